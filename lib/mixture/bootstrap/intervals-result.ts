import { type Chart, chart, formatNumber, Summary } from "../../display/mod.ts";
import type { Fit, Warning } from "../../inference/fit.ts";
import { COMPONENT_COLOR } from "../charts.ts";
import { isDiagonal, type MultivariateParameters } from "../multivariate/parameters.ts";
import type { SavedMultivariateMixture } from "../multivariate/saved.ts";
import type { SavedMixture } from "../saved.ts";
import { singular } from "../summary.ts";
import { BootstrapResult, type SavedBootstrap } from "./outcome.ts";

/** Bootstrap intervals, as `toJSON` gives them. */
export interface SavedMixtureIntervals<Parameters = object> extends SavedBootstrap {
  /** How many replicates gave a sound fit. */
  used: number;
  /** The probability that each interval should have of holding the truth. */
  level: number;
  /** Where the replicates' rows came from. */
  resample: "rows" | "model";
  /** The intervals' lower ends. */
  lower: Parameters;
  /** Their upper ends. */
  upper: Parameters;
  /** The standard deviations of the replicates. */
  standardErrors: Parameters;
}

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

function quantitiesOf(saved: SavedMixture | SavedMultivariateMixture): Quantity[] {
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

  /** For each quantity: the component, then the estimate, the two ends and the standard error. */
  #listing(): { name: string; rows: [number | string, ...number[]][] }[] {
    const saved = this.#fit.toJSON() as SavedMixture | SavedMultivariateMixture;
    const layers = [saved.parameters, this.lower, this.upper, this.standardErrors];
    const { weights } = saved.parameters;
    return quantitiesOf(saved).slice(weights.length > 1 ? 0 : 1).map(({ name, shared, read }) => ({
      name,
      rows: (shared ? [0] : weights).map((
        _,
        j,
      ) => [shared ? "all" : j + 1, ...layers.map((layer) => read(layer, j))]),
    }));
  }

  /** Each estimate with its interval. */
  summary(): Summary {
    const { used, level, resample } = this.saved;
    const listing = this.#listing();
    const origin = resample === "rows" ? "the rows drawn with replacement" : "rows simulated from the fit";
    return new Summary({
      title: this.#fit.summary().title,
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
        ...(this.#isComplete(listing.length)
          ? []
          : ["Not every parameter is listed: see lower and upper (--json)."]),
      ],
      warnings: this.warnings,
    });
  }

  #isComplete(listed: number): boolean {
    const { y, covariance } = this.#fit.toJSON() as SavedMultivariateMixture;
    return listed <= MOST_LISTED &&
      (!covariance || isDiagonal(covariance) || y.length <= MOST_CORRELATED_COLUMNS);
  }

  /** The first twelve quantities, each with a line for each component. */
  plot(): Chart {
    const x = { type: "quantitative", title: null, scale: { zero: false }, axis: { tickCount: 3 } };
    return chart({
      title: `Estimates with ${formatNumber(100 * this.saved.level)}% bootstrap intervals`,
      columns: 3,
      concat: this.#listing().slice(0, MOST_PANELS).map(({ name, rows }) => ({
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
}
