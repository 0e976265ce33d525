// Validates, centres and scales the columns once.
import type { Warning } from "../../../inference/fit.ts";
import { weightWarnings } from "../../../inference/warnings.ts";
import { extent, moments, sum } from "../../../numeric/arrays.ts";
import {
  type ColumnSelector,
  completeRows,
  type Data,
  dataColumnNames,
  type KeptRows,
  type NumericColumn,
  numericColumn,
  type Table,
  toTable,
  weightColumn,
} from "../../../table/mod.ts";
import { countOf, quote, quoteList } from "../../../table/wording.ts";
import { sortedSubsample } from "../one-column/condense.ts";
import { occupiedWidth } from "../one-column/prepare.ts";
import type { Units } from "./parameters.ts";
import { makeRows, type Rows, sortRows } from "./rows.ts";

export const MOST_COLUMNS = 1000;
const MOST_CELLS = 200_000_000;

/** The usable rows of a table, in working units. Plain data, so that it can go to a worker. */
export interface WorkingColumns extends Units {
  names: string[];
  /** Sorted: not in the table's order. */
  rows: Rows;
  totalWeight: number;
  /** Add this to a log-likelihood in working units to have it in the user's. */
  constant: number;
  /** How many values each column has. */
  counts: number[];
  /** The variance that rounding to its finest step adds to each column, in working units. */
  rounding: number[];
  missingCells: number;
  warnings: Warning[];
}

/** Whether the data and `y` ask for several columns: a list of names, or a matrix or rows without `y`. */
export function wantsSeveralColumns(data: Data, y: unknown): boolean {
  if (y === undefined) {
    const { columns, get } = (data ?? {}) as { columns?: unknown; get?: unknown };
    if (typeof get === "function") return typeof columns === "number" && columns > 1;
    const first = Array.isArray(data) ? data[0] : undefined;
    return (Array.isArray(first) || ArrayBuffer.isView(first)) && (first as unknown[]).length > 1;
  }
  if (!Array.isArray(y) || !y.every((name) => typeof name === "string")) return false;
  // An array of numerals as long as the data is one column's values.
  if (y.length === 0 || !y.some((name) => name.trim() !== "" && Number.isFinite(Number(name)))) return true;
  const { names, rowCount } = toTable(data);
  return y.length !== rowCount || y.every((name) => names.includes(name));
}

/** The named columns; without names, all of them. */
export function readColumnList(table: Table, y: readonly string[] | undefined): NumericColumn[] {
  const names = y ?? dataColumnNames(table);
  if (!Array.isArray(names) || !names.every((name) => typeof name === "string")) {
    throw new TypeError('y must be a list of column names, such as ["length", "width"]');
  }
  if (names.length === 0) throw new RangeError("y must name at least one column");
  if (names.length > MOST_COLUMNS) {
    throw new RangeError(`Cannot model ${names.length} columns: the limit is ${MOST_COLUMNS}. Choose fewer`);
  }
  if (names.length * table.rowCount > MOST_CELLS) {
    throw new RangeError(
      `Cannot model ${table.rowCount} rows of ${names.length} columns: the limit is ${MOST_CELLS} cells. Take a sample of the rows`,
    );
  }
  const columns = names.map((name) => numericColumn(table, name, "y"));
  const twice = columns.find(({ name }, i) => columns.findIndex((other) => other.name === name) < i);
  if (twice) throw new RangeError(`y names the column ${quote(twice.name)} twice`);
  return columns;
}

/** A stand-in column that is missing only where all of `columns` are. */
export function anyOf(columns: readonly NumericColumn[]): NumericColumn {
  let { values } = columns[0];
  for (let a = 1; a < columns.length && values.includes(NaN); a++) {
    values = values.map((value, i) => Number.isNaN(value) ? columns[a].values[i] : value);
  }
  const warnings = columns.flatMap((column) => column.warnings ?? []);
  return {
    name: columns.length > 1 ? "every column of y" : columns[0].name,
    values,
    isDate: false,
    warnings,
  };
}

/** The kept rows, row-major, in the given units. */
export function interleave(
  columns: readonly Pick<NumericColumn, "values">[],
  { count, indices }: Pick<KeptRows, "count" | "indices">,
  units?: Units,
): Float64Array {
  const dimension = columns.length;
  const cells = new Float64Array(count * dimension);
  columns.forEach(({ values }, a) => {
    const centre = units?.centres[a] ?? 0;
    const scale = units?.scales[a] ?? 1;
    for (let i = 0; i < count; i++) {
      cells[i * dimension + a] = (values[indices ? indices[i] : i] - centre) / scale;
    }
  });
  return cells;
}

