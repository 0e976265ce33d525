// From a user's table to checked values, for fitting and for prediction.
import { wholeNumber } from "../../../schema/values.ts";
import {
  type ColumnSelector,
  describeRow,
  type NumericColumn,
  numericColumn,
  type Table,
} from "../../../table/mod.ts";
import { quote } from "../../../table/wording.ts";
import type { Family } from "../../../families/family.ts";

/** Where to find the values, and any binomial trials, in a table. */
export interface MixtureColumns {
  /** The column of values. It may be left out when the data is a bare array. */
  y?: ColumnSelector;
  /** For the binomial family: the number of trials, or the column that holds it. */
  trials?: number | ColumnSelector;
}

/** Refuses the first row that is not missing and `breaks` the rule. */
export function requireRows(
  table: Table,
  { name, values }: NumericColumn,
  breaks: (value: number, row: number) => boolean,
  rule: string | ((row: number) => string),
): void {
  const row = values.findIndex((value, i) => !Number.isNaN(value) && breaks(value, i));
  if (row < 0) return;
  const reason = typeof rule === "string" ? rule : rule(row);
  throw new RangeError(
    `Column ${quote(name)} has ${values[row]} in ${describeRow(table, row)}, but ${reason}`,
  );
}

export function isNotCount(value: number): boolean {
  return value < 0 || value % 1 > 0 || value > Number.MAX_SAFE_INTEGER;
}

function readTrials(
  table: Table,
  family: Family,
  trials: MixtureColumns["trials"],
): NumericColumn | undefined {
  if (!family.hasTrials) {
    if (trials === undefined) return undefined;
    throw new TypeError(`trials applies to the binomial family, not ${family.name}`);
  }
  if (trials === undefined) {
    throw new TypeError(
      `The ${family.name} family needs trials (--trials): a number, or the column that holds it`,
    );
  }
  if (typeof trials === "number") {
    const values = new Float64Array(table.rowCount).fill(wholeNumber("trials", trials, 1));
    return { name: "trials", values, isDate: false };
  }
  const column = numericColumn(table, trials, "trials");
  requireRows(table, column, isNotCount, "a number of trials must be a whole number of at least 0");
  return column;
}

/** The columns, with NaN for missing cells. Unless `anyValue` is set, values must suit the family. */
export function readColumns(
  table: Table,
  family: Family,
  selectors: MixtureColumns,
  anyValue: boolean = false,
): { y: NumericColumn; trials?: NumericColumn } {
  const y = numericColumn(table, selectors.y, "y");
  const trials = readTrials(table, family, selectors.trials);
  if (anyValue) return { y, trials };
  const law = `the ${family.name} family`;
  if (family.discrete) {
    requireRows(table, y, isNotCount, `a count for ${law} must be a whole number of at least 0`);
  }
  if (family.supports) {
    requireRows(table, y, (value) => !family.supports!(value), `${law} cannot give that value`);
  }
  const most = trials?.values;
  if (most) {
    requireRows(table, y, (value, i) => value > most[i], (i) => `that row has only ${most[i]} trials`);
  }
  return { y, trials };
}
