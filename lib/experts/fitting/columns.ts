// Which columns a fit of experts reads, and the covariates and terms that they become.
import type { ColumnSelector, KeptRows, NumericColumn, Table } from "../../table/mod.ts";
import { describeRow, hasColumn, numericColumn } from "../../table/mod.ts";
import {
  chooseCodings,
  type CovariateColumn,
  covariateColumn,
  covariateNames,
} from "../../table/covariates.ts";
import { encodeCovariates, isNumeric, pickCovariateRows } from "../../table/covariates.ts";
import { quote, quoteList, setting } from "../../table/wording.ts";
import { type ExpertsOptions, LIMITS, type Settings } from "../options.ts";
import type { ExpertsCovariate, ExpertsTerms } from "./basis.ts";

/** An array is a list of columns unless it holds the cells of one. */
export function listSelectors(table: Table, given: ExpertsOptions["x"]): readonly ColumnSelector[] {
  if (!Array.isArray(given)) return [given as ColumnSelector];
  const isColumn = (item: unknown): boolean =>
    typeof item === "function" || Array.isArray(item) || ArrayBuffer.isView(item) ||
    typeof item === "string" &&
      (given.length !== table.rowCount || given.length <= LIMITS.covariates && hasColumn(table, item));
  const isList = given.length === 0 || given.length <= LIMITS.covariates * 10 && given.some(isColumn);
  return isList ? given : [given];
}

/** The columns, each once, and the places among them of the experts' and of the gate's. */
interface Resolved {
  columns: CovariateColumn[];
  experts: number[];
  gate: number[];
}

/** Numbers with a stray word among them are no categories. The reader of numbers names that cell. */
function readCovariate(table: Table, selector: ColumnSelector, label: string): CovariateColumn {
  const column = covariateColumn(table, selector, label);
  if (isNumeric(column)) return column;
  const levels = new Set(column.values).size;
  const isCategory = levels <= LIMITS.covariates && levels <= table.rowCount / 2;
  return isCategory ? column : numericColumn(table, selector, label, { dates: true });
}

export function resolveCovariates(table: Table, options: Settings, responseName: string): Resolved {
  const gated = options.gateDegree > 0;
  const columns: CovariateColumn[] = [];
  const sources: unknown[] = [];
  const resolve = (role: "x" | "gate"): number[] => {
    const selectors = listSelectors(table, options[role]!);
    if (selectors.length === 0 || selectors.length > LIMITS.covariates) {
      throw new RangeError(
        `${role} must name from 1 to ${LIMITS.covariates} columns: got ${selectors.length}`,
      );
    }
    const places = selectors.map((selector, i) => {
      const column = readCovariate(table, selector, selectors.length > 1 ? `${role}${i + 1}` : role);
      const source = typeof selector === "string" ? column.name : selector;
      if (!sources.includes(source)) columns[sources.push(source) - 1] = column;
      return sources.indexOf(source);
    });
    const repeated = places.find((place, i) => places.indexOf(place) < i);
    if (repeated === undefined) return places;
    throw new RangeError(
      `${role} names ${quote(columns[repeated].name)} twice. For its powers, raise the degree`,
    );
  };
  const experts = resolve("x");
  if (!gated && options.gate !== undefined) {
    throw new RangeError("A gate of degree 0 has no covariates. Leave out gate, or raise gateDegree");
  }
  const usual = options.joined ? experts.slice(0, 1) : experts;
  const gate = !gated ? [] : options.gate === undefined ? usual : resolve("gate");
  if (sources.includes(typeof options.y === "string" ? responseName : options.y)) {
    throw new RangeError(
      `${quote(responseName)} is both the response and a covariate. Leave it out of x and gate`,
    );
  }
  return { columns, experts, gate };
}

