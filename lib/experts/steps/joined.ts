// The place of a break between two lines that meet: what a hinge max(x − ψ, 0) would gain, at every ψ in one sweep.
import { dot, tabulate } from "../../numeric/arrays.ts";

/** A regression that is to gain a break. */
export interface BreakData {
  /** The covariate along which the line may break, in rising order. */
  x: ArrayLike<number>;
  /** The response. */
  y: ArrayLike<number>;
  /** The columns that the regression has already. By default the intercept and `x`. */
  columns?: readonly ArrayLike<number>[];
  /** How many times each row counts. By default once. */
  weights?: ArrayLike<number>;
}

/** What is left of a column below this part of its squared size is rounding. */
const ROUNDING = 1e-11;

/** Gram-Schmidt, on rows times the roots of their weights: a basis of the columns, and what is left of `y`. */
function project(columns: readonly ArrayLike<number>[], y: ArrayLike<number>, roots: Float64Array) {
  const basis: Float64Array[] = [];
  const leftOf = (column: ArrayLike<number>): { rest: Float64Array; whole: number } => {
    const rest = roots.map((root, i) => root * column[i]);
    const whole = dot(rest, rest);
    for (const unit of basis) {
      const amount = dot(unit, rest);
      for (let i = 0; i < rest.length; i++) rest[i] -= amount * unit[i];
    }
    return { rest, whole };
  };
  for (const column of columns) {
    const { rest, whole } = leftOf(column);
    const size = Math.sqrt(dot(rest, rest));
    if (size * size > ROUNDING * whole) basis.push(rest.map((value) => value / size));
  }
  return { basis, residuals: leftOf(y).rest };
}

/**
 * The residual sum of squares of the regression with a break added at each place `at`, in rising order: at
 * `pointsPerGap` even steps from each `x` to the next, and at the least within any gap that has one.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { breakProfile } from "@latentkit/models/experts";
 *
 * const x = [0, 1, 2, 3, 4, 5, 6];
 * const profile = breakProfile({ x, y: x.map((at) => Math.abs(at - 2.3)) });
 * const best = profile.reduce((best, point) => point.squares < best.squares ? point : best);
 * assert.ok(Math.abs(best.at - 2.3) < 1e-9);
 * ```
 */
export function breakProfile(
  { x, y, columns = [tabulate(x.length, () => 1), x], weights }: BreakData,
  pointsPerGap: number = 1,
): { at: number; squares: number }[] {
  const roots = new Float64Array(x.length).map((_, i) => Math.sqrt(weights ? weights[i] : 1));
  const { basis, residuals } = project(columns, y, roots);
  const unbroken = dot(residuals, residuals);
  // Over the rows beyond the break the hinge is x − ψ, so its sums are those of x, less ψ times those of 1.
  const [ofX, ofOne] = tabulate(2, () => new Float64Array(basis.length));
  let [withX, withOne, xx, x1, ones] = [0, 0, 0, 0, 0];
  const profile: { at: number; squares: number }[] = [];
  for (let i = x.length - 1; i > 0; i--) {
    const one = roots[i], own = one * x[i];
    for (let c = 0; c < basis.length; c++) {
      ofX[c] += own * basis[c][i];
      ofOne[c] += one * basis[c][i];
    }
    withX += own * residuals[i];
    withOne += one * residuals[i];
    xx += own * own;
    x1 += own * one;
    ones += one * one;
    const low = x[i - 1], high = x[i];
    if (low === high) continue;
    const a = xx - dot(ofX, ofX), b = x1 - dot(ofX, ofOne), c = ones - dot(ofOne, ofOne);
    const turn = (withX * b - withOne * a) / (withX * c - withOne * b);
    const places = tabulate(pointsPerGap, (step) => high - (high - low) * (step + 1) / pointsPerGap);
    if (turn > low && turn < high) places.push(turn), places.sort((first, second) => second - first);
    for (const at of places) {
      const size = a - 2 * at * b + at * at * c;
      const gain = size > ROUNDING * (xx + at * at * ones) ? (withX - at * withOne) ** 2 / size : 0;
      profile.push({ at, squares: Math.max(unbroken - gain, 0) });
    }
  }
  return profile.reverse();
}
