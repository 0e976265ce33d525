// The E step and the experts' M step on plain arrays. They are the specification of the kernel.
import { dot, sum, tabulate } from "../../numeric/arrays.ts";
import { leastSquares } from "../../numeric/least-squares.ts";
import { logSumExp, normalLogDensity, softmaxInPlace } from "../../numeric/special.ts";

/** A matrix, as a list of its rows. */
export type Rows = readonly (readonly number[])[];

/** The parameters of a mixture of experts. Each list has one entry for each expert. */
export interface ExpertsParameters {
  /** Each expert's regression coefficients, intercept first. */
  coefficients: Rows;
  /** Each expert's coefficients in the softmax gate, intercept first. The last expert's are the reference. */
  gate: Rows;
  /** Each expert's residual variance. For t experts it is the square of the scale, and for counts 1. */
  variances: readonly number[];
  /** Of t experts, which share it. */
  degreesOfFreedom?: number;
}

/** The data as the steps take it. */
export interface ExpertsData {
  /** The response. */
  y: ArrayLike<number>;
  /** The experts' covariates, a row for each observation, with a leading 1 for the intercept. */
  design: Rows;
  /** The gate's covariates, likewise. By default those of the experts. */
  gateDesign?: Rows;
  /** How many times each row counts. By default once. */
  weights?: ArrayLike<number>;
}

/** A matrix with a row for each observation must not be shorter or longer than the data. */
export function checkRowCount(name: string, values: ArrayLike<unknown> | undefined, count: number): void {
  if (values === undefined || values.length === count) return;
  throw new RangeError(`${name} has ${values.length} rows, but the design has ${count}`);
}

/** Row i, column j: the product of row i of `design` with row j of `coefficients`. */
export function linearPredictors(name: string, design: Rows, coefficients: Rows): number[][] {
  return design.map((row) =>
    coefficients.map((own) => {
      if (own.length === row.length) return dot(own, row);
      throw new RangeError(`A row of ${name} has ${own.length} entries, but the design has ${row.length}`);
    })
  );
}

/** The softmax of each row, in place. */
export function toProbabilities(logits: number[][]): number[][] {
  logits.forEach((row) => softmaxInPlace(row));
  return logits;
}

/** Row i, column j: ln πⱼ(xᵢ) + ln N(yᵢ; βⱼᵀxᵢ, σⱼ²). */
function logJoint({ y, design, gateDesign = design, weights }: ExpertsData, parameters: ExpertsParameters) {
  Object.entries({ y, gateDesign, weights }).forEach(([name, rows]) =>
    checkRowCount(name, rows, design.length)
  );
  const means = linearPredictors("coefficients", design, parameters.coefficients);
  return linearPredictors("gate", gateDesign, parameters.gate).map((logits, i) => {
    const normalizer = logSumExp(logits);
    return logits.map((logit, j) =>
      logit - normalizer + normalLogDensity(y[i], means[i][j], parameters.variances[j])
    );
  });
}

/**
 * The rows (1, x, x², …) up to `degree`. Centre and scale `x` first if it lies far from zero.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { polynomialDesign } from "@latentkit/models/experts";
 *
 * assert.deepEqual(polynomialDesign([2, 3], 2), [[1, 2, 4], [1, 3, 9]]);
 * ```
 */
export function polynomialDesign(x: ArrayLike<number>, degree: number = 1): number[][] {
  return Array.from(x, (value) => tabulate(degree + 1, (power) => value ** power));
}

/**
 * The log-likelihood of a mixture of experts, with all constants.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { logLikelihood } from "@latentkit/models/experts";
 *
 * const parameters = { coefficients: [[0], [2]], gate: [[0], [0]], variances: [1, 1] };
 * const value = logLikelihood({ y: [1], design: [[1]] }, parameters);
 * assert.ok(Math.abs(value + (1 + Math.log(2 * Math.PI)) / 2) < 1e-12);
 * ```
 */
