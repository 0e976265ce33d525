// From the rows of a long table to subjects and their visits, and dates to days and back.
import { type ColumnSelector, type NumericColumn, numericColumn, type Table } from "../../table/mod.ts";
import { formatDate } from "../../table/text.ts";
import { quote } from "../../table/wording.ts";
import { offsetsOf, type PackedVisits } from "./cohort.ts";

export const DAY_MILLISECONDS = 86_400_000;

export interface GroupedVisits extends PackedVisits {
  ids: string[];
  /** The row of the table that each visit came from. */
  rows: Int32Array;
}

/** JavaScript's dates end here. */
const MOST_DAYS = 1e8;

/** The time column, with dates as days since 1970. */
export function timeColumn(table: Table, selector: ColumnSelector): NumericColumn {
  const column = numericColumn(table, selector, "time", { dates: true });
  return column.isDate ? { ...column, values: column.values.map((time) => time / DAY_MILLISECONDS) } : column;
}

/** New times for a fit, which must be written as its own were. */
export function readTimes(table: Table, selector: ColumnSelector, fitHasDates: boolean): Float64Array {
  const { name, values, isDate } = timeColumn(table, selector);
  if (isDate !== fitHasDates && !values.every(Number.isNaN)) {
    const [fitted, given] = isDate ? ["numbers", "dates"] : ["dates", "numbers"];
    throw new TypeError(
      `The fit's times were ${fitted}, but ${quote(name)} holds ${given}. Write times as the fitted data did`,
    );
  }
  return values;
}

/** Whole days will do for a reference time, unless the subjects differ by less than a month. */
export function datePrecision(sigmaTau: number): number {
  return sigmaTau > 30 ? DAY_MILLISECONDS : 1000;
}

/** A time as the user wrote times: a number, or an ISO date rounded to `precision` milliseconds. */
export function writeTime(time: number, isDate: boolean, precision: number = 1000): number | string | null {
  if (!isDate) return time;
  if (!(Math.abs(time) < MOST_DAYS)) return null;
  return formatDate(Math.round(time * DAY_MILLISECONDS / precision) * precision);
}

/**
 * Groups the complete rows by subject, in order of first appearance, and sorts each subject's by time.
 * `keepUnseen` keeps the subjects that have no complete row.
 */
export function groupVisits(
  ids: readonly (string | null)[],
  times: Float64Array,
  values: Float64Array,
  keepUnseen: boolean = false,
): GroupedVisits {
  const subjectOf = new Map<string, number>();
  const counts: number[] = [];
  const subjects = new Int32Array(ids.length).fill(-1);
  ids.forEach((id, row) => {
    const complete = !Number.isNaN(times[row] + values[row]);
    if (id === null || !(complete || keepUnseen)) return;
    let subject = subjectOf.get(id);
    if (subject === undefined) subjectOf.set(id, subject = counts.push(0) - 1);
    if (complete) counts[subjects[row] = subject]++;
  });
  const offsets = offsetsOf(counts);
  const next = offsets.slice();
  const rows = new Int32Array(offsets[counts.length]);
  const unsorted = new Set<number>();
  subjects.forEach((subject, row) => {
    if (subject < 0) return;
    const place = next[subject]++;
    if (place > offsets[subject] && times[row] <= times[rows[place - 1]]) unsorted.add(subject);
    rows[place] = row;
  });
  for (const subject of unsorted) {
    rows.subarray(offsets[subject], offsets[subject + 1]).sort((a, b) =>
      times[a] - times[b] || values[a] - values[b]
    );
  }
  const pick = (column: Float64Array): Float64Array =>
    new Float64Array(rows.length).map((_, j) => column[rows[j]]);
  return { ids: [...subjectOf.keys()], offsets, rows, times: pick(times), values: pick(values) };
}
