// The normal family, with its normal and inverse gamma prior.
import { moments, sum } from "../numeric/arrays.ts";
import { LOG_TWO_PI, normalCdf, normalLogDensity } from "../numeric/special.ts";
import {
  DEFAULT_SHRINKAGE,
  drawInverseGamma,
  harmlessShrinkage,
  type InverseGammaLaw,
  inverseGammaLogDensity,
  type NormalLaw,
  outweighsRows,
  typicalVariance,
  undefinedConditional,
} from "./conjugate.ts";
import type { Family, FamilyPrior, PilotFit, PriorModel, SufficientStatistics } from "./family.ts";

export function meanLaw(
  { counts, means }: SufficientStatistics,
  { prior }: PriorModel,
  j: number,
  variance: number,
): NormalLaw {
  const rows = counts[j] + prior.shrinkage[j];
  if (rows === 0) throw undefinedConditional(j, "no rows");
  return {
    mean: means[j] + prior.shrinkage[j] * (prior.mean[j] - means[j]) / rows,
    variance: variance / rows,
  };
}

/** The law of the variance of component `j`; under equal variances, of the one that all share. */
export function varianceLaw(
  { counts, means, sumsOfSquares }: SufficientStatistics,
  { prior, fixed, equalVariance }: PriorModel,
  j: number,
  components: readonly (readonly number[])[],
): InverseGammaLaw {
  let [terms, squares, irreducible] = [0, 0, 0];
  for (let l = equalVariance ? 0 : j; l < (equalVariance ? counts.length : j + 1); l++) {
    const mean = components[l][0];
    const isFree = fixed.components[l][0] === null;
    const own = sumsOfSquares[l] + counts[l] * (means[l] - mean) ** 2;
    terms += counts[l];
    squares += own;
    irreducible += isFree ? sumsOfSquares[l] : own;
    // The prior of a free mean depends on the variance, and so counts as one more row.
    if (isFree && prior.shrinkage[l] > 0) {
      terms += 1;
      squares += prior.shrinkage[l] * (mean - prior.mean[l]) ** 2;
    }
  }
  if (prior.scale[j] === 0 && !(irreducible > 1e-12 * squares)) {
    throw undefinedConditional(j, terms === 0 ? "no rows" : "a single value");
  }
  return { shape: prior.shape[j] + terms / 2, scale: prior.scale[j] + squares / 2 };
}

/** With fewer distinct values near it, a component at the floor is a spike and not a very narrow group. */
const FEWEST_GROUP_VALUES = 10;

/** EM's floor holds up both a spike, which says nothing of the spread within groups (0), and a very narrow group. */
function ownVariance({ rows, varianceFloor }: PilotFit, [mean, variance]: number[]): number {
  if (variance > 2 * varianceFloor) return variance;
  const near = rows.values.filter((value) => (value - mean) ** 2 < 16 * variance);
  return new Set(near.subarray(0, 1000)).size >= FEWEST_GROUP_VALUES ? moments(near).variance : 0;
}

/** A weak prior must be weak for these data. The groups of the maximum-likelihood fit say what that means. */
function fromData(pilot: PilotFit): Record<string, number> {
  const { weights, components, rows, totalWeight } = pilot;
  const { mean, variance: spread } = moments(rows.values, rows.weights);
  const variances = components.map((component) => ownVariance(pilot, component));
  const groups = components.map(([middle], j) => ({
    rows: weights[j] * totalWeight,
    variance: variances[j],
    clearance: Math.min(
      ...components.toSpliced(j, 1).map(([other, variance]) => (middle - other) ** 2 / variance),
    ),
  })).filter(({ variance }) => variance > 0);
  const typical = groups.length > 0
    ? typicalVariance(groups, totalWeight)
    : Math.min(spread, 1) / weights.length ** 2;
  const distances = components.map(([middle], j) => (middle - mean) ** 2 / Math.max(variances[j], typical));
  return { mean, shrinkage: harmlessShrinkage(distances), scale: typical };
}

