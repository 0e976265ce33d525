// The data as a saved fit remembers it: enough to draw it, whatever its size.
import * as schema from "../../../schema/saved.ts";
import { extent } from "../../../numeric/arrays.ts";
import { sortedSubsample } from "../../fitting/one-column/condense.ts";
import { keepRows, type Sample, totalWeightOf } from "../../fitting/one-column/sample.ts";

/** Weighted counts in bins of equal width. Only the bins that hold something are listed. */
export interface Histogram {
  /** The width of a bin. */
  width: number;
  /** Each bin's lower edge. */
  starts: readonly number[];
  /** The weight in each bin. */
  counts: readonly number[];
  /** For a binomial mixture, up to 32 numbers of trials that stand for the data's. */
  trials: readonly number[] | null;
  /** The weight of the values too far out to draw, and the furthest of them. */
  far?: { rows: number; furthest: number };
}

const MOST_BINS = 300;

export const checkHistogram: schema.Check = (value, path) => {
  schema.object({ width: schema.positive, starts: schema.list(schema.number) })(value, path);
  const bins = (value as Histogram).starts.length;
  if (bins === 0) throw schema.damaged(path, "has no bins");
  schema.object({
    counts: schema.list(schema.positive, bins),
    trials: schema.nullable(schema.list(schema.count)),
    far: schema.optional(schema.object({ rows: schema.positive, furthest: schema.number })),
  })(value, path);
};

/** The smallest of 1, 2 and 5 times a power of ten that is at least `size`. */
function roundUp(size: number): number {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * ([1, 2, 5].find((multiple) => multiple * power >= size * (1 - 1e-9)) ?? 10);
}

function typicalTrials({ trials, weights }: Sample): number[] | null {
  if (!trials) return null;
  const rows = Array.from(trials, (count, i) => [count, weights?.[i] ?? 1]).sort((a, b) => a[0] - b[0]);
  if (rows[0][0] === rows.at(-1)![0]) return [rows[0][0]];
  const total = rows.reduce((sum, [, weight]) => sum + weight, 0);
  const typical: number[] = [];
  let passed = 0;
  for (const [count, weight] of rows) {
    for (passed += weight; typical.length + 0.5 < 32 * passed / total;) typical.push(count);
  }
  return typical;
}

/** The bulk is all but this share at each end. A value more than `FAR` times its width away would squeeze it to a sliver. */
const [TAIL, FAR] = [0.02, 2];

export function histogramOf(sample: Sample, discrete: boolean): Histogram {
  const some = sortedSubsample(sample.values);
  const skipped = some.length < 10 ? 0 : Math.ceil(TAIL * some.length);
  const [from, to] = [some[skipped], some[some.length - 1 - skipped]];
  const distance = (value: number): number =>
    to > from ? Math.max(from - value, value - to) / (to - from) : 0;
  const [low, high] = extent(sample.values);
  const furthest = distance(low) > distance(high) ? low : high;
  if (distance(furthest) <= FAR) return binValues(sample, some, [low, high], discrete);
  const near = keepRows(sample, (row) => distance(sample.values[row]) <= FAR);
  const rows = totalWeightOf(keepRows(sample, (row) => distance(sample.values[row]) > FAR));
  return {
    ...binValues(near, sortedSubsample(near.values), extent(near.values), discrete),
    far: { rows, furthest },
  };
}

/** `some` is a sorted subsample. */
function binValues(sample: Sample, some: Float64Array, [low, high]: number[], discrete: boolean): Histogram {
  const { values, weights } = sample;
  const bulk = some[Math.floor(0.99 * (some.length - 1))] - some[Math.ceil(0.01 * (some.length - 1))];
  const wanted = bulk / Math.min(Math.max(18, 2 * Math.cbrt(values.length)), 80);
  // Bins narrower than the rounding of the data would show a comb.
  const smallestGap = extent(some.subarray(1).map((value, i) => value - some[i] || NaN))[0];
  const least = discrete ? 1 : Number.isFinite(smallestGap) ? Math.min(smallestGap, (high - low) / 4) : 0;
  const width = roundUp(Math.max(0.7 * wanted, (high - low) / MOST_BINS, least) || 1);
  // Rounded data piles up on round numbers, so those go in the middle of a bin and not on its edge.
  const origin = Math.round(low / width) * width - (discrete ? 0.5 + width : width / 2 + width);
  const totals = new Float64Array(MOST_BINS + 4);
  for (let i = 0; i < values.length; i++) {
    totals[Math.floor((values[i] - origin) / width + 1e-9)] += weights?.[i] ?? 1;
  }
  const used = Array.from(totals.keys()).filter((bin) => totals[bin] > 0);
  return {
    width,
    starts: used.map((bin) => origin + bin * width),
    counts: used.map((bin) => totals[bin]),
    trials: typicalTrials(sample),
  };
}
