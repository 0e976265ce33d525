// The score of one sub-regression and of its neighbours, from the correlations alone, computed once and kept.
import { dot, tabulate } from "../numeric/arrays.ts";
import { choleskyInverse } from "../numeric/cholesky.ts";
import { LOG_TWO_PI } from "../numeric/special.ts";
import {
  type Covariances,
  normalEquations,
  type Solution,
  solveNormalEquations,
  SpanningFactor,
} from "./normal-equations.ts";

/**
 * No column is trusted beyond this share of its variance. That bounds the score of an exact relation, and
 * since the bound grows with the coefficients, a total is explained by its parts rather than the reverse.
 */
const LEAST_VARIANCE = 1e-10;

/** About how many numbers the cache may hold. */
const CACHE_BUDGET = 6e6;

export interface SubRegressionFit extends Solution {
  exact: boolean;
  /** The variance that the score uses: the residual one, or its floor. */
  variance: number;
  bic: number;
}

/** One standardised column on some others. */
export function fitSubRegression(
  correlations: Covariances,
  n: number,
  column: number,
  regressors: readonly number[],
): SubRegressionFit {
  const { coefficients, residualVariance, factor } = solveNormalEquations(
    normalEquations(correlations, regressors, column),
  );
  const floor = LEAST_VARIANCE * (1 + dot(coefficients, coefficients));
  const variance = Math.max(residualVariance, floor);
  const bic = n * (LOG_TWO_PI + 1 + Math.log(variance)) + (regressors.length + 2) * Math.log(n);
  return { coefficients, residualVariance, factor, exact: residualVariance <= floor, variance, bic };
}

/** Sets of columns that are exactly dependent, unless so large that the shortage of rows may be the cause. */
export function exactDependencies(correlations: Covariances, columnCount: number, n: number): number[][] {
  const { gram } = normalEquations(correlations, tabulate(columnCount, (j) => j), 0);
  const factor = new SpanningFactor(gram, columnCount, n - 1);
  return factor.aliased.map(({ column, coordinates }) => {
    const weights = factor.combination(coordinates);
    return [...factor.kept.filter((j) => Math.abs(weights[j]) > 1e-6), column];
  }).filter((members) => members.length > 1 && members.length <= n / 2 + 1);
}

/** A column to bring into a relation, in place of a regressor or (at −1) beside them all. */
export interface Entrant {
  column: number;
  replaces: number;
  bicChange: number;
}

export interface Neighbours {
  /** The additions that lower BIC, best first. */
  additions: Entrant[];
  /** The swaps that lower BIC, best first. */
  swaps: Entrant[];
}

export interface Relation {
  column: number;
  /** In increasing order. */
  regressors: readonly number[];
  bic: number;
  exact: boolean;
  /** The regressor that is missed least, and what dropping it does to BIC. */
  weakest: number;
  dropChange: number;
  neighbours: Neighbours | null;
}

export class RelationCache {
  readonly #correlations: Covariances;
  readonly #columnCount: number;
  readonly #n: number;
  readonly #known = new Map<number, Relation>();
  #held = 0;

  constructor(correlations: Covariances, columnCount: number, n: number) {
    this.#correlations = correlations;
    this.#columnCount = columnCount;
    this.#n = n;
  }

