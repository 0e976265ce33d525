// Agglomeration, for starts. One tree serves every k and every form. Trees do not depend on the seed, so it
// cannot matter which run or worker grew one first.
import { moments, sum, tabulate } from "../../../numeric/arrays.ts";
import { symmetricEigen } from "../../../numeric/eigen.ts";
import { createRandom, type Random } from "../../../numeric/random.ts";
import type { Gaussians } from "./parameters.ts";
import { assignToNearest, squaredDistance } from "./partitions.ts";
import type { Rows } from "./rows.ts";

/** Linking takes time in the square of the rows, so only the trusted trees get many. */
const MOST_LINKED_ROWS = { trusted: 600, others: 160 };
/** Trees after the first leave out some rows, so that they differ even on small data. */
const LINKED_SHARE = 0.8;
const OTHER_TREES = 4;

/**
 * The trusted trees divide each principal component of the correlations by a power of its variance, so that
 * one common factor, such as size, cannot hide the groups from all of them. 1/4 is mclust's choice.
 */
const TRUSTED: readonly { damping: number; linkage: Linkage }[] = [
  { damping: 1 / 4, linkage: "spheres" },
  { damping: 0, linkage: "spheres" },
  { damping: 1 / 2, linkage: "ward" },
];
export const TRUSTED_TREES = TRUSTED.length;

/** The groups of a subset of the rows, joined two at a time. */
interface Tree {
  /** For each row, the nearest in the subset. */
  nearest: Int32Array;
  joins: { kept: number; gone: number }[];
}

/** How two groups are judged: by the sum of squares that joining them adds, or by the likelihood of spheres. */
type Linkage = "ward" | "spheres";

/** Agglomeration of `size` of the rows, which finds groups of unequal size. */
function growTree(rows: Rows, size: number, linkage: Linkage, random: Random): Tree {
  const { values, dimension, count } = rows;
  const members = random.permutation(count).slice(0, size);
  const anchors = new Float64Array(size * dimension).map((_, at) =>
    values[members[Math.floor(at / dimension)] * dimension + at % dimension]
  );
  const centres = anchors.slice();
  const sizes = members.map(() => 1);
  const partners = members.map(() => 0);
  const costs = members.map(() => Infinity);
  // Each group's sum of squares starts at one column's variance, so that a single row has a volume (Fraley 1998).
  const least =
    sum(tabulate(dimension, (a) => moments(tabulate(size, (i) => anchors[i * dimension + a])).variance)) /
      dimension || 1;
  const squares = members.map(() => least);
  const misfits = members.map(() => Math.log(least));
  const added = (i: number, j: number): number =>
    squaredDistance(centres, i, centres, j, dimension) * sizes[i] * sizes[j] / (sizes[i] + sizes[j]);
  const costOf = linkage === "ward" ? added : (i: number, j: number): number => {
    const rows = sizes[i] + sizes[j];
    return rows * Math.log((squares[i] + squares[j] - least + added(i, j)) / rows) - misfits[i] - misfits[j];
  };
  // Infinite on the diagonal, and for a group that is gone.
  const table = new Float64Array(size * size).fill(Infinity);
  const price = (i: number, end: number): void => {
    for (let j = 0; j < end; j++) {
      if (j !== i && sizes[j] > 0) table[i * size + j] = table[j * size + i] = costOf(i, j);
    }
  };
  const findPartner = (i: number): void => {
    let partner = 0;
    for (let j = 1; j < size; j++) if (table[i * size + j] < table[i * size + partner]) partner = j;
    partners[i] = partner;
    costs[i] = table[i * size + partner];
  };
  for (let i = 0; i < size; i++) price(i, i);
  for (let i = 0; i < size; i++) findPartner(i);
  const joins = tabulate(size - 1, () => {
    let kept = 0;
    for (let i = 1; i < size; i++) if (costs[i] < costs[kept]) kept = i;
    const gone = partners[kept];
    squares[kept] += squares[gone] - least + added(kept, gone);
    sizes[kept] += sizes[gone];
    misfits[kept] = sizes[kept] * Math.log(squares[kept] / sizes[kept]);
    for (let a = 0; a < dimension; a++) {
      centres[kept * dimension + a] += sizes[gone] / sizes[kept] *
        (centres[gone * dimension + a] - centres[kept * dimension + a]);
    }
    [sizes[gone], costs[gone]] = [0, Infinity];
    price(kept, size);
    for (let i = 0; i < size; i++) {
      table[i * size + gone] = Infinity;
      if (sizes[i] > 0 && (i === kept || partners[i] === kept || partners[i] === gone)) findPartner(i);
    }
    return { kept, gone };
  });
  const nearest = new Int32Array(count);
  if (size < count) assignToNearest(rows, anchors, nearest);
  else members.forEach((row, i) => nearest[row] = i);
  return { nearest, joins };
}

/** Undoing the joins from the last, each of the first k − 1 makes a new group. */
function cut({ nearest, joins }: Tree, k: number): Int32Array {
  const labels = new Int32Array(joins.length + 1);
  for (let undone = 0; undone < joins.length; undone++) {
    const { kept, gone } = joins[joins.length - 1 - undone];
    labels[gone] = undone < k - 1 ? undone + 1 : labels[kept];
  }
  return nearest.map((anchor) => labels[anchor]);
}

const treesOf = new WeakMap<Rows, Tree[]>();

function remembered(rows: Rows, which: number, grow: () => Tree): Tree {
  if (!treesOf.has(rows)) treesOf.set(rows, []);
  return treesOf.get(rows)![which] ??= grow();
}

/** Labels from one of a few of Ward's trees, cut into k groups. */
export function agglomerate(rows: Rows, k: number, variant: number): Int32Array {
  const which = variant % OTHER_TREES;
  const size = Math.min(MOST_LINKED_ROWS.others, Math.ceil((which === 0 ? 1 : LINKED_SHARE) * rows.count));
  return cut(
    remembered(rows, TRUSTED_TREES + which, () => growTree(rows, size, "ward", createRandom(0, which))),
    k,
  );
}

function standardize(rows: Rows, { covariances, diagonal }: Gaussians, damping: number): Rows {
  const { dimension: size, count } = rows;
  const spreads = tabulate(size, (a) => Math.sqrt(covariances[diagonal ? a : a * size + a]));
  const standard = rows.values.map((value, at) => value / spreads[at % size]);
  if (diagonal || damping === 0) return { ...rows, values: standard };
  const correlations = covariances.map((entry, at) =>
    entry / spreads[at % size] / spreads[Math.floor(at / size)]
  );
  const { values: variances, vectors } = symmetricEigen(correlations, size);
  const values = new Float64Array(standard.length);
  variances.forEach((variance, b) => {
    const factor = Math.max(variance, Number.EPSILON) ** -damping;
    for (let i = 0; i < count; i++) {
      for (let a = 0; a < size; a++) {
        values[i * size + b] += factor * vectors[b * size + a] * standard[i * size + a];
      }
    }
  });
  return { ...rows, values };
}

/** Labels from one of the trusted trees. `normal` is one normal for all the rows. */
export function trustedGroups(rows: Rows, normal: Gaussians, which: number, k: number): Int32Array {
  const size = Math.min(MOST_LINKED_ROWS.trusted, rows.count);
  const { damping, linkage } = TRUSTED[which];
  const grow = (): Tree =>
    growTree(standardize(rows, normal, damping), size, linkage, createRandom(0, which));
  return cut(remembered(rows, which, grow), k);
}
