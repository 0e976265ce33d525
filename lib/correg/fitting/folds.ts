// Deals the rows into folds, and takes a fold's share out of the covariances.
import { gramMatrix } from "../../kernels/gram.ts";
import { dot, sum, tabulate } from "../../numeric/arrays.ts";
import { createRandom } from "../../numeric/random.ts";
import { addScaled, type Covariances, dotOfRuns, quadraticForm } from "./normal-equations.ts";

/** A standardised column that varies only inside the fold leaves less variance than this: rounding error. */
const NO_VARIANCE = 1e-13;

/** The held-out rows of one fold. */
export interface Fold {
  rowCount: number;
  /** The sum of their weights. */
  count: number;
  /** Of each standardised column, the response last. */
  sums: Float64Array;
  /** Their cross-products; or, where that is smaller, the rows themselves as columns. */
  held: { products: Float64Array } | { columns: Float64Array[]; weights: Float64Array | null };
}

/**
 * Deals rows out to folds, `repeats` times over. The rows are sorted by the response, and each run of `count`
 * rows gives one to each fold, so that every fold spans the response's range.
 */
export function makeFolds(
  columns: readonly Float64Array[],
  count: number,
  repeats: number,
  seed: number,
  weights: Float64Array | null = null,
  deadline: number = Infinity,
): Fold[] {
  const n = columns[0].length;
  return tabulate(repeats, (repeat) => {
    const random = createRandom(seed, 2, repeat);
    const members = tabulate(count, (): number[] => []);
    for (let first = 0; first < n; first += count) {
      random.permutation(count).forEach((fold, i) => first + i < n && members[fold].push(first + i));
    }
    return members.flatMap((rows): Fold | [] => {
      if (Date.now() > deadline) return [];
      const sums = Float64Array.from(columns, (column) => {
        let total = 0;
        for (let i = 0; i < rows.length; i++) total += column[rows[i]] * (weights ? weights[rows[i]] : 1);
        return total;
      });
      const picked = (column: Float64Array): Float64Array => {
        const values = new Float64Array(rows.length);
        for (let i = 0; i < rows.length; i++) values[i] = column[rows[i]];
        return values;
      };
      const own = weights && picked(weights);
      const held = rows.length < columns.length / 2
        ? { columns: columns.map(picked), weights: own }
        : { products: gramMatrix(columns, rows, { weights, deadline }) };
      return { rowCount: rows.length, count: own ? sum(own) : rows.length, sums, held };
    });
  }).flat();
}

interface Split {
  covariances: Covariances;
  /** The weight of the rows that are left to fit. */
  n: number;
  /** The sum of squared errors on the held-out rows. */
  errorOf(coefficients: Float64Array): number;
}

/** The covariances of the other rows are those of all rows less the fold's share. */
export function splitAt(
  { size, values }: Covariances,
  total: number,
  { rowCount, count, sums, held }: Fold,
): Split {
  const n = total - count;
  const products = "products" in held ? held.products : gramMatrix(held.columns, undefined, held);
  const means = sums.map((each) => -each / n);
  const rest = new Float64Array(size * size);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < size; j++) {
      rest[i * size + j] = (total * values[i * size + j] - products[i * size + j]) / n - means[i] * means[j];
    }
  }
  for (let i = 0; i < size; i++) {
    if (rest[i * size + i] < NO_VARIANCE) {
      for (let j = 0; j < size; j++) rest[i * size + j] = rest[j * size + i] = 0;
    }
  }
  const weights = new Float64Array(size).fill(-1);
  const errorOf = (coefficients: Float64Array): number => {
    weights.set(coefficients);
    const offset = -dotOfRuns(weights, 0, means, 0, size);
    if ("products" in held) {
      return Math.max(
        0,
        quadraticForm(products, weights) + offset * (2 * dot(weights, sums) + count * offset),
      );
    }
    const errors = new Float64Array(rowCount).fill(offset);
    held.columns.forEach((column, j) => addScaled(errors, column, weights[j]));
    return dot(errors, held.weights?.map((weight, row) => weight * errors[row]) ?? errors);
  };
  return { covariances: { size, values: rest }, n, errorOf };
}
