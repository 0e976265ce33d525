import { cellsFrom, cellsOfArray, mapCells } from "./cell-list.ts";
import type { SourceColumn } from "./contents.ts";
import { contentsOf, findColumn, isMissing, type Table } from "./table.ts";
import type { ColumnSelector } from "./types.ts";
import { quote, quoteList } from "./wording.ts";

export interface NumericColumn {
  name: string;
  values: Float64Array;
  isDate: boolean;
}
export interface LabelColumn {
  name: string;
  values: (string | null)[];
}
export const hasColumn = (table: Table, name: string): boolean => table.names.includes(name);
export const dataColumnNames = (table: Table): string[] =>
  contentsOf(table).columns.filter((column) => !column.isIndex).map((column) => column.name);
export const describeRow = (_table: Table, index: number): string => `row ${index + 1}`;
const ISO = /^\d{4}-\d\d-\d\d/;
export function columnType(table: Table, name: string): "number" | "date" | "text" {
  const values = table.column(name).filter((value) => value !== null);
  if (values.every((value) => typeof value === "number")) return "number";
  return values.every((value) => ISO.test(String(value))) ? "date" : "text";
}
function resolve(table: Table, selector: ColumnSelector | undefined, role: string): SourceColumn {
  if (selector === undefined) {
    if (table.names.length === 1) return contentsOf(table).columns[0];
    throw new TypeError(`Choose a column for ${role}. The columns are ${quoteList(table.names)}.`);
  }
  if (typeof selector === "string") return findColumn(table, selector);
  if (typeof selector === "function") {
    const rows = contentsOf(table).recordOf ? [] : table.rows();
    const recordOf = contentsOf(table).recordOf ?? ((row: number) => rows[row]);
    return { name: role, cells: cellsFrom(table.rowCount, (row) => selector(recordOf(row), row)) };
  }
  if (selector.length !== table.rowCount) {
    throw new RangeError(`${role} has ${selector.length} values but the data has ${table.rowCount} rows.`);
  }
  return { name: role, cells: cellsOfArray(selector) };
}
export function numericColumn(
  table: Table,
  selector: ColumnSelector | undefined,
  role: string,
  options: { dates?: boolean } = {},
): NumericColumn {
  const { name, cells } = resolve(table, selector, role);
  const values = cells.numbers ?? new Float64Array(cells.length);
  let isDate = false;
  cells.each((cell, row) => {
    const date = options.dates === true &&
      (cell instanceof Date || (typeof cell === "string" && ISO.test(cell)));
    isDate ||= date;
    const value = isMissing(cell) ? NaN : date ? new Date(cell as string).getTime() : Number(cell);
    if (!isMissing(cell) && !Number.isFinite(value)) {
      throw new TypeError(
        `Column ${quote(name)} has ${quote(String(cell))} in row ${row + 1}, which is not a finite number.`,
      );
    }
    if (!cells.numbers) values[row] = value;
  });
  return { name, values, isDate };
}
export function labelColumn(table: Table, selector: ColumnSelector | undefined, role: string): LabelColumn {
  const { name, cells } = resolve(table, selector, role);
  return { name, values: mapCells(cells, (cell) => isMissing(cell) ? null : String(cell).trim()) };
}
export function weightColumn(table: Table, selector: ColumnSelector | undefined): NumericColumn | undefined {
  if (selector === undefined) return undefined;
  const column = numericColumn(table, selector, "weights");
  const row = column.values.findIndex((weight) => weight < 0);
  if (row < 0) return column;
  throw new RangeError(
    `Column ${quote(column.name)} has ${column.values[row]} in ${
      describeRow(table, row)
    }, but a weight cannot be negative.`,
  );
}
