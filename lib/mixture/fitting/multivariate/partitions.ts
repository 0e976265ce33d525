// Ways to cut rows into groups, for starts. All work on complete rows, by straight-line distance.
import { sum, tabulate } from "../../../numeric/arrays.ts";
import type { Random } from "../../../numeric/random.ts";
import type { Rows } from "./rows.ts";

/** Groups often differ in one column alone, which a line through two rows would seldom follow. */
const COLUMN_CHANCE = 0.4;

export function squaredDistance(
  a: Float64Array,
  i: number,
  b: Float64Array,
  j: number,
  dimension: number,
): number {
  let total = 0;
  for (let c = 0; c < dimension; c++) {
    const gap = a[i * dimension + c] - b[j * dimension + c];
    total += gap * gap;
  }
  return total;
}

export function assignToNearest(
  { values, dimension, count }: Rows,
  centres: Float64Array,
  labels: Int32Array,
): boolean {
  let moved = false;
  for (let i = 0; i < count; i++) {
    let least = Infinity;
    let nearest = 0;
    for (let j = 0; j * dimension < centres.length; j++) {
      const distance = squaredDistance(values, i, centres, j, dimension);
      if (!(distance < least)) continue;
      least = distance;
      nearest = j;
    }
    moved ||= labels[i] !== nearest;
    labels[i] = nearest;
  }
  return moved;
}

/** Improves `labels` in place by steps of k-means. */
export function refineByMeans(rows: Rows, labels: Int32Array, k: number, steps: number): Int32Array {
  const { values, weights, dimension, count } = rows;
  for (let step = 0; step < steps; step++) {
    const centres = new Float64Array(k * dimension);
    const totals = new Float64Array(k);
    for (let i = 0; i < count; i++) {
      const weight = weights ? weights[i] : 1;
      totals[labels[i]] += weight;
      for (let a = 0; a < dimension; a++) {
        centres[labels[i] * dimension + a] += weight * values[i * dimension + a];
      }
    }
    if (
      !assignToNearest(
        rows,
        centres.map((total, at) => total / totals[Math.floor(at / dimension)]),
        labels,
      )
    ) break;
  }
  return labels;
}

/** Each row's position along a random direction: one column, or the line through two rows drawn by `odds`. */
export function project(
  { values, dimension, count }: Rows,
  odds: Float64Array,
  random: Random,
): Float64Array {
  const [first, second] = tabulate(2, () => random.categorical(odds) * dimension);
  const column = random.uniform() < COLUMN_CHANCE ? random.integer(dimension) : -1;
  const direction = tabulate(
    dimension,
    (a) => column < 0 ? values[first + a] - values[second + a] : +(a === column),
  );
  const positions = new Float64Array(count);
  for (let i = 0; i < count; i++) {
    for (let a = 0; a < dimension; a++) positions[i] += direction[a] * values[i * dimension + a];
  }
  return positions;
}

/** The rows with the lowest scores that together hold `share` of `odds`, marked with 1. */
export function lowest(scores: Float64Array, odds: Float64Array, share: number): Float64Array {
  const goal = share * sum(odds);
  const sorted = scores.slice().sort();
  let [low, high] = [0, scores.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    let held = 0;
    for (let i = 0; i < scores.length; i++) if (scores[i] <= sorted[middle]) held += odds[i];
    if (held < goal) low = middle + 1;
    else high = middle;
  }
  return scores.map((score) => +(score <= sorted[low]));
}
