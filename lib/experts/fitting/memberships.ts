// Between parameters and per-row shares, for building starts. A column of shares belongs to each expert.
import { dot, tabulate } from "../../numeric/arrays.ts";
import { softmaxInPlace } from "../../numeric/special.ts";
import { fitGate } from "./em-model.ts";
import { combineAt, type Problem, type Shares } from "./problem.ts";
import { kindOf } from "../kinds/mod.ts";
import type { ExpertsParameters, Rows } from "../steps/experts.ts";

export function membershipsOf(problem: Problem, parameters: ExpertsParameters) {
  const { coefficients, gate, variances, degreesOfFreedom } = parameters;
  const { design, gateDesign, outcome } = problem;
  const y = outcome?.values ?? problem.y;
  const shares = variances.map(() => new Float64Array(y.length));
  const laws = variances.map((variance) => kindOf(problem).law(variance, degreesOfFreedom));
  const joint = new Float64Array(variances.length);
  for (let i = 0; i < y.length; i++) {
    for (let j = 0; j < joint.length; j++) {
      joint[j] = combineAt(gateDesign, gate[j], i) +
        laws[j].logDensity(y[i], combineAt(design, coefficients[j], i), outcome?.sizes?.[i] ?? 1);
    }
    softmaxInPlace(joint);
    for (let j = 0; j < joint.length; j++) shares[j][i] = joint[j];
  }
  return shares;
}

export function sharesOfLabels(problem: Problem, k: number, label: (row: number) => number): Shares {
  const shares = tabulate(k, () => new Float64Array(problem.y.length));
  for (let row = 0; row < problem.y.length; row++) shares[label(row)][row] = 1;
  return shares;
}

/** Σ weight × share × value. */
export function weightedSum({ weights }: Problem, share: Float64Array, values: Float64Array): number {
  let total = 0;
  for (let i = 0; i < weights.length; i++) total += weights[i] * share[i] * values[i];
  return total;
}

export function residualsOf({ y, design }: Problem, coefficients: readonly number[]): Float64Array {
  return y.map((value, i) => value - combineAt(design, coefficients, i));
}

/** The same gate, with the last expert's row at 0. */
export function againstLast(gate: Rows): number[][] {
  return gate.map((row) => row.map((value, c) => value - gate[gate.length - 1][c]));
}

/**
 * Experts fitted to their shares, under the given gate or one fitted to the shares by `gateSteps` Newton
 * steps from a flat one. Null if an expert has too few rows.
 */
export function fitToShares(problem: Problem, shares: Shares, gate: Rows | number): ExpertsParameters | null {
  const counts = shares.map((share) => dot(share, problem.weights));
  if (!counts.every((count) => count >= problem.design.length)) return null;
  const experts = kindOf(problem).fitToShares(problem, shares);
  if (typeof gate !== "number") return { ...experts, gate: againstLast(gate) };
  const { gateDesign } = problem;
  const flat = againstLast(counts.map((count) => gateDesign.map((_, c) => c ? 0 : Math.log(count))));
  const target = shares.slice(0, -1).flatMap((own) => gateDesign.map((x) => weightedSum(problem, own, x)));
  return { ...experts, gate: fitGate(problem, { ...experts, gate: flat }, target, gate) };
}
