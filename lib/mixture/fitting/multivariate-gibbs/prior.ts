// The normal-inverse-Wishart prior: reading it, and its density.
import { finiteNumber, positiveNumber, show } from "../../../schema/values.ts";
import { dot, sum, tabulate } from "../../../numeric/arrays.ts";
import {
  cholesky,
  choleskyInverse,
  choleskyLogDeterminant,
  flatten,
  forwardSolve,
} from "../../../numeric/cholesky.ts";
import * as option from "../../../schema/options.ts";
import type { Mixture } from "../one-column/components.ts";
import { isCovarianceMatrix, partOf, type Units } from "../multivariate/parameters.ts";
import { inverseGammaLogDensity } from "../../../families/conjugate.ts";
import { weightsLogPrior } from "../gibbs/prior.ts";
import { expand, type Shape } from "./shape.ts";

/**
 * The law under which a covariance Σ is inverse Wishart, with mean `scale` / (`degreesOfFreedom` − columns − 1),
 * and a mean is then normal around `mean` with covariance Σ / `shrinkage`.
 */
export interface NormalInverseWishart {
  /** One number for each column. */
  mean: readonly number[];
  /** κ: the number of rows that `mean` is worth. */
  shrinkage: number;
  /** More than the number of columns less one. */
  degreesOfFreedom: number;
  /** A symmetric, positive definite matrix. */
  scale: readonly (readonly number[])[];
}

/**
 * The prior of every component of a mixture of several columns, in the data's units. By default `mean` is the
 * data's, `shrinkage` is 0.01 or less, `degreesOfFreedom` is the number of columns plus 3, and `scale` is twice
 * a typical covariance within a group.
 */
export interface MultivariatePrior extends Partial<NormalInverseWishart> {
  /** The weights are Dirichlet with this concentration. Default 1. */
  concentration?: number;
}

export type WholePrior = Required<MultivariatePrior>;

/** The defaults come from the data, and `checkLaw` judges the parts that depend on the number of columns. */
const PRIOR_OPTIONS = {
  concentration: option.positive(),
  mean: option.unchecked<readonly number[]>(),
  shrinkage: option.positive(),
  degreesOfFreedom: option.number(),
  scale: option.unchecked<NormalInverseWishart["scale"]>(),
} satisfies option.Declarations<MultivariatePrior>;

export function checkLaw<Law extends NormalInverseWishart>(label: string, law: Law, dimension: number): Law {
  const isRow = (row: unknown): row is number[] =>
    Array.isArray(row) && row.length === dimension && row.every(Number.isFinite);
  if (!isRow(law?.mean)) {
    throw new TypeError(`${label}.mean must list ${dimension} numbers, one a column: got ${show(law?.mean)}`);
  }
  const { scale } = law;
  if (
    !Array.isArray(scale) || scale.length !== dimension || !scale.every(isRow) || !isCovarianceMatrix(scale)
  ) {
    throw new TypeError(
      `${label}.scale must be a symmetric, positive definite ${dimension} × ${dimension} matrix: got ${
        show(scale)
      }`,
    );
  }
  positiveNumber(`${label}.shrinkage`, law.shrinkage);
  if (finiteNumber(`${label}.degreesOfFreedom`, law.degreesOfFreedom) > dimension - 1) return law;
  throw new RangeError(
    `${label}.degreesOfFreedom must be more than ${dimension - 1}: got ${law.degreesOfFreedom}`,
  );
}

export function readPrior(name: string, given: unknown): MultivariatePrior {
  if (given === "improper") {
    throw new TypeError("The improper prior applies to one column, named by y as text");
  }
  return option.readOptions("The prior for several columns", PRIOR_OPTIONS, given as object, `${name}.`);
}

export function completePrior(given: MultivariatePrior, defaults: WholePrior): WholePrior {
  const prior = {
    ...defaults,
    ...Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined)),
  };
  return checkLaw("prior", prior, defaults.mean.length);
}

/** To the user's units, or with `inverse` from them. */
export function convertPrior(prior: WholePrior, { centres, scales }: Units, inverse: boolean): WholePrior {
  const factor = (a: number): number => inverse ? 1 / scales[a] : scales[a];
  return {
    ...prior,
    mean: prior.mean.map((value, a) =>
      inverse ? (value - centres[a]) / scales[a] : centres[a] + scales[a] * value
    ),
    scale: prior.scale.map((row, a) => row.map((entry, b) => entry * (factor(a) * factor(b)))),
  };
}

/** Without correlations, each variance has the inverse gamma law that it has under the inverse Wishart. */
export function varianceShape({ degreesOfFreedom, mean }: NormalInverseWishart): number {
  return (degreesOfFreedom - mean.length + 1) / 2;
}

/** The scale of that law for each variance in a component's list. A sphere's one variance takes their mean. */
export function varianceScales({ groups, ratios }: Shape, { scale }: NormalInverseWishart): number[] {
  return groups.map((group) => sum(group.map((a) => scale[a][a] / 2 / ratios[a])) / group.length);
}

/** The log prior density, up to a constant. */
export function priorDensity(shape: Shape, prior: WholePrior): (mixture: Mixture) => number {
  const { shared, dimension } = shape;
  const scale = flatten(prior.scale);
  const scales = varianceScales(shape, prior);
  return (mixture) => {
    const k = mixture.weights.length;
    const { covariances, diagonal } = expand(shape, mixture);
    let total = weightsLogPrior(mixture.weights, tabulate(k, () => prior.concentration));
    for (const [j, component] of mixture.components.entries()) {
      const offset = new Float64Array(dimension).map((_, a) => component[a] - prior.mean[a]);
      const own = partOf(covariances, k, j);
      if (diagonal) {
        own.forEach((variance, a) =>
          total -= (Math.log(variance) + prior.shrinkage * offset[a] ** 2 / variance) / 2
        );
        if (shared && j > 0) continue;
        scales.forEach((each, i) =>
          total += inverseGammaLogDensity(component[dimension + i], varianceShape(prior), each)
        );
        continue;
      }
      const factor = cholesky(own, dimension, 0);
      if (!factor) return -Infinity;
      const logDeterminant = choleskyLogDeterminant(factor, dimension);
      forwardSolve(factor, dimension, offset);
      total -= (logDeterminant + prior.shrinkage * dot(offset, offset)) / 2;
      if (shared && j > 0) continue;
      total -= ((prior.degreesOfFreedom + dimension + 1) * logDeterminant +
        dot(scale, choleskyInverse(factor, dimension))) / 2;
    }
    return total;
  };
}
