// One run of MCMC-SAEM.
import type { Job } from "../../inference/plan.ts";
import { runSaem, saemInit, type SaemModel } from "../../inference/saem.ts";
import { createRandom, type Random } from "../../numeric/random.ts";
import type { Cohort } from "./cohort.ts";
import { LARGE_COHORT, type Settings } from "../options.ts";
import type { Problem } from "./prepare.ts";
import { LatentChain } from "./sampler.ts";
import { barycentres, bestRecentring, recenterStatistics } from "../steps/saem.ts";
import { type AcceptanceRates, type Estimates, SPREADS, type TrajectoryStatistics } from "../types.ts";

export interface Search extends Problem {
  settings: Settings & { sweeps: number };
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

const hasKernel = (cohort: Cohort, settings: Settings): boolean =>
  typeof cohort.curve === "string" && settings.sampler === "block";

/** The work of one sweep, in updates of a subject on a line. */
const sweepWork = ({ curve, count, times }: Cohort): number =>
  count + (curve === "linear" ? 0 : times.length / 6);

/**
 * With few subjects one sweep gives such noisy statistics that a variance can wander to zero and stay
 * there, so an iteration averages over enough sweeps to stand for a large cohort.
 */
export function defaultSweeps(cohort: Cohort, settings: Settings): number {
  return hasKernel(cohort, settings)
    ? Math.ceil(LARGE_COHORT * Math.min(1 / cohort.count, 4 / sweepWork(cohort)))
    : Math.ceil(200 / sweepWork(cohort));
}

export function chainSeconds({ cohort, settings }: Search): number {
  const each = hasKernel(cohort, settings) ? 2e-8 : 4e-7;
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

function saemModel(search: Search): SaemModel<Estimates, LatentChain> {
  const { burnIn, sweeps, recenter } = search.settings;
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
      const move = bestRecentring(search, statistics, estimates);
      chain.recenter(move);
      return { latent: chain, averages: toList(recenterStatistics(statistics, move)) };
    },
    maximize(averages, previous, iteration) {
      const next = barycentres(search, fromList(averages));
      if (recenter && iteration <= burnIn / 4) {
        for (const name of SPREADS) {
          const warm = search.guess.estimates[name] * COOLING ** iteration;
          next[name] = Math.max(next[name], COOLING * previous[name], warm);
        }
      }
      return next;
    },
  };
}

/** Chains that start apart and end together are evidence of convergence. This goes about 2 standard errors. */
function scatter({ start, subjectCount, guess }: Search, random: Random): Estimates {
  const stray = (): number => random.normal() * Math.min(0.5, 2 / Math.sqrt(subjectCount));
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

export const chainJob: Job<Search, number, ChainRun> = {
  module: import.meta.url,
  name: "chainJob",
  run(search, index, { deadline, report }) {
    const { cohort, latentSd, settings } = search;
    const random = createRandom(settings.seed, index);
    const start = index === 0 ? search.start : scatter(search, random);
    const chain = new LatentChain(cohort, latentSd, settings.sampler, start);
    const { trace } = runSaem(saemModel(search), saemInit(start, chain), {
      ...settings,
      deadline,
      progress: report,
    }, random);
    return { trace, acceptance: chain.acceptance };
  },
};
