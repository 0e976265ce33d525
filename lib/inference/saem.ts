import type { Random } from "../numeric/random.ts";
import { finiteNumber, wholeNumber } from "../schema/values.ts";

/** The step sizes of SAEM: 1 through burn-in, then (iterations since burn-in) ^ −`stepExponent`. */
export interface SaemSchedule {
  /** How many iterations keep no memory of earlier ones. */
  burnIn: number;
  /** Above 0.5 and at most 1, so that the steps sum to infinity and their squares do not. Default 0.65. */
  stepExponent?: number;
}

/** Where a run of SAEM stands, for a model with parameters `P` and latent variables `Z`. */
export interface SaemState<P, Z> {
  /** Iterations done. */
  iteration: number;
  /** The current estimates. */
  parameters: P;
  /** The last draw of the latent variables. */
  latent: Z;
  /** The running averages of the sufficient statistics; empty before the first iteration. */
  statistics: readonly number[];
}

/** What SAEM needs to know of a model. `iteration` counts from 1. */
export interface SaemModel<P, Z> {
  /** Draws the latent variables given the data and the parameters, or moves a Markov chain towards that law. */
  simulate(latent: Z, parameters: P, random: Random, iteration: number): Z;
  /** The sufficient statistics of a draw. */
  statistics(latent: Z): readonly number[];
  /** Moves the draw and the averages together, along a direction that the likelihood cannot see. */
  recenter?(
    latent: Z,
    averages: readonly number[],
    parameters: P,
  ): { latent: Z; averages: readonly number[] };
  /** The parameters that maximise the complete log-posterior, given the averaged statistics. */
  maximize(averages: readonly number[], previous: P, iteration: number): P;
}

/** How long {@linkcode runSaem} runs. */
export interface SaemOptions extends SaemSchedule {
  /** Iterations in all, burn-in included. SAEM has no stopping rule: judge convergence afterwards. */
  maxIterations: number;
  /** Stop early when `Date.now()` passes this. */
  deadline?: number;
  /** Called after each iteration with the fraction done. */
  progress?: (fraction: number) => void;
}

/** A finished run of SAEM. */
export interface SaemRun<P, Z> extends SaemState<P, Z> {
  /** The parameters at the start and after each iteration. */
  trace: P[];
}

/**
 * The weight that an iteration, counted from 1, gives to its own draw.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { saemStepSize } from "@latentkit/models/inference";
 *
 * assert.equal(saemStepSize(50, { burnIn: 100 }), 1);
 * assert.equal(saemStepSize(104, { burnIn: 100, stepExponent: 1 }), 0.25);
 * ```
 */
export function saemStepSize(iteration: number, { burnIn, stepExponent = 0.65 }: SaemSchedule): number {
  if (!(finiteNumber("stepExponent", stepExponent) > 0.5 && stepExponent <= 1)) {
    throw new RangeError(`stepExponent must be above 0.5 and at most 1: got ${stepExponent}`);
  }
  return iteration <= wholeNumber("burnIn", burnIn, 0) ? 1 : (iteration - burnIn) ** -stepExponent;
}

/**
 * The state before the first iteration.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { saemInit } from "@latentkit/models/inference";
 *
 * assert.equal(saemInit({ mean: 0 }, [0, 0]).iteration, 0);
 * ```
 */
export function saemInit<P, Z>(parameters: P, latent: Z): SaemState<P, Z> {
  return { iteration: 0, parameters, latent, statistics: [] };
}

/**
 * One iteration: simulate, take the statistics, average them, maximise.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { createRandom, saemInit, type SaemModel, saemStep } from "@latentkit/models/inference";
 *
 * const counter: SaemModel<number, number> = {
 *   simulate: (latent) => latent + 1,
 *   statistics: (latent) => [latent],
 *   maximize: ([average]) => average,
 * };
 * let state = saemInit(0, 0);
 * for (let i = 0; i < 3; i++) state = saemStep(counter, state, { burnIn: 0, stepExponent: 1 }, createRandom(1));
 * assert.equal(state.parameters, (1 + 2 + 3) / 3);
 * ```
 */
export function saemStep<P, Z>(
  model: SaemModel<P, Z>,
  state: SaemState<P, Z>,
  schedule: SaemSchedule,
  random: Random,
): SaemState<P, Z> {
  const iteration = state.iteration + 1;
  const size = saemStepSize(iteration, schedule);
  const drawn = model.simulate(state.latent, state.parameters, random, iteration);
  const averaged = model.statistics(drawn).map((value, i) =>
    size === 1 ? value : state.statistics[i] + size * (value - state.statistics[i])
  );
  const { latent, averages } = model.recenter?.(drawn, averaged, state.parameters) ??
    { latent: drawn, averages: averaged };
  const parameters = model.maximize(averages, state.parameters, iteration);
  return { iteration, parameters, latent, statistics: averages };
}

/**
 * Runs SAEM from `start` up to `maxIterations`, and keeps the trace.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { createRandom, runSaem, saemInit, type SaemModel } from "@latentkit/models/inference";
 *
 * // One observation, 3, of a latent N(mean, 1) value with N(0, 1) noise.
 * const model: SaemModel<number, number> = {
 *   simulate: (_, mean, random) => random.normal((mean + 3) / 2, Math.SQRT1_2),
 *   statistics: (latent) => [latent],
 *   maximize: ([average]) => average,
 * };
 * const run = runSaem(model, saemInit(0, 0), { burnIn: 20, maxIterations: 5000 }, createRandom(1));
 * assert.ok(Math.abs(run.parameters - 3) < 0.25);
 * ```
 */
export function runSaem<P, Z>(
  model: SaemModel<P, Z>,
  start: SaemState<P, Z>,
  options: SaemOptions,
  random: Random,
): SaemRun<P, Z> {
  const maxIterations = wholeNumber("maxIterations", options.maxIterations, 0);
  const { deadline = Infinity, progress } = options;
  const trace = [start.parameters];
  let state = start;
  while (state.iteration < maxIterations && Date.now() <= deadline) {
    state = saemStep(model, state, options, random);
    trace.push(state.parameters);
    progress?.(state.iteration / maxIterations);
  }
  return { ...state, trace };
}
