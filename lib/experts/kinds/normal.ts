// The normal expert: least squares for its M step, and the WebAssembly kernel for its pass.
import { expertsPass } from "../../kernels/experts.ts";
import { sum } from "../../numeric/arrays.ts";
import { regressOnGram } from "../../numeric/semidefinite.ts";
import { LOG_TWO_PI, normalCdf, normalQuantile } from "../../numeric/special.ts";
import { type Problem, regress, VARIANCE_FLOOR } from "../fitting/problem.ts";
import type { ExpertKind, ExpertLaw } from "./kind.ts";
import { findOutlier, findSpikes, isRemarkable } from "./normal-spikes.ts";

/** A quantile is solved until its tail is right to this part, so an expert with less of it plays no role. */
const TAIL_ACCURACY = 1e-11;
/** Bisection alone would have run out of digits by then. */
const MOST_QUANTILE_STEPS = 200;

/** By Newton's method, inside the bracket that the experts' own quantiles make. */
const tailQuantile: ExpertLaw["tailQuantile"] = (gate, means, variances, tail, side) => {
  const z = normalQuantile(tail);
  const negligible = TAIL_ACCURACY * tail / 10;
  // The upper tail is solved as the lower tail of the mirrored law.
  let [low, high, value] = [Infinity, -Infinity, 0];
  for (let j = 0; j < gate.length; j++) {
    if (!(gate[j] > negligible)) continue;
    const own = z * Math.sqrt(variances[j]) - side * means[j];
    low = Math.min(low, own);
    high = Math.max(high, own);
    value += gate[j] * own;
  }
  value = Math.min(Math.max(value, low), high);
  for (let step = 0; step < MOST_QUANTILE_STEPS && low < high; step++) {
    let excess = -tail;
    let density = 0;
    for (let j = 0; j < gate.length; j++) {
      if (!(gate[j] > negligible)) continue;
      const deviation = Math.sqrt(variances[j]);
      const standard = (value + side * means[j]) / deviation;
      excess += gate[j] * normalCdf(standard);
      density += gate[j] * Math.exp(-standard * standard / 2) / deviation;
    }
    if (Math.abs(excess) < TAIL_ACCURACY * tail) break;
    if (excess < 0) low = value;
    else high = value;
    const newton = value - excess * Math.sqrt(2 * Math.PI) / density;
    const next = newton > low && newton < high ? newton : (low + high) / 2;
    if (next === value) break;
    value = next;
  }
  return -side * value;
};

function variancesFrom(problem: Problem, fits: { squares: number; weight: number }[]): number[] {
  const pooled = sum(fits.map(({ squares }) => squares)) / sum(fits.map(({ weight }) => weight));
  const own = fits.map(({ squares, weight }) => problem.equalVariance ? pooled : squares / weight);
  return own.map((variance) => Math.max(variance, VARIANCE_FLOOR));
}

export const normalExpert: ExpertKind = {
  law: {
    logDensity(variance) {
      const constant = -(LOG_TWO_PI + Math.log(variance)) / 2;
      return (y, mean) => constant - (y - mean) * (y - mean) / (2 * variance);
    },
    mean: (predictor) => predictor,
    variance: (_, variance) => variance,
    draw: (random, mean, variance) => random.normal(mean, Math.sqrt(variance)),
    tailQuantile,
  },
  varianceCount: ({ equalVariance }, k) => equalVariance ? 1 : k,
  pass: expertsPass,
  maximize(problem, { coefficients }, sums) {
    // The sums are of residuals, so these regressions give corrections, and rounding does not build up.
    const size = problem.design.length + 1;
    const fits = sums.map(({ gram }) => ({ weight: gram[0], ...regressOnGram(gram.slice(), size) }));
    return {
      coefficients: coefficients.map((own, j) => own.map((value, c) => value + fits[j].coefficients[c])),
      variances: variancesFrom(problem, fits),
    };
  },
  fitToShares(problem, shares) {
    const fits = shares.map((share) => regress(problem, share));
    return { coefficients: fits.map((fit) => fit.coefficients), variances: variancesFrom(problem, fits) };
  },
  expectedLogDensity: ({ gram }, variance) =>
    -(gram[0] * (LOG_TWO_PI + Math.log(variance)) + gram.at(-1)! / variance) / 2,
  derivatives({ gram }, variance) {
    const information = gram.map((entry) => entry / variance);
    information[gram.length - 1] /= 2;
    const score = information.slice(-Math.sqrt(gram.length));
    score[score.length - 1] -= gram[0] / 2;
    return { score, information };
  },
  findSpikes,
  isRemarkable,
  findOutlier,
};
