// The starting values, and step A: the response's coefficients given B, under A1 + B A2 = Ã.
import { dot, tabulate } from "../../numeric/arrays.ts";
import { leastSquares } from "../../numeric/least-squares.ts";
import {
  type CorregProblem,
  type CorregState,
  needLength,
  responseResiduals,
  subResiduals,
  subtractColumns,
} from "./likelihood.ts";

/** Once each row has length 1, a column with less than this share left is spanned but for rounding. */
const SINGULAR = 1e-13;

/** Solves a square system, which need be neither symmetric nor definite. */
export function solveSystem(name: string, rows: readonly number[][], right: readonly number[]): number[] {
  const sizes = rows.map((row) => Math.sqrt(dot(row, row)) || 1);
  const columns = tabulate(rows.length, (j) => rows.map((row, i) => row[j] / sizes[i]));
  const scaled = right.map((each, i) => each / sizes[i]);
  const { coefficients, aliased } = leastSquares(columns, scaled, undefined, SINGULAR);
  if (aliased.length > 0) throw new RangeError(`${name} is singular, so this step has no single solution.`);
  return [...coefficients];
}

/** Completes coefficients with the variances that are best for them. */
function withBestVariances(
  problem: CorregProblem,
  coefficients: Omit<CorregState, "variance" | "subVariances">,
): CorregState {
  const meanSquare = (values: number[]): number => dot(values, values) / values.length;
  return {
    ...coefficients,
    variance: meanSquare(responseResiduals(problem, coefficients)),
    subVariances: subResiduals(problem, coefficients.subCoefficients).map(meanSquare),
  };
}

/** The state in which A1 = Ã − B A2. */
export function constrainedState(
  problem: CorregProblem,
  explanatory: readonly number[],
  explainedCoefficients: number[],
  subCoefficients: number[][],
): CorregState {
  const freeCoefficients = subtractColumns(explanatory, subCoefficients, explainedCoefficients);
  return withBestVariances(problem, { freeCoefficients, explainedCoefficients, subCoefficients });
}

/**
 * Ã, the explanatory fit: least squares of the response on the free columns alone.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { explanatoryCoefficients } from "@latentkit/models/correg";
 *
 * const problem = { y: [-3, 2, 0, 1], free: [[-1, 0, 0, 1]], explained: [[-1, 1, -1, 1]], regressors: [[0]] };
 * assert.ok(Math.abs(explanatoryCoefficients(problem)[0] - 2) < 1e-12);
 * ```
 */
export function explanatoryCoefficients({ y, free }: CorregProblem): number[] {
  for (const column of free) needLength("Each column", column, y.length);
  return [...leastSquares(free, y).coefficients];
}

/**
 * The starting B: each explained column on its own regressors, by least squares, and 0 for the other free ones.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { separateSubRegressions } from "@latentkit/models/correg";
 *
 * const problem = { y: [-3, 2, 0, 1], free: [[-1, 0, 0, 1]], explained: [[-1, 1, -1, 1]], regressors: [[0]] };
 * assert.ok(Math.abs(separateSubRegressions(problem)[0][0] - 1) < 1e-12);
 * ```
 */
export function separateSubRegressions({ y, free, explained, regressors }: CorregProblem): number[][] {
  needLength("regressors", regressors, explained.length);
  return explained.map((column, j) => {
    const own = regressors[j].map((i) => free[i]);
    for (const each of [column, ...own]) needLength("Each column", each, y.length);
    const { coefficients } = leastSquares(own, column);
    return free.map((_, i) => coefficients[regressors[j].indexOf(i)] ?? 0);
  });
}

/**
 * Step A as a regression of the explanatory fit's residuals on the sub-regressions' residuals. From the
 * starting B this is the predictive estimator.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { stepAResiduals } from "@latentkit/models/correg";
 *
 * const problem = { y: [-3, 2, 0, 1], free: [[-1, 0, 0, 1]], explained: [[-1, 1, -1, 1]], regressors: [[0]] };
 * const state = stepAResiduals(problem, [[1]], [2]);
 * assert.ok(Math.abs(state.freeCoefficients[0] + state.explainedCoefficients[0] - 2) < 1e-12);
 * ```
 */
export function stepAResiduals(
  problem: CorregProblem,
  subCoefficients: number[][],
  explanatory: readonly number[],
): CorregState {
  const left = subtractColumns(problem.y, problem.free, explanatory);
  const { coefficients } = leastSquares(subResiduals(problem, subCoefficients), left);
  return constrainedState(problem, explanatory, [...coefficients], subCoefficients);
}

/**
 * Step A as one linear system: the normal equations, bordered by the constraint and its Lagrange multipliers.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { stepABordered, stepAResiduals } from "@latentkit/models/correg";
 *
 * const problem = { y: [-3, 2, 0, 1], free: [[-1, 0, 0, 1]], explained: [[-1, 1, -1, 1]], regressors: [[0]] };
 * const [first, second] = [stepABordered, stepAResiduals].map((step) => step(problem, [[1]], [2]));
 * assert.ok(Math.abs(first.explainedCoefficients[0] - second.explainedCoefficients[0]) < 1e-10);
 * ```
 */
export function stepABordered(
  problem: CorregProblem,
  subCoefficients: number[][],
  explanatory: readonly number[],
): CorregState & { multipliers: number[] } {
  const { y, free, explained } = problem;
  needLength("explanatory", explanatory, free.length);
  needLength("subCoefficients", subCoefficients, explained.length);
  const columns = [...free, ...explained];
  // Row i of the constraint's matrix (I, B).
  const constraint = free.map((_, i) =>
    free.map((_, k) => +(k === i)).concat(subCoefficients.map((own) => own[i]))
  );
  const normalRows = columns.map((column, j) =>
    columns.map((other) => dot(column, other)).concat(constraint.map((row) => -row[j]))
  );
  const rows = [...normalRows, ...constraint.map((row) => [...row, ...free.map(() => 0)])];
  const right = [...columns.map((each) => dot(each, y)), ...explanatory];
  const solution = solveSystem("The bordered system", rows, right);
  const state = withBestVariances(problem, {
    freeCoefficients: solution.slice(0, free.length),
    explainedCoefficients: solution.slice(free.length, columns.length),
    subCoefficients,
  });
  // The system was multiplied through by the variance, which is known only now.
  return { ...state, multipliers: solution.slice(columns.length).map((each) => each / state.variance) };
}
