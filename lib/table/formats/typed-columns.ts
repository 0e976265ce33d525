// What the formats whose values have types share.
import { cellsOfArray } from "../contents.ts";
import { checkShape } from "../csv/limits.ts";
import { type Table, tableOf } from "../table.ts";
import { tidy } from "../text.ts";
import type { Cell, CellOptions } from "../types.ts";

/** What pandas calls the index that it stores beside the data, and what R and JSON leave for it. */
const INDEX_NAME = /^(?:|__index_level_\d+__|_row)$/;

export function unreadable(kind: string, cause: unknown): SyntaxError {
  // What follows the first sentence is advice on the package's own options.
  const reason = (cause as Error).message.replace(/\.(?: .*)?$/s, "");
  const advice = /\blimit\b/.test(reason)
    ? "Keep only the rows and columns that you need."
    : "It may be damaged, cut short or locked with a password.";
  return new SyntaxError(`The ${kind} cannot be read: ${reason}. ${advice}`, { cause });
}

/** A list or a record inside a cell becomes its JSON text, so that it is in the way only if it is used. */
function toCell(value: unknown): Cell {
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (typeof value !== "object" || value === null || value instanceof Date) return value as Cell;
  return JSON.stringify(value, (_, item) => typeof item === "bigint" ? String(item) : item);
}

export function tableOfColumns(
  named: Iterable<[name: string, values: ArrayLike<unknown>]>,
  rowCount: number,
  options: CellOptions,
): Table {
  const columns = Array.from(named, ([name, values]) => ({
    name,
    isIndex: INDEX_NAME.test(tidy(name)),
    cells: cellsOfArray(
      values instanceof Float64Array && values.length === rowCount
        ? values
        : Array.from({ length: rowCount }, (_, row) => toCell(values[row])),
    ),
  }));
  checkShape(rowCount, columns.length);
  return tableOf({ columns, rowCount, options });
}
