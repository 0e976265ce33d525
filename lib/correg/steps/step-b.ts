// Step B: the sub-regressions given the response's coefficients, under A1 + B A2 = Ã.
import { dot, tabulate } from "../../numeric/arrays.ts";
import * as option from "../../schema/options.ts";
import { readOptions } from "../../schema/options.ts";
import { jointLogLikelihood } from "./likelihood.ts";
import {
  type CorregProblem,
  type CorregState,
  needLength,
  subResiduals,
  subtractColumns,
} from "./problem.ts";
import { separateSubRegressions } from "./step-a.ts";

/**
 * Step B as a system of equations. Its unknowns, in order: the entries of B that the structure allows,
 * relation by relation; a Lagrange multiplier for each of `constrained`; each sub-regression's standard deviation.
 */
export interface StepBSetup {
  /** The data. */
  problem: CorregProblem;
  /** Gives A1, A2 and the response's variance, which the step holds fixed. */
  state: CorregState;
  /** Ã. */
  explanatory: readonly number[];
  /** The free columns whose row of the constraint is kept. */
  constrained: number[];
  /** The unknowns at `state`, with every multiplier 0. */
  start: number[];
}

/** The entries of B that the structure allows, as (explained column, free column). */
export const entriesOf = ({ regressors }: CorregProblem): [number, number][] =>
  regressors.flatMap((own, j) => own.map((i): [number, number] => [j, i]));

/** B with these values at its allowed entries. */
export function placeEntries(problem: CorregProblem, values: readonly number[]): number[][] {
  const subCoefficients = problem.explained.map(() => problem.free.map(() => 0));
  entriesOf(problem).forEach(([j, i], at) => subCoefficients[j][i] = values[at]);
  return subCoefficients;
}

/** A1 + B A2 − Ã. */
function constraintGap(
  state: CorregState,
  subCoefficients: number[][],
  explanatory: readonly number[],
): number[] {
  needLength("explanatory", explanatory, state.freeCoefficients.length);
  const allowed = subtractColumns(explanatory, subCoefficients, state.explainedCoefficients);
  return state.freeCoefficients.map((each, i) => each - allowed[i]);
}

/**
 * Step B in closed form, with Σ held fixed. It holds only when every sub-regression uses every free column.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { stepAResiduals, stepBDense } from "@latentkit/models/correg";
 *
 * const problem = {
 *   y: [-4, -1, -2, 3, 4],
 *   free: [[-2, -1, 0, 1, 2]],
 *   explained: [[-3, 0, -1, 2, 2]],
 *   regressors: [[0]],
 * };
 * const state = stepAResiduals(problem, [[1]], [2]);
 * const [[coefficient]] = stepBDense(problem, state, [2]);
 * assert.ok(Math.abs(state.freeCoefficients[0] + coefficient * state.explainedCoefficients[0] - 2) < 1e-12);
 * ```
 */
export function stepBDense(
  problem: CorregProblem,
  state: CorregState,
  explanatory: readonly number[],
): number[][] {
  if (problem.regressors.some((own) => own.length < problem.free.length)) {
    throw new RangeError("The closed form needs every free column in every sub-regression. Use stepBNewton.");
  }
  const separate = separateSubRegressions(problem);
  const gap = constraintGap(state, separate, explanatory);
  const pulls = state.explainedCoefficients.map((coefficient, j) => coefficient * state.subVariances[j]);
  const total = dot(pulls, state.explainedCoefficients);
  // With A2 = 0 the constraint does not involve B.
  return total === 0
    ? separate
    : separate.map((own, j) => own.map((each, i) => each - gap[i] * pulls[j] / total));
}

/**
 * Lays out step B for Newton's method. A free column that no sub-regression with A2 ≠ 0 uses has a constraint
 * that B cannot touch, which makes the Jacobian singular; it is dropped unless `keepUnused` is set.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { stepAResiduals, stepBSetup } from "@latentkit/models/correg";
 *
 * const problem = {
 *   y: [-4, -1, -2, 3, 4],
 *   free: [[-2, -1, 0, 1, 2], [1, -2, 0, 2, -1]],
 *   explained: [[-3, 0, -1, 2, 2]],
 *   regressors: [[0]],
 * };
 * const state = stepAResiduals(problem, [[1.2, 0]], [2, 0.2]);
 * assert.deepEqual(stepBSetup(problem, state, [2, 0.2]).constrained, [0]);
 * ```
 */
