// Each full conditional of the parameters, as a law that a reader can inspect or draw from.
import { finiteNumber, positiveNumber } from "../../schema/values.ts";
import { tabulate } from "../../numeric/arrays.ts";
import { probabilityLaw } from "../../families/binomial.ts";
import type { BetaLaw, GammaLaw, InverseGammaLaw, NormalLaw } from "../../families/conjugate.ts";
import type { FamilyName, SufficientStatistics } from "../../families/family.ts";
import { meanLaw, varianceLaw } from "../../families/normal.ts";
import { rateLaw } from "../../families/poisson.ts";
import type { StepOptions } from "./em.ts";
import { weightsLaw } from "../fitting/gibbs/conditionals.ts";
import { type MixturePrior, type Model, perComponent, readModel } from "../fitting/gibbs/prior.ts";

function countComponents(statistics: Pick<SufficientStatistics, "counts">): number {
  if (Array.isArray(statistics?.counts)) return statistics.counts.length;
  throw new TypeError("statistics must be what sufficientStatistics returns");
}

/** The law of each component under this prior. */
function eachLaw<Law>(
  family: FamilyName,
  statistics: SufficientStatistics,
  prior: MixturePrior | "improper",
  law: (model: Model, j: number) => Law,
  options: StepOptions = {},
): Law[] {
  const model = readModel(prior, countComponents(statistics), { ...options, family });
  return statistics.counts.map((_, j) => law(model, j));
}

/**
 * The concentrations of the Dirichlet law of the weights, given the labels.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { weightsConditional } from "@latentkit/models/mixture";
 *
 * assert.deepEqual(weightsConditional({ counts: [2, 5] }, { concentration: 1 }), [3, 6]);
 * ```
 */
export function weightsConditional(
  statistics: Pick<SufficientStatistics, "counts">,
  prior: Pick<MixturePrior, "concentration"> | "improper",
): number[] {
  const k = countComponents(statistics);
  const concentration = prior === "improper"
    ? new Array(k).fill(0)
    : perComponent("concentration", prior?.concentration ?? 1, k);
  return statistics.counts.map((_, j) => weightsLaw(statistics, { concentration }, j));
}

/**
 * The normal law of each component's mean, given the labels and the `variances`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { indicators, meansConditional, sufficientStatistics } from "@latentkit/models/mixture";
 *
 * const statistics = sufficientStatistics([3, 4, 5], indicators([0, 0, 0], 1));
 * assert.deepEqual(meansConditional(statistics, [2], { mean: 0, shrinkage: 1, scale: 1 }), [{ mean: 3, variance: 0.5 }]);
 * ```
 */
export function meansConditional(
  statistics: SufficientStatistics,
  variances: readonly number[],
  prior: MixturePrior | "improper",
): NormalLaw[] {
  const law = (model: Model, j: number): NormalLaw =>
    meanLaw(statistics, model, j, positiveNumber(`variances[${j}]`, variances[j]));
  return eachLaw("normal", statistics, prior, law);
}

/**
 * The inverse gamma law of each component's variance, given the labels and the `means`. Under `equalVariance`,
 * every entry is the law of the one variance.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { indicators, sufficientStatistics, variancesConditional } from "@latentkit/models/mixture";
 *
 * const statistics = sufficientStatistics([3, 4, 5], indicators([0, 0, 0], 1));
 * assert.deepEqual(variancesConditional(statistics, [4], "improper"), [{ shape: 1.5, scale: 1 }]);
 * ```
 */
export function variancesConditional(
  statistics: SufficientStatistics,
  means: readonly number[],
  prior: MixturePrior | "improper",
  options: Pick<StepOptions, "equalVariance" | "fixed"> = {},
): InverseGammaLaw[] {
  const components = tabulate(countComponents(statistics), (j) => [finiteNumber(`means[${j}]`, means[j])]);
  const law = (model: Model, j: number): InverseGammaLaw => varianceLaw(statistics, model, j, components);
  return eachLaw("normal", statistics, prior, law, options);
}

/**
 * The gamma law of each Poisson component's rate, given the labels.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { indicators, ratesConditional, sufficientStatistics } from "@latentkit/models/mixture";
 *
 * const statistics = sufficientStatistics([3, 4, 5], indicators([0, 0, 0], 1));
 * assert.deepEqual(ratesConditional(statistics, { shape: 2, rate: 1 }), [{ shape: 14, rate: 4 }]);
 * ```
 */
export function ratesConditional(
  statistics: SufficientStatistics,
  prior: MixturePrior | "improper",
): GammaLaw[] {
  return eachLaw("poisson", statistics, prior, (model, j) => rateLaw(statistics, model, j));
}

/**
 * The beta law of each binomial component's probability, given the labels.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { indicators, probabilitiesConditional, sufficientStatistics } from "@latentkit/models/mixture";
 *
 * const statistics = sufficientStatistics([3, 5], indicators([0, 0], 1), { trials: 10 });
 * assert.deepEqual(probabilitiesConditional(statistics, {}), [{ successes: 9, failures: 13 }]);
 * ```
 */
export function probabilitiesConditional(
  statistics: SufficientStatistics,
  prior: MixturePrior | "improper",
): BetaLaw[] {
  if (
    statistics?.counts?.some((count, j) => count * statistics.means[j] > statistics.trials[j] * (1 + 1e-12))
  ) {
    throw new RangeError(
      "The statistics have more successes than trials. Give sufficientStatistics the trials",
    );
  }
  return eachLaw("binomial", statistics, prior, (model, j) => probabilityLaw(statistics, model, j));
}
