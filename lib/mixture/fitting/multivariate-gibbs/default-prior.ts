// The default prior of one column, with its rules applied in every direction.
import { dot, sum, tabulate } from "../../../numeric/arrays.ts";
import { cholesky, flatten, forwardSolve, unflatten } from "../../../numeric/cholesky.ts";
import { symmetricEigen } from "../../../numeric/eigen.ts";
import { clearsFloor } from "../../steps/covariance/floor.ts";
import { type Gaussians, matrixOf, partOf } from "../multivariate/parameters.ts";
import { SPREAD_FLOOR } from "../one-column/prepare.ts";
import { allowance, harmlessShrinkage } from "../../../families/conjugate.ts";
import type { WholePrior } from "./prior.ts";

const NEAR_FLOOR = 2 * SPREAD_FLOOR ** 2;

/** `matrix`, narrowed in just those directions in which its variance is over `most` times that under `limit`. */
function narrowTo(matrix: Float64Array, limit: Float64Array, most: number, size: number): Float64Array {
  const factor = cholesky(limit, size, 0);
  if (!factor) return matrix;
  const half = tabulate(size, (a) => forwardSolve(factor, size, partOf(matrix, size, a).slice()));
  const whitened = tabulate(
    size,
    (a) => forwardSolve(factor, size, Float64Array.from(half, (row) => row[a])),
  );
  const { values, vectors } = symmetricEigen(flatten(whitened), size);
  const narrowed = new Float64Array(size * size);
  values.forEach((ratio, i) => {
    const axis = tabulate(size, (a) => dot(partOf(factor, size, a), partOf(vectors, size, i)));
    for (let a = 0; a < size; a++) {
      for (let b = 0; b < size; b++) narrowed[a * size + b] += Math.min(ratio, most) * (axis[a] * axis[b]);
    }
  });
  return narrowed;
}

/** The geometric mean of the groups' variances, with the mean of their correlations. */
function blend(groups: { rows: number; matrix: Float64Array }[], size: number): Float64Array {
  const average = (of: (matrix: Float64Array) => number): number =>
    sum(groups.map(({ rows, matrix }) => rows * of(matrix))) / sum(groups.map(({ rows }) => rows));
  const spread = (matrix: Float64Array, a: number): number => Math.sqrt(matrix[a * size + a]);
  const spreads = tabulate(size, (a) => Math.exp(average((matrix) => Math.log(spread(matrix, a)))));
  return new Float64Array(size * size).map((_, i) => {
    const [a, b] = [Math.floor(i / size), i % size];
    return spreads[a] * spreads[b] * average((matrix) => matrix[i] / (spread(matrix, a) * spread(matrix, b)));
  });
}

function squaredDistance(point: Float64Array, centre: ArrayLike<number>, covariance: Float64Array): number {
  const factor = cholesky(covariance, point.length, 0);
  const scores = factor && forwardSolve(factor, point.length, point.map((each, a) => each - centre[a]));
  return scores ? dot(scores, scores) : Infinity;
}

/** In working units, as `pilot` is. */
export function defaultPrior(pilot: Gaussians, totalWeight: number): WholePrior {
  const k = pilot.weights.length;
  const size = pilot.means.length / k;
  const laws = tabulate(k, (j) => ({ centre: partOf(pilot.means, k, j), matrix: matrixOf(pilot, j) }));
  const all = laws.map((law, j) => ({
    ...law,
    rows: pilot.weights[j] * totalWeight,
    clearance: Math.min(
      ...laws.toSpliced(j, 1).map((other) => squaredDistance(law.centre, other.centre, other.matrix)),
    ),
  }));
  const wide = all.filter(({ matrix }) => clearsFloor(matrix, size, NEAR_FLOOR));
  // Where no group is wide, either all are spikes or the data itself is thin, and their variances tell which.
  const thin = all.filter(({ matrix }) =>
    matrix.every((entry, i) => i % (size + 1) > 0 || entry > NEAR_FLOOR)
  );
  const groups = wide.length > 0 ? wide : thin;
  let typical = groups.length > 0
    ? blend(groups, size)
    : new Float64Array(size * size).map((_, i) => i % (size + 1) > 0 ? 0 : 1 / k ** 2);
  for (const group of groups) {
    const most = allowance(group, totalWeight, size);
    if (most < Infinity) typical = narrowTo(typical, group.matrix, most, size);
  }
  const mean = tabulate(size, (a) => dot(pilot.weights, laws.map(({ centre }) => centre[a])));
  const distances = laws.map(({ centre, matrix }) =>
    Math.min(squaredDistance(centre, mean, matrix), squaredDistance(centre, mean, typical))
  );
  const scale = unflatten(typical.map((entry) => 2 * entry), size);
  return {
    concentration: 1,
    mean,
    shrinkage: harmlessShrinkage(distances),
    degreesOfFreedom: size + 3,
    scale,
  };
}
