export {
  meansConditional,
  probabilitiesConditional,
  ratesConditional,
  variancesConditional,
  weightsConditional,
} from "./conditional-steps.ts";
export type { BetaLaw, GammaLaw, InverseGammaLaw, NormalLaw } from "./conditionals.ts";
export { sampleMixture, sampleMixtureAsync } from "./fit.ts";
export type { ChainOptions, MixtureSampleOptions } from "./options.ts";
export { type DrawsView, PosteriorSample, type PredictiveOptions } from "./posterior-sample.ts";
export type { MixturePrior, PerComponent } from "./prior.ts";
export { MixtureSample, type MixtureSampleView } from "./result.ts";
export type {
  Chains,
  LaidOut,
  PosteriorSummary,
  SamplerRun,
  SavedDraws,
  SavedMixtureSample,
} from "./saved.ts";
export {
  drawLabels,
  gibbsStep,
  type GibbsStepOptions,
  priorLogDensity,
  relabelDraw,
  relativeEntropy,
} from "./steps.ts";
export type { MultivariateSampleOptions } from "./multivariate/plan.ts";
export type { MultivariatePrior, NormalInverseWishart } from "./multivariate/prior.ts";
export { MultivariateMixtureSample, type MultivariateSampleView } from "./multivariate/result.ts";
export type { SavedMultivariateSample } from "./multivariate/saved.ts";
export {
  drawMissingCells,
  drawNormalInverseWishart,
  normalInverseWishartConditional,
} from "./multivariate/steps.ts";
