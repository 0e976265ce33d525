// The moves between structures. Each one also mends the other relations that it disturbs.
import type { Covariances } from "./normal-equations.ts";
import { PriorCosts, type StructurePrior } from "./prior.ts";
import { type Entrant, type Relation, RelationCache } from "./relations.ts";

/** All that the search knows of the data. Its size does not depend on the number of rows. */
export interface SearchProblem {
  correlations: Covariances;
  n: number;
  /** BIC of each standardised column when it is free. */
  marginalBics: number[];
  /** False for a column that must stay free. */
  explainable: boolean[];
  prior: StructurePrior;
  maxRegressors: number;
  /** Whether an exact relation may have more regressors than that. */
  exemptExact: boolean;
  dependencies: number[][];
}

/** For each column, its regressors; none for a free column. */
export type Regressors = (readonly number[])[];

export interface State {
  relations: (Relation | null)[];
  freeCount: number;
  /** BIC* of the standardised columns, with the tie-break. */
  score: number;
}

/** Of two structures that fit alike, the one that explains later columns by earlier ones wins. */
const TIE_BREAK = 1e-6;

const ascending = (a: number, b: number): number => a - b;

export class Moves {
  readonly #problem: SearchProblem;
  readonly #cache: RelationCache;
  readonly #prior: PriorCosts;
  readonly #count: number;

  constructor(problem: SearchProblem) {
    this.#problem = problem;
    this.#count = problem.marginalBics.length;
    this.#cache = new RelationCache(problem.correlations, this.#count, problem.n);
    this.#prior = new PriorCosts(this.#count, problem.prior);
  }

  stateOf(structure: Regressors): State {
    const relations = structure.map((regressors, j) =>
      regressors.length ? this.#cache.get(j, regressors) : null
    );
    return this.#scored({ relations, freeCount: relations.filter((relation) => !relation).length, score: 0 });
  }

