// Chooses the columns and the rows to fit, and says what was left out or looks wrong.
import { suspectCodeWarnings, suspectColumnWarnings } from "../../inference/doubts.ts";
import type { Warning } from "../../inference/fit.ts";
import { weightWarnings } from "../../inference/warnings.ts";
import { extent, sum } from "../../numeric/arrays.ts";
import { show } from "../../schema/values.ts";
import { weightColumn } from "../../table/columns.ts";
import {
  type CovariateColumn,
  covariateColumn,
  GAP_LEVEL,
  isNumeric,
  levelsOf,
  pickCovariateRows,
} from "../../table/covariates.ts";
import {
  type ColumnSelector,
  completeRows,
  dataColumnNames,
  type KeptRows,
  type NumericColumn,
  pickRows,
  type Table,
} from "../../table/mod.ts";
import { rowsToPredict } from "../../table/rows.ts";
import { quote, quoteList, setting } from "../../table/wording.ts";

/** What becomes of a row that lacks a covariate. */
export type Gaps = "drop" | "use";

export interface RowOptions {
  /** Left unset by a caller that has no such option, so that no message names it. */
  gaps?: Gaps;
  weights?: ColumnSelector;
}

const MOST_COVARIATES = 2000;
const MOST_CELLS = 200_000_000;
/** The fewest in which a relation with one regressor can be searched for. */
const LEAST_ROWS = 4;
/** A text column with more levels than this is used only when it is asked for. */
const MOST_DEFAULT_LEVELS = 100;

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
  weights?: NumericColumn,
): CovariateColumn[] {
  const asked = typeof x === "string" ? [x] : x;
  if (asked !== undefined && (!Array.isArray(asked) || asked.some((name) => typeof name !== "string"))) {
    throw new TypeError(`x must be a list of column names: got ${show(x)}`);
  }
  const names: readonly string[] = asked ??
    dataColumnNames(table).filter((name) => name !== response?.name && name !== weights?.name);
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

export function refuseTooMany(covariateCount: number, n: number): void {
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

function withGapLevel(column: CovariateColumn): CovariateColumn {
  return isNumeric(column) ? column : { ...column, values: column.values.map((label) => label ?? GAP_LEVEL) };
}

/** `needed` are the columns that a row cannot do without, even where gaps are filled. */
function chooseRows(
  table: Table,
  needed: readonly NumericColumn[],
  covariates: readonly CovariateColumn[],
  gaps: Gaps | undefined,
): KeptRows {
  // A column with no values to read still gives its warnings.
  const columns = [...needed, ...covariates.map((each) => gaps === "use" ? { ...each, values: [] } : each)];
  const kept = rowsToPredict(table, columns);
  const usable = gaps === "drop" && kept.indices ? rowsToPredict(table, needed).count : 0;
  const remedy = usable > kept.count
    ? ` To fill the gaps and fit ${usable} rows, set ${setting("gaps", "use")}.`
    : "";
  try {
    if (kept.count === 0) completeRows(table, columns);
  } catch (error) {
    throw new RangeError((error as Error).message + remedy);
  }
  if (kept.count < LEAST_ROWS) {
    throw new RangeError(
      `At least ${LEAST_ROWS} complete rows are needed, but the data has ${kept.count}.${remedy}`,
    );
  }
  const warnings = kept.warnings.map((each) =>
    each.code === "rows-dropped" ? { ...each, message: each.message + remedy } : each
  );
  return { ...kept, warnings };
}

/** A row of weight 0 counts as if it were not there. */
function withoutWeightless(rows: KeptRows, { values }: NumericColumn): KeptRows {
  const indices = (rows.indices ?? Int32Array.from(values, (_, row) => row)).filter((row) => values[row] > 0);
  const kept = { ...rows, indices, count: indices.length };
  const total = sum(pickRows(values, kept));
  if (kept.count < LEAST_ROWS || total < LEAST_ROWS || total > Number.MAX_SAFE_INTEGER) {
    throw new RangeError(
      `Weights count as frequencies: at least ${LEAST_ROWS} must be positive, with a sum from ${LEAST_ROWS} to 9e15. ` +
        `Here ${kept.count} sum to ${Number(total.toPrecision(4))}. Rescale them if they are proportions.`,
    );
  }
  return { ...kept, warnings: [...kept.warnings, ...weightWarnings(kept.count, total)] };
}

interface Chosen {
  picked: CovariateColumn[];
  kept: KeptRows;
  weights: Float64Array | null;
  leftOut: string[];
  warnings: Warning[];
}

/** Reads `x`, by default every column not otherwise used, and passes over those that can explain nothing. */
export function usefulCovariates(
  table: Table,
  x: readonly string[] | string | undefined,
  response: NumericColumn | undefined,
  options: RowOptions,
): Chosen {
  const weights = weightColumn(table, options.weights);
  const [constant, identifiers]: string[][] = [[], []];
  const passes = (column: CovariateColumn, test: boolean, failed: string[]): boolean =>
    test || !failed.push(column.name);
  // A useless column goes before the rows are chosen, so that its gaps cost none.
  const columns = readColumns(table, x, response, weights)
    .map((column) => options.gaps === "use" ? withGapLevel(column) : column)
    .filter((column) => passes(column, varies(column), constant))
    .filter((column) => passes(column, x !== undefined || !isIdentifier(column), identifiers));
  const rows = chooseRows(
    table,
    [response, weights].filter((each) => each !== undefined),
    columns,
    options.gaps,
  );
  const kept = weights ? withoutWeightless(rows, weights) : rows;
  const picked = columns.map((column) => pickCovariateRows(column, kept))
    .filter((column) => passes(column, !kept.indices || varies(column), constant));
  const reasons = leftOutWarnings(constant, identifiers);
  if (picked.length === 0) {
    const why = reasons.map(({ message }) => message).join(" ") || "Name at least one column in x.";
    throw new RangeError(`There is no covariate to fit. ${why}`);
  }
  const responses = response ? [{ ...response, values: pickRows(response.values, kept) }] : [];
  const doubts = [
    ...suspectCodeWarnings([...responses, ...picked.filter(isNumeric)]),
    ...suspectColumnWarnings(columns.filter(isNumeric).filter(({ isDate }) => !isDate)),
  ];
  return {
    picked,
    kept,
    weights: weights ? pickRows(weights.values, kept) : null,
    leftOut: [...constant, ...identifiers],
    warnings: [...kept.warnings, ...reasons, ...doubts],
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
