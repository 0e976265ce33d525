// Quasi-Newton acceleration of EM (Jamshidian and Jennrich 1997). The EM step is the gradient times a good
// first guess at the inverse Hessian; BFGS updates learn the correction, which matters in flat directions.
import { dot } from "../numeric/arrays.ts";
import { type EmModel, type EmState, emStep, gainBetween } from "./em-step.ts";

/** No coordinate moves further than this in one step. */
const LONGEST_MOVE = 1;

interface Point<P> {
  parameters: P;
  logLikelihood: number;
  next: P;
  score: ArrayLike<number>;
}

function difference(to: ArrayLike<number>, from: ArrayLike<number>): number[] {
  const result: number[] = [];
  for (let i = 0; i < to.length; i++) result.push(to[i] - from[i]);
  return result;
}

function longest(values: number[]): number {
  let most = 0;
  for (const value of values) most = Math.max(most, Math.abs(value));
  return most;
}

/** The inverse Hessian times `vector`, given what EM's own guess makes of it. */
function corrected(guess: number[], correction: number[], vector: ArrayLike<number>): number[] {
  const size = guess.length;
  const result: number[] = [];
  for (let i = 0; i < size; i++) {
    let total = guess[i];
    for (let j = 0; j < size; j++) total += correction[i * size + j] * vector[j];
    result.push(total);
  }
  return result;
}

function updateCorrection(
  correction: number[],
  move: number[],
  change: number[],
  guess: number[],
): number[] {
  const curvature = dot(move, change);
  if (!(curvature > 0)) return correction;
  const size = move.length;
  const image = corrected(guess, correction, change);
  const stretch = 1 + dot(change, image) / curvature;
  const updated = correction.slice();
  for (let i = 0; i < size; i++) {
    const alongMove = (stretch * move[i] - image[i]) / curvature;
    const alongImage = move[i] / curvature;
    for (let j = 0; j < size; j++) updated[i * size + j] += alongMove * move[j] - alongImage * image[j];
  }
  return updated;
}

/** Shortens the step until it gains, or lengthens it while the slope has hardly fallen. */
function searchLine<P>(
  model: Required<EmModel<P>>,
  state: EmState<P>,
  origin: ArrayLike<number>,
  direction: number[],
): { best: Point<P> | null; passes: number } {
  const slope = dot(direction, state.score!);
  const limit = LONGEST_MOVE / longest(direction);
  let length = Math.min(1, limit);
  let best: Point<P> | null = null;
  let passes = 0;
  for (let shortened = false; passes < 8;) {
    const parameters = model.unpack(direction.map((each, i) => origin[i] + length * each));
    const { logLikelihood, next, score } = model.pass(parameters);
    passes++;
    const valid = next !== null && score !== undefined && Number.isFinite(logLikelihood);
    const tooSmallToSee = gainBetween(state.logLikelihood, state.logLikelihood + slope * length) === 0;
    if (valid && logLikelihood >= (best ?? state).logLikelihood) {
      best = { parameters, logLikelihood, next, score };
      if (shortened || length === limit || dot(direction, score) < 0.9 * slope) break;
      length = Math.min(4 * length, limit);
    } else {
      if (best || tooSmallToSee) break;
      const shortfall = state.logLikelihood + slope * length - logLikelihood;
      length *= valid ? Math.min(Math.max(0.1, slope * length / (2 * shortfall)), 0.5) : 0.25;
      shortened = true;
    }
  }
  return { best, passes };
}

export function quasiNewtonStep<P>(model: Required<EmModel<P>>, state: EmState<P>): EmState<P> {
  if (state.next === null || !state.score) return emStep(model, state);
  const origin = model.pack(state.parameters);
  const plainMove = difference(model.pack(state.next), origin);
  let correction = state.correction;
  let direction = correction ? corrected(plainMove, correction, state.score) : plainMove;
  if (!(dot(direction, state.score) > 0)) [correction, direction] = [undefined, plainMove];
  const slope = dot(direction, state.score);
  // Plain EM is the better tool while it still takes long strides.
  if (longest(plainMove) > LONGEST_MOVE || !(slope > 0 && slope < Infinity)) return emStep(model, state);

  const { best, passes } = searchLine(model, state, origin, direction);
  if (!best) return emStep(model, { ...state, passes: state.passes + passes });
  const reached = model.pack(best.parameters);
  const lastGain = gainBetween(state.logLikelihood, best.logLikelihood);
  return {
    parameters: best.parameters,
    logLikelihood: best.logLikelihood,
    next: best.next,
    remainingGain: Math.max(lastGain, gainBetween(state.logLikelihood, state.logLikelihood + slope / 2)),
    passes: state.passes + passes,
    lastGain,
    slowness: state.slowness,
    stepLimit: state.stepLimit,
    score: best.score,
    correction: updateCorrection(
      correction ?? new Array(origin.length ** 2).fill(0),
      difference(reached, origin),
      difference(state.score, best.score),
      difference(plainMove, difference(model.pack(best.next), reached)),
    ),
  };
}
