/**
 * Finite mixtures: the fits, and every step of EM and of the Gibbs sampler as a pure function.
 *
 * @module
 */
export { bootstrapMixture, bootstrapMixtureAsync, testMixture, testMixtureAsync } from "./bootstrap.ts";
export type { MixtureIntervalSettings, MixtureTestOptions, MixtureTestSettings } from "./bootstrap.ts";
export { MixtureIntervals, type SavedMixtureIntervals } from "./result/bootstrap/intervals.ts";
export { BootstrapResult, type SavedBootstrap } from "./result/bootstrap/outcome.ts";
export { type ComponentTest, MixtureTest, type SavedMixtureTest } from "./result/bootstrap/test.ts";
export type { AttachedBootstrap } from "./result/bootstrap/saved.ts";
export type {
  AnyMixtureParameters,
  BinomialParameters,
  Constraints,
  Domain,
  Family,
  FamilyKernel,
  FamilyName,
  FamilyPrior,
  FixedParameters,
  MemberRows,
  Members,
  MixtureParameters,
  NormalParameters,
  PilotFit,
  PoissonParameters,
  PriorModel,
  SufficientStatistics,
  Unit,
} from "../families/family.ts";
export { fitMixture, fitMixtureAsync, type ParametersOf } from "./fit.ts";
export {
  meansConditional,
  probabilitiesConditional,
  ratesConditional,
  variancesConditional,
  weightsConditional,
} from "./steps/conditionals.ts";
export type { BetaLaw, GammaLaw, InverseGammaLaw, NormalLaw } from "../families/conjugate.ts";
export { sampleMixture, sampleMixtureAsync } from "./sample.ts";
export type { ChainOptions, MixtureSampleOptions } from "./fitting/gibbs/options.ts";
export { type DrawsView, PosteriorSample, type PredictiveOptions } from "./result/gibbs/posterior-sample.ts";
export type { MixturePrior, PerComponent } from "./fitting/gibbs/prior.ts";
export { MixtureSample, type MixtureSampleView } from "./result/gibbs/one-column.ts";
export type {
  Chains,
  LaidOut,
  PosteriorSummary,
  SamplerRun,
  SavedDraws,
  SavedMixtureSample,
} from "./result/gibbs/saved.ts";
export {
  drawLabels,
  gibbsStep,
  type GibbsStepOptions,
  priorLogDensity,
  relabelDraw,
  relativeEntropy,
} from "./steps/gibbs.ts";
export type { MultivariateSampleOptions } from "./fitting/multivariate-gibbs/plan.ts";
export type { MultivariatePrior, NormalInverseWishart } from "./fitting/multivariate-gibbs/prior.ts";
export { MultivariateMixtureSample, type MultivariateSampleView } from "./result/gibbs/multivariate.ts";
export type { SavedMultivariateSample } from "./result/gibbs/multivariate-saved.ts";
export {
  drawMissingCells,
  drawNormalInverseWishart,
  normalInverseWishartConditional,
} from "./steps/multivariate-gibbs.ts";
export type { Histogram } from "./result/one-column/histogram.ts";
export type { AnyMixtureFit } from "./result/load.ts";
export type { BareRows, MultivariateMixtureOptions } from "./fitting/multivariate/options.ts";
export type { CovarianceForm, MultivariateParameters } from "./fitting/multivariate/parameters.ts";
export type { CovarianceName } from "./steps/covariance/mod.ts";
export type { MultivariatePredictOptions } from "./result/multivariate/predict.ts";
export { MultivariateMixtureFit, type MultivariateMixtureView } from "./result/multivariate/fit.ts";
export type {
  MultivariateCandidate,
  SavedColumnsMixture,
  SavedMultivariateMixture,
} from "./result/multivariate/saved.ts";
export type { ConditionalNormal, MultivariateExpectation } from "./steps/multivariate-em.ts";
export {
  conditionalNormal,
  multivariateExpectationStep,
  multivariateMaximizationStep,
} from "./steps/multivariate-em.ts";
export type { FamilyChoice, MixtureOptions, MixtureSearchOptions } from "./options.ts";
export type {
  MembershipColumns,
  MixturePredictOptions,
  MixtureSimulateOptions,
} from "./result/one-column/predict.ts";
export { MixtureFit, type MixtureView } from "./result/one-column/fit.ts";
export type { MixtureColumns } from "./fitting/one-column/rows.ts";
export type {
  ColumnCandidate,
  MixtureCandidate,
  ProfileIntervals,
  SavedColumnMixture,
  SavedMixture,
} from "./result/one-column/saved.ts";
export {
  augmentedLogLikelihood,
  type CensoredStepOptions,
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
} from "./steps/em.ts";
