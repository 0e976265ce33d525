// From a table to one matrix of correlations: chooses the columns and rows, then sorts, centres and scales.
import type { Warning } from "../../inference/fit.ts";
import { gramMatrix } from "../../kernels/gram.ts";
import { extent, moments, tabulate } from "../../numeric/arrays.ts";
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
  type ColumnSelector,
  completeRows,
  type Data,
  dataColumnNames,
  type KeptRows,
  type NumericColumn,
  numericColumn,
  pickRows,
  type Table,
  toTable,
} from "../../table/mod.ts";
import { quote, quoteList } from "../../table/wording.ts";
import type { LinearEquation } from "../result/saved-structure.ts";
import { addScaled, type Covariances } from "./normal-equations.ts";

const MOST_COVARIATES = 2000;
const MOST_CELLS = 200_000_000;
/** The fewest in which a relation with one regressor can be searched for. */
const LEAST_ROWS = 4;
/** A text column with more levels than this is used only when it is asked for. */
const MOST_DEFAULT_LEVELS = 100;

/** Values that differ only in their last bits, as 0.1 + 0.2 and 0.3 do, count as one. */
function isConstant(values: Float64Array): boolean {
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
function usefulCovariates(
  table: Table,
  x: readonly string[] | string | undefined,
  response?: NumericColumn,
): { picked: CovariateColumn[]; kept: KeptRows; leftOut: string[]; warnings: Warning[] } {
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
  const reasons = leftOutWarnings(constant, identifiers);
  if (picked.length === 0) {
    const why = reasons.map(({ message }) => message).join(" ") || "Name at least one column in x.";
    throw new RangeError(`There is no covariate to fit. ${why}`);
  }
  return { picked, kept, leftOut: [...constant, ...identifiers], warnings: [...kept.warnings, ...reasons] };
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

/** The most distinct values that a few-valued column has. */
const FEW_VALUES = 10;

/** The square of a span beyond this, or below its inverse, is too near the end of floating point. */
const WIDEST_SPAN = 1e150;

export interface Design {
  inputs: CovariateCoding[];
  /** The columns that were passed over, by name. */
  leftOut: string[];
  warnings: Warning[];
  n: number;
  /** Of the covariates. */
  names: string[];
  responseName: string | null;
  /** False for the levels of a text column. */
  explainable: boolean[];
  /** Standardised, with the response last. The same holds for the next four. */
  columns: Float64Array[];
  means: number[];
  scales: number[];
  /** The count of each value of a few-valued column. */
  counts: (Map<number, number> | null)[];
  correlations: Covariances;
}

/** An order that depends on the rows' values alone, so that nothing after it depends on their order in the file. */
function canonicalOrder(keys: readonly Float64Array[]): Int32Array {
  return new Int32Array(keys[0].length).map((_, row) => row).sort((a, b) => {
    for (let j = 0; j < keys.length; j++) {
      const gap = keys[j][a] - keys[j][b];
      if (gap !== 0) return gap;
    }
    return 0;
  });
}

function countFew(values: Float64Array): Map<number, number> | null {
  const counts = new Map<number, number>();
  for (let i = 0; i < values.length; i++) {
    if (counts.set(values[i], (counts.get(values[i]) ?? 0) + 1).size > FEW_VALUES) return null;
  }
  return new Map([...counts].sort(([a], [b]) => a - b));
}

function standardize(
  values: Float64Array,
  order: Int32Array,
  name: string,
): { column: Float64Array; mean: number; scale: number } {
  const [low, high] = extent(values);
  if (!(high - low < WIDEST_SPAN && high - low > 1 / WIDEST_SPAN)) {
    throw new RangeError(
      `Column ${quote(name)} spans ${high - low}, whose square is out of range. Rescale it.`,
    );
  }
  // Taking out a value of the data first is exact, so that a column far from zero is centred to the last bit.
  const origin = values[order[0]];
  const column = new Float64Array(order.length);
  for (let i = 0; i < column.length; i++) column[i] = values[order[i]] - origin;
  const { mean, variance } = moments(column);
  const scale = Math.sqrt(variance);
  for (let i = 0; i < column.length; i++) column[i] = (column[i] - mean) / scale;
  return { column, mean: origin + mean, scale };
}

export function designOf(data: Data, x: readonly string[] | string | undefined, y?: ColumnSelector): Design {
  if (typeof y === "function" && x === undefined) {
    throw new TypeError(
      "y is an accessor, so name the covariates in x: the columns that it reads must not be among them.",
    );
  }
  const table = toTable(data);
  const response = y === undefined ? undefined : numericColumn(table, y, "y");
  const { picked, kept, leftOut, warnings } = usefulCovariates(table, x, response);
  const inputs = chooseCodings(picked);
  const names = covariateNames(inputs);
  refuseTooMany(names.length, kept.count);
  const columns = encodeCovariates(inputs, picked);
  const responses = response ? [pickRows(response.values, kept)] : [];
  if (response && isConstant(responses[0])) {
    throw new RangeError(
      `The response ${quote(response.name)} has 1 distinct value, so there is nothing to explain.`,
    );
  }
  const order = canonicalOrder([...responses, ...columns]);
  const raw = [...columns, ...responses];
  const scaled = raw.map((values, j) => standardize(values, order, names[j] ?? response!.name));
  const standardized = scaled.map(({ column }) => column);
  const values = gramMatrix(standardized);
  for (let i = 0; i < values.length; i++) values[i] /= kept.count;
  return {
    n: kept.count,
    inputs,
    names,
    responseName: response?.name ?? null,
    explainable: inputs.flatMap(({ type, levels }) =>
      type === "text" ? tabulate(levels.length - 1, () => false) : [true]
    ),
    columns: standardized,
    means: scaled.map(({ mean }) => mean),
    scales: scaled.map(({ scale }) => scale),
    counts: raw.map(countFew),
    correlations: { size: raw.length, values },
    leftOut,
    warnings,
  };
}

/** A standardised regression of `column` on `regressors`, in the data's units. */
export function toEquation(
  { names, means, scales }: Design,
  column: number,
  regressors: readonly number[],
  coefficients: ArrayLike<number>,
): LinearEquation {
  const slopes = regressors.map((j, i) => coefficients[i] * scales[column] / scales[j]);
  return {
    intercept: regressors.reduce((rest, j, i) => rest - slopes[i] * means[j], means[column]),
    coefficients: Object.fromEntries(regressors.map((j, i) => [names[j], slopes[i]])),
  };
}

/** What a regression leaves of a standardised column, row by row. */
export function residualsOf(
  { columns }: Pick<Design, "columns">,
  column: number,
  regressors: readonly number[],
  coefficients: ArrayLike<number>,
): Float64Array {
  const residuals = columns[column].slice();
  regressors.forEach((j, k) => addScaled(residuals, columns[j], -coefficients[k]));
  return residuals;
}
