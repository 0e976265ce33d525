// The model as plain data: parameters, priors, visits and latent variables.
import * as option from "../../schema/options.ts";
import { finiteNumber } from "../../schema/values.ts";
import type { CurveChoice } from "./curves.ts";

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

export type Estimates = PerParameter<number>;

export const SPREADS = ["sigmaXi", "sigmaTau", "sigma"] as const;
export const ESTIMATED = ["t0", "v0", ...SPREADS] as const;

export function perParameter<T>(make: (name: keyof Estimates, index: number) => T): PerParameter<T> {
  return {
    t0: make("t0", 0),
    v0: make("v0", 1),
    sigmaXi: make("sigmaXi", 2),
    sigmaTau: make("sigmaTau", 3),
    sigma: make("sigma", 4),
  };
}

export const PARAMETER_OPTIONS = {
  t0: option.number(),
  v0: option.custom((name, value) => {
    if (value === 0) throw new RangeError(`${name} must not be 0: no pace could move such a curve`);
    return finiteNumber(name, value);
  }),
  sigmaXi: option.positive(),
  sigmaTau: option.positive(),
  sigma: option.positive(),
} satisfies option.Declarations<Estimates>;

export function checkEstimates(label: string, given: Estimates): Estimates {
  return perParameter((name) => PARAMETER_OPTIONS[name].read(`${label}.${name}`, given?.[name]));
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