export function logLikelihood(data: ExpertsData, parameters: ExpertsParameters): number {
  return sum(logJoint(data, parameters).map((row, i) => (data.weights?.[i] ?? 1) * logSumExp(row)));
}

/**
 * The E step: each row's probability of coming from each expert, by Bayes' rule.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { expectationStep } from "@latentkit/models/experts";
 *
 * const parameters = { coefficients: [[0], [2]], gate: [[0], [0]], variances: [1, 1] };
 * assert.deepEqual(expectationStep({ y: [1], design: [[1]] }, parameters), [[0.5, 0.5]]);
 * ```
 */
export function expectationStep(data: ExpertsData, parameters: ExpertsParameters): number[][] {
  return toProbabilities(logJoint(data, parameters));
}

/**
 * The function Q that the M step raises: the complete-data log-likelihood, averaged over `memberships`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { expectedLogLikelihood } from "@latentkit/models/experts";
 *
 * const parameters = { coefficients: [[0], [2]], gate: [[0], [0]], variances: [1, 1] };
 * const value = expectedLogLikelihood({ y: [0], design: [[1]] }, parameters, [[1, 0]]);
 * assert.ok(Math.abs(value - Math.log(0.5 / Math.sqrt(2 * Math.PI))) < 1e-12);
 * ```
 */
export function expectedLogLikelihood(
  data: ExpertsData,
  parameters: ExpertsParameters,
  memberships: Rows,
): number {
  checkRowCount("memberships", memberships, data.design.length);
  return sum(logJoint(data, parameters).map((row, i) => (data.weights?.[i] ?? 1) * dot(row, memberships[i])));
}

/**
 * The coefficients that minimise Σ wᵢ (yᵢ − βᵀxᵢ)². With one expert's memberships as the weights, this is
 * that expert's M step. A column that the earlier ones determine gets the coefficient 0.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { weightedLeastSquares } from "@latentkit/models/experts";
 *
 * const [intercept, slope] = weightedLeastSquares([[1, 0], [1, 1], [1, 2]], [1, 3, 99], [1, 1, 0]);
 * assert.ok(Math.abs(intercept - 1) < 1e-12 && Math.abs(slope - 2) < 1e-12);
 * ```
 */
export function weightedLeastSquares(
  design: Rows,
  y: ArrayLike<number>,
  weights: ArrayLike<number>,
): number[] {
  checkRowCount("y", y, design.length);
  checkRowCount("weights", weights, design.length);
  const columns = (design[0] ?? []).map((_, c) => design.map((row) => row[c]));
  return [...leastSquares(columns, y, weights).coefficients];
}

/**
 * The M step for the variances: each expert's mean squared residual under its memberships or, with
 * `equalVariance`, the mean over all experts.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { updateVariances } from "@latentkit/models/experts";
 *
 * const data = { y: [1, 13], design: [[1], [1]] };
 * assert.deepEqual(updateVariances(data, [[0], [10]], [[1, 0], [0, 1]]), [1, 9]);
 * assert.deepEqual(updateVariances(data, [[0], [10]], [[1, 0], [0, 1]], { equalVariance: true }), [5, 5]);
 * ```
 */
export function updateVariances(
  data: ExpertsData,
  coefficients: Rows,
  memberships: Rows,
  options: { equalVariance?: boolean } = {},
): number[] {
  checkRowCount("y", data.y, data.design.length);
  checkRowCount("memberships", memberships, data.design.length);
  const counts = coefficients.map(() => 0);
  const squares = coefficients.map(() => 0);
  linearPredictors("coefficients", data.design, coefficients).forEach((means, i) => {
    means.forEach((mean, j) => {
      const weight = (data.weights?.[i] ?? 1) * memberships[i][j];
      counts[j] += weight;
      squares[j] += weight * (data.y[i] - mean) ** 2;
    });
  });
  return counts.map((count, j) => {
    if (options.equalVariance) return sum(squares) / sum(counts);
    if (count > 0) return squares[j] / count;
    throw new RangeError(`Expert ${j + 1} has no rows, so it has no variance. Drop it, or start elsewhere`);
  });
}
