// What all the searches on one data set share: one normal for it all, and ever larger samples of its rows.
import { createRandom } from "../../../numeric/random.ts";
import type { Form } from "../../steps/covariance/mod.ts";
import type { WorkingColumns } from "./prepare.ts";
import { examineWholeData, type WholeData } from "./rank.ts";
import type { Rows } from "./rows.ts";
import { type Spaces, spacesOf } from "./starts.ts";
import { thinRows } from "./thin.ts";
import { sphereOf } from "./update.ts";

/** The rows that some runs are made on. */
export interface RowSample {
  rows: Rows;
  /** How many rows stand behind them, as the rules on spikes count. */
  standing: number;
  /** The share of them that lack no cell. */
  complete: number;
  /** Absent where there are too many rows to make starts from. */
  spaces?: Spaces;
}

export interface SearchData {
  prepared: WorkingColumns;
  whole: WholeData;
  /** Ever larger samples, ending with all the rows. */
  levels: RowSample[];
}

/** Enough rows to show a group of a percent, and to settle a component's correlations. */
const SMALLEST_SAMPLE = 2000;
const ROWS_PER_CORRELATED_COLUMN = 100;
/** Making a start takes several copies of the rows, and time to match. */
const MOST_MOVED_ROWS = 40_000;

/** With `searching` false, only the user's own starts can be run. */
export function prepareSearch(
  prepared: WorkingColumns,
  forms: readonly Form[],
  seed: number,
  searching: boolean = true,
): SearchData {
  const { rows, totalWeight, scales } = prepared;
  const whole = examineWholeData(prepared, forms.some((form) => !form.diagonal));
  const sizes: number[] = [];
  const smallest = Math.max(
    SMALLEST_SAMPLE,
    whole.normal.diagonal ? 0 : ROWS_PER_CORRELATED_COLUMN * rows.dimension,
  );
  for (let size = smallest; searching && 2 * size < rows.count; size *= 10) sizes.push(size);
  const levels = [...thinRows(rows, sizes, createRandom(seed, 0)), rows].map((sample, i) => ({
    rows: sample,
    standing: sample === rows ? Math.max(rows.count, totalWeight) : sample.count,
    complete: sample.patternOf
      ? sample.patternOf.filter((pattern) => pattern === 0).length / sample.count
      : 1,
    spaces: searching && (i === 0 || sample.count <= MOST_MOVED_ROWS)
      ? spacesOf(sample, whole.normal, sphereOf(scales))
      : undefined,
  }));
  return { prepared, whole, levels };
}

/** A rough guess at one pass. It depends on sizes only, so it is the same on every machine. */
export function passSeconds({ count, dimension, patterns }: Rows, form: Form, k: number): number {
  const entries = form.diagonal ? 3 * dimension : dimension * (dimension + 4);
  const gaps = patterns.length > 1 ? count * dimension * 4e-9 + patterns.length * 2e-7 : 0;
  return 4e-6 + k * (count * (25 + entries) * 1.4e-10 + entries * (dimension + 30) * 5e-10 + gaps);
}
