// Collects a file's rows into a table.
import { groupBy } from "../../numeric/arrays.ts";
import { type CellList, cellsOfArray, type SourceColumn } from "../contents.ts";
import { type Table, tableOf } from "../table.ts";
import { tidy } from "../text.ts";
import type { Cell, CsvOptions, TableWarning } from "../types.ts";
import { countOf, quote, quoteList, setting } from "../wording.ts";
import { footerLength, refuseUnlabelledTotal } from "./footer.ts";
import type { FileLayout } from "./header.ts";
import { LIMITS, tooManyRows } from "./limits.ts";
import { PackedCells } from "./packed-cells.ts";
import { isBlank, outlineOf } from "./sample.ts";
import type { Row } from "./tokenizer.ts";

/** The last rows wait, since they may turn out to be a footer. */
const HELD_ROWS = 30;
const INDEX_NAME = /^(?:|Unnamed: 0(?:\.\d+)?|\.\.\.1|row\.?names)$/;

/** Takes off the apostrophe that keeps a spreadsheet from running text as a formula. */
function rearm(text: string): string {
  return text.charCodeAt(0) === 39 && /^'[=+\-@]/.test(text) ? text.slice(1) : text;
}

/** A workbook's numbers stay numbers: as text, 1.234 could be taken for thousands. */
class TypedCells implements CellList {
  readonly #cells: Cell[] = [];
  isEmpty = true;

  get length(): number {
    return this.#cells.length;
  }

  push(text: string, value?: unknown): void {
    this.isEmpty &&= text === "";
    this.#cells.push(typeof value === "number" ? value : text);
  }

  cursor(): () => Cell {
    return cellsOfArray(this.#cells).cursor();
  }
}

/** Collects the rows below the header into a table, whichever tokenizer they come from. */
export class TableBuilder {
  readonly #columns: (CellList & Pick<TypedCells, "push" | "isEmpty">)[];
  /** The fewest cells that a row may have: a header's trailing delimiter asks for none. */
  readonly #narrowest: number;
  /** For each row, how many lines lie between its start and that of the row before; "" for none. */
  readonly #gaps = new PackedCells();
  #held: Row[] = [];
  /** Lines of bare delimiters. Above data they are rows of missing values; below it, a spreadsheet's litter. */
  readonly #emptyLines: number[] = [];
  #emptyLinesStored = 0;
  #previous: Pick<Row, "line" | "lastLine">;
  /** The lines on which the header, or a title or units with it, came again. */
  readonly #repeats = new Set<number>();
  #headerCount = 0;

  constructor(readonly layout: FileLayout, readonly options: CsvOptions, isTyped = false) {
    this.#columns = Array.from(
      { length: layout.width },
      () => isTyped ? new TypedCells() : new PackedCells(),
    );
    this.#narrowest = layout.names ? layout.names.findLastIndex((name) => name !== "") + 1 : layout.width;
    this.#previous = { line: layout.dataLine - 1, lastLine: layout.dataLine - 1 };
  }

