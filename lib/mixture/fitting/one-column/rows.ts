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

function refuseRow(table: Table, column: NumericColumn, row: number, rule: string): never {
  throw new RangeError(
    `Column ${quote(column.name)} has ${column.values[row]} in ${describeRow(table, row)}, but ${rule}`,
  );
}

function requireCounts(table: Table, column: NumericColumn, what: string): void {
  const row = column.values.findIndex((value) =>
    value < 0 || value % 1 > 0 || value > Number.MAX_SAFE_INTEGER
  );
  if (row >= 0) refuseRow(table, column, row, `${what} must be a whole number of at least 0`);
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
  requireCounts(table, column, "a number of trials");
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
  if (family.discrete) requireCounts(table, y, `a count for the ${family.name} family`);
  for (let row = 0; family.supports && row < y.values.length; row++) {
    if (family.supports(y.values[row]) || Number.isNaN(y.values[row])) continue;
    refuseRow(table, y, row, `the ${family.name} family cannot give that value`);
  }
  const row = trials ? y.values.findIndex((value, i) => value > trials.values[i]) : -1;
  if (row >= 0) refuseRow(table, y, row, `that row has only ${trials!.values[row]} trials`);
  return { y, trials };
}

/** A family without `supports` knows that only through its density, so ask it about one of its components. */
export function requireSupport(table: Table, family: Family, y: NumericColumn, component: number[]): void {
  const row = y.values.findIndex((value) =>
    !Number.isNaN(value) && !Number.isFinite(family.logDensity(value, component, 1))
  );
  if (row >= 0) refuseRow(table, y, row, `the ${family.name} family has no finite log-density there`);
}
