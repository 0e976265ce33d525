// The five estimated parameters, and the values that they may take.
import * as option from "../../schema/options.ts";
import { finiteNumber } from "../../schema/values.ts";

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
