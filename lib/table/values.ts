/** Turns a column's cells into numbers, times or labels. */
import { type Contents, mapCells, type SourceColumn } from "./contents.ts";
import { readDate } from "./dates.ts";
import { describeRowOf, matchColumns } from "./lookup.ts";
import { missingCodes, missingLabels } from "./missing.ts";
import { type Bound, PLAIN_NUMBER, readBound, readNumeral } from "./numerals.ts";
import { checkUnits, type ColumnType, dateOrderOf, decimalMarkOf, surveyOf } from "./survey.ts";
import { cellText, formatDate, isMissingValue, tidy, trimCell } from "./text.ts";
import type { Cell } from "./types.ts";
import { quote, setting } from "./wording.ts";

/** With more distinct labels than this, few repeat, and remembering them costs more than it saves. */
const MOST_SHARED_LABELS = 1e6;

/** Gives a cell's value, NaN for a missing one, and undefined for one that cannot be read. */
type CellReader = (cell: Cell) => number | undefined;

function textOf(column: SourceColumn, cell: Cell): string {
  return trimCell(cellText(cell, column.name));
}

export function typeOf(table: Contents, column: SourceColumn): ColumnType {
  if (table.options.text?.some((name) => matchColumns(table, name).includes(column))) return "text";
  return column.cells.numbers ? "number" : surveyOf(column, table.options).type;
}

function numberReader(table: Contents, column: SourceColumn): CellReader {
  const mark = decimalMarkOf(table, column);
  checkUnits(table, column);
  const { percent } = table.options;
  const missing = missingCodes(table.options, column.name);
  const { numbers, words, vocabulary } = surveyOf(column, table.options);
  const isLogical = numbers === 0 && words > 0 &&
    [...vocabulary].every((word) => /^(true|false)$/i.test(word));
  // A code such as -999 is also missing where it is written -999.0.
  const codes = missing.map((text) => readNumeral(text)?.[mark]).filter((code) => Number.isFinite(code));
  const read: CellReader = (cell) => {
    if (typeof cell === "number" || typeof cell === "boolean") return Number(cell);
    if (mark === "." && typeof cell === "string" && PLAIN_NUMBER.test(cell)) return Number(cell);
    const text = textOf(column, cell);
    if (isMissingValue(text) || missing.includes(text)) return NaN;
    if (isLogical && /^(true|false)$/i.test(text)) return Number(text.length === 4);
    const value = readNumeral(text, percent !== "number")?.[mark];
    return Number.isNaN(value) ? undefined : value;
  };
  if (codes.length === 0) return read;
  return (cell) => {
    const value = read(cell);
    return codes.includes(value) ? NaN : value;
  };
}

function readLimit(table: Contents, column: SourceColumn, limit: string): number | undefined {
  const value = readNumeral(limit, table.options.percent !== "number")?.[decimalMarkOf(table, column)];
  return Number.isNaN(value) ? undefined : value;
}

function dateReader(table: Contents, column: SourceColumn): CellReader {
  const order = dateOrderOf(table, column);
  const missing = missingCodes(table.options, column.name);
  return (cell) => {
    if (cell instanceof Date) return cell.getTime();
    const text = textOf(column, cell);
    if (isMissingValue(text) || missing.includes(text)) return NaN;
    const time = readDate(text)?.[order];
    return Number.isNaN(time) ? undefined : time;
  };
}

/** How laboratories write a value below their limit without giving the limit. */
const BELOW_LIMIT = /^(?:b[lq][lq]|bloq|bdl|l?lo[dq])$/i;

/** Advice to treat such cells as missing would cut off one tail of the data, and bias every estimate. */
function censoredFault(text: string): string | undefined {
  const bound = readBound(text);
  if (!bound && !BELOW_LIMIT.test(text)) return undefined;
  const how = readNumeral(bound?.limit ?? "") ? "" : ", written with their limit as in <0.5";
  return `which is censored: only a limit is known, and leaving such rows out would bias the fit. ` +
    `Only a mixture of one column, fitted by EM, takes censored values${how}.`;
}

