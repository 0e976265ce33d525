/**
 * The engines, which know nothing of any one model: use them to fit a model of your own.
 *
 * @module
 */
export { createRandom, type Random } from "../numeric/random.ts";
export { type ChainDiagnostics, diagnoseChains } from "./diagnostics.ts";
export { acceleratedEmStep, emInit, emStep, runEm } from "./em.ts";
export type { EmModel, EmOptions, EmRun, EmState, EmStatus } from "./em.ts";
export { type Criteria, type Criterion, informationCriteria } from "./criteria.ts";
export { adaptScale, metropolisInit, metropolisStep } from "./metropolis.ts";
export type { LogDensity, MetropolisMove, MetropolisState } from "./metropolis.ts";
export { runSaem, saemInit, saemStep, saemStepSize } from "./saem.ts";
export type { SaemModel, SaemOptions, SaemRun, SaemSchedule, SaemState } from "./saem.ts";
export type { Diagnostics } from "./residuals.ts";
export type { PlugInOption, Uncertainty } from "./uncertainty.ts";
