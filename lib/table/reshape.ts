// Filters a table's rows by written conditions, and turns a column for each visit into a row for each.
import { type CellList, cellsOfArray, type Contents, mapCells, type SourceColumn } from "./contents.ts";
import { readDate } from "./dates.ts";
import { findColumn, matchColumns } from "./lookup.ts";
import { missingCodes } from "./missing.ts";
import { readNumeral } from "./numerals.ts";
import { contentsOf, type Table, tableOf } from "./table.ts";
import { cellText, formatDate, isMissingValue, tidy } from "./text.ts";
import type { Cell, TableOptions, WideOptions } from "./types.ts";
import { readLabels, readValues, typeOf } from "./values.ts";
import { quote, quoteList } from "./wording.ts";
import { labelColumn } from "./columns.ts";

const COMPARISONS: Record<string, (value: number, limit: number) => boolean> = {
  "<": (value, limit) => value < limit,
  "<=": (value, limit) => value <= limit,
  ">": (value, limit) => value > limit,
  ">=": (value, limit) => value >= limit,
};

interface Condition {
  written: string;
  name: string;
  operator: string;
  value: string;
}

/** A column's name may hold an operator itself, so the split that names a column wins. */
function parseCondition(table: Contents, written: string): Condition {
  const splits = [...written.matchAll(/[!<>=]=|[<>=]/g)].map(({ 0: operator, index }) => ({
    written,
    name: written.slice(0, index).trim(),
    operator,
    value: tidy(written.slice(index + operator.length)).replace(/^(["'])(.*)\1$/, "$2"),
  }));
  if (splits.length > 0) return splits.find(({ name }) => matchColumns(table, name).length > 0) ?? splits[0];
  throw new RangeError(
    `where (--where) takes conditions such as MDV=0, site!=A or age>=18: got ${quote(written)}.`,
  );
}

/** A number or a date in a condition, whose spelling must leave no doubt. */
function limitOf({ written }: Condition, text: string, type: "number" | "date"): number {
  const date = type === "date" ? readDate(text) : undefined;
  const limit = type === "number" ? readNumeral(text)?.["."] : date?.dmy === date?.ymd ? date?.ymd : NaN;
  if (limit !== undefined && !Number.isNaN(limit)) return limit;
  const example = type === "date" ? "a date such as 2024-01-31" : "a number";
  throw new RangeError(
    `The condition ${quote(written)} needs ${example}, as its column holds: got ${quote(text)}.`,
  );
}

/** For each row, whether it meets the condition. `a=1,2` asks for either value, and `a=` for a missing one. */
function meets(table: Table, condition: Condition): boolean[] {
  const contents = contentsOf(table);
  const { name, operator, value } = condition;
  const column = findColumn(contents, name);
  const type = typeOf(contents, column);
  const compare = COMPARISONS[operator];
  if (compare) {
    const kind = type === "date" ? type : "number";
    const values = readValues(contents, column, kind);
    const limit = limitOf(condition, value, kind);
    return Array.from(values, (each) => compare(each, limit));
  }

  const plain = type === "text" ? labelColumn(table, name, "where").values : table.column(name);
  const labels = readLabels(contents, column);

  const isWritten = (text: string): boolean => labels.includes(text);
  const texts = isWritten(value) ? [value] : value.split(",").map(tidy);
  const wanted = new Set<unknown>(texts);
  for (const text of texts) {
    if (isMissingValue(text) && !(type === "text" && isWritten(text))) wanted.add(null);
    else if (type === "date" && !isWritten(text)) wanted.add(formatDate(limitOf(condition, text, type)));
    else if (type === "number" && !isWritten(text)) wanted.add(limitOf(condition, text, type));
  }
  // Every spelling of a value that is named counts: 0 and 0.0, or s1 and S1 where case is ignored.
  labels.forEach((label, row) =>
    label !== null && wanted.has(label) && plain[row] !== null && wanted.add(plain[row])
  );
  return plain.map((each, row) =>
    (wanted.has(each) || (labels[row] !== null && wanted.has(labels[row]))) !== (operator === "!=")
  );
}

function keepWhere(table: Table, condition: Condition): Table {
  const kept = meets(table, condition);
  if (kept.includes(true)) return table.filter((_, row) => kept[row]);
  const labels = readLabels(contentsOf(table), findColumn(contentsOf(table), condition.name));
  const present = [...new Set(labels)].map((label) => label ?? "");
  throw new RangeError(
    `No row meets ${quote(condition.written)}. The column holds ${quoteList(present, 8)}.`,
  );
}

/** One visit's column, and its time: a number, a date, or the column that holds each subject's. */
function parseVisit(table: Contents, entry: string): { column: SourceColumn; time: Cell | SourceColumn } {
  const split = matchColumns(table, entry).length > 0 ? -1 : entry.lastIndexOf("=");
  const column = findColumn(table, split < 0 ? entry : entry.slice(0, split));
  if (split >= 0) {
    const time = tidy(entry.slice(split + 1));
    return { column, time: readNumeral(time)?.["."] ?? (readDate(time) ? time : findColumn(table, time)) };
  }
  const { name } = column;
  if (readDate(name)) return { column, time: name };
  const numbers = name.match(/(?:^-)?\d+(?:\.\d+)?/g) ?? [];
  if (numbers.length === 1) return { column, time: Number(numbers[0]) };
  throw new RangeError(
    `The name ${quote(name)} does not tell the visit's time. Give it, as in ${quote(`${name}=6`)}.`,
  );
}

/** The cells of the lists in turn: the first of each, then the second of each, and so on. */
function interleave(lists: readonly CellList[]): CellList {
  return {
    length: lists.length * lists[0].length,
    cursor() {
      const cursors = lists.map((cells) => cells.cursor());
      let count = 0;
      return () => cursors[count++ % cursors.length]();
    },
  };
}

function repeatEach(cells: CellList, times: number): CellList {
  return {
    length: times * cells.length,
    cursor() {
      const next = cells.cursor();
      let [count, cell]: [number, Cell] = [0, null];
      return () => count++ % times === 0 ? cell = next() : cell;
    },
  };
}

/** A column's cells without its own missing codes, which would not hold under another name. */
function withoutCodes({ options }: Contents, { name, cells }: SourceColumn): CellList {
  const codes = missingCodes(options, name);
  if (codes.length === 0) return cells;
  const keyOf = (text: string): string | number => readNumeral(text)?.[options.decimal ?? "."] || text;
  const keys = new Set(codes.map(keyOf));
  return cellsOfArray(mapCells(cells, (cell) => keys.has(keyOf(tidy(cellText(cell, name)))) ? null : cell));
}

function lengthen(table: Contents, { columns: entries, time = "time", y = "y" }: WideOptions): Table {
  const visits = entries.map((entry) => parseVisit(table, entry));
  const { rowCount, lineOf } = table;
  const twice = visits.find((visit, i) => visits.findIndex(({ column }) => column === visit.column) < i);
  if (twice) throw new RangeError(`wide (--wide) names ${quote(twice.column.name)} twice.`);
  const used = new Set<unknown>(visits.flatMap(({ column, time }) => [column, time]));
  const kept = table.columns.filter((column) => !used.has(column));
  const taken = [time, y].find((name) => time === y || kept.some((column) => column.name === name));
  if (taken !== undefined) {
    throw new RangeError(
      `wide (--wide) makes a column ${
        quote(taken)
      }, but that name is taken. Give time and y (--time, --y) new names.`,
    );
  }
  const times = visits.map(({ time }): CellList =>
    typeof time === "object"
      ? withoutCodes(table, time as SourceColumn)
      : { length: rowCount, cursor: () => () => time }
  );
  const columns = [
    ...kept.map(({ origin: _, ...column }) => ({
      ...column,
      cells: repeatEach(column.cells, visits.length),
    })),
    { name: time, cells: interleave(times) },
    { name: y, cells: interleave(visits.map(({ column }) => withoutCodes(table, column))) },
  ];
  const isGone = (name: string): boolean => matchColumns(table, name).some((column) => used.has(column));
  const { missing, text } = table.options;
  const codes = missing?.filter((entry) =>
    !(entry.includes(":") && isGone(entry.slice(0, entry.lastIndexOf(":"))))
  );
  return tableOf({
    ...table,
    columns,
    rowCount: rowCount * visits.length,
    options: {
      ...table.options,
      missing: codes?.length === 0 && missing!.length > 0 ? undefined : codes,
      text: text?.filter((name) => !isGone(name)),
    },
    lineOf: lineOf && ((row) => lineOf(Math.floor(row / visits.length))),
    recordOf: undefined,
    origin: undefined,
  });
}

/** A condition on a column of the file applies before the visits become rows, and any other after. */
export function reshape(table: Table, { where = [], wide }: Pick<TableOptions, "where" | "wide">): Table {
  const contents = contentsOf(table);
  const conditions = [where].flat().map((written) => parseCondition(contents, written));
  const early = conditions.filter(({ name }) => !wide || matchColumns(contents, name).length > 0);
  const filtered = early.reduce(keepWhere, table);
  if (!wide) return filtered;
  const long = lengthen(contentsOf(filtered), "columns" in wide ? wide : { columns: wide });
  return conditions.filter((condition) => !early.includes(condition)).reduce(keepWhere, long);
}
