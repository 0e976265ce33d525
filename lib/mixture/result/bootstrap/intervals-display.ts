// Bootstrap intervals as a table and as a chart.
import { type Chart, chart, formatNumber, type SummaryContent } from "../../../display/mod.ts";
import { COMPONENT_COLOR } from "../one-column/charts.ts";
import { isDiagonal, type MultivariateParameters } from "../../fitting/multivariate/parameters.ts";
import type { SavedMultivariateMixture } from "../multivariate/saved.ts";
import type { SavedMixture } from "../one-column/saved.ts";
import { singular } from "../one-column/summary.ts";
import type { SavedMixtureIntervals } from "./intervals.ts";

export type SavedEither = SavedMixture | SavedMultivariateMixture;

/** One free quantity of a component, or of them all. */
interface Quantity {
  name: string;
  /** Whether the components share it. */
  shared: boolean;
  read(parameters: object, j: number): number;
}

const MOST_CORRELATED_COLUMNS = 6;
const MOST_LISTED = 61;
const MOST_PANELS = 12;

function quantitiesOf(saved: SavedEither): Quantity[] {
  const plain = (name: string): Quantity => ({
    name: singular(name),
    shared: name === "variances" && "equalVariance" in saved && saved.equalVariance,
    read: (parameters, j) => (parameters as SavedMixture["parameters"])[name][j],
  });
  if (!("covariance" in saved)) return Object.keys(saved.parameters).map(plain);
  const { y, covariance: form } = saved;
  const entry = (name: string, a: number, b: number): Quantity => ({
    name,
    shared: form === "tied",
    read: (parameters, j) => (parameters as MultivariateParameters).covariances[j][a][b],
  });
  const paired = isDiagonal(form) || y.length > MOST_CORRELATED_COLUMNS ? [] : y;
  return [
    plain("weights"),
    ...y.map((name, a): Quantity => ({
      name: `mean of ${name}`,
      shared: false,
      read: (parameters, j) => (parameters as MultivariateParameters).means[j][a],
    })),
    ...(form === "spherical"
      ? [entry("variance", 0, 0)]
      : y.map((name, a) => entry(`variance of ${name}`, a, a))),
    ...paired.flatMap((name, a) =>
      y.map((other, b) => entry(`covariance of ${name} and ${other}`, a, b)).slice(a + 1)
    ),
  ];
}

/** For each quantity: the component, then the estimate, the two ends and the standard error. */
function listingOf(
  { lower, upper, standardErrors }: SavedMixtureIntervals,
  saved: SavedEither,
): { name: string; rows: [number | string, ...number[]][] }[] {
  const layers = [saved.parameters, lower, upper, standardErrors];
  const { weights } = saved.parameters;
  return quantitiesOf(saved).slice(weights.length > 1 ? 0 : 1).map(({ name, shared, read }) => ({
    name,
    rows: (shared ? [0] : weights).map((
      _,
      j,
    ) => [shared ? "all" : j + 1, ...layers.map((layer) => read(layer, j))]),
  }));
}

export function describeIntervals(
  intervals: SavedMixtureIntervals,
  saved: SavedEither,
): Pick<SummaryContent, "facts" | "tables" | "notes"> {
  const { used, level, resample } = intervals;
  const listing = listingOf(intervals, saved);
  const origin = resample === "rows" ? "the rows drawn with replacement" : "rows simulated from the fit";
  const lacksPairs = "covariance" in saved && !isDiagonal(saved.covariance) &&
    saved.y.length > MOST_CORRELATED_COLUMNS;
  return {
    facts: [["Bootstrap", `${used} refits to ${origin}`]],
    tables: [{
      title: `${formatNumber(100 * level)}% bootstrap intervals`,
      columns: ["parameter", "component", "estimate", "lower", "upper", "bootstrap s.e."],
      rows: listing.slice(0, MOST_LISTED).flatMap(({ name, rows }) =>
        rows.map(([component, ...numbers]) => [name, String(component), ...numbers])
      ),
    }],
    notes: [
      "The intervals are percentiles of the refits, whose components were first matched to these.",
      ...(lacksPairs || listing.length > MOST_LISTED
        ? ["Not every parameter is listed: see lower and upper (--json)."]
        : []),
    ],
  };
}

export function intervalsChart(intervals: SavedMixtureIntervals, saved: SavedEither): Chart {
  const x = { type: "quantitative", title: null, scale: { zero: false }, axis: { tickCount: 3 } };
  return chart({
    title: `Estimates with ${formatNumber(100 * intervals.level)}% bootstrap intervals`,
    columns: 3,
    concat: listingOf(intervals, saved).slice(0, MOST_PANELS).map(({ name, rows }) => ({
      title: { text: name, fontSize: 12, fontWeight: 400, offset: 4, limit: 260 },
      width: 220,
      height: { step: 18 },
      data: {
        values: rows.map(([component, estimate, lower, upper]) => ({ component, estimate, lower, upper })),
      },
      encoding: {
        y: { field: "component", type: "nominal", title: null },
        color: { ...COMPONENT_COLOR, legend: null },
      },
      layer: [
        {
          mark: { type: "rule", strokeWidth: 2 },
          encoding: { x: { ...x, field: "lower" }, x2: { field: "upper" } },
        },
        { mark: { type: "point", opacity: 1, size: 45 }, encoding: { x: { ...x, field: "estimate" } } },
      ],
    })),
  });
}
