/**
 * Mixtures of experts: the fit, and every step of its EM algorithm as a pure function.
 *
 * @module
 */
export type { ExpertsCovariate, ExpertsTerms } from "./basis.ts";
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
} from "./gate-steps.ts";
export type { ExpertsOptions } from "./options.ts";
export type { ExpertsPredictions, ExpertsPredictOptions, ExpertsSimulateOptions } from "./predict.ts";
export { ExpertsFit, type ExpertsView } from "./result.ts";
export type {
  ChangePoint,
  ExpertsCandidate,
  ExpertsModel,
  ExpertsStandardErrors,
  SavedExperts,
  Segment,
} from "./saved.ts";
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
} from "./steps.ts";
