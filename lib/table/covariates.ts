// Turns columns of numbers, dates and text into numeric covariates, in the same way for fitting and predicting.
//
// To fit: `covariateColumn` for each, `completeRows`, `pickCovariateRows`, `chooseCodings`, `encodeCovariates`.
// To predict from the saved codings: `encodeNewRows`, or `columnAsCoded` when other columns choose the rows too.
import * as schema from "../schema/saved.ts";
import {
  columnType,
  describeRow,
  type LabelColumn,
  labelColumn,
  type NumericColumn,
  numericColumn,
} from "./columns.ts";
import { type KeptRows, pickRows, rowsToPredict } from "./rows.ts";
import type { Table } from "./table.ts";
import type { ColumnSelector } from "./types.ts";
import { quote, quoteList } from "./wording.ts";

/** How one column of the data becomes covariates. It is plain data, which a fit saves. */
export interface CovariateCoding {
  /** Its name in the data. */
  name: string;
  /** Dates count in milliseconds since 1970 UTC. */
  type: "number" | "date" | "text";
  /** Of a text column: each level but the first becomes a 0/1 covariate. Otherwise empty. */
  levels: readonly string[];
}

export const checkCoding: schema.Check = schema.object(
  {
    name: schema.text,
    type: schema.literal("number", "date", "text"),
    levels: schema.list(schema.text),
  } satisfies schema.Fields<CovariateCoding>,
);

/** A column as it was read, before it is coded. */
export type CovariateColumn = NumericColumn | LabelColumn;

/** As milliseconds, a smaller number is within about a day of 1970, so it is hardly meant as a date. */
const LEAST_TIMESTAMP = 1e8;

/** The level that stands for a gap, in a fit that keeps such rows. */
export const GAP_LEVEL = "(missing)";

/** How to read labels that are not among a fit's levels. */
interface Leniency {
  /** What an empty cell becomes. */
  gap?: string | null;
  /** Told of each unseen label, which becomes null. Without it, such a label is an error. */
  onUnseen?(label: string, row: number): void;
}

export function isNumeric(column: CovariateColumn): column is NumericColumn {
  return column.values instanceof Float64Array;
}

/** Only a column given by name can be text. `role` is the option's name, for errors. */
export function covariateColumn(table: Table, selector: ColumnSelector, role: string): CovariateColumn {
  return typeof selector === "string" && columnType(table, selector) === "text"
    ? labelColumn(table, selector, role)
    : numericColumn(table, selector, role, { dates: true });
}

export function pickCovariateRows(column: CovariateColumn, kept: KeptRows): CovariateColumn {
  return isNumeric(column)
    ? { ...column, values: pickRows(column.values, kept) }
    : { ...column, values: pickRows(column.values, kept) };
}

/** Sorted, so that the coding does not depend on the order of the rows. */
export function levelsOf({ values }: LabelColumn): string[] {
  return [...new Set(values)].filter((label) => label !== null).sort();
}

/** The name of each covariate. A level of a text column is named `column=level`. */
export function covariateNames(codings: readonly CovariateCoding[]): string[] {
  return codings.flatMap(({ name, type, levels }) =>
    type === "text" ? levels.slice(1).map((level) => `${name}=${level}`) : [name]
  );
}

function firstRepeat(names: readonly string[]): string | undefined {
  const seen = new Set<string>();
  return names.find((name) => seen.size === seen.add(name).size);
}

/** Give it the fitted rows only, or a level seen in no such row gets a covariate of zeros. */
export function chooseCodings(columns: readonly CovariateColumn[]): CovariateCoding[] {
  const codings = columns.map((column): CovariateCoding =>
    isNumeric(column)
      ? { name: column.name, type: column.isDate ? "date" : "number", levels: [] }
      : { name: column.name, type: "text", levels: levelsOf(column) }
  );
  const twice = firstRepeat(columns.map(({ name }) => name));
  if (twice !== undefined) throw new RangeError(`x names ${quote(twice)} twice.`);
  const clash = firstRepeat(covariateNames(codings));
  if (clash !== undefined) {
    throw new RangeError(
      `${quote(clash)} names both a column and a level of a text column. Rename the column.`,
    );
  }
  return codings;
}

function dummies(labels: LabelColumn["values"], levels: readonly string[]): Float64Array[] {
  const byLevel = new Map<string | null, Float64Array>(
    levels.slice(1).map((level) => [level, new Float64Array(labels.length)]),
  );
  labels.forEach((label, row) => byLevel.get(label)?.fill(1, row, row + 1));
  return [...byLevel.values()];
}

/** One array for each of `covariateNames`, from columns with no gaps. Numbers are not copied: never write to them. */
export function encodeCovariates(
  codings: readonly CovariateCoding[],
  columns: readonly CovariateColumn[],
): Float64Array[] {
  return columns.flatMap((column, j) =>
    isNumeric(column) ? [column.values] : dummies(column.values, codings[j].levels)
  );
}

/** Each label as the fit spells it. Letter case is forgiven where that leaves no doubt. */
function withKnownLevels(
  table: Table,
  column: LabelColumn,
  levels: readonly string[],
  { gap = null, onUnseen }: Leniency,
): LabelColumn {
  const spellings = new Map(levels.map((level) => [level, level]));
  const values = column.values.map((label, row) => {
    if (label === null) return gap;
    if (!spellings.has(label)) {
      const alike = levels.filter((level) => level.toLowerCase() === label.toLowerCase());
      if (alike.length !== 1 && onUnseen) {
        onUnseen(label, row);
        return null;
      }
      if (alike.length !== 1) {
        throw new RangeError(
          `Column ${quote(column.name)} has ${quote(label)} in ${describeRow(table, row)}, ` +
            `a level that the fit never saw. Its levels are ${quoteList(levels)}.`,
        );
      }
      spellings.set(label, alike[0]);
    }
    return spellings.get(label)!;
  });
  return { ...column, values };
}

/** A fitted column in new data, read as it was read then, whatever it looks like now. */
export function columnAsCoded(
  table: Table,
  { name, type, levels }: CovariateCoding,
  leniency: Leniency = {},
): CovariateColumn {
  if (type === "text") return withKnownLevels(table, labelColumn(table, name, "x"), levels, leniency);
  const column = numericColumn(table, name, "x", { dates: type === "date" });
  const isNoTimestamp = (value: number): boolean => value !== 0 && Math.abs(value) < LEAST_TIMESTAMP;
  if (type === "date" && !column.isDate && column.values.some(isNoTimestamp)) {
    throw new TypeError(`Column ${quote(name)} held dates when the model was fitted, but now holds numbers.`);
  }
  return column;
}

/** The fitted covariates at the complete rows of new data. */
export function encodeNewRows(
  table: Table,
  codings: readonly CovariateCoding[],
): { covariates: Float64Array[]; kept: KeptRows } {
  const columns = codings.map((coding) => columnAsCoded(table, coding));
  const kept = rowsToPredict(table, columns);
  const complete = columns.map((column) => pickCovariateRows(column, kept));
  return { covariates: encodeCovariates(codings, complete), kept };
}
