// Runs of the Markov chain: within SAEM, and on its own at fixed parameters.
import { RUN_OPTIONS } from "../../inference/options.ts";
import type { Job } from "../../inference/plan.ts";
import { runSaem, saemInit, type SaemModel } from "../../inference/saem.ts";
import { tabulate } from "../../numeric/arrays.ts";
import { createRandom, type Random } from "../../numeric/random.ts";
import * as option from "../../schema/options.ts";
import { readOptions } from "../../schema/options.ts";
import { wholeNumber } from "../../schema/values.ts";
import { LARGE_COHORT, SAEM_OPTIONS, type SaemSettings } from "../options.ts";
import {
  checkEstimates,
  type Estimates,
  type PerParameter,
  SPREADS,
  type TrajectoryLatent,
  type TrajectoryModel,
} from "../steps/model.ts";
import { barycentres, bestRecentring, recenterStatistics, type TrajectoryStatistics } from "../steps/saem.ts";
import { type Cohort, cohortOf } from "./cohort.ts";
import type { Problem } from "./problem.ts";
import { type AcceptanceRates, LatentChain, type TrajectorySampler } from "./sampler.ts";

export interface SaemProblem extends Problem {
  settings: SaemSettings;
}

export interface ChainRun {
  trace: Estimates[];
  acceptance: AcceptanceRates;
}

/**
 * A small variance gives small draws, which keep it small. So early in burn-in a standard deviation may fall
 * only by this factor an iteration, from its start or from what the data suggests, whichever is larger.
 */
const COOLING = 0.95;
/** The share of burn-in for which that holds. The rest lets a spread that is truly small get there. */
const COOLED_SHARE = 1 / 4;

/** The most work for the default sweeps of one iteration. Without the kernel an update costs 20 times as much. */
const ITERATION_WORK = { kernel: 4000, plain: 200 };

/** Starts lie about this many standard errors apart, but within half a spread however few the subjects. */
const SCATTER = { errors: 2, most: 0.5 };

const hasKernel = (cohort: Cohort, sampler: TrajectorySampler): boolean =>
  typeof cohort.curve === "string" && sampler === "block";

/** The work of one sweep, in updates of a subject on a line. */
const sweepWork = ({ curve, count, times }: Cohort): number =>
  count + (curve === "linear" ? 0 : times.length / 6);

/**
 * With few subjects one sweep gives such noisy statistics that a variance can wander to zero and stay
 * there, so an iteration averages over enough sweeps to stand for a large cohort.
 */
export function defaultSweeps(cohort: Cohort, sampler: TrajectorySampler): number {
  return hasKernel(cohort, sampler)
    ? Math.ceil(Math.min(LARGE_COHORT / cohort.count, ITERATION_WORK.kernel / sweepWork(cohort)))
    : Math.ceil(ITERATION_WORK.plain / sweepWork(cohort));
}

export function chainSeconds({ cohort, settings }: SaemProblem): number {
  const each = hasKernel(cohort, settings.sampler) ? 2e-8 : 4e-7;
  return each * sweepWork(cohort) * (settings.sweeps + 1) * settings.maxIterations;
}

function toList(statistics: TrajectoryStatistics): number[] {
  const { squaredResidual, squaredLogPace, squaredShift, t0, v0, logPace, shift } = statistics;
  return [squaredResidual, squaredLogPace, squaredShift, t0, v0, logPace, shift];
}

function fromList(list: readonly number[]): TrajectoryStatistics {
  const [squaredResidual, squaredLogPace, squaredShift, t0, v0, logPace, shift] = list;
  return { squaredResidual, squaredLogPace, squaredShift, t0, v0, logPace, shift };
}

function saemModel(problem: SaemProblem): SaemModel<Estimates, LatentChain> {
  const { burnIn, sweeps, recenter } = problem.settings;
  let drawn: TrajectoryStatistics;
  return {
    simulate(chain, estimates, random, iteration) {
      drawn = chain.step(estimates, random, sweeps);
      if (iteration <= burnIn) chain.adapt(estimates, iteration === burnIn);
      return chain;
    },
    statistics: () => toList(drawn),
    recenter(chain, averages, estimates) {
      if (!recenter) return { latent: chain, averages };
      const statistics = fromList(averages);
      const move = bestRecentring(problem, statistics, estimates);
      chain.recenter(move);
      return { latent: chain, averages: toList(recenterStatistics(statistics, move)) };
    },
    maximize(averages, previous, iteration) {
      const next = barycentres(problem, fromList(averages));
      if (recenter && iteration <= burnIn * COOLED_SHARE) {
        for (const name of SPREADS) {
          const warm = problem.guess.estimates[name] * COOLING ** iteration;
          next[name] = Math.max(next[name], COOLING * previous[name], warm);
        }
      }
      return next;
    },
  };
}

