// A structure by name, as users write it, and by position, as the algorithms use it.
import { show } from "../../schema/values.ts";
import { quote, quoteList } from "../../table/wording.ts";
import type { Structure } from "../result/saved-structure.ts";
import type { Design } from "./design.ts";
import type { Regressors } from "./regressions.ts";

type Names = Pick<Design, "names" | "inputs" | "leftOut" | "responseName" | "explainable">;

const EXAMPLE = '{ "x3": ["x1", "x2"] }';

function positionOf(name: string, { names, inputs, leftOut, responseName }: Names): number {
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
export function readStructure(structure: Structure, design: Names): Regressors {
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
