import { dot } from "../numeric/arrays.ts";
import { invertPositiveDefinite } from "../numeric/cholesky.ts";

/**
 * Standard errors by the delta method: `gradients` has a row for each reported quantity, in the coordinates
 * of `information`. Null when the information is singular, as it is where a parameter is not identified.
 */
export function deltaStandardErrors(
  information: readonly ArrayLike<number>[],
  gradients: readonly ArrayLike<number>[],
): number[] | null {
  const symmetric = information.map((row, i) =>
    Array.from(row, (entry, j) => (entry + information[j][i]) / 2)
  );
  const covariance = information.length === 0 ? [] : invertPositiveDefinite(symmetric, 1e-9);
  if (!covariance) return null;
  const errors = gradients.map((slope) => Math.sqrt(dot(covariance.map((row) => dot(row, slope)), slope)));
  return errors.every(Number.isFinite) ? errors : null;
}
