// The calls that fit a mixture by EM.
import type { ParallelOptions } from "../inference/options.ts";
import { runPlan } from "../inference/plan.ts";
import { runPlanAsync } from "../inference/pool.ts";
import type { Data } from "../table/mod.ts";
import type {
  AnyMixtureParameters,
  BinomialParameters,
  Family,
  FamilyName,
  MixtureParameters,
  NormalParameters,
  PoissonParameters,
} from "../families/family.ts";
import { type EitherOptions, planEither } from "./fitting/dispatch.ts";
import type { BareRows, MultivariateMixtureOptions } from "./fitting/multivariate/options.ts";
import type { MultivariateMixtureFit } from "./result/multivariate/fit.ts";
import type { FamilyChoice, MixtureOptions } from "./options.ts";
import type { MixtureFit } from "./result/one-column/fit.ts";

/** The parameters of a mixture of this family. */
export type ParametersOf<Law> = Law extends "normal" ? NormalParameters
  : Law extends "poisson" ? PoissonParameters
  : Law extends "binomial" ? BinomialParameters
  : Law extends "t" ? MixtureParameters<"means" | "scales" | "degreesOfFreedom">
  : Law extends "lognormal" ? MixtureParameters<"logMeans" | "logVariances">
  : Law extends "gamma" ? MixtureParameters<"means" | "shapes">
  : Law extends "negative-binomial" ? MixtureParameters<"means" | "sizes">
  : Law extends Family<infer Name> ? MixtureParameters<Name>
  : Law extends FamilyName | "auto" ? AnyMixtureParameters
  : never;

const LABEL = "Fitting a mixture";

/**
 * Fits a finite mixture by maximum likelihood, with accelerated EM from many starts. A list of names as `y`
 * fits several columns together.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { fitMixture } from "@latentkit/models";
 *
 * const fit = fitMixture({ size: [1, 2, 3, 11, 12, 13] }, { y: "size", k: [1, 2] });
 * assert.deepEqual(fit.parameters.means.map(Math.round), [2, 12]);
 * ```
 */
export function fitMixture(
  data: Data,
  options: MultivariateMixtureOptions & { y: readonly string[] },
): MultivariateMixtureFit;
/** Fits all the columns of a matrix or of an array of rows. A single column gives a `MixtureFit` instead. */
export function fitMixture(data: BareRows, options?: MultivariateMixtureOptions): MultivariateMixtureFit;
/** Fits one column, of any family. */
export function fitMixture<Law extends FamilyChoice = "normal">(
  data: Data,
  options?: MixtureOptions<Law>,
): MixtureFit<ParametersOf<Law>>;
export function fitMixture(data: Data, options: EitherOptions = {}): unknown {
  return runPlan(LABEL, planEither(data, options), options ?? {});
}

/**
 * {@linkcode fitMixture} on workers. It gives the same result, and can be aborted.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { fitMixtureAsync } from "@latentkit/models";
 *
 * const fit = await fitMixtureAsync([1, 2, 3, 11, 12, 13], { k: 2, signal: AbortSignal.timeout(60_000) });
 * assert.deepEqual(fit.parameters.means.map(Math.round), [2, 12]);
 * ```
 */
export function fitMixtureAsync(
  data: Data,
  options: MultivariateMixtureOptions & { y: readonly string[] } & ParallelOptions,
): Promise<MultivariateMixtureFit>;
/** Fits all the columns of a matrix or of an array of rows. A single column gives a `MixtureFit` instead. */
export function fitMixtureAsync(
  data: BareRows,
  options?: MultivariateMixtureOptions & ParallelOptions,
): Promise<MultivariateMixtureFit>;
/** Fits one column, of any family. */
export function fitMixtureAsync<Law extends FamilyChoice = "normal">(
  data: Data,
  options?: MixtureOptions<Law> & ParallelOptions,
): Promise<MixtureFit<ParametersOf<Law>>>;
export function fitMixtureAsync(
  data: Data,
  options: EitherOptions & ParallelOptions = {},
): Promise<unknown> {
  return runPlanAsync(LABEL, planEither(data, options), options ?? {});
}
