// From a table to the plain arrays that the steps work on.
import { readOptions } from "../../schema/options.ts";
import type { ColumnSelector, Data } from "../../table/mod.ts";
import { RESPONSE_OPTIONS, SEARCH_OPTIONS } from "../options.ts";
import type { Structure } from "../result/saved-structure.ts";
import type { CorregProblem } from "../steps/problem.ts";
import { designOf } from "./design.ts";
import { Regressions } from "./regressions.ts";
import { readStructure } from "./structure.ts";

const SPLIT_OPTIONS = { y: RESPONSE_OPTIONS.y, x: SEARCH_OPTIONS.x, structure: SEARCH_OPTIONS.structure };

/**
 * Centres the columns and splits them by a structure, for the steps. The rows come out sorted by the response.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { splitColumns } from "@latentkit/models/correg";
 *
 * const data = { a: [1, 2, 3, 6], b: [2, 4, 7, 11], y: [0, 1, 2, 5] };
 * const problem = splitColumns(data, { y: "y", structure: { b: ["a"] } });
 * assert.deepEqual(problem.explainedNames, ["b"]);
 * assert.ok(Math.abs(problem.free[0][0] + 2) < 1e-12);
 * ```
 */
export function splitColumns(
  data: Data,
  options: { y: ColumnSelector; x?: readonly string[]; structure: Structure },
): CorregProblem & { freeNames: string[]; explainedNames: string[] } {
  const { x, y } = readOptions("splitColumns", SPLIT_OPTIONS, options);
  if (y === undefined) throw new TypeError("splitColumns needs the response, y.");
  const design = designOf(data, x, y);
  const lost = design.warnings.find(({ code }) => code === "rows-dropped");
  if (lost) throw new RangeError(`The steps need complete rows. ${lost.message}`);
  const structure = readStructure(options.structure, design);
  const { free, explained, response } = new Regressions(design.correlations, design.n, structure);
  const centred = (j: number): number[] => Array.from(design.columns[j], (value) => value * design.scales[j]);
  return {
    y: centred(response),
    free: free.map(centred),
    explained: explained.map(centred),
    regressors: explained.map((j) => structure[j].map((regressor) => free.indexOf(regressor))),
    freeNames: free.map((j) => design.names[j]),
    explainedNames: explained.map((j) => design.names[j]),
  };
}
