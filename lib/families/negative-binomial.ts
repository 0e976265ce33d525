// The negative binomial family: Poisson counts whose rate is gamma. The variance is mean + mean² / size.
import { moments, sum } from "../numeric/arrays.ts";
import { betaCdf, binomialLogMass, digamma, trigamma } from "../numeric/special.ts";
import { EDGE, type Family } from "./family.ts";
import { meanAndShapePrior, metropolisSteps, mSteps, weightedTotal } from "./rows.ts";

type Values = ArrayLike<number>;

/** Counts that vary no more than Poisson counts have no finite size. Past the upper end, its slope is lost in rounding. */
const [LEAST_SIZE, MOST_SIZE] = [1e-4, 1e6];

function logDensityOf([mean, size]: readonly number[]): (value: number) => number {
  const atZero = mean === 0 ? 0 : -size * Math.log1p(mean / size);
  return (value) =>
    value === 0
      ? atZero
      : value < 0 || mean === 0
      ? -Infinity
      : binomialLogMass(value, value + size, mean / (mean + size)) - Math.log1p(value / size);
}

/** The derivative of the weighted log-likelihood in the size. */
function sizeSlope(values: Values, weights: Values, mean: number, size: number): number {
  const shared = digamma(size) + Math.log1p(mean / size);
  return weightedTotal((y) => digamma(y + size) - shared + (mean - y) / (mean + size), values, weights);
}

function sizeBend(values: Values, weights: Values, mean: number, size: number): number {
  const shared = mean / (size * (mean + size)) - trigamma(size);
  return weightedTotal((y) => trigamma(y + size) + shared + (y - mean) / (mean + size) ** 2, values, weights);
}

/** Newton's method in the log of the size, kept inside a bracket of the root. */
function bestSize(values: Values, weights: Values, mean: number, current?: number): number {
  // Twice the slope in 1 / size, at the Poisson limit.
  const excess = weightedTotal((y) => (y - mean) ** 2 - y, values, weights) / sum(weights);
  if (!(excess > mean * mean / MOST_SIZE)) return MOST_SIZE;
  let [low, high] = [LEAST_SIZE, MOST_SIZE];
  let size = Math.max(current && current < MOST_SIZE ? current : mean * mean / excess, low);
  for (let i = 0; i < 60; i++) {
    const slope = sizeSlope(values, weights, mean, size);
    if (slope > 0) low = size;
    else high = size;
    const move = -slope / (size * sizeBend(values, weights, mean, size) + 2 * slope);
    const next = size / (1 - move);
    // Newton's method squares the error, so the step after this one would be lost in rounding.
    if (Math.abs(move) < 1e-5) return Math.min(Math.max(next, LEAST_SIZE), MOST_SIZE);
    size = next > low && next < high ? next : Math.sqrt(low * high);
    if (high < low * (1 + 1e-6)) break;
  }
  return size;
}

const parameters = { means: "positive", sizes: "positive" } as const;
/** The likelihood is flat towards the Poisson limit, so a prior that was centred there would stay there. */
const prior = meanAndShapePrior(10);

export const negativeBinomial: Family<keyof typeof parameters> = {
  name: "negative-binomial",
  title: "negative binomial",
  parameters,
  singular: { means: "mean", sizes: "size" },
  discrete: true,
  allowsZero: true,
  supports: () => true,
  logDensity: (value, component) => logDensityOf(component)(value),
  logDensityOf,
  mean: ([mean]) => mean,
  cdf: (value, [mean, size]) => value < 0 ? 0 : betaCdf(size / (size + mean), size, Math.floor(value) + 1),
  draw: ([mean, size], random) => mean === 0 ? 0 : random.poisson(mean * random.gamma(size) / size),
  ...mSteps((values, weights, held, _, current) => {
    const mean = held[0] ?? Math.max(EDGE, moments(values, weights).mean);
    return [mean, held[1] ?? bestSize(values, weights, mean, current?.[1])];
  }),
  score: (values, weights, [mean, size]) => [
    weightedTotal((y) => y - mean, values, weights) * size / (size + mean),
    size * sizeSlope(values, weights, mean, size),
  ],
  confine: ([mean, size]) => [mean, Math.min(Math.max(size, LEAST_SIZE), MOST_SIZE)],
  derivatives(value, [mean, size]) {
    const across = (value - mean) / (mean + size) ** 2;
    return {
      first: [size * (value - mean) / (mean * (mean + size)), sizeSlope([value], [1], mean, size)],
      second: [
        [(value + size) / (mean + size) ** 2 - value / mean ** 2, across],
        [across, sizeBend([value], [1], mean, size)],
      ],
    };
  },
  clearance: ([mean, size], i) => i === 1 && size > MOST_SIZE / 2 ? 0 : mean,
  priorLaw: {
    ...prior,
    steps: metropolisSteps(Object.values(parameters), logDensityOf, prior.logDensity, ([mean, size]) => [
      Math.min(size, 10),
      0.3 * (mean / (mean + 2)) ** 2,
    ]),
  },
};
