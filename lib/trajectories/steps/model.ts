// The model as plain data: visits, priors and latent variables.
import type { CurveChoice } from "./curves.ts";

/** A normal prior on a population mean. */
export interface MeanPrior {
  /** Its centre. */
  mean: number;
  /** Its standard deviation. */
  sd: number;
}

/** An inverse-Wishart prior on a standard deviation s: ((scale / s) exp(−scale² / 2s²)) ^ weight. */
export interface SpreadPrior {
  /** The likeliest value. */
  scale: number;
  /** How many subjects it is worth, or for the noise how many visits. */
  weight: number;
}

/** The five priors. */
export interface TrajectoryPrior {
  /** On the population mean of t0. */
  t0: MeanPrior;
  /** On the population mean of v0. */
  v0: MeanPrior;
  /** On the standard deviation of the log-paces. */
  sigmaXi: SpreadPrior;
  /** On the standard deviation of the shifts. */
  sigmaTau: SpreadPrior;
  /** On the standard deviation of the noise. */
  sigma: SpreadPrior;
}

/** The fixed standard deviations of the latent t0 and v0 around their population means. */
export interface LatentSd {
  /** In units of time. */
  t0: number;
  /** In units of the outcome per unit of time. */
  v0: number;
}

/** One subject's visits. */
export interface Visits {
  /** When the subject was seen. */
  times: readonly number[];
  /** The outcome at each of those times. */
  values: readonly number[];
}

/** The data and all that is held fixed: what the steps of the algorithm work on. */
export interface TrajectoryModel {
  /** Each subject's visits. */
  subjects: readonly Visits[];
  /** The shape of the trajectories. */
  curve: CurveChoice;
  /** The outcome at t0. */
  p0: number;
  /** How far the latent t0 and v0 stray from their means. */
  latentSd: LatentSd;
  /** The priors. */
  prior: TrajectoryPrior;
}

/** One value of all the latent variables. */
export interface TrajectoryLatent {
  /** The time at which the mean trajectory passes p0. */
  t0: number;
  /** Its slope there. */
  v0: number;
  /** Each subject's ξ. */
  logPaces: ArrayLike<number>;
  /** Each subject's τ. */
  shifts: ArrayLike<number>;
}
