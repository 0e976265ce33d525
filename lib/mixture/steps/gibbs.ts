// The steps of the Gibbs sampler as pure functions on plain arrays. They specify what the fused kernel computes.
import { trueOrFalse } from "../../schema/values.ts";
import { sum, tabulate } from "../../numeric/arrays.ts";
import type { Random } from "../../numeric/random.ts";
import { readParameters, reorder, toParameters } from "../fitting/one-column/components.ts";
import { resolveFamily } from "../../families/mod.ts";
import type { AnyMixtureParameters, Members } from "../../families/family.ts";
import { expectationStep, indicators, readRows, type StepOptions, sufficientStatistics } from "./em.ts";
import { drawParameters } from "../fitting/gibbs/conditionals.ts";
import { logPrior, type MixturePrior, readModel } from "../fitting/gibbs/prior.ts";
import { alignWithin, rowCosts } from "../fitting/gibbs/relabel.ts";
import { conform } from "../fitting/gibbs/starts.ts";

/** The model, as the steps of the sampler take it. Each value has one label, so there are no row weights. */
export interface GibbsStepOptions extends Omit<StepOptions, "weights"> {
  /** Whether the prior is cut to increasing means. Default false. */
  ordered?: boolean;
}

function withoutOrder({ ordered = false, ...options }: GibbsStepOptions): StepOptions {
  trueOrFalse("ordered", ordered);
  if ((options as StepOptions).weights === undefined) return options;
  throw new TypeError("Each value gets one label, so this step takes no weights. Repeat the values instead");
}

/**
 * Draws each value's label, counted from 0, from its full conditional: the memberships of `expectationStep`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { createRandom } from "@latentkit/models/inference";
 * import { drawLabels } from "@latentkit/models/mixture";
 *
 * const parameters = { weights: [0.5, 0.5], means: [0, 20], variances: [1, 1] };
 * assert.deepEqual(drawLabels([19, 1, 21], parameters, createRandom(1)), [1, 0, 1]);
 * ```
 */
export function drawLabels(
  values: ArrayLike<number>,
  parameters: AnyMixtureParameters,
  random: Random,
  options: GibbsStepOptions = {},
): number[] {
  return expectationStep(values, parameters, withoutOrder(options)).map((shares) =>
    random.categorical(shares)
  );
}

/**
 * The log of the prior density of the free parameters, with its constants where it has any.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { priorLogDensity } from "@latentkit/models/mixture";
 *
 * // Uniform weights, and two exponential rates.
 * assert.equal(priorLogDensity({ weights: [0.3, 0.7], rates: [1, 2] }, { rate: 1 }, { family: "poisson" }), -3);
 * ```
 */
export function priorLogDensity(
  parameters: AnyMixtureParameters,
  prior: MixturePrior | "improper",
  options: GibbsStepOptions = {},
): number {
  const mixture = readParameters(resolveFamily(options.family), parameters, "parameters");
  return logPrior(readModel(prior, mixture.weights.length, options), mixture);
}

/**
 * One sweep: the labels, then the weights, then each component's mean and variance, rate or probability.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { createRandom } from "@latentkit/models/inference";
 * import { gibbsStep } from "@latentkit/models/mixture";
 *
 * const start = { weights: [0.5, 0.5], means: [0, 20], variances: [1, 1] };
 * const next = gibbsStep([0, 1, 19, 20], start, { mean: 10, scale: 1 }, createRandom(1));
 * assert.deepEqual(next.labels, [0, 0, 1, 1]);
 * assert.ok(Math.abs(next.parameters.means[1] - 19.5) < 4);
 * ```
 */
export function gibbsStep<Parameters extends AnyMixtureParameters>(
  values: ArrayLike<number>,
  parameters: Parameters,
  prior: MixturePrior | "improper",
  random: Random,
  options: GibbsStepOptions = {},
): { labels: number[]; parameters: Parameters } {
  const family = resolveFamily(options.family);
  const given = readParameters(family, parameters, "parameters");
  const k = given.weights.length;
  const model = readModel(prior, k, options);
  const current = conform(model, given);
  const labels = drawLabels(values, toParameters(family, current), random, options);
  const memberships = indicators(labels, k);
  const statistics = sufficientStatistics(values, memberships, withoutOrder(options));
  const members: Members = family.kernel ? statistics : {
    counts: statistics.counts,
    values: Float64Array.from(values),
    columns: tabulate(k, (j) => Float64Array.from(memberships, (row) => row[j])),
  };
  const next = toParameters(family, drawParameters(members, model, current, random));
  return { labels, parameters: next as AnyMixtureParameters as Parameters };
}

/**
 * The relative entropy from the values' memberships under `reference` to those under `parameters`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { relativeEntropy } from "@latentkit/models/mixture";
 *
 * const mode = { weights: [0.5, 0.5], means: [0, 2], variances: [1, 1] };
 * assert.equal(relativeEntropy([0, 2], mode, mode), 0);
 * assert.ok(relativeEntropy([0, 2], mode, { ...mode, means: [2, 0] }) > 3);
 * ```
 */
export function relativeEntropy(
  values: ArrayLike<number>,
  reference: AnyMixtureParameters,
  parameters: AnyMixtureParameters,
  options: StepOptions = {},
): number {
  readParameters(resolveFamily(options.family), parameters, "parameters", reference?.weights?.length);
  const [from, to] = [reference, parameters].map((each) => expectationStep(values, each, options));
  return sum(from.flatMap((shares, i) =>
    shares.map((share, j) => {
      const weight = share * (options.weights?.[i] ?? 1);
      return weight > 0 ? weight * (Math.log(share) - Math.log(to[i][j])) : 0;
    })
  ));
}

/**
 * Permutes a draw's components so that its `relativeEntropy` from `reference` is least. Place j then holds what
 * was component `order[j]`. It solves an assignment problem, and does not try the k! permutations.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { relabelDraw } from "@latentkit/models/mixture";
 *
 * const mode = { weights: [0.6, 0.4], means: [0, 5], variances: [1, 1] };
 * const { order, parameters } = relabelDraw([0, 1, 5], mode, { weights: [0.3, 0.7], means: [4, 1], variances: [1, 2] });
 * assert.deepEqual([order, parameters.means], [[1, 0], [1, 4]]);
 * ```
 */
export function relabelDraw<Parameters extends AnyMixtureParameters>(
  values: ArrayLike<number>,
  reference: AnyMixtureParameters,
  parameters: Parameters,
  options: StepOptions = {},
): { order: number[]; parameters: Parameters } {
  // This also checks the values and the options.
  const k = expectationStep(values, reference, options)[0]?.length;
  const { family, sample } = readRows(values, options);
  const draw = readParameters(family, parameters, "parameters", k);
  const costs = rowCosts(family, sample, readParameters(family, reference, "reference"));
  const order = alignWithin([[...draw.weights.keys()]], costs)(draw);
  return {
    order,
    parameters: toParameters(family, reorder(draw, order)) as AnyMixtureParameters as Parameters,
  };
}
