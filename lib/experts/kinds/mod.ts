// The kinds of expert. A problem holds only its kind's name, as it must be plain data to reach a worker.
import type { Depth, PassSums } from "../../kernels/experts.ts";
import type { Problem } from "../fitting/problem.ts";
import type { ExpertsParameters } from "../steps/experts.ts";
import type { ExpertKind } from "./kind.ts";
import { normalExpert } from "./normal.ts";

export const EXPERT_KINDS: Readonly<Record<string, ExpertKind>> = { normal: normalExpert };

/** That of a fit which names none. */
export const USUAL_KIND = "normal";

export function kindOf(problem: Problem): ExpertKind {
  return EXPERT_KINDS[problem.kind];
}

export function passOver(problem: Problem, parameters: ExpertsParameters, depth: Depth): PassSums {
  return kindOf(problem).pass(problem, parameters, depth);
}

export function parameterCount(problem: Problem, k: number): number {
  return k * problem.design.length + kindOf(problem).varianceCount(problem, k) +
    (k - 1) * problem.gateDesign.length;
}
