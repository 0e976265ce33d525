// Finds a file's delimiter and header from its first lines.
import type { CsvOptions, TableWarning } from "../types.ts";
import { findDelimiter } from "./delimiter.ts";
import { findHeading, type Heading } from "./header.ts";
import { SAMPLED_LINES, sampleRows } from "./sample.ts";
import { Tokenizer } from "./tokenizer.ts";

export interface FileLayout extends Heading {
  delimiter: string;
  warnings: TableWarning[];
}

const SEPARATOR_LINE = /^"?sep=(.)"?[,;\t ]*\n/i;

/** The position after `count` lines, or the end of the text. */
export function afterLines(text: string, count: number): number {
  let position = 0;
  for (let line = 0; line < count && position < text.length; line++) {
    position = text.indexOf("\n", position) + 1 || text.length;
  }
  return position;
}

/** Judges a file by its first text, which starts at `firstLine`. */
export function findLayout(head: string, firstLine: number, options: CsvOptions): FileLayout {
  const declared = SEPARATOR_LINE.exec(head);
  // Blanked rather than cut, so that the lines keep their numbers.
  const whole = declared ? head.slice(declared[0].length - 1) : head;
  const leadingBlanks = /^\s*/.exec(whole)![0].length;
  const text = whole.slice(0, leadingBlanks + afterLines(whole.slice(leadingBlanks), SAMPLED_LINES));
  const warnings: TableWarning[] = [];
  const delimiter = options.delimiter ?? declared?.[1] ?? findDelimiter(text, firstLine, options, warnings);
  const rows = sampleRows(text, delimiter, firstLine);
  if (rows.length > 0) return { ...findHeading(rows, delimiter, options, warnings), delimiter, warnings };

  // Either the first row has a fault, which reading it reports, or there is none.
  const tokenizer = new Tokenizer(delimiter, firstLine, () => {});
  tokenizer.push(text);
  tokenizer.finish();
  throw new RangeError(
    options.skip ? `The file has nothing after the ${options.skip} skipped lines.` : "The file is empty.",
  );
}
