// A gate that is linear in one covariate hands the axis from expert to expert, in the order of their slopes.
// Each boundary in that chain has a place and a steepness, which can be set without touching the others.
import type { EmRun } from "../../inference/em.ts";
import { passOver } from "../kinds/mod.ts";
import { sortOrder } from "../../numeric/arrays.ts";
import { againstLast } from "./memberships.ts";
import { isChain, type Problem } from "./problem.ts";
import type { ExpertsParameters, Rows } from "../steps/experts.ts";

/** The logit that a step gives the rows on either side of it. */
const STEP_LOGIT = 30;
/** A boundary is nearly a step if its nearest row has this logit: one part in 3,000 is left to the other side. */
const DECIDED_LOGIT = 8;
/** Or if the logit rises this much from its nearest row to the next, which leaves only that row shared. */
const DECIDED_RISE = 12;

/** The last position in sorted values that is below `limit`, or −1. */
export function lastBelow(sorted: Float64Array, limit: number): number {
  let [low, high] = [-1, sorted.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < limit) low = middle;
    else high = middle;
  }
  return low;
}

/** The experts of a chain in their order along the axis, which is that of their slopes in the gate. */
export function chainOrder(gate: Rows): number[] {
  return sortOrder(gate.map((row) => row[1]));
}

/** Where the gate is even between the experts at `place` and after it, and its slope there. */
export function boundaryOf(gate: Rows, place: number): { at: number; steepness: number } {
  const [before, after] = chainOrder(gate).slice(place).map((j) => gate[j]);
  const steepness = after[1] - before[1];
  return { at: (before[0] - after[0]) / steepness, steepness };
}

/** A chain's gate with one boundary changed and the others as they were. Its second column is the axis. */
export function withBoundary(gate: Rows, place: number, at: number, steepness: number): number[][] {
  const order = chainOrder(gate);
  const [before, after] = [gate[order[place]], gate[order[place + 1]]];
  const change = [before[0] - after[0] - steepness * at, before[1] - after[1] + steepness];
  return againstLast(gate.map((row, j) => order.indexOf(j) > place ? row.map((w, c) => w + change[c]) : row));
}

/** The slope of a boundary at `at` that takes about this many rows on each side to turn. */
export function steepnessOver({ axes: [axis] }: Problem, at: number, rows: number): number {
  const below = lastBelow(axis, at);
  return 4 / (axis[Math.min(below + rows, axis.length - 1)] - axis[Math.max(below + 1 - rows, 0)]);
}

/** A chain of steps at these places, in rising order. */
export function stepGate(axis: Float64Array, places: readonly number[]): number[][] {
  const gate = [[0, 0]];
  for (const at of places) {
    // A joined line may break at a row, or a hair from it. Both experts then agree there, and share it.
    const below = lastBelow(axis, at);
    const [before, after] = [at - axis[below], axis[below + 1] - at];
    const steepness = STEP_LOGIT / Math.max(Math.min(before, after), (before + after) / 1000);
    const [intercept, slope] = gate.at(-1)!;
    gate.push([intercept - steepness * at, slope + steepness]);
  }
  return againstLast(gate);
}

/** The standard form of a boundary that is nearly a step; null for one that is not. */
function asStep(axis: Float64Array, at: number, steepness: number): { at: number; steepness: number } | null {
  const below = lastBelow(axis, at);
  const [before, after] = [axis[below], axis[below + 1]];
  const nearest = at - before < after - at ? before : after;
  const logit = steepness * (nearest - at);
  if (Math.abs(logit) > DECIDED_LOGIT) {
    return { at: (before + after) / 2, steepness: 2 * STEP_LOGIT / (after - before) };
  }
  // Rows that tie at one value can be shared between two experts while all the others are not.
  const next = axis[lastBelow(axis, nearest + 1e-14 * (1 + Math.abs(nearest))) + 1] ?? Infinity;
  const gap = Math.min(nearest - (axis[lastBelow(axis, nearest)] ?? -Infinity), next - nearest);
  if (!(steepness * gap > DECIDED_RISE)) return null;
  const steeper = (STEP_LOGIT + Math.abs(logit)) / gap;
  return { at: nearest - logit / steeper, steepness: steeper };
}

/**
 * Puts each step midway between its two rows, just steep enough to reach the supremum. The likelihood cannot
 * choose among steps in one gap, and a steeper one would only cost the other boundaries their digits.
 */
export function settleSteps(problem: Problem, run: EmRun<ExpertsParameters>): EmRun<ExpertsParameters> {
  if (!isChain(problem) || run.status === "failed") return run;
  let { parameters, logLikelihood } = run;
  for (let place = 0; place < parameters.gate.length - 1; place++) {
    const { at, steepness } = boundaryOf(parameters.gate, place);
    const step = asStep(problem.axes[0], at, steepness);
    if (!step || !Number.isFinite(step.at)) continue;
    const trial = { ...parameters, gate: withBoundary(parameters.gate, place, step.at, step.steepness) };
    const reached = passOver(problem, trial, "likelihood").logLikelihood;
    const rounding = 1e-13 * problem.total + 1e-15 * steepness;
    if (reached > logLikelihood - rounding) [parameters, logLikelihood] = [trial, reached];
  }
  return { ...run, parameters, logLikelihood, trace: run.trace.with(-1, logLikelihood) };
}
