/** What EM needs to know of a model with parameters `P`. */
export interface EmModel<P> {
  /**
   * One E step and one M step: the log-likelihood at `parameters`, and the improved parameters, or null
   * where the M step has no solution. `score`, the gradient of the log-likelihood in the coordinates of
   * `pack`, is optional, and can save nine passes in ten.
   */
  pass(parameters: P): { logLikelihood: number; next: P | null; score?: ArrayLike<number> };
  /** Unconstrained coordinates of comparable scale. With `unpack`, they allow acceleration. */
  pack?(parameters: P): ArrayLike<number>;
  /** The inverse of `pack`. It must give valid parameters for any finite input. */
  unpack?(coordinates: number[]): P;
}

/** Where an EM run stands. */
export interface EmState<P> {
  /** The current parameters. */
  parameters: P;
  /** The log-likelihood at `parameters`. */
  logLikelihood: number;
  /** One plain EM step on from `parameters`, or null at a dead end. */
  next: P | null;
  /** An estimate of how much the log-likelihood can still rise. */
  remainingGain: number;
  /** Passes over the data so far. */
  passes: number;
  /** The last step's gain. */
  lastGain: number;
  /** About 1 / (1 − rate), for the slowest rate of convergence seen lately. */
  slowness: number;
  /** The longest extrapolation now trusted. */
  stepLimit: number;
  /** The gradient at `parameters`, if the model gives it. */
  score?: ArrayLike<number>;
  /** What quasi-Newton steps have learnt of the inverse Hessian beyond EM's own guess, row by row. */
  correction?: number[];
}

/**
 * The state before the first EM step.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { emInit } from "@latentkit/models/inference";
 *
 * const model = { pass: (x: number) => ({ logLikelihood: -x * x, next: x / 2 }) };
 * assert.equal(emInit(model, 4).logLikelihood, -16);
 * ```
 */
export function emInit<P>(model: EmModel<P>, start: P): EmState<P> {
  const { logLikelihood, next, score } = model.pass(start);
  return {
    parameters: start,
    logLikelihood,
    next: Number.isFinite(logLikelihood) ? next : null,
    remainingGain: Infinity,
    passes: 1,
    lastGain: Infinity,
    slowness: 1,
    stepLimit: 4,
    score,
  };
}

/** A difference of two log-likelihoods, or 0 where rounding could have made it. */
export function gainBetween(before: number, after: number): number {
  return after - before > 2e-15 * Math.abs(before) ? after - before : 0;
}

/**
 * One plain EM step. The remaining gain is Aitken's: the sum of a geometric series of gains.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { emInit, emStep } from "@latentkit/models/inference";
 *
 * const model = { pass: (x: number) => ({ logLikelihood: -x * x, next: x / 2 }) };
 * assert.equal(emStep(model, emInit(model, 4)).parameters, 2);
 * ```
 */
export function emStep<P>(model: EmModel<P>, state: EmState<P>): EmState<P> {
  if (state.next === null) return state;
  const { logLikelihood, next, score } = model.pass(state.next);
  const passes = state.passes + 1;
  if (!Number.isFinite(logLikelihood)) return { ...state, next: null, passes };
  const gain = gainBetween(state.logLikelihood, logLikelihood);
  const rate = gain / state.lastGain;
  const slowness = rate < 1 ? 1 / (1 - rate) : Infinity;
  return {
    parameters: state.next,
    logLikelihood,
    next,
    remainingGain: gain === 0 ? 0 : gain * slowness,
    passes,
    lastGain: gain,
    slowness: Number.isFinite(slowness) ? Math.max(slowness, 0.9 * state.slowness) : state.slowness,
    stepLimit: state.stepLimit,
    score,
  };
}
