/**
 * Latent-variable models for Deno: finite mixtures, mixtures of experts, individual trajectories and
 * regression with correlated covariates.
 *
 * @module
 */
export {
  CorregFit,
  type CorregOptions,
  findStructure,
  findStructureAsync,
  fitCorreg,
  fitCorregAsync,
  StructureFit,
  type StructureOptions,
} from "./lib/correg/mod.ts";
export { Chart, renderReport, Summary } from "./lib/display/mod.ts";
export type { ChartSpec, PlotOptions, Reportable, SummaryContent, SummaryTable } from "./lib/display/mod.ts";
export { ExpertsFit, type ExpertsOptions, fitExperts, fitExpertsAsync } from "./lib/experts/mod.ts";
export { readFit, saveFit, saveReport } from "./lib/fit-files.ts";
export { Fit, type SavedFit, type Warning } from "./lib/inference/fit.ts";
export type { ParallelOptions, RunOptions, SimulateOptions } from "./lib/inference/options.ts";
export { type AnyFit, loadFit, type LoadOptions } from "./lib/load-fit.ts";
export { fitMixture, fitMixtureAsync, MixtureFit, type MixtureOptions } from "./lib/mixture/mod.ts";
export {
  MixtureSample,
  type MixtureSampleOptions,
  MultivariateMixtureSample,
  type MultivariateSampleOptions,
  sampleMixture,
  sampleMixtureAsync,
} from "./lib/mixture/mod.ts";
export { MultivariateMixtureFit, type MultivariateMixtureOptions } from "./lib/mixture/mod.ts";
export { bootstrapMixture, bootstrapMixtureAsync, MixtureIntervals } from "./lib/mixture/mod.ts";
export { MixtureTest, type MixtureTestOptions, testMixture, testMixtureAsync } from "./lib/mixture/mod.ts";
export { formatCsv, parseCsv, readCsv, readTable, Table } from "./lib/table/mod.ts";
export type {
  Cell,
  CellOptions,
  Columns,
  ColumnSelector,
  CsvOptions,
  Data,
  MatrixLike,
  TableOptions,
  TableWarning,
  WideOptions,
} from "./lib/table/mod.ts";
export {
  fitTrajectories,
  fitTrajectoriesAsync,
  GeneralTrajectoriesFit,
  TrajectoriesFit,
} from "./lib/trajectories/mod.ts";
export type { GeneralTrajectoriesOptions, TrajectoriesOptions } from "./lib/trajectories/mod.ts";