function remedyFor(table: Contents, column: SourceColumn, text: string, row: number): string {
  const { decimal, dateOrder } = table.options;
  if (decimal && readNumeral(text)) return `It cannot be read with ${setting("decimal", decimal)}.`;
  if (dateOrder && readDate(text)) return `It cannot be read with ${setting("dateOrder", dateOrder)}.`;
  const { numbers, fractions, dates } = surveyOf(column, table.options);
  if (numbers + dates === 0) return "The column holds text: choose another.";
  const asText = ` If the column holds ids or categories, set ${setting("text", [column.name])}.`;
  const remedy = `Correct it or, if it means "no value", set ${setting("missing", [text.slice(0, 60)])}.` +
    (fractions + dates === 0 ? asText : "");
  if (!table.lineOf || table.origin) return remedy;
  if (row === 0) return `${remedy} If that line is the header, set ${setting("skip", table.lineOf(0) - 1)}.`;
  const isLast = row === table.rowCount - 1;
  return isLast ? `${remedy} If that line is a note, set ${setting("skipFooter", 1)}.` : remedy;
}

function describeCell(table: Contents, column: SourceColumn, cell: Cell, row: number): string {
  return `Column ${quote(column.name)} has ${quote(textOf(column, cell))} in ${describeRowOf(table, row)}`;
}

/**
 * The column as finite numbers or as times, with NaN for missing values. Throws at any other cell, but with
 * `onBound` a censored one gives its limit.
 */
export function readValues(
  table: Contents,
  column: SourceColumn,
  type: "number" | "date",
  onBound?: (row: number, bound: Bound) => void,
): Float64Array {
  const { cells } = column;
  const given = table.options.missing ? undefined : cells.numbers;
  if (given && !given.includes(Infinity) && !given.includes(-Infinity)) return given;
  const read = type === "date" ? dateReader(table, column) : numberReader(table, column);
  const values = new Float64Array(cells.length);
  const next = cells.cursor();
  for (let row = 0; row < values.length; row++) {
    const cell = next();
    let value = read(cell);
    if (value === undefined) {
      const text = textOf(column, cell);
      const bound = onBound && readBound(text);
      value = bound && readLimit(table, column, bound.limit);
      if (value === undefined) {
        const fault = (type === "number" && censoredFault(text)) ||
          `which is not a ${type}. ${remedyFor(table, column, text, row)}`;
        throw new TypeError(`${describeCell(table, column, cell, row)}, ${fault}`);
      }
      onBound!(row, bound!);
    }
    if (value === Infinity || value === -Infinity) {
      const remedy = "Correct it, or leave the cell empty.";
      throw new RangeError(
        `${describeCell(table, column, cell, row)}, which is not a finite number. ${remedy}`,
      );
    }
    values[row] = value;
  }
  return values;
}

/** The column as text, as written but for stray spaces. Equal labels share one string. */
export function readLabels(table: Contents, column: SourceColumn): (string | null)[] {
  const missing = missingLabels(table.options, column.name);
  const known = new Map<Cell, string | null>();
  return mapCells(column.cells, (cell) => {
    let label = known.get(cell);
    if (label !== undefined) return label;
    label = tidy(textOf(column, cell));
    if (missing.has(label)) label = null;
    if (known.size < MOST_SHARED_LABELS) known.set(cell, label);
    return label;
  });
}

/** The column as plain data: numbers, ISO dates or text. A stray word stays as it is, to be filtered out. */
export function readPlain(table: Contents, column: SourceColumn): (number | string | null)[] {
  const type = typeOf(table, column);
  const { hasLongInteger, fractions } = surveyOf(column, table.options);
  // Long ids would merge if they were rounded to doubles.
  if (type === "text" || (hasLongInteger && fractions === 0)) return readLabels(table, column);
  const read = type === "date" ? dateReader(table, column) : numberReader(table, column);
  return mapCells(column.cells, (cell) => {
    const value = read(cell);
    if (value === undefined) return textOf(column, cell);
    return Number.isNaN(value) ? null : type === "date" ? formatDate(value) : value;
  });
}
