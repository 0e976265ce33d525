// Users see nested arrays in their own units; the algorithms see flat arrays in working units.
import { finiteNumber, show } from "../../../schema/values.ts";
import { sum, tabulate } from "../../../numeric/arrays.ts";
import { cholesky, flatten, unflatten } from "../../../numeric/cholesky.ts";

export type { CovarianceForm, CovarianceName } from "../../steps/covariance/mod.ts";

/** The parameters of a mixture of several columns. Columns are in the order of `y`. */
export interface MultivariateParameters<Entry = number> {
  /** Each component's share of the rows. */
  readonly weights: readonly Entry[];
  /** A row for each component. */
  readonly means: readonly (readonly Entry[])[];
  /** A whole matrix for each component, whatever the form. */
  readonly covariances: readonly (readonly (readonly Entry[])[])[];
}

export interface Gaussians {
  weights: number[];
  /** k × d, row-major. */
  means: Float64Array;
  /** k symmetric d × d matrices; or, when `diagonal`, k × d variances. */
  covariances: Float64Array;
  diagonal: boolean;
}

/** Working values are (value − centre) / scale, column by column. */
export interface Units {
  centres: readonly number[];
  scales: readonly number[];
}

export function dimensionOf({ weights, means }: Gaussians): number {
  return means.length / weights.length;
}

/** Component j's part of `means` or of `covariances`, as a view. */
export function partOf(flat: Float64Array, k: number, j: number): Float64Array {
  const size = flat.length / k;
  return flat.subarray(j * size, (j + 1) * size);
}

/** Component j's covariance as a flat d × d matrix, which may be a view. */
export function matrixOf(mixture: Gaussians, j: number): Float64Array {
  const own = partOf(mixture.covariances, mixture.weights.length, j);
  if (!mixture.diagonal) return own;
  const matrix = new Float64Array(own.length ** 2);
  own.forEach((variance, a) => matrix[a * (own.length + 1)] = variance);
  return matrix;
}

/** The listed components, in that order. Their weights are left as they were. */
export function pickComponents(mixture: Gaussians, order: readonly number[]): Gaussians {
  const pick = (flat: Float64Array): Float64Array =>
    flatten(order.map((j) => partOf(flat, mixture.weights.length, j)));
  return {
    weights: order.map((j) => mixture.weights[j]),
    means: pick(mixture.means),
    covariances: pick(mixture.covariances),
    diagonal: mixture.diagonal,
  };
}

/** The order by the first column's mean; then by the later columns', then by spread. */
export function orderByMeans({ weights, means, covariances }: Gaussians): number[] {
  const k = weights.length;
  const compare = (flat: Float64Array, a: number, b: number): number =>
    partOf(flat, k, a).map((value, i) => value - flat[b * flat.length / k + i]).find((gap) => gap !== 0) ?? 0;
  return tabulate(k, (j) => j).sort((a, b) => compare(means, a, b) || compare(covariances, a, b));
}

/** From working units, if `units` is given. */
export function toParameters(mixture: Gaussians, units?: Units): MultivariateParameters {
  const dimension = dimensionOf(mixture);
  const scale = (a: number): number => units?.scales[a] ?? 1;
  return {
    weights: [...mixture.weights],
    means: unflatten(mixture.means, dimension).map((mean) =>
      mean.map((value, a) => (units?.centres[a] ?? 0) + scale(a) * value)
    ),
    covariances: mixture.weights.map((_, j) =>
      unflatten(matrixOf(mixture, j), dimension).map((row, a) =>
        row.map((entry, b) => entry * (scale(a) * scale(b)))
      )
    ),
  };
}

/** To working units, if `units` is given. `diagonal` keeps the variances only. */
export function toGaussians(
  { weights, means, covariances }: MultivariateParameters,
  diagonal: boolean = false,
  units?: Units,
): Gaussians {
  const scale = (a: number): number => units?.scales[a] ?? 1;
  return {
    weights: [...weights],
    means: flatten(
      means.map((mean) => mean.map((value, a) => (value - (units?.centres[a] ?? 0)) / scale(a))),
    ),
    covariances: flatten(
      covariances.flatMap((matrix) =>
        diagonal
          ? [matrix.map((row, a) => row[a] / scale(a) ** 2)]
          : matrix.map((row, a) => row.map((entry, b) => entry / (scale(a) * scale(b))))
      ),
    ),
    diagonal,
  };
}

export function isCovarianceMatrix(matrix: readonly (readonly number[])[]): boolean {
  // Factoring a large diagonal matrix would take seconds.
  if (matrix.every((row, a) => row.every((entry, b) => a === b ? entry > 0 : entry === 0))) return true;
  const symmetric = matrix.every((row, a) =>
    row.every((entry, b) =>
      Math.abs(entry - matrix[b][a]) <= 1e-8 * Math.sqrt(row[a]) * Math.sqrt(matrix[b][b])
    )
  );
  return symmetric && cholesky(flatten(matrix), matrix.length, 0) !== null;
}

function checkShape(label: string, value: unknown, shape: readonly number[]): void {
  if (shape.length === 0) finiteNumber(label, value);
  else if (Array.isArray(value) && value.length === shape[0]) {
    for (let i = 0; i < value.length; i++) checkShape(`${label}[${i}]`, value[i], shape.slice(1));
  } else throw new TypeError(`${label} must be an array of shape ${shape.join(" × ")}: got ${show(value)}`);
}

/** Checks parameters that a user wrote. */
export function checkParameters(
  label: string,
  given: MultivariateParameters,
  dimension: number,
): MultivariateParameters {
  if (!Array.isArray(given?.weights) || given.weights.length === 0) {
    throw new TypeError(`${label} needs weights, means and covariances: got ${show(given)}`);
  }
  const k = given.weights.length;
  checkShape(`${label}.weights`, given.weights, [k]);
  checkShape(`${label}.means`, given.means, [k, dimension]);
  checkShape(`${label}.covariances`, given.covariances, [k, dimension, dimension]);
  if (given.weights.some((weight) => weight < 0) || Math.abs(sum(given.weights) - 1) > 1e-6) {
    throw new RangeError(`${label}.weights must be proportions that sum to 1: got ${show(given.weights)}`);
  }
  const bad = given.covariances.findIndex((matrix) => !isCovarianceMatrix(matrix));
  if (bad >= 0) throw new RangeError(`${label}.covariances[${bad}] must be symmetric and positive definite`);
  return given;
}
