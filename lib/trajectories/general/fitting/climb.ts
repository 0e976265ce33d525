// Maximises the Laplace likelihood: Fisher scoring, with the last few steps correcting its curvature (L-BFGS).
import { dot } from "../../../numeric/arrays.ts";
import { choleskySolve } from "../../../numeric/cholesky.ts";
import { dampedFactor, type Objective, type Point } from "./objective.ts";

export interface ClimbOptions {
  /** Stop when a step promises less log-likelihood than this. */
  tolerance: number;
  deadline: number;
  /** Give up once this log-likelihood is out of reach. */
  needed?: number;
  mostSteps?: number;
}

export interface Climb {
  point: Point;
  /** The log-likelihood that one more step promises. */
  remainingGain: number;
  status: "converged" | "abandoned" | "stuck" | "time-limit";
  steps: number;
}

const MEMORY = 12;
/** Above this gain the point is still far off: the information is taken afresh, and old steps mislead. */
const FAR_GAIN = 15;
const REFRESH_EVERY = 5;
/** In scaled units, for any one parameter. */
const LONGEST_MOVE = 1.5;
const MOST_CUTS = 7;
/** A climb is given up if this many times its recent and promised gains, and a little more, would not do. */
const HOPE = { factor: 3, margin: 1.5, afterSteps: 2 };

interface Step {
  move: Float64Array;
  change: Float64Array;
  curvature: number;
}

/** The inverse Hessian times the gradient, by the two-loop recursion. */
function ascent(gradient: Float64Array, factor: Float64Array, memory: readonly Step[]): Float64Array {
  const direction = gradient.slice(), size = gradient.length;
  const shares: number[] = [];
  for (let i = memory.length - 1; i >= 0; i--) {
    const { move, change, curvature } = memory[i];
    shares[i] = dot(move, direction) / curvature;
    for (let p = 0; p < size; p++) direction[p] -= shares[i] * change[p];
  }
  choleskySolve(factor, size, direction);
  memory.forEach(({ move, change, curvature }, i) => {
    const share = shares[i] - dot(change, direction) / curvature;
    for (let p = 0; p < size; p++) direction[p] += share * move[p];
  });
  return direction;
}

/** `start` must be finite, and have its information. */
export function climb(objective: Objective, start: Point, options: ClimbOptions): Climb {
  const { tolerance, deadline, needed = -Infinity, mostSteps = 60 } = options, size = start.theta.length;
  let point = start, factor = dampedFactor(start.information!, size);
  let memory: Step[] = [];
  let lastGain = 0, gainBefore = 0;
  for (let steps = 0;; steps++) {
    const direction = ascent(point.gradient, factor, memory);
    const slope = dot(direction, point.gradient), remainingGain = slope / 2;
    const end = (status: Climb["status"]): Climb => ({ point, remainingGain, status, steps });
    if (remainingGain < tolerance && lastGain < 10 * tolerance) return end("converged");
    if (Date.now() > deadline) return end("time-limit");
    const hope = HOPE.factor * (remainingGain + lastGain + gainBefore / 2) + HOPE.margin;
    if (steps >= HOPE.afterSteps && point.logLikelihood + hope < needed) return end("abandoned");
    if (steps >= mostSteps) return end("stuck");

    const refresh = remainingGain > FAR_GAIN || steps % REFRESH_EVERY === REFRESH_EVERY - 1;
    let length = Math.min(
      1,
      LONGEST_MOVE / direction.reduce((most, each) => Math.max(most, Math.abs(each)), 0),
    );
    let next: Point | null = null;
    for (let cuts = 0; cuts < MOST_CUTS && !next; cuts++) {
      const trial = objective.at(
        point.theta.map((each, p) => each - length * direction[p]),
        point.modes,
        refresh,
        deadline,
      );
      const gain = point.value - trial.value;
      if (gain > 1e-3 * length * slope) next = trial;
      else length *= Math.max(0.1, Math.min(0.5, length * slope / (2 * (length * slope - gain))) || 0);
    }
    if (!next) {
      if (remainingGain < tolerance) return end("converged");
      if (memory.length === 0) return end(Date.now() > deadline ? "time-limit" : "stuck");
      memory = [];
      continue;
    }
    const move = next.theta.map((each, p) => each - point.theta[p]);
    const change = next.gradient.map((each, p) => each - point.gradient[p]);
    const curvature = dot(move, change);
    [gainBefore, lastGain, point] = [lastGain, point.value - next.value, next];
    memory = memory.slice(lastGain > FAR_GAIN ? memory.length : 1 - MEMORY);
    if (curvature > 0 && lastGain < 10 * FAR_GAIN) memory.push({ move, change, curvature });
    if (point.information) factor = dampedFactor(point.information, size);
  }
}
