/**
 * Finite mixtures: the fits, and every step of EM and of the Gibbs sampler as a pure function.
 *
 * @module
 */
export * from "./bootstrap/mod.ts";
export type { AttachedBootstrap } from "./bootstrap/attached.ts";
export type {
  AnyMixtureParameters,
  BinomialParameters,
  Domain,
  Family,
  FamilyName,
  FixedParameters,
  MixtureParameters,
  NormalParameters,
  PoissonParameters,
} from "./family.ts";
export { fitMixture, fitMixtureAsync, type ParametersOf } from "./fit.ts";
export * from "./gibbs/mod.ts";
export type { Histogram } from "./histogram.ts";
export type { AnyMixtureFit } from "./load.ts";
export type { BareRows, MultivariateMixtureOptions } from "./multivariate/options.ts";
export type { CovarianceForm, MultivariateParameters } from "./multivariate/parameters.ts";
export type { MultivariatePredictOptions } from "./multivariate/predict.ts";
export { MultivariateMixtureFit, type MultivariateMixtureView } from "./multivariate/result.ts";
export type {
  MultivariateCandidate,
  SavedColumnsMixture,
  SavedMultivariateMixture,
} from "./multivariate/saved.ts";
export * from "./multivariate/steps.ts";
export type { MixtureOptions, MixtureSearchOptions } from "./options.ts";
export type { MembershipColumns, MixturePredictOptions, MixtureSimulateOptions } from "./predict.ts";
export { MixtureFit, type MixtureView } from "./result.ts";
export type { MixtureColumns } from "./rows.ts";
export type { MixtureCandidate, SavedColumnMixture, SavedMixture } from "./saved.ts";
export {
  augmentedLogLikelihood,
  conditionalLogLikelihood,
  cumulativeProbabilities,
  expectationStep,
  expectedLogLikelihood,
  indicators,
  logDensities,
  logLikelihood,
  maximizationStep,
  type StepOptions,
  sufficientStatistics,
} from "./steps.ts";
export type { SufficientStatistics } from "./update.ts";