  /** The relation on these sorted regressors, less any that the others span. */
  get(column: number, regressors: readonly number[]): Relation {
    let key = column + 1;
    for (const each of regressors) key = Math.imul(key ^ (key >>> 13), 0x2c1b3c6d) + each | 0;
    key &= 0x3fffffff;
    const known = this.#known.get(key);
    if (known?.column === column && sameColumns(known.regressors, regressors)) return known;

    const fit = fitSubRegression(this.#correlations, this.#n, column, regressors);
    const size = regressors.length;
    if (fit.factor.kept.length < size) return this.get(column, fit.factor.kept.map((i) => regressors[i]));
    const inverse = choleskyInverse(fit.factor.lower, size);
    let weakest = -1;
    let leastLoss = Infinity;
    for (let i = 0; i < size; i++) {
      const loss = fit.coefficients[i] ** 2 / inverse[i * size + i];
      if (loss < leastLoss) [weakest, leastLoss] = [regressors[i], loss];
    }
    const dropChange = this.#n * Math.log1p(leastLoss / fit.variance) - Math.log(this.#n);
    const relation = {
      column,
      regressors,
      bic: fit.bic,
      exact: fit.exact,
      weakest,
      dropChange,
      neighbours: null,
    };
    if ((this.#held += 24 + size) > CACHE_BUDGET) {
      this.#known.clear();
      this.#held = 0;
    }
    this.#known.set(key, relation);
    return relation;
  }

  /** The relation with one regressor taken out and one put in; −1 stands for none. */
  edited({ column, regressors }: Relation, leaving: number, entering: number): Relation {
    const edited: number[] = [];
    for (const each of regressors) {
      if (entering >= 0 && entering < each) {
        edited.push(entering);
        entering = -1;
      }
      if (each !== leaving) edited.push(each);
    }
    if (entering >= 0) edited.push(entering);
    return this.get(column, edited);
  }

  /** Whether a column is free changes all the time, so the lists hold every column and the caller skips. */
  neighbours(relation: Relation): Neighbours {
    return relation.neighbours ??= relation.exact ? { additions: [], swaps: [] } : this.#scan(relation);
  }

  /** Every addition and swap at once, from partial covariances given the present regressors. */
  #scan({ column: response, regressors }: Relation): Neighbours {
    const { size: stride, values } = this.#correlations;
    const n = this.#n;
    const size = regressors.length;
    const { coefficients, variance, factor } = fitSubRegression(this.#correlations, n, response, regressors);
    const inverse = choleskyInverse(factor.lower, size);
    const overlap = new Float64Array(size);
    const change = (after: number): number => n * Math.log(Math.max(after, LEAST_VARIANCE) / variance);
    const worthAdding = variance * n ** (-1 / n);
    const additions: Entrant[] = [];
    const swaps: Entrant[] = [];
    for (let column = 0, next = 0; column < this.#columnCount; column++) {
      if (column === regressors[next]) {
        if (next < size - 1) next++;
        continue;
      }
      if (column === response) continue;
      let own = 1;
      let shared = values[response * stride + column];
      overlap.fill(0);
      for (let i = 0; i < size; i++) {
        const correlation = values[regressors[i] * stride + column];
        for (let j = 0; j < size; j++) overlap[j] += inverse[i * size + j] * correlation;
        shared -= coefficients[i] * correlation;
      }
      for (let i = 0; i < size; i++) own -= overlap[i] * values[regressors[i] * stride + column];
      const added = own > LEAST_VARIANCE ? variance - shared * shared / own : variance;
      if (added < worthAdding) {
        additions.push({ column, replaces: -1, bicChange: change(added) + Math.log(n) });
      }
      let least = variance * (1 - 1e-12);
      let replaces = -1;
      for (let i = 0; i < size && added < least; i++) {
        const alone = 1 / inverse[i * size + i];
        const ownWithout = own + overlap[i] * overlap[i] * alone;
        const sharedWithout = shared + coefficients[i] * overlap[i] * alone;
        const swapped = variance + coefficients[i] * coefficients[i] * alone -
          sharedWithout * sharedWithout / ownWithout;
        if (swapped < least && ownWithout > LEAST_VARIANCE) [least, replaces] = [swapped, regressors[i]];
      }
      if (replaces >= 0) swaps.push({ column, replaces, bicChange: change(least) });
    }
    this.#held += 8 * (additions.length + swaps.length);
    const bestFirst = (a: Entrant, b: Entrant): number => a.bicChange - b.bicChange;
    return { additions: additions.sort(bestFirst), swaps: swaps.sort(bestFirst) };
  }
}

function sameColumns(first: readonly number[], second: readonly number[]): boolean {
  if (first.length !== second.length) return false;
  for (let i = 0; i < first.length; i++) if (first[i] !== second[i]) return false;
  return true;
}
