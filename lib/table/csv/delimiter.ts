/** Finds the character between a file's cells. */
import { readNumeral } from "../numerals.ts";
import type { CsvOptions, TableWarning } from "../types.ts";
import { quote, setting } from "../wording.ts";
import { isValue, kindOf, outlineOf, sampleRows, usualWidth } from "./sample.ts";
import type { Row } from "./tokenizer.ts";

// On a tie the earlier wins: where semicolons and commas both fit, the commas are decimal.
const CANDIDATES = ["\t", ";", "|", ",", " "];
/** Spaces must split this share of the rows alike; the rest may be notes, or have a word for a number. */
const SPACED_SHARE = 0.8;
/** Stray words with commas are cells that were split, so fewer of those are tolerated than of others. */
const [STRAYS_PER_NUMBER, COMMA_STRAYS_PER_NUMBER] = [0.5, 0.1];

/** Whether the rows make a table of several columns at all. */
function isPlausible(rows: readonly Row[], delimiter: string): boolean {
  const { width, count } = usualWidth(rows);
  const split = rows.filter((row) => row.cells.length > 1);
  if (delimiter === "\t" && split.every((row) => row.cells.slice(1).join("") === "")) return false;
  if (delimiter !== " ") {
    const endsSplit = rows.length > 1 && rows.slice(-2).every((row) => row.cells.length === width);
    return count > 0 && (2 * split.length >= rows.length || endsSplit);
  }
  // Spaces also stand inside names, dates and numbers, so they need more evidence.
  const fits = ({ cells }: Row) =>
    cells.length === width && cells.some((cell) => kindOf(cell) === "number") &&
    !cells.some((cell) => /[,;|]$/.test(cell)) && kindOf(cells.join(" ")) !== "date";
  const table = rows.filter((row) => !row.cells[0].startsWith("#"));
  // A title such as "TABLE NO. 1" may fit by chance, but a header of words follows it.
  const isNames = (row?: Row) =>
    row?.cells.length === width && row.cells.every((cell) => kindOf(cell) === "word");
  const start = table.findIndex((row, index) => fits(row) && !(index === 0 && isNames(table[1])));
  if (start < 0 || table.length < 2) return false;
  const above = new Set(table.slice(0, start).map(outlineOf));
  const body = table.slice(start).filter((row) => fits(row) || !above.has(outlineOf(row)));
  const headerWidth = start === 0 ? width : table[start - 1].cells.length;
  const hasRowNames = headerWidth === width - 1 && body.every((row) => row.isQuoted);
  return (headerWidth === width || hasRowNames) && body.filter(fits).length >= SPACED_SHARE * body.length;
}

function oneOrSeveral({ cells: [text], line }: Row, delimiter: string): SyntaxError {
  const isDecimal = delimiter === "," && !Number.isNaN(readNumeral(text)![","]);
  const forOne = isDecimal ? `set ${setting("decimal", ",")}` : "add a header";
  return new SyntaxError(
    `The file has no header, so ${quote(text)} in line ${line} may be one number or several. ` +
      `For one, ${forOne}. For several, set ${setting("delimiter", delimiter)}.`,
  );
}

/** Whether rows such as `12,5` are single numbers. Throws where nothing tells. */
function isOneNumberEach(
  rows: readonly Row[],
  lines: readonly Row[],
  options: CsvOptions,
  warnings: TableWarning[],
): boolean {
  const start = lines.findIndex((line) => isValue(line.cells[0]));
  if (start < 0) return false;
  const body = lines.slice(start).filter((line) => kindOf(line.cells[0]) !== "missing");
  const numbers = body.filter((line) => readNumeral(line.cells[0]));
  const example = numbers.find((line) => line.cells[0].includes(","));
  // A few stray words do not change the answer. They are reported when the column is used.
  const strays = body.filter((line) => !readNumeral(line.cells[0]));
  if (!example || strays.length > STRAYS_PER_NUMBER * numbers.length) return false;
  const split = strays.filter((line) => line.cells[0].includes(","));
  if (split.length > COMMA_STRAYS_PER_NUMBER * numbers.length) return false;

  const above = rows.findLast((row) => row.line < lines[start].line);
  if (above?.cells.length === 1 || options.decimal === ",") return true;
  const isEven = numbers.every((line) => line.cells[0].includes(","));
  const readings = `${quote(example.cells[0])} in line ${example.line}`;
  if (above) {
    // In "Height, cm" the comma is punctuation, and a file with decimal commas would not have quoted it.
    if (above.cells.length !== 2 || !/^[^,]+, [^,]+$/.test(lines[start - 1].cells[0])) return false;
    if (!isEven) return true;
    const message = `${readings} was read as two cells. If it is one number, set ${setting("decimal", ",")}.`;
    warnings.push({ code: "delimiter-assumed", message });
    return false;
  }
  if (!isEven) return true;
  throw oneOrSeveral(example, ",");
}

/** The delimiter that splits most lines alike, or "" for a single column. */
export function findDelimiter(
  text: string,
  firstLine: number,
  options: CsvOptions,
  warnings: TableWarning[],
): string {
  let best = { delimiter: "", count: 0, rows: [] as Row[] };
  for (const delimiter of CANDIDATES) {
    if (!text.includes(delimiter)) continue;
    const rows = sampleRows(text, delimiter, firstLine);
    const { count } = usualWidth(rows);
    if (count > best.count && isPlausible(rows, delimiter)) best = { delimiter, count, rows };
  }
  if (best.delimiter !== "," && best.delimiter !== " ") return best.delimiter;
  const lines = sampleRows(text, "", firstLine);
  if (best.delimiter === ",") return isOneNumberEach(best.rows, lines, options, warnings) ? "" : ",";
  if (lines.length > 0 && lines.every((line) => readNumeral(line.cells[0]))) {
    throw oneOrSeveral(lines[0], " ");
  }
  return " ";
}
