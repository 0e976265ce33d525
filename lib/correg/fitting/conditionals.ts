// Missing cells given the rest of their row. `fillRow` in steps/filling.ts is the specification; this works
// from the precision matrix, so that each pattern of gaps inverts only the block of its missing columns.
import { choleskyInverse, choleskySolve } from "../../numeric/cholesky.ts";
import { type Covariances, dotOfRuns, spanningFactor } from "./normal-equations.ts";

/** The rows that lack the same columns. */
export interface GapPattern {
  missing: number[];
  rows: number[];
}

/** Of the rows with a NaN. */
export function gapPatterns(columns: readonly Float64Array[]): GapPattern[] {
  const n = columns[0].length;
  const gappy = columns.flatMap((column, j) => column.includes(NaN) ? [j] : []);
  // A run of bits for each row is far smaller than a list, and can be read as a key.
  const width = Math.ceil(gappy.length / 16);
  const bits = new Uint16Array(n * width);
  gappy.forEach((j, at) => {
    const column = columns[j];
    for (let row = 0; row < n; row++) {
      if (Number.isNaN(column[row])) bits[row * width + (at >> 4)] |= 1 << (at & 15);
    }
  });
  const patterns = new Map<string, GapPattern>();
  for (let row = 0; row < n && width > 0; row++) {
    let [key, any] = ["", 0];
    for (let at = row * width; at < (row + 1) * width; at++) {
      key += String.fromCharCode(bits[at]);
      any |= bits[at];
    }
    if (any === 0 || patterns.get(key)?.rows.push(row)) continue;
    patterns.set(key, {
      missing: gappy.filter((_, at) => key.charCodeAt(at >> 4) >> (at & 15) & 1).slice(),
      rows: [row],
    });
  }
  return [...patterns.values()];
}

export class Conditionals {
  readonly #lower: Float64Array;
  readonly #precisionRows: Float64Array[] = [];
  readonly #pulls: Float64Array;

  constructor(readonly means: Float64Array, readonly covariances: Covariances, deadline?: number) {
    this.#lower = spanningFactor(covariances.values, covariances.size, deadline).lower;
    this.#pulls = new Float64Array(covariances.size);
  }

  /** Solved for when it is first needed, since most columns of a real table have no gap. */
  precisionRow(j: number): Float64Array {
    const { size } = this.covariances;
    return this.#precisionRows[j] ??= choleskySolve(
      this.#lower,
      size,
      new Float64Array(size).fill(1, j, j + 1),
    );
  }

  /** The covariance of these cells given all others, row-major. */
  covarianceOf(missing: readonly number[]): Float64Array {
    const size = missing.length;
    const block = new Float64Array(size * size);
    for (let a = 0; a < size; a++) {
      const precision = this.precisionRow(missing[a]);
      for (let b = 0; b <= a; b++) block[a * size + b] = precision[missing[b]];
    }
    return choleskyInverse(spanningFactor(block, size).lower, size);
  }

  /** Overwrites the missing cells of `deviations`, a row less the means, with their conditional means. */
  fill(deviations: Float64Array, missing: readonly number[], covariance: Float64Array): void {
    const size = missing.length;
    for (let a = 0; a < size; a++) deviations[missing[a]] = 0;
    for (let a = 0; a < size; a++) {
      this.#pulls[a] = dotOfRuns(this.precisionRow(missing[a]), 0, deviations, 0, this.means.length);
    }
    for (let a = 0; a < size; a++) {
      deviations[missing[a]] = -dotOfRuns(covariance, a * size, this.#pulls, 0, size);
    }
  }
}

/**
 * What not knowing some cells adds to the variance of a prediction: b'Cb for their slopes b and covariance C,
 * and tr(VC) where the slopes have a covariance V of their own.
 */
export function varianceFromCells(
  cells: readonly number[],
  covariance: Float64Array,
  slopes: ArrayLike<number>,
  ofSlopes: Float64Array | null,
): number {
  let total = 0;
  for (let a = 0; a < cells.length; a++) {
    for (let b = 0; b < cells.length; b++) {
      const doubt = ofSlopes ? ofSlopes[cells[a] * slopes.length + cells[b]] : 0;
      total += covariance[a * cells.length + b] * (slopes[cells[a]] * slopes[cells[b]] + doubt);
    }
  }
  return Math.max(total, 0);
}
