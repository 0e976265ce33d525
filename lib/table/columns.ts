/** Resolves what a user gave for `y`, `x`, `id` or `weights` to checked values. */
import { cellsOfArray, type Contents, isArrayLike, type SourceColumn } from "./contents.ts";
import { compactDate } from "./dates.ts";
import { describeRowOf, findColumn, matchColumns } from "./lookup.ts";
import type { Bound } from "./numerals.ts";
import { type ColumnType, Survey, surveyOf } from "./survey.ts";
import { contentsOf, lazyRows, type Table } from "./table.ts";
import { labelKey } from "./text.ts";
import type { ColumnSelector, TableWarning } from "./types.ts";
import { readLabels, readValues, typeOf } from "./values.ts";
import { countOf, quote, quoteList, setting } from "./wording.ts";

/** Percent signs show in the first rows if at all, and a column may never be used. */
const GLANCED_ROWS = 100;

export interface NumericColumn {
  /** The table's spelling of the name, which may differ in case from the one asked for. */
  name: string;
  /** NaN where missing. This may be the caller's own buffer: never write to it. */
  values: Float64Array;
  /** Whether the values are milliseconds since 1970 UTC. */
  isDate: boolean;
  warnings?: readonly TableWarning[];
}

export function hasColumn(table: Table, name: string): boolean {
  return matchColumns(contentsOf(table), name).length > 0;
}

/** The columns that may be used without being asked for: all but an index that a program wrote. */
export function dataColumnNames(table: Table): string[] {
  return contentsOf(table).columns.filter((column) => !column.isIndex).map((column) => column.name);
}

/** What a column mostly holds. A stray word among numbers is left for `numericColumn` to report. */
export function columnType(table: Table, name: string): ColumnType {
  return typeOf(contentsOf(table), findColumn(contentsOf(table), name));
}

/** "row 12", or "row 12 (line 14)" for a file. */
export function describeRow(table: Table, index: number): string {
  return describeRowOf(contentsOf(table), index);
}

function resolve(table: Table, selector: ColumnSelector | undefined, role: string): SourceColumn {
  const contents = contentsOf(table);
  if (typeof selector === "string") return findColumn(contents, selector);
  if (selector === undefined) {
    const names = dataColumnNames(table);
    if (names.length === 1) return findColumn(contents, names[0]);
    if (table.names.length === 0) throw new RangeError("The data has no columns.");
    throw new TypeError(`Choose a column for ${role}. The columns are ${quoteList(table.names)}.`);
  }
  // Under a real column's name, a computed one would be mistaken for it when the fit predicts.
  const name = hasColumn(table, role) ? `${role} (computed)` : role;
  if (typeof selector === "function") {
    const rowAt = contents.recordOf ?? lazyRows(contents);
    const values = Array.from({ length: table.rowCount }, (_, row) => selector(rowAt(row), row));
    return { name, cells: cellsOfArray(values) };
  }
  if (!isArrayLike(selector)) {
    throw new TypeError(`${role} must be a column's name, an array of values or a function of a row.`);
  }
  if (selector.length === table.rowCount) return { name, cells: cellsOfArray(selector) };
  const areNames = Array.isArray(selector) && selector.length > 0 &&
    selector.every((each) => typeof each === "string" && hasColumn(table, each));
  if (areNames) throw new RangeError(`${role} takes one column's name, not a list of names.`);
  const [given, needed] = [countOf(selector.length, "value"), countOf(table.rowCount, "row")];
  throw new RangeError(`${role} has ${given} but the data has ${needed}.`);
}

function percentWarnings({ options }: Contents, column: SourceColumn, rows?: number): TableWarning[] {
  if (column.cells.numbers || options.percent) return [];
  const { units } = rows ? new Survey(column.name, column.cells, options, rows) : surveyOf(column, options);
  if (!units.has("%")) return [];
  const message = `Column ${quote(column.name)} has percent signs, and 25% was read as 0.25. ` +
    `Set ${setting("percent", "fraction")} to confirm that, or ${setting("percent", "number")} to read 25.`;
  return [{ code: "percent-as-fraction", message }];
}

/** The table's warnings and those that its columns would give, for a caller who cannot tell which are used. */
export function guessWarnings(table: Table): TableWarning[] {
  const contents = contentsOf(table);
  return table.warnings.concat(
    contents.columns.flatMap((column) => percentWarnings(contents, column, GLANCED_ROWS)),
  );
}

/** Numbers such as 20240131 jump at the end of each month, so they must not pass for a time unremarked. */
function withCompactDates(contents: Contents, column: NumericColumn): NumericColumn {
  const { name, values } = column;
  const first = values.find((value) => !Number.isNaN(value));
  const isDate = (value: number) => Number.isNaN(value) || !Number.isNaN(compactDate(value));
  if (first === undefined || !values.every(isDate)) return column;
  if (contents.options.dateOrder === "ymd") return { name, values: values.map(compactDate), isDate: true };
  const message = `Column ${quote(name)} was read as numbers, but all look like dates, as ${first} does. ` +
    `If they are, set ${setting("dateOrder", "ymd")}.`;
  return { ...column, warnings: [{ code: "dates-as-numbers", message }] };
}

