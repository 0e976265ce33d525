// The user's own codes for a missing value: "-999" for every column, or "bmi:-999" for one.
import type { Contents } from "./contents.ts";
import { matchColumns } from "./lookup.ts";
import { MISSING_LABELS } from "./text.ts";
import type { CellOptions, TableWarning } from "./types.ts";
import { quote, quoteList } from "./wording.ts";

/** The codes that hold in the column with this very name. */
export function missingCodes({ missing = [] }: CellOptions, name: string): string[] {
  return missing.map((entry) => entry.startsWith(`${name}:`) ? entry.slice(name.length + 1) : entry);
}

/** What is missing among categories. Codes for every column replace the usual spellings; others add to them. */
export function missingLabels(options: CellOptions, name: string): Set<string> {
  const { missing } = options;
  const replaces = missing && (missing.length === 0 || missing.some((entry) => !entry.includes(":")));
  return new Set(["", ...replaces ? [] : MISSING_LABELS, ...missingCodes(options, name)]);
}

/** The entry with its column spelt as the table spells it. Names and codes may hold colons themselves. */
function respelt(table: Contents, entry: string): string[] {
  return [...entry.matchAll(/:/g)].flatMap(({ index }) =>
    matchColumns(table, entry.slice(0, index)).map(({ name }) => `${name}:${entry.slice(index + 1).trim()}`)
  );
}

export function withColumnCodes(table: Contents): Contents {
  const missing = table.options.missing?.flatMap((entry) => {
    const entries = respelt(table, entry);
    return entries.length > 0 ? entries : [entry];
  });
  return missing ? { ...table, options: { ...table.options, missing: [...new Set(missing)] } } : table;
}

/** Whether an entry is written for one column, unlike the time 99:99, but the table has no such column. */
export function isStrayCode(table: Contents, entry: string): boolean {
  return /^[^\d:][^:]*:./.test(entry) && respelt(table, entry).length === 0;
}

export function strayCodeWarnings(table: Contents): TableWarning[] {
  const strays = table.options.missing?.filter((entry) => isStrayCode(table, entry)) ?? [];
  return strays.map((entry) => ({
    code: "missing-unused",
    message: `The missing code ${quote(entry)} names no column, so only a cell with that very text is ` +
      `missing. The columns are ${quoteList(table.columns.map(({ name }) => name))}.`,
  }));
}