function interactionsOf({ columns, experts }: Resolved, asked: Settings["interactions"] = []): number[][] {
  const pairs = experts.flatMap((a, i) => experts.slice(i + 1).map((b) => [a, b]));
  if (asked === "all") return pairs;
  const spell = (pair: number[]): string => pair.map((c) => columns[c].name).join(":");
  const found = asked.map((text) => {
    const pair = pairs.find((pair) => spell(pair) === text || spell(pair.toReversed()) === text);
    if (pair) return pair;
    const names = quoteList(experts.map((c) => columns[c].name));
    throw new RangeError(
      `The interaction ${quote(text)} must be two columns of x with ":" between them. x has ${names}`,
    );
  });
  return [...new Set(found)];
}

type Encoded = Pick<ExpertsCovariate, "name" | "isDate" | "level"> & { values: Float64Array };

/** Numeric covariates on the kept rows, and the terms of any choice of columns at any degree. */
export function encodeColumns(resolved: Resolved, kept: KeptRows, settings: Settings) {
  const columns = resolved.columns.map((column) => pickCovariateRows(column, kept));
  const codings = columns.flatMap((column) => chooseCodings([column]));
  const encoded: Encoded[] = [];
  const places = codings.map((coding, c) => {
    const { name: column, type, levels } = coding;
    if (levels.length === 1) {
      throw new RangeError(
        `Column ${quote(column)} is ${quote(levels[0])} in every row. A regression needs columns that vary`,
      );
    }
    const names = covariateNames([coding]);
    return encodeCovariates([coding], [columns[c]]).map((values, i) => {
      const level = type === "text" ? { column, label: levels[i + 1] } : undefined;
      return encoded.push({ name: names[i], isDate: type === "date", level, values }) - 1;
    });
  });
  const pairs = interactionsOf(resolved, settings.interactions);
  const termsOf = (chosen: number[], degree: number): ExpertsTerms => {
    const all = chosen.flatMap((c) => places[c]);
    const products = degree === 0 ? [] : [
      ...all.filter((c) => encoded[c].level).map((c) => [c]),
      ...pairs.filter((pair) => pair.every((c) => chosen.includes(c)))
        .flatMap(([a, b]) => places[a].flatMap((first) => places[b].map((second) => [first, second]))),
    ];
    return {
      covariates: all.filter((c) => !encoded[c].level),
      degree,
      ...products.length > 0 && { products },
    };
  };
  return { encoded, codings, termsOf };
}

/** Exposures or trials: a column, or one number for all rows. `saved` tells `predict` where to find them. */
export function sizeColumn(table: Table, role: string, given: number | ColumnSelector) {
  // The command line gives a number as text.
  const number = typeof given === "string" && !hasColumn(table, given) ? Number(given) : given;
  if (typeof number === "number" && (typeof given === "number" || !Number.isNaN(number))) {
    if (!(number > 0 && number < Infinity)) throw new RangeError(`${role} must be positive: got ${number}`);
    return { column: { name: role, values: new Float64Array(table.rowCount).fill(number) }, saved: number };
  }
  const column = numericColumn(table, given as ColumnSelector, role);
  return { column, saved: column.name };
}

/** Missing cells pass. */
export function checkCounts(table: Table, role: string, sizes: Float64Array, y?: NumericColumn | null): void {
  const isTrials = role === "trials";
  sizes.forEach((size, row) => {
    const count = y?.values[row] ?? 0;
    const refuse = (fault: string): never => {
      throw new RangeError(`In ${describeRow(table, row)}, ${fault}`);
    };
    if (size <= 0 || isTrials && size % 1 > 0) {
      refuse(`${role} is ${size}, and must be a positive ${isTrials ? "whole " : ""}number`);
    }
    if (count < 0 || count % 1 > 0) {
      refuse(`${quote(y!.name)} is ${count}, and a count must be a whole number from 0`);
    }
    if (isTrials && count > size) {
      refuse(
        `${quote(y!.name)} is ${count}, more than its trials, ${size}. Give their column or number, as in ${
          setting("trials", "total")
        }`,
      );
    }
  });
}