export function stepBSetup(
  problem: CorregProblem,
  state: CorregState,
  explanatory: readonly number[],
  options: { keepUnused?: boolean } = {},
): StepBSetup {
  const { keepUnused } = readOptions("stepBSetup", { keepUnused: option.toggle() }, options);
  const entries = entriesOf(problem);
  const constrained = tabulate(problem.free.length, (i) => i).filter((free) =>
    keepUnused || entries.some(([j, i]) => i === free && state.explainedCoefficients[j] !== 0)
  );
  const start = [
    ...entries.map(([j, i]) => state.subCoefficients[j][i]),
    ...constrained.map(() => 0),
    ...state.subVariances.map(Math.sqrt),
  ];
  return { problem, state, explanatory, constrained, start };
}

/** The unknowns by name, with the sums that the system and its derivatives share. */
export interface StepBTerms {
  entries: [number, number][];
  subCoefficients: number[][];
  multipliers: number[];
  deviations: number[];
  /** Each sub-regression's residual sum of squares. */
  squares: number[];
  /** For each entry of B, its free column times the whole residual of its sub-regression. */
  products: number[];
  gap: number[];
}

export function termsAt(
  { problem, state, explanatory, constrained, start }: StepBSetup,
  unknowns: readonly number[],
): StepBTerms {
  needLength("unknowns", unknowns, start.length);
  const entries = entriesOf(problem);
  const subCoefficients = placeEntries(problem, unknowns);
  const residuals = subResiduals(problem, subCoefficients);
  const gap = constraintGap(state, subCoefficients, explanatory);
  return {
    entries,
    subCoefficients,
    multipliers: unknowns.slice(entries.length, entries.length + constrained.length),
    deviations: unknowns.slice(entries.length + constrained.length),
    squares: residuals.map((each) => dot(each, each)),
    products: entries.map(([j, i]) => dot(problem.free[i], residuals[j])),
    gap: constrained.map((i) => gap[i]),
  };
}

/**
 * The log-likelihood plus each multiplier times its constraint. Step B seeks a saddle point of it.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { jointLogLikelihood, stepAResiduals, stepBLagrangian, stepBSetup } from "@latentkit/models/correg";
 *
 * const problem = {
 *   y: [-4, -1, -2, 3, 4],
 *   free: [[-2, -1, 0, 1, 2], [1, -2, 0, 2, -1]],
 *   explained: [[-3, 0, -1, 2, 2]],
 *   regressors: [[0]],
 * };
 * const state = stepAResiduals(problem, [[1.2, 0]], [2, 0.2]);
 * const setup = stepBSetup(problem, state, [2, 0.2]);
 * assert.ok(Math.abs(stepBLagrangian(setup, setup.start) - jointLogLikelihood(problem, state)) < 1e-12);
 * ```
 */
export function stepBLagrangian(setup: StepBSetup, unknowns: readonly number[]): number {
  const { subCoefficients, deviations, multipliers, gap } = termsAt(setup, unknowns);
  const subVariances = deviations.map((each) => each * each);
  return jointLogLikelihood(setup.problem, { ...setup.state, subCoefficients, subVariances }) +
    dot(multipliers, gap);
}

/**
 * The equations that step B brings to zero: the Lagrangian's slope in B, the constraint, and each variance
 * less its mean squared residual.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { stepAResiduals, stepBSetup, stepBSystem } from "@latentkit/models/correg";
 *
 * const problem = {
 *   y: [-4, -1, -2, 3, 4],
 *   free: [[-2, -1, 0, 1, 2], [1, -2, 0, 2, -1]],
 *   explained: [[-3, 0, -1, 2, 2]],
 *   regressors: [[0]],
 * };
 * const state = stepAResiduals(problem, [[1.2, 0]], [2, 0.2]);
 * const setup = stepBSetup(problem, state, [2, 0.2]);
 * // The least-squares B solves them already.
 * assert.ok(stepBSystem(setup, setup.start).every((value) => Math.abs(value) < 1e-12));
 * ```
 */
export function stepBSystem(setup: StepBSetup, unknowns: readonly number[]): number[] {
  const { entries, multipliers, deviations, squares, products, gap } = termsAt(setup, unknowns);
  const { problem, state, constrained } = setup;
  return [
    ...entries.map(([j, i], at) =>
      products[at] / deviations[j] ** 2 +
      state.explainedCoefficients[j] * (multipliers[constrained.indexOf(i)] ?? 0)
    ),
    ...gap,
    ...deviations.map((deviation, j) => deviation ** 2 - squares[j] / problem.y.length),
  ];
}
