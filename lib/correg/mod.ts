/**
 * Regression with correlated covariates: the search for which columns explain which, four estimators that use
 * the answer, and each step of their derivation as a function on plain arrays.
 *
 * @module
 */
export type { CovariateCoding as CorregInput } from "../table/covariates.ts";
export { bicStar, findStructure, findStructureAsync, fitCorreg, fitCorregAsync } from "./fit.ts";
export type { Gaps } from "./fitting/columns.ts";
export type { Penalty } from "./fitting/penalties.ts";
export { type PenaltyPath, penaltyPath, type PenaltyPathOptions } from "./fitting/penalty-path.ts";
export type { Estimator } from "./fitting/regressions.ts";
export { splitColumns } from "./fitting/structure.ts";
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
  CovariateMoments,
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
export { type FilledRow, fillRow } from "./steps/filling.ts";
export {
  type CorregProblem,
  type CorregState,
  jointCovariance,
  jointLogDeterminant,
  jointLogLikelihood,
  jointPrecision,
  type NoiseParameters,
} from "./steps/likelihood.ts";
export { structureLogPrior, type StructurePrior } from "./steps/prior.ts";
export {
  explanatoryCoefficients,
  separateSubRegressions,
  stepABordered,
  stepAResiduals,
} from "./steps/step-a.ts";
export {
  stepBDense,
  stepBHessian,
  stepBJacobian,
  stepBLagrangian,
  stepBNewton,
  type StepBSetup,
  stepBSetup,
  type StepBSolution,
  stepBSystem,
} from "./steps/step-b.ts";
