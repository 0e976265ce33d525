// The gamma family, by its mean and its shape. The variance is mean² / shape.
import { dot, sum } from "../numeric/arrays.ts";
import { digamma, gammaLowerTail, gammaUpperTail, poissonLogMass, trigamma } from "../numeric/special.ts";
import type { Family } from "./family.ts";
import { meanAndShapePrior, metropolisSteps, mSteps, weightedTotal } from "./rows.ts";

/** Past this, ln a − ψ(a) is 1 / 2a + 1 / 12a² to the last digit, and the direct form has lost several. */
const LARGE_SHAPE = 1e4;

function gapOf(shape: number): number {
  return shape > LARGE_SHAPE ? (0.5 + 1 / (12 * shape)) / shape : Math.log(shape) - digamma(shape);
}

/** The shape a at which ln a − ψ(a) equals `gap`: Minka's (2002) approximation, then his Newton steps in 1 / a. */
export function gammaShape(gap: number): number {
  if (gap <= 0) return Infinity;
  let shape = (3 - gap + Math.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap);
  for (let i = 0; i < 4 && shape < LARGE_SHAPE; i++) {
    shape = 1 / (1 / shape + (gapOf(shape) - gap) / (shape - shape * shape * trigamma(shape)));
  }
  return shape;
}

/** ln(value / mean), with its digits where the two are close. */
function logRatio(value: number, mean: number): number {
  return value > mean / 2 ? Math.log1p((value - mean) / mean) : Math.log(value / mean);
}

/** The weighted mean of r − 1 − ln r, for r = value / mean. It is all that the rows say of the shape. */
function meanGap(values: ArrayLike<number>, weights: ArrayLike<number>, mean: number): number {
  return weightedTotal((value) => (value - mean) / mean - logRatio(value, mean), values, weights) /
    sum(weights);
}

function logDensityOf([mean, shape]: readonly number[]): (value: number) => number {
  const front = poissonLogMass(shape, shape) + Math.log(shape / mean);
  return (value) =>
    value > 0 ? front + (shape - 1) * logRatio(value, mean) - shape * (value - mean) / mean : -Infinity;
}

const confine = ([mean, shape]: readonly number[], floor: number): number[] => [
  mean,
  Math.min(shape, mean * mean / floor),
];

const parameters = { means: "positive", shapes: "positive" } as const;
/** A spike's shape would be no centre for a prior. */
const prior = meanAndShapePrior(1e8);

export const gamma: Family<keyof typeof parameters> = {
  name: "gamma",
  parameters,
  singular: { means: "mean", shapes: "shape" },
  isPositive: true,
  supports: (value) => value > 0,
  logDensity: (value, component) => logDensityOf(component)(value),
  logDensityOf,
  mean: ([mean]) => mean,
  variance: ([mean, shape]) => mean * mean / shape,
  cdf: (value, [mean, shape]) => gammaLowerTail(shape, shape * value / mean),
  upperTail: (value, [mean, shape]) => gammaUpperTail(shape, shape * value / mean),
  draw: ([mean, shape], random) => mean * random.gamma(shape) / shape,
  ...mSteps((values, weights, held, floor) => {
    const mean = held[0] ?? dot(values, weights) / sum(weights);
    return [mean, held[1] ?? confine([mean, gammaShape(meanGap(values, weights, mean))], floor)[1]];
  }),
  score(values, weights, [mean, shape]) {
    const total = sum(weights);
    return [
      shape * (dot(values, weights) / mean - total),
      shape * total * (gapOf(shape) - meanGap(values, weights, mean)),
    ];
  },
  confine,
  derivatives(value, [mean, shape]) {
    const excess = (value - mean) / mean;
    const bend = shape > LARGE_SHAPE ? -0.5 / shape ** 2 : 1 / shape - trigamma(shape);
    return {
      first: [shape * excess / mean, gapOf(shape) + logRatio(value, mean) - excess],
      second: [[-shape * (1 + 2 * excess) / mean ** 2, excess / mean], [excess / mean, bend]],
    };
  },
  priorLaw: {
    ...prior,
    steps: metropolisSteps(
      Object.values(parameters),
      logDensityOf,
      prior.logDensity,
      ([, shape]) => [shape, 0.6],
    ),
  },
};
