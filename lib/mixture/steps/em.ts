// The steps of EM as pure functions on plain arrays. They specify what the fused kernel computes.
import { custom, type Declarations, readOptions } from "../../schema/options.ts";
import { COLUMN_OPTIONS, SEARCH_OPTIONS } from "../options.ts";
import { finiteNumber, wholeNumber } from "../../schema/values.ts";
import { sum, tabulate } from "../../numeric/arrays.ts";
import { logSumExp } from "../../numeric/special.ts";
import { logJoint, type Mixture, readParameters, toParameters } from "../fitting/one-column/components.ts";
import { inSupport, resolveFamily } from "../../families/mod.ts";
import type {
  AnyMixtureParameters,
  Family,
  FamilyName,
  FixedParameters,
  SufficientStatistics,
} from "../../families/family.ts";
import {
  membershipColumns,
  type Sample,
  statisticsOf,
  updateFromColumns,
} from "../fitting/one-column/sample.ts";
import { readModelFixed } from "../fitting/one-column/update.ts";

/** The model, as the step functions take it. One object can serve every step. */
export interface StepOptions {
  /** Default "normal". */
  family?: FamilyName | Family;
  /** Binomial trials: one number, or one for each value. */
  trials?: number | ArrayLike<number>;
  /** How many times each value counts. */
  weights?: ArrayLike<number>;
  /** Whether normal components share one variance. */
  equalVariance?: boolean;
  /** Parameters that the M step leaves as they are. */
  fixed?: FixedParameters;
}

/** The options of the steps that take censored values. */
export interface CensoredStepOptions extends StepOptions {
  /** For each value: −1 if the true one is below it, 1 if above, and 0 if it is exact. */
  censored?: ArrayLike<number>;
}

const STEP_OPTIONS = {
  family: custom((_, value) => resolveFamily(value as Family), { default: resolveFamily() }),
  trials: COLUMN_OPTIONS.trials,
  weights: SEARCH_OPTIONS.weights,
  equalVariance: COLUMN_OPTIONS.equalVariance,
  fixed: COLUMN_OPTIONS.fixed,
} satisfies Declarations<StepOptions>;

export function readRows(
  values: ArrayLike<number>,
  options: StepOptions,
): { family: Family; sample: Sample } {
  const { family } = readOptions("A mixture step", STEP_OPTIONS, options);
  const column = (name: string, given?: number | ArrayLike<number>): Float64Array | undefined => {
    if (given === undefined) return undefined;
    if (typeof given === "number") return new Float64Array(values.length).fill(given);
    if (given.length !== values.length) throw new RangeError(`${name} must have one entry for each value`);
    return Float64Array.from(given, (value) => finiteNumber(`Each of ${name}`, value));
  };
  const trials = column("trials", options.trials);
  if (family.hasTrials && !trials) throw new TypeError(`The ${family.name} family needs trials`);
  return {
    family,
    sample: { values: column("values", values)!, weights: column("weights", options.weights), trials },
  };
}

function readModel(
  values: ArrayLike<number>,
  parameters: AnyMixtureParameters,
  options: StepOptions,
): { family: Family; sample: Sample; mixture: Mixture } {
  const rows = readRows(values, options);
  return { ...rows, mixture: readParameters(rows.family, parameters, "parameters") };
}

function readCensoredModel(
  values: ArrayLike<number>,
  parameters: AnyMixtureParameters,
  { censored, ...options }: CensoredStepOptions,
): ReturnType<typeof readModel> {
  const model = readModel(values, parameters, options);
  if (censored === undefined) return model;
  if (censored.length !== values.length) throw new RangeError("censored must have one entry for each value");
  if (!model.family.cdf) throw new TypeError(`The ${model.family.name} family has no cdf function`);
  model.sample.sides = Float64Array.from(censored, (side) => wholeNumber("Each of censored", side, -1, 1));
  return model;
}

function toColumns(memberships: readonly ArrayLike<number>[], rows: number): Float64Array[] {
  const k = memberships[0]?.length ?? 0;
  if (memberships.length !== rows || memberships.some((row) => row.length !== k)) {
    throw new RangeError("memberships must have one row for each value, and one entry for each component");
  }
  return tabulate(k, (j) => Float64Array.from(memberships, (row) => row[j]));
}

