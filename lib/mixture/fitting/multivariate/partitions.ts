// Ways to cut rows into groups, for starts. All work on complete rows, by straight-line distance.
import { sum, tabulate } from "../../../numeric/arrays.ts";
import { createRandom, type Random } from "../../../numeric/random.ts";
import type { Rows } from "./rows.ts";

/** Linking takes time in the square of the rows. */
const MOST_LINKED_ROWS = 160;
/** Trees after the first leave out some rows, so that they differ even on small data. */
const LINKED_SHARE = 0.8;
const TREES = 4;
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

function assignToNearest(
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

/** The groups of a subset of the rows, joined two at a time. */
interface Tree {
  /** For each row, the nearest in the subset. */
  nearest: Int32Array;
  joins: { kept: number; gone: number }[];
}

/** Ward's agglomeration, which finds groups of unequal size. */
function growTree(rows: Rows, share: number, random: Random): Tree {
  const { values, dimension, count } = rows;
  const size = Math.min(MOST_LINKED_ROWS, Math.ceil(share * count));
  const members = random.permutation(count).slice(0, size);
  const anchors = new Float64Array(size * dimension).map((_, at) =>
    values[members[Math.floor(at / dimension)] * dimension + at % dimension]
  );
  const centres = anchors.slice();
  const sizes = members.map(() => 1);
  const partners = members.map(() => 0);
  const costs = members.map(() => Infinity);
  const findPartner = (i: number): void => {
    costs[i] = Infinity;
    for (let j = 0; j < size; j++) {
      if (j === i || sizes[j] === 0) continue;
      const cost = squaredDistance(centres, i, centres, j, dimension) * sizes[i] * sizes[j] /
        (sizes[i] + sizes[j]);
      if (cost < costs[i]) [costs[i], partners[i]] = [cost, j];
    }
  };
  for (let i = 0; i < size; i++) findPartner(i);
  const joins = tabulate(size - 1, () => {
    let kept = 0;
    for (let i = 1; i < size; i++) if (costs[i] < costs[kept]) kept = i;
    const gone = partners[kept];
    sizes[kept] += sizes[gone];
    for (let a = 0; a < dimension; a++) {
      centres[kept * dimension + a] += sizes[gone] / sizes[kept] *
        (centres[gone * dimension + a] - centres[kept * dimension + a]);
    }
    [sizes[gone], costs[gone]] = [0, Infinity];
    for (let i = 0; i < size; i++) {
      if (sizes[i] > 0 && (i === kept || partners[i] === kept || partners[i] === gone)) findPartner(i);
    }
    return { kept, gone };
  });
  const nearest = new Int32Array(count);
  assignToNearest(rows, anchors, nearest);
  return { nearest, joins };
}

/** One tree serves every k and every form. It does not depend on the seed, so neither does who grew it first. */
const treesOf = new WeakMap<Rows, Tree[]>();

/** Labels from one of a few trees, cut into k groups. */
export function agglomerate(rows: Rows, k: number, variant: number): Int32Array {
  const trees = treesOf.get(rows) ?? [];
  treesOf.set(rows, trees);
  const which = variant % TREES;
  const { nearest, joins } = trees[which] ??= growTree(
    rows,
    which === 0 ? 1 : LINKED_SHARE,
    createRandom(0, which),
  );
  // Undoing the joins from the last, each of the first k − 1 makes a new group.
  const labels = new Int32Array(joins.length + 1);
  joins.toReversed().forEach(({ kept, gone }, undone) =>
    labels[gone] = undone < k - 1 ? undone + 1 : labels[kept]
  );
  return nearest.map((anchor) => labels[anchor]);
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
