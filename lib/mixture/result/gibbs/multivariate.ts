// The posterior sample that a user holds, for several columns.
import { type Chart, formatNumber, type PlotOptions, restyle, type Summary } from "../../../display/mod.ts";
import type { SimulateOptions } from "../../../inference/options.ts";
import type { Columns, Data } from "../../../table/mod.ts";
import type { CovarianceForm } from "../../steps/covariance/mod.ts";
import { columnsChart, distancesChart, formSelectionChart } from "../multivariate/charts.ts";
import type { Gaussians } from "../../fitting/multivariate/parameters.ts";
import {
  densityOfRows,
  type MultivariatePredictOptions,
  predictRows,
  simulateColumns,
} from "../multivariate/predict.ts";
import { columnsTitle } from "../multivariate/summary.ts";
import type { MembershipColumns } from "../one-column/predict.ts";
import type { ParameterLayout } from "../../fitting/gibbs/layout.ts";
import {
  DRAWS_VIEWS,
  drawsChart,
  type DrawsView,
  pickDraws,
  PosteriorSample,
  type PredictiveOptions,
  registerLayout,
} from "./posterior-sample.ts";
import { summarizeSample } from "./summary.ts";
import type { MultivariatePrior } from "../../fitting/multivariate-gibbs/prior.ts";
import type { SavedMultivariateSample } from "./multivariate-saved.ts";
import { columnsLayout, expand, type Shape, shapeOf } from "../../fitting/multivariate-gibbs/shape.ts";

/** The charts of a posterior sample of several columns. */
export type MultivariateSampleView = "scatter" | "pairs" | "diagnostics" | DrawsView | "selection";

/**
 * Draws from the posterior of a mixture of several columns. Its predictions average over the draws.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { sampleMixture } from "@latentkit/models";
 *
 * const data = { a: [0, 1, 0, 1, 10, 11, 10, 11, 10], b: [0, 0, 1, 1, 20, 20, 21, 21, null] };
 * const sample = sampleMixture(data, { y: ["a", "b"], k: 2 });
 * const { imputed_b } = sample.predict({ a: [10.5], b: [null] }, { impute: true });
 * assert.ok(Math.abs(imputed_b[0]! - 20.5) < 0.5);
 * ```
 */
export class MultivariateMixtureSample
  extends PosteriorSample<SavedMultivariateSample, MultivariateSampleView> {
  readonly #shape: Shape;
  readonly #layout: ParameterLayout;

  /** Samples come from `sampleMixture` and `loadFit`. */
  constructor(saved: SavedMultivariateSample) {
    super(saved);
    this.#shape = shapeOf(saved.covariance, saved.y.length);
    this.#layout = columnsLayout(this.#shape, saved.parameters.weights.length, saved.y);
    registerLayout(this, this.#layout);
  }

  #draws(count?: number): Gaussians[] {
    return pickDraws(this.saved, this.#layout, count).map((mixture) => expand(this.#shape, mixture));
  }

  /** The names of the columns. */
  get y(): readonly string[] {
    return this.saved.y;
  }

  /** The form of the covariance matrices. */
  get covariance(): CovarianceForm {
    return this.saved.covariance;
  }

  /** The whole prior, defaults included. */
  get prior(): Required<MultivariatePrior> {
    return this.saved.prior;
  }

  /** The charts that `plot` can draw; "scatter" needs two columns, and "selection" more than one model. */
  get views(): readonly MultivariateSampleView[] {
    const scatter = this.y.length > 1 ? ["scatter" as const] : [];
    return [
      ...scatter,
      "pairs",
      ...this.saved.residuals ? ["diagnostics" as const] : [],
      ...DRAWS_VIEWS,
      ...(this.selection.length > 1 ? ["selection" as const] : []),
    ];
  }

  /** The posterior means, credible intervals, diagnostics, prior and any warnings. */
  summary(): Summary {
    const { prior: { concentration, shrinkage, degreesOfFreedom }, missingCells, n, y } = this.saved;
    return summarizeSample(this.saved, this.#layout, {
      title: columnsTitle(this.saved),
      facts: missingCells > 0
        ? [["Missing cells", `${missingCells} of ${n * y.length}; drawn anew in each sweep`]]
        : [],
      priorNote:
        `Prior: concentration ${formatNumber(concentration)}; shrinkage ${formatNumber(shrinkage)}; ` +
        `degreesOfFreedom ${formatNumber(degreesOfFreedom)}; mean and scale as in the sample's prior.`,
    });
  }

  /** Each new row's most probable component and its membership probabilities, from whichever cells it has. */
  predict(
    data: Data,
    { draws, ...options }: MultivariatePredictOptions & PredictiveOptions = {},
  ): MembershipColumns {
    return predictRows(this.y, this.#draws(draws), data, options);
  }

  /** The posterior predictive density at each row's observed cells. */
  density(
    data: Data,
    { draws, ...options }: Pick<MultivariatePredictOptions, "y"> & PredictiveOptions = {},
  ): (number | null)[] {
    return densityOfRows(this.y, this.#draws(draws), data, options);
  }

  /** New rows from the posterior predictive law, each under a draw of its own, and the `component` of each. */
  simulate(options: SimulateOptions = {}): Columns {
    return simulateColumns(this.saved, this.#draws(Infinity), options);
  }

  /** One of the charts. `columns` picks two columns for "scatter", or up to six for "pairs"; both show posterior means. */
  override plot(
    view: MultivariateSampleView = this.views[0],
    options: PlotOptions & { columns?: readonly string[] } = {},
  ): Chart {
    return options?.columns
      ? restyle(columnsChart(this.saved, view, options.columns), options, ["columns"])
      : super.plot(view, options);
  }

  /** Draws one of `views`. */
  protected draw(view: MultivariateSampleView): Chart {
    if (view === "scatter" || view === "pairs") return columnsChart(this.saved, view);
    if (view === "diagnostics") return distancesChart(this.saved.residuals!);
    if (view === "selection") return formSelectionChart(this.selection, this, this.saved.criterion);
    return drawsChart(this.saved, this.#layout, view);
  }
}
