// The score of one sub-regression and of its neighbours, from the correlations alone, computed once and kept.
import { dot, tabulate } from "../../numeric/arrays.ts";
import { backSolve } from "../../numeric/cholesky.ts";
import { LOG_TWO_PI } from "../../numeric/special.ts";
import {
  type Covariances,
  normalEquations,
  type Solution,
  solveNormalEquations,
  spanningFactor,
} from "./normal-equations.ts";

/**
 * No column is trusted beyond this share of its variance. That bounds the score of an exact relation, and
 * since the bound grows with the coefficients, a total is explained by its parts rather than the reverse.
 */
const LEAST_VARIANCE = 1e-10;

/** About how many numbers the cache may hold. */
const CACHE_BUDGET = 6e6;

/** A column whose weight in an exact dependency is smaller owes it to rounding, and is no member. */
const LEAST_WEIGHT = 1e-6;

/** A swap must lower the variance by more than rounding does. */
const LEAST_SWAP_GAIN = 1e-12;

/** The search leaves a relation two degrees of freedom: with fewer, some set of columns always fits by chance. */
export const mostRegressorsIn = (n: number): number => n - 3;

export interface SubRegressionFit extends Solution {
  exact: boolean;
  /** The variance that the score uses: the residual one, or its floor. */
  variance: number;
  bic: number;
}

const varianceFloor = (squaredCoefficients: number): number => LEAST_VARIANCE * (1 + squaredCoefficients);

/** Of n normal residuals whose mean square is `variance`. */
export const normalLogLikelihood = (n: number, variance: number): number =>
  -n / 2 * (LOG_TWO_PI + 1 + Math.log(variance));

const subRegressionBic = (n: number, variance: number, size: number): number =>
  -2 * normalLogLikelihood(n, variance) + (size + 2) * Math.log(n);

/** One standardised column on some others. */
export function fitSubRegression(
  correlations: Covariances,
  n: number,
  column: number,
  regressors: readonly number[],
): SubRegressionFit {
  const fit = solveNormalEquations(normalEquations(correlations, regressors, column));
  const floor = varianceFloor(dot(fit.coefficients, fit.coefficients));
  const variance = Math.max(fit.residualVariance, floor);
  const bic = subRegressionBic(n, variance, regressors.length);
  return { ...fit, exact: fit.residualVariance <= floor, variance, bic };
}

/** Sets of columns that are exactly dependent, unless so large that the shortage of rows may be the cause. */
export function exactDependencies(
  correlations: Covariances,
  columnCount: number,
  n: number,
  deadline: number,
): number[][] {
  const columns = tabulate(columnCount, (j) => j);
  const { lower, kept } = spanningFactor(
    normalEquations(correlations, columns, 0).gram,
    columnCount,
    deadline,
  );
  if (Date.now() > deadline) return [];
  // Once n − 1 columns are kept, they span every later one.
  return columns.slice(0, kept[n - 2]).filter((j) => !kept.includes(j)).map((column) => {
    const coordinates = lower.slice(column * columnCount, (column + 1) * columnCount);
    const weights = backSolve(lower, columnCount, coordinates.fill(0, column));
    return [...kept.filter((j) => Math.abs(weights[j]) > LEAST_WEIGHT), column];
  }).filter((members) => members.length > 1 && members.length <= n / 2 + 1);
}

/**
 * The changes that lower BIC, best first. Each is a pair of numbers, laid end to end: these lists are most of
 * what the search keeps, and objects would take over four times the room.
 */
interface Neighbours {
  /** A column to add, and the residual variance after it. */
  additions: readonly number[];
  /** A column to bring in, and the regressor that it replaces. */
  swaps: readonly number[];
}

export interface Relation {
  column: number;
  /** In increasing order. */
  regressors: readonly number[];
  variance: number;
  bic: number;
  exact: boolean;
  /** The regressor that is missed least, and what dropping it does to BIC. */
  weakest: number;
  dropChange: number;
  neighbours: Neighbours | null;
}