/**
 * A column of finite numbers or, with `dates`, of times. `role` is the option's name, which stands in
 * errors and names an array or an accessor. Without a selector the data must have a single column.
 */
export function numericColumn(
  table: Table,
  selector: ColumnSelector | undefined,
  role: string,
  options: { dates?: boolean; onBound?: (row: number, bound: Bound) => void } = {},
): NumericColumn {
  const contents = contentsOf(table);
  const column = resolve(table, selector, role);
  const { name } = column;
  if (typeOf(contents, column) === "date") {
    if (options.dates) return { name, values: readValues(contents, column, "date"), isDate: true };
    throw new TypeError(`Column ${quote(name)} holds dates, but ${role} must be numbers.`);
  }
  const numbers: NumericColumn = {
    name,
    values: readValues(contents, column, "number", options.onBound),
    isDate: false,
  };
  const warnings = percentWarnings(contents, column);
  if (warnings.length > 0) return { ...numbers, warnings };
  return options.dates ? withCompactDates(contents, numbers) : numbers;
}

export interface CensoredColumn extends NumericColumn {
  /** For each row: -1 if the true value is below the one given, 1 if above, else 0. Null if all are exact. */
  sides: Float64Array | null;
}

/**
 * As `numericColumn`, but a cell such as <0.8 or >500 gives its limit and its side. Among `whole` numbers,
 * <=5 is given as <6.
 */
export function censoredColumn(
  table: Table,
  selector: ColumnSelector | undefined,
  role: string,
  { whole = false } = {},
): CensoredColumn {
  let sides: Float64Array | null = null;
  const inclusive: number[] = [];
  const onBound = (row: number, { side, isInclusive }: Bound): void => {
    (sides ??= new Float64Array(table.rowCount))[row] = side;
    if (whole && isInclusive) inclusive.push(row);
  };
  const column = numericColumn(table, selector, role, { onBound });
  for (const row of inclusive) column.values[row] -= sides![row];
  return { ...column, sides };
}

/** A column of ids or categories, as written: "007" is not "7". */
export function labelColumn(table: Table, selector: ColumnSelector | undefined, role: string): LabelColumn {
  const contents = contentsOf(table);
  const column = resolve(table, selector, role);
  return settleLabels(contents, column.name, readLabels(contents, column));
}

export function weightColumn(table: Table, selector: ColumnSelector | undefined): NumericColumn | undefined {
  if (selector === undefined) return undefined;
  const column = numericColumn(table, selector, "weights");
  const row = column.values.findIndex((weight) => weight < 0);
  if (row < 0) return column;
  throw new RangeError(
    `Column ${quote(column.name)} has ${column.values[row]} in ${describeRow(table, row)}, ` +
      "but a weight cannot be negative.",
  );
}

export interface LabelColumn {
  name: string;
  values: (string | null)[];
  warnings?: readonly TableWarning[];
}

const ROUNDED_ID = /^\d[.,]\d+E\+\d\d$/i;

function settleLabels(table: Contents, name: string, values: (string | null)[]): LabelColumn {
  const counts = new Map<string, number>();
  for (const label of values) if (label !== null) counts.set(label, (counts.get(label) ?? 0) + 1);
  const show = (label: string) => `${quote(label)} in ${describeRowOf(table, values.indexOf(label))}`;

  const commonest = new Map<string, string>();
  let clash: [string, string] | undefined;
  let rounded: string | undefined;
  for (const [label, count] of counts) {
    const key = labelKey(label);
    const rival = commonest.get(key);
    if (rival !== undefined) clash ??= [rival, label];
    const lead = rival === undefined ? 1 : count - counts.get(rival)!;
    if (lead > 0 || (lead === 0 && label < rival!)) commonest.set(key, label);
    if (ROUNDED_ID.test(label)) rounded ??= label;
  }

  const warnings: TableWarning[] = [];
  if (rounded) {
    const message =
      `Column ${quote(name)} has ${show(rounded)}, which looks like a long id that a spreadsheet ` +
      "has rounded. Different ids may have become one: export the column as text.";
    warnings.push({ code: "ids-rounded", message });
  }
  const { letterCase } = table.options;
  if (clash && letterCase === "ignore") {
    values = values.map((label) => label && commonest.get(labelKey(label))!);
  } else if (clash && !letterCase) {
    const isCase = clash[0].toLowerCase() === clash[1].toLowerCase();
    const how = isCase ? "letter case" : "a last period or the form of their letters";
    const found = `Column ${quote(name)} has ${clash.map(show).join(" and ")}, which differ only in ${how}.`;
    // People type files, so there the doubt is real. A program's labels more likely mean what they say.
    if (table.lineOf) {
      const [ignore, keep] = ["ignore", "keep"].map((choice) => setting("letterCase", choice));
      throw new TypeError(`${found} Set ${ignore} if they are the same, or ${keep} if not.`);
    }
    const message =
      `${found} They were kept apart. If they are the same, use new Table(data, { letterCase: "ignore" }), or --letter-case ignore.`;
    warnings.push({ code: "letter-case", message });
  }
  return warnings.length > 0 ? { name, values, warnings } : { name, values };
}
