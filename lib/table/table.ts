// The table that every model takes.
import { Summary } from "../display/summary.ts";
import { readOptions } from "../schema/options.ts";
import { type Contents, mapCells, pickCells, shapeOf } from "./contents.ts";
import type { Frame } from "./frames.ts";
import { describeRowOf, findColumn, matchColumns } from "./lookup.ts";
import { strayCodeWarnings, withColumnCodes } from "./missing.ts";
import { CELL_OPTIONS } from "./options.ts";
import { cellText } from "./text.ts";
import type { Cell, CellOptions, MatrixLike, TableWarning } from "./types.ts";
import { readPlain, readValues } from "./values.ts";
import { countOf, quote } from "./wording.ts";

/** What every model accepts: a table, records, rows as arrays, a record of columns, a matrix, one array, or a table of Arrow, Arquero or Polars. */
export type Data =
  | Table
  | readonly object[]
  | Record<string, ArrayLike<Cell>>
  | MatrixLike
  | ArrayLike<Cell>
  | Frame;

/** Lets the reader and `filter` through the public constructor, with contents that no user can make. */
class ReadyContents {
  constructor(readonly contents: Contents) {}
}

const hidden = new WeakMap<Table, Contents>();
const [SHOWN_ROWS, SHOWN_COLUMNS, SHOWN_CHARACTERS] = [10, 12, 30];

/**
 * Named columns of equal length, which never change. `readCsv` gives one, and every model takes one.
 * A column is interpreted when it is first used, so an odd cell in another column is never in the way.
 *
 * @example
 * ```ts
 * import { Table } from "@latentkit/models";
 * import assert from "node:assert/strict";
 *
 * const table = new Table({ id: ["007", "012"], height: ["1,62", "1,8"] });
 * assert.deepEqual(table.numbers("height"), [1.62, 1.8]);
 * assert.deepEqual(table.filter((row) => row.height > 1.7).rows(), [{ id: "012", height: 1.8 }]);
 * ```
 */
export class Table {
  /** The names of the columns, in order. */
  readonly names: readonly string[];
  /** The number of rows. */
  readonly rowCount: number;
  /** What the reader assumed or left out. A fit repeats these among its own warnings. */
  readonly warnings: readonly TableWarning[];

  /** Wraps data without copying it, so leave the data as it is. The options say how text cells are read. */
  constructor(data: Data, options: CellOptions = {}) {
    const contents = withColumnCodes(
      data instanceof ReadyContents ? data.contents : contentsFrom(data, options),
    );
    for (const name of contents.options.text ?? []) findColumn(contents, name);
    hidden.set(this, contents);
    this.names = Object.freeze(contents.columns.map((column) => column.name));
    this.rowCount = contents.rowCount;
    this.warnings = Object.freeze(
      [...contents.warnings ?? [], ...strayCodeWarnings(contents)].map((warning) => Object.freeze(warning)),
    );
    Object.freeze(this);
  }

  /** A column as numbers, ISO dates or text, with null for missing values. Ids such as 007 stay text. */
  column(name: string): (number | string | null)[] {
    return readPlain(contentsOf(this), findColumn(contentsOf(this), name));
  }

  /** A column of numbers. Throws at a missing value or any other cell. */
  numbers(name: string): number[] {
    const contents = contentsOf(this);
    const values = readValues(contents, findColumn(contents, name), "number");
    const gap = values.findIndex(Number.isNaN);
    if (gap < 0) return Array.from(values);
    throw new RangeError(
      `Column ${quote(name)} has no value in ${describeRowOf(contents, gap)}. ` +
        "Use column(), which gives null there, or filter() the rows first.",
    );
  }

  /** One record for each row, with the values that `column` gives. */
  rows(): Record<string, number | string | null>[] {
    const columns = this.names.map((name) => this.column(name));
    const entriesOf = (row: number) => this.names.map((name, index) => [name, columns[index][row]]);
    return Array.from({ length: this.rowCount }, (_, row) => Object.fromEntries(entriesOf(row)));
  }

