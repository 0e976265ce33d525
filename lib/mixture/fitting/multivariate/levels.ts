// What all the searches on one data set share: its bulk, and ever larger samples of its rows.
import { createRandom } from "../../../numeric/random.ts";
import { type CovarianceForm, isDiagonal } from "./parameters.ts";
import type { PreparedColumns } from "./prepare.ts";
import { type Bulk, examineBulk } from "./rank.ts";
import type { Rows } from "./rows.ts";
import { type Ground, groundOf } from "./starts.ts";
import { thinRows } from "./thin.ts";
import { sphereOf } from "./update.ts";

/** The rows that some runs are made on. */
export interface Level {
  rows: Rows;
  /** How many rows stand behind them, as the rules on spikes count. */
  standing: number;
  /** The share of them that lack no cell. */
  complete: number;
  /** Absent where there are too many rows to make starts from. */
  ground?: Ground;
}

export interface Terrain {
  prepared: PreparedColumns;
  bulk: Bulk;
  /** Ever larger samples, ending with all the rows. */
  levels: Level[];
}

const MOST_MOVED_ROWS = 40_000;

/** With `searching` false, only the user's own starts can be run. */
export function surveyTerrain(
  prepared: PreparedColumns,
  forms: readonly CovarianceForm[],
  seed: number,
  searching: boolean = true,
): Terrain {
  const { rows, totalWeight, scales } = prepared;
  const bulk = examineBulk(prepared, !forms.every(isDiagonal));
  const sizes: number[] = [];
  const smallest = Math.max(2000, bulk.normal.diagonal ? 0 : 100 * rows.dimension);
  for (let size = smallest; searching && 2 * size < rows.count; size *= 10) sizes.push(size);
  const levels = [...thinRows(rows, sizes, createRandom(seed, 0)), rows].map((sample, i) => ({
    rows: sample,
    standing: sample === rows ? Math.max(rows.count, totalWeight) : sample.count,
    complete: sample.patternOf
      ? sample.patternOf.filter((pattern) => pattern === 0).length / sample.count
      : 1,
    ground: searching && (i === 0 || sample.count <= MOST_MOVED_ROWS)
      ? groundOf(sample, bulk.normal, sphereOf(scales))
      : undefined,
  }));
  return { prepared, bulk, levels };
}

/** A rough guess at one pass. It depends on sizes only, so it is the same on every machine. */
export function passSeconds({ count, dimension, patterns }: Rows, form: CovarianceForm, k: number): number {
  const entries = isDiagonal(form) ? 3 * dimension : dimension * (dimension + 4);
  const gaps = patterns.length > 1 ? count * dimension * 4e-9 + patterns.length * 2e-7 : 0;
  return 4e-6 + k * (count * (25 + entries) * 1.4e-10 + entries * (dimension + 30) * 5e-10 + gaps);
}
