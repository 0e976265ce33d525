/** Finds the header among titles, export details and units. */
import { readBound, readNumeral } from "../numerals.ts";
import type { CsvOptions, TableWarning } from "../types.ts";
import { setting } from "../wording.ts";
import {
  type CellKind,
  excerpt,
  filledCells,
  isSetApart,
  isValue,
  kindOf,
  linesWere,
  outlineOf,
  usualWidth,
} from "./sample.ts";
import type { Row } from "./tokenizer.ts";

export interface FileLayout {
  delimiter: string;
  /** What was assumed or left out. Reading the rows adds to these. */
  warnings: TableWarning[];
  /** The header's cells, if there is one. */
  names?: string[];
  /** The number of cells in a row. */
  width: number;
  /** The first line that may hold data. */
  dataLine: number;
  /** What may come again further down, where the header cannot be mistaken for data. Titles are outlines. */
  repeatable?: { titles: string[]; header: string[]; units?: string[] };
}

/** Columns are typed from about this many cells, but from no fewer rows, so that a wide file is judged quickly. */
const [TYPED_CELLS, FEWEST_TYPED_ROWS] = [20_000, 10];
/** Export details and titles take a page or two at most; words further down are data. */
const [MOST_DETAIL_ROWS, MOST_ROWS_ABOVE_DATA] = [50, 100];
const YEAR = /^(?:1[89]|20)\d\d$/;
const UNIT = /^(?:\(.*\)|\[.*\]|%|°[CF]?|[kcmµn]?[mgsl](?:\/\w+)?|min|h|days?|years?|units?)$/i;

/** Tells rows apart by the columns that hold numbers or dates further down. */
class RowClassifier {
  readonly columns: { index: number; kind: CellKind; hasFractions: boolean }[] = [];
  /** Whether cells such as <0.8 are values. In one row alone they may be names, as of age groups. */
  readonly #hasBounds: boolean;

