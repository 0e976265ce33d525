// One chain, for any mixture: a stretch of sweeps from a given state.
import type { JobContext } from "../../../inference/plan.ts";
import { createRandom, type Random } from "../../../numeric/random.ts";
import { buildMixture, flattenMixture, type Mixture } from "../one-column/components.ts";
import type { Jump, Proposal } from "./jumps.ts";

export { buildMixture, flattenMixture };

export interface Sweeper<Drawn extends { logLikelihood: number; counts: number[] }> {
  drawLabels(mixture: Mixture, random: Random): Drawn;
  drawParameters(labelled: Drawn, current: Mixture, random: Random): Mixture;
  logPrior(mixture: Mixture): number;
  jump?: Jump;
  /** A close and quick stand-in for the log-likelihood that `drawLabels` gives, for when time is up. */
  roughLogLikelihood?(mixture: Mixture): number;
}

export interface SweepRequest {
  start: Mixture;
  sweeps: number;
  thin: number;
  /** The seed and the stream, which is this stretch's own. */
  stream: [number, ...number[]];
  proposal: Proposal | null;
  /** How many sweeps take about a millisecond. */
  sweepsPerCheck: number;
}

export interface Kept {
  /** The kept draws end to end, each as `flattenMixture` lays it out. */
  values: Float64Array;
  logLikelihoods: Float64Array;
  logPosteriors: Float64Array;
  /** How many of them left some component without rows. */
  withEmpty: number;
  jumps: number;
  sweeps: number;
  last: Mixture;
}

/** Out of time, it stops early, but always keeps one draw. */
export function runSweeps<Drawn extends { logLikelihood: number; counts: number[] }>(
  sweeper: Sweeper<Drawn>,
  { start, sweeps, thin, stream, sweepsPerCheck }: SweepRequest,
  { deadline, report }: JobContext,
): Kept {
  if (sweeper.roughLogLikelihood && Date.now() > deadline) {
    const logLikelihood = sweeper.roughLogLikelihood(start);
    return {
      values: Float64Array.from(flattenMixture(start)),
      logLikelihoods: Float64Array.of(logLikelihood),
      logPosteriors: Float64Array.of(logLikelihood + sweeper.logPrior(start)),
      withEmpty: 0,
      jumps: 0,
      sweeps: 0,
      last: start,
    };
  }
  const random = createRandom(...stream);
  const size = flattenMixture(start).length;
  const room = Math.floor(sweeps / thin);
  const values = new Float64Array(room * size);
  const [logLikelihoods, logPosteriors] = [new Float64Array(room), new Float64Array(room)];
  let [kept, withEmpty, jumps, done] = [0, 0, 0, 0];
  let mixture = start;
  let labelled = sweeper.drawLabels(mixture, random);
  // A sweep over millions of rows can take seconds, so it is given up part way, and the chain keeps its state.
  const givesUp = (): boolean => sweepsPerCheck === 1 && Date.now() > deadline;
  for (let isLate = false; done < sweeps && !isLate;) {
    const next = givesUp() ? null : sweeper.drawParameters(labelled, mixture, random);
    if (next && !givesUp()) [mixture, labelled] = [next, sweeper.drawLabels(next, random)];
    const candidate = givesUp() ? null : sweeper.jump?.(mixture, random);
    const candidatePrior = candidate ? sweeper.logPrior(candidate.mixture) : -Infinity;
    if (candidate && candidatePrior > -Infinity) {
      // The pass that scores the candidate also draws its labels, so an accepted jump costs nothing more.
      const rival = sweeper.drawLabels(candidate.mixture, random);
      const gain = rival.logLikelihood + candidatePrior - labelled.logLikelihood - sweeper.logPrior(mixture);
      if (Math.log(random.uniform()) < gain + candidate.logRatio) {
        [mixture, labelled] = [candidate.mixture, rival];
        jumps++;
      }
    }
    if (done++ % sweepsPerCheck === 0) {
      report(done / sweeps);
      isLate = Date.now() > deadline;
    }
    if (done % thin === 0 || (isLate && kept === 0)) {
      values.set(flattenMixture(mixture), kept * size);
      logLikelihoods[kept] = labelled.logLikelihood;
      logPosteriors[kept++] = labelled.logLikelihood + sweeper.logPrior(mixture);
      if (labelled.counts.includes(0)) withEmpty++;
    }
  }
  return {
    values: values.subarray(0, kept * size),
    logLikelihoods: logLikelihoods.subarray(0, kept),
    logPosteriors: logPosteriors.subarray(0, kept),
    withEmpty,
    jumps,
    sweeps: done,
    last: mixture,
  };
}
