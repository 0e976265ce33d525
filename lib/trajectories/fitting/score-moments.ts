// What one subject adds to the marginal likelihood and its derivatives: the posterior moments of five
// standardised scores, τ/στ, ξ/σξ, their squares in the other order, and RSS/σ² − n.
import { integrateLine, lineMoments } from "../../kernels/quadrature.ts";
import type { Estimates } from "../steps/model.ts";
import type { Cohort } from "./cohort.ts";
import { COARSE, linePeak, logNormalizer, PosteriorGrid } from "./posterior.ts";

/**
 * Gives a subject's log-likelihood, the scores' posterior means and how many points the quadrature took. It also
 * adds the posterior means of the scores' products to the lower triangle of `products`, 5 × 5.
 */
type Integrator = (subject: number, products: Float64Array) => SubjectMoments;
type SubjectMoments = { logLikelihood: number; means: number[]; points: number };

function meansOnGrid(
  grid: PosteriorGrid,
  estimates: Estimates,
  visits: number,
  products: Float64Array,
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
    products[0] += a2;
    products[5] += b * a1, products[6] += w * bb;
    products[10] += bb * a1, products[11] += w * bb * b, products[12] += w * bb * bb;
    products[15] += a3, products[16] += b * a2, products[17] += bb * a2, products[18] += a4;
    products[20] += ra, products[21] += b * r1, products[22] += bb * r1, products[23] += raa;
    products[24] += r2;
  }
  return means;
}

/** For any curve. On the straight line it is the specification of `fusedIntegrator`. */
export function gridIntegrator(cohort: Cohort, estimates: Estimates): Integrator {
  const { offsets } = cohort;
  const grid = new PosteriorGrid(cohort, estimates, COARSE);
  return (i, products) => ({
    logLikelihood: grid.fill(i),
    means: meansOnGrid(grid, estimates, offsets[i + 1] - offsets[i], products),
    points: grid.rowStarts[grid.rowCount],
  });
}

/** For the straight line alone. */
export function fusedIntegrator(
  { lines }: Cohort,
  { t0, v0, sigmaXi, sigmaTau, sigma }: Estimates,
): Integrator {
  // One shape of object, whatever the caller's, keeps the compiled loops valid.
  const estimates = { t0, v0, sigmaXi, sigmaTau, sigma };
  return (i, products) => {
    const peak = linePeak(lines, i, estimates);
    const integral = integrateLine(lines, i, estimates, peak, COARSE);
    let at = 5;
    for (let row = 0; row < 5; row++) {
      for (let j = 0; j <= row; j++) products[5 * row + j] += lineMoments[at++];
    }
    return {
      logLikelihood: peak.height + Math.log(integral) - logNormalizer(lines.weight[i], estimates),
      means: [lineMoments[0], lineMoments[1], lineMoments[2], lineMoments[3], lineMoments[4]],
      points: 3 * lineMoments[at],
    };
  };
}