  /** The rows for which `keep` is true. It is given each row as `rows` would give it. */
  // deno-lint-ignore no-explicit-any
  filter(keep: (row: any, index: number) => boolean): Table {
    const contents = contentsOf(this);
    const { lineOf, recordOf } = contents;
    const rowAt = lazyRows(contents);
    const indices: number[] = [];
    for (let row = 0; row < this.rowCount; row++) if (keep(rowAt(row), row)) indices.push(row);
    return tableOf({
      ...contents,
      origin: contents.origin ?? contents,
      rowCount: indices.length,
      columns: contents.columns.map((column) => ({
        ...column,
        origin: column.origin ?? column,
        cells: pickCells(column.cells, indices),
      })),
      lineOf: lineOf && ((row) => lineOf(indices[row])),
      recordOf: recordOf && ((row) => recordOf(indices[row])),
    });
  }

  /** How a notebook shows the table: its size and first rows. */
  [Symbol.for("Jupyter.display")](): Record<string, unknown> {
    const summary = preview(contentsOf(this));
    return { "text/html": summary.toHtml(), "text/plain": summary.toString() };
  }

  /** How `console.log` shows the table. */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return preview(contentsOf(this)).toString();
  }
}

function contentsFrom(data: Data, given: CellOptions): Contents {
  const options = readOptions("Table", CELL_OPTIONS, given);
  if (!(data instanceof Table)) return { ...shapeOf(data), options };
  // Fresh columns, since what is known of the old ones rests on the old options.
  const contents = contentsOf(data);
  const columns = contents.columns.map((column) => ({
    ...column,
    origin: column.origin && { ...column.origin },
  }));
  const changed = Object.entries(options).filter(([name]) => Object.hasOwn(given, name));
  return { ...contents, columns, options: { ...contents.options, ...Object.fromEntries(changed) } };
}

function preview({ columns, rowCount, warnings = [] }: Contents): Summary {
  const shown = columns.slice(0, SHOWN_COLUMNS);
  const clip = (text: string) =>
    text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS - 1)}…` : text;
  const texts = shown.map(({ name, cells }) =>
    mapCells(cells, (cell) => clip(cellText(cell, name)), SHOWN_ROWS)
  );
  const rows = (texts[0] ?? []).map((_, row) => texts.map((column) => column[row]));
  const parts = [
    ...rows.length < rowCount ? [countOf(rows.length, "row")] : [],
    ...shown.length < columns.length ? [countOf(shown.length, "column")] : [],
  ];
  return new Summary({
    title: `Table of ${countOf(rowCount, "row")} and ${countOf(columns.length, "column")}`,
    facts: [],
    tables: [{ title: "", columns: shown.map((column) => clip(column.name)), rows }],
    notes: parts.length > 0 ? [`The first ${parts.join(" and ")} are shown.`] : [],
    warnings,
  });
}

/** Rows that read a column only when it is asked for, so that a function of one column costs one column. */
export function lazyRows(contents: Contents): (row: number) => unknown {
  const read = new Map<string | symbol, (number | string | null)[] | undefined>();
  const valuesOf = (name: string | symbol) => {
    if (!read.has(name)) {
      const isColumn = typeof name === "string" && matchColumns(contents, name).length > 0;
      read.set(name, isColumn ? readPlain(contents, findColumn(contents, name)) : undefined);
    }
    return read.get(name);
  };
  const handler: ProxyHandler<{ row: number }> = {
    get: ({ row }, name) => valuesOf(name)?.[row],
    has: (_, name) => valuesOf(name) !== undefined,
    ownKeys: () => contents.columns.map((column) => column.name),
    getOwnPropertyDescriptor({ row }, name) {
      const values = valuesOf(name);
      return values && { value: values[row], enumerable: true, configurable: true };
    },
  };
  return (row) => new Proxy({ row }, handler);
}

export function contentsOf(table: Table): Contents {
  return hidden.get(table)!;
}

export function tableOf(contents: Contents): Table {
  return new Table(new ReadyContents(contents) as unknown as Data);
}

/** Any data as a table. A bare array is one column, "value"; a matrix has columns "x1", "x2", ... */
export function toTable(data: Data): Table {
  return data instanceof Table ? data : new Table(data);
}