/**
 * The log of the mixture's density (or mass) at each value.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { logDensities } from "@latentkit/models/mixture";
 *
 * const [atZero] = logDensities([0], { weights: [0.5, 0.5], rates: [1, 2] }, { family: "poisson" });
 * assert.ok(Math.abs(Math.exp(atZero) - (Math.exp(-1) + Math.exp(-2)) / 2) < 1e-15);
 * ```
 */
export function logDensities(
  values: ArrayLike<number>,
  parameters: AnyMixtureParameters,
  options: CensoredStepOptions = {},
): number[] {
  const { family, sample, mixture } = readCensoredModel(values, parameters, options);
  return Array.from(sample.values, (value, i) => {
    if (!inSupport(family, value)) return -Infinity;
    return logSumExp(logJoint(family, mixture, value, sample.trials?.[i] ?? 1, [], sample.sides?.[i]));
  });
}

/**
 * The mixture's distribution function at each value.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { cumulativeProbabilities } from "@latentkit/models/mixture";
 *
 * assert.deepEqual(cumulativeProbabilities([0], { weights: [0.5, 0.5], means: [0, 0], variances: [1, 9] }), [0.5]);
 * ```
 */
export function cumulativeProbabilities(
  values: ArrayLike<number>,
  parameters: AnyMixtureParameters,
  options: StepOptions = {},
): number[] {
  const { family, sample, mixture: { weights, components } } = readModel(values, parameters, options);
  if (!family.cdf) throw new TypeError(`The ${family.name} family has no cdf function`);
  return Array.from(sample.values, (value, i) => {
    const parts = components.map((component, j) =>
      weights[j] * family.cdf!(value, component, sample.trials?.[i] ?? 1)
    );
    return Math.min(1, sum(parts));
  });
}

/**
 * The log-likelihood of the values, with all constants.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { logLikelihood } from "@latentkit/models/mixture";
 *
 * const parameters = { weights: [0.5, 0.5], means: [0, 1], variances: [1, 1] };
 * assert.equal(Math.exp(logLikelihood([-0.5, 0, 0.5], parameters)).toFixed(6), "0.027166");
 * ```
 */
export function logLikelihood(
  values: ArrayLike<number>,
  parameters: AnyMixtureParameters,
  options: CensoredStepOptions = {},
): number {
  const each = logDensities(values, parameters, options);
  return sum(each.map((term, i) => options.weights?.[i] === 0 ? 0 : (options.weights?.[i] ?? 1) * term));
}

/**
 * The E step: for each value, the probability that each component produced it.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { expectationStep } from "@latentkit/models/mixture";
 *
 * const parameters = { weights: [0.5, 0.5], means: [0, 1], variances: [1, 1] };
 * assert.deepEqual(expectationStep([0.5], parameters), [[0.5, 0.5]]);
 * ```
 */
export function expectationStep(
  values: ArrayLike<number>,
  parameters: AnyMixtureParameters,
  options: CensoredStepOptions = {},
): number[][] {
  const { family, sample, mixture } = readCensoredModel(values, parameters, options);
  const { columns } = membershipColumns(family, sample, mixture);
  return tabulate(values.length, (i) => columns.map((column) => column[i]));
}

/**
 * EM's Q function: the augmented log-likelihood, averaged over labels that have these probabilities.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { expectedLogLikelihood } from "@latentkit/models/mixture";
 *
 * const parameters = { weights: [0.5, 0.5], rates: [1, 3] };
 * const q = expectedLogLikelihood([0], [[0.5, 0.5]], parameters, { family: "poisson" });
 * assert.ok(Math.abs(q - (Math.log(0.5) - 2)) < 1e-15);
 * ```
 */
export function expectedLogLikelihood(
  values: ArrayLike<number>,
  memberships: readonly ArrayLike<number>[],
  parameters: AnyMixtureParameters,
  options: StepOptions = {},
): number {
  const { family, sample, mixture } = readModel(values, parameters, options);
  const columns = toColumns(memberships, values.length);
  if (values.length > 0 && columns.length !== mixture.weights.length) {
    throw new RangeError(
      `memberships has ${columns.length} components, but parameters has ${mixture.weights.length}`,
    );
  }
  let total = 0;
  sample.values.forEach((value, i) => {
    logJoint(family, mixture, value, sample.trials?.[i] ?? 1).forEach((term, j) => {
      const weight = columns[j][i] * (sample.weights?.[i] ?? 1);
      if (weight !== 0) total += weight * term;
    });
  });
  return total;
}

