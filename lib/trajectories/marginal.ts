// The marginal log-likelihood with its exact derivatives, in the coordinates (t0, ln |v0|, ln σξ, ln στ, ln σ).
// The score is the posterior mean of the complete-data score (Fisher), and the Hessian is the posterior mean
// of the complete-data Hessian plus the posterior covariance of that score (Louis).
import { type Job, type Plan, runAll } from "../inference/plan.ts";
import { tabulate } from "../numeric/arrays.ts";
import { type Cohort, cohortOf } from "./cohort.ts";
import { COARSE, PosteriorGrid } from "./posterior.ts";
import { checkEstimates } from "./options.ts";
import type { Estimates, PerParameter, TrajectoryModel } from "./types.ts";

export interface Marginal {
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

/**
 * The posterior means of the five standardised scores (τ/στ, ξ/σξ, their squares in the other order, and
 * RSS/σ² − n), with their posterior covariance added to the lower triangle of `covariance`.
 */
function scoreMoments(
  grid: PosteriorGrid,
  estimates: Estimates,
  visits: number,
  covariance: Float64Array,
): number[] {
  const { rowStarts, shifts, weights, misfits } = grid;
  const perShift = 1 / estimates.sigmaTau;
  const perMisfit = 1 / estimates.sigma ** 2;
  const perWeight = 1 / grid.totalWeight;
  const means = [0, 0, 0, 0, 0];
  for (let row = 0; row < grid.rowCount; row++) {
    // Weighted sums over the row of powers of a = τ/στ and r = RSS/σ² − n.
    let w = 0, a1 = 0, a2 = 0, a3 = 0, a4 = 0, r1 = 0, ra = 0, raa = 0, r2 = 0;
    for (let at = rowStarts[row], end = rowStarts[row + 1]; at < end; at++) {
      const weight = weights[at] * perWeight;
      const a = shifts[at] * perShift;
      const r = misfits[at] * perMisfit - visits;
      w += weight;
      a1 += weight * a;
      a2 += weight * a * a;
      a3 += weight * a * a * a;
      a4 += weight * a * a * a * a;
      r1 += weight * r;
      ra += weight * r * a;
      raa += weight * r * a * a;
      r2 += weight * r * r;
    }
    const b = grid.logPaces[row] / estimates.sigmaXi;
    const bb = b * b;
    means[0] += a1, means[1] += w * b, means[2] += w * bb, means[3] += a2, means[4] += r1;
    covariance[0] += a2;
    covariance[5] += b * a1, covariance[6] += w * bb;
    covariance[10] += bb * a1, covariance[11] += w * bb * b, covariance[12] += w * bb * bb;
    covariance[15] += a3, covariance[16] += b * a2, covariance[17] += bb * a2, covariance[18] += a4;
    covariance[20] += ra, covariance[21] += b * r1, covariance[22] += bb * r1, covariance[23] += raa;
    covariance[24] += r2;
  }
  for (let i = 0; i < 5; i++) for (let j = 0; j <= i; j++) covariance[5 * i + j] -= means[i] * means[j];
  return means;
}

export function marginalOf(cohort: Cohort, estimates: Estimates, from = 0, to = cohort.count): Marginal {
  const { offsets } = cohort;
  const { sigmaTau, sigmaXi } = estimates;
  const grid = new PosteriorGrid(cohort, estimates, COARSE);
  const count = to - from;
  const [logPaces, shifts] = [new Float64Array(count), new Float64Array(count)];
  const lower = new Float64Array(25);
  const totals = [0, 0, 0, 0, 0];
  let logLikelihood = 0;
  let points = 0;
  for (let i = from; i < to; i++) {
    logLikelihood += grid.fill(i);
    points += grid.rowStarts[grid.rowCount];
    const means = scoreMoments(grid, estimates, offsets[i + 1] - offsets[i], lower);
    for (let j = 0; j < 5; j++) totals[j] += means[j];
    shifts[i - from] = sigmaTau * means[0];
    logPaces[i - from] = sigmaXi * means[1];
  }
  // The mean complete-data Hessian.
  lower[0] -= count;
  lower[6] -= count;
  lower[11] -= 2 * totals[1];
  lower[12] -= 2 * totals[2];
  lower[15] -= 2 * totals[0];
  lower[18] -= 2 * totals[3];
  lower[24] -= 2 * (totals[4] + offsets[to] - offsets[from]);
  totals[2] -= count;
  totals[3] -= count;
  const units = [sigmaTau, sigmaXi, 1, 1, 1];
  const hessian = tabulate(25, (at) => {
    const [i, j] = [Math.floor(at / 5), at % 5];
    return lower[5 * Math.max(i, j) + Math.min(i, j)] / (units[i] * units[j]);
  });
  return {
    logLikelihood,
    score: totals.map((total, i) => total / units[i]),
    hessian,
    points,
    logPaces,
    shifts,
  };
}

export const marginalJob: Job<
  { cohort: Cohort },
  { estimates: Estimates; from: number; to: number },
  Marginal
> = {
  module: import.meta.url,
  name: "marginalJob",
  run: ({ cohort }, { estimates, from, to }) => marginalOf(cohort, estimates, from, to),
};

/** A guess at the time of one pass over the cohort. */
export function passSeconds({ curve, count, times }: Cohort): number {
  if (curve === "linear") return 2e-6 * count;
  return 4e-5 * count + (curve === "logistic" ? 2e-6 : 2e-5) * times.length;
}

/** One pass, in blocks of subjects that do not depend on the number of workers. */
export function* planMarginal(shared: { cohort: Cohort }, estimates: Estimates): Plan<Marginal> {
  const { cohort } = shared;
  const seconds = passSeconds(cohort);
  const blocks = Math.min(cohort.count, Math.ceil(seconds / 0.004), 16);
  const edges = tabulate(blocks + 1, (block) => Math.round(cohort.count * block / blocks));
  const items = tabulate(blocks, (block) => ({ estimates, from: edges[block], to: edges[block + 1] }));
  const local = typeof cohort.curve !== "string";
  const parts = yield* runAll(marginalJob, shared, items, { seconds, share: 0.15, local });
  const [logPaces, shifts] = [new Float64Array(cohort.count), new Float64Array(cohort.count)];
  parts.forEach((part, block) => {
    logPaces.set(part.logPaces, edges[block]);
    shifts.set(part.shifts, edges[block]);
  });
  const total = (pick: (part: Marginal) => number): number =>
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
