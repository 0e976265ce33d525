// Weighted least squares, by the QR decomposition of ml-matrix.
import { Matrix, QrDecomposition } from "ml-matrix";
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

/** QR does not square the condition number. Adds no intercept. */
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
  const design = columns.map(weighted);
  const residuals = weighted(response);
  const coefficients = new Float64Array(columns.length);
  // ml-matrix wants no fewer rows than columns, and rows of zeros change nothing.
  const sideBySide = (vectors: Float64Array[]): Matrix => {
    const matrix = new Matrix(Math.max(response.length, columns.length), vectors.length);
    vectors.forEach((vector, j) => vector.forEach((value, i) => matrix.set(i, j, value)));
    return matrix;
  };
  const kept = [...design.keys()];
  const aliased: number[] = [];
  while (kept.length > 0) {
    const qr = new QrDecomposition(sideBySide(kept.map((j) => design[j])));
    // It does not pivot, so the diagonal of R can be trusted only as far as the first aliased column.
    const spanned = qr.upperTriangularMatrix.diag().findIndex((length, at) =>
      !(Math.abs(length) > aliasTolerance * Math.sqrt(dot(design[kept[at]], design[kept[at]])))
    );
    if (spanned < 0) {
      qr.solve(sideBySide([residuals])).to1DArray().forEach((value, at) => coefficients[kept[at]] = value);
      break;
    }
    aliased.push(...kept.splice(spanned, 1));
  }
  for (const j of kept) design[j].forEach((value, i) => residuals[i] -= coefficients[j] * value);
  return { coefficients, residuals, residualSumOfSquares: dot(residuals, residuals), aliased };
}
