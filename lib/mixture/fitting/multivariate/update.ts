// The M step, under a form of covariance. The kernel's pass and the starts both end here.
import type { DeviationSums } from "../../../kernels/multivariate.ts";
import { sum } from "../../../numeric/arrays.ts";
import { type CovarianceForm, FORMS } from "../../steps/covariance/mod.ts";
import type { Gaussians } from "./parameters.ts";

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

/** Turns each component's own covariance, in place, into the most likely one that the constraints allow. */
export function constrain(
  mixture: Gaussians,
  { form, floor, sphere }: Constraints,
  previous?: Float64Array,
): Gaussians {
  const { weights, covariances } = mixture;
  FORMS[form].maximize(covariances, { weights, dimension: sphere.length, floor, sphere, previous });
  return mixture;
}

/** The M step from sums of deviations about `origins`, which it overwrites. Null if a component has no rows. */
export function updateFromSums(
  { counts, firsts, seconds }: DeviationSums,
  origins: Float64Array,
  constraints: Constraints,
  previous?: Float64Array,
): Gaussians | null {
  const dimension = constraints.sphere.length;
  const diagonal = !!FORMS[constraints.form].diagonal;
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
  const weights = counts.map((count) => count / total);
  return constrain({ weights, means: firsts, covariances: seconds, diagonal }, constraints, previous);
}
