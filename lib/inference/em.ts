/** What EM needs to know of a model with parameters `P`. */
export interface EmModel<P> {
  /**
   * One E step and one M step: the log-likelihood at `parameters`, and the improved parameters, or null
   * where the M step has no solution.
   */
  pass(parameters: P): { logLikelihood: number; next: P | null };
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
}

/** How {@linkcode runEm} moves and when it stops. */
export interface EmOptions {
  /** Stop once the log-likelihood has less than this left to gain. Default 1e-8. */
  tolerance?: number;
  /** Default 5000 when accelerated, 100,000 when plain. */
  maxIterations?: number;
  /** Extrapolate along the EM path, where the model has `pack` and `unpack`. Default true. */
  accelerate?: boolean;
  /** Stop when `Date.now()` passes this. */
  deadline?: number;
}

/** Why a run ended. */
export type EmStatus = "converged" | "iteration-limit" | "time-limit" | "failed";

/** A finished EM run. Every field belongs to `parameters`. */
export interface EmRun<P> {
  /** The last parameters. */
  parameters: P;
  /** The log-likelihood there. */
  logLikelihood: number;
  /** The log-likelihood at the start and after each iteration. */
  trace: number[];
  /** Passes over the data. */
  passes: number;
  /** Why the run ended. */
  status: EmStatus;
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
  const { logLikelihood, next } = model.pass(start);
  return {
    parameters: start,
    logLikelihood,
    next: Number.isFinite(logLikelihood) ? next : null,
    remainingGain: Infinity,
    passes: 1,
    lastGain: Infinity,
    slowness: 1,
    stepLimit: 4,
  };
}

/** A difference of two log-likelihoods, or 0 where rounding could have made it. */
function gainBetween(before: number, after: number): number {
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
  const { logLikelihood, next } = model.pass(state.next);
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
  };
}

/**
 * One squared extrapolation (SQUAREM; Varadhan and Roland 2008), kept only if it beats a plain step, so the
 * log-likelihood never falls.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { acceleratedEmStep, emInit } from "@latentkit/models/inference";
 *
 * const model = {
 *   pass: (x: number) => ({ logLikelihood: -x * x, next: x / 2 }),
 *   pack: (x: number) => [x],
 *   unpack: ([x]: number[]) => x,
 * };
 * assert.equal(acceleratedEmStep(model, emInit(model, 4)).parameters, 0);
 * ```
 */
export function acceleratedEmStep<P>(model: EmModel<P>, state: EmState<P>): EmState<P> {
  const plain = emStep(model, state);
  if (plain.next === null || !model.pack || !model.unpack) return plain;
  const origin = model.pack(state.parameters);
  const first = model.pack(plain.parameters);
  const second = model.pack(plain.next);
  let speed = 0;
  let bend = 0;
  for (let i = 0; i < origin.length; i++) {
    speed += (first[i] - origin[i]) ** 2;
    bend += (second[i] - 2 * first[i] + origin[i]) ** 2;
  }
  const ideal = bend > 0 ? Math.sqrt(speed / bend) : 1;
  const length = Math.min(Math.max(ideal, 1), state.stepLimit);
  const target: number[] = [];
  for (let i = 0; i < origin.length; i++) {
    target.push(
      origin[i] + length * (2 * (first[i] - origin[i]) + length * (second[i] - 2 * first[i] + origin[i])),
    );
  }
  // A plain step after the leap damps the fast directions, which the leap overshoots.
  const landing = target.every(Number.isFinite) ? model.pass(model.unpack(target)).next : null;
  const trial = landing === null ? null : model.pass(landing);
  const accepted = trial !== null && trial.next !== null && trial.logLikelihood >= plain.logLikelihood &&
    trial.logLikelihood < Infinity;
  const logLikelihood = accepted ? trial.logLikelihood : plain.logLikelihood;
  const slowness = Math.max(Math.min(ideal, 1e6), 0.9 * state.slowness, 1);
  const lastGain = gainBetween(state.logLikelihood, logLikelihood);
  return {
    parameters: accepted ? landing! : plain.parameters,
    logLikelihood,
    next: accepted ? trial.next : plain.next,
    remainingGain: Math.max(lastGain, plain.lastGain * slowness),
    passes: plain.passes + 2,
    lastGain,
    slowness,
    stepLimit: !accepted
      ? Math.max(1, length / 4)
      : length === state.stepLimit
      ? 4 * length
      : state.stepLimit,
  };
}

/** One estimate of the remaining gain can be low by chance, just after a fast direction has died out. */
const QUIET_STEPS = 3;

/**
 * Runs EM from one start until little is left to gain.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { runEm } from "@latentkit/models/inference";
 *
 * const run = runEm({ pass: (x: number) => ({ logLikelihood: -x * x, next: 0.99 * x }) }, 4);
 * assert.equal(run.status, "converged");
 * assert.ok(run.logLikelihood > -1e-8);
 * ```
 */
export function runEm<P>(model: EmModel<P>, start: P, options: EmOptions = {}): EmRun<P> {
  const { tolerance = 1e-8, deadline = Infinity } = options;
  const accelerate = (options.accelerate ?? true) && model.pack !== undefined;
  const maxIterations = options.maxIterations ?? (accelerate ? 5000 : 100_000);
  let state = emInit(model, start);
  const trace = [state.logLikelihood];
  const finish = (status: EmStatus): EmRun<P> => {
    return {
      parameters: state.parameters,
      logLikelihood: state.logLikelihood,
      trace,
      passes: state.passes,
      status,
    };
  };
  for (let quiet = 0; state.next !== null;) {
    if (quiet === QUIET_STEPS) return finish("converged");
    if (trace.length > maxIterations) return finish("iteration-limit");
    if (deadline < Infinity && Date.now() > deadline) return finish("time-limit");
    state = accelerate ? acceleratedEmStep(model, state) : emStep(model, state);
    trace.push(state.logLikelihood);
    quiet = state.remainingGain < tolerance ? quiet + 1 : 0;
  }
  return finish("failed");
}
