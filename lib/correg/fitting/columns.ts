// From a table's columns to numeric covariates, for fitting and for predicting.
import type { Warning } from "../../inference/fit.ts";
import { show } from "../../schema/values.ts";
import { extent } from "../../numeric/arrays.ts";
import {
  columnType,
  completeRows,
  dataColumnNames,
  describeRow,
  type KeptRows,
  type LabelColumn,
  labelColumn,
  type NumericColumn,
  numericColumn,
  pickRows,
  rowsToPredict,
  type Table,
} from "../../table/mod.ts";
import { quote, quoteList } from "../../table/wording.ts";
import type { CorregInput } from "../result/types.ts";

export const MOST_COVARIATES = 2000;
const MOST_CELLS = 200_000_000;
const LEAST_ROWS = 4;
/** A text column with more levels than this is used only when it is asked for. */
const MOST_DEFAULT_LEVELS = 100;

type Source = NumericColumn | LabelColumn;

export interface Covariates {
  inputs: CorregInput[];
  /** One for each covariate, over the kept rows. */
  columns: Float64Array[];
  kept: KeptRows;
  /** The columns that were passed over, by name. */
  leftOut: string[];
  warnings: Warning[];
}

const isNumeric = (source: Source): source is NumericColumn => source.values instanceof Float64Array;

export function covariateNames(inputs: readonly CorregInput[]): string[] {
  return inputs.flatMap(({ name, type, levels }) =>
    type === "text" ? levels.slice(1).map((level) => `${name}=${level}`) : [name]
  );
}

/** Values that differ only in their last bits, as 0.1 + 0.2 and 0.3 do, count as one. */
export function isConstant(values: Float64Array): boolean {
  const [low, high] = extent(values);
  return !(high - low > 4 * Number.EPSILON * Math.max(Math.abs(low), Math.abs(high)));
}

function levelsOf(labels: readonly (string | null)[]): string[] {
  return [...new Set(labels)].filter((label) => label !== null).sort();
}

function varies(source: Source): boolean {
  return isNumeric(source) ? !isConstant(source.values) : levelsOf(source.values).length > 1;
}

function isIdentifier(source: Source): boolean {
  if (isNumeric(source)) return false;
  const levels = levelsOf(source.values).length;
  return levels > MOST_DEFAULT_LEVELS || levels > Math.max(3, source.values.length / 2);
}

function readSources(
  table: Table,
  x: readonly string[] | string | undefined,
  response?: NumericColumn,
): Source[] {
  const asked = typeof x === "string" ? [x] : x;
  if (asked !== undefined && (!Array.isArray(asked) || asked.some((name) => typeof name !== "string"))) {
    throw new TypeError(`x must be a list of column names: got ${show(x)}`);
  }
  const names: readonly string[] = asked ?? dataColumnNames(table).filter((name) => name !== response?.name);
  refuseTooMany(names.length, table.rowCount);
  const sources = names.map((name) =>
    columnType(table, name) === "text"
      ? labelColumn(table, name, "x")
      : numericColumn(table, name, "x", { dates: true })
  );
  const seen = new Set<string>();
  for (const { name } of sources) {
    if (name === response?.name) throw new RangeError(`${quote(name)} is the response, so take it out of x.`);
    if (seen.has(name)) throw new RangeError(`x names ${quote(name)} twice.`);
    seen.add(name);
  }
  return sources;
}

function refuseTooMany(covariateCount: number, n: number): void {
  if (covariateCount > MOST_COVARIATES) {
    throw new RangeError(
      `Cannot fit ${covariateCount} covariates (each level of a text column counts as one): the limit is ` +
        `${MOST_COVARIATES}. Choose fewer with x.`,
    );
  }
  if (covariateCount * n > MOST_CELLS) {
    throw new RangeError(
      `Cannot fit ${n} rows of ${covariateCount} covariates: the limit is ${MOST_CELLS} values. Fit a sample ` +
        "of the rows, or choose fewer columns with x.",
    );
  }
}

function dummies(labels: readonly string[], levels: readonly string[]): Float64Array[] {
  const columns = new Map(levels.slice(1).map((level) => [level, new Float64Array(labels.length)]));
  labels.forEach((label, row) => columns.get(label)?.fill(1, row, row + 1));
  return [...columns.values()];
}

function encode(inputs: readonly CorregInput[], picked: readonly Source[]): Float64Array[] {
  return picked.flatMap((source, i) =>
    isNumeric(source) ? [source.values] : dummies(source.values as string[], inputs[i].levels)
  );
}

