// Splits delimited text into rows of cells.
import { trimCell } from "../text.ts";
import { LIMITS, tooManyColumns } from "./limits.ts";

/** One record of a file. */
export interface Row {
  cells: string[];
  /** In a workbook, the same cells with their types. */
  values?: readonly unknown[];
  /** The line on which it starts, counted from 1. */
  line: number;
  /** The line on which it ends, which is a later one if a quoted cell holds line breaks. */
  lastLine: number;
  /** Whether its first cell was in quotes. */
  isQuoted: boolean;
}

const [TAB, NEWLINE, SPACE, QUOTE] = [9, 10, 32, 34];
const UNFINISHED = -1;

/**
 * Splits text whose lines all end in "\n" into rows of trimmed cells. The delimiter "" means a single
 * column, and " " any run of spaces and tabs. Unlike the usual packages it knows the line of each row and
 * refuses a quote that would swallow other rows.
 */
export class Tokenizer {
  readonly #delimiter: number;
  readonly #onRow: (row: Row) => void;
  #line: number;
  #rest = "";
  #isInQuotes = false;

  constructor(delimiter: string, firstLine: number, onRow: (row: Row) => void) {
    this.#delimiter = delimiter === "" ? NEWLINE : delimiter.charCodeAt(0);
    this.#line = firstLine;
    this.#onRow = onRow;
  }

  push(piece: string): void {
    this.#rest += piece;
    // Trying again only when the row could have ended keeps long rows linear in time.
    if (this.#isInQuotes && piece.includes('"')) this.#isInQuotes = false;
    if (!this.#isInQuotes && piece.includes("\n")) this.#readRows();
    if (this.#rest.length <= LIMITS.rowCharacters) return;
    if (this.#rest.includes("\n")) throw this.#unclosedQuote();
    throw new RangeError(
      `Line ${this.#line} is longer than ${LIMITS.rowCharacters} characters, the most that can be read. ` +
        "Put each row on a line of its own.",
    );
  }

  finish(): void {
    if (this.#rest !== "") this.push("\n");
    if (this.#rest !== "") throw this.#unclosedQuote();
  }

  #readRows(): void {
    const text = this.#rest;
    const end = text.lastIndexOf("\n") + 1;
    let start = 0;
    while (start < end) {
      const next = this.#readRow(text, start, end);
      if (next === UNFINISHED) break;
      start = next;
    }
    this.#rest = text.slice(start);
    this.#isInQuotes = start < end && !text.includes('"', end);
  }

  #unclosedQuote(): SyntaxError {
    return new SyntaxError(
      `A quote that opens in line ${this.#line} is not closed where a cell ends. Close it or take it out; ` +
        'a quote inside a quoted cell is written twice ("").',
    );
  }

  #skipSpaces(text: string, index: number): number {
    for (;; index++) {
      const code = text.charCodeAt(index);
      if (code !== SPACE && (code !== TAB || this.#delimiter === TAB)) return index;
    }
  }

  /** Reads the row at `start`, and gives the start of the next. */
  #readRow(text: string, start: number, end: number): number {
    const delimiter = this.#delimiter;
    const alternative = delimiter === SPACE ? TAB : delimiter;
    const row: Row = { cells: [], line: this.#line, lastLine: this.#line, isQuoted: false };
    for (let index = start;; index++) {
      const from = index = this.#skipSpaces(text, index);
      let code = text.charCodeAt(index);
      const afterQuotes = code === QUOTE ? this.#readQuoted(text, from, end, row) : from;
      if (afterQuotes === UNFINISHED) return UNFINISHED;
      if (afterQuotes > from) code = text.charCodeAt(index = afterQuotes);
      else if (code !== NEWLINE || delimiter !== SPACE || row.cells.length === 0) {
        while (code !== delimiter && code !== NEWLINE && code !== alternative) {
          code = text.charCodeAt(++index);
        }
        row.cells.push(trimCell(text.slice(from, index)));
      }
      if (row.cells.length > LIMITS.columns) throw tooManyColumns(row.line);
      if (code !== NEWLINE) continue;
      this.#line = row.lastLine + 1;
      this.#onRow(row);
      return index + 1;
    }
  }

  /** Adds the quoted cell at `open` and gives its end, or `open` itself if the quotes are part of the text. */
  #readQuoted(text: string, open: number, end: number, row: Row): number {
    let close = text.indexOf('"', open + 1);
    while (close >= 0 && text.charCodeAt(close + 1) === QUOTE) close = text.indexOf('"', close + 2);
    if (close < 0 || close >= end) return UNFINISHED;
    const inner = text.slice(open + 1, close);
    const spaced = this.#skipSpaces(text, close + 1);
    const isSeparated = this.#delimiter === SPACE && spaced > close + 1;
    const code = text.charCodeAt(spaced);
    if (!isSeparated && code !== this.#delimiter && code !== NEWLINE) {
      if (inner.includes("\n") || inner.includes(String.fromCharCode(this.#delimiter))) {
        throw this.#unclosedQuote();
      }
      return open;
    }
    if (row.cells.length === 0) row.isQuoted = true;
    if (inner.includes("\n")) row.lastLine += inner.split("\n").length - 1;
    row.cells.push(trimCell(inner.includes('"') ? inner.replaceAll('""', '"') : inner));
    return isSeparated ? close + 1 : spaced;
  }
}