export class RelationCache {
  /** Counts hits and misses alike, so that it is the same on every run. A large relation counts for more. */
  work = 0;
  readonly #correlations: Covariances;
  readonly #columnCount: number;
  readonly #n: number;
  readonly #known = new Map<number, Relation>();
  #held = 0;
  // The search solves millions of small regressions, so they share their working arrays.
  #inverse = new Float64Array(0);
  #coefficients = new Float64Array(0);
  #overlaps = new Float64Array(0);
  readonly #own: Float64Array;
  readonly #shared: Float64Array;
  readonly #afterAdding: Float64Array;
  readonly #afterSwapping: Float64Array;
  readonly #replaced: Int32Array;

  constructor(correlations: Covariances, columnCount: number, n: number) {
    this.#correlations = correlations;
    this.#columnCount = columnCount;
    this.#n = n;
    this.#own = new Float64Array(columnCount);
    this.#shared = new Float64Array(columnCount);
    this.#afterAdding = new Float64Array(columnCount);
    this.#afterSwapping = new Float64Array(columnCount);
    this.#replaced = new Int32Array(columnCount);
  }

  /** The relation on these sorted regressors, less any that the others span. */
  get(column: number, regressors: readonly number[]): Relation {
    this.work += 1 + (regressors.length ** 2 >> 4);
    let key = Math.imul(column + 1, 0x2c1b3c6d);
    for (let i = 0; i < regressors.length; i++) {
      key = Math.imul(key ^ (key >>> 15) ^ regressors[i], 0x297a2d39);
    }
    key >>>= 2;
    const known = this.#known.get(key);
    if (known?.column === column && sameColumns(known.regressors, regressors)) return known;

    const spanned = this.#solve(column, regressors);
    if (spanned >= 0) return this.get(column, regressors.toSpliced(spanned, 1));
    const { size: stride, values } = this.#correlations;
    const size = regressors.length;
    let [weakest, leastLoss, left, squares] = [-1, Infinity, 1, 0];
    for (let i = 0; i < size; i++) {
      const coefficient = this.#coefficients[i];
      left -= coefficient * values[column * stride + regressors[i]];
      squares += coefficient * coefficient;
      const loss = coefficient * coefficient / this.#inverse[i * size + i];
      if (loss < leastLoss) {
        weakest = regressors[i];
        leastLoss = loss;
      }
    }
    const variance = Math.max(left, varianceFloor(squares));
    const relation = {
      column,
      regressors,
      variance,
      bic: subRegressionBic(this.#n, variance, size),
      exact: variance > left,
      weakest,
      dropChange: this.#n * Math.log1p(leastLoss / variance) - Math.log(this.#n),
      neighbours: null,
    };
    if ((this.#held += 30 + size) > CACHE_BUDGET) {
      this.#known.clear();
      this.#held = 0;
    }
    this.#known.set(key, relation);
    return relation;
  }

  /** The relation with one regressor taken out and one put in; −1 stands for none. */
  edited({ column, regressors }: Relation, leaving: number, entering: number): Relation {
    const edited: number[] = [];
    for (let i = 0; i < regressors.length; i++) {
      if (entering >= 0 && entering < regressors[i]) {
        edited.push(entering);
        entering = -1;
      }
      if (regressors[i] !== leaving) edited.push(regressors[i]);
    }
    if (entering >= 0) edited.push(entering);
    return this.get(column, edited);
  }

  /** Whether a column is free changes all the time, so the lists hold every column and the caller skips. */
  neighbours(relation: Relation): Neighbours {
    this.work += relation.regressors.length ** 3 * this.#columnCount >> 11;
    return relation.neighbours ??= relation.exact ? { additions: [], swaps: [] } : this.#scan(relation);
  }

  /** Fills the coefficients and the regressors' inverse. Returns the place of a spanned regressor, or −1. */
  #solve(column: number, regressors: readonly number[]): number {
    const { size: stride, values } = this.#correlations;
    const size = regressors.length;
    if (size > this.#coefficients.length) {
      this.#coefficients = new Float64Array(size);
      this.#inverse = new Float64Array(size * size);
      this.#overlaps = new Float64Array(size * this.#columnCount);
    }
    const [inverse, coefficients] = [this.#inverse, this.#coefficients];
    for (let i = 0; i < size; i++) {
      coefficients[i] = values[column * stride + regressors[i]];
      for (let j = 0; j < size; j++) inverse[i * size + j] = values[regressors[i] * stride + regressors[j]];
    }
    // Gauss-Jordan elimination in place. This is the search's inner loop, and with five regressors ml-matrix's
    // inverse alone takes over ten times as long as a whole look-up that misses the cache.
    for (let k = 0; k < size; k++) {
      const pivot = inverse[k * size + k];
      if (!(pivot > LEAST_VARIANCE)) return k;
      inverse[k * size + k] = 1;
      for (let j = 0; j < size; j++) inverse[k * size + j] /= pivot;
      coefficients[k] /= pivot;
      for (let i = 0; i < size; i++) {
        if (i === k) continue;
        const amount = inverse[i * size + k];
        inverse[i * size + k] = 0;
        for (let j = 0; j < size; j++) inverse[i * size + j] -= amount * inverse[k * size + j];
        coefficients[i] -= amount * coefficients[k];
      }
    }
    return -1;
  }

  /** For every column: its regression on the regressors, the variance left, and its covariance with the residual. */
  #partialOut({ column: response, regressors }: Relation): void {
    this.#solve(response, regressors);
    const { size: stride, values } = this.#correlations;
    const [count, size] = [this.#columnCount, regressors.length];
    const [own, shared, overlaps] = [this.#own, this.#shared, this.#overlaps];
    for (let column = 0; column < count; column++) {
      own[column] = 1;
      shared[column] = values[response * stride + column];
    }
    overlaps.fill(0, 0, size * count);
    for (let i = 0; i < size; i++) {
      const at = i * count;
      for (let j = 0; j < size; j++) {
        const amount = this.#inverse[i * size + j];
        const row = regressors[j] * stride;
        for (let column = 0; column < count; column++) overlaps[at + column] += amount * values[row + column];
      }
      const row = regressors[i] * stride;
      const coefficient = this.#coefficients[i];
      for (let column = 0; column < count; column++) {
        own[column] -= overlaps[at + column] * values[row + column];
        shared[column] -= coefficient * values[row + column];
      }
    }
    for (const column of regressors) own[column] = 0;
  }

  /** Every addition and swap at once. */
  #scan(relation: Relation): Neighbours {
    this.#partialOut(relation);
    const { column: response, regressors, variance } = relation;
    const [n, count, size] = [this.#n, this.#columnCount, regressors.length];
    const worthAdding = variance * n ** (-1 / n);
    const additions: number[] = [];
    const swaps: number[] = [];
    for (let column = 0; column < count; column++) {
      if (column === response) continue;
      const own = this.#own[column];
      const shared = this.#shared[column];
      const added = own > LEAST_VARIANCE ? variance - shared * shared / own : variance;
      this.#afterAdding[column] = added;
      if (added < worthAdding) additions.push(column);
      let least = variance * (1 - LEAST_SWAP_GAIN);
      let replaces = -1;
      for (let i = 0; i < size && added < least; i++) {
        const alone = 1 / this.#inverse[i * size + i];
        const coefficient = this.#coefficients[i];
        const overlap = this.#overlaps[i * count + column];
        const ownWithout = own + overlap * overlap * alone;
        const sharedWithout = shared + coefficient * overlap * alone;
        const swapped = variance + coefficient * coefficient * alone -
          sharedWithout * sharedWithout / ownWithout;
        if (swapped < least) {
          least = swapped;
          replaces = regressors[i];
        }
      }
      this.#afterSwapping[column] = least;
      this.#replaced[column] = replaces;
      if (replaces >= 0) swaps.push(column);
    }
    this.#held += 2 * (additions.length + swaps.length);
    return {
      additions: bestFirst(additions, this.#afterAdding, this.#afterAdding),
      swaps: bestFirst(swaps, this.#afterSwapping, this.#replaced),
    };
  }
}

/** The columns by rising variance, each followed by its detail. */
function bestFirst(columns: number[], variances: Float64Array, details: ArrayLike<number>): number[] {
  columns.sort((a, b) => variances[a] < variances[b] ? -1 : variances[a] > variances[b] ? 1 : 0);
  const pairs = new Array<number>(2 * columns.length);
  for (let i = 0; i < columns.length; i++) {
    pairs[2 * i] = columns[i];
    pairs[2 * i + 1] = details[columns[i]];
  }
  return pairs;
}

function sameColumns(first: readonly number[], second: readonly number[]): boolean {
  if (first.length !== second.length) return false;
  for (let i = 0; i < first.length; i++) if (first[i] !== second[i]) return false;
  return true;
}
