/**
 * Regression with correlated covariates: the search for which columns explain which, four estimators that use
 * the answer, and each step of their derivation as a function on plain arrays.
 *
 * @module
 */
export type { CovariateCoding as CorregInput } from "../table/covariates.ts";
export { bicStar, findStructure, findStructureAsync, fitCorreg, fitCorregAsync } from "./fit.ts";
export type { Penalty } from "./fitting/penalties.ts";
export { type PenaltyPath, penaltyPath, type PenaltyPathOptions } from "./fitting/penalty-path.ts";
export type { Estimator } from "./fitting/regressions.ts";
export { splitColumns } from "./fitting/split-columns.ts";
export type { BicStarOptions, CorregOptions, StructureOptions } from "./options.ts";
export { CorregFit, type CorregView, StructureFit, type StructureView } from "./result/fit.ts";
export type { CorregPrediction, CorregPredictOptions } from "./result/predict.ts";
export type {
  CorregCandidate,
  CorregParameters,
  CorregStandardErrors,
  CrossValidation,
  JointModel,
  SavedCorreg,
} from "./result/saved-response.ts";
export type {
  CovariateMarginal,
  LinearEquation,
  SavedCovariates,
  SavedStructure,
  SearchRecord,
  Structure,
  SubRegression,
} from "./result/saved-structure.ts";
export {
  alternate,
  type Alternation,
  type AlternationOptions,
  stepBSubstituted,
} from "./steps/alternation.ts";
export {
  jointCovariance,
  jointLogDeterminant,
  jointLogLikelihood,
  jointPrecision,
  type NoiseParameters,
} from "./steps/likelihood.ts";
export { stepBHessian, stepBJacobian, stepBNewton, type StepBSolution } from "./steps/newton.ts";
export { structureLogPrior, type StructurePrior } from "./steps/prior.ts";
export type { CorregProblem, CorregState } from "./steps/problem.ts";
export {
  explanatoryCoefficients,
  separateSubRegressions,
  stepABordered,
  stepAResiduals,
} from "./steps/step-a.ts";
export { stepBDense, stepBLagrangian, type StepBSetup, stepBSetup, stepBSystem } from "./steps/step-b.ts";