  add(row: Row): void {
    if (!row.isQuoted && isBlank(row)) {
      if (row.cells.length > 1 && this.#narrowest > 1) this.#emptyLines.push(row.line);
      return;
    }
    if (this.#isRepeat(row)) return void this.#repeats.add(row.line);
    const keep = HELD_ROWS + (this.options.skipFooter ?? 0);
    if (this.#held.push(row) < 2 * keep) return;
    for (const old of this.#held.splice(0, keep)) this.#store(old);
  }

  /** Files that were joined end to end repeat the header, with whatever stood above and below it. */
  #isRepeat({ cells, line }: Row): boolean {
    const { repeatable } = this.layout;
    if (!repeatable) return false;
    const equals = (other?: readonly string[]) =>
      cells[0] === other?.[0] && cells.join("\n") === other.join("\n");
    if (!equals(repeatable.header)) return this.#repeats.has(line - 1) && equals(repeatable.units);
    this.#headerCount++;
    const titles = [...repeatable.titles];
    while (this.#held.length > 0 && outlineOf(this.#held.at(-1)!) === titles.pop()) {
      this.#repeats.add(this.#held.pop()!.line);
    }
    return true;
  }

  finish(otherWarnings: readonly TableWarning[]): Table {
    const { skipFooter } = this.options;
    const footer = skipFooter ?? footerLength(this.#held, this.#narrowest, this.layout.warnings);
    const last = this.#held.slice(0, Math.max(0, this.#held.length - footer));
    for (const row of last) this.#store(row);
    if (skipFooter === undefined) refuseUnlabelledTotal(last, this.#columns);

    if (this.#headerCount > 0) {
      const [first] = this.#repeats;
      const message =
        `The header comes again ${countOf(this.#headerCount, "time")}, from line ${first}, and was ` +
        "skipped there. The parts were read as one table, so the same id in two parts is one subject.";
      this.layout.warnings.push({ code: "header-repeated", message });
    }

    const gaps = this.#gaps;
    const { dataLine, delimiter } = this.layout;
    const lineOf = (row: number) => {
      const next = gaps.cursor();
      let line = dataLine + row;
      for (let index = 0; index <= row; index++) line += Number(next());
      return line;
    };
    const columns = this.#nameColumns();
    const warnings = [...otherWarnings, ...this.layout.warnings];
    return tableOf({ columns, rowCount: gaps.length, options: this.options, warnings, lineOf, delimiter });
  }

  #store(row: Row): void {
    // With a single column, a blank line between values is how a missing one is written.
    if (this.#narrowest === 1) {
      for (let line = this.#previous.lastLine + 1; line < row.line; line++) {
        if (!this.#repeats.has(line)) this.#appendEmpty(line);
      }
    }
    while ((this.#emptyLines[this.#emptyLinesStored] ?? Infinity) < row.line) {
      this.#appendEmpty(this.#emptyLines[this.#emptyLinesStored++]);
    }
    if (row.cells.length !== this.#columns.length) this.#checkWidth(row);
    if (row.lastLine > row.line) this.#checkQuotedLines(row);
    this.#append(row);
  }

  #appendEmpty(line: number): void {
    this.#append({ cells: [], line, lastLine: line, isQuoted: false });
  }

  #append(row: Row): void {
    if (this.#gaps.length === LIMITS.rows) throw tooManyRows();
    const columns = this.#columns;
    for (let index = 0; index < columns.length; index++) {
      columns[index].push(rearm(row.cells[index] ?? ""), row.values?.[index]);
    }
    const gap = row.line - this.#previous.line - 1;
    this.#gaps.push(gap === 0 ? "" : String(gap));
    this.#previous = row;
  }

  #checkWidth(row: Row): void {
    const { cells, line } = row;
    const { width, names, delimiter } = this.layout;
    const isLong = cells.slice(width).some((cell) => cell !== "");
    if (!isLong && (cells.length >= this.#narrowest || this.options.fill || isBlank(row))) return;
    const example = delimiter === "," ? ", such as a number with a decimal comma" : "";
    const remedy = isLong
      ? `Put quotes around any cell with ${quote(delimiter)} in it${example}, ` +
        "or set the file's delimiter (--delimiter)."
      : `If the last cells are the missing ones, set ${setting("fill", true)}. ` +
        "If the line is a note below the table, set skipFooter (--skip-footer) to the number of such rows.";
    const usual = `${names ? "the header has" : "most rows have"} ${isLong ? width : this.#narrowest}`;
    const text = quote(cells.join(delimiter));
    throw new SyntaxError(
      `Line ${line} has ${countOf(cells.length, "cell")}, but ${usual}: ${text}. ${remedy}`,
    );
  }

  /** Two stray quotes make valid CSV, in which the rows between them vanish into one cell. */
  #checkQuotedLines({ cells, line, lastLine }: Row): void {
    const { delimiter } = this.layout;
    if (delimiter === "" || this.layout.warnings.some((warning) => warning.code === "quoted-rows")) return;
    const inRows = (lastLine - line) * (this.#columns.length - 1);
    if (!cells.some((cell) => cell.includes("\n") && cell.split(delimiter).length - 1 === inRows)) return;
    const message =
      `Lines ${line} to ${lastLine} were read as one row because of quotes, but look like several. ` +
      "If they are, take the stray quotes out.";
    this.layout.warnings.push({ code: "quoted-rows", message });
  }

  /** Gives every column a name of its own, and drops those that trailing delimiters made. */
  #nameColumns(): SourceColumn[] {
    const headers = this.layout.names?.map((name) => tidy(rearm(name)));
    const uses = groupBy(headers ?? [], (header) => header);
    const taken = new Set(headers);
    const unused = (stem: string, isNumbered: boolean) => {
      let name = isNumbered ? `${stem}_1` : stem;
      for (let number = 2; taken.has(name); number++) name = `${stem}_${number}`;
      taken.add(name);
      return name;
    };
    const lastFilled = this.#columns.findLastIndex((cells) => !cells.isEmpty);
    const repeated: string[] = [];
    const columns = this.#columns.flatMap((cells, index): SourceColumn[] => {
      const header = headers?.[index];
      if (cells.isEmpty && (header === "" || (header === undefined && index > lastFilled))) return [];
      const isIndex = header !== undefined && this.#columns.length > 1 && INDEX_NAME.test(header) &&
        (index === 0 || header !== "");
      if (!header) {
        return [{ name: unused(isIndex ? "index" : `x${index + 1}`, false), header, isIndex, cells }];
      }
      if (uses.get(header)!.length === 1) return [{ name: header, header, isIndex, cells }];
      repeated.push(unused(header, true));
      return [{ name: repeated.at(-1)!, header, cells }];
    });
    if (repeated.length > 0) {
      const message = `The header repeats names, so those columns are called ${quoteList(repeated, 8)}.`;
      this.layout.warnings.push({ code: "names-repeated", message });
    }
    return columns;
  }
}
