// Step B: the sub-regressions given the response's coefficients, in closed form or by Newton's method.
import { dot, sum, tabulate } from "../../numeric/arrays.ts";
import * as option from "../../schema/options.ts";
import {
  type CorregProblem,
  type CorregState,
  jointLogLikelihood,
  needLength,
  subResiduals,
  subtractColumns,
} from "./likelihood.ts";
import { separateSubRegressions, solveSystem } from "./step-a.ts";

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
 * const problem = { y: [-3, 2, 0, 1], free: [[-1, 0, 0, 1]], explained: [[-1, 1, -1, 1]], regressors: [[0]] };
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
 * const problem = { y: [-3, 2, 0, 1], free: [[-1, 0, 0, 1]], explained: [[-1, 1, -1, 1]], regressors: [[0]] };
 * const state = stepAResiduals(problem, [[1]], [2]);
 * assert.deepEqual(stepBSetup(problem, state, [2]).constrained, [0]);
 * ```
 */
export function stepBSetup(
  problem: CorregProblem,
  state: CorregState,
  explanatory: readonly number[],
  options: { keepUnused?: boolean } = {},
): StepBSetup {
  const { keepUnused } = option.readOptions("stepBSetup", { keepUnused: option.toggle() }, options);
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
interface StepBTerms {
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

function termsAt(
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
 * const problem = { y: [-3, 2, 0, 1], free: [[-1, 0, 0, 1]], explained: [[-1, 1, -1, 1]], regressors: [[0]] };
 * const setup = stepBSetup(problem, stepAResiduals(problem, [[1]], [2]), [2]);
 * assert.ok(Math.abs(stepBLagrangian(setup, setup.start) - jointLogLikelihood(problem, setup.state)) < 1e-12);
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
 * const problem = { y: [-3, 2, 0, 1], free: [[-1, 0, 0, 1]], explained: [[-1, 1, -1, 1]], regressors: [[0]] };
 * const setup = stepBSetup(problem, stepAResiduals(problem, [[1]], [2]), [2]);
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

/** The Jacobian and the Hessian differ only in the rows of the standard deviations. */
function derivatives(
  kind: "jacobian" | "hessian",
  setup: StepBSetup,
  unknowns: readonly number[],
): number[][] {
  const { problem, state, constrained } = setup;
  const { entries, deviations, products, squares } = termsAt(setup, unknowns);
  const n = problem.y.length;
  const link = (j: number, i: number, free: number): number =>
    i === free ? state.explainedCoefficients[j] : 0;
  return [
    ...entries.map(([j, i], at) => [
      ...entries.map(([other, k]) =>
        other === j ? -dot(problem.free[i], problem.free[k]) / deviations[j] ** 2 : 0
      ),
      ...constrained.map((free) => link(j, i, free)),
      ...deviations.map((deviation, other) => other === j ? -2 * products[at] / deviation ** 3 : 0),
    ]),
    ...constrained.map((free) => [
      ...entries.map(([j, i]) => link(j, i, free)),
      ...[...constrained, ...deviations].map(() => 0),
    ]),
    ...deviations.map((deviation, j) => {
      const [byProduct, own] = kind === "jacobian"
        ? [2 / n, 2 * deviation]
        : [-2 / deviation ** 3, n / deviation ** 2 - 3 * squares[j] / deviation ** 4];
      return [
        ...entries.map(([other], at) => other === j ? byProduct * products[at] : 0),
        ...constrained.map(() => 0),
        ...deviations.map((_, other) => other === j ? own : 0),
      ];
    }),
  ];
}

/**
 * The Jacobian of {@linkcode stepBSystem}: a row for each equation and a column for each unknown.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { stepAResiduals, stepBJacobian, stepBSetup } from "@latentkit/models/correg";
 *
 * const problem = { y: [-3, 2, 0, 1], free: [[-1, 0, 0, 1]], explained: [[-1, 1, -1, 1]], regressors: [[0]] };
 * const setup = stepBSetup(problem, stepAResiduals(problem, [[1]], [2]), [2]);
 * assert.equal(stepBJacobian(setup, setup.start)[1][0], setup.state.explainedCoefficients[0]);
 * ```
 */
export function stepBJacobian(setup: StepBSetup, unknowns: readonly number[]): number[][] {
  return derivatives("jacobian", setup, unknowns);
}

/**
 * The Hessian of {@linkcode stepBLagrangian}.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { stepAResiduals, stepBHessian, stepBSetup } from "@latentkit/models/correg";
 *
 * const problem = { y: [-3, 2, 0, 1], free: [[-1, 0, 0, 1]], explained: [[-1, 1, -1, 1]], regressors: [[0]] };
 * const setup = stepBSetup(problem, stepAResiduals(problem, [[1]], [2]), [2]);
 * const hessian = stepBHessian(setup, setup.start);
 * assert.ok(hessian[0][0] < 0 && hessian[1][1] === 0);
 * ```
 */
export function stepBHessian(setup: StepBSetup, unknowns: readonly number[]): number[][] {
  return derivatives("hessian", setup, unknowns);
}

/** Where Newton's method ended. */
export interface StepBSolution {
  /** With the new B and Σ. */
  state: CorregState;
  /** The unknowns, multipliers included. */
  unknowns: number[];
  /** The length of the system's vector at the start and after each step. */
  trace: number[];
  /** Whether the last step changed nothing but rounding. */
  converged: boolean;
}

const MOST_NEWTON_STEPS = 50;
/** Convergence is quadratic, so after a relative step this small the next would be rounding. */
const LAST_STEP = 1e-10;

/**
 * Step B for any structure, by Newton's method. It takes full steps, so it needs a start near the solution.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { stepAResiduals, stepBNewton, stepBSetup } from "@latentkit/models/correg";
 *
 * const problem = { y: [-3, 2, 0, 1], free: [[-1, 0, 0, 1]], explained: [[-1, 1, -1, 1]], regressors: [[0]] };
 * const setup = stepBSetup(problem, stepAResiduals(problem, [[1]], [2]), [2]);
 * const solution = stepBNewton(setup, [1.3, 0.1, 1]);
 * assert.ok(solution.converged && Math.abs(solution.state.subCoefficients[0][0] - 1) < 1e-10);
 * ```
 */
export function stepBNewton(setup: StepBSetup, start: readonly number[] = setup.start): StepBSolution {
  let unknowns = [...start];
  let system = stepBSystem(setup, unknowns);
  const trace = [Math.hypot(...system)];
  let converged = false;
  while (!converged && trace.length <= MOST_NEWTON_STEPS) {
    const step = solveSystem("The Jacobian", stepBJacobian(setup, unknowns), system);
    unknowns = unknowns.map((each, i) => each - step[i]);
    system = stepBSystem(setup, unknowns);
    trace.push(Math.hypot(...system));
    converged = sum(step.map(Math.abs)) <= LAST_STEP * sum(unknowns.map(Math.abs));
  }
  const { subCoefficients, deviations } = termsAt(setup, unknowns);
  const state = { ...setup.state, subCoefficients, subVariances: deviations.map((each) => each * each) };
  return { state, unknowns, trace, converged };
}
