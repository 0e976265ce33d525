// The fit of a large table whose time ran out: a few steps towards a ridge regression, straight from the rows.
import { dot } from "../../numeric/arrays.ts";
import type { Candidate } from "./cross-validation.ts";
import type { Design } from "./design.ts";
import { addScaled, dotOfRuns } from "./normal-equations.ts";

/** One row in this many is held out, to choose when to stop and to measure the error. */
const HELD_OUT_EVERY = 5;
const MOST_STEPS = 30;
const MOST_MILLISECONDS = 200;

export function hurriedRidge(
  { columns, weights, n, total }: Design,
): { candidate: Candidate; coefficients: Float64Array } {
  const until = Date.now() + MOST_MILLISECONDS;
  const covariates = columns.slice(0, -1);
  // The strength that is best if the covariates explain half of the variance, in equal parts.
  const strength = covariates.length / total;
  const shares = (held: boolean): Float64Array => {
    const own = new Float64Array(n).map((_, row) =>
      (row % HELD_OUT_EVERY === 2) === held ? weights?.[row] ?? 1 : 0
    );
    const whole = own.reduce((sum, each) => sum + each, 0);
    return own.map((each) => each / whole);
  };
  const [fitted, held] = [shares(false), shares(true)];
  const residuals = columns.at(-1)!.slice();
  const meanSquare = (values: Float64Array, by: Float64Array): number =>
    values.reduce((sum, each, row) => sum + by[row] * each * each, 0);
  const coefficients = new Float64Array(covariates.length);
  let best = { error: meanSquare(residuals, held), coefficients: coefficients.slice() };
  let direction = coefficients.slice();
  // Conjugate gradients.
  for (let step = 0, last = Infinity; step < MOST_STEPS && (step === 0 || Date.now() < until); step++) {
    const pulls = residuals.map((each, row) => each * fitted[row]);
    const slopes = coefficients.map((each, j) => dotOfRuns(covariates[j], 0, pulls, 0, n) - strength * each);
    const promised = dot(slopes, slopes);
    if (!(promised > 0)) break;
    direction = slopes.map((each, j) => each + promised / last * direction[j]);
    last = promised;
    const image = new Float64Array(n);
    covariates.forEach((column, j) => addScaled(image, column, direction[j]));
    const length = promised / (meanSquare(image, fitted) + strength * dot(direction, direction));
    addScaled(coefficients, direction, length);
    addScaled(residuals, image, -length);
    const error = meanSquare(residuals, held);
    if (error < best.error) best = { error, coefficients: coefficients.slice() };
  }
  const method = { estimator: "complete", penalty: "ridge", lassoShare: 0, essential: true } as const;
  const { error } = best;
  const standardError = error * Math.sqrt(2 * HELD_OUT_EVERY / n);
  return {
    candidate: { ...method, strength, residualStrength: null, error, standardError },
    coefficients: best.coefficients,
  };
}
