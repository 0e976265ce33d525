// Chooses the columns and rows to fit, and passes over the columns that can explain nothing.
import type { Warning } from "../../inference/fit.ts";
import { extent } from "../../numeric/arrays.ts";
import { show } from "../../schema/values.ts";
import {
  chooseCodings,
  type CovariateCoding,
  type CovariateColumn,
  covariateColumn,
  covariateNames,
  encodeCovariates,
  isNumeric,
  levelsOf,
  pickCovariateRows,
} from "../../table/covariates.ts";
import {
  completeRows,
  dataColumnNames,
  type KeptRows,
  type NumericColumn,
  type Table,
} from "../../table/mod.ts";
import { quote, quoteList } from "../../table/wording.ts";

const MOST_COVARIATES = 2000;
const MOST_CELLS = 200_000_000;
/** The fewest in which a relation with one regressor can be searched for. */
const LEAST_ROWS = 4;
/** A text column with more levels than this is used only when it is asked for. */
const MOST_DEFAULT_LEVELS = 100;

export interface Covariates {
  inputs: CovariateCoding[];
  /** One for each covariate, over the kept rows. */
  columns: Float64Array[];
  kept: KeptRows;
  /** The columns that were passed over, by name. */
  leftOut: string[];
  warnings: Warning[];
}

/** Values that differ only in their last bits, as 0.1 + 0.2 and 0.3 do, count as one. */
export function isConstant(values: Float64Array): boolean {
  const [low, high] = extent(values);
  return !(high - low > 4 * Number.EPSILON * Math.max(Math.abs(low), Math.abs(high)));
}

function varies(column: CovariateColumn): boolean {
  return isNumeric(column) ? !isConstant(column.values) : levelsOf(column).length > 1;
}

/** Text in which most labels occur once names its rows. In a tiny table, three levels are still a category. */
function isIdentifier(column: CovariateColumn): boolean {
  if (isNumeric(column)) return false;
  const levels = levelsOf(column).length;
  return levels > MOST_DEFAULT_LEVELS || levels > Math.max(3, column.values.length / 2);
}

function readColumns(
  table: Table,
  x: readonly string[] | string | undefined,
  response?: NumericColumn,
): CovariateColumn[] {
  const asked = typeof x === "string" ? [x] : x;
  if (asked !== undefined && (!Array.isArray(asked) || asked.some((name) => typeof name !== "string"))) {
    throw new TypeError(`x must be a list of column names: got ${show(x)}`);
  }
  const names: readonly string[] = asked ?? dataColumnNames(table).filter((name) => name !== response?.name);
  refuseTooMany(names.length, table.rowCount);
  const columns = names.map((name) => covariateColumn(table, name, "x"));
  const seen = new Set<string>();
  for (const { name } of columns) {
    if (name === response?.name) throw new RangeError(`${quote(name)} is the response, so take it out of x.`);
    if (seen.has(name)) throw new RangeError(`x names ${quote(name)} twice.`);
    seen.add(name);
  }
  return columns;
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

/** Reads `x`, by default every column but the response, and passes over those that can explain nothing. */
export function readCovariates(
  table: Table,
  x: readonly string[] | string | undefined,
  response?: NumericColumn,
): Covariates {
  const [constant, identifiers]: string[][] = [[], []];
  const passes = (column: CovariateColumn, test: boolean, failed: string[]): boolean =>
    test || !failed.push(column.name);
  // A useless column goes before the rows are chosen, so that its gaps cost none.
  const columns = readColumns(table, x, response)
    .filter((column) => passes(column, varies(column), constant))
    .filter((column) => passes(column, x !== undefined || !isIdentifier(column), identifiers));
  const kept = completeRows(table, response ? [response, ...columns] : columns);
  if (kept.count < LEAST_ROWS) {
    throw new RangeError(`At least ${LEAST_ROWS} complete rows are needed, but the data has ${kept.count}.`);
  }
  const picked = columns.map((column) => pickCovariateRows(column, kept))
    .filter((column) => passes(column, !kept.indices || varies(column), constant));
  const warnings = [...kept.warnings, ...leftOutWarnings(constant, identifiers)];
  if (picked.length === 0) {
    const reasons = leftOutWarnings(constant, identifiers).map(({ message }) => ` ${message}`).join("");
    throw new RangeError(`There is no covariate to fit.${reasons || " Name at least one column in x."}`);
  }
  const inputs = chooseCodings(picked);
  refuseTooMany(covariateNames(inputs).length, kept.count);
  return {
    inputs,
    columns: encodeCovariates(inputs, picked),
    kept,
    leftOut: [...constant, ...identifiers],
    warnings,
  };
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
