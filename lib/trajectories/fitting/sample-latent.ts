// SAEM's simulation step on its own, at fixed parameters.
import { RUN_OPTIONS } from "../../inference/options.ts";
import { tabulate } from "../../numeric/arrays.ts";
import { createRandom } from "../../numeric/random.ts";
import * as option from "../../schema/options.ts";
import { readOptions } from "../../schema/options.ts";
import { wholeNumber } from "../../schema/values.ts";
import { SAEM_OPTIONS } from "../options.ts";
import type { TrajectoryLatent, TrajectoryModel } from "../steps/model.ts";
import { checkEstimates, type PerParameter } from "../steps/parameters.ts";
import { cohortOf } from "./cohort.ts";
import { type AcceptanceRates, LatentChain, type TrajectorySampler } from "./sampler.ts";

/** Options of {@linkcode sampleLatent}. */
export interface SampleLatentOptions {
  /** Default "block". */
  sampler?: TrajectorySampler;
  /** How many sweeps to keep. Default 1000. */
  draws?: number;
  /** Sweeps that adapt the proposals and are thrown away. Default 500. */
  burnIn?: number;
  /** Default 1. */
  seed?: number;
}

const SAMPLE_OPTIONS = {
  sampler: SAEM_OPTIONS.sampler,
  draws: option.wholeNumber(1),
  burnIn: option.wholeNumber(0, undefined, { default: 500 }),
  seed: RUN_OPTIONS.seed,
} satisfies option.Declarations<SampleLatentOptions>;

/** Fewer, if so many would not fit in memory. */
const USUAL_DRAWS = 1000;
const MOST_KEPT_VALUES = 50_000_000;

/**
 * Draws the latent variables given the data and fixed parameters, with the samplers that SAEM uses.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { sampleLatent, trajectoryModel } from "@latentkit/models/trajectories";
 *
 * const data = { id: [1, 1, 2, 2], time: [0, 1, 0, 1], y: [1, 2, -3, -2] };
 * const { model } = trajectoryModel(data, { id: "id", time: "time", y: "y", p0: 0 });
 * const parameters = { t0: 0, v0: 1, sigmaXi: 0.01, sigmaTau: 3, sigma: 0.05 };
 * const { draws } = sampleLatent(model, parameters, { sampler: "one-by-one", draws: 50 });
 * assert.ok(draws.every(({ shifts }) => Math.abs(shifts[1] - 3) < 0.5));
 * ```
 */
export function sampleLatent(
  model: TrajectoryModel,
  parameters: PerParameter<number>,
  options: SampleLatentOptions = {},
): { draws: TrajectoryLatent[]; acceptance: AcceptanceRates } {
  const { sampler, draws: asked, burnIn, seed } = readOptions("sampleLatent", SAMPLE_OPTIONS, options);
  const most = Math.floor(MOST_KEPT_VALUES / (2 * model.subjects.length + 20));
  const count = wholeNumber("draws", asked ?? Math.min(most, USUAL_DRAWS), 1, most);
  const estimates = checkEstimates("parameters", parameters);
  const random = createRandom(seed);
  const chain = new LatentChain(cohortOf(model), model.latentSd, sampler, estimates);
  for (let sweep = 1; sweep <= burnIn; sweep++) {
    chain.step(estimates, random, 1);
    chain.adapt(estimates, sweep === burnIn);
  }
  const draws = tabulate(count, () => {
    const { t0, v0 } = chain.step(estimates, random, 1);
    return { t0, v0, logPaces: Array.from(chain.logPaces), shifts: Array.from(chain.shifts) };
  });
  return { draws, acceptance: chain.acceptance };
}