/** The rows that have some value and some weight, and what the user should know about the others. */
function usableRows(
  table: Table,
  columns: readonly NumericColumn[],
  weights?: NumericColumn,
): KeptRows {
  const kept = completeRows(table, weights ? [anyOf(columns), weights] : [anyOf(columns)]);
  const warnings = kept.warnings.map(({ code, message }) => ({
    code,
    message: message.replace('"every column of y"', "every column of y"),
  }));
  if (!weights?.values.includes(0)) return { ...kept, warnings };
  const indices = (kept.indices ?? new Int32Array(kept.count).map((_, i) => i)).filter((i) =>
    weights.values[i] > 0
  );
  if (indices.length === 0) throw new RangeError("No row is left to fit: every weight is 0");
  return { ...kept, count: indices.length, indices, warnings };
}

function present(
  { values }: NumericColumn,
  { indices }: KeptRows,
  weights?: Float64Array,
): { values: Float64Array; weights?: Float64Array } {
  const picked = indices ? Float64Array.from(indices, (i) => values[i]) : values;
  if (!picked.includes(NaN)) return { values: picked, weights };
  const keep = (column: Float64Array): Float64Array => column.filter((_, i) => !Number.isNaN(picked[i]));
  return { values: keep(picked), weights: weights && keep(weights) };
}

function refuseColumns(names: readonly string[], fault: string): void {
  if (names.length === 0) return;
  const [subject, object] = names.length === 1
    ? [`Column ${quote(names[0])} has`, "it"]
    : [`Columns ${quoteList(names)} each have`, "them"];
  throw new RangeError(`${subject} ${fault}. Leave ${object} out of y`);
}

/** The least gap between two different values, beyond what arithmetic leaves. */
function finestStep(sorted: Float64Array, scale: number): number {
  let least = Infinity;
  for (let i = 1; i < sorted.length; i++) {
    if (sorted[i] - sorted[i - 1] > 1e-9 * scale) least = Math.min(least, sorted[i] - sorted[i - 1]);
  }
  return least < Infinity ? least : 0;
}

export function prepareColumns(
  data: Data,
  options: { y?: readonly string[]; weights?: ColumnSelector },
): WorkingColumns {
  const table = toTable(data);
  const weightValues = weightColumn(table, options.weights);
  const columns = readColumnList(
    table,
    options.y ??
      dataColumnNames(table).filter((name) =>
        typeof options.weights !== "string" || name !== weightValues!.name
      ),
  );
  const names = columns.map(({ name }) => name);
  if (table.rowCount > 0) {
    refuseColumns(names.filter((_, a) => columns[a].values.every(Number.isNaN)), "no values");
  }
  const kept = usableRows(table, columns, weightValues);
  const weights = weightValues && interleave([weightValues], kept);
  if (kept.count === 1) throw new RangeError(`Cannot fit ${quoteList(names, 12)}: the data has 1 usable row`);
  const spreads = columns.map((column) => {
    const seen = present(column, kept, weights);
    const [low, high] = extent(seen.values);
    if (high > low && !(high - low > 1e-140 && high - low < 1e140)) {
      throw new RangeError(
        `Column ${quote(column.name)} spans ${high - low}, whose square is out of range. Rescale it`,
      );
    }
    const some = sortedSubsample(seen.values);
    const { total, variance } = moments(seen.values, seen.weights);
    // As for one column: neither an outlier nor the gap between groups may set the scale.
    const scale = Math.min(Math.sqrt(variance), occupiedWidth(some));
    return {
      count: seen.values.length,
      constant: low === high,
      centre: some[some.length >> 1],
      scale,
      step: finestStep(some, scale),
      total,
    };
  });
  refuseColumns(names.filter((_, a) => spreads[a].count === 0), "no values in the rows that have weight");
  refuseColumns(
    names.filter((_, a) => spreads[a].constant),
    `1 distinct value in ${countOf(kept.count, "row")}, so no variance to fit`,
  );
  const units = { centres: spreads.map(({ centre }) => centre), scales: spreads.map(({ scale }) => scale) };
  const totalWeight = weights ? sum(weights) : kept.count;
  return {
    names,
    ...units,
    rows: sortRows(makeRows(interleave(columns, kept, units), names.length, weights)),
    totalWeight,
    constant: -sum(spreads.map(({ total, scale }) => total * Math.log(scale))),
    counts: spreads.map(({ count }) => count),
    rounding: spreads.map(({ step, scale }) => (step / scale) ** 2 / 12),
    missingCells: sum(spreads.map(({ count }) => kept.count - count)),
    warnings: [...kept.warnings, ...weightWarnings(kept.count, totalWeight)],
  };
}
