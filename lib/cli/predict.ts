// The `predict` command: the input as CSV, with a saved fit's results beside it.
import { readFit } from "../fit-files.ts";
import type { Fit } from "../inference/fit.ts";
import { PLUG_IN_OPTION } from "../inference/uncertainty.ts";
import { explainFileError } from "../platform/files.ts";
import * as option from "../schema/options.ts";
import { UnknownOptionError } from "../schema/values.ts";
import { guessWarnings } from "../table/columns.ts";
import type { SourceColumn } from "../table/contents.ts";
import { csvLine, textRows } from "../table/format-csv.ts";
import { type Columns, describeRow, Table, type TableWarning } from "../table/mod.ts";
import { type Reading, tableAsRead } from "../table/reading.ts";
import { contentsOf } from "../table/table.ts";
import { looseKey } from "../table/text.ts";
import { flagName, quote } from "../table/wording.ts";
import { flagsOf, type FlagSpecs, optionsOf, UsageError } from "./flags.ts";
import { HELP_FLAG, readArguments, readInput } from "./input.ts";
import { DATA_FILE } from "./outputs.ts";
import { type Terminal, warn } from "./terminal.ts";

export const PREDICT_ABOUT =
  "Print FILE as CSV, with the saved fit's results for each row in further columns";

/** The kind of fit is known only once its file is read, so it is the fit that checks these, or refuses them. */
const PREDICT_OPTIONS = {
  level: option.fraction({ help: "The probability that lower and upper enclose", defaultText: "0.9" }),
  logDensity: option.toggle({ help: "Mixtures and experts: add each row's log-density, an outlier score" }),
  impute: option.toggle({
    help: "Mixtures of several columns, and CorReg: add estimates of the missing cells",
  }),
  ...PLUG_IN_OPTION,
};

const PREDICT_FLAGS: FlagSpecs = { ...flagsOf(PREDICT_OPTIONS), ...HELP_FLAG };

const CHARACTERS_PER_WRITE = 65_536;

/** Scripts count on our names, so where the input has one of them it is the input's column that yields. */
function makeWay(
  input: readonly SourceColumn[],
  ours: readonly string[],
  warnings: TableWarning[],
): SourceColumn[] {
  const reserved = new Set(ours.map(looseKey));
  const taken = new Set([...reserved, ...input.map((column) => looseKey(column.name))]);
  const changes: string[] = [];
  const columns = input.map((column) => {
    const written = column.header ?? column.name;
    if (!reserved.has(looseKey(written))) return column;
    let name = `input_${written}`;
    while (taken.has(looseKey(name))) name = `input_${name}`;
    taken.add(looseKey(name));
    changes.push(`${quote(written)} is now ${quote(name)}`);
    return { name, cells: column.cells };
  });
  if (changes.length > 0) {
    const message = `The input uses names of the results, so its ${changes.join(", ")}.`;
    warnings.push({ code: "names-repeated", message });
  }
  return columns;
}

/** A regression says in its column `warning` which rows have a level that it never saw. */
function unseenLevels(table: Table, { warning = [] }: Columns): TableWarning[] {
  const first = warning.findIndex((text) => text !== null);
  if (first < 0) return [];
  const count = warning.filter((text) => text !== null).length;
  const message = `The column "warning" marks ${count} of ${table.rowCount} rows. ` +
    `The first is ${describeRow(table, first)}: ${warning[first]}`;
  return [{ code: "unseen-level", message }];
}

function skippedRows(table: Table, results: Columns): TableWarning[] {
  const columns = Object.values(results);
  let [count, first] = [0, -1];
  for (let row = 0; row < table.rowCount; row++) {
    if (columns.every((values) => values[row] === null) && count++ === 0) first = row;
  }
  if (count === 0) return [];
  const message =
    `${count} of ${table.rowCount} rows ${count === 1 ? "lacks" : "lack"} a value that the fit needs, ` +
    `so the results are empty there${count === 1 ? ":" : "; the first is"} ${describeRow(table, first)}.`;
  return [{ code: "rows-dropped", message }];
}

function predictWith(fit: Fit, table: Table, options: object): Columns {
  try {
    return fit.predict(table, options);
  } catch (error) {
    if (!(error instanceof UnknownOptionError)) throw error;
    throw new UsageError(`--${flagName(error.option)} does not apply to this ${fit.kind} fit.`);
  }
}

export async function runPredict(args: readonly string[], terminal: Terminal): Promise<void> {
  const syntax = { usage: "predict FIT.json FILE", about: PREDICT_ABOUT, groups: { Flags: PREDICT_FLAGS } };
  const given = await readArguments(args, { ...syntax, otherFiles: ["the saved fit"] }, terminal);
  if (!given) return;
  const { flags, paths: [fitPath, path] } = given;
  if (fitPath === "-" || (/\.json$/i.test(path) && DATA_FILE.test(fitPath))) {
    throw new UsageError("The saved fit's file comes first, and the data second.");
  }
  const options = optionsOf<object>(PREDICT_OPTIONS, flags);
  const fit: Fit = await readFit(fitPath).catch((error) => {
    throw explainFileError(error, "read", fitPath);
  });
  const { y, time, reading } = fit.toJSON() as { y?: unknown; time?: unknown; reading?: Reading };
  const nameOf = (column: unknown) => typeof column === "string" ? column : undefined;
  const input = await readInput(path, flags, terminal, { y: nameOf(y), time: nameOf(time) });
  const results = predictWith(fit, input, options);
  const table = tableAsRead(input, reading);

  const warnings = [...guessWarnings(table), ...skippedRows(table, results), ...unseenLevels(table, results)];
  const echoed = makeWay(contentsOf(table).columns, Object.keys(results), warnings);
  let text = "";
  for (const row of textRows([...echoed, ...contentsOf(new Table(results)).columns], table.rowCount)) {
    text += csvLine(row);
    if (text.length < CHARACTERS_PER_WRITE) continue;
    const isRead = await terminal.print(text);
    text = "";
    if (!isRead) break;
  }
  await terminal.print(text);
  await warn(terminal, warnings);
}
