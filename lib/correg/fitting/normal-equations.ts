// Least squares from a matrix of covariances, with no pass over the rows.
import { dot } from "../../numeric/arrays.ts";
import { backSolve, choleskySolve } from "../../numeric/cholesky.ts";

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
 * The Cholesky factor of the columns that the earlier ones do not span. ml-matrix's is about as fast, but
 * cannot pass over a spanned column, and exact relations are common in the tables that this model is for.
 */
export class SpanningFactor {
  readonly kept: number[] = [];
  /** Each column left out, with its coordinates in the orthonormal basis of those kept before it. */
  readonly aliased: { column: number; coordinates: Float64Array }[] = [];
  /** The lower factor, `kept.length` square. */
  readonly lower: Float64Array;
  readonly #size: number;

  /** Stops once `mostKept` columns are kept. */
  constructor(gram: Float64Array, size: number, mostKept: number = size) {
    const { kept } = this;
    const width = Math.min(size, mostKept);
    const lower = new Float64Array(width * width);
    for (let column = 0; column < size && kept.length < width; column++) {
      const row = kept.length * width;
      let left = gram[column * size + column];
      for (let j = 0; j < kept.length; j++) {
        const other = j * width;
        const rest = gram[column * size + kept[j]] - dotOfRuns(lower, row, lower, other, j);
        const entry = lower[row + j] = rest / lower[other + j];
        left -= entry * entry;
      }
      if (left > ALIASED_VARIANCE) {
        lower[row + kept.length] = Math.sqrt(left);
        kept.push(column);
      } else this.aliased.push({ column, coordinates: lower.slice(row, row + kept.length) });
    }
    const rank = kept.length;
    if (rank < width) {
      for (let i = 1; i < rank; i++) lower.copyWithin(i * rank, i * width, i * width + rank);
    }
    this.lower = lower;
    this.#size = size;
  }

  /** G⁻¹ `cross` over the kept columns, and 0 for the others. */
  solve(cross: ArrayLike<number>): Float64Array {
    const { kept } = this;
    const picked = new Float64Array(kept.length);
    for (let i = 0; i < kept.length; i++) picked[i] = cross[kept[i]];
    return this.#spread(choleskySolve(this.lower, kept.length, picked));
  }

  /** The combination of columns that has these coordinates. */
  combination(coordinates: Float64Array): Float64Array {
    const padded = new Float64Array(this.kept.length);
    padded.set(coordinates);
    return this.#spread(backSolve(this.lower, padded.length, padded));
  }

  #spread(picked: Float64Array): Float64Array {
    if (picked.length === this.#size) return picked;
    const all = new Float64Array(this.#size);
    this.kept.forEach((column, i) => all[column] = picked[i]);
    return all;
  }
}

export interface Solution {
  coefficients: Float64Array;
  residualVariance: number;
  factor: SpanningFactor;
}

export function solveNormalEquations({ size, gram, cross, variance }: NormalEquations): Solution {
  const factor = new SpanningFactor(gram, size);
  const coefficients = factor.solve(cross);
  return { coefficients, residualVariance: Math.max(0, variance - dot(coefficients, cross)), factor };
}

/** The mean squared residual at any coefficients. */
export function residualVariance(
  { size, gram, cross, variance }: NormalEquations,
  coefficients: Float64Array,
): number {
  let total = variance;
  for (let i = 0; i < size; i++) {
    if (coefficients[i] === 0) continue;
    const row = i * size;
    let half = gram[row + i] * coefficients[i] / 2 - cross[i];
    for (let j = 0; j < i; j++) half += gram[row + j] * coefficients[j];
    total += 2 * coefficients[i] * half;
  }
  return Math.max(0, total);
}