function pickSource(source: Source, kept: KeptRows): Source {
  return isNumeric(source)
    ? { ...source, values: pickRows(source.values, kept) }
    : { ...source, values: pickRows(source.values, kept) };
}

/** Reads `x`, by default every column but the response, and passes over those that can explain nothing. */
export function readCovariates(
  table: Table,
  x: readonly string[] | string | undefined,
  response?: NumericColumn,
): Covariates {
  const [constant, identifiers]: string[][] = [[], []];
  const passes = (source: Source, test: boolean, failed: string[]): boolean =>
    test || !failed.push(source.name);
  // A useless column goes before the rows are chosen, so that its gaps cost none.
  const sources = readSources(table, x, response)
    .filter((source) => passes(source, varies(source), constant))
    .filter((source) => passes(source, x !== undefined || !isIdentifier(source), identifiers));
  const kept = completeRows(table, response ? [response, ...sources] : sources);
  if (kept.count < LEAST_ROWS) {
    throw new RangeError(`At least ${LEAST_ROWS} complete rows are needed, but the data has ${kept.count}.`);
  }
  const picked = sources.map((source) => pickSource(source, kept))
    .filter((source) => passes(source, !kept.indices || varies(source), constant));
  const warnings = [...kept.warnings, ...leftOutWarnings(constant, identifiers)];
  if (picked.length === 0) {
    const reasons = leftOutWarnings(constant, identifiers).map(({ message }) => ` ${message}`).join("");
    throw new RangeError(`There is no covariate to fit.${reasons || " Name at least one column in x."}`);
  }
  const inputs = picked.map((source): CorregInput =>
    isNumeric(source)
      ? { name: source.name, type: source.isDate ? "date" : "number", levels: [] }
      : { name: source.name, type: "text", levels: levelsOf(source.values) }
  );
  const names = covariateNames(inputs);
  refuseTooMany(names.length, kept.count);
  const repeated = names.find((name, j) => names.indexOf(name) < j);
  if (repeated !== undefined) {
    throw new RangeError(
      `${quote(repeated)} names both a column and a level of a text column. Rename the column.`,
    );
  }
  return { inputs, columns: encode(inputs, picked), kept, leftOut: [...constant, ...identifiers], warnings };
}

function leftOutWarnings(constant: readonly string[], identifiers: readonly string[]): Warning[] {
  const warnings = [];
  if (constant.length > 0) {
    warnings.push({
      code: "constant-column",
      message: `Left out for having fewer than two distinct values: ${quoteList(constant)}.`,
    });
  }
  if (identifiers.length > 0) {
    warnings.push({
      code: "identifier-column",
      message: `Left out as text with too many levels to be a category: ${quoteList(identifiers)}. ` +
        "To use such a column anyway, name it in x.",
    });
  }
  return warnings;
}

/** The same covariates in new data. */
export function readNewCovariates(
  table: Table,
  inputs: readonly CorregInput[],
): { columns: Float64Array[]; kept: KeptRows } {
  const sources = inputs.map(({ name, type, levels }): Source => {
    if (type === "text") return knownLabels(table, name, levels);
    const column = numericColumn(table, name, "x", { dates: type === "date" });
    if (
      type === "date" && !column.isDate && column.values.some((value) => Math.abs(value) < 1e8 && value !== 0)
    ) {
      throw new TypeError(
        `Column ${quote(name)} held dates when the model was fitted, but now holds numbers.`,
      );
    }
    return column;
  });
  const kept = rowsToPredict(table, sources);
  return { columns: encode(inputs, sources.map((source) => pickSource(source, kept))), kept };
}

function knownLabels(table: Table, name: string, levels: readonly string[]): LabelColumn {
  const column = labelColumn(table, name, "x");
  const exact = new Set(levels);
  const byLowerCase = Map.groupBy(levels, (level) => level.toLowerCase());
  const values = column.values.map((label, row) => {
    if (label === null || exact.has(label)) return label;
    const alike = byLowerCase.get(label.toLowerCase());
    if (alike?.length === 1) return alike[0];
    throw new RangeError(
      `Column ${quote(name)} has ${quote(label)} in ${
        describeRow(table, row)
      }, a level that the fit never saw. ` +
        `Its levels are ${quoteList(levels)}.`,
    );
  });
  return { ...column, values };
}
