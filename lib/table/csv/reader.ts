// Takes a file, a stream or text in memory to a table.
import { readFilePieces } from "../../platform/files.ts";
import { readOptions } from "../../schema/options.ts";
import { CSV_OPTIONS } from "../options.ts";
import type { Table } from "../table.ts";
import type { CsvOptions, TableWarning } from "../types.ts";
import { TableBuilder } from "./builder.ts";
import { Decoder } from "./decoder.ts";
import { findDelimiter } from "./delimiter.ts";
import { type FileLayout, findHeading } from "./header.ts";
import { checkSize, LIMITS } from "./limits.ts";
import { PrintedFrame } from "./printed.ts";
import { SAMPLED_LINES, sampleRows } from "./sample.ts";
import { refuseOtherContent } from "./signatures.ts";
import { type Row, Tokenizer } from "./tokenizer.ts";

/** Splits the text below the header into rows. Lines end in "\n". */
interface RowSplitter {
  push(text: string): void;
  finish(): void;
}

export type SplitterMaker = (delimiter: string, firstLine: number, onRow: (row: Row) => void) => RowSplitter;

/** Small pieces keep what is alive at any moment small, and so the heap. */
const PIECE_SIZE = 4096;
const [HEAD_CHARACTERS, HEAD_LINES] = [65_536, 20];

/** Reads a file piece by piece, so that it is never in memory whole. */
export class CsvReader {
  readonly #options: CsvOptions;
  readonly #decoder: Decoder;
  readonly #makeSplitter: SplitterMaker;
  #head = "";
  #isAtStart = true;
  #endedInReturn = false;
  #linesToSkip: number;
  #printed?: PrintedFrame;
  #body?: { builder: TableBuilder; splitter: RowSplitter };

  constructor(options: CsvOptions, makeSplitter: SplitterMaker = (...given) => new Tokenizer(...given)) {
    this.#options = readOptions("CSV reading", CSV_OPTIONS, options);
    this.#decoder = new Decoder(this.#options.encoding);
    this.#makeSplitter = makeSplitter;
    this.#linesToSkip = options.skip ?? 0;
  }

  push(input: string | Uint8Array): void {
    checkSize(input.length);
    for (let start = 0; start < input.length; start += PIECE_SIZE) {
      const piece = input.slice(start, start + PIECE_SIZE);
      this.#take(typeof piece === "string" ? piece : this.#decoder.decode(piece, false));
    }
  }

