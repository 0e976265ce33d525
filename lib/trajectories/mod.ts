/**
 * Individual trajectories: one mean curve that each subject follows at their own pace and with their own
 * time shift. The fit, and each step of MCMC-SAEM as a function of plain data.
 *
 * @module
 */
export type { CurveTable } from "./curves.ts";
export { completeLogLikelihood, logPrior, subjectLogDensity, trajectoryAt } from "./densities.ts";
export { fitTrajectories, fitTrajectoriesAsync } from "./fit.ts";
export { marginalLogLikelihood } from "./marginal.ts";
export type { TrajectoriesOptions, TrajectoryModelOptions, VisitColumns } from "./options.ts";
export type { ForecastColumns, SubjectColumns, TrajectoriesPredictOptions } from "./predict.ts";
export { trajectoryModel } from "./prepare.ts";
export { TrajectoriesFit, type TrajectoriesView } from "./result.ts";
export { sampleLatent, type SampleLatentOptions } from "./sample-latent.ts";
export type {
  SavedSubjects,
  SavedTrajectories,
  TrajectoriesDiagnostics,
  TrajectoriesTrace,
} from "./saved.ts";
export { simulateTrajectories } from "./simulate.ts";
export type { CohortDesign, SimulatedCohort, TrajectoriesSimulateOptions } from "./simulate.ts";
export { maximizationStep, recenter, sufficientStatistics } from "./steps.ts";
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
