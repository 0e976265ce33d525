// The M step, under a form of covariance. The kernel's pass and the starts both end here.
import type { DeviationSums } from "../../../kernels/multivariate.ts";
import { sum } from "../../../numeric/arrays.ts";
import { type CovarianceForm, FORMS } from "../../steps/covariance/mod.ts";
import type { StepContext } from "../../steps/covariance/form.ts";
import type { Gaussians } from "./parameters.ts";

export interface Constraints {
  form: CovarianceForm;
  /** No component's variance falls below this in any direction. */
  floor: number;
  /** The working variances of a sphere in the user's units. */
  sphere: readonly number[];
  /** For the rules on spikes: each column's variance from rounding, and one row's share of all the data. */
  rounding?: readonly number[];
  oneRow?: number;
}

/** What an iterative M step may build on. */
type Hints = Pick<StepContext, "previous" | "memory" | "cycles">;

/** Below this share of the rows, the squares of a component's sums underflow. */
const EMPTY_SHARE = 1e-150;

export function sphereOf(scales: readonly number[]): number[] {
  const typical = Math.hypot(...scales) / Math.sqrt(scales.length);
  return scales.map((scale) => (typical / scale) ** 2);
}

/** Turns each component's own covariance, in place, into the most likely one that the constraints allow. */
export function constrain(
  mixture: Gaussians,
  { form, floor, sphere }: Constraints,
  { previous, memory, cycles }: Hints = {},
): Gaussians {
  const { weights, covariances } = mixture;
  FORMS[form].maximize(covariances, {
    weights,
    dimension: sphere.length,
    floor,
    sphere,
    previous,
    memory,
    cycles,
  });
  return mixture;
}

/** For each component: its rows, their mean, and their products about it (a flat matrix, or its diagonal). */
export interface Scatter {
  counts: number[];
  means: Float64Array;
  products: Float64Array;
}

/** From sums of deviations about `origins`, which it overwrites. */
export function centreSums(
  { counts, firsts, seconds }: DeviationSums,
  origins: Float64Array,
  diagonal: boolean,
): Scatter {
  const dimension = origins.length / counts.length;
  for (let j = 0, at = 0; j < counts.length; j++) {
    const [start, rows] = [j * dimension, counts[j] || 1];
    for (let a = start; a < start + dimension; a++) {
      for (let b = diagonal ? a : start; b < (diagonal ? a + 1 : start + dimension); b++) {
        seconds[at++] -= firsts[a] * firsts[b] / rows;
      }
    }
    for (let a = start; a < start + dimension; a++) firsts[a] = origins[a] + firsts[a] / rows;
  }
  return { counts, means: firsts, products: seconds };
}

/** The M step from sums of deviations about `origins`, which it overwrites. Null if a component has no rows. */
export function updateFromSums(
  sums: DeviationSums,
  origins: Float64Array,
  constraints: Constraints,
  hints?: Hints,
): Gaussians | null {
  const diagonal = !!FORMS[constraints.form].diagonal;
  const { counts, means, products: covariances } = centreSums(sums, origins, diagonal);
  const total = sum(counts);
  if (!counts.every((count) => count > EMPTY_SHARE * total) || !Number.isFinite(total + covariances[0])) {
    return null;
  }
  for (let j = 0, at = 0, size = covariances.length / counts.length; j < counts.length; j++) {
    for (let i = 0; i < size; i++) covariances[at++] /= counts[j];
  }
  const weights = counts.map((count) => count / total);
  return constrain({ weights, means, covariances, diagonal }, constraints, hints);
}
