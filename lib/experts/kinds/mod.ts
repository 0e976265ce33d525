// The kinds of expert. A problem holds only its kind's name, as it must be plain data to reach a worker.
import type { Problem } from "../fitting/problem.ts";
import type { ExpertsFamily } from "../steps/irls.ts";
import { binomialExpert, poissonExpert } from "./counts.ts";
import type { ExpertKind } from "./kind.ts";
import { normalExpert } from "./normal.ts";
import { studentExpert } from "./student.ts";

export { expertsPass as passOver } from "../../kernels/experts.ts";

export const EXPERT_KINDS: Readonly<Record<ExpertsFamily, ExpertKind>> = {
  normal: normalExpert,
  t: studentExpert,
  poisson: poissonExpert,
  binomial: binomialExpert,
};

export const EXPERTS_FAMILIES = Object.keys(EXPERT_KINDS) as ExpertsFamily[];

export function kindOf(problem: Problem): ExpertKind {
  return EXPERT_KINDS[problem.kind];
}

/** Of the variances, and any degrees of freedom. */
export function noiseParameterCount(problem: Problem, k: number): number {
  const { varianceCount, degrees } = kindOf(problem);
  return varianceCount(problem, k) + (degrees ? 1 : 0);
}

export function parameterCount(problem: Problem, k: number): number {
  return k * problem.design.length + noiseParameterCount(problem, k) + (k - 1) * problem.gateDesign.length;
}
