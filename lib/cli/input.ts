// What every command takes: --help, a data file, and the flags that say how to read it.
import { resolve } from "node:path";
import { wrapWords } from "../display/text.ts";
import { readPieces, toPath } from "../platform/files.ts";
import type { Table, TableOptions, WideOptions } from "../table/mod.ts";
import { TABLE_OPTIONS } from "../table/options.ts";
import { readTable, readTableFrom } from "../table/read-table.ts";
import { quote } from "../table/wording.ts";
import { type Flags, flagsOf, type FlagSpecs, optionsOf, parseArguments, UsageError } from "./flags.ts";
import type { Terminal } from "./terminal.ts";

const [WIDTH, INDENT] = [100, 26];

export const HELP_FLAG: FlagSpecs = { help: { type: "boolean", help: "Show this help" } };

export function wantsHelp(args: readonly string[]): boolean {
  return args.includes("--help") || args.includes("-h");
}

/** A word and what it means, in two aligned columns. */
export function helpEntry(word: string, meaning: string): string {
  const newLine = `\n${" ".repeat(INDENT)}`;
  const lead = word.length + 4 > INDENT ? `  ${word}${newLine}` : `  ${word}`.padEnd(INDENT);
  return lead + wrapWords(meaning, WIDTH - INDENT).join(newLine);
}

function helpPage(usage: string, about: string, groups: Record<string, FlagSpecs>): string {
  const blocks = Object.entries(groups).map(([title, specs]) => {
    const entries = Object.entries(specs).map(([name, { type, help, required, value = "VALUE" }]) =>
      helpEntry(
        type === "boolean" ? `--${name}` : `--${name} ${value}`,
        help + (required ? " (required)" : ""),
      )
    );
    return [`${title}:`, ...entries].join("\n");
  });
  return `${[`Usage: ${usage}`, wrapWords(about, WIDTH).join("\n"), ...blocks].join("\n\n")}\n`;
}

const READER_TITLE = "Reading FILE (text, a workbook, JSON, Parquet or gzip; - is standard input)";

const { delimiter, encoding, header, ...others } = flagsOf(TABLE_OPTIONS);

const READER_FLAGS: FlagSpecs = {
  delimiter,
  encoding,
  header,
  "no-header": { type: "boolean", help: "The first row is data; the columns are x1, x2, ..." },
  ...others,
  missing: { ...others.missing, repeats: true },
  where: { ...others.where, repeats: true },
};

interface Syntax {
  usage: string;
  about: string;
  /** The flags, under their titles in the help. */
  groups: Record<string, FlagSpecs>;
  otherFiles?: string[];
}

type WideNames = Omit<WideOptions, "columns">;

function readerOptions(flags: Flags, wideNames: WideNames): TableOptions {
  const options = optionsOf<TableOptions>(TABLE_OPTIONS, flags);
  if (options.wide) options.wide = { columns: options.wide as string[], ...wideNames };
  if (!flags.boolean("no-header")) return options;
  if (options.header) throw new UsageError("Give --header or --no-header, not both.");
  return { ...options, header: false };
}

/**
 * Gives a command's flags, and the paths of its `otherFiles` and then its data; "-" stays as it is.
 * With --help it prints the help instead, and gives undefined.
 */
export async function readArguments(
  args: readonly string[],
  { usage, about, groups, otherFiles = [] }: Syntax,
  terminal: Terminal,
): Promise<{ flags: Flags; paths: string[] } | undefined> {
  const all = { ...groups, [READER_TITLE]: READER_FLAGS };
  if (wantsHelp(args)) return void await terminal.print(helpPage(usage, about, all));
  const specs = Object.assign({}, ...Object.values(all));
  const { flags, positionals } = parseArguments(args, specs, terminal.folder);
  const wanted = [...otherFiles, "the data file (or - for standard input)"];
  if (positionals.length < wanted.length) {
    throw new UsageError(`Name ${wanted.slice(positionals.length).join(" and ")}.`);
  }
  if (positionals.length > wanted.length) {
    throw new UsageError(
      `${quote(positionals[wanted.length])} is one argument too many. ` +
        "Put quotes around a name with spaces in it, and commas between several columns.",
    );
  }
  const paths = positionals.map((file) => file === "-" ? file : resolve(terminal.folder, toPath(file)));
  return { flags, paths };
}

export async function readInput(
  path: string,
  flags: Flags,
  terminal: Terminal,
  wideNames: WideNames,
): Promise<Table> {
  const options = readerOptions(flags, wideNames);
  if (path !== "-") return await readTable(path, options);
  if (terminal.input.isTerminal()) await terminal.remark("Type or paste the data, and end it with Ctrl+D.\n");
  return await readTableFrom((take) => readPieces(terminal.input, take), options);
}
