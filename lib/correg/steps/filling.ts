// The law of a row's missing cells given its observed ones, under a multivariate normal.
import { Matrix, solve } from "ml-matrix";

/** A row with its gaps filled. */
export interface FilledRow {
  /** The row, with each gap set to its conditional mean. */
  values: number[];
  /** The covariance of the cells given the observed ones: 0 wherever either cell was observed. */
  covariance: number[][];
}

/**
 * Fills the nulls of a row with μ_m + Σ_mo Σ_oo⁻¹ (x_o − μ_o), whose error has the covariance
 * Σ_mm − Σ_mo Σ_oo⁻¹ Σ_om. Here m stands for the missing cells and o for the observed ones.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { fillRow } from "@latentkit/models/correg";
 *
 * const { values, covariance } = fillRow([5, null], [1, 10], [[4, 2], [2, 3]]);
 * assert.deepEqual([values[1], covariance[1][1]], [12, 2]);
 * ```
 */
export function fillRow(
  row: readonly (number | null)[],
  means: readonly number[],
  covariance: readonly (readonly number[])[],
): FilledRow {
  if ([means, covariance, ...covariance].some(({ length }) => length !== row.length)) {
    throw new RangeError(
      `A row of ${row.length} cells needs as many means, and a square covariance to match.`,
    );
  }
  const observed = row.flatMap((value, j) => value === null ? [] : [j]);
  const ofObserved = observed.map((i) => observed.map((j) => covariance[i][j]));
  const slopes = covariance.map((own) =>
    observed.length ? solve(ofObserved, Matrix.columnVector(observed.map((j) => own[j]))).to1DArray() : []
  );
  const explained = (i: number, by: (j: number) => number): number =>
    observed.reduce((total, j, k) => total + slopes[i][k] * by(j), 0);
  return {
    values: row.map((value, i) => value ?? means[i] + explained(i, (j) => row[j]! - means[j])),
    covariance: covariance.map((own, i) =>
      own.map((each, k) =>
        row[i] === null && row[k] === null ? each - explained(i, (j) => covariance[j][k]) : 0
      )
    ),
  };
}
