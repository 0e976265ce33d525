// Least squares from a matrix of covariances, with no pass over the rows.
import { dot } from "../../numeric/arrays.ts";
import { choleskySolve } from "../../numeric/cholesky.ts";

/** A symmetric matrix, row-major. */
export interface Covariances {
  size: number;
  values: Float64Array;
}

/** A regression on centred columns: the regressors' covariances, theirs with the response, and its variance. */
export interface NormalEquations {
  size: number;
  gram: Float64Array;
  cross: Float64Array;
  variance: number;
  /** After this time a solver gives up, and its result is of no use. */
  deadline?: number;
}

/** A standardised column with less variance than this left is spanned by the others, as far as rounding shows. */
const ALIASED_VARIANCE = 1e-12;

export function normalEquations(
  { size: stride, values }: Covariances,
  regressors: readonly number[],
  response: number,
): NormalEquations {
  const size = regressors.length;
  const gram = new Float64Array(size * size);
  const cross = new Float64Array(size);
  for (let i = 0; i < size; i++) {
    const row = regressors[i] * stride;
    cross[i] = values[row + response];
    for (let j = 0; j < size; j++) gram[i * size + j] = values[row + regressors[j]];
  }
  return { size, gram, cross, variance: values[response * stride + response] };
}

/** Four running sums, so that each addition need not wait for the last. */
export function dotOfRuns(
  a: Float64Array,
  fromA: number,
  b: Float64Array,
  fromB: number,
  count: number,
): number {
  let first = 0, second = 0, third = 0, fourth = 0, i = 0;
  for (; i + 3 < count; i += 4) {
    first += a[fromA + i] * b[fromB + i];
    second += a[fromA + i + 1] * b[fromB + i + 1];
    third += a[fromA + i + 2] * b[fromB + i + 2];
    fourth += a[fromA + i + 3] * b[fromB + i + 3];
  }
  for (; i < count; i++) first += a[fromA + i] * b[fromB + i];
  return first + second + third + fourth;
}

/**
 * A Cholesky factor in which a column that the earlier ones span gets an infinite pivot, so that every solve
 * gives it 0. ml-matrix's cannot pass over such a column, and they are common in the tables this model is for.
 */
export function spanningFactor(
  gram: Float64Array,
  size: number,
  deadline: number = Infinity,
): { lower: Float64Array; kept: number[] } {
  const lower = new Float64Array(size * size);
  const kept: number[] = [];
  for (let column = 0, row = 0; column < size; column++, row += size) {
    if (deadline < Infinity && Date.now() > deadline) {
      lower[row + column] = Infinity;
      continue;
    }
    let left = gram[row + column];
    for (const j of kept) {
      lower[row + j] = (gram[row + j] - dotOfRuns(lower, row, lower, j * size, j)) / lower[j * size + j];
      left -= lower[row + j] ** 2;
    }
    lower[row + column] = left > ALIASED_VARIANCE ? Math.sqrt(left) : Infinity;
    if (left > ALIASED_VARIANCE) kept.push(column);
  }
  return { lower, kept };
}

export interface Solution {
  coefficients: Float64Array;
  residualVariance: number;
  lower: Float64Array;
  /** The places of the regressors that earlier ones do not span. */
  kept: number[];
}

export function solveNormalEquations({ size, gram, cross, variance, deadline }: NormalEquations): Solution {
  const { lower, kept } = spanningFactor(gram, size, deadline);
  // Adding 0 turns the −0 of a spanned column into 0, as saving would.
  const coefficients = choleskySolve(lower, size, cross.slice()).map((each) => each + 0);
  return { coefficients, residualVariance: Math.max(0, variance - dot(coefficients, cross)), lower, kept };
}

/** vᵀ M v, for a symmetric M. */
export function quadraticForm(matrix: Float64Array, vector: Float64Array): number {
  let total = 0;
  for (let i = 0, row = 0; i < vector.length; i++, row += vector.length) {
    if (vector[i] === 0) continue;
    total += vector[i] * (matrix[row + i] * vector[i] + 2 * dotOfRuns(matrix, row, vector, 0, i));
  }
  return total;
}

export function addScaled(vector: Float64Array, other: Float64Array, amount: number): void {
  if (amount === 0) return;
  for (let i = 0; i < vector.length; i++) vector[i] += amount * other[i];
}
