import type { ParallelOptions } from "../../inference/options.ts";
import { runPlan } from "../../inference/plan.ts";
import { runPlanAsync } from "../../inference/pool.ts";
import type { Data } from "../../table/mod.ts";
import type { Family, FamilyName } from "../family.ts";
import type { ParametersOf } from "../fit.ts";
import { planColumnSample } from "./column-plan.ts";
import type { MixtureSampleOptions } from "./options.ts";
import type { MixtureSample } from "./result.ts";

const LABEL = "Sampling a mixture";

/**
 * Draws from the posterior of a finite mixture, by Gibbs sampling in several chains.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { sampleMixture } from "@latentkit/models";
 *
 * const sample = sampleMixture({ size: [1, 2, 3, 11, 12, 13] }, { y: "size", k: 2 });
 * assert.deepEqual(sample.posterior.means.map(({ median }) => Math.round(median)), [2, 12]);
 * ```
 */
export function sampleMixture<Law extends FamilyName | Family = "normal">(
  data: Data,
  options?: MixtureSampleOptions<Law>,
): MixtureSample<ParametersOf<Law>>;
export function sampleMixture(data: Data, options: MixtureSampleOptions = {}): unknown {
  return runPlan(LABEL, planColumnSample(data, options), options ?? {});
}

/**
 * {@linkcode sampleMixture} with the chains on workers. It gives the same result, and can be aborted.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { sampleMixtureAsync } from "@latentkit/models";
 *
 * const sample = await sampleMixtureAsync([1, 2, 3, 11, 12, 13], { k: 2, signal: AbortSignal.timeout(60_000) });
 * assert.deepEqual(sample.predict([2, 12]).component, [1, 2]);
 * ```
 */
export function sampleMixtureAsync<Law extends FamilyName | Family = "normal">(
  data: Data,
  options?: MixtureSampleOptions<Law> & ParallelOptions,
): Promise<MixtureSample<ParametersOf<Law>>>;
export function sampleMixtureAsync(
  data: Data,
  options: MixtureSampleOptions & ParallelOptions = {},
): Promise<unknown> {
  return runPlanAsync(LABEL, planColumnSample(data, options), options ?? {});
}
