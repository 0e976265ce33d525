// From a user's table to checked values, for fitting and for prediction.
import { wholeNumber } from "../../../schema/values.ts";
import {
  censoredColumn,
  type ColumnSelector,
  describeRow,
  type NumericColumn,
  numericColumn,
  type Table,
} from "../../../table/mod.ts";
import { quote, setting } from "../../../table/wording.ts";
import type { Family } from "../../../families/family.ts";

/** Where to find the values, and any binomial trials, in a table. */
export interface MixtureColumns {
  /** The column of values. It may be left out when the data is a bare array. */
  y?: ColumnSelector;
  /** For the binomial family: the number of trials, or the column that holds it. */
  trials?: number | ColumnSelector;
  /** A column with −1 where the true value is below `y`, 1 where it is above, and else 0. Cells such as "<0.8" need none. */
  censored?: ColumnSelector;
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

/** The columns, with NaN for missing cells. `marks` is the column of `censored`. */
interface ReadColumns {
  y: NumericColumn;
  trials?: NumericColumn;
  marks?: NumericColumn;
  sides?: Float64Array;
}

/** Any exact values, whether or not the family can give them. */
export function readAnyValues(table: Table, family: Family, selectors: MixtureColumns): ReadColumns {
  if (selectors.censored !== undefined) throw new TypeError("censored applies to fitting and to predict");
  return { y: numericColumn(table, selectors.y, "y"), trials: readTrials(table, family, selectors.trials) };
}

function readCensored(table: Table, family: Family, selectors: MixtureColumns): ReadColumns {
  const y = censoredColumn(table, selectors.y, "y", { whole: family.discrete });
  const marks = selectors.censored === undefined
    ? undefined
    : numericColumn(table, selectors.censored, "censored");
  if (marks) {
    const rule = "censored takes -1 (below the value), 0 (exact) or 1 (above it)";
    requireRows(table, marks, (side) => side !== 0 && Math.abs(side) !== 1, rule);
    requireRows(
      table,
      marks,
      (side, i) => side * (y.sides?.[i] ?? 0) < 0,
      `${quote(y.name)} has the other side`,
    );
  }
  const sides = marks?.values.map((side, i) => y.sides?.[i] || side) ?? y.sides ?? undefined;
  if (sides && !family.cdf) {
    requireRows(
      table,
      y,
      (_, i) => !!sides[i],
      `it is censored, and the ${family.name} family has no cdf function`,
    );
  }
  if (sides && family.discrete) {
    requireRows(
      table,
      y,
      (limit, i) => sides[i] < 0 && limit <= 0,
      "it is censored, and no count is below that",
    );
  }
  return { y, marks, sides };
}

/** Values must suit the family, but for the zeros of a `zeroMass`. */
export function readColumns(
  table: Table,
  family: Family,
  selectors: MixtureColumns,
  zeroMass: boolean,
): ReadColumns {
  const { y, ...censoring } = readCensored(table, family, selectors);
  const trials = readTrials(table, family, selectors.trials);
  const law = `the ${family.name} family`;
  if (family.discrete) {
    requireRows(table, y, isNotCount, `a count for ${law} must be a whole number of at least 0`);
  }
  if (family.supports) {
    const remedy = `. To give the zeros a point mass, fit with ${setting("zeroMass", true)}`;
    requireRows(
      table,
      y,
      (value) => !family.supports!(value) && !(zeroMass && value === 0),
      (i) =>
        `${law} ${family.isPositive ? "gives only values above 0" : "cannot give that value"}` +
        (y.values[i] === 0 ? remedy : ""),
    );
  }
  const most = trials?.values;
  if (most) {
    requireRows(table, y, (value, i) => value > most[i], (i) => `that row has only ${most[i]} trials`);
  }
  return { y, trials, ...censoring };
}
