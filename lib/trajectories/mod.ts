/**
 * Individual trajectories: one mean curve that each subject follows at their own pace and with their own
 * time shift. The fit, and each step of MCMC-SAEM as a function of plain data.
 *
 * @module
 */
export type { CurveTable } from "./steps/curves.ts";
export { completeLogLikelihood, logPrior, subjectLogDensity, trajectoryAt } from "./steps/densities.ts";
export { fitTrajectories, fitTrajectoriesAsync } from "./fit.ts";
export { marginalLogLikelihood } from "./fitting/marginal.ts";
export type { TrajectoriesOptions, TrajectoryModelOptions, VisitColumns } from "./options.ts";
export type { ForecastColumns, SubjectColumns, TrajectoriesPredictOptions } from "./result/predict.ts";
export { trajectoryModel } from "./fitting/prepare.ts";
export { TrajectoriesFit, type TrajectoriesView } from "./result/fit.ts";
export { sampleLatent, type SampleLatentOptions } from "./steps/sample-latent.ts";
export type {
  SavedSubjects,
  SavedTrajectories,
  TrajectoriesDiagnostics,
  TrajectoriesTrace,
} from "./result/saved.ts";
export { simulateTrajectories } from "./steps/simulate.ts";
export type { CohortDesign, SimulatedCohort, TrajectoriesSimulateOptions } from "./steps/simulate.ts";
export { maximizationStep, recenter, sufficientStatistics } from "./steps/saem.ts";
export type {
  AcceptanceRates,
  Curve,
  CurveChoice,
  LatentSd,
  MeanPrior,
  PerParameter,
  SpreadPrior,
  TrajectoryLatent,
  TrajectoryModel,
  TrajectoryParameters,
  TrajectoryPrior,
  TrajectorySampler,
  TrajectoryStatistics,
  Visits,
} from "./types.ts";
