// The regressions that the estimators are made of, all from one matrix of covariances with the response last.
import { dot } from "../../numeric/arrays.ts";
import { addScaled, type Covariances, type NormalEquations, normalEquations } from "./normal-equations.ts";
import { fitSubRegression, type SubRegressionFit } from "./relations.ts";

/** How a structure is used to estimate the coefficients. */
export type Estimator = "complete" | "explanatory" | "predictive" | "joint";

export const ESTIMATORS: readonly Estimator[] = ["complete", "explanatory", "predictive", "joint"];

/** The estimators that are one regression on some of the columns. */
export type DirectEstimator = "complete" | "explanatory";

/** For each column, its regressors; none for a free column. */
export type Regressors = (readonly number[])[];

/** For each explained column, a coefficient for each of its regressors. */
export type SubCoefficients = Float64Array[];

export class Regressions {
  readonly free: number[] = [];
  readonly explained: number[] = [];
  #subRegressions?: SubRegressionFit[];
  readonly #equations: Partial<Record<DirectEstimator, NormalEquations>> = {};

  constructor(
    readonly covariances: Covariances,
    readonly n: number,
    readonly structure: Regressors,
    readonly deadline: number = Infinity,
  ) {
    structure.forEach((regressors, j) => (regressors.length > 0 ? this.explained : this.free).push(j));
  }

  get response(): number {
    return this.structure.length;
  }

  /** Each by least squares. */
  get subRegressions(): SubRegressionFit[] {
    return this.#subRegressions ??= this.explained.map((j) =>
      fitSubRegression(this.covariances, this.n, j, this.structure[j])
    );
  }

  get subCoefficients(): SubCoefficients {
    return this.subRegressions.map((fit) => fit.coefficients);
  }

  /** Free columns come first, so that least squares leaves out the explained column of an exact relation. */
  columnsOf(estimator: DirectEstimator): number[] {
    return estimator === "complete" ? [...this.free, ...this.explained] : this.free;
  }

  /** Every penalty reads the same ones, so they are copied out once. */
  equationsOf(estimator: DirectEstimator): NormalEquations {
    const { covariances, response, deadline } = this;
    return this.#equations[estimator] ??= {
      ...normalEquations(covariances, this.columnsOf(estimator), response),
      deadline,
    };
  }

  /** One coefficient for every column. */
  spread(
    estimator: DirectEstimator,
    coefficients: Float64Array,
    all: Float64Array = new Float64Array(this.response),
  ): Float64Array {
    const { free, explained } = this;
    for (let i = 0; i < free.length; i++) all[free[i]] = coefficients[i];
    for (let i = 0; i < explained.length; i++) {
      all[explained[i]] = estimator === "complete" ? coefficients[free.length + i] : 0;
    }
    return all;
  }

  /** The covariance of every column with what is left of `column` after these regressors. */
  residualCovariances(
    column: number,
    regressors: readonly number[],
    coefficients: ArrayLike<number>,
  ): Float64Array {
    const { size, values } = this.covariances;
    const result = values.slice(column * size, (column + 1) * size);
    regressors.forEach((j, i) => addScaled(result, values.subarray(j * size), -coefficients[i]));
    return result;
  }

  /** The explanatory residual on the sub-regressions' residuals. An exact relation has none to offer. */
  residualEquations(explanatory: Float64Array, subCoefficients: SubCoefficients): NormalEquations {
    const { explained, structure, subRegressions } = this;
    const size = explained.length;
    const withResidual = (covariances: Float64Array, i: number): number => {
      if (subRegressions[i].exact) return 0;
      const regressors = structure[explained[i]];
      let total = covariances[explained[i]];
      for (let k = 0; k < regressors.length; k++) total -= subCoefficients[i][k] * covariances[regressors[k]];
      return total;
    };
    const ofResponse = this.residualCovariances(this.response, this.free, explanatory);
    const gram = new Float64Array(size * size);
    const cross = new Float64Array(size);
    for (let i = 0; i < size; i++) {
      if (subRegressions[i].exact) continue;
      const own = this.residualCovariances(explained[i], structure[explained[i]], subCoefficients[i]);
      for (let j = 0; j <= i; j++) gram[i * size + j] = gram[j * size + i] = withResidual(own, j);
      cross[i] = withResidual(ofResponse, i);
    }
    const variance = ofResponse[this.response] - dot(explanatory, this.free.map((j) => ofResponse[j]));
    return { size, gram, cross, variance: Math.max(0, variance), deadline: this.deadline };
  }

  /** One coefficient for every column, under the constraint A1 = Ã − B A2. */
  assemble(
    explanatory: Float64Array,
    ofExplained: Float64Array,
    subCoefficients: SubCoefficients,
  ): Float64Array {
    const all = this.spread("explanatory", explanatory);
    this.explained.forEach((j, i) => {
      all[j] = ofExplained[i];
      this.structure[j].forEach((regressor, k) => all[regressor] -= subCoefficients[i][k] * ofExplained[i]);
    });
    return all;
  }
}
