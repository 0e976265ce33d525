// Symmetric systems that may be singular. Matrices are flat and row-major; only the lower triangle is read.
// These run in every Newton step, where ml-matrix is slower (tests/numeric/decompositions.bench.ts), and its
// Cholesky refuses a singular matrix.

const RELATIVE_PIVOT = 1e-13;

/**
 * Overwrites `matrix` with L and D of A = L D Lᵀ, D on the diagonal. A column that the earlier ones determine
 * gets the pivot 0. `adjust` may replace each pivot before it is used.
 */
export function factorSemidefinite(
  matrix: Float64Array,
  size: number,
  adjust?: (pivot: number, index: number) => number,
): Float64Array {
  for (let row = 0, line = 0; row < size; row++, line += size) {
    for (let column = 0, other = 0; column < row; column++, other += size) {
      let rest = matrix[line + column];
      for (let i = 0; i < column; i++) rest -= matrix[line + i] * matrix[other + i];
      matrix[line + column] = rest;
    }
    const entry = matrix[line + row];
    let pivot = entry;
    for (let column = 0; column < row; column++) {
      const earlier = matrix[column * size + column];
      const multiplier = earlier > 0 ? matrix[line + column] / earlier : 0;
      pivot -= multiplier * matrix[line + column];
      matrix[line + column] = multiplier;
    }
    matrix[line + row] = adjust ? adjust(pivot, row) : pivot > RELATIVE_PIVOT * entry ? pivot : 0;
  }
  return matrix;
}

/** Solves with the factors above. An unknown whose pivot is 0 is left at 0. */
export function solveFactored(factor: Float64Array, size: number, vector: ArrayLike<number>): Float64Array {
  const solution = new Float64Array(vector);
  for (let row = 0; row < size; row++) {
    for (let i = 0; i < row; i++) solution[row] -= factor[row * size + i] * solution[i];
  }
  for (let row = 0; row < size; row++) {
    const pivot = factor[row * size + row];
    solution[row] = pivot > 0 ? solution[row] / pivot : 0;
  }
  for (let row = size - 1; row > 0; row--) {
    for (let i = 0; i < row; i++) solution[i] -= factor[row * size + i] * solution[row];
  }
  return solution;
}

/** A solution of A x = `vector`, for a positive semidefinite A. Overwrites `matrix`. */
export function solveSemidefinite(matrix: Float64Array, vector: ArrayLike<number>): Float64Array {
  return solveFactored(factorSemidefinite(matrix, vector.length), vector.length, vector);
}

/**
 * Least squares from the Gram matrix of some columns and, last, a response: the coefficients and the residual
 * sum of squares. Overwrites `gram`.
 */
export function regressOnGram(gram: Float64Array, size: number): { coefficients: number[]; squares: number } {
  factorSemidefinite(gram, size);
  const last = size - 1;
  const coefficients: number[] = [];
  for (let i = 0; i < last; i++) coefficients.push(gram[last * size + i]);
  for (let row = last - 1; row > 0; row--) {
    for (let i = 0; i < row; i++) coefficients[i] -= gram[row * size + i] * coefficients[row];
  }
  return { coefficients, squares: gram[last * size + last] };
}
