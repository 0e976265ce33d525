/**
 * Individual trajectories: one mean curve that each subject follows at their own pace and with their own
 * time shift. The fit, and each step of MCMC-SAEM as a function of plain data.
 *
 * @module
 */
export { fitTrajectories, fitTrajectoriesAsync } from "./fit.ts";
export { marginalLogLikelihood } from "./fitting/marginal.ts";
export { trajectoryModel } from "./fitting/problem.ts";
export { sampleLatent, type SampleLatentOptions } from "./fitting/chain.ts";
export type { AcceptanceRates, TrajectorySampler } from "./fitting/sampler.ts";
export type { CurveName } from "./general/curves/mod.ts";
export type { ParametricCurve } from "./general/curves/own.ts";
export type { Estimation } from "./general/fitting/estimate.ts";
export type { GeneralChoice, GeneralTrajectoriesOptions } from "./general/options.ts";
export type { CovariateEffect, CovariateTest } from "./general/result/covariates.ts";
export { GeneralTrajectoriesFit, type GeneralTrajectoriesView } from "./general/result/fit.ts";
export type { GeneralParameters, OutcomeParameters } from "./general/result/parameters.ts";
export type { GeneralForecasts, GeneralPredictOptions, GeneralSubjects } from "./general/result/predict.ts";
export type { SavedGeneralTrajectories, TrajectoryCandidate } from "./general/result/saved.ts";
export type { Effect, Noise } from "./general/steps/design.ts";
export type { TrajectoriesOptions, TrajectoryModelOptions, VisitColumns } from "./options.ts";
export { TrajectoriesFit, type TrajectoriesView } from "./result/fit.ts";
export type { ForecastColumns, SubjectColumns, TrajectoriesPredictOptions } from "./result/predict.ts";
export type {
  SavedSubjects,
  SavedTrajectories,
  TrajectoriesDiagnostics,
  TrajectoriesTrace,
} from "./result/saved.ts";
export type { TrajectoriesSimulateOptions } from "./result/simulate.ts";
export type { Curve, CurveChoice } from "./steps/curves.ts";
export type { CurveTable } from "./fitting/curve-table.ts";
export { completeLogLikelihood, logPrior, subjectLogDensity, trajectoryAt } from "./steps/densities.ts";
export type {
  LatentSd,
  MeanPrior,
  SpreadPrior,
  TrajectoryLatent,
  TrajectoryModel,
  TrajectoryPrior,
  Visits,
} from "./steps/model.ts";
export type { PerParameter, TrajectoryParameters } from "./steps/model.ts";
export { maximizationStep, recenter, sufficientStatistics, type TrajectoryStatistics } from "./steps/saem.ts";
export { type CohortDesign, type SimulatedCohort, simulateTrajectories } from "./steps/simulate.ts";
export {
  completeScore,
  effectDirections,
  importanceLikelihood,
  laplaceApproximation,
  type StatedModel,
  type StatedParameters,
} from "./general/stated.ts";
export type { SampledLikelihood } from "./general/steps/sampling.ts";
