/** Finds totals and notes below a table. */
import type { CellList } from "../contents.ts";
import { readNumeral } from "../numerals.ts";
import type { TableWarning } from "../types.ts";
import { quote, setting } from "../wording.ts";
import { excerpt, filledCells, isBlank, isFence, isSetApart, isValue, kindOf, linesWere } from "./sample.ts";
import type { Row } from "./tokenizer.ts";

const TOTAL =
  /^(?:(?:grand |sub)?totals?|sum|mean|average|gesamt(?:summe|ergebnis)?|summe|mittelwert|total général|somme|moyenne|totale|totaal|итого|合计|合計):?$/i;
/** Among fewer rows, one is often the sum of the others by chance. */
const FEWEST_SUMMED = 4;
/** A spreadsheet's total is of the unrounded values, so it may be off by this share. */
const SUM_ROUNDING = 1e-5;

function totalLabel(row: Row): string | undefined {
  const words = row.cells.filter((cell) => kindOf(cell) === "word");
  return words.length > 0 && TOTAL.test(words[0]) && new Set(words).size === 1 ? words[0] : undefined;
}

/** How many of the last `rows` are no data. `rows` is the end of a table of `width` columns. */
export function footerLength(rows: readonly Row[], width: number, warnings: TableWarning[]): number {
  const filled = rows.filter((row) => !isBlank(row));
  const startsWithValues = filled.filter((row) => isValue(row.cells[0])).length > filled.length / 2;
  const isNote = (row: Row, index: number) => {
    if (width === 1 || kindOf(row.cells[0]) !== "word" || filledCells(row).length > 1) return false;
    // Padded to the full width, it could also be a subject with nothing measured.
    return row.cells.length === 1 || startsWithValues || isSetApart(rows, index) || /: /.test(row.cells[0]);
  };
  // A "Total" that comes back is a category or a subtotal, and not ours to drop.
  const isTotal = (row: Row) => {
    const label = width > 1 ? totalLabel(row) : undefined;
    return label !== undefined && filled.filter((other) => other.cells.includes(label)).length === 1;
  };
  const end = rows.findLastIndex((row, index) => !(isFence(row) || isNote(row, index) || isTotal(row))) + 1;
  if (end === 0) return 0;
  const footer = rows.slice(end);
  const shown = footer.filter((row) => !isFence(row));
  if (shown.length > 0) {
    const lines = linesWere(shown[0].line, shown.at(-1)!.line);
    const message = `${lines} skipped as totals or notes below the table: ${excerpt(shown[0])}. ` +
      `Set ${setting("skipFooter", footer.length)} to confirm that, or 0 to keep every row.`;
    warnings.push({ code: "lines-skipped", message });
  } else if (width > 1 && totalLabel(rows[end - 1])) {
    const message =
      `Several rows are labelled ${quote(totalLabel(rows[end - 1])!)}, such as line ${rows[end - 1].line}, ` +
      "and were read as data. Take them out if they sum other rows, " +
      `or set ${setting("skipFooter", 0)} if not.`;
    warnings.push({ code: "totals-kept", message });
  }
  return footer.length;
}

function isSumOfRest(cells: CellList, mark: "." | ","): boolean {
  const next = cells.cursor();
  const read = () => readNumeral(String(next()))?.[mark] || 0;
  let sum = 0;
  for (let row = 1; row < cells.length; row++) sum += read();
  const last = read();
  return last !== 0 && Math.abs(sum - last) <= SUM_ROUNDING * Math.abs(last);
}

/** Refuses a last row that has no label, but holds the sums of the rows above it. */
export function refuseUnlabelledTotal(rows: readonly Row[], columns: readonly CellList[]): void {
  const last = rows.at(-1);
  if (!last || rows.length <= FEWEST_SUMMED) return;
  const numeric = columns.flatMap((_, index) => readNumeral(last.cells[index] ?? "") ? [index] : []);
  const sums = numeric.filter((index) =>
    ([".", ","] as const).some((mark) => {
      const sizes = rows.map((row) => Math.abs(readNumeral(row.cells[index] ?? "")?.[mark] || 0));
      // Only a value that towers over its neighbours is worth a walk down the whole column.
      return sizes.pop()! > 2 * Math.max(...sizes) && isSumOfRest(columns[index], mark);
    })
  );
  if (sums.length === 0 || 2 * sums.length < numeric.length) return;
  throw new RangeError(
    `The last row, line ${last.line}, holds the sum of the rows above it: ${quote(last.cells[sums[0]])}. ` +
      `Set ${setting("skipFooter", 1)} if it is a total, or ${setting("skipFooter", 0)} if it is data.`,
  );
}
