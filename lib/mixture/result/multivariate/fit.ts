// The fit that a user holds, for several columns.
import { type Chart, type PlotOptions, restyle, type Summary } from "../../../display/mod.ts";
import { convergenceChart } from "../../../inference/charts.ts";
import { Fit } from "../../../inference/fit.ts";
import type { SimulateOptions } from "../../../inference/options.ts";
import type { Columns, Data } from "../../../table/mod.ts";
import { type CovarianceForm, FORMS } from "../../steps/covariance/mod.ts";
import { attachedChart, attachedViews, withAttached } from "../bootstrap/attached.ts";
import type { MembershipColumns } from "../one-column/predict.ts";
import { columnsChart, distancesChart, formSelectionChart } from "./charts.ts";
import {
  type Gaussians,
  type MultivariateParameters,
  toGaussians,
} from "../../fitting/multivariate/parameters.ts";
import { densityOfRows, type MultivariatePredictOptions, predictRows, simulateColumns } from "./predict.ts";
import type { MultivariateCandidate, SavedMultivariateMixture } from "./saved.ts";
import { summarizeMultivariate } from "./summary.ts";

/** The charts of a mixture of several columns. */
export type MultivariateMixtureView =
  | "scatter"
  | "pairs"
  | "diagnostics"
  | "selection"
  | "convergence"
  | "intervals"
  | "test";

/**
 * A mixture of several columns, fitted by maximum likelihood.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { fitMixture } from "@latentkit/models";
 *
 * const data = { a: [0, 1, 0, 1, 10, 11, 10, 11], b: [0, 0, 1, 1, 20, 20, 21, 21] };
 * const fit = fitMixture(data, { y: ["a", "b"], k: 2 });
 * const { component, imputed_b } = fit.predict([{ a: 10.5, b: null }], { impute: true });
 * assert.deepEqual([component[0], imputed_b[0]?.toFixed(1)], [2, "20.5"]);
 * ```
 */
export class MultivariateMixtureFit extends Fit<SavedMultivariateMixture, MultivariateMixtureView> {
  readonly #mixtures: Gaussians[];

  /** Fits come from `fitMixture` and `loadFit`. */
  constructor(saved: SavedMultivariateMixture) {
    super(saved);
    this.#mixtures = [toGaussians(saved.parameters, FORMS[saved.covariance].diagonal)];
  }

  /** The number of components. */
  get k(): number {
    return this.parameters.weights.length;
  }

  /** The names of the columns, in the order of `means` and `covariances`. */
  get y(): readonly string[] {
    return this.saved.y;
  }

  /** The form of the covariance matrices. */
  get covariance(): CovarianceForm {
    return this.saved.covariance;
  }

  /** From the observed information, laid out as `parameters` is. Null for a very large or a doubtful model. */
  get standardErrors(): MultivariateParameters<number | null> | null {
    return this.saved.standardErrors;
  }

  /** −2 ln L + d ln n. Lower is better. */
  get bic(): number {
    return this.saved.bic;
  }

  /** The scores of every k and form that was fitted. */
  get selection(): readonly MultivariateCandidate[] {
    return this.saved.selection;
  }

  /** The log-likelihood of the winning start, at the start and after each iteration. */
  get trace(): readonly number[] {
    return this.saved.trace;
  }

  /** The charts that `plot` can draw; "scatter" needs two columns, and "selection" more than one model. */
  get views(): readonly MultivariateMixtureView[] {
    const views = [
      "scatter",
      "pairs",
      ...this.saved.diagnostics ? ["diagnostics" as const] : [],
      "selection",
      "convergence",
      ...attachedViews(this.saved),
    ] as const;
    return views.filter((view) =>
      view === "scatter" ? this.y.length > 1 : view !== "selection" || this.selection.length > 1
    );
  }

  /** The estimates, their standard errors, the choice of model and any warnings. */
  summary(): Summary {
    return withAttached(summarizeMultivariate(this.saved), this.saved);
  }

  /** Each row's most probable component and its membership probabilities, from whichever cells it has. */
  predict(data: Data, options: MultivariatePredictOptions = {}): MembershipColumns {
    return predictRows(this.y, this.#mixtures, data, options);
  }

  /** The mixture's density at each row's observed cells. */
  density(data: Data, options: Pick<MultivariatePredictOptions, "y"> = {}): (number | null)[] {
    return densityOfRows(this.y, this.#mixtures, data, options);
  }

  /** New rows under the fitted columns' names, and the `component` of each. */
  simulate(options: SimulateOptions = {}): Columns {
    return simulateColumns(this.saved, this.#mixtures, options);
  }

  /** One of the fit's charts. `columns` picks two columns for "scatter", or up to six for "pairs". */
  override plot(
    view: MultivariateMixtureView = this.views[0],
    options: PlotOptions & { columns?: readonly string[] } = {},
  ): Chart {
    return options?.columns
      ? restyle(columnsChart(this.saved, view, options.columns), options, ["columns"])
      : super.plot(view, options);
  }

  /** Draws one of `views`. */
  protected draw(view: MultivariateMixtureView): Chart {
    if (view === "intervals" || view === "test") return attachedChart(view, this.saved);
    if (view === "selection") return formSelectionChart(this.selection, this, this.saved.criterion);
    if (view === "convergence") return convergenceChart(this.trace);
    return view === "diagnostics" ? distancesChart(this.saved.diagnostics!) : columnsChart(this.saved, view);
  }
}
