// One run of MCMC-SAEM.
import type { Job } from "../../inference/plan.ts";
import { runSaem, saemInit, type SaemModel } from "../../inference/saem.ts";
import { createRandom, type Random } from "../../numeric/random.ts";
import { LARGE_COHORT, type SaemSettings } from "../options.ts";
import { type Estimates, SPREADS } from "../steps/parameters.ts";
import { barycentres, bestRecentring, recenterStatistics, type TrajectoryStatistics } from "../steps/saem.ts";
import type { Cohort } from "./cohort.ts";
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
    const { trace } = runSaem(saemModel(problem), saemInit(start, chain), {
      ...settings,
      deadline,
      progress: report,
    }, random);
    return { trace, acceptance: chain.acceptance };
  },
};
