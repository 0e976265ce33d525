import { checkRunOptions, DEFAULT_SEED, type RunOptions } from "../inference/options.ts";
import {
  finiteNumber,
  oneOf,
  positiveNumber,
  refuseUnknownOptions,
  trueOrFalse,
  wholeNumber,
} from "../schema/values.ts";
import { saemStepSize } from "../inference/saem.ts";
import type { ColumnSelector } from "../table/mod.ts";
import {
  type CurveChoice,
  ESTIMATED,
  type Estimates,
  type LatentSd,
  type PerParameter,
  perParameter,
  SAMPLERS,
  type TrajectoryPrior,
  type TrajectorySampler,
} from "./types.ts";

/** The three columns of a long table, which has one row for each visit. */
export interface VisitColumns {
  /** Who was seen. Ids are text: "007" is not "7". */
  id: ColumnSelector;
  /** When: numbers in any unit, or dates, which count as days since 1970. */
  time: ColumnSelector;
  /** The outcome. */
  y: ColumnSelector;
}

/** The options that say what the model is. */
export interface TrajectoryModelOptions extends VisitColumns {
  /** Default "linear". "logistic" suits scores between 0 and 1. */
  curve?: CurveChoice;
  /** The outcome at t0. Subjects' shifts are measured where they pass it. Default: the mean outcome. */
  p0?: number;
  /** Any of the five priors. The others are too weak to matter, and scaled to the data. */
  prior?: Partial<TrajectoryPrior>;
  /** How far the latent t0 and v0 stray from their means. By default 1% of their scales. */
  latentSd?: Partial<LatentSd>;
  /** Starting values for any of the parameters. The others come from each subject's least-squares line. */
  start?: Partial<PerParameter<number>>;
}

/** Options of `fitTrajectories`. */
export interface TrajectoriesOptions extends TrajectoryModelOptions, RunOptions {
  /** Default "block". */
  sampler?: TrajectorySampler;
  /** Move the subjects' mean shift into t0, and their mean log-pace into v0. False is the literal algorithm. */
  recenter?: boolean;
  /** Independent runs of SAEM from scattered starts. Default 4. */
  chains?: number;
  /** Iterations of each chain, burn-in included. Default 300; 150 from 1,000 subjects; 600 without `polish`. */
  maxIterations?: number;
  /** Iterations with step size 1, during which proposals adapt. Default a third of `maxIterations`. */
  burnIn?: number;
  /** How fast the steps shrink after burn-in: above 0.5 and at most 1. Default 0.65. */
  stepExponent?: number;
  /** Sweeps over the subjects in each iteration, whose statistics are averaged. Small cohorts get more. */
  sweeps?: number;
  /**
   * Finish with Newton steps on the exact marginal posterior, which removes SAEM's Monte Carlo error.
   * Default true, unless `recenter` is false or `latentSd` is given.
   */
  polish?: boolean;
  /** The log-posterior left to gain that still counts as converged. Default 0.001, or 0.05 without `polish`. */
  tolerance?: number;
}

export interface Settings {
  seed: number;
  sampler: TrajectorySampler;
  recenter: boolean;
  chains: number;
  maxIterations: number;
  burnIn: number;
  stepExponent: number;
  sweeps: number | undefined;
  polish: boolean;
  tolerance: number;
}

export const MODEL_OPTIONS = ["id", "time", "y", "curve", "p0", "prior", "latentSd", "start"];

const ALGORITHM_OPTIONS = [
  "sampler",
  "recenter",
  "chains",
  "maxIterations",
  "burnIn",
  "stepExponent",
  "sweeps",
  "polish",
  "tolerance",
];

const MOST_CHAINS = 32;
const MOST_ITERATIONS = 200_000;
const MOST_SWEEPS = 100_000;

/** One sweep of this many subjects gives statistics with little noise. */
export const LARGE_COHORT = 1000;

export function checkOptionNames(options: TrajectoriesOptions): void {
  checkRunOptions("fitTrajectories", options, [...MODEL_OPTIONS, ...ALGORITHM_OPTIONS]);
}

