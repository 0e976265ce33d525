import type { Random } from "../numeric/random.ts";

/** The log of a density, up to a constant. NaN and −∞ both mean "never go there". */
export type LogDensity = (position: readonly number[]) => number;

/** Where a Metropolis chain stands. */
export interface MetropolisState {
  /** The current point. */
  position: readonly number[];
  /** The log-density there, kept so that a step needs one evaluation. */
  logDensity: number;
}

/** One Metropolis step: the new state, and what happened on the way. */
export interface MetropolisMove {
  /** The proposal if it was accepted, and otherwise the old state. */
  state: MetropolisState;
  /** Whether the chain moved. */
  accepted: boolean;
  /** The chance that it had of moving: min(1, density ratio). */
  probability: number;
}

/**
 * The state before the first step. Call it again whenever the density changes, as it does between the
 * blocks of a Gibbs sweep.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { metropolisInit } from "@latentkit/models/inference";
 *
 * assert.equal(metropolisInit(([x]) => -x * x / 2, [2]).logDensity, -2);
 * ```
 */
export function metropolisInit(logDensity: LogDensity, position: readonly number[]): MetropolisState {
  const value = logDensity(position);
  return { position, logDensity: Number.isNaN(value) ? -Infinity : value };
}

/**
 * One step of the symmetric random walk: adds normal noise with these standard deviations, and accepts
 * with probability min(1, density ratio). A scale of 0 holds that coordinate still.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { createRandom, metropolisInit, metropolisStep } from "@latentkit/models/inference";
 *
 * const exponential = ([x]: readonly number[]) => x > 0 ? -x : -Infinity;
 * const random = createRandom(1);
 * let state = metropolisInit(exponential, [5]);
 * let total = 0;
 * for (let draw = 0; draw < 20000; draw++) {
 *   state = metropolisStep(exponential, state, [2], random).state;
 *   total += state.position[0];
 * }
 * assert.ok(Math.abs(total / 20000 - 1) < 0.1);
 * ```
 */
export function metropolisStep(
  logDensity: LogDensity,
  state: MetropolisState,
  scales: ArrayLike<number>,
  random: Pick<Random, "normal" | "uniform">,
): MetropolisMove {
  if (scales.length !== state.position.length) {
    throw new RangeError(
      `Give one scale for each of the ${state.position.length} coordinates: got ${scales.length}`,
    );
  }
  const position = state.position.map((coordinate, i) => coordinate + scales[i] * random.normal());
  const proposed = logDensity(position);
  const probability = Math.exp(Math.min(0, proposed - state.logDensity)) || 0;
  const accepted = random.uniform() < probability;
  return { state: accepted ? { position, logDensity: proposed } : state, accepted, probability };
}

/**
 * A proposal scale moved towards the one that gives the `target` acceptance rate: about 0.44 suits one
 * coordinate and 0.234 many. `round` counts adaptations from 1, and later ones move less. Adapt during
 * burn-in only, since a chain that keeps adapting need not keep its law.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { adaptScale } from "@latentkit/models/inference";
 *
 * assert.ok(adaptScale(1, 0.9, 0.44, 1) > 1);
 * assert.ok(adaptScale(1, 0.1, 0.44, 1) < 1);
 * ```
 */
export function adaptScale(scale: number, acceptance: number, target: number, round: number): number {
  return scale * Math.exp(2 * (acceptance - target) / Math.sqrt(round));
}
