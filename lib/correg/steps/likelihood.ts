// The law of the response and the explained columns given the free ones, on the plain arrays of the readable
// steps. Columns are centred, which accounts for every intercept.
import { dot, sum } from "../../numeric/arrays.ts";
import { LOG_TWO_PI } from "../../numeric/special.ts";
import { positiveNumber } from "../../schema/values.ts";

/** Centred data, split by a structure. */
export interface CorregProblem {
  /** The response Y. */
  y: readonly number[];
  /** The columns of X1. */
  free: readonly (readonly number[])[];
  /** The columns of X2. */
  explained: readonly (readonly number[])[];
  /** For each explained column, the positions in `free` of its regressors. */
  regressors: readonly (readonly number[])[];
}

/** The parameters of Y = X1 A1 + X2 A2 + ε and X2 = X1 B + ε2. */
export interface CorregState {
  /** A1. */
  freeCoefficients: number[];
  /** A2. */
  explainedCoefficients: number[];
  /** B: for each explained column, a coefficient for every free one, 0 outside the structure. */
  subCoefficients: number[][];
  /** The variance of ε. */
  variance: number;
  /** The diagonal of Σ: the variance of each sub-regression's noise. */
  subVariances: number[];
}

export function needLength(name: string, values: ArrayLike<unknown>, length: number): void {
  if (values?.length !== length) {
    throw new RangeError(`${name} must have ${length} entries: got ${values?.length}`);
  }
}

/** `target` less each column times its coefficient. */
export function subtractColumns(
  target: readonly number[],
  columns: readonly (readonly number[])[],
  coefficients: readonly number[],
): number[] {
  needLength("A list of coefficients", coefficients, columns.length);
  for (const column of columns) needLength("Each column", column, target.length);
  return target.map((value, row) =>
    columns.reduce((rest, column, j) => rest - coefficients[j] * column[row], value)
  );
}

/** X2 − X1 B, a column for each sub-regression. */
export function subResiduals(
  { free, explained }: CorregProblem,
  subCoefficients: readonly number[][],
): number[][] {
  needLength("subCoefficients", subCoefficients, explained.length);
  return explained.map((column, j) => subtractColumns(column, free, subCoefficients[j]));
}

/** Y − X1 A1 − X2 A2. */
export function responseResiduals(
  { y, free, explained }: CorregProblem,
  state: Pick<CorregState, "freeCoefficients" | "explainedCoefficients">,
): number[] {
  const left = subtractColumns(y, free, state.freeCoefficients);
  return subtractColumns(left, explained, state.explainedCoefficients);
}

/** The parameters that Σ̄ depends on. */
export type NoiseParameters = Pick<CorregState, "explainedCoefficients" | "variance" | "subVariances">;

function check({ explainedCoefficients, variance, subVariances }: NoiseParameters): void {
  needLength("subVariances", subVariances, explainedCoefficients.length);
  for (const each of [variance, ...subVariances]) positiveNumber("A variance", each);
}

/**
 * Σ̄, the covariance of (Y, X2) given X1, with Y first.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { jointCovariance } from "@latentkit/models/correg";
 *
 * const state = { explainedCoefficients: [3], variance: 1, subVariances: [2] };
 * assert.deepEqual(jointCovariance(state), [[19, 6], [6, 2]]);
 * ```
 */
export function jointCovariance(state: NoiseParameters): number[][] {
  check(state);
  const { explainedCoefficients, variance, subVariances } = state;
  const shared = explainedCoefficients.map((coefficient, j) => coefficient * subVariances[j]);
  return [
    [variance + dot(explainedCoefficients, shared), ...shared],
    ...subVariances.map((own, j) => [shared[j], ...subVariances.map((_, other) => other === j ? own : 0)]),
  ];
}

/**
 * The inverse of Σ̄ in closed form, from the Schur complement, which is the variance of ε.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { jointPrecision } from "@latentkit/models/correg";
 *
 * const state = { explainedCoefficients: [3], variance: 1, subVariances: [2] };
 * assert.deepEqual(jointPrecision(state), [[1, -3], [-3, 9.5]]);
 * ```
 */
export function jointPrecision(state: NoiseParameters): number[][] {
  check(state);
  const { explainedCoefficients, variance, subVariances } = state;
  const contrast = [1, ...explainedCoefficients.map((coefficient) => -coefficient)];
  return contrast.map((row, i) =>
    contrast.map((column, j) => row * column / variance + (i === j && i > 0 ? 1 / subVariances[i - 1] : 0))
  );
}

/**
 * ln det Σ̄. The determinant is the product of the noise variances, whatever the coefficients.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { jointLogDeterminant } from "@latentkit/models/correg";
 *
 * const state = { explainedCoefficients: [3], variance: 1, subVariances: [2] };
 * assert.equal(jointLogDeterminant(state), Math.log(19 * 2 - 6 * 6));
 * ```
 */
export function jointLogDeterminant(state: NoiseParameters): number {
  check(state);
  return Math.log(state.variance) + sum(state.subVariances.map(Math.log));
}

/**
 * The log-likelihood of (Y, X2) given X1, over all rows. It needs no matrix: it is that of the response's
 * regression plus that of each sub-regression.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { jointLogLikelihood } from "@latentkit/models/correg";
 *
 * const problem = { y: [-2, 2], free: [[-1, 1]], explained: [[-1, 1]], regressors: [[0]] };
 * const coefficients = { freeCoefficients: [1], explainedCoefficients: [1], subCoefficients: [[1]] };
 * const value = jointLogLikelihood(problem, { ...coefficients, variance: 1, subVariances: [1] });
 * assert.ok(Math.abs(value + 2 * Math.log(2 * Math.PI)) < 1e-12);
 * ```
 */
export function jointLogLikelihood(problem: CorregProblem, state: CorregState): number {
  const ofResponse = responseResiduals(problem, state);
  const ofExplained = subResiduals(problem, state.subCoefficients);
  const constants = problem.y.length * ((ofExplained.length + 1) * LOG_TWO_PI + jointLogDeterminant(state));
  const squares = dot(ofResponse, ofResponse) / state.variance +
    sum(ofExplained.map((residuals, j) => dot(residuals, residuals) / state.subVariances[j]));
  return -(constants + squares) / 2;
}