/**
 * Memberships of 0 and 1 from labels. Labels in the step functions are indices, counted from 0.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { indicators } from "@latentkit/models/mixture";
 *
 * assert.deepEqual(indicators([1, 0], 2), [[0, 1], [1, 0]]);
 * ```
 */
export function indicators(labels: ArrayLike<number>, k: number): number[][] {
  return Array.from(labels, (label) => {
    wholeNumber("A label", label, 0, k - 1);
    return tabulate(k, (j) => Number(j === label));
  });
}

/**
 * ln f(y, z): the log of the joint density of the values and their labels.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { augmentedLogLikelihood } from "@latentkit/models/mixture";
 *
 * const parameters = { weights: [0.5, 0.5], means: [0, 1], variances: [1, 1] };
 * assert.equal(Math.exp(augmentedLogLikelihood([-0.5, 0, 0.5], [0, 0, 1], parameters)).toFixed(6), "0.006181");
 * ```
 */
export function augmentedLogLikelihood(
  values: ArrayLike<number>,
  labels: ArrayLike<number>,
  parameters: AnyMixtureParameters,
  options: StepOptions = {},
): number {
  return expectedLogLikelihood(values, indicators(labels, parameters.weights.length), parameters, options);
}

/**
 * ln f(y | z): the log-likelihood of the values when their labels are known.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { conditionalLogLikelihood } from "@latentkit/models/mixture";
 *
 * const parameters = { weights: [0.5, 0.5], means: [0, 1], variances: [1, 1] };
 * assert.equal(Math.exp(conditionalLogLikelihood([-0.5, 0, 0.5], [0, 0, 1], parameters)).toFixed(6), "0.049449");
 * ```
 */
export function conditionalLogLikelihood(
  values: ArrayLike<number>,
  labels: ArrayLike<number>,
  parameters: AnyMixtureParameters,
  options: StepOptions = {},
): number {
  const { family, sample, mixture } = readModel(values, parameters, options);
  if (labels.length !== values.length) throw new RangeError("labels must have one entry for each value");
  return sum(sample.values.map((value, i) => {
    const component = mixture.components[wholeNumber("A label", labels[i], 0, mixture.weights.length - 1)];
    return (sample.weights?.[i] ?? 1) * family.logDensity(value, component, sample.trials?.[i] ?? 1);
  }));
}

/**
 * Each component's count, mean and sum of squares under these memberships.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { indicators, sufficientStatistics } from "@latentkit/models/mixture";
 *
 * assert.deepEqual(sufficientStatistics([1, 3, 10], indicators([0, 0, 1], 2)).means, [2, 10]);
 * ```
 */
export function sufficientStatistics(
  values: ArrayLike<number>,
  memberships: readonly ArrayLike<number>[],
  options: StepOptions = {},
): SufficientStatistics {
  return statisticsOf(readRows(values, options).sample, toColumns(memberships, values.length));
}

/**
 * The M step: the parameters that maximise Q under these memberships.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { indicators, maximizationStep } from "@latentkit/models/mixture";
 *
 * const parameters = maximizationStep([1, 3, 10, 14], indicators([0, 0, 1, 1], 2));
 * assert.deepEqual(parameters, { weights: [0.5, 0.5], means: [2, 12], variances: [1, 4] });
 * ```
 */
export function maximizationStep(
  values: ArrayLike<number>,
  memberships: readonly ArrayLike<number>[],
  options: StepOptions = {},
): AnyMixtureParameters {
  const { family, sample } = readRows(values, options);
  const columns = toColumns(memberships, values.length);
  const empty = statisticsOf(sample, columns).counts.findIndex((count) => !(count > 0));
  if (empty >= 0) {
    throw new RangeError(`The M step has no solution: the component at index ${empty} has no members`);
  }
  const equalVariance = options.equalVariance ?? false;
  const fixed = readModelFixed(family, options.fixed ?? {}, equalVariance, columns.length);
  const constraints = { fixed, equalVariance, varianceFloor: 0 };
  return toParameters(family, updateFromColumns(family, sample, columns, constraints));
}
