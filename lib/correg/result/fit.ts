// The two results: a structure, and a regression that uses one.
import type { Chart, Summary } from "../../display/mod.ts";
import { Fit } from "../../inference/fit.ts";
import type { SimulateOptions } from "../../inference/options.ts";
import { diagnosticsChart } from "../../inference/residuals.ts";
import { show } from "../../schema/values.ts";
import type { Columns, Data } from "../../table/mod.ts";
import type { Penalty } from "../fitting/penalties.ts";
import type { Estimator } from "../fitting/regressions.ts";
import {
  coefficientsChart,
  correlationsChart,
  predictionsChart,
  searchChart,
  selectionChart,
  structureChart,
} from "./charts.ts";
import {
  type CorregPrediction,
  type CorregPredictOptions,
  predictExplained,
  predictResponse,
  simulateRows,
} from "./predict.ts";
import type { CorregCandidate, CorregStandardErrors, JointModel, SavedCorreg } from "./saved-response.ts";
import type { CovariateMarginal, SavedCovariates, SavedStructure, SubRegression } from "./saved-structure.ts";
import { summarizeRegression, summarizeStructure } from "./summary.ts";

/** The charts of a structure. */
export type StructureView = "structure" | "correlations" | "search";

/** The charts of a regression with correlated covariates. */
export type CorregView = StructureView | "selection" | "coefficients" | "predictions" | "diagnostics";

const STRUCTURE_CHARTS = { structure: structureChart, correlations: correlationsChart, search: searchChart };
const CHARTS = {
  ...STRUCTURE_CHARTS,
  selection: selectionChart,
  coefficients: coefficientsChart,
  predictions: predictionsChart,
  diagnostics: ({ diagnostics }: SavedCorreg) => diagnosticsChart(diagnostics!),
};

function structureViews({ subRegressions, search }: SavedCovariates): StructureView[] {
  const views: StructureView[] = subRegressions.length > 0
    ? ["structure", "correlations"]
    : ["correlations", "structure"];
  return search ? [...views, "search"] : views;
}

/**
 * Which columns explain which: the result of `findStructure`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { findStructure } from "@latentkit/models";
 *
 * const found = findStructure({ a: [1, 2, 3, 4, 5, 6], b: [2.1, 3.9, 6.2, 7.8, 10.1, 12] });
 * assert.equal(found.subRegressions[0].column, "b");
 * assert.ok(found.subRegressions[0].rSquared > 0.99);
 * ```
 */
export class StructureFit extends Fit<SavedStructure, StructureView> {
  /** BIC − 2 ln P(Z). Lower is better. */
  get bicStar(): number {
    return this.saved.bicStar;
  }

  /** Each explained column's equation. */
  get subRegressions(): readonly SubRegression[] {
    return this.saved.subRegressions;
  }

  /** Each column's own mixture. */
  get marginals(): readonly CovariateMarginal[] {
    return this.saved.marginals;
  }

  /** The charts that `plot` can draw. */
  get views(): readonly StructureView[] {
    return structureViews(this.saved);
  }

  /** Each sub-regression as an equation, with its R². */
  summary(): Summary {
    return summarizeStructure(this.saved);
  }

  /**
   * What the free columns imply for each explained column `name`, as `name.prediction`. If some row has a
   * level that the fit never saw, a column of text, `warning`, says so.
   */
  predict(data: Data, options: Record<string, never> = {}): Record<string, (number | null)[]> {
    const { subRegressions } = this.saved;
    const [option] = Object.keys(options);
    if (option !== undefined) {
      throw new TypeError(`A structure with no response predicts without ${show(option)}.`);
    }
    if (subRegressions.length === 0) {
      throw new RangeError("This structure explains no column, so it has nothing to predict.");
    }
    return predictExplained(this.saved, data);
  }

  /** New rows: free columns from their marginals, and explained ones from their equations. */
  simulate(options: SimulateOptions = {}): Columns {
    return simulateRows(this.saved, this.saved.subRegressions, options);
  }

  /** Draws one of `views`. */
  protected draw(view: StructureView): Chart {
    return STRUCTURE_CHARTS[view](this.saved);
  }
}

/**
 * A regression with correlated covariates: the result of `fitCorreg`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { fitCorreg } from "@latentkit/models";
 *
 * const data = { a: [1, 2, 3, 4, 5, 6, 7], b: [2, 1, 4, 3, 7, 5, 9], y: [3, 4, 6, 8, 11, 12, 15] };
 * const fit = fitCorreg(data, { y: "y", estimator: "complete" });
 * const { intercept, coefficients } = fit.parameters;
 * assert.equal(fit.predict([{ a: 2, b: 3 }]).prediction[0], intercept + 2 * coefficients.a + 3 * coefficients.b);
 * ```
 */
export class CorregFit extends Fit<SavedCorreg, CorregView> {
  /** The structure's BIC − 2 ln P(Z), which concerns the covariates alone. Lower is better. */
  get bicStar(): number {
    return this.saved.bicStar;
  }

  /** Each explained column's equation, by least squares. */
  get subRegressions(): readonly SubRegression[] {
    return this.saved.subRegressions;
  }

  /** Each covariate's own mixture. */
  get marginals(): readonly CovariateMarginal[] {
    return this.saved.marginals;
  }

  /** The estimator that was chosen or asked for. */
  get estimator(): Estimator {
    return this.saved.estimator;
  }

  /** Its penalty. */
  get penalty(): Penalty {
    return this.saved.penalty;
  }

  /** On the fitted rows. */
  get rSquared(): number {
    return this.saved.rSquared;
  }

  /** Every candidate that was tried, with its cross-validated error. */
  get selection(): readonly CorregCandidate[] {
    return this.saved.selection;
  }

  /** Null but for the complete and explanatory estimators by least squares. */
  get standardErrors(): CorregStandardErrors | null {
    return this.saved.standardErrors;
  }

  /** Ã, B and the joint log-likelihood. Null but for the predictive and joint estimators. */
  get jointModel(): JointModel | null {
    return this.saved.jointModel;
  }

  /** The charts that `plot` can draw. */
  get views(): readonly CorregView[] {
    const compared: CorregView[] = this.saved.selection.length > 1 ? ["selection"] : [];
    const own: CorregView[] = ["predictions", "coefficients", ...compared];
    const shared = structureViews(this.saved);
    const views = this.subRegressions.length > 0 ? [...shared, ...own] : [...own, ...shared];
    return this.saved.diagnostics ? [...views, "diagnostics"] : views;
  }

  /** The sub-regressions as equations, the comparison of estimators, and the coefficients. */
  summary(): Summary {
    return summarizeRegression(this.saved);
  }

  /** The predicted response, with a band that widens far from the data and where cells are missing. */
  predict(data: Data, options: CorregPredictOptions = {}): CorregPrediction {
    return predictResponse(this.saved, data, options);
  }

  /** New rows of the covariates and the response. */
  simulate(options: SimulateOptions = {}): Columns {
    const { y, parameters, subRegressions, jointModel } = this.saved;
    const equations = [...jointModel?.subRegressions ?? subRegressions, { ...parameters, column: y }];
    return simulateRows(this.saved, equations, options);
  }

  /** Draws one of `views`. */
  protected draw(view: CorregView): Chart {
    return CHARTS[view](this.saved);
  }
}
