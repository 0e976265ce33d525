// Fewer rows that stand for many: ties folded into weights (exact), and bins (close, for the search).
import { grid } from "../../../display/mod.ts";
import { extent, sortOrder } from "../../../numeric/arrays.ts";
import { keepRows, type Sample } from "./sample.ts";

/** Past this many distinct rows, folding costs more than it saves. */
const MOST_DISTINCT = 20_000;

/** Values without weights or trials fold fastest by a plain sort. */
function foldBySorting(values: Float64Array): Sample {
  const sorted = values.slice().sort();
  const weights = new Float64Array(sorted.length);
  let last = 0;
  for (let i = 0; i < sorted.length; i++) {
    if (sorted[i] !== sorted[last]) sorted[++last] = sorted[i];
    weights[last]++;
  }
  return { values: sorted.slice(0, last + 1), weights: weights.slice(0, last + 1) };
}

/** The distinct rows in order, each with its total weight; null if there are more than `most`. */
export function foldTies({ values, weights, trials }: Sample, most: number = MOST_DISTINCT): Sample | null {
  if (!weights && !trials && values.length <= Math.min(most, MOST_DISTINCT)) return foldBySorting(values);
  const slots = new Map<number | string, number>();
  const firstRows: number[] = [];
  const totals: number[] = [];
  for (let i = 0; i < values.length; i++) {
    const key = !trials
      ? values[i]
      : trials[i] < 2 ** 26
      ? trials[i] * 2 ** 26 + values[i]
      : `${values[i]}/${trials[i]}`;
    let slot = slots.get(key);
    if (slot === undefined) {
      if (slots.size === most) return null;
      slots.set(key, slot = firstRows.push(i) - 1);
      totals.push(0);
    }
    totals[slot] += weights ? weights[i] : 1;
  }
  const position = (row: number): number => values[row] / Math.max(1, trials?.[row] ?? 1);
  const order = firstRows.map((row, slot) => ({ row, total: totals[slot] }))
    .sort(({ row: a }, { row: b }) => position(a) - position(b) || trials![a] - trials![b]);
  const pick = (column: Float64Array): Float64Array => new Float64Array(order.map(({ row }) => column[row]));
  const folded = new Float64Array(order.map(({ total }) => total));
  return { values: pick(values), weights: folded, trials: trials && pick(trials) };
}

/** Condenses the exact rows, and those censored on each side, apart. The result is in order again. */
export function bySide(sample: Sample, condense: (rows: Sample) => Sample | null): Sample | null {
  const { sides } = sample;
  if (!sides) return condense(sample);
  const present = [-1, 0, 1].filter((side) => sides.includes(side));
  const parts = present.map((side) =>
    condense({ ...keepRows(sample, (row) => sides[row] === side), sides: undefined })
  );
  if (parts.includes(null)) return null;
  const join = (column: (part: Sample, at: number) => Float64Array): number[] =>
    parts.flatMap((part, at) => Array.from(column(part!, at)));
  const order = sortOrder(
    join(({ values, trials }) => values.map((value, i) => value / Math.max(1, trials?.[i] ?? 1))),
  );
  const sorted = (column: number[]): Float64Array => Float64Array.from(order, (row) => column[row]);
  return {
    values: sorted(join((part) => part.values)),
    weights: sorted(join((part) => part.weights!)),
    trials: sample.trials && sorted(join((part) => part.trials!)),
    sides: sorted(join((part, at) => part.values.map(() => present[at]))),
  };
}

/** Up to `most` values spread over the rows, sorted. The golden-ratio stride cannot lock on to a period. */
export function sortedSubsample(values: Float64Array, most: number = 8192): Float64Array {
  if (values.length <= most) return values.slice().sort();
  const stride = (Math.sqrt(5) - 1) / 2;
  return new Float64Array(most).map((_, i) => values[Math.floor(i * stride % 1 * values.length)]).sort();
}

/**
 * Quantiles resolve the dense parts; even steps, over the whole range and over the bulk, resolve the tails. With
 * `longTails`, the steps over the whole range grow with the distance from the bulk.
 */
function binEdges(values: Float64Array, bins: number, longTails: boolean): number[] {
  const some = sortedSubsample(values);
  const at = (share: number): number => some[Math.round(share * (some.length - 1))];
  const margin = (at(0.99) - at(0.01)) / 2;
  const [middle, unit] = [at(0.5), margin || 1];
  const [low, high] = extent(values);
  const overAll = longTails
    ? grid(Math.asinh((low - middle) / unit), Math.asinh((high - middle) / unit), bins / 4)
      .map((step, i) => i === 0 ? low : middle + unit * Math.sinh(step))
    : grid(low, high, bins / 4);
  const edges = [
    ...grid(0, 1, bins / 2).map(at),
    ...grid(at(0.01) - margin, at(0.99) + margin, bins / 4),
    ...overAll,
  ];
  return edges.sort((a, b) => a - b);
}

const BLOCK = 1024;

/** Binary searches side by side, so that none waits for its own last step. */
function findBins(edges: Float64Array, values: Float64Array, found: Int32Array): void {
  const count = values.length;
  found.fill(0);
  for (let step = edges.length >> 1; step > 0; step >>= 1) {
    // Arithmetic in place of a branch, which would be mispredicted half the time.
    for (let i = 0; i < count; i++) found[i] += step & -(edges[found[i] + step] <= values[i]);
  }
}

/**
 * Replaces each bin by two weighted points with the bin's first three moments (a Gauss rule), so the
 * log-likelihood errs by the fourth power of the bin width. `bins` is a power of two.
 */
export function binSample({ values, weights }: Sample, bins: number, longTails: boolean = false): Sample {
  const edges = new Float64Array(binEdges(values, bins, longTails));
  const sums = new Float64Array(5 * bins);
  const found = new Int32Array(BLOCK);
  for (let i = 0; i < values.length; i++) {
    if (i % BLOCK === 0) findBins(edges, values.subarray(i, i + BLOCK), found);
    const value = values[i];
    const at = 5 * found[i % BLOCK];
    if (sums[at] === 0) sums[at + 4] = value;
    const offset = value - sums[at + 4];
    const weight = weights ? weights[i] : 1;
    sums[at] += weight;
    sums[at + 1] += weight * offset;
    sums[at + 2] += weight * offset * offset;
    sums[at + 3] += weight * offset * offset * offset;
  }
  const points: number[] = [];
  const masses: number[] = [];
  for (let at = 0; at < sums.length; at += 5) {
    const [total, first, second, third, origin] = sums.subarray(at, at + 5);
    if (total === 0) continue;
    const mean = first / total;
    const variance = second / total - mean * mean;
    if (!(variance > 1e-10 * mean * mean)) {
      points.push(origin + mean);
      masses.push(total);
      continue;
    }
    const lean = (third / total - mean * (3 * variance + mean * mean)) / (2 * variance);
    const reach = Math.sqrt(lean * lean + variance);
    // Rounding must not push a point below its bin, and so perhaps out of the family's support.
    points.push(Math.max(edges[at / 5], origin + mean + lean - reach), origin + mean + lean + reach);
    masses.push(total * (reach + lean) / (2 * reach), total * (reach - lean) / (2 * reach));
  }
  return { values: new Float64Array(points), weights: new Float64Array(masses) };
}
