// What a table holds, and how in-memory data of each shape becomes that.
import { columnsOfFrame } from "./frames.ts";
import type { Cell, CellOptions, MatrixLike, TableWarning } from "./types.ts";
import { countOf, quote } from "./wording.ts";

/** The cells of one column. They can only be walked in order, which lets a file's cells stay packed. */
export interface CellList {
  readonly length: number;
  /** The same cells, where they already are what a model needs. */
  readonly numbers?: Float64Array;
  /** A function that gives the next cell on each call. */
  cursor(): () => Cell;
}

function cellsFrom(length: number, cellOf: (row: number) => Cell): CellList {
  return {
    length,
    cursor() {
      let row = 0;
      return () => cellOf(row++);
    },
  };
}

export function cellsOfArray(values: ArrayLike<Cell>): CellList {
  const cells = cellsFrom(values.length, (row) => values[row]);
  return values instanceof Float64Array ? { ...cells, numbers: values } : cells;
}

/** A view of the rows at `indices`, which must increase. */
export function pickCells(cells: CellList, indices: ArrayLike<number>): CellList {
  return {
    length: indices.length,
    cursor() {
      const next = cells.cursor();
      let [row, picked] = [0, 0];
      return () => {
        while (row++ < indices[picked]) next();
        picked++;
        return next();
      };
    },
  };
}

export function mapCells<T>(cells: CellList, convert: (cell: Cell, row: number) => T, most = Infinity): T[] {
  const values = new Array<T>(Math.min(most, cells.length));
  const next = cells.cursor();
  for (let row = 0; row < values.length; row++) values[row] = convert(next(), row);
  return values;
}

export interface SourceColumn {
  name: string;
  /** The file's header cell. `name` differs from it where it is blank or repeated. */
  header?: string;
  /** Row numbers or row names that a program wrote beside the data. */
  isIndex?: boolean;
  cells: CellList;
  /** The column before any filter. Its spelling of numbers and dates holds for the rows that are left. */
  origin?: SourceColumn;
}

/** What a `Table` keeps to itself. */
export interface Contents {
  columns: readonly SourceColumn[];
  rowCount: number;
  options: CellOptions;
  warnings?: readonly TableWarning[];
  /** The line of the file on which a row starts. */
  lineOf?: (row: number) => number;
  /** The caller's own row, for accessor functions. */
  recordOf?: (row: number) => unknown;
  /** The file's delimiter, which is evidence about its decimal mark. It is "" for a single column. */
  delimiter?: string;
  /** The table before any filter. */
  origin?: Contents;
}

type Shape = Pick<Contents, "columns" | "rowCount" | "recordOf">;

export function isArrayLike(value: unknown): value is ArrayLike<Cell> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && !(value instanceof DataView));
}

function isRow(value: unknown): value is object {
  return typeof value === "object" && value !== null && !(value instanceof Date);
}

function isMatrix(data: object): data is MatrixLike {
  const { rows, columns, get } = data as MatrixLike;
  return typeof rows === "number" && typeof columns === "number" && typeof get === "function";
}

function numberedColumns(rowCount: number, count: number, get: (row: number, column: number) => Cell) {
  return Array.from({ length: count }, (_, column) => ({
    name: `x${column + 1}`,
    cells: cellsFrom(rowCount, (row) => get(row, column)),
  }));
}

function shapeOfRows(rows: readonly ArrayLike<Cell>[]): Shape {
  const width = rows[0].length;
  const odd = rows.findIndex((row) => !isArrayLike(row) || row.length !== width);
  if (odd >= 0) {
    const expected = `an array of ${countOf(width, "value")}, as row 1 is`;
    throw new RangeError(`Row ${odd + 1} is not ${expected}. Use null for a missing value.`);
  }
  const columns = numberedColumns(rows.length, width, (row, column) => rows[row][column]);
  return { columns, rowCount: rows.length, recordOf: (row) => rows[row] };
}

function shapeOfRecords(records: readonly Record<string, Cell>[]): Shape {
  const names = new Set<string>();
  for (let row = 0; row < records.length; row++) {
    if (!isRow(records[row]) || isArrayLike(records[row])) {
      throw new TypeError(`Row ${row + 1} is not a record, as other rows are. Give every row as an object.`);
    }
    for (const name of Object.keys(records[row])) names.add(name);
  }
  const columns = [...names].map((name) => {
    // A record that lacks "constructor" must not lend its prototype's.
    const cellOf = (row: number) => Object.hasOwn(records[row], name) ? records[row][name] : null;
    return { name, isIndex: name === "", cells: cellsFrom(records.length, cellOf) };
  });
  return { columns, rowCount: records.length, recordOf: (row) => records[row] };
}

function shapeOfColumns(data: object): Shape {
  const columns = Object.entries(data).map(([name, values]) => {
    if (isArrayLike(values)) return { name, cells: cellsOfArray(values) };
    throw new TypeError(`Column ${quote(name)} is not an array. To give a single row, put it in one: [row].`);
  });
  const rowCount = columns[0]?.cells.length ?? 0;
  const odd = columns.find((column) => column.cells.length !== rowCount);
  if (odd) {
    throw new RangeError(
      `Column ${quote(odd.name)} has ${countOf(odd.cells.length, "value")} but column ` +
        `${quote(columns[0].name)} has ${rowCount}. Use null for a missing value.`,
    );
  }
  return { columns, rowCount };
}

/** Whether the data has no names of its own: an array of values, one of rows, or a matrix. */
export function isUnnamed(data: object): boolean {
  return isMatrix(data) ||
    (isArrayLike(data) && (!Array.isArray(data) || isArrayLike(data[0]) || !data.some(isRow)));
}

/** Finds the columns of in-memory data, without copying them. */
export function shapeOf(data: unknown): Shape {
  if (data instanceof Promise) throw new TypeError("The data is a promise. Put await before readCsv(...).");
  if (typeof data === "string") {
    throw new TypeError("The data is a string. Read a file with readCsv(path), or text with parseCsv(text).");
  }
  if (!isRow(data)) {
    throw new TypeError(
      `The data is ${String(data)}. Give a table, an array, records, a record of columns or a matrix.`,
    );
  }
  if (Array.isArray(data) && data.some(isRow)) {
    return isArrayLike(data[0]) ? shapeOfRows(data) : shapeOfRecords(data);
  }
  if (isArrayLike(data)) {
    const columns = [{ name: "value", cells: cellsOfArray(data) }];
    return { columns, rowCount: data.length, recordOf: (row) => data[row] };
  }
  const frame = columnsOfFrame(data);
  if (frame) return shapeOfColumns(Object.fromEntries(frame));
  if (isMatrix(data)) {
    const columns = numberedColumns(data.rows, data.columns, (row, column) => data.get(row, column));
    const recordOf = (row: number) => columns.map((_, column) => data.get(row, column));
    return { columns, rowCount: data.rows, recordOf };
  }
  if (data instanceof Map) return shapeOfColumns(Object.fromEntries(data));
  if (Symbol.iterator in data || Symbol.asyncIterator in data) {
    throw new TypeError(
      "The data is an iterator or a stream. Collect it with Array.from or Array.fromAsync.",
    );
  }
  return shapeOfColumns(data);
}
