/**
 * Mixtures of experts: the fit, and every step of its EM algorithm as a pure function.
 *
 * @module
 */
export type { ExpertsCovariate, ExpertsTerms } from "./fitting/basis.ts";
export { fitExperts, fitExpertsAsync } from "./fit.ts";
export {
  type GateData,
  gateGradient,
  gateHessian,
  gateIrlsStep,
  gateNewtonStep,
  gateObjective,
  gateProbabilities,
  type GateUpdate,
  maximizationStep,
  updateGate,
} from "./steps/gate.ts";
export type { ExpertsOptions } from "./options.ts";
export type { ExpertsPredictions, ExpertsPredictOptions, ExpertsSimulateOptions } from "./result/predict.ts";
export { ExpertsFit, type ExpertsView } from "./result/fit.ts";
export type {
  ChangePoint,
  ChangeProfile,
  ExpertsCandidate,
  ExpertsModel,
  ExpertsStandardErrors,
  ExpertUncertainty,
  SavedExperts,
  Segment,
} from "./result/saved.ts";
export {
  expectationStep,
  expectedLogLikelihood,
  type ExpertsData,
  type ExpertsParameters,
  logLikelihood,
  polynomialDesign,
  type Rows,
  updateVariances,
  weightedLeastSquares,
} from "./steps/experts.ts";
export { type ExpertNoise, type ExpertsFamily, irlsStep } from "./steps/irls.ts";
export { type BreakData, breakProfile } from "./steps/joined.ts";
export {
  bestDivisions,
  type Changes,
  chooseChanges,
  type Division,
  longRunVariance,
  type Series,
} from "./steps/series.ts";