export function readSettings(options: TrajectoriesOptions, subjectCount: number): Settings {
  const recenter = trueOrFalse("recenter", options.recenter ?? true);
  const polish = trueOrFalse("polish", options.polish ?? (recenter && options.latentSd === undefined));
  const usualBurnIn = !polish ? 200 : subjectCount >= LARGE_COHORT ? 50 : 100;
  const asked = options.burnIn === undefined
    ? 0
    : wholeNumber("burnIn", options.burnIn, 0, MOST_ITERATIONS / 2);
  const maxIterations = wholeNumber(
    "maxIterations",
    options.maxIterations ?? Math.max(usualBurnIn, asked) + 2 * usualBurnIn,
    1,
    MOST_ITERATIONS,
  );
  const burnIn = options.burnIn ?? Math.floor(maxIterations / 3);
  if (burnIn >= maxIterations) {
    throw new RangeError(`burnIn must be less than maxIterations, which is ${maxIterations}: got ${burnIn}`);
  }
  const { stepExponent = 0.65 } = options;
  saemStepSize(1, { burnIn, stepExponent });
  return {
    seed: options.seed ?? DEFAULT_SEED,
    sampler: oneOf("sampler", options.sampler ?? "block", SAMPLERS),
    recenter,
    chains: wholeNumber("chains", options.chains ?? 4, 1, MOST_CHAINS),
    maxIterations,
    burnIn,
    stepExponent,
    sweeps: options.sweeps === undefined ? undefined : wholeNumber("sweeps", options.sweeps, 1, MOST_SWEEPS),
    polish,
    tolerance: positiveNumber("tolerance", options.tolerance ?? (polish ? 1e-3 : 0.05)),
  };
}

export function checkEstimates(label: string, given: Estimates): Estimates {
  const estimates = perParameter((name, index) =>
    (index < 2 ? finiteNumber : positiveNumber)(`${label}.${name}`, given?.[name])
  );
  if (estimates.v0 === 0) throw new RangeError(`${label}.v0 must not be 0: no pace could move such a curve`);
  return estimates;
}

/** A fit's `parameters` will do as a start, so `p0` may come along. */
export function readStart(given: TrajectoryModelOptions["start"] = {}, guess: Estimates): Estimates {
  refuseUnknownOptions("start", given, [...ESTIMATED, "p0"]);
  return checkEstimates("start", perParameter((name) => given[name] ?? guess[name]));
}

export function readPrior(given: Partial<TrajectoryPrior> = {}, weak: TrajectoryPrior): TrajectoryPrior {
  refuseUnknownOptions("prior", given, ESTIMATED);
  const onMean = (name: "t0" | "v0"): TrajectoryPrior["t0"] => {
    const prior = given[name] ?? weak[name];
    refuseUnknownOptions(`prior.${name}`, prior, ["mean", "sd"]);
    return {
      mean: finiteNumber(`prior.${name}.mean`, prior.mean),
      sd: positiveNumber(`prior.${name}.sd`, prior.sd),
    };
  };
  const onSpread = (name: "sigmaXi" | "sigmaTau" | "sigma"): TrajectoryPrior["sigma"] => {
    const prior = given[name] ?? weak[name];
    refuseUnknownOptions(`prior.${name}`, prior, ["scale", "weight"]);
    return {
      scale: positiveNumber(`prior.${name}.scale`, prior.scale),
      weight: positiveNumber(`prior.${name}.weight`, prior.weight),
    };
  };
  return {
    t0: onMean("t0"),
    v0: onMean("v0"),
    sigmaXi: onSpread("sigmaXi"),
    sigmaTau: onSpread("sigmaTau"),
    sigma: onSpread("sigma"),
  };
}

export function readLatentSd(given: Partial<LatentSd> = {}, fallback: LatentSd): LatentSd {
  refuseUnknownOptions("latentSd", given, ["t0", "v0"]);
  return {
    t0: positiveNumber("latentSd.t0", given.t0 ?? fallback.t0),
    v0: positiveNumber("latentSd.v0", given.v0 ?? fallback.v0),
  };
}