  finish(): Table {
    this.#take(this.#decoder.decode(new Uint8Array(0), true));
    const { builder, splitter } = this.#body ?? this.#begin(`${this.#head}\n`);
    if (this.#printed) splitter.push(this.#printed.convert("\n"));
    splitter.finish();
    return builder.finish(this.#decoder.warnings);
  }

  #take(piece: string): void {
    if (piece === "") return;
    let text = piece;
    if (this.#isAtStart) text = text.replace(/^\ufeff+/, "");
    if (this.#endedInReturn && text.startsWith("\n")) text = text.slice(1);
    [this.#isAtStart, this.#endedInReturn] = [false, piece.endsWith("\r")];
    if (text.includes("\r")) text = text.replace(/\r\n?/g, "\n");
    for (; this.#linesToSkip > 0; this.#linesToSkip--) {
      if (!text.includes("\n")) return;
      text = text.slice(text.indexOf("\n") + 1);
    }
    if (this.#body) return this.#body.splitter.push(this.#printed?.convert(text) ?? text);
    const head = this.#head += text;
    if (head.length < HEAD_CHARACTERS) return;
    if (head.length > LIMITS.rowCharacters || afterLines(head, HEAD_LINES) < head.length) this.#begin(head);
  }

  #begin(start: string): { builder: TableBuilder; splitter: RowSplitter } {
    refuseOtherContent(start);
    const firstLine = (this.#options.skip ?? 0) + 1;
    if (this.#options.delimiter === undefined) this.#printed = PrintedFrame.find(start, firstLine);
    const head = this.#printed?.convert(start) ?? start;
    const printed = this.#printed && { delimiter: "\t", header: true };
    const layout = findLayout(head, firstLine, { ...this.#options, ...printed });
    const builder = new TableBuilder(layout, this.#options);
    const splitter = this.#makeSplitter(layout.delimiter, layout.dataLine, (row) => builder.add(row));
    splitter.push(head.slice(afterLines(head, layout.dataLine - firstLine)));
    this.#head = "";
    return this.#body = { builder, splitter };
  }
}

const SEPARATOR_LINE = /^"?sep=(.)"?[,;\t ]*\n/i;

/** The position after `count` lines, or the end of the text. */
function afterLines(text: string, count: number): number {
  let position = 0;
  for (let line = 0; line < count && position < text.length; line++) {
    position = text.indexOf("\n", position) + 1 || text.length;
  }
  return position;
}

/** Judges a file by its first text, which starts at `firstLine`. */
function findLayout(head: string, firstLine: number, options: CsvOptions): FileLayout {
  const declared = SEPARATOR_LINE.exec(head);
  // Blanked rather than cut, so that the lines keep their numbers.
  const whole = declared ? head.slice(declared[0].length - 1) : head;
  const leadingBlanks = /^\s*/.exec(whole)![0].length;
  const text = whole.slice(0, leadingBlanks + afterLines(whole.slice(leadingBlanks), SAMPLED_LINES));
  const warnings: TableWarning[] = [];
  const delimiter = options.delimiter ?? declared?.[1] ?? findDelimiter(text, firstLine, options, warnings);
  const rows = sampleRows(text, delimiter, firstLine);
  if (rows.length > 0) return findHeading(rows, delimiter, options, warnings);

  // Either the first row has a fault, which reading it reports, or there is none.
  const tokenizer = new Tokenizer(delimiter, firstLine, () => {});
  tokenizer.push(text);
  tokenizer.finish();
  throw new RangeError(
    options.skip ? `The file has nothing after the ${options.skip} skipped lines.` : "The file is empty.",
  );
}

export async function readPath(path: string | URL, reader: CsvReader): Promise<Table> {
  if (typeof path === "string" && path.includes("\n")) {
    throw new TypeError("readCsv takes a path. Read text with parseCsv.");
  }
  await readFilePieces(path, (piece) => reader.push(piece), checkSize);
  return reader.finish();
}

export function readWhole(input: string | Uint8Array, reader: CsvReader): Table {
  if (typeof input !== "string" && !(input instanceof Uint8Array)) {
    throw new TypeError("parseCsv takes a string or a Uint8Array. Read a file with readCsv.");
  }
  reader.push(input);
  return reader.finish();
}

/**
 * Reads a delimited text file. The encoding, the delimiter, the header and the spelling of numbers and
 * dates are found from the file. Where it could mean two things, an error names the option that settles it.
 *
 * @example
 * ```ts
 * import { readCsv } from "@latentkit/models";
 * import assert from "node:assert/strict";
 *
 * const path = await Deno.makeTempFile({ suffix: ".csv" });
 * await Deno.writeTextFile(path, "name;height\nAda;1,62\nBo;1,8\n");
 * const table = await readCsv(path);
 * await Deno.remove(path);
 * assert.deepEqual(table.numbers("height"), [1.62, 1.8]);
 * ```
 */
export async function readCsv(path: string | URL, options: CsvOptions = {}): Promise<Table> {
  return await readPath(path, new CsvReader(options));
}

/**
 * Reads delimited text, or its bytes, exactly as `readCsv` reads a file.
 *
 * @example
 * ```ts
 * import { parseCsv } from "@latentkit/models";
 * import assert from "node:assert/strict";
 *
 * const table = parseCsv("day,rain\n01/02/2024,3.5\n02/02/2024,NA\n", { dateOrder: "dmy" });
 * assert.deepEqual(table.column("day"), ["2024-02-01", "2024-02-02"]);
 * assert.deepEqual(table.column("rain"), [3.5, null]);
 * ```
 */
export function parseCsv(text: string | Uint8Array, options: CsvOptions = {}): Table {
  return readWhole(text, new CsvReader(options));
}