/** Chains that start apart and end together are evidence of convergence. */
function scatter({ start, subjectCount, guess }: SaemProblem, random: Random): Estimates {
  const stray = (): number =>
    random.normal() * Math.min(SCATTER.most, SCATTER.errors / Math.sqrt(subjectCount));
  const logPace = start.sigmaXi * stray();
  return {
    // The mean trajectory turns about the middle of the data, which may be far from t0.
    t0: start.t0 + (start.t0 - guess.meanTime) * Math.expm1(-logPace) + start.sigmaTau * stray(),
    v0: start.v0 * Math.exp(logPace),
    sigmaXi: start.sigmaXi * Math.exp(stray()),
    sigmaTau: start.sigmaTau * Math.exp(stray()),
    sigma: start.sigma * Math.exp(stray()),
  };
}

export const chainJob: Job<SaemProblem, number, ChainRun> = {
  name: "chainJob",
  run(problem, index, { deadline, report }) {
    const { cohort, latentSd, settings } = problem;
    const random = createRandom(settings.seed, index);
    const start = index === 0 ? problem.start : scatter(problem, random);
    const chain = new LatentChain(cohort, latentSd, settings.sampler, start);
    const schedule = { ...settings, deadline, progress: report };
    const { trace } = runSaem(saemModel(problem), saemInit(start, chain), schedule, random);
    return { trace, acceptance: chain.acceptance };
  },
};

/** Options of {@linkcode sampleLatent}. */
export interface SampleLatentOptions {
  /** Default "block". */
  sampler?: TrajectorySampler;
  /** How many sweeps to keep. Default 1000. */
  draws?: number;
  /** Sweeps that adapt the proposals and are thrown away. Default 500. */
  burnIn?: number;
  /** Default 1. */
  seed?: number;
}

const SAMPLE_OPTIONS = {
  sampler: SAEM_OPTIONS.sampler,
  draws: option.wholeNumber(1),
  burnIn: option.wholeNumber(0, undefined, { default: 500 }),
  seed: RUN_OPTIONS.seed,
} satisfies option.Declarations<SampleLatentOptions>;

/** Fewer, if so many would not fit in memory. */
const USUAL_DRAWS = 1000;
const MOST_KEPT_VALUES = 50_000_000;

/**
 * Draws the latent variables given the data and fixed parameters, with the samplers that SAEM uses.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { sampleLatent, trajectoryModel } from "@latentkit/models/trajectories";
 *
 * const data = { id: [1, 1, 2, 2], time: [0, 1, 0, 1], y: [1, 2, -3, -2] };
 * const { model } = trajectoryModel(data, { id: "id", time: "time", y: "y", p0: 0 });
 * const parameters = { t0: 0, v0: 1, sigmaXi: 0.01, sigmaTau: 3, sigma: 0.05 };
 * const { draws } = sampleLatent(model, parameters, { sampler: "one-by-one", draws: 50 });
 * assert.ok(draws.every(({ shifts }) => Math.abs(shifts[1] - 3) < 0.5));
 * ```
 */
export function sampleLatent(
  model: TrajectoryModel,
  parameters: PerParameter<number>,
  options: SampleLatentOptions = {},
): { draws: TrajectoryLatent[]; acceptance: AcceptanceRates } {
  const { sampler, draws: asked, burnIn, seed } = readOptions("sampleLatent", SAMPLE_OPTIONS, options);
  const most = Math.floor(MOST_KEPT_VALUES / (2 * model.subjects.length + 20));
  const count = wholeNumber("draws", asked ?? Math.min(most, USUAL_DRAWS), 1, most);
  const estimates = checkEstimates("parameters", parameters);
  const random = createRandom(seed);
  const chain = new LatentChain(cohortOf(model), model.latentSd, sampler, estimates);
  for (let sweep = 1; sweep <= burnIn; sweep++) {
    chain.step(estimates, random, 1);
    chain.adapt(estimates, sweep === burnIn);
  }
  const draws = tabulate(count, () => {
    const { t0, v0 } = chain.step(estimates, random, 1);
    return { t0, v0, logPaces: Array.from(chain.logPaces), shifts: Array.from(chain.shifts) };
  });
  return { draws, acceptance: chain.acceptance };
}
