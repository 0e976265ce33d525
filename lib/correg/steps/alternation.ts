// The alternation of steps A and B, as written and as repaired.
import { dot } from "../../numeric/arrays.ts";
import * as option from "../../schema/options.ts";
import { type CorregProblem, type CorregState, jointLogLikelihood, subtractColumns } from "./likelihood.ts";
import {
  constrainedState,
  explanatoryCoefficients,
  separateSubRegressions,
  solveSystem,
  stepAResiduals,
} from "./step-a.ts";
import { entriesOf, placeEntries, stepBNewton, stepBSetup } from "./step-b.ts";

/**
 * The repaired step B. It substitutes A1 = Ã − B A2, so that A1 follows B instead of pinning it, and solves
 * for B given A2 and the variances by generalised least squares.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { jointLogLikelihood, stepAResiduals, stepBSubstituted } from "@latentkit/models/correg";
 *
 * const problem = { y: [-3, 2, 0, 1], free: [[-1, 0, 0, 1]], explained: [[-1, 1, -1, 1]], regressors: [[0]] };
 * const state = stepAResiduals(problem, [[1]], [2]);
 * const next = stepBSubstituted(problem, state, [2]);
 * assert.ok(jointLogLikelihood(problem, next) >= jointLogLikelihood(problem, state) - 1e-12);
 * ```
 */
export function stepBSubstituted(
  problem: CorregProblem,
  state: CorregState,
  explanatory: readonly number[],
): CorregState {
  const { y, free, explained } = problem;
  const { explainedCoefficients: slopes, variance, subVariances } = state;
  // The response's residual is this plus X1 B A2.
  const fixedPart = subtractColumns(subtractColumns(y, free, explanatory), explained, slopes);
  const entries = entriesOf(problem);
  const rows = entries.map(([j, i]) =>
    entries.map(([other, k]) =>
      dot(free[i], free[k]) * (slopes[j] * slopes[other] / variance + (other === j ? 1 / subVariances[j] : 0))
    )
  );
  const right = entries.map(([j, i]) =>
    dot(free[i], explained[j]) / subVariances[j] - slopes[j] * dot(free[i], fixedPart) / variance
  );
  const subCoefficients = placeEntries(problem, solveSystem("Step B", rows, right));
  return constrainedState(problem, explanatory, slopes, subCoefficients);
}

/** Options of `alternate`. */
export interface AlternationOptions {
  /** `"as-written"` holds A1 fixed during step B, and so never leaves its start. Default `"repaired"`. */
  form?: "as-written" | "repaired";
  /** Ã. By default the least-squares one. */
  explanatory?: readonly number[];
  /** The most rounds. Default 1000. */
  maxIterations?: number;
  /** Stop when a round gains less log-likelihood than this. Default 1e-11. */
  tolerance?: number;
}

const ALTERNATION_OPTIONS = {
  form: option.choice(["as-written", "repaired"], { default: "repaired" }),
  explanatory: option.unchecked<readonly number[]>(),
  maxIterations: option.wholeNumber(0, undefined, { default: 1000 }),
  tolerance: option.positive({ default: 1e-11 }),
} satisfies option.Declarations<AlternationOptions>;

/** Where the alternation ended. */
export interface Alternation {
  /** The parameters. */
  state: CorregState;
  /** The log-likelihood of the predictive estimator, and then after each round. */
  trace: number[];
  /** Whether the last round gained less than the tolerance. */
  converged: boolean;
}

/**
 * Alternates steps B and A from the predictive estimator. The repaired form gives the joint estimator.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { alternate } from "@latentkit/models/correg";
 *
 * const problem = { y: [-3, 2, 0, 1], free: [[-1, 0, 0, 1]], explained: [[-1, 1, -1, 1]], regressors: [[0]] };
 * const { trace } = alternate(problem, { form: "as-written" });
 * assert.ok(Math.abs(trace.at(-1)! - trace[0]) < 1e-10);
 * assert.ok(alternate(problem, { explanatory: [1.5] }).converged);
 * ```
 */
export function alternate(problem: CorregProblem, options: AlternationOptions = {}): Alternation {
  const settings = option.readOptions("alternate", ALTERNATION_OPTIONS, options);
  const { form, maxIterations, tolerance, explanatory = explanatoryCoefficients(problem) } = settings;
  let state = stepAResiduals(problem, separateSubRegressions(problem), explanatory);
  const trace = [jointLogLikelihood(problem, state)];
  let converged = false;
  while (!converged && trace.length <= maxIterations) {
    const moved = form === "repaired"
      ? stepBSubstituted(problem, state, explanatory)
      : stepBNewton(stepBSetup(problem, state, explanatory)).state;
    state = stepAResiduals(problem, moved.subCoefficients, explanatory);
    trace.push(jointLogLikelihood(problem, state));
    converged = trace.at(-1)! - trace.at(-2)! < tolerance;
  }
  return { state, trace, converged };
}
