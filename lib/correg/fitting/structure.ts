// A structure by name, as users write it, and by position, as the algorithms and the steps use it.
import { readOptions } from "../../schema/options.ts";
import { show } from "../../schema/values.ts";
import type { ColumnSelector, Data } from "../../table/mod.ts";
import { quote, quoteList } from "../../table/wording.ts";
import { RESPONSE_OPTIONS, SEARCH_OPTIONS } from "../options.ts";
import type { Structure } from "../result/saved-structure.ts";
import type { CorregProblem } from "../steps/likelihood.ts";
import { type Design, designOf } from "./design.ts";
import { Regressions, type Regressors } from "./regressions.ts";

const EXAMPLE = '{ "x3": ["x1", "x2"] }';

function positionOf(name: string, { names, inputs, leftOut, responseName }: Design): number {
  if (names.includes(name)) return names.indexOf(name);
  const matches = (other: string): boolean => other.trim().toLowerCase() === name.trim().toLowerCase();
  if (names.filter(matches).length === 1) return names.findIndex(matches);
  const text = inputs.find((input) => input.type === "text" && matches(input.name));
  const reason = name === responseName
    ? "is the response. A structure relates covariates only"
    : leftOut.some(matches)
    ? "was left out of the fit as a constant or an identifier. Take it out of the structure"
    : text
    ? `holds text. Name its levels, such as ${quote(`${text.name}=${text.levels[1]}`)}`
    : `is no covariate. The covariates are ${quoteList(names)}`;
  throw new RangeError(`The structure names ${quote(name)}, which ${reason}.`);
}

/** Checks a user's structure. An empty list of regressors leaves its column free. */
export function readStructure(structure: Structure, design: Design): Regressors {
  if (Object.prototype.toString.call(structure) !== "[object Object]") {
    throw new TypeError(`structure must be an object such as ${EXAMPLE}: got ${show(structure)}`);
  }
  const { names, explainable } = design;
  const result: Regressors = names.map(() => []);
  for (const [name, regressors] of Object.entries(structure)) {
    if (!Array.isArray(regressors) || regressors.some((each) => typeof each !== "string")) {
      throw new TypeError(
        `The structure must give ${quote(name)} a list of column names, as in ${EXAMPLE}: got ${
          show(regressors)
        }`,
      );
    }
    const column = positionOf(name, design);
    const positions = regressors.map((each) => positionOf(each, design)).sort((a, b) => a - b);
    const fault = positions.includes(column)
      ? "by itself"
      : result[column].length > 0
      ? "twice"
      : new Set(positions).size < positions.length
      ? "by the same column twice"
      : positions.length > 0 && !explainable[column] &&
        "by other columns, but the levels of a text column stay free";
    if (fault) throw new RangeError(`The structure explains ${quote(name)} ${fault}.`);
    result[column] = positions;
  }
  result.forEach((regressors, column) => {
    const both = regressors.find((j) => result[j].length > 0);
    if (both === undefined) return;
    throw new RangeError(
      `In the structure ${quote(names[both])} is explained and also explains ${
        quote(names[column])
      }. No column ` +
        `may do both: use the regressors of ${quote(names[both])} in its place.`,
    );
  });
  return result;
}

export function nameStructure(structure: Regressors, names: readonly string[]): Structure {
  return Object.fromEntries(
    structure.flatMap((regressors, j) =>
      regressors.length > 0 ? [[names[j], regressors.map((i) => names[i])]] : []
    ),
  );
}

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
