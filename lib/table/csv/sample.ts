/** The first rows of a file, from which its layout is judged. */
import { groupBy } from "../../numeric/arrays.ts";
import { readDate } from "../dates.ts";
import { readNumeral } from "../numerals.ts";
import { isMissingValue, MISSING_LABELS } from "../text.ts";
import { quote } from "../wording.ts";
import { type Row, Tokenizer } from "./tokenizer.ts";

export const SAMPLED_LINES = 400;

export type CellKind = "number" | "date" | "word" | "missing";

export function kindOf(text: string | undefined = ""): CellKind {
  // "Na" and "none" are missing among numbers, but may also be the names of columns.
  if (MISSING_LABELS.includes(text) || (isMissingValue(text) && !/[a-z]/i.test(text))) return "missing";
  return readNumeral(text) ? "number" : readDate(text) ? "date" : "word";
}

export function isValue(text: string | undefined): boolean {
  return ["number", "date"].includes(kindOf(text));
}

export function filledCells(row: Row): string[] {
  return row.cells.filter((cell) => cell !== "");
}

export function excerpt(row: Row): string {
  return quote(filledCells(row).join(" "));
}

/** A row's text without its numbers, so that "TABLE NO. 2" is known as "TABLE NO. 1" was. */
export function outlineOf(row: Row): string {
  return filledCells(row).join(" ").replace(/\d+/g, "0");
}

export function linesWere(first: number, last: number): string {
  return first === last ? `Line ${first} was` : `Lines ${first} to ${last} were`;
}

export function isBlank(row: Row): boolean {
  return row.cells.every((cell) => cell === "");
}

/** The line that opens or closes a block of code, which comes along when a table is copied from a page. */
export function isFence(row: Row): boolean {
  return /^```\w*$/.test(row.cells[0]) && filledCells(row).length === 1;
}

/** The rows with something in them. A fault in the text ends the sample; reading the file will report it. */
export function sampleRows(text: string, delimiter: string, firstLine: number): Row[] {
  const rows: Row[] = [];
  try {
    new Tokenizer(delimiter, firstLine, (row) => rows.push(row)).push(text);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
  }
  return rows.filter((row) => !isBlank(row) && !isFence(row));
}

/** The commonest number of cells above one, and how many rows have it. */
export function usualWidth(rows: readonly Row[]): { width: number; count: number } {
  const byWidth = groupBy(rows, ({ cells }) => cells.length);
  let usual = { width: 1, count: 0 };
  for (const [width, { length: count }] of byWidth) {
    if (width > 1 && count >= usual.count) usual = { width, count };
  }
  return usual;
}

/** Whether a blank line stands above the row. */
export function isSetApart(rows: readonly Row[], index: number): boolean {
  return index > 0 && rows[index].line > rows[index - 1].lastLine + 1;
}
