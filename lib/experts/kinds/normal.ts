// The normal expert: least squares for its M step, and the WebAssembly kernel for its pass.
import { normal } from "../../families/normal.ts";
import { sum } from "../../numeric/arrays.ts";
import { regressOnGram } from "../../numeric/semidefinite.ts";
import { LOG_TWO_PI } from "../../numeric/special.ts";
import { type Problem, regress, VARIANCE_FLOOR } from "../fitting/problem.ts";
import type { ExpertKind } from "./kind.ts";
import { findOutlier, findSpikes, isRemarkable } from "./normal-spikes.ts";

function variancesFrom(problem: Problem, fits: { squares: number; weight: number }[]): number[] {
  const pooled = sum(fits.map(({ squares }) => squares)) / sum(fits.map(({ weight }) => weight));
  const own = fits.map(({ squares, weight }) => problem.equalVariance ? pooled : squares / weight);
  return own.map((variance) => Math.max(variance, VARIANCE_FLOOR));
}

export const normalExpert: ExpertKind = {
  family: normal,
  law(variance) {
    const constant = -(LOG_TWO_PI + Math.log(variance)) / 2;
    return {
      component: (mean) => [mean, variance],
      logDensity: (y, mean) => constant - (y - mean) * (y - mean) / (2 * variance),
      mean: (predictor) => predictor,
      variance: () => variance,
    };
  },
  varianceCount: ({ equalVariance }, k) => equalVariance ? 1 : k,
  maximize(problem, { coefficients }, sums) {
    // The sums are of residuals, so these regressions give corrections, and rounding does not build up.
    const size = problem.design.length + 1;
    const fits = sums.map(({ gram, count }) => ({ weight: count, ...regressOnGram(gram.slice(), size) }));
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
  derivatives({ gram, count }, variance) {
    const information = gram.map((entry) => entry / variance);
    information[gram.length - 1] /= 2;
    const score = information.slice(-Math.sqrt(gram.length));
    score[score.length - 1] -= count / 2;
    return { score, information };
  },
  findSpikes,
  isRemarkable,
  findOutlier,
};
