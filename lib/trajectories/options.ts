// The options of the model and of its estimation, and the defaults that depend on the data.
import { type ParallelOptions, RUN_OPTIONS, type RunOptions } from "../inference/options.ts";
import { saemStepSize } from "../inference/saem.ts";
import * as option from "../schema/options.ts";
import { readOptions } from "../schema/options.ts";
import type { ColumnSelector } from "../table/mod.ts";
import { SAMPLERS, type TrajectorySampler } from "./fitting/sampler.ts";
import { CURVE_OPTION, type CurveChoice } from "./steps/curves.ts";
import {
  type LatentSd,
  PARAMETER_OPTIONS,
  type PerParameter,
  perParameter,
  type TrajectoryPrior,
} from "./steps/model.ts";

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

/** A group of options that must all be given. */
function wholeGroup(table: option.OptionTable): option.Option<unknown> {
  return option.custom((name, value) => {
    const given = readOptions(name, table, value as object, `${name}.`);
    for (const field in table) table[field].read(`${name}.${field}`, given[field]);
    return given;
  });
}

const MEAN_PRIOR = wholeGroup({ mean: option.number(), sd: option.positive() });
const SPREAD_PRIOR = wholeGroup({ scale: option.positive(), weight: option.positive() });

export const VISIT_OPTIONS = {
  id: option.column<ColumnSelector>({ help: "Who was seen", required: true }),
  time: option.column<ColumnSelector>({ help: "When: numbers or dates", required: true }),
  y: option.column<ColumnSelector>({ help: "The outcome", required: true }),
} satisfies option.Declarations<VisitColumns>;

export const MODEL_OPTIONS = {
  ...VISIT_OPTIONS,
  curve: CURVE_OPTION,
  p0: option.number({ help: "The outcome at t0", defaultText: "the mean outcome" }),
  prior: option.group({
    ...perParameter((name) => name === "t0" || name === "v0" ? MEAN_PRIOR : SPREAD_PRIOR),
  }),
  latentSd: option.group({ t0: option.positive(), v0: option.positive() }),
  // A fit's `parameters` will do as a start, so `p0` may come along.
  start: option.group({ ...PARAMETER_OPTIONS, p0: option.unchecked() }),
} satisfies option.Declarations<TrajectoryModelOptions>;

const MOST_ITERATIONS = 200_000;

/** One sweep of this many subjects gives statistics with little noise. */
export const LARGE_COHORT = 1000;

/** Before a polish SAEM need only get near the maximum. Twice as many iterations follow the burn-in. */
const USUAL_BURN_IN = { largeCohort: 50, polished: 100, unpolished: 200 };

/** SAEM alone keeps its Monte Carlo error, so it is held to less. */
const USUAL_TOLERANCE = { polished: 1e-3, unpolished: 0.05 };

export const SAEM_OPTIONS = {
  sampler: option.choice(SAMPLERS, { default: "block", help: "How the latent variables are proposed" }),
  recenter: option.toggle({
    default: true,
    help: "Run the literal algorithm, which is slow to find t0 and v0",
  }),
  chains: option.wholeNumber(1, 32, { default: 4, help: "Independent runs of SAEM" }),
  maxIterations: option.wholeNumber(1, MOST_ITERATIONS, {
    help: "Iterations of each, burn-in included",
    defaultText: `${3 * USUAL_BURN_IN.largeCohort} to ${3 * USUAL_BURN_IN.unpolished}`,
  }),
  burnIn: option.wholeNumber(0, MOST_ITERATIONS / 2, {
    help: "Iterations with step size 1",
    defaultText: "a third",
  }),
  stepExponent: option.number({ default: 0.65 }),
  sweeps: option.wholeNumber(1, 100_000),
  polish: option.toggle({ help: "Report SAEM's own estimates, without the final Newton steps" }),
  tolerance: option.positive(),
};

export const TRAJECTORIES_OPTIONS = {
  ...MODEL_OPTIONS,
  ...SAEM_OPTIONS,
  ...RUN_OPTIONS,
} satisfies option.Declarations<TrajectoriesOptions & ParallelOptions>;

export type ModelSettings = option.Settings<typeof MODEL_OPTIONS>;

/** Plain data with every default filled in, for the chains. */
export type SaemSettings = Required<Pick<TrajectoriesOptions, keyof typeof SAEM_OPTIONS | "seed">>;

export function saemSettings(
  given: option.Settings<typeof TRAJECTORIES_OPTIONS>,
  subjectCount: number,
  usualSweeps: number,
): SaemSettings {
  const { seed, sampler, recenter, chains, stepExponent, sweeps = usualSweeps } = given;
  const polish = given.polish ?? (recenter && given.latentSd === undefined);
  const finish = polish ? "polished" : "unpolished";
  const usualBurnIn = USUAL_BURN_IN[polish && subjectCount >= LARGE_COHORT ? "largeCohort" : finish];
  const {
    maxIterations = Math.max(usualBurnIn, given.burnIn ?? 0) + 2 * usualBurnIn,
    burnIn = Math.floor(maxIterations / 3),
    tolerance = USUAL_TOLERANCE[finish],
  } = given;
  if (burnIn >= maxIterations) {
    throw new RangeError(`burnIn must be less than maxIterations, which is ${maxIterations}: got ${burnIn}`);
  }
  // Refuses a bad exponent before any chain starts.
  saemStepSize(1, { burnIn, stepExponent });
  return { seed, sampler, recenter, chains, maxIterations, burnIn, stepExponent, sweeps, polish, tolerance };
}

/** A group of options, with what the data suggests in its gaps. Extreme data may suggest a bad value, so it is checked. */
export function withSuggested<Group extends object>(
  settings: ModelSettings,
  name: "prior" | "latentSd" | "start",
  suggested: Group,
): Group {
  const given: Record<string, unknown> = settings[name] ?? {};
  const entries = Object.entries(suggested).map(([field, value]) => [field, given[field] ?? value]);
  const group = Object.fromEntries(entries);
  MODEL_OPTIONS[name].read(name, group);
  return group;
}
