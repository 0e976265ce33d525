/**
 * The shape that every subject follows, as a function of progress = v0 × pace × (time − t0 − shift).
 * It must rise, and pass through `p0` with slope 1 at progress 0; the sign of v0 gives the direction.
 */
export interface Curve {
  /** What summaries call it. */
  name: string;
  /** The outcome at this progress. */
  value(progress: number, p0: number): number;
}

/** A built-in curve by its name, or one of your own. */
export type CurveChoice = "linear" | "logistic" | Curve;

/** One value for each of the five estimated parameters. */
export interface PerParameter<T> {
  /** The population mean of the time at which the curve passes `p0`. */
  t0: T;
  /** The population mean of the curve's slope there. */
  v0: T;
  /** The standard deviation of the subjects' log-paces. */
  sigmaXi: T;
  /** The standard deviation of the subjects' time shifts. */
  sigmaTau: T;
  /** The standard deviation of the noise. */
  sigma: T;
}

/** The parameters of a trajectory model. */
export interface TrajectoryParameters extends PerParameter<number> {
  /** The outcome at `t0`. It is fixed, not estimated. */
  p0: number;
}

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

/** The five sufficient statistics, and the two means that recentring needs. */
export interface TrajectoryStatistics {
  /** S1: the mean over visits of the squared residual. */
  squaredResidual: number;
  /** S2: the mean over subjects of ξ². */
  squaredLogPace: number;
  /** S3: the mean over subjects of τ². */
  squaredShift: number;
  /** S4: the latent t0. */
  t0: number;
  /** S5: the latent v0. */
  v0: number;
  /** The mean over subjects of ξ. */
  logPace: number;
  /** The mean over subjects of τ. */
  shift: number;
}

/**
 * How the latent variables are proposed: by `"block"` (the population's pair, then each subject's),
 * `"one-by-one"`, or `"all-at-once"`.
 */
export type TrajectorySampler = "block" | "one-by-one" | "all-at-once";

/** The share of proposals accepted after burn-in. Variables that move together have the same rate. */
export interface AcceptanceRates {
  /** For the latent t0. */
  t0: number;
  /** For the latent v0. */
  v0: number;
  /** For the log-paces, averaged over subjects. */
  logPace: number;
  /** For the shifts, averaged over subjects. */
  shift: number;
}

export type Estimates = PerParameter<number>;

export const SPREADS = ["sigmaXi", "sigmaTau", "sigma"] as const;
export const ESTIMATED = ["t0", "v0", "sigmaXi", "sigmaTau", "sigma"] as const;
export const SAMPLERS: readonly TrajectorySampler[] = ["block", "one-by-one", "all-at-once"];

export function perParameter<T>(make: (name: keyof Estimates, index: number) => T): PerParameter<T> {
  return {
    t0: make("t0", 0),
    v0: make("v0", 1),
    sigmaXi: make("sigmaXi", 2),
    sigmaTau: make("sigmaTau", 3),
    sigma: make("sigma", 4),
  };
}
