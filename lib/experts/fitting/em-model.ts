// One EM pass on the kernel: the same result as `expectationStep` then `maximizationStep`.
import type { EmModel } from "../../inference/em.ts";
import type { Depth, PassSums } from "../../kernels/experts.ts";
import { kindOf, passOver } from "../kinds/mod.ts";
import { confineDegrees } from "../kinds/student.ts";
import { dot, tabulate } from "../../numeric/arrays.ts";
import { solveSemidefinite } from "../../numeric/semidefinite.ts";
import { FULL_SOLVE, halveUntilRising, moveGate } from "../steps/gate.ts";
import { type Problem, VARIANCE_FLOOR } from "./problem.ts";
import type { ExpertsParameters, Rows } from "../steps/experts.ts";

/** Adds the gate's information −H, in its lower triangle, to the block of `matrix` that starts at `offset`. */
export function addGateInformation(matrix: Float64Array, size: number, offset: number, sums: PassSums): void {
  const q = sums.experts[0].gateGradient.length;
  for (const { later, earlier, gateGram } of sums.pairs) {
    if (gateGram[0] === 0) continue;
    const [first, second] = [offset + earlier * q, offset + later * q];
    for (let a = 0; a < q; a++) {
      for (let b = 0; b < q; b++) {
        const entry = a >= b ? gateGram[a * q + b] : gateGram[b * q + a];
        if (a >= b) matrix[(first + a) * size + first + b] += entry;
        if (later === sums.experts.length - 1) continue;
        if (a >= b) matrix[(second + a) * size + second + b] += entry;
        matrix[(second + a) * size + first + b] -= entry;
      }
    }
  }
}

/** One array from each expert but the last, end to end. */
export function joinFree(sums: PassSums, field: "gateGradient" | "gateTarget"): number[] {
  const joined: number[] = [];
  for (const own of sums.experts.slice(0, -1)) for (const value of own[field]) joined.push(value);
  return joined;
}

/**
 * Safeguarded Newton steps on the gate's part of Q, which depends on the memberships only through `target`,
 * their sums with the gate's columns. `first` holds the sums at the present gate, from an E step.
 */
export function fitGate(
  problem: Problem,
  parameters: ExpertsParameters,
  target: number[],
  steps: number,
  first?: PassSums,
): Rows {
  const at = (gate: Rows, depth: Depth): PassSums => passOver(problem, { ...parameters, gate }, depth);
  let { gate } = parameters;
  let sums = first ?? at(gate, "gate");
  for (let step = 0; step < steps && target.length > 0; step++) {
    const own = joinFree(sums, "gateGradient");
    const gradient = sums === first ? own : own.map((value, i) => value + target[i]);
    const information = new Float64Array(target.length ** 2);
    addGateInformation(information, target.length, 0, sums);
    const direction = solveSemidefinite(information, gradient);
    const slope = dot(gradient, direction);
    const length = halveUntilRising((part) => {
      if (part > 0) sums = at(moveGate(gate, direction, part), step === steps - 1 ? "normalizer" : "gate");
      return part * dot(direction, target) - sums.gateNormalizer;
    }, slope);
    if (length > 0) gate = moveGate(gate, direction, length);
    if (length === 0 || slope < FULL_SOLVE.slope) break;
  }
  return gate;
}

/** An expert with fewer rows than coefficients has no least-squares fit. */
export function hasStarvedExpert(problem: Problem, sums: PassSums): boolean {
  return sums.experts.some(({ count }) => !(count > problem.design.length - 1e-6));
}

/** The M step from an E step's sums, or null where it has no solution. */
export function maximizeFrom(problem: Problem, parameters: ExpertsParameters, sums: PassSums) {
  if (hasStarvedExpert(problem, sums)) return null;
  const steps = problem.gateUpdate === "full" ? FULL_SOLVE.steps : 1;
  const { maximize, amend } = kindOf(problem);
  const target = joinFree(sums, "gateTarget");
  const next = {
    ...maximize(problem, parameters, sums.experts),
    gate: problem.pinned ? parameters.gate : fitGate(problem, parameters, target, steps, sums),
  };
  const likelihood = (at: ExpertsParameters): number => passOver(problem, at, "likelihood").logLikelihood;
  return amend?.(likelihood, parameters, next, sums.logLikelihood) ?? next;
}

/** Far above any variance of a scaled response, and far below overflow. */
const MOST_LOG_VARIANCE = 50;

export function varianceFromLog(logVariance: number): number {
  return Math.max(Math.exp(Math.min(logVariance, MOST_LOG_VARIANCE)), VARIANCE_FLOOR);
}

export function emModel(problem: Problem): EmModel<ExpertsParameters> {
  const [p, q] = [problem.design.length, problem.gateDesign.length];
  const width = p + q + 1;
  return {
    pass(parameters) {
      const sums = passOver(problem, parameters, "statistics");
      return { logLikelihood: sums.logLikelihood, next: maximizeFrom(problem, parameters, sums) };
    },
    pack({ coefficients, gate, variances, degreesOfFreedom }) {
      const coordinates: number[] = [];
      variances.forEach((own, j) => coordinates.push(...coefficients[j], ...gate[j], Math.log(own)));
      return degreesOfFreedom ? [...coordinates, Math.log(degreesOfFreedom)] : coordinates;
    },
    unpack(coordinates) {
      const starts = tabulate(Math.floor(coordinates.length / width), (j) => j * width);
      return {
        coefficients: starts.map((at) => coordinates.slice(at, at + p)),
        gate: starts.map((at) => coordinates.slice(at + p, at + p + q)),
        variances: starts.map((at) => varianceFromLog(coordinates[at + p + q])),
        ...kindOf(problem).degrees && { degreesOfFreedom: confineDegrees(Math.exp(coordinates.at(-1)!)) },
      };
    },
  };
}
