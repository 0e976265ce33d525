// Reads one sheet of a workbook. Its titles, header and totals are found as those of a text file are.
import { unzipSync } from "fflate";
import type { CellValue, Sheet } from "hucre/xlsx";
import { omit } from "../../schema/options.ts";
import { TableBuilder } from "../csv/builder.ts";
import { findHeading } from "../csv/header.ts";
import { checkWholeSize } from "../csv/limits.ts";
import { filledCells, isBlank, SAMPLED_LINES } from "../csv/sample.ts";
import type { Row } from "../csv/tokenizer.ts";
import type { Table } from "../table.ts";
import { cellText, looseKey, trimCell } from "../text.ts";
import type { TableOptions, TableWarning } from "../types.ts";
import { countOf, quote, quoteList, setting } from "../wording.ts";
import { unreadable } from "./typed-columns.ts";

/** Deflate writes an empty part in fewer bytes than this. */
const EMPTY_PART = 16;

/** The names of a zip file's parts. The package unpacks no part beyond its stated size, unless that is 0. */
function checkParts(bytes: Uint8Array): string[] {
  const parts: { name: string; size: number; originalSize: number }[] = [];
  try {
    unzipSync(bytes, { filter: (part) => !parts.push(part) });
  } catch (cause) {
    throw unreadable("workbook", cause);
  }
  if (parts.some(({ size, originalSize }) => originalSize === 0 && size > EMPTY_PART)) {
    throw unreadable("workbook", new Error("a part does not state its size"));
  }
  checkWholeSize(parts.reduce((total, part) => total + part.originalSize, 0));
  return parts.map(({ name }) => name);
}

async function readSheets(bytes: Uint8Array): Promise<Sheet[]> {
  const isZip = bytes[0] === "P".charCodeAt(0);
  const parts = isZip ? checkParts(bytes) : [];
  const has = (pattern: RegExp): boolean => parts.some((name) => pattern.test(name));
  const { readXls, readXlsb, readXlsx } = await import("hucre/xlsx");
  let read = readXlsx;
  if (!isZip) read = readXls;
  else if (has(/^content\.xml$/)) read = (await import("hucre/ods")).readOds;
  else if (has(/workbook\.bin$/i)) read = readXlsb;
  else if (!has(/workbook\d*\.xml$/i)) {
    throw new TypeError(
      `The file is a zip archive of ${quoteList(parts, 3)}, not a workbook. Unpack it first.`,
    );
  }
  try {
    return (await read(bytes)).sheets;
  } catch (cause) {
    throw unreadable("workbook", cause);
  }
}

const isFilled = (value: CellValue | undefined): boolean => (value ?? "") !== "";

function chooseSheet(sheets: Sheet[], wanted: string | number | undefined, warnings: TableWarning[]): Sheet {
  const names = (some: Sheet[]): string => quoteList(some.map(({ name }) => name));
  if (wanted !== undefined) {
    const named = sheets.find(({ name }) =>
      typeof wanted === "string" && looseKey(name) === looseKey(wanted)
    );
    const sheet = named ?? sheets[Number(wanted) - 1];
    if (sheet) return sheet;
    throw new RangeError(`There is no sheet ${quote(String(wanted))}. The sheets are ${names(sheets)}.`);
  }
  const filled = sheets.filter(({ hidden, veryHidden, rows }) =>
    !hidden && !veryHidden && rows.some((row) => row.some(isFilled))
  );
  // A sheet of notes often comes before the data.
  const counts = filled.map(({ rows }) =>
    rows.filter((row) => row.some((value) => typeof value === "number")).length
  );
  const first = filled.find((_, i) => counts[i] > 1) ?? filled[0];
  const others = filled.filter((sheet) => sheet !== first);
  if (!first) throw new RangeError("The workbook has no visible sheet with anything in it.");
  if (others.length > 0) {
    const message = `The sheet ${quote(first.name)} was read, and not ${names(others)}. ` +
      `Set ${setting("sheet", first.name)} to confirm that, or name another.`;
    warnings.push({ code: "sheet-assumed", message });
  }
  return first;
}

/** Where the cells differ from what the user sees in a spreadsheet program. */
function sheetWarnings({ cells, rowDefs }: Sheet): TableWarning[] {
  const warnings: TableWarning[] = [];
  const uncomputed = [...cells ?? []].filter(([, cell]) => cell.formula !== undefined && cell.value === null);
  if (uncomputed.length > 0) {
    const message =
      `The sheet has ${countOf(uncomputed.length, "formula")} with no saved result, read as missing; ` +
      `the first is in line ${
        parseInt(uncomputed[0][0]) + 1
      }. Open the workbook in a spreadsheet program and save it.`;
    warnings.push({ code: "formulas-empty", message });
  }
  const hidden = [...rowDefs ?? []].filter(([, row]) => row.hidden);
  if (hidden.length > 0) {
    const message = `The sheet hides ${countOf(hidden.length, "row")}, from line ${hidden[0][0] + 1}. ` +
      "Hidden rows were read too: delete them, or filter with where (--where).";
    warnings.push({ code: "rows-hidden", message });
  }
  return warnings;
}

/** A cell merged down several rows, such as a subject's id, holds for each of them. */
function fillMerged({ merges = [], rows }: Sheet, firstLine: number): void {
  for (const { startRow, endRow, startCol } of merges) {
    if (startRow + 1 < firstLine) continue;
    for (const row of rows.slice(startRow + 1, endRow + 1)) row[startCol] ??= rows[startRow][startCol];
  }
}

function* rowsOf({ rows }: Sheet, used: readonly number[], firstLine: number): Generator<Row> {
  for (let line = firstLine; line <= rows.length; line++) {
    const values = used.map((column) => rows[line - 1][column]);
    const cells = values.map((value) => trimCell(cellText(value, "")));
    const row = { cells, values, line, lastLine: line, isQuoted: false };
    if (!isBlank(row)) yield row;
  }
}

export async function read(bytes: Uint8Array, options: TableOptions): Promise<Table> {
  const warnings: TableWarning[] = [];
  const sheet = chooseSheet(await readSheets(bytes), options.sheet, warnings);
  const reading = omit(options, ["sheet"]);
  const { skip = 0 } = options;
  const filled = new Set<number>();
  for (const row of sheet.rows.slice(skip)) {
    row.forEach((value, column) => isFilled(value) && filled.add(column));
  }
  const used = [...filled].sort((a, b) => a - b);

  const sample: Row[] = [];
  for (const row of rowsOf(sheet, used, skip + 1)) if (sample.push(row) === SAMPLED_LINES) break;
  if (sample.length === 0) {
    throw new RangeError(`The sheet ${quote(sheet.name)} is empty${skip ? ` below line ${skip}` : ""}.`);
  }
  // A lone cell above the table is a title, as a line with no delimiter is in a text file.
  for (const row of sample.slice(0, Math.max(0, sample.findIndex((row) => filledCells(row).length > 1)))) {
    row.cells = filledCells(row);
  }
  const layout = findHeading(sample, "", reading, []);
  fillMerged(sheet, layout.dataLine);
  const builder = new TableBuilder(layout, reading, true);
  for (const row of rowsOf(sheet, used, layout.dataLine)) builder.add(row);
  return builder.finish([...warnings, ...sheetWarnings(sheet)]);
}
