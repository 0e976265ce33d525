// The calls that sample a mixture.
import type { ParallelOptions } from "../inference/options.ts";
import { type Plan, runPlan } from "../inference/plan.ts";
import { runPlanAsync } from "../inference/pool.ts";
import type { Data } from "../table/mod.ts";
import type { FamilyChoice } from "./options.ts";
import type { ParametersOf } from "./fit.ts";
import type { BareRows } from "./fitting/multivariate/options.ts";
import { wantsSeveralColumns } from "./fitting/multivariate/prepare.ts";
import { planColumnSample } from "./fitting/gibbs/column-plan.ts";
import { type MultivariateSampleOptions, planColumnsSample } from "./fitting/multivariate-gibbs/plan.ts";
import type { MultivariateMixtureSample } from "./result/gibbs/multivariate.ts";
import type { MixtureSampleOptions } from "./fitting/gibbs/options.ts";
import type { MixtureSample } from "./result/gibbs/one-column.ts";

const LABEL = "Sampling a mixture";

type EitherOptions = MixtureSampleOptions | MultivariateSampleOptions;

function* planSample(data: Data, options: EitherOptions): Plan<unknown> {
  if (wantsSeveralColumns(data, options?.y)) {
    return yield* planColumnsSample(data, options as MultivariateSampleOptions);
  }
  if ((options as MultivariateSampleOptions)?.covariance !== undefined) {
    throw new TypeError("covariance applies to a list of columns. For one column, there is equalVariance");
  }
  return yield* planColumnSample(data, options as MixtureSampleOptions);
}

/**
 * Draws from the posterior of a finite mixture, by Gibbs sampling in several chains. With a list of columns
 * in `y` the components are multivariate normal, and rows may lack some cells.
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
export function sampleMixture(
  data: Data,
  options: MultivariateSampleOptions & { y: readonly string[] },
): MultivariateMixtureSample;
/** Samples a mixture of all the columns of a matrix or of an array of rows. */
export function sampleMixture(data: BareRows, options?: MultivariateSampleOptions): MultivariateMixtureSample;
/** Samples a mixture of one column, of any family. */
export function sampleMixture<Law extends FamilyChoice = "normal">(
  data: Data,
  options?: MixtureSampleOptions<Law>,
): MixtureSample<ParametersOf<Law>>;
export function sampleMixture(data: Data, options: EitherOptions = {}): unknown {
  return runPlan(LABEL, planSample(data, options), options ?? {});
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
export function sampleMixtureAsync(
  data: Data,
  options: MultivariateSampleOptions & { y: readonly string[] } & ParallelOptions,
): Promise<MultivariateMixtureSample>;
/** Samples a mixture of all the columns of a matrix or of an array of rows. */
export function sampleMixtureAsync(
  data: BareRows,
  options?: MultivariateSampleOptions & ParallelOptions,
): Promise<MultivariateMixtureSample>;
/** Samples a mixture of one column, of any family. */
export function sampleMixtureAsync<Law extends FamilyChoice = "normal">(
  data: Data,
  options?: MixtureSampleOptions<Law> & ParallelOptions,
): Promise<MixtureSample<ParametersOf<Law>>>;
export function sampleMixtureAsync(
  data: Data,
  options: EitherOptions & ParallelOptions = {},
): Promise<unknown> {
  return runPlanAsync(LABEL, planSample(data, options), options ?? {});
}
