// Second derivatives of step B, and Newton's method on its system.
import { dot, sum } from "../../numeric/arrays.ts";
import type { CorregState } from "./problem.ts";
import { solveSystem } from "./step-a.ts";
import { type StepBSetup, stepBSystem, type StepBTerms, termsAt } from "./step-b.ts";

/** The Jacobian and the Hessian differ only in the rows of the standard deviations, which the caller gives. */
function derivatives(
  { problem, state, constrained }: StepBSetup,
  { entries, deviations, products }: StepBTerms,
  byEntry: (product: number, j: number) => number,
  byDeviation: (j: number) => number,
): number[][] {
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
    ...deviations.map((_, j) => [
      ...entries.map(([other], at) => other === j ? byEntry(products[at], j) : 0),
      ...constrained.map(() => 0),
      ...deviations.map((_, other) => other === j ? byDeviation(j) : 0),
    ]),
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
 * const problem = {
 *   y: [-4, -1, -2, 3, 4],
 *   free: [[-2, -1, 0, 1, 2], [1, -2, 0, 2, -1]],
 *   explained: [[-3, 0, -1, 2, 2]],
 *   regressors: [[0]],
 * };
 * const state = stepAResiduals(problem, [[1.2, 0]], [2, 0.2]);
 * const setup = stepBSetup(problem, state, [2, 0.2]);
 * assert.equal(stepBJacobian(setup, setup.start)[1][0], state.explainedCoefficients[0]);
 * ```
 */
export function stepBJacobian(setup: StepBSetup, unknowns: readonly number[]): number[][] {
  const terms = termsAt(setup, unknowns);
  return derivatives(
    setup,
    terms,
    (product) => 2 * product / setup.problem.y.length,
    (j) => 2 * terms.deviations[j],
  );
}

/**
 * The Hessian of {@linkcode stepBLagrangian}.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { stepAResiduals, stepBHessian, stepBSetup } from "@latentkit/models/correg";
 *
 * const problem = {
 *   y: [-4, -1, -2, 3, 4],
 *   free: [[-2, -1, 0, 1, 2], [1, -2, 0, 2, -1]],
 *   explained: [[-3, 0, -1, 2, 2]],
 *   regressors: [[0]],
 * };
 * const state = stepAResiduals(problem, [[1.2, 0]], [2, 0.2]);
 * const setup = stepBSetup(problem, state, [2, 0.2]);
 * const hessian = stepBHessian(setup, setup.start);
 * assert.ok(hessian[0][0] < 0 && hessian[1][1] === 0);
 * ```
 */
export function stepBHessian(setup: StepBSetup, unknowns: readonly number[]): number[][] {
  const terms = termsAt(setup, unknowns);
  const { deviations, squares } = terms;
  return derivatives(
    setup,
    terms,
    (product, j) => -2 * product / deviations[j] ** 3,
    (j) => setup.problem.y.length / deviations[j] ** 2 - 3 * squares[j] / deviations[j] ** 4,
  );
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
 * const problem = {
 *   y: [-4, -1, -2, 3, 4],
 *   free: [[-2, -1, 0, 1, 2], [1, -2, 0, 2, -1]],
 *   explained: [[-3, 0, -1, 2, 2]],
 *   regressors: [[0]],
 * };
 * const state = stepAResiduals(problem, [[1.2, 0]], [2, 0.2]);
 * const setup = stepBSetup(problem, state, [2, 0.2]);
 * const solution = stepBNewton(setup, [1.3, 0.1, 1]);
 * assert.ok(solution.converged && Math.abs(solution.state.subCoefficients[0][0] - 1.2) < 1e-10);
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
