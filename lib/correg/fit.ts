// The calls that fit: a regression, a structure alone, or the score of a given structure.
import type { ParallelOptions } from "../inference/options.ts";
import { type Plan, runPlan } from "../inference/plan.ts";
import { runPlanAsync } from "../inference/pool.ts";
import { readOptions } from "../schema/options.ts";
import { type Data, savedReading } from "../table/mod.ts";
import { planCovariateModel } from "./fitting/covariate-model.ts";
import { designOf } from "./fitting/design.ts";
import { planResponseModel } from "./fitting/response-model.ts";
import {
  BIC_STAR_OPTIONS,
  type BicStarOptions,
  CORREG_OPTIONS,
  type CorregOptions,
  responseSettings,
  STRUCTURE_OPTIONS,
  type StructureOptions,
} from "./options.ts";
import { CorregFit, StructureFit } from "./result/fit.ts";
import type { Structure } from "./result/saved-structure.ts";

function* planCorreg(data: Data, options: CorregOptions = {} as CorregOptions): Plan<CorregFit> {
  const given = readOptions("fitCorreg", CORREG_OPTIONS, options);
  if (given.y === undefined) {
    throw new TypeError(
      "fitCorreg needs the response, y. To search for the structure alone, call findStructure.",
    );
  }
  const design = designOf(data, given.x, given.y, given);
  const settings = responseSettings(given, design.n, design.names.length);
  const covariates = yield* planCovariateModel(design, settings);
  return new CorregFit({ ...yield* planResponseModel(covariates, settings), ...savedReading(data) });
}

function* planStructure(data: Data, options: StructureOptions): Plan<StructureFit> {
  const settings = readOptions("findStructure", STRUCTURE_OPTIONS, options);
  const { saved } = yield* planCovariateModel(designOf(data, settings.x, undefined, settings), settings);
  return new StructureFit({ ...saved, ...savedReading(data) });
}

/**
 * Linear regression on correlated covariates. Finds which covariates explain which, or takes `structure`;
 * then chooses among the complete, explanatory, predictive and joint estimators, each with or without a
 * penalty, by cross-validation.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { fitCorreg } from "@latentkit/models";
 *
 * const rows = Array.from({ length: 60 }, (_, i) => {
 *   const [a, b] = [Math.sin(i), Math.sin(7.3 * i)];
 *   const total = a + b + 0.1 * Math.sin(2.9 * i);
 *   return { a, b, total, y: 3 * a + total + 0.1 * Math.sin(5.1 * i) };
 * });
 * const fit = fitCorreg(rows, { y: "y" });
 * assert.deepEqual(fit.parameters.structure, { total: ["a", "b"] });
 * const { prediction } = fit.predict([{ a: 1, b: 0, total: 1 }]);
 * assert.ok(Math.abs(prediction[0]! - 4) < 0.1);
 * ```
 */
export function fitCorreg(data: Data, options: CorregOptions): CorregFit {
  return runPlan("Fitting the regression", planCorreg(data, options), options);
}

/**
 * {@linkcode fitCorreg} with its marginals, restarts and folds on workers. It gives the same result, and
 * `signal` stops it.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { fitCorreg, fitCorregAsync } from "@latentkit/models";
 *
 * const data = { a: [1, 2, 3, 4, 5, 6, 7], b: [2, 1, 4, 3, 7, 5, 9], y: [3, 4, 6, 8, 11, 12, 15] };
 * const fit = await fitCorregAsync(data, { y: "y", signal: AbortSignal.timeout(60_000) });
 * assert.deepEqual(fit.toJSON(), fitCorreg(data, { y: "y" }).toJSON());
 * ```
 */
export function fitCorregAsync(data: Data, options: CorregOptions & ParallelOptions): Promise<CorregFit> {
  return runPlanAsync("Fitting the regression", planCorreg(data, options), options);
}

/**
 * Which of these columns explain which? Searches for the sub-regressions that minimise BIC*, with no response.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { findStructure } from "@latentkit/models";
 *
 * const rows = Array.from({ length: 40 }, (_, i) => {
 *   const [net, tax, age] = [100 + 20 * Math.sin(i), 20 + 5 * Math.sin(7.3 * i), 40 + 9 * Math.sin(2.9 * i)];
 *   return { gross: net + tax, net, tax, age };
 * });
 * assert.deepEqual(findStructure(rows).parameters.structure, { gross: ["net", "tax"] });
 * ```
 */
export function findStructure(data: Data, options: StructureOptions = {}): StructureFit {
  return runPlan("Searching for the structure", planStructure(data, options), options);
}

/**
 * {@linkcode findStructure} on workers. It gives the same result, and `signal` stops it.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { findStructureAsync } from "@latentkit/models";
 *
 * const found = await findStructureAsync({ celsius: [0, 5, 20, 35, 15], fahrenheit: [32, 41, 68, 95, 59] });
 * assert.deepEqual(found.parameters.structure, { fahrenheit: ["celsius"] });
 * ```
 */
export function findStructureAsync(
  data: Data,
  options: StructureOptions & ParallelOptions = {},
): Promise<StructureFit> {
  return runPlanAsync("Searching for the structure", planStructure(data, options), options);
}

/**
 * BIC − 2 ln P(Z) of a structure, in the data's units; lower is better. BIC sums the best normal mixture of
 * each free column and a normal regression for each explained one.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { bicStar } from "@latentkit/models/correg";
 *
 * const data = { a: [1, 2, 3, 4, 5, 6], b: [2.1, 3.9, 6.2, 7.8, 10.1, 12] };
 * assert.ok(bicStar(data, { b: ["a"] }) < bicStar(data, {}));
 * ```
 */
export function bicStar(data: Data, structure: Structure, options: BicStarOptions = {}): number {
  const settings = readOptions("bicStar", BIC_STAR_OPTIONS, options);
  if (!structure) throw new TypeError("bicStar needs a structure; {} leaves every column free.");
  return findStructure(data, { ...settings, structure }).bicStar;
}
