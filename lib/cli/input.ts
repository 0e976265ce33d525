/** The data file, and the flags that say how to read it. */
import { resolve } from "node:path";
import { readSource } from "../table/csv/read.ts";
import { CsvReader } from "../table/csv/reader.ts";
import { toPath } from "../table/files.ts";
import { type CsvOptions, readCsv, type Table } from "../table/mod.ts";
import { quote } from "../table/wording.ts";
import { type Flags, type FlagSpecs, UsageError } from "./flags.ts";
import type { Terminal } from "./terminal.ts";

export const READER_TITLE =
  "Reading FILE (- is standard input; all this is found from the file unless given)";

export const READER_FLAGS: FlagSpecs = {
  delimiter: {
    type: "string",
    value: "CHAR",
    help: "What stands between cells: one character, tab or space",
  },
  encoding: { type: "string", value: "NAME", help: "The text encoding, such as windows-1250" },
  header: { type: "boolean", help: "The first row names the columns" },
  "no-header": { type: "boolean", help: "The first row is data; the columns are x1, x2, ..." },
  skip: { type: "string", value: "N", help: "Lines to skip above the table" },
  "skip-footer": { type: "string", value: "N", help: "Rows to skip below the table" },
  fill: { type: "boolean", help: "Rows with too few cells end in missing values" },
  decimal: { type: "string", value: "MARK", help: 'The decimal mark, "." or ","' },
  percent: { type: "string", value: "HOW", help: "fraction reads 25% as 0.25, number as 25" },
  "date-order": { type: "string", value: "ORDER", help: "dmy, mdy or ymd" },
  missing: { type: "string", value: "LIST", help: "More spellings of a missing value, such as -999,ND" },
  text: { type: "string", value: "COLS", help: "Columns of categories or ids that look like numbers" },
  "letter-case": {
    type: "string",
    value: "HOW",
    help: "ignore makes the labels s1 and S1 one, keep makes them two",
  },
};

const CHARACTER_NAMES = new Map([["tab", "\t"], ["\\t", "\t"], ["space", " "], ["comma", ","], [
  "semicolon",
  ";",
]]);

function readerOptions(flags: Flags): CsvOptions {
  const [header, noHeader] = [flags.boolean("header"), flags.boolean("no-header")];
  if (header && noHeader) throw new UsageError("Give --header or --no-header, not both.");
  const delimiter = flags.text("delimiter");
  return {
    delimiter: delimiter && (CHARACTER_NAMES.get(delimiter.toLowerCase()) ?? delimiter),
    encoding: flags.text("encoding"),
    header: header || noHeader ? header : undefined,
    skip: flags.count("skip"),
    skipFooter: flags.count("skip-footer"),
    fill: flags.boolean("fill"),
    decimal: flags.choice("decimal", [".", ","]),
    percent: flags.choice("percent", ["fraction", "number"]),
    dateOrder: flags.choice("date-order", ["dmy", "mdy", "ymd"]),
    missing: flags.text("missing")?.split(",").map((text) => text.trim()),
    text: flags.columns("text"),
    letterCase: flags.choice("letter-case", ["ignore", "keep"]),
  };
}

/** Checks that exactly the `wanted` files were named, and gives their paths; "-" stays as it is. */
export function filePaths(
  positionals: readonly string[],
  wanted: readonly string[],
  terminal: Terminal,
): string[] {
  if (positionals.length < wanted.length) {
    throw new UsageError(`Name ${wanted.slice(positionals.length).join(" and ")}.`);
  }
  if (positionals.length > wanted.length) {
    throw new UsageError(
      `${quote(positionals[wanted.length])} is one argument too many. ` +
        "Put quotes around a name with spaces in it, and commas between several columns.",
    );
  }
  return positionals.map((file) => file === "-" ? file : resolve(terminal.folder, toPath(file)));
}

export async function readInput(path: string, flags: Flags, terminal: Terminal): Promise<Table> {
  const options = readerOptions(flags);
  if (path !== "-") return await readCsv(path, options);
  if (terminal.input.isTerminal()) await terminal.remark("Type or paste the data, and end it with Ctrl+D.\n");
  return await readSource(terminal.input, new CsvReader(options));
}