  /** Adds, drops and swaps regressors in every relation until none gains. */
  polish(from: State): State {
    const state = copyOf(from);
    from.relations.forEach((relation, j) => state.relations[j] = relation && this.#improve(state, relation));
    return this.#scored(state);
  }

  /** Makes a free column an explained one, starting from its closest free column unless `start` is given. */
  explain(from: State, column: number, start: readonly number[] = []): State {
    if (from.freeCount < 2 || !this.#problem.explainable[column]) return from;
    const state = copyOf(from);
    this.#attach(state, column, start);
    return this.#scored(state);
  }

  /** Makes an explained column free, and offers it to the other relations. */
  release(from: State, column: number): State {
    const state = copyOf(from);
    detach(state, column);
    this.#offer(state, column);
    return this.#scored(state);
  }

  /** Solves the relation of `column` for one of its regressors instead. */
  exchange(from: State, column: number, regressor: number): State {
    if (!this.#problem.explainable[regressor]) return from;
    const state = copyOf(from);
    detach(state, column);
    const others = from.relations[column]!.regressors.filter((each) => each !== regressor);
    this.#attach(state, regressor, [...others, column].sort(ascending));
    this.#offer(state, column);
    return this.#scored(state);
  }

  /** Puts in a known exact relation, which no regressor on its own may hint at. */
  impose(from: State, members: readonly number[]): State {
    const column = members.findLast((each) => this.#problem.explainable[each]);
    if (column === undefined) return from;
    const state = copyOf(from);
    for (const each of members) if (state.relations[each]) detach(state, each);
    this.#attach(state, column, members.filter((each) => each !== column));
    return this.polish(state);
  }

  #attach(state: State, column: number, start: readonly number[]): void {
    const { relations } = state;
    state.freeCount--;
    relations[column] = this.#cache.get(column, start);
    const own = relations[column] = this.#improve(state, relations[column]);
    const spent: number[] = [];
    for (let j = 0; j < relations.length; j++) {
      const user = relations[j];
      if (!user?.regressors.includes(column)) continue;
      const without = this.#cache.edited(user, column, -1);
      const substituted = [...new Set([...without.regressors, ...own.regressors])].sort(ascending);
      const first = this.#improve(state, this.#cache.get(j, substituted));
      const second = this.#improve(state, without);
      const best = relations[j] = this.#cost(state, first) <= this.#cost(state, second) ? first : second;
      if (this.#cost(state, best) > this.#problem.marginalBics[j]) spent.push(j);
    }
    for (const j of spent) detach(state, j);
    for (const j of spent) this.#offer(state, j);
  }

  #offer(state: State, column: number): void {
    const { relations } = state;
    for (let j = 0; j < relations.length; j++) {
      const relation = relations[j];
      if (!relation) continue;
      const { additions, swaps } = this.#cache.neighbours(relation);
      if (firstFree(state, additions)?.column === column || firstFree(state, swaps)?.column === column) {
        relations[j] = this.#improve(state, relation);
      }
    }
  }

  /** The best of one drop, one swap and one addition, again and again. */
  #improve(state: State, start: Relation): Relation {
    const cache = this.#cache;
    const { freeCount } = state;
    let relation = start.regressors.length
      ? start
      : cache.edited(start, -1, this.#closestFree(state, start.column));
    while (this.#cost(state, relation) === Infinity) relation = cache.edited(relation, relation.weakest, -1);
    for (;;) {
      const size = relation.regressors.length;
      const priorNow = this.#prior.ofRelation(size, freeCount);
      const { additions, swaps } = cache.neighbours(relation);
      let best = relation;
      let least = relation.bic + priorNow - 1e-9;
      const consider = (leaving: number, entering: number): void => {
        const other = cache.edited(relation, leaving, entering);
        const cost = this.#cost(state, other);
        if (cost < least) [best, least] = [other, cost];
      };
      if (size > 1 && relation.dropChange + this.#prior.ofRelation(size - 1, freeCount) < priorNow) {
        consider(relation.weakest, -1);
      }
      const swap = firstFree(state, swaps);
      if (swap) consider(swap.replaces, swap.column);
      if (size < Math.min(freeCount, this.#problem.maxRegressors)) {
        const priorRise = this.#prior.ofRelation(size + 1, freeCount) - priorNow;
        const addition = firstFree(state, additions);
        if (addition && addition.bicChange + priorRise < 0) consider(-1, addition.column);
        else if (!addition && priorRise < 0) {
          // Past half of the free columns the prior favours larger sets, so even an unlisted column may gain.
          state.relations.forEach((other, j) => other || relation.regressors.includes(j) || consider(-1, j));
        }
      }
      if (best === relation) return relation;
      relation = best;
    }
  }

  #closestFree({ relations }: State, column: number): number {
    const { size, values } = this.#problem.correlations;
    let closest = -1;
    let strongest = -1;
    for (let j = 0; j < relations.length; j++) {
      const strength = Math.abs(values[column * size + j]);
      if (strength > strongest + 1e-12 && !relations[j]) [closest, strongest] = [j, strength];
    }
    return closest;
  }

  #cost({ freeCount }: State, { regressors, bic, exact }: Relation): number {
    const { maxRegressors, exemptExact } = this.#problem;
    if (regressors.length > maxRegressors && !(exact && exemptExact)) return Infinity;
    return bic + this.#prior.ofRelation(regressors.length, freeCount);
  }

  #scored(state: State): State {
    const { relations } = state;
    let score = this.#prior.ofExplained(this.#count - state.freeCount);
    for (let j = 0; j < relations.length; j++) {
      const relation = relations[j];
      score += relation
        ? this.#cost(state, relation) - TIE_BREAK * j / this.#count
        : this.#problem.marginalBics[j];
    }
    state.score = score;
    return state;
  }
}

function copyOf({ relations, freeCount, score }: State): State {
  return { relations: relations.slice(), freeCount, score };
}

function detach(state: State, column: number): void {
  state.relations[column] = null;
  state.freeCount++;
}

function firstFree({ relations }: State, entrants: readonly Entrant[]): Entrant | undefined {
  for (let i = 0; i < entrants.length; i++) if (!relations[entrants[i].column]) return entrants[i];
}
