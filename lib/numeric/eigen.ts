// Eigenvalues of a symmetric matrix that is flat and row-major, by ml-matrix.
import { EigenvalueDecomposition, Matrix } from "ml-matrix";

/** The eigenvalues, each to a rounding error of the largest; row i of `vectors` goes with value i. */
export function symmetricEigen(
  symmetric: ArrayLike<number>,
  size: number,
): { values: number[]; vectors: Float64Array } {
  const entries = Array.from(symmetric);
  // ml-matrix throws on these, where a climb that has gone astray expects NaN.
  if (size === 0 || !entries.every(Number.isFinite)) {
    return { values: new Array(size).fill(NaN), vectors: new Float64Array(size * size).fill(NaN) };
  }
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(
    Matrix.from1DArray(size, size, entries),
    { assumeSymmetric: true },
  );
  return { values: realEigenvalues, vectors: new Float64Array(eigenvectorMatrix.transpose().to1DArray()) };
}
