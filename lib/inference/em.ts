import { emInit, type EmModel, type EmState, emStep } from "./em-step.ts";
import { quasiNewtonStep } from "./quasi-newton.ts";
import { squaremStep } from "./squarem.ts";

export { emInit, type EmModel, type EmState, emStep };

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

/** Past this many coordinates, a quasi-Newton matrix costs more than the passes that it saves. */
const MOST_NEWTON_COORDINATES = 400;

/** Early steps are plain, so that a run stays with the maximum that its start is near. */
const PLAIN_PASSES = 5;

function takesNewtonSteps<P>(model: EmModel<P>, { score }: EmState<P>): boolean {
  return !!model.pack && !!model.unpack && score !== undefined && score.length <= MOST_NEWTON_COORDINATES;
}

/**
 * One accelerated step: quasi-Newton if the model gives its score, else a squared extrapolation (SQUAREM).
 * Either falls back on plain EM, so the log-likelihood never falls.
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
  if (!takesNewtonSteps(model, state)) return squaremStep(model, state);
  return state.passes < PLAIN_PASSES
    ? emStep(model, state)
    : quasiNewtonStep(model as Required<EmModel<P>>, state);
}

/** One estimate of the remaining gain can be low by chance, just after a fast direction has died out. */
const QUIET_STEPS = 3;

/** Quasi-Newton steps are a third of the cost, and need a few to notice a flat direction. */
const QUIET_NEWTON_STEPS = 8;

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
  const patience = accelerate && takesNewtonSteps(model, state) ? QUIET_NEWTON_STEPS : QUIET_STEPS;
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
    if (quiet === patience) return finish("converged");
    if (trace.length > maxIterations) return finish("iteration-limit");
    if (deadline < Infinity && Date.now() > deadline) return finish("time-limit");
    state = accelerate ? acceleratedEmStep(model, state) : emStep(model, state);
    trace.push(state.logLikelihood);
    quiet = state.remainingGain < tolerance ? quiet + 1 : 0;
  }
  return finish("failed");
}
