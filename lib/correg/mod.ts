/**
 * Regression with correlated covariates: the search for which columns explain which, four estimators that use
 * the answer, and each step of their derivation as a function on plain arrays.
 *
 * @module
 */
export { alternate, type Alternation, type AlternationOptions, stepBSubstituted } from "./alternation.ts";
export { bicStar, findStructure, findStructureAsync, fitCorreg, fitCorregAsync } from "./fit.ts";
export {
  jointCovariance,
  jointLogDeterminant,
  jointLogLikelihood,
  jointPrecision,
  type NoiseParameters,
} from "./likelihood.ts";
export { stepBHessian, stepBJacobian, stepBNewton, type StepBSolution } from "./newton.ts";
export type { BicStarOptions, CorregOptions, StructureOptions } from "./options.ts";
export type { Penalty } from "./penalties.ts";
export { type PenaltyPath, penaltyPath, type PenaltyPathOptions } from "./penalty-path.ts";
export type { CorregPrediction, CorregPredictOptions } from "./predict.ts";
export { structureLogPrior, type StructurePrior } from "./prior.ts";
export { type CorregProblem, type CorregState, splitColumns } from "./problem.ts";
export type { Estimator } from "./regressions.ts";
export { CorregFit, type CorregView, StructureFit, type StructureView } from "./result.ts";
export { explanatoryCoefficients, separateSubRegressions, stepABordered, stepAResiduals } from "./step-a.ts";
export { stepBDense, stepBLagrangian, type StepBSetup, stepBSetup, stepBSystem } from "./step-b.ts";
export type * from "./types.ts";
