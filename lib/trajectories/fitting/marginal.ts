// The marginal log-likelihood with its exact derivatives, in the coordinates (t0, ln |v0|, ln σξ, ln στ, ln σ).
// The score is the posterior mean of the complete-data score (Fisher), and the Hessian is the posterior mean
// of the complete-data Hessian plus the posterior covariance of that score (Louis).
import { type Job, type Plan, runAll } from "../../inference/plan.ts";
import { tabulate } from "../../numeric/arrays.ts";
import { checkEstimates, type Estimates, type PerParameter, type TrajectoryModel } from "../steps/model.ts";
import { type Cohort, cohortOf } from "./cohort.ts";
import { fusedIntegrator, gridIntegrator } from "./score-moments.ts";

export interface MarginalLikelihood {
  logLikelihood: number;
  score: number[];
  /** Row-major, 5 × 5. */
  hessian: number[];
  /** How many points the quadrature took. */
  points: number;
  /** Each subject's posterior means. */
  logPaces: Float64Array;
  shifts: Float64Array;
}

export function marginalOf(
  cohort: Cohort,
  estimates: Estimates,
  from = 0,
  to = cohort.count,
): MarginalLikelihood {
  const { offsets } = cohort;
  const count = to - from;
  // Sums over subjects, in standardised units. `lower` is the lower triangle of the scores' covariance.
  const [scores, lower, logPaces, shifts] = [5, 25, count, count].map((length) => new Float64Array(length));
  const integrate = (cohort.curve === "linear" ? fusedIntegrator : gridIntegrator)(cohort, estimates);
  let logLikelihood = 0;
  let points = 0;
  shifts.forEach((_, i) => {
    const subject = integrate(from + i, lower);
    const { means } = subject;
    logLikelihood += subject.logLikelihood;
    points += subject.points;
    for (let row = 0; row < 5; row++) {
      scores[row] += means[row];
      for (let j = 0; j <= row; j++) lower[5 * row + j] -= means[row] * means[j];
    }
    shifts[i] = estimates.sigmaTau * means[0];
    logPaces[i] = estimates.sigmaXi * means[1];
  });
  // The mean complete-data Hessian.
  lower[0] -= count;
  lower[6] -= count;
  lower[11] -= 2 * scores[1];
  lower[12] -= 2 * scores[2];
  lower[15] -= 2 * scores[0];
  lower[18] -= 2 * scores[3];
  lower[24] -= 2 * (scores[4] + offsets[to] - offsets[from]);
  scores[2] -= count;
  scores[3] -= count;
  const units = [estimates.sigmaTau, estimates.sigmaXi, 1, 1, 1];
  const hessian = tabulate(25, (at) => {
    const [i, j] = [Math.floor(at / 5), at % 5];
    return lower[5 * Math.max(i, j) + Math.min(i, j)] / (units[i] * units[j]);
  });
  const score = units.map((unit, i) => scores[i] / unit);
  return { logLikelihood, score, hessian, points, logPaces, shifts };
}

type Block = { estimates: Estimates; from: number; to: number };

export const marginalJob: Job<{ cohort: Cohort }, Block, MarginalLikelihood> = {
  name: "marginalJob",
  run: ({ cohort }, { estimates, from, to }) => marginalOf(cohort, estimates, from, to),
};

/** A guess at the time of one pass over the cohort. */
export function passSeconds({ curve, count, times }: Cohort): number {
  if (curve === "linear") return 2e-6 * count;
  return 4e-5 * count + (curve === "logistic" ? 2e-6 : 2e-5) * times.length;
}

/** A shorter block is not worth a message to a worker, and more blocks would not keep more workers busy. */
const BLOCK_SECONDS = 0.004;
const MOST_BLOCKS = 16;

/** One pass, in blocks of subjects that do not depend on the number of workers. */
export function* planMarginal(shared: { cohort: Cohort }, estimates: Estimates): Plan<MarginalLikelihood> {
  const { cohort } = shared;
  const seconds = passSeconds(cohort);
  const blocks = Math.min(cohort.count, Math.ceil(seconds / BLOCK_SECONDS), MOST_BLOCKS);
  const edges = tabulate(blocks + 1, (block) => Math.round(cohort.count * block / blocks));
  const items = tabulate(blocks, (block) => ({ estimates, from: edges[block], to: edges[block + 1] }));
  const local = typeof cohort.curve !== "string";
  const parts = yield* runAll(marginalJob, shared, items, { seconds, share: 0.15, local });
  const [logPaces, shifts] = [new Float64Array(cohort.count), new Float64Array(cohort.count)];
  parts.forEach((part, block) => {
    logPaces.set(part.logPaces, edges[block]);
    shifts.set(part.shifts, edges[block]);
  });
  const total = (pick: (part: MarginalLikelihood) => number): number =>
    parts.reduce((sum, part) => sum + pick(part), 0);
  return {
    logLikelihood: total((part) => part.logLikelihood),
    score: tabulate(5, (i) => total((part) => part.score[i])),
    hessian: tabulate(25, (i) => total((part) => part.hessian[i])),
    points: total((part) => part.points),
    logPaces,
    shifts,
  };
}

/**
 * The log-likelihood of the data alone: every subject's pace and shift are integrated out by adaptive
 * quadrature, with the latent t0 and v0 at their means.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { marginalLogLikelihood } from "@latentkit/models/trajectories";
 *
 * // With one pace for all, a single visit is normal with variance v0² στ² + σ² = 25.
 * const model = { subjects: [{ times: [0], values: [0] }], curve: "linear", p0: 0 } as const;
 * const value = marginalLogLikelihood(model, { t0: 0, v0: 1, sigmaXi: 1e-6, sigmaTau: 3, sigma: 4 });
 * assert.ok(Math.abs(value + Math.log(2 * Math.PI * 25) / 2) < 1e-8);
 * ```
 */
export function marginalLogLikelihood(
  model: Pick<TrajectoryModel, "subjects" | "curve" | "p0">,
  parameters: PerParameter<number>,
): number {
  return marginalOf(cohortOf(model), checkEstimates("parameters", parameters)).logLikelihood;
}
