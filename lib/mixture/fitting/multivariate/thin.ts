// Fewer rows that stand for many, for the search. A plain sample would lose a small group, so rows in small
// or far cells of a rough partition are taken more often and weighted less (an importance sample).
import { sum } from "../../../numeric/arrays.ts";
import type { Random } from "../../../numeric/random.ts";
import { type Rows, takeRows } from "./rows.ts";

/** Enough that a small, far group gets a cell of its own. */
const CELLS = 24;
/** Most of a sample is plain, which bounds the weights; the rest goes evenly to the cells, or to far rows. */
const SHARES = { plain: 0.7, byCell: 0.2, byDistance: 0.1 };

/**
 * Draws `count` rows as centres, each in proportion to a power of its distance from the earlier ones
 * (k-means++ for power 2), and gives each row's nearest centre. Missing cells are passed over.
 */
export function spreadCentres(
  { values, weights, dimension, count: rows }: Rows,
  count: number,
  power: 0 | 1 | 2,
  random: Random,
): { nearest: Int32Array; odds: Float64Array } {
  const distances = new Float64Array(rows).fill(Infinity);
  const nearest = new Int32Array(rows);
  const odds = weights?.slice() ?? new Float64Array(rows).fill(1);
  for (let j = 0; j < count; j++) {
    const centre = random.categorical(odds) * dimension;
    for (let i = 0; i < rows; i++) {
      let distance = 0;
      for (let a = 0, least = distances[i]; a < dimension && distance < least; a++) {
        const gap = values[i * dimension + a] - values[centre + a];
        if (!Number.isNaN(gap)) distance += gap * gap;
      }
      if (distance >= distances[i]) continue;
      distances[i] = distance;
      nearest[i] = j;
      odds[i] = (weights ? weights[i] : 1) *
        (power === 2 ? distance : power === 1 ? Math.sqrt(distance) : Math.sign(distance));
    }
  }
  return { nearest, odds };
}

/** Samples of about these sizes, each with weights that sum to about the whole's. */
export function thinRows(rows: Rows, sizes: readonly number[], random: Random): Rows[] {
  if (sizes.length === 0) return [];
  const { nearest, odds } = spreadCentres(rows, CELLS, 2, random);
  const weightOf = (i: number): number => rows.weights ? rows.weights[i] : 1;
  const cells = new Float64Array(CELLS);
  nearest.forEach((cell, i) => cells[cell] += weightOf(i));
  const [total, spread, occupied] = [sum(cells), sum(odds) || 1, cells.filter(Boolean).length];
  const importance = odds.map((far, i) =>
    weightOf(i) * (SHARES.plain / total + SHARES.byCell / occupied / cells[nearest[i]]) +
    SHARES.byDistance * far / spread
  );
  return sizes.map((size) => {
    const taken: number[] = [];
    const weights: number[] = [];
    importance.forEach((share, i) => {
      const chance = Math.min(1, size * share);
      if (random.uniform() > chance) return;
      taken.push(i);
      weights.push(weightOf(i) / chance);
    });
    return takeRows(rows, taken, new Float64Array(weights));
  });
}