  constructor(rows: readonly Row[], readonly width: number, readonly missing: readonly string[]) {
    this.#hasBounds = rows.filter((row) => row.cells.some(readBound)).length > 1;
    const full = rows.filter((row) => width === 1 || row.cells.length > 1);
    const lower = full.slice(full.length >> 1).slice(0, Math.max(FEWEST_TYPED_ROWS, TYPED_CELLS / width));
    for (let index = 0; index < width; index++) {
      const cells = lower.map((row) => row.cells[index] ?? "");
      const kinds = cells.map((cell) => this.#kindOf(cell));
      const [numbers, dates, words] = ["number", "date", "word"].map((kind) =>
        kinds.filter((other) => other === kind).length
      );
      if (numbers + dates === 0 || numbers + dates < words) continue;
      const hasFractions = cells.filter((cell) => /[.,]\d/.test(cell)).length > numbers / 2;
      this.columns.push({ index, kind: dates > numbers ? "date" : "number", hasFractions });
    }
  }

  #kindOf(cell: string | undefined): CellKind {
    if (cell === undefined || this.missing.includes(cell)) return "missing";
    return kindOf((this.#hasBounds && readBound(cell)?.limit) || cell);
  }

  /** How many of those columns have something else in this row. */
  misfits({ cells }: Row): number {
    return this.columns.filter(({ index, kind }) => ![kind, "missing"].includes(this.#kindOf(cells[index])))
      .length;
  }

  isAllWords(row: Row): boolean {
    return this.misfits(row) > 0 && this.columns.every(({ index }) => !isValue(row.cells[index]));
  }

  isData(row: Row): boolean {
    const isShort = row.cells.length <= this.width / 2;
    return !isShort && this.misfits(row) === 0 &&
      this.columns.some(({ index }) => this.#kindOf(row.cells[index]) !== "missing");
  }

  /** Whether a row of numbers names the columns: years in a row, or the 0, 1, 2 of an unnamed data frame. */
  isNumberedHeader({ cells }: Row): boolean {
    const named = this.columns.filter(({ index }) => index > 0 || cells[0] !== "");
    const values = named.map(({ index }) => /^\d+$/.test(cells[index]) ? Number(cells[index]) : NaN);
    if (values.length === 0 || values.some((value, index) => value !== values[0] + index)) return false;
    if (values[0] === 0 && cells[0] === "") return true;
    const hasLabel = kindOf(cells[0]) === "word";
    if (YEAR.test(String(values[0]))) return values.length > (hasLabel ? 1 : 2);
    return values[0] === 0 && values.length > 1 && named.every((column) => column.hasFractions);
  }

  /** Whether a first row that was taken for data stands out: whole numbers above fractions, or years. */
  isDoubtful({ cells }: Row, next: Row | undefined): boolean {
    return this.columns.every(({ index, hasFractions }) =>
      hasFractions
        ? /^\d+$/.test(cells[index])
        : YEAR.test(cells[index]) && !YEAR.test(next?.cells[index] ?? "")
    );
  }

  /** Whether a row below the header gives units. One word alone may as well be a stray value. */
  isUnits(row: Row): boolean {
    const words = this.columns.map(({ index }) => row.cells[index]).filter((cell) =>
      this.#kindOf(cell) === "word"
    );
    return this.isAllWords(row) &&
      (words.some((word) => UNIT.test(word)) || (new Set(words).size > 1 && !words.some(readBound)));
  }
}

/** Where the values start. Export details such as "Rows,30" look like values, but a full header follows. */
function findData(rows: readonly Row[], classifier: RowClassifier): number {
  const isFull = (row: Row) => filledCells(row).length >= classifier.width - (row.cells[0] === "" ? 1 : 0);
  const full = rows.slice(0, MOST_DETAIL_ROWS).findIndex((row) => isFull(row) && classifier.isAllWords(row));
  const isAfterDetails = full > 0 && classifier.width > 1 && rows[full + 1] &&
    classifier.isData(rows[full + 1]) &&
    (isSetApart(rows, full) || !rows.slice(0, full).some(isFull));
  const start = rows.findIndex((row, index) => (!isAfterDetails || index > full) && classifier.isData(row));
  return start < 0 ? rows.length : start;
}

/** The row with the most distinct names in the last block above the data, or -1. */
function findNames(rows: readonly Row[], start: number, classifier: RowClassifier): number {
  const score = ({ cells }: Row) =>
    new Set(cells.filter((cell) => cell !== "" && !readNumeral(cell))).size + (cells[0] === "" ? 0.5 : 0);
  let best = -1;
  let isNewBlock = false;
  for (let index = 0; index < Math.min(start, MOST_ROWS_ABOVE_DATA); index++) {
    isNewBlock ||= isSetApart(rows, index) || (index > 0 && /^#./.test(rows[index - 1].cells[0]));
    if (classifier.misfits(rows[index]) === 0) continue;
    const lead = best < 0 ? 1 : score(rows[index]) - score(rows[best]);
    const isFilled = filledCells(rows[index]).length >= classifier.width;
    if (lead > 0 || (isNewBlock && classifier.isAllWords(rows[index]) && (lead === 0 || isFilled))) {
      best = index;
    }
    isNewBlock = false;
  }
  return best;
}

/** The position of the header and of the first row of data. Without a header the first is -1. */
function locate(
  rows: readonly Row[],
  classifier: RowClassifier,
  options: CsvOptions,
): [header: number, data: number] {
  const isTitle = (row: Row) =>
    filledCells(row).length === 1 && classifier.width > 1 && row.cells.length === 1;
  const firstWide = options.skip === undefined ? Math.max(0, rows.findIndex((row) => !isTitle(row))) : 0;
  if (options.header === false) return [-1, firstWide];
  if (classifier.columns.length === 0) return [firstWide, firstWide + 1];
  const start = findData(rows, classifier);
  const header = findNames(rows, options.skip === undefined ? start : 1, classifier);
  const first = rows[firstWide];
  const hasRowNames = classifier.width === 2 && first.isQuoted;
  if (firstWide === 1 && hasRowNames && classifier.isData(first) && rows[0].isQuoted) return [0, 1];
  if (header >= 0 && !isTitle(rows[header])) return [header, header + 1];
  return options.header || classifier.isNumberedHeader(first) ? [firstWide, firstWide + 1] : [-1, firstWide];
}

export function findHeading(
  rows: readonly Row[],
  delimiter: string,
  options: CsvOptions,
  warnings: TableWarning[],
): FileLayout {
  const { width } = usualWidth(rows);
  const classifier = new RowClassifier(
    rows,
    width,
    options.missing?.flatMap((entry) => [entry, entry.slice(entry.indexOf(":") + 1)]) ?? [],
  );
  const [header, data] = locate(rows, classifier, options);
  const top = header < 0 ? data : header;
  if (top > 0) {
    const lines = linesWere(rows[0].line, top === 1 ? rows[0].line : rows[top - 1].lastLine);
    const message = `${lines} skipped as a title above the table: ${excerpt(rows[0])}. ` +
      `Set ${setting("skip", rows[top].line - 1)} to confirm that, or another number of lines.`;
    warnings.push({ code: "lines-skipped", message });
  }
  if (header < 0) {
    if (options.header === undefined && classifier.isDoubtful(rows[data], rows[data + 1])) {
      const message = `Line ${rows[data].line}, ${excerpt(rows[data])}, was read as data. ` +
        `Set ${setting("header", true)} if it names the columns, or ${setting("header", false)} if not.`;
      warnings.push({ code: "header-assumed", message });
    }
    return { delimiter, warnings, width, dataLine: rows[data].line };
  }

  const names = [...rows[header].cells];
  // NumPy writes its header as a comment.
  if (delimiter === " " && names[0] === "#" && names.length > width) names.shift();
  else names[0] = names[0].replace(/^# (?!of )/, "");
  let dataLine = rows[header].lastLine + 1;
  const below = rows[data];
  const hasUnits = below && classifier.isUnits(below);
  const repeatable = classifier.misfits(rows[header]) === 0 ? undefined : {
    titles: rows.slice(0, header).map(outlineOf),
    header: rows[header].cells,
    units: hasUnits ? below.cells : undefined,
  };
  if (hasUnits) {
    const message = `Line ${below.line} was skipped as units or more of the header: ${excerpt(below)}. ` +
      `If it holds the names, set ${setting("skip", below.line - 1)}.`;
    warnings.push({ code: "lines-skipped", message });
    dataLine = below.lastLine + 1;
  }
  // R's write.table gives the row names no header cell. Unquoted, a decimal comma would look the same.
  const body = rows.filter((row) => row.line >= dataLine);
  const hasRowNames = body.length > 0 && new Set(body.map((row) => row.cells[0])).size === body.length &&
    body.every((row) => row.cells.length === names.length + 1 && (row.isQuoted || delimiter !== ",")) &&
    body.some((row) => row.cells.at(-1) !== "");
  if (hasRowNames) {
    names.unshift("");
    const message =
      "The header is one cell shorter than the rows, so the first column was read as row names.";
    warnings.push({ code: "header-assumed", message });
  }
  return { delimiter, warnings, names, width: names.length, dataLine, repeatable };
}