const prior: FamilyPrior = {
  hyperparameters: {
    mean: { unit: "location" },
    shrinkage: { default: DEFAULT_SHRINKAGE },
    shape: { default: 2, shared: true },
    scale: { unit: "variance", shared: true },
  },
  canBeImproper: true,
  fromData,
  logDensity([mean, variance], { prior, fixed, equalVariance }, j) {
    const held = fixed.components[j];
    const hasMean = held[0] === null && prior.shrinkage[j] > 0;
    const hasVariance = held[1] === null && !(equalVariance && j > 0);
    return (hasMean ? normalLogDensity(mean, prior.mean[j], variance / prior.shrinkage[j]) : 0) +
      (hasVariance ? inverseGammaLogDensity(variance, prior.shape[j], prior.scale[j]) : 0);
  },
  steps: [{
    draw(statistics: SufficientStatistics, model, j, components, random) {
      const { mean, variance } = meanLaw(statistics, model, j, components[j][1]);
      return [random.normal(mean, Math.sqrt(variance)), components[j][1]];
    },
  }, {
    draw(statistics: SufficientStatistics, model, j, components, random) {
      return [components[j][0], drawInverseGamma(varianceLaw(statistics, model, j, components), random)];
    },
  }],
  dominates: ([, variance], rows, { prior, fixed }, j) =>
    fixed.components[j][1] === null &&
    outweighsRows({ shape: prior.shape[j], scale: prior.scale[j] }, rows, variance),
};

export const normal: Family<"means" | "variances"> = {
  name: "normal",
  parameters: { means: "real", variances: "positive" },
  singular: { means: "mean", variances: "variance" },
  parameterUnits: { means: "location", variances: "variance" },
  canShareSpread: true,
  supports: () => true,
  logDensity: (value, component) => normalLogDensity(value, component[0], component[1]),
  logDensityOf([mean, variance]) {
    const peak = normalLogDensity(mean, mean, variance);
    return (value) => peak - 0.5 * (value - mean) * (value - mean) / variance;
  },
  mean: (component) => component[0],
  variance: (component) => component[1],
  cdf: (value, component) => normalCdf((value - component[0]) / Math.sqrt(component[1])),
  upperTail: (value, component) => normalCdf((component[0] - value) / Math.sqrt(component[1])),
  draw: ([mean, variance], random) => random.normal(mean, Math.sqrt(variance)),
  estimate(values, weights) {
    const { mean, variance } = moments(values, weights);
    return [mean, variance];
  },
  constrainedUpdate(
    { counts, means, sumsOfSquares }: SufficientStatistics,
    { fixed, equalVariance, varianceFloor },
  ) {
    const centres = means.map((mean, j) => fixed.components[j][0] ?? mean);
    const squares = centres.map((centre, j) => sumsOfSquares[j] + counts[j] * (means[j] - centre) ** 2);
    const pooled = equalVariance ? sum(squares) / sum(counts) : null;
    return centres.map((centre, j) => [
      centre,
      fixed.components[j][1] ?? Math.max(varianceFloor, pooled ?? squares[j] / counts[j]),
    ]);
  },
  derivatives(value, [mean, variance]) {
    const z = (value - mean) / variance;
    return {
      first: [z, (z * z - 1 / variance) / 2],
      second: [[-1 / variance, -z / variance], [-z / variance, 0.5 / variance ** 2 - z * z / variance]],
    };
  },
  kernel: {
    write(component, _, out, at) {
      out[at] = component[0];
      out[at + 1] = -0.5 * (LOG_TWO_PI + Math.log(component[1]));
      out[at + 3] = -0.5 / component[1];
    },
    score(component, i, { counts, means, sumsOfSquares }, j) {
      const offset = means[j] - component[0];
      if (i === 0) return counts[j] * offset / component[1];
      return ((sumsOfSquares[j] + counts[j] * offset * offset) / component[1] - counts[j]) / 2;
    },
  },
  priorLaw: prior,
};
