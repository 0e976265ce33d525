// Leaves out the rows with a missing value, and puts results back in line with the input.
import { describeRow } from "./columns.ts";
import type { Table } from "./table.ts";
import type { TableWarning } from "./types.ts";
import { quote, quoteList } from "./wording.ts";

/** The rows that have a value in every column that a model uses. */
export interface KeptRows {
  total: number;
  count: number;
  /** Their positions in the table, or null when every row is kept. */
  indices: Int32Array | null;
  warnings: TableWarning[];
}

interface UsedColumn {
  name: string;
  values: ArrayLike<number | string | null>;
  warnings?: readonly TableWarning[];
}

/** Like `completeRows`, but a table with no complete row is no error. */
export function rowsToPredict(table: Table, columns: readonly UsedColumn[]): KeptRows {
  const total = table.rowCount;
  const noted = [...table.warnings, ...columns.flatMap((column) => column.warnings ?? [])];
  const warnings = [...new Map(noted.map((warning) => [warning.message, warning])).values()];
  const gappy = new Set<string>();
  let dropped: Uint8Array | undefined;
  for (const { name, values } of columns) {
    for (let row = 0; row < total; row++) {
      const value = values[row];
      if (value !== null && !Number.isNaN(value)) continue;
      (dropped ??= new Uint8Array(total))[row] = 1;
      gappy.add(name);
    }
  }
  if (!dropped) return { total, count: total, indices: null, warnings };

  const count = total - dropped.reduce((sum, flag) => sum + flag, 0);
  const indices = new Int32Array(count);
  for (let row = 0, next = 0; row < total; row++) if (!dropped[row]) indices[next++] = row;
  const one = total - count === 1;
  warnings.push({
    code: "rows-dropped",
    message: `${total - count} of ${total} rows ${one ? "was" : "were"} left out for a missing value in ` +
      `${quoteList([...gappy], 5)}${one ? ":" : "; the first is"} ${describeRow(table, dropped.indexOf(1))}.`,
  });
  return { total, count, indices, warnings };
}

/** Finds the rows to fit, and gathers what a fit should say about its data. */
export function completeRows(table: Table, columns: readonly UsedColumn[]): KeptRows {
  const kept = rowsToPredict(table, columns);
  if (kept.count > 0) return kept;
  if (kept.total === 0) throw new RangeError("The data has no rows.");
  const gaps = columns
    .map((column) => ({ name: column.name, count: kept.total - rowsToPredict(table, [column]).count }))
    .filter(({ count }) => count > 0).sort((a, b) => b.count - a.count);
  const empty = gaps.filter(({ count }) => count === kept.total).map(({ name }) => name);
  const worst = gaps.slice(0, 5).map(({ name, count }) => `${quote(name)} lacks ${count}`).join(", ");
  throw new RangeError(
    empty.length > 0
      ? `No row is left to fit: every value of ${quoteList(empty)} is missing.`
      : `No row is left to fit: each of the ${kept.total} lacks some value (${worst}). Leave out the columns with the most gaps.`,
  );
}

/** The values of the kept rows. No copy is made when all are kept. */
export function pickRows(values: Float64Array, kept: KeptRows): Float64Array;
export function pickRows<T>(values: readonly T[], kept: KeptRows): NonNullable<T>[];
export function pickRows(
  values: Float64Array | readonly unknown[],
  { indices }: KeptRows,
): ArrayLike<unknown> {
  if (!indices) return values;
  if (!(values instanceof Float64Array)) return Array.from(indices, (row) => values[row]);
  const picked = new Float64Array(indices.length);
  for (let index = 0; index < indices.length; index++) picked[index] = values[indices[index]];
  return picked;
}

/** Puts one value for each kept row back in line with the input, with null for the other rows. */
export function spreadRows<T>(values: ArrayLike<T>, { total, count, indices }: KeptRows): (T | null)[] {
  const spread = new Array<T | null>(total);
  if (indices) spread.fill(null);
  for (let index = 0; index < count; index++) spread[indices ? indices[index] : index] = values[index];
  return spread;
}
