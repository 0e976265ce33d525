// Writes columns as CSV.
import type { SourceColumn } from "./contents.ts";
import { PLAIN_NUMBER, readNumeral } from "./numerals.ts";
import { contentsOf, type Data, toTable } from "./table.ts";
import { cellText } from "./text.ts";

/** Puts an apostrophe before text that a spreadsheet would run as a formula. Signed numbers are safe. */
function defuse(text: string): string {
  if (!/^\s*[=+\-@]/.test(text) || PLAIN_NUMBER.test(text)) return text;
  return /^[-+]+$/.test(text) || readNumeral(text) ? text : `'${text}`;
}

/** The header and then each row, as the texts to write. */
export function* textRows(columns: readonly SourceColumn[], rowCount: number): Generator<string[]> {
  if (columns.length === 0) return;
  yield columns.map((column) => defuse(column.header ?? column.name));
  const cursors = columns.map((column) => column.cells.cursor());
  for (let row = 0; row < rowCount; row++) {
    yield cursors.map((next, index) => {
      const cell = next();
      const text = cellText(cell, columns[index].name);
      return typeof cell === "number" ? text : defuse(text);
    });
  }
}

export function csvLine(texts: readonly string[]): string {
  // Without the quotes a row of missing values would be a blank line, which readers skip.
  if (texts.every((text) => text === "")) return `""${texts.join(",")}\n`;
  // Other delimiters are quoted too: a spreadsheet that splits at them must not find a formula behind one.
  // In a single column, a space beside a number could pass for one.
  const isSpaced = texts.length === 1 && texts[0].includes(" ") &&
    texts[0].split(" ").some((word) => readNumeral(word));
  const special = isSpaced ? / / : /[",;|\t\r\n]/;
  const cells = texts.map((text) => special.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  return `${cells.join(",")}\n`;
}

/**
 * Writes data as CSV text with a header. A file's cells are written as they were read, and missing values
 * are empty. Text that a spreadsheet would run as a formula gets an apostrophe, which `readCsv` takes off.
 *
 * @example
 * ```ts
 * import { formatCsv } from "@latentkit/models";
 * import assert from "node:assert/strict";
 *
 * const text = formatCsv({ id: ["007", "=1+1"], change: [-2.5, null] });
 * assert.equal(text, "id,change\n007,-2.5\n'=1+1,\n");
 * ```
 */
export function formatCsv(data: Data): string {
  const { columns, rowCount } = contentsOf(toTable(data));
  return Array.from(textRows(columns, rowCount), csvLine).join("");
}
