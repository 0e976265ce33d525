// What `bootstrapMixture` returns, with its table and its chart.
import {
  type Chart,
  chart,
  formatNumber,
  numberAxis,
  Summary,
  type SummaryContent,
} from "../../../display/mod.ts";
import { singular } from "../../../families/mod.ts";
import type { Fit, Warning } from "../../../inference/fit.ts";
import { COMPONENT_COLOR } from "../one-column/charts.ts";
import { BootstrapResult } from "./outcome.ts";
import type { SavedMixtureIntervals } from "./saved.ts";

export type { SavedMixtureIntervals };

/**
 * A fitted mixture with bootstrap intervals for its parameters.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { bootstrapMixture } from "@latentkit/models";
 *
 * const { fit, lower, upper } = bootstrapMixture([1, 2, 3, 4, 5, 6, 7, 8], { k: 1, replicates: 99 });
 * assert.ok(lower.means[0] < fit.parameters.means[0] && fit.parameters.means[0] < upper.means[0]);
 * ```
 */
export class MixtureIntervals<Fitted extends Fit = Fit>
  extends BootstrapResult<SavedMixtureIntervals<Fitted["parameters"]>> {
  readonly #fit: Fitted;

  /** Intervals come from `bootstrapMixture`. */
  constructor(saved: SavedMixtureIntervals<Fitted["parameters"]>, fit: Fitted) {
    super(saved);
    this.#fit = fit;
  }

  /** The fit to the data itself, as `fitMixture` gives it. */
  get fit(): Fitted {
    return this.#fit;
  }

  /** The intervals' lower ends, laid out as `fit.parameters` is. */
  get lower(): Fitted["parameters"] {
    return this.saved.lower;
  }

  /** The intervals' upper ends. */
  get upper(): Fitted["parameters"] {
    return this.saved.upper;
  }

  /** The standard deviations of the replicates; 0 for a value that the model fixes. */
  get standardErrors(): Fitted["parameters"] {
    return this.saved.standardErrors;
  }

  /** The fit's warnings, then the bootstrap's own. */
  override get warnings(): readonly Warning[] {
    return [...this.#fit.warnings, ...this.saved.warnings];
  }

  /** Each estimate with its interval. */
  summary(): Summary {
    const parts = describeIntervals(this.saved, this.#fit.toJSON());
    return new Summary({ title: this.#fit.summary().title, ...parts, warnings: this.warnings });
  }

  /** The first twelve quantities, each with a line for each component. */
  plot(): Chart {
    return intervalsChart(this.saved, this.#fit.toJSON());
  }
}

/** For each component, a parameter is a number, a vector over the columns `y`, or a symmetric matrix over them. */
export interface Estimates {
  parameters: object;
  y?: string | readonly string[];
}

/** One free quantity. For each component: the estimate, the two ends and the standard error. */
interface Quantity {
  name: string;
  rows: number[][];
}

const MOST_CORRELATED_COLUMNS = 6;
const MOST_LISTED = 61;
const MOST_PANELS = 12;
/** Figures within this many standard errors of each other differ only by rounding. */
const ROUNDING = 1e-6;

/** Only a constraint keeps quantities equal in the fit and in every refit, so the model need not be asked. */
function allAgree(rows: readonly number[][]): boolean {
  const [first] = rows;
  const slack = ROUNDING * first.at(-1)!;
  return slack > 0 && rows.every((row) => row.every((value, i) => Math.abs(value - first[i]) <= slack));
}

/** The quantities of one parameter, whose `layers` are its estimates, two ends and standard errors. */
function quantitiesOf(parameter: string, layers: unknown[][], y: readonly string[]): Quantity[] {
  const entry = (name: string, ...path: number[]): Quantity => ({
    name,
    rows: layers[0].map((_, j) =>
      layers.map((layer) => path.reduce((value, a) => (value as unknown[])[a], layer[j]) as number)
    ),
  });
  const [example] = layers[0];
  if (!Array.isArray(example)) return [entry(singular(parameter))];
  if (!Array.isArray(example[0])) return y.map((name, a) => entry(`${singular(parameter)} of ${name}`, a));
  const variances = y.map((name, a) => entry(`variance of ${name}`, a, a));
  const paired = y.length > MOST_CORRELATED_COLUMNS ? [] : y;
  const covariances = paired.flatMap((name, a) =>
    y.map((other, b) => entry(`covariance of ${name} and ${other}`, a, b)).slice(a + 1)
  );
  const areOne = y.length > 1 && layers[0].every((_, j) => allAgree(variances.map(({ rows }) => rows[j])));
  return [
    ...areOne ? [entry("variance", 0, 0)] : variances,
    ...covariances.filter(({ rows }) => rows.flat().some((value) => value !== 0)),
  ];
}

/** The same with each row's component, which is "all" where they share an estimate. */
function listingOf(
  { lower, upper, standardErrors }: SavedMixtureIntervals,
  { parameters, y = [] }: Estimates,
): { name: string; rows: [number | string, ...number[]][] }[] {
  const layers = [parameters, lower, upper, standardErrors] as Record<string, unknown[]>[];
  const several = layers[0].weights.length > 1;
  return Object.keys(parameters).filter((name) => several || name !== "weights")
    .flatMap((name) => quantitiesOf(name, layers.map((layer) => layer[name]), [y].flat()))
    .map(({ name, rows }) => {
      // Two weights of a half can mirror each other exactly, and are still two.
      const isShared = several && name !== singular("weights") && allAgree(rows);
      return { name, rows: isShared ? [["all", ...rows[0]]] : rows.map((row, j) => [j + 1, ...row]) };
    });
}

function omitsCovariances({ parameters, y }: Estimates): boolean {
  const { covariances = [] } = parameters as { covariances?: number[][][] };
  return [y].flat().length > MOST_CORRELATED_COLUMNS &&
    covariances.some(([row]) => row.slice(1).some((entry) => entry !== 0));
}

export function describeIntervals(
  intervals: SavedMixtureIntervals,
  saved: Estimates,
): Pick<SummaryContent, "facts" | "tables" | "notes"> {
  const { used, level, resample } = intervals;
  const listing = listingOf(intervals, saved);
  const origin = resample === "rows" ? "the rows drawn with replacement" : "rows simulated from the fit";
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
      ...(omitsCovariances(saved) || listing.length > MOST_LISTED
        ? ["Not every parameter is listed: see lower and upper (--json)."]
        : []),
    ],
  };
}

export function intervalsChart(intervals: SavedMixtureIntervals, saved: Estimates): Chart {
  const x = (field: string) => numberAxis(field, null, { axis: { tickCount: 3 } });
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
          encoding: { x: x("lower"), x2: { field: "upper" } },
        },
        { mark: { type: "point", opacity: 1, size: 45 }, encoding: { x: x("estimate") } },
      ],
    })),
  });
}
