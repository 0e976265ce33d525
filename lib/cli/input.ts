/** The data file, and the flags that say how to read it. */
import { resolve } from "node:path";
import { readSource } from "../table/csv/read.ts";
import { CsvReader } from "../table/csv/reader.ts";
import { toPath } from "../platform/files.ts";
import { type CsvOptions, readCsv, type Table } from "../table/mod.ts";
import { CSV_OPTIONS } from "../table/options.ts";
import { quote } from "../table/wording.ts";
import { type Flags, type FlagSpecs, UsageError } from "./flags.ts";
import { flagsOf, optionsOf } from "./option-flags.ts";
import type { Terminal } from "./terminal.ts";

export const READER_TITLE =
  "Reading FILE (- is standard input; all this is found from the file unless given)";

const { delimiter, encoding, header, ...others } = flagsOf(CSV_OPTIONS);

export const READER_FLAGS: FlagSpecs = {
  delimiter,
  encoding,
  header,
  "no-header": { type: "boolean", help: "The first row is data; the columns are x1, x2, ..." },
  ...others,
};

function readerOptions(flags: Flags): CsvOptions {
  const options = optionsOf<CsvOptions>(CSV_OPTIONS, flags);
  if (!flags.boolean("no-header")) return options;
  if (options.header) throw new UsageError("Give --header or --no-header, not both.");
  return { ...options, header: false };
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
