// The data frames of other packages, known by their methods, so that none of them is a dependency.
import type { Cell } from "./types.ts";

interface ArrowTable {
  schema: { fields: readonly { name: string; typeId: number; type: object }[] };
  getChildAt(index: number): Iterable<unknown> | null;
}

interface ArqueroTable {
  columnNames(): string[];
  array(name: string): ArrayLike<unknown>;
}

interface PolarsFrame {
  getColumns(): readonly { name: string; toArray(): ArrayLike<unknown> }[];
}

/**
 * A table of Apache Arrow or Arquero, or a data frame of Polars.
 * @internal
 */
export type Frame = ArrowTable | ArqueroTable | PolarsFrame;

/** Arrow's numbers for its types. */
const [DECIMAL, DATE, TIMESTAMP] = [7, 8, 10];

function arrowColumn(table: ArrowTable, index: number): unknown[] {
  const { typeId, type } = table.schema.fields[index];
  return Array.from(table.getChildAt(index)!, (value) => {
    if (value === null) return null;
    if (typeId === DATE || typeId === TIMESTAMP) return new Date(Number(value));
    // A decimal comes as its digits, with no point.
    return typeId === DECIMAL ? Number(`${value}e${-(type as { scale: number }).scale}`) : value;
  });
}

/** The columns of such a frame, or undefined for any other object. */
export function columnsOfFrame(data: object): [name: string, values: ArrayLike<Cell>][] | undefined {
  const has = (method: string): boolean => typeof Reflect.get(data, method) === "function";
  let columns: [string, ArrayLike<unknown>][] | undefined;
  if (has("getColumns")) {
    columns = (data as PolarsFrame).getColumns()
      .map((series) => [series.name, series.toArray()]);
  } else if (has("getChildAt") && "schema" in data) {
    columns = (data as ArrowTable).schema.fields.map((
      { name },
      i,
    ) => [name, arrowColumn(data as ArrowTable, i)]);
  } else if (has("columnNames") && has("array")) {
    columns = (data as ArqueroTable).columnNames().map((name) => [name, (data as ArqueroTable).array(name)]);
  }
  if (columns && new Set(columns.map(([name]) => name)).size < columns.length) {
    throw new RangeError("The table repeats a column's name. Rename one.");
  }
  return columns as [string, ArrayLike<Cell>][] | undefined;
}
