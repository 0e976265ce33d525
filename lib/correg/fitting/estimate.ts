// Fits a tuned candidate to all rows.
import type { Job } from "../../inference/plan.ts";
import { dot, tabulate } from "../../numeric/arrays.ts";
import { choleskySolve, forwardSolve } from "../../numeric/cholesky.ts";
import type { CorregStandardErrors } from "../result/saved-response.ts";
import type { RegressionProblem, Tuning } from "./cross-validation.ts";
import { type Design, meanProduct, residualsOf } from "./design.ts";
import { fitJoint } from "./joint.ts";
import { addScaled, solveNormalEquations } from "./normal-equations.ts";
import { solveAt } from "./penalties.ts";
import { type DirectEstimator, Regressions, type SubCoefficients } from "./regressions.ts";

/** On standardised columns. */
export interface Estimate {
  /** One for every covariate. */
  coefficients: Float64Array;
  /** Ã and B, for an estimator under the constraint. */
  constrained: { explanatory: Float64Array; subCoefficients: SubCoefficients } | null;
  status: "converged" | "unsettled" | "time-limit";
}

export const estimateJob: Job<RegressionProblem, Tuning, Estimate> = {
  name: "estimateJob",
  run(
    { covariances, n, structure, cutOff },
    { estimator, lassoShare, strength, residualStrength },
    { deadline },
  ) {
    const regressions = new Regressions(covariances, n, structure, cutOff);
    const direct = estimator === "complete" ? estimator : "explanatory";
    const first = solveAt(regressions.equationsOf(direct), { lassoShare, strength }, true);
    if (estimator === direct) {
      return { coefficients: regressions.spread(direct, first), constrained: null, status: "converged" };
    }
    const shrinkage = { lassoShare, strength: residualStrength! };
    if (estimator === "joint") {
      const joint = fitJoint(regressions, first, shrinkage, true, deadline);
      const { coefficients, subCoefficients, converged } = joint;
      const status = converged ? "converged" : Date.now() > deadline ? "time-limit" : "unsettled";
      return { coefficients, constrained: { explanatory: first, subCoefficients }, status };
    }
    const { subCoefficients } = regressions;
    const second = solveAt(regressions.residualEquations(first, subCoefficients), shrinkage, true);
    const coefficients = regressions.assemble(first, second, subCoefficients);
    return { coefficients, constrained: { explanatory: first, subCoefficients }, status: "converged" };
  },
};

/** Least squares, refined against the rows to win back the digits that the normal equations lose. */
export function plainLeastSquares(
  design: Design,
  regressions: Regressions,
  estimator: DirectEstimator,
): { coefficients: Float64Array; standardErrors: CorregStandardErrors; degreesOfFreedom: number } {
  const { total, names, means, scales } = design;
  const { response } = regressions;
  const used = regressions.columnsOf(estimator);
  const { coefficients, lower, kept } = solveNormalEquations(regressions.equationsOf(estimator));
  const solve = (vector: number[]): Float64Array =>
    choleskySolve(lower, used.length, new Float64Array(vector));
  let residuals = residualsOf(design, response, used, coefficients);
  for (let pass = 0; pass < 2; pass++) {
    addScaled(coefficients, solve(used.map((j) => meanProduct(design, design.columns[j], residuals))), 1);
    residuals = residualsOf(design, response, used, coefficients);
  }
  const degreesOfFreedom = total - 1 - kept.length;
  const unit = scales[response] * Math.sqrt(meanProduct(design, residuals, residuals) / degreesOfFreedom);
  const errors = tabulate<number | null>(response, () => null);
  for (const i of kept) {
    if (Date.now() > regressions.deadline) break;
    const root = forwardSolve(lower, used.length, new Float64Array(used.length).fill(1, i, i + 1));
    errors[used[i]] = unit * Math.sqrt(dot(root, root)) / scales[used[i]];
  }
  const origin = used.map((j) => means[j] / scales[j]);
  return {
    coefficients: regressions.spread(estimator, coefficients),
    standardErrors: {
      intercept: unit * Math.sqrt(1 + dot(origin, solve(origin))),
      coefficients: Object.fromEntries(names.map((name, j) => [name, errors[j]])),
    },
    degreesOfFreedom,
  };
}
