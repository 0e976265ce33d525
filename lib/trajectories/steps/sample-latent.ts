import { DEFAULT_SEED } from "../../inference/options.ts";
import { oneOf, refuseUnknownOptions, wholeNumber } from "../../schema/values.ts";
import { tabulate } from "../../numeric/arrays.ts";
import { createRandom } from "../../numeric/random.ts";
import { cohortOf } from "../fitting/cohort.ts";
import { checkEstimates } from "../options.ts";
import { LatentChain } from "../fitting/sampler.ts";
import {
  type AcceptanceRates,
  type PerParameter,
  SAMPLERS,
  type TrajectoryLatent,
  type TrajectoryModel,
  type TrajectorySampler,
} from "../types.ts";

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
  refuseUnknownOptions("sampleLatent", options, ["sampler", "draws", "burnIn", "seed"]);
  const most = Math.floor(MOST_KEPT_VALUES / (2 * model.subjects.length + 20));
  const count = wholeNumber("draws", options.draws ?? Math.min(most, 1000), 1, most);
  const burnIn = wholeNumber("burnIn", options.burnIn ?? 500, 0);
  const sampler = oneOf("sampler", options.sampler ?? "block", SAMPLERS);
  const estimates = checkEstimates("parameters", parameters);
  const random = createRandom(options.seed ?? DEFAULT_SEED);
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
