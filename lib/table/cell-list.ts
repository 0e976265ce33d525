// A column's cells, however they are stored.
import type { Cell } from "./types.ts";

/** The cells of one column. They can only be walked in order, which lets a file's cells stay packed. */
export interface CellList {
  readonly length: number;
  /** The same cells, where they already are what a model needs. */
  readonly numbers?: Float64Array;
  /** A function that gives the next cell on each call. */
  cursor(): () => Cell;
}

export function cellsFrom(length: number, cellOf: (row: number) => Cell): CellList {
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
