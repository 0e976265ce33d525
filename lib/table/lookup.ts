/** Finds columns by name, and says where a row is. */
import { type Contents, mapCells, type SourceColumn } from "./contents.ts";
import { looseKey } from "./text.ts";
import { closestWord, quote, quoteList, setting } from "./wording.ts";

/** How far into a file to look for a name that is not in its header. */
const [SEARCHED_ROWS, SEARCHED_COLUMNS] = [50, 200];

export function describeRowOf({ lineOf }: Contents, row: number): string {
  return lineOf ? `row ${row + 1} (line ${lineOf(row)})` : `row ${row + 1}`;
}

/** The column with this very name, or else all that have it but for spaces, case or a repeated header. */
export function matchColumns({ columns }: Contents, name: string): SourceColumn[] {
  const exact = columns.find((column) => column.name === name);
  if (exact) return [exact];
  const key = looseKey(name);
  return columns.filter((column) =>
    looseKey(column.name) === key || (column.header && looseKey(column.header) === key)
  );
}

/** Why a name may be absent, where the file itself suggests a reason. */
function explainAbsence(table: Contents, name: string): string {
  const { columns, lineOf, warnings = [] } = table;
  if (!lineOf) return "";
  const key = looseKey(name);
  for (const { cells } of columns.slice(0, SEARCHED_COLUMNS)) {
    const row = mapCells(cells, (cell) => looseKey(String(cell)), SEARCHED_ROWS).indexOf(key);
    if (row < 0) continue;
    const line = lineOf(row);
    return ` The name stands in line ${line}: if that is the header, set ${setting("skip", line - 1)}.`;
  }
  if (columns.every((column) => column.header === undefined)) {
    return ` The file was read as having no header. If it has one, set ${setting("header", true)}.`;
  }
  const joined = columns.find((column) => looseKey(column.name).split(/ ?[,;:| ] ?/).includes(key));
  if (joined && columns.length === 1) {
    return " If the file has more columns, set its delimiter (--delimiter).";
  }
  return warnings.map((warning) => ` ${warning.message}`).join("");
}

export function findColumn(table: Contents, name: string): SourceColumn {
  const matches = matchColumns(table, name);
  if (matches.length === 1) return matches[0];
  if (matches.length > 1) {
    const choices = quoteList(matches.map((column) => column.name));
    throw new RangeError(`${matches.length} columns are called ${quote(name)}. Choose one of ${choices}.`);
  }
  const names = table.columns.map((column) => column.name);
  const closest = closestWord(name, names);
  throw new RangeError(
    `There is no column ${quote(name)}.${closest === undefined ? "" : ` Did you mean ${quote(closest)}?`} ` +
      (names.length > 0 ? `The columns are ${quoteList(names)}.` : "The data has no columns.") +
      explainAbsence(table, name),
  );
}
