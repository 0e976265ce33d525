import { mapCells, pickCells } from "./cell-list.ts";
import { Contents, type ContentsFields, shapeOf, type SourceColumn } from "./contents.ts";
import type { Cell, CellOptions, MatrixLike, TableWarning } from "./types.ts";
import { quote, quoteList } from "./wording.ts";

export type Data = Table | readonly object[] | Record<string, ArrayLike<Cell>> | MatrixLike | ArrayLike<Cell>;
const hidden = new WeakMap<Table, ContentsFields>();
export const contentsOf = (table: Table): ContentsFields => hidden.get(table)!;
export const isMissing = (cell: Cell): boolean =>
  cell === null || cell === undefined || cell !== cell ||
  (typeof cell === "string" && /^(|NA|N\/A|NaN|null)$/i.test(cell.trim()));
export function findColumn(table: Table, name: string): SourceColumn {
  const { columns } = contentsOf(table);
  const column = columns.find((column) => column.name === name);
  if (column) return column;
  throw new RangeError(`There is no column ${quote(name)}. The columns are ${quoteList(table.names)}.`);
}
export class Table {
  readonly names: readonly string[];
  readonly rowCount: number;
  readonly warnings: readonly TableWarning[];
  constructor(data: Data, options: CellOptions = {}) {
    const fields: ContentsFields = data instanceof Contents ? data.fields : { ...shapeOf(data), options };
    hidden.set(this, fields);
    this.names = fields.columns.map((column) => column.name);
    this.rowCount = fields.rowCount;
    this.warnings = fields.warnings ?? [];
  }
  column(name: string): (number | string | null)[] {
    const cells = mapCells(findColumn(this, name).cells, (cell) => isMissing(cell) ? null : cell!);
    const numeric = cells.every((cell) => !(cell instanceof Date) && Number.isFinite(Number(cell)));
    return cells.map((cell) =>
      cell === null ? null : numeric ? Number(cell) : cell instanceof Date ? cell.toISOString() : String(cell)
    );
  }
  numbers(name: string): number[] {
    return this.column(name).map((value, row) => {
      if (typeof value === "number") return value;
      throw new TypeError(`Column ${quote(name)} has no number in row ${row + 1}.`);
    });
  }
  rows(): Record<string, number | string | null>[] {
    const columns = this.names.map((name) => this.column(name));
    return Array.from(
      { length: this.rowCount },
      (_, row) => Object.fromEntries(this.names.map((name, index) => [name, columns[index][row]])),
    );
  }
  // deno-lint-ignore no-explicit-any
  filter(keep: (row: any, index: number) => boolean): Table {
    const indices = this.rows().flatMap((row, index) => keep(row, index) ? [index] : []);
    const { columns, options } = contentsOf(this);
    const picked = columns.map((column) => ({ ...column, cells: pickCells(column.cells, indices) }));
    return new Table(new Contents({ columns: picked, options, rowCount: indices.length }) as unknown as Data);
  }
}
export function toTable(data: Data): Table {
  return data instanceof Table ? data : new Table(data);
}
