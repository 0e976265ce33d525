import { dot } from "./arrays.ts";

export interface LeastSquares {
  /** One for each column; 0 for an aliased one. */
  coefficients: Float64Array;
  /** Each times the square root of its row's weight. */
  residuals: Float64Array;
  residualSumOfSquares: number;
  /** Columns that the earlier ones already span. */
  aliased: number[];
}

/** Removes from `vector` its part in the span of `basis`; twice, so that rounding leaves none behind. */
function project(vector: Float64Array, basis: readonly Float64Array[]): Float64Array {
  const coordinates = new Float64Array(basis.length + 1);
  for (let round = 0; round < 2; round++) {
    basis.forEach((direction, j) => {
      const amount = dot(direction, vector);
      for (let i = 0; i < vector.length; i++) vector[i] -= amount * direction[i];
      coordinates[j] += amount;
    });
  }
  return coordinates;
}

/** Weighted least squares by Gram-Schmidt QR, which does not square the condition number. Adds no intercept. */
export function leastSquares(
  columns: readonly ArrayLike<number>[],
  response: ArrayLike<number>,
  weights?: ArrayLike<number>,
  aliasTolerance: number = 1e-10,
): LeastSquares {
  const weighted = (values: ArrayLike<number>): Float64Array => {
    const copy = new Float64Array(values);
    if (weights) { for (let i = 0; i < copy.length; i++) copy[i] *= Math.sqrt(weights[i]); }
    return copy;
  };
  const basis: Float64Array[] = [];
  const triangle: Float64Array[] = [];
  const kept: number[] = [];
  const aliased: number[] = [];
  columns.forEach((column, index) => {
    const vector = weighted(column);
    const before = Math.sqrt(dot(vector, vector));
    const coordinates = project(vector, basis);
    const after = Math.sqrt(dot(vector, vector));
    if (!(after > aliasTolerance * before)) return void aliased.push(index);
    coordinates[basis.length] = after;
    for (let i = 0; i < vector.length; i++) vector[i] /= after;
    basis.push(vector);
    triangle.push(coordinates);
    kept.push(index);
  });
  const residuals = weighted(response);
  const target = project(residuals, basis);
  const coefficients = new Float64Array(columns.length);
  for (let j = kept.length - 1; j >= 0; j--) {
    const value = coefficients[kept[j]] = target[j] / triangle[j][j];
    for (let i = 0; i < j; i++) target[i] -= triangle[j][i] * value;
  }
  return { coefficients, residuals, residualSumOfSquares: dot(residuals, residuals), aliased };
}
