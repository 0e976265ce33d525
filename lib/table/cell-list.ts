import type { Cell } from "./types.ts";

/** The cells of one column. They can only be walked in order, which lets a file's cells stay packed. */
export interface CellList {
  readonly length: number;
  /** The same cells, where they already are what a model needs. */
  readonly numbers?: Float64Array;
  /** Visits each cell until `visit` returns true. */
  each(visit: (cell: Cell, row: number) => boolean | void): void;
}

export function cellsFrom(length: number, cellOf: (row: number) => Cell): CellList {
  return {
    length,
    each(visit) {
      for (let row = 0; row < length; row++) if (visit(cellOf(row), row) === true) return;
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
    each(visit) {
      let next = 0;
      cells.each((cell, row) => next === indices.length || (row === indices[next] && visit(cell, next++)));
    },
  };
}

export function mapCells<T>(cells: CellList, convert: (cell: Cell, row: number) => T): T[] {
  const values = new Array<T>(cells.length);
  cells.each((cell, row) => void (values[row] = convert(cell, row)));
  return values;
}
