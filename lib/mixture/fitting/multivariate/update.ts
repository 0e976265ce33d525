// The M step, under a form of covariance. The kernel's pass, the starts and the readable step all end here.
import type { DeviationSums } from "../../../kernels/multivariate.ts";
import { sum } from "../../../numeric/arrays.ts";
import { cholesky } from "../../../numeric/cholesky.ts";
import { symmetricEigen } from "../../../numeric/eigen.ts";
import { type CovarianceForm, type Gaussians, isDiagonal, partOf } from "./parameters.ts";

export interface Constraints {
  form: CovarianceForm;
  /** No component's variance falls below this in any direction. */
  floor: number;
  /** The working variances of a sphere in the user's units. */
  sphere: readonly number[];
}

export function sphereOf(scales: readonly number[]): number[] {
  const typical = Math.hypot(...scales) / Math.sqrt(scales.length);
  return scales.map((scale) => (typical / scale) ** 2);
}

let work = new Float64Array(0);

/** Whether the variance exceeds `floor` in every direction. */
export function clearsFloor(matrix: Float64Array, size: number, floor: number): boolean {
  if (work.length < matrix.length) work = new Float64Array(matrix.length);
  work.set(matrix);
  for (let a = 0; a < size; a++) work[a * size + a] -= floor;
  return cholesky(work, size, 0, work) !== null;
}

/** Raising the eigenvalues that fall short is the exact maximum under the floor, so EM still never falls. */
function raiseToFloor(matrix: Float64Array, size: number, floor: number): void {
  if (clearsFloor(matrix, size, floor)) return;
  const { values, vectors } = symmetricEigen(matrix, size);
  values.forEach((value, i) => {
    for (let a = 0; a < size && value < floor; a++) {
      for (let b = 0; b < size; b++) {
        matrix[a * size + b] += (floor - value) * (vectors[i * size + a] * vectors[i * size + b]);
      }
    }
  });
}

/** Turns each component's own covariance, in place, into the most likely one that the constraints allow. */
export function constrain(mixture: Gaussians, { form, floor, sphere }: Constraints): Gaussians {
  const { weights, covariances } = mixture;
  const k = weights.length;
  const dimension = sphere.length;
  if (form === "tied") {
    const size = dimension * dimension;
    for (let i = 0; i < size; i++) {
      let pooled = 0;
      for (let j = 0; j < k; j++) pooled += weights[j] * covariances[j * size + i];
      covariances[i] = pooled;
    }
    raiseToFloor(partOf(covariances, k, 0), dimension, floor);
    for (let j = 1; j < k; j++) covariances.copyWithin(j * size, 0, size);
  } else if (form === "full") {
    for (let j = 0; j < k; j++) raiseToFloor(partOf(covariances, k, j), dimension, floor);
  } else if (form === "diagonal") {
    for (let i = 0; i < covariances.length; i++) covariances[i] = Math.max(floor, covariances[i]);
  } else {
    for (let at = 0; at < covariances.length; at += dimension) {
      let variance = 0;
      for (let a = 0; a < dimension; a++) variance += covariances[at + a] / sphere[a] / dimension;
      for (let a = 0; a < dimension; a++) covariances[at + a] = Math.max(floor, variance) * sphere[a];
    }
  }
  return mixture;
}

/** The M step from sums of deviations about `origins`, which it overwrites. Null if a component has no rows. */
export function updateFromSums(
  { counts, firsts, seconds }: DeviationSums,
  origins: Float64Array,
  constraints: Constraints,
): Gaussians | null {
  const dimension = constraints.sphere.length;
  const diagonal = isDiagonal(constraints.form);
  const total = sum(counts);
  if (!counts.every((count) => count > 1e-250 * total) || !Number.isFinite(total + seconds[0])) return null;
  for (let j = 0, at = 0; j < counts.length; j++) {
    const start = j * dimension;
    for (let a = start; a < start + dimension; a++) firsts[a] /= counts[j];
    for (let a = start; a < start + dimension; a++) {
      const to = diagonal ? a + 1 : start + dimension;
      for (let b = diagonal ? a : start; b < to; b++, at++) {
        seconds[at] = seconds[at] / counts[j] - firsts[a] * firsts[b];
      }
    }
  }
  for (let i = 0; i < firsts.length; i++) firsts[i] += origins[i];
  return constrain({
    weights: counts.map((count) => count / total),
    means: firsts,
    covariances: seconds,
    diagonal,
  }, constraints);
}
