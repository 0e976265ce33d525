// The bootstrap of a mixture: intervals for its parameters, and a test of its number of components.
import type { ParallelOptions } from "../inference/options.ts";
import { runPlan } from "../inference/plan.ts";
import { runPlanAsync } from "../inference/pool.ts";
import type { Data } from "../table/mod.ts";
import type { ParametersOf } from "./fit.ts";
import type { EitherOptions } from "./fitting/dispatch.ts";
import type { BareRows, MultivariateMixtureOptions } from "./fitting/multivariate/options.ts";
import type { MultivariateMixtureFit } from "./result/multivariate/fit.ts";
import type { FamilyChoice, MixtureOptions } from "./options.ts";
import type { MixtureFit } from "./result/one-column/fit.ts";
import { planIntervals } from "./fitting/bootstrap/intervals.ts";
import type { MixtureIntervalSettings, MixtureTestSettings } from "./fitting/bootstrap/options.ts";
import type { MixtureIntervals } from "./result/bootstrap/intervals.ts";
import { planTest } from "./fitting/bootstrap/test.ts";
import type { MixtureTest } from "./result/bootstrap/test.ts";

export type { MixtureIntervalSettings, MixtureTestSettings };

/** The options of `testMixture`: those of `fitMixture` that do not settle k, and the test's own. */
export type MixtureTestOptions =
  & MixtureTestSettings
  & (
    | Omit<MixtureOptions, "criterion" | "start" | "fixed" | "profile">
    | Omit<MultivariateMixtureOptions, "criterion" | "start">
  );

const TESTING = "Testing the number of components";
const RESAMPLING = "Bootstrapping a mixture";

/**
 * Tests k components against k + 1, for one column or several, by comparing the gain in likelihood with the
 * gains on samples simulated from the k components.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { testMixture } from "@latentkit/models";
 *
 * const { tests } = testMixture([1, 2, 3, 4, 5, 41, 42, 43, 44, 45], { k: 1, equalVariance: true, replicates: 19 });
 * assert.equal(tests[0].pValue, 0.05);
 * ```
 */
export function testMixture(data: Data, options: MixtureTestOptions = {}): MixtureTest {
  return runPlan(TESTING, planTest(data, options), options ?? {});
}

/**
 * {@linkcode testMixture} on workers. It gives the same result, and can be aborted.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { testMixtureAsync } from "@latentkit/models";
 *
 * const test = await testMixtureAsync([0, 1, 0, 2, 19, 22, 17, 21], { family: "poisson", k: 1, replicates: 19 });
 * assert.equal(test.tests[0].pValue, 0.05);
 * ```
 */
export function testMixtureAsync(
  data: Data,
  options: MixtureTestOptions & ParallelOptions = {},
): Promise<MixtureTest> {
  return runPlanAsync(TESTING, planTest(data, options), options ?? {});
}

/**
 * Fits a mixture as `fitMixture` does, then refits it to many resamples, for intervals that need no normal
 * approximation.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { bootstrapMixture } from "@latentkit/models";
 *
 * const data = { a: [1, 2, 3, 4, 5, 6, 7, 8], b: [2, 1, 4, 3, 7, 5, 8, 6] };
 * const { lower, upper } = bootstrapMixture(data, { y: ["a", "b"], k: 1, replicates: 99 });
 * assert.ok(lower.means[0][1] < 4.5 && 4.5 < upper.means[0][1]);
 * ```
 */
export function bootstrapMixture(
  data: Data,
  options: MultivariateMixtureOptions & { y: readonly string[] } & MixtureIntervalSettings,
): MixtureIntervals<MultivariateMixtureFit>;
/** For all the columns of a matrix or of an array of rows. */
export function bootstrapMixture(
  data: BareRows,
  options?: MultivariateMixtureOptions & MixtureIntervalSettings,
): MixtureIntervals<MultivariateMixtureFit>;
/** For one column, of any family. */
export function bootstrapMixture<Law extends FamilyChoice = "normal">(
  data: Data,
  options?: MixtureOptions<Law> & MixtureIntervalSettings,
): MixtureIntervals<MixtureFit<ParametersOf<Law>>>;
export function bootstrapMixture(data: Data, options: EitherOptions = {}): unknown {
  return runPlan(RESAMPLING, planIntervals(data, options), options ?? {});
}

/**
 * {@linkcode bootstrapMixture} on workers. It gives the same result, and can be aborted.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { bootstrapMixtureAsync } from "@latentkit/models";
 *
 * const { lower, upper } = await bootstrapMixtureAsync([3, 1, 4, 1, 5], { family: "poisson", k: 1, replicates: 99 });
 * assert.ok(lower.rates[0] < 2.8 && 2.8 < upper.rates[0]);
 * ```
 */
export function bootstrapMixtureAsync(
  data: Data,
  options: MultivariateMixtureOptions & { y: readonly string[] } & MixtureIntervalSettings & ParallelOptions,
): Promise<MixtureIntervals<MultivariateMixtureFit>>;
/** For all the columns of a matrix or of an array of rows. */
export function bootstrapMixtureAsync(
  data: BareRows,
  options?: MultivariateMixtureOptions & MixtureIntervalSettings & ParallelOptions,
): Promise<MixtureIntervals<MultivariateMixtureFit>>;
/** For one column, of any family. */
export function bootstrapMixtureAsync<Law extends FamilyChoice = "normal">(
  data: Data,
  options?: MixtureOptions<Law> & MixtureIntervalSettings & ParallelOptions,
): Promise<MixtureIntervals<MixtureFit<ParametersOf<Law>>>>;
export function bootstrapMixtureAsync(
  data: Data,
  options: EitherOptions & ParallelOptions = {},
): Promise<unknown> {
  return runPlanAsync(RESAMPLING, planIntervals(data, options), options ?? {});
}
