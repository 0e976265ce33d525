// EM for several columns, written to be read. The kernel in lib/kernels must agree with these steps.
import { dot, sum, tabulate } from "../../numeric/arrays.ts";
import { cholesky, choleskyLogDeterminant, choleskySolve, flatten } from "../../numeric/cholesky.ts";
import { LOG_TWO_PI, softmaxInPlace } from "../../numeric/special.ts";
import {
  checkParameters,
  type MultivariateParameters,
  toGaussians,
  toParameters,
} from "../fitting/multivariate/parameters.ts";
import { type CovarianceName, formNamed } from "./covariance/mod.ts";

/** What one normal law says about a row that may lack some cells. */
export interface ConditionalNormal {
  /** The log-density of the observed cells. */
  logDensity: number;
  /** The row, with each missing cell at its mean given the observed ones. */
  mean: number[];
  /** The covariance of the missing cells given the observed ones; 0 wherever a cell was observed. */
  covariance: number[][];
}

/** The result of the E step for several columns. */
export interface MultivariateExpectation {
  /** Of the observed cells. */
  logLikelihood: number;
  /** For each row, the probability of each component. */
  memberships: number[][];
  /** For each row, what each component says about it. */
  conditionals: ConditionalNormal[][];
  /** How many times each row counts. */
  weights: number[];
}

/**
 * Conditions a normal law on the observed cells of a row. Null marks a missing cell.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { conditionalNormal } from "@latentkit/models/mixture";
 *
 * const { mean, covariance } = conditionalNormal([2, null], [0, 0], [[1, 0.5], [0.5, 1]]);
 * assert.deepEqual([mean[1], covariance[1][1]], [1, 0.75]);
 * ```
 */
export function conditionalNormal(
  row: readonly (number | null)[],
  mean: readonly number[],
  covariance: readonly (readonly number[])[],
): ConditionalNormal {
  if (row.length !== mean.length) {
    throw new RangeError(`A row has ${row.length} cells, but the mean has ${mean.length}`);
  }
  const isSeen = row.map((cell) => cell !== null && !Number.isNaN(cell));
  const observed = <T>(values: readonly T[]): T[] => values.filter((_, a) => isSeen[a]);
  const deviation = observed(row.map((cell, a) => cell! - mean[a]));
  const size = deviation.length;
  const factor = cholesky(flatten(observed(covariance).map(observed)), size, 0);
  if (!factor) throw new RangeError("The covariance must be positive definite");
  const solve = (vector: number[]): Float64Array => choleskySolve(factor, size, new Float64Array(vector));
  // Each cell's regression on the observed cells.
  const slopes = covariance.map((line) => solve(observed(line)));
  return {
    logDensity: -0.5 *
      (size * LOG_TWO_PI + choleskyLogDeterminant(factor, size) + dot(deviation, solve(deviation))),
    mean: row.map((cell, a) => isSeen[a] ? cell! : mean[a] + dot(slopes[a], deviation)),
    covariance: covariance.map((line, a) =>
      line.map((entry, b) => isSeen[a] || isSeen[b] ? 0 : entry - dot(slopes[a], observed(covariance[b])))
    ),
  };
}

/**
 * The E step for several columns: the memberships, and the law of each row's missing cells in each component.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { multivariateExpectationStep } from "@latentkit/models/mixture";
 *
 * const unit = [[1, 0], [0, 1]];
 * const parameters = { weights: [0.5, 0.5], means: [[-1, 0], [1, 5]], covariances: [unit, unit] };
 * assert.deepEqual(multivariateExpectationStep([[0, null]], parameters).memberships, [[0.5, 0.5]]);
 * ```
 */
export function multivariateExpectationStep(
  rows: readonly (readonly (number | null)[])[],
  parameters: MultivariateParameters,
  options: { weights?: ArrayLike<number> } = {},
): MultivariateExpectation {
  if (rows.length === 0) throw new RangeError("The E step needs at least one row");
  const { means, covariances } = checkParameters("parameters", parameters, rows[0].length);
  const weights = options.weights ? Array.from(options.weights) : rows.map(() => 1);
  if (weights.length !== rows.length) {
    throw new RangeError(`There are ${weights.length} weights for ${rows.length} rows`);
  }
  const conditionals = rows.map((row) =>
    means.map((mean, j) => conditionalNormal(row, mean, covariances[j]))
  );
  const memberships = conditionals.map((laws) =>
    laws.map((law, j) => Math.log(parameters.weights[j]) + law.logDensity)
  );
  const logDensities = memberships.map((terms) => softmaxInPlace(terms));
  return { logLikelihood: dot(weights, logDensities), memberships, conditionals, weights };
}

/**
 * The M step for several columns: weighted means and covariances, with the missing cells' own uncertainty
 * added, reduced to the form of `covariance` (default "full").
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { multivariateExpectationStep, multivariateMaximizationStep } from "@latentkit/models/mixture";
 *
 * const start = { weights: [1], means: [[0, 0]], covariances: [[[1, 0], [0, 1]]] };
 * const expectation = multivariateExpectationStep([[0, 0], [2, 6]], start);
 * const next = multivariateMaximizationStep(expectation, { covariance: "spherical" });
 * assert.deepEqual(next.covariances, [[[5, 0], [0, 5]]]);
 * ```
 */
export function multivariateMaximizationStep(
  { memberships, conditionals, weights }: MultivariateExpectation,
  options: { covariance?: CovarianceName } = {},
): MultivariateParameters {
  const form = formNamed("covariance", options.covariance ?? "full");
  const dimension = conditionals[0][0].mean.length;
  const square = (entry: (a: number, b: number) => number): number[][] =>
    tabulate(dimension, (a) => tabulate(dimension, (b) => entry(a, b)));
  const components = memberships[0].map((_, j) => {
    const shares = memberships.map((row, i) => weights[i] * row[j]);
    const count = sum(shares);
    if (!(count > 0)) throw new RangeError(`Component ${j + 1} has no rows, so the M step has no solution`);
    const average = (value: (law: ConditionalNormal) => number): number =>
      dot(shares, conditionals.map((laws) => value(laws[j]))) / count;
    const mean = tabulate(dimension, (a) => average((law) => law.mean[a]));
    const scatter = square((a, b) =>
      average((law) => (law.mean[a] - mean[a]) * (law.mean[b] - mean[b]) + law.covariance[a][b])
    );
    return { weight: count / sum(weights), mean, scatter };
  });
  const mixture = toGaussians({
    weights: components.map(({ weight }) => weight),
    means: components.map(({ mean }) => mean),
    covariances: components.map(({ scatter }) => scatter),
  }, form.diagonal);
  const sphere = tabulate(dimension, () => 1);
  form.maximize(mixture.covariances, { weights: mixture.weights, dimension, floor: 0, sphere });
  return toParameters(mixture);
}
