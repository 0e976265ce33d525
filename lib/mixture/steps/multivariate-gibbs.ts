// The steps of the sampler for several columns, as pure functions on plain arrays.
import { finiteNumber } from "../../schema/values.ts";
import { dot, sum, tabulate } from "../../numeric/arrays.ts";
import { cholesky, flatten, unflatten } from "../../numeric/cholesky.ts";
import type { Random } from "../../numeric/random.ts";
import { conditionalNormal } from "./multivariate-em.ts";
import { drawMean, drawRoot, update } from "../fitting/multivariate-gibbs/conditionals.ts";
import { checkLaw, type NormalInverseWishart } from "../fitting/multivariate-gibbs/prior.ts";

/**
 * The law of one component's mean and covariance, given its prior and the complete `rows` that bear its label.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { normalInverseWishartConditional } from "@latentkit/models/mixture";
 *
 * const prior = { mean: [0, 0], shrinkage: 2, degreesOfFreedom: 3, scale: [[1, 0], [0, 1]] };
 * const law = normalInverseWishartConditional([[1, 0], [3, 0]], prior);
 * assert.deepEqual(law, { mean: [1, 0], shrinkage: 4, degreesOfFreedom: 5, scale: [[7, 0], [0, 1]] });
 * ```
 */
export function normalInverseWishartConditional(
  rows: readonly (readonly number[])[],
  prior: NormalInverseWishart,
): NormalInverseWishart {
  const size = checkLaw("prior", prior, rows[0]?.length ?? prior?.mean?.length).mean.length;
  const columns = tabulate(size, (a) => rows.map((row, i) => finiteNumber(`rows[${i}][${a}]`, row[a])));
  const means = Float64Array.from(columns, (column) => sum(column) / (rows.length || 1));
  const deviations = columns.map((column, a) => column.map((value) => value - means[a]));
  const products = flatten(deviations.map((first) => deviations.map((second) => dot(first, second))));
  const { mean, shrinkage, gain } = update({ counts: [rows.length], means, products }, 0, prior, false);
  const scale = unflatten(flatten(prior.scale).map((entry, i) => entry + gain[i]), size);
  return { mean, shrinkage, degreesOfFreedom: prior.degreesOfFreedom + rows.length, scale };
}

/**
 * Draws a covariance from the inverse Wishart law, and then a mean given it.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { createRandom } from "@latentkit/models/inference";
 * import { drawNormalInverseWishart } from "@latentkit/models/mixture";
 *
 * const law = { mean: [5, 7], shrinkage: 1e6, degreesOfFreedom: 1e6, scale: [[1e6, 0], [0, 4e6]] };
 * const { mean, covariance } = drawNormalInverseWishart(law, createRandom(1));
 * assert.deepEqual([...mean, covariance[1][1]].map(Math.round), [5, 7, 4]);
 * ```
 */
export function drawNormalInverseWishart(
  law: NormalInverseWishart,
  random: Random,
): { mean: number[]; covariance: number[][] } {
  const { scale, degreesOfFreedom } = checkLaw("law", law, law?.mean?.length);
  const root = drawRoot(flatten(scale), scale.length, degreesOfFreedom, random);
  return {
    mean: drawMean(law, root, random),
    covariance: root.map((first) => root.map((second) => dot(first, second))),
  };
}

/**
 * Completes a row by a draw of its missing cells (null) from `conditionalNormal`: the data augmentation step.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { createRandom } from "@latentkit/models/inference";
 * import { drawMissingCells } from "@latentkit/models/mixture";
 *
 * const [seen, drawn] = drawMissingCells([2, null], [0, 0], [[1, 0.9999], [0.9999, 1]], createRandom(1));
 * assert.ok(seen === 2 && Math.abs(drawn - 2) < 0.1);
 * ```
 */
export function drawMissingCells(
  row: readonly (number | null)[],
  mean: readonly number[],
  covariance: readonly (readonly number[])[],
  random: Random,
): number[] {
  const law = conditionalNormal(row, mean, covariance);
  const missing = row.flatMap((cell, a) => cell === null || Number.isNaN(cell) ? [a] : []);
  const factor = cholesky(
    missing.flatMap((a) => missing.map((b) => law.covariance[a][b])),
    missing.length,
    0,
  );
  if (!factor) throw new RangeError("The covariance must be positive definite");
  const noise = missing.map(() => random.normal());
  missing.forEach((a, r) => law.mean[a] += dot(noise, factor.subarray(r * missing.length)));
  return law.mean;
}
