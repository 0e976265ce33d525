/**
 * Regression with correlated covariates: the search for which columns explain which, four estimators that use
 * the answer, and each step of their derivation as a function on plain arrays.
 *
 * @module
 */
export {
  alternate,
  type Alternation,
  type AlternationOptions,
  stepBSubstituted,
} from "./steps/alternation.ts";
export { bicStar, findStructure, findStructureAsync, fitCorreg, fitCorregAsync } from "./fit.ts";
export {
  jointCovariance,
  jointLogDeterminant,
  jointLogLikelihood,
  jointPrecision,
  type NoiseParameters,
} from "./steps/likelihood.ts";
export { stepBHessian, stepBJacobian, stepBNewton, type StepBSolution } from "./steps/newton.ts";
export type { BicStarOptions, CorregOptions, StructureOptions } from "./options.ts";
export type { Penalty } from "./fitting/penalties.ts";
export { type PenaltyPath, penaltyPath, type PenaltyPathOptions } from "./steps/penalty-path.ts";
export type { CorregPrediction, CorregPredictOptions } from "./result/predict.ts";
export { structureLogPrior, type StructurePrior } from "./steps/prior.ts";
export { type CorregProblem, type CorregState, splitColumns } from "./steps/problem.ts";
export type { Estimator } from "./fitting/regressions.ts";
export { CorregFit, type CorregView, StructureFit, type StructureView } from "./result/fit.ts";
export {
  explanatoryCoefficients,
  separateSubRegressions,
  stepABordered,
  stepAResiduals,
} from "./steps/step-a.ts";
export { stepBDense, stepBLagrangian, type StepBSetup, stepBSetup, stepBSystem } from "./steps/step-b.ts";
export type * from "./result/types.ts";
