// Takes a file from bytes to a table.
import { readOptions } from "../../schema/options.ts";
import { CSV_OPTIONS } from "../options.ts";
import type { Table } from "../table.ts";
import type { CsvOptions } from "../types.ts";
import { TableBuilder } from "./builder.ts";
import { Decoder } from "./decoder.ts";
import { afterLines, findLayout } from "./layout.ts";
import { checkSize, LIMITS } from "./limits.ts";
import { refuseOtherContent } from "./signatures.ts";
import { type Row, Tokenizer } from "./tokenizer.ts";

/** Splits the text below the header into rows. Lines end in "\n". */
export interface RowSplitter {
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
      const end = start + PIECE_SIZE;
      this.#take(
        typeof input === "string"
          ? input.slice(start, end)
          : this.#decoder.decode(input.subarray(start, end), false),
      );
    }
  }

  finish(): Table {
    this.#take(this.#decoder.decode(new Uint8Array(0), true));
    const { builder, splitter } = this.#body ?? this.#begin(`${this.#head}\n`);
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
    if (this.#body) return this.#body.splitter.push(text);
    const head = this.#head += text;
    if (head.length < HEAD_CHARACTERS) return;
    if (head.length > LIMITS.rowCharacters || afterLines(head, HEAD_LINES) < head.length) this.#begin(head);
  }

  #begin(head: string): { builder: TableBuilder; splitter: RowSplitter } {
    refuseOtherContent(head);
    const firstLine = (this.#options.skip ?? 0) + 1;
    const layout = findLayout(head, firstLine, this.#options);
    const builder = new TableBuilder(layout, this.#options);
    const splitter = this.#makeSplitter(layout.delimiter, layout.dataLine, (row) => builder.add(row));
    splitter.push(head.slice(afterLines(head, layout.dataLine - firstLine)));
    this.#head = "";
    return this.#body = { builder, splitter };
  }
}
