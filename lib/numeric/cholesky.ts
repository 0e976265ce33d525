// Positive definite systems, as flat row-major arrays. These run for every component in every iteration, on
// small matrices, where ml-matrix takes several times as long: see tests/numeric/decompositions.bench.ts.
import { CholeskyDecomposition, Matrix } from "ml-matrix";

/** A pivot below this share of its diagonal entry is mostly rounding error. */
const LEAST_RELATIVE_PIVOT = 1e-14;

/**
 * The lower factor L of A = L Lᵀ, or null when a pivot falls to `relativePivot` of its diagonal entry.
 * Reads the lower triangle only; `factor` may be `matrix` itself.
 */
export function cholesky(
  matrix: ArrayLike<number>,
  size: number,
  relativePivot: number = LEAST_RELATIVE_PIVOT,
  factor: Float64Array = new Float64Array(size * size),
): Float64Array | null {
  for (let row = 0; row < size; row++) {
    for (let column = 0; column <= row; column++) {
      const entry = matrix[row * size + column];
      let rest = entry;
      for (let i = 0; i < column; i++) rest -= factor[row * size + i] * factor[column * size + i];
      if (column < row) factor[row * size + column] = rest / factor[column * size + column];
      else if (rest > relativePivot * entry && rest > 0) factor[row * size + row] = Math.sqrt(rest);
      else return null;
    }
  }
  return factor;
}

/** Overwrites `vector` with L⁻¹ vector. */
export function forwardSolve(factor: Float64Array, size: number, vector: Float64Array): Float64Array {
  for (let row = 0; row < size; row++) {
    let rest = vector[row];
    for (let i = 0; i < row; i++) rest -= factor[row * size + i] * vector[i];
    vector[row] = rest / factor[row * size + row];
  }
  return vector;
}

/** Overwrites `vector` with L⁻ᵀ vector. */
export function backSolve(factor: Float64Array, size: number, vector: Float64Array): Float64Array {
  for (let row = size - 1; row >= 0; row--) {
    const value = vector[row] /= factor[row * size + row];
    for (let i = 0; i < row; i++) vector[i] -= factor[row * size + i] * value;
  }
  return vector;
}

/** Overwrites `vector` with A⁻¹ vector. */
export function choleskySolve(factor: Float64Array, size: number, vector: Float64Array): Float64Array {
  return backSolve(factor, size, forwardSolve(factor, size, vector));
}

export function choleskyInverse(factor: Float64Array, size: number): Float64Array {
  const inverse = new Float64Array(size * size);
  for (let row = 0; row < size; row++) {
    inverse[row * size + row] = 1;
    choleskySolve(factor, size, inverse.subarray(row * size, (row + 1) * size));
  }
  return inverse;
}

/** ln det A. */
export function choleskyLogDeterminant(factor: Float64Array, size: number): number {
  let total = 0;
  for (let i = 0; i < size; i++) total += Math.log(factor[i * size + i]);
  return 2 * total;
}

export function flatten(rows: readonly ArrayLike<number>[]): Float64Array {
  const width = rows[0]?.length ?? 0;
  const flat = new Float64Array(rows.length * width);
  rows.forEach((row, i) => flat.set(row, i * width));
  return flat;
}

export function unflatten(flat: Float64Array, width: number): number[][] {
  const rows: number[][] = [];
  for (let start = 0; start < flat.length; start += width) {
    rows.push([...flat.subarray(start, start + width)]);
  }
  return rows;
}

/** The inverse of a symmetric matrix, or null where `cholesky` would give null. Not for inner loops. */
export function invertPositiveDefinite(
  rows: readonly ArrayLike<number>[],
  relativePivot: number = LEAST_RELATIVE_PIVOT,
): number[][] | null {
  const mirrored = rows.map((_, i) => rows.map((_, j) => rows[Math.max(i, j)][Math.min(i, j)]));
  if (!mirrored.every((row) => row.every(Number.isFinite))) return null;
  const decomposition = new CholeskyDecomposition(new Matrix(mirrored));
  const roots = decomposition.lowerTriangularMatrix.diag();
  if (!roots.every((root, i) => root > 0 && root * root > relativePivot * rows[i][i])) return null;
  return decomposition.solve(Matrix.eye(rows.length)).to2DArray();
}
