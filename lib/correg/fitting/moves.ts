// The moves between structures. Each one also mends the other relations that it disturbs.
import { sortOrder } from "../../numeric/arrays.ts";
import { PriorCosts, type StructurePrior } from "../steps/prior.ts";
import type { Covariances } from "./normal-equations.ts";
import type { Regressors } from "./regressions.ts";
import { type Relation, RelationCache } from "./relations.ts";

/** All that the search knows of the data. Its size does not depend on the number of rows. */
export interface SearchProblem {
  correlations: Covariances;
  /** The sum of the rows' weights. */
  n: number;
  /** The most regressors that the rows allow even an exact relation. */
  mostRegressors: number;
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

export interface SearchState {
  relations: (Relation | null)[];
  freeCount: number;
  /** BIC* of the standardised columns, with the tie-break. */
  score: number;
}

/** A quick move mends other relations by substitution and drops alone, which tells whether it is promising. */
type Care = "quick" | "thorough";

/** Of two structures that fit alike, the one that explains later columns by earlier ones wins. */
export const tieBreak = (column: number, count: number): number => 1e-6 * column / count;

/** A smaller change of BIC* is rounding. Taking it for a gain could make a descent go round in circles. */
export const LEAST_GAIN = 1e-9;

/** Correlations closer than this are tied, and the earlier column wins on every machine. */
const SAME_CORRELATION = 1e-12;

/** Each exchange mends every relation that it disturbs, so only the likeliest few are tried. */
const MOST_EXCHANGES = 3;

export class Moves {
  readonly #problem: SearchProblem;
  readonly #cache: RelationCache;
  readonly #prior: PriorCosts;
  readonly #count: number;
  #scorings = 0;
  /** After this time relations are no longer improved. */
  deadline = Infinity;

  constructor(problem: SearchProblem) {
    this.#problem = problem;
    this.#count = problem.marginalBics.length;
    this.#cache = new RelationCache(problem.correlations, this.#count, problem.n);
    this.#prior = new PriorCosts(this.#count, problem.prior);
  }

  /** The work done so far, in units of about one look-up. Unlike time, it is the same on every machine. */
  get work(): number {
    return this.#cache.work + this.#scorings * (2 + (this.#count >> 3));
  }

  stateOf(structure: Regressors): SearchState {
    const relations = structure.map((regressors, j) =>
      regressors.length ? this.#cache.get(j, regressors) : null
    );
    return this.#scored(unscored(relations));
  }

  /** Explains every column that may be explained, but for these. */
  keepingFree(columns: readonly number[]): SearchState {
    const free = new Set(columns);
    const relations = this.#problem.explainable.map((may, j) =>
      may && !free.has(j) ? this.#cache.get(j, []) : null
    );
    return this.polish(unscored(relations));
  }

  /** Adds, drops and swaps regressors in every relation until none gains. */
  polish(from: SearchState): SearchState {
    const state = copyOf(from);
    from.relations.forEach((relation, j) => state.relations[j] = relation && this.#improve(state, relation));
    return this.#scored(state);
  }

  /** Makes a free column an explained one, starting from its closest free column. */
  explain(from: SearchState, column: number, care: Care = "thorough"): SearchState {
    if (from.freeCount < 2 || !this.#problem.explainable[column]) return from;
    const state = copyOf(from);
    this.#attach(state, column, [], care);
    return this.#scored(state);
  }

  /** Makes an explained column free, and offers it to the other relations. */
  release(from: SearchState, column: number): SearchState {
    const state = copyOf(from);
    detach(state, column);
    this.#offer(state, column);
    return this.#scored(state);
  }

  /** Solves the relation of `column` for one of its regressors instead. */
  exchange(from: SearchState, column: number, regressor: number, care: Care = "thorough"): SearchState {
    if (!this.#problem.explainable[regressor]) return from;
    const state = copyOf(from);
    detach(state, column);
    this.#attach(state, regressor, substitute(from.relations[column]!.regressors, regressor, [column]), care);
    if (care === "thorough") this.#offer(state, column);
    return this.#scored(state);
  }

  /** The few regressors of `column` for which its relation could be solved at the least cost to itself. */
  exchangeable({ relations }: SearchState, column: number): readonly number[] {
    const { regressors } = relations[column]!;
    if (regressors.length <= MOST_EXCHANGES) return regressors;
    const costs = regressors.map((regressor) =>
      this.#cache.get(regressor, substitute(regressors, regressor, [column])).bic -
      this.#problem.marginalBics[regressor]
    );
    return sortOrder(costs).slice(0, MOST_EXCHANGES).map((i) => regressors[i]);
  }

  /** Grows an explained column's relation afresh from one free column. */
  regrow(from: SearchState, column: number, regressor: number): SearchState {
    const state = copyOf(from);
    state.relations[column] = this.#improve(state, this.#cache.get(column, [regressor]));
    return this.#scored(state);
  }

  /** Puts in a known exact relation, which no regressor on its own may hint at. */
  impose(from: SearchState, members: readonly number[]): SearchState {
    const column = members.findLast((each) => this.#problem.explainable[each]);
    if (column === undefined) return from;
    const state = copyOf(from);
    for (const each of members) if (state.relations[each]) detach(state, each);
    this.#attach(state, column, members.filter((each) => each !== column), "thorough");
    return this.polish(state);
  }

  #attach(state: SearchState, column: number, start: readonly number[], care: Care): void {
    const { relations } = state;
    const thorough = care === "thorough";
    const mend = (relation: Relation): Relation =>
      thorough ? this.#improve(state, relation) : this.#prune(state, relation);
    state.freeCount--;
    const first = relations[column] = this.#cache.get(column, start);
    const own = relations[column] = start.length === 0 ? this.#improve(state, first) : mend(first);
    const spent: number[] = [];
    for (let j = 0; j < relations.length; j++) {
      const user = relations[j];
      if (!user?.regressors.includes(column)) continue;
      const substituted = mend(this.#cache.get(j, substitute(user.regressors, column, own.regressors)));
      const without = mend(this.#cache.edited(user, column, -1));
      const best = relations[j] = this.#cost(state, without) < this.#cost(state, substituted)
        ? without
        : substituted;
      if (this.#cost(state, best) > this.#problem.marginalBics[j]) spent.push(j);
    }
    for (const j of spent) detach(state, j);
    if (thorough) { for (const j of spent) this.#offer(state, j); }
  }

  /** Cuts a relation down to the cap, then drops its weakest regressor for as long as that gains. */
  #prune(state: SearchState, relation: Relation): Relation {
    if (this.#cost(state, relation) === Infinity) {
      const { maxRegressors } = this.#problem;
      while (relation.regressors.length > maxRegressors) {
        relation = this.#cache.edited(relation, relation.weakest, -1);
      }
    }
    while (this.#gainsByDrop(state, relation)) {
      const smaller = this.#cache.edited(relation, relation.weakest, -1);
      if (this.#cost(state, smaller) > this.#cost(state, relation)) break;
      relation = smaller;
    }
    return relation;
  }

  #gainsByDrop({ freeCount }: SearchState, { regressors: { length }, dropChange }: Relation): boolean {
    return length > 1 &&
      dropChange + this.#prior.ofRelation(length - 1, freeCount) < this.#prior.ofRelation(length, freeCount);
  }

  #offer(state: SearchState, column: number): void {
    const { relations } = state;
    for (let j = 0; j < relations.length; j++) {
      const relation = relations[j];
      if (!relation) continue;
      const { additions, swaps } = this.#cache.neighbours(relation);
      if (leadsWith(state, additions, column) || leadsWith(state, swaps, column)) {
        relations[j] = this.#improve(state, relation);
      }
    }
  }

  /** Drops what it can, then takes the better of one swap and one addition, again and again. */
  #improve(state: SearchState, start: Relation): Relation {
    const cache = this.#cache;
    const { freeCount } = state;
    const { n } = this.#problem;
    let relation = start.regressors.length
      ? start
      : cache.edited(start, -1, this.#closestFree(state, start.column));
    for (;;) {
      relation = this.#prune(state, relation);
      if (this.deadline < Infinity && Date.now() > this.deadline) return relation;
      const size = relation.regressors.length;
      const priorNow = this.#prior.ofRelation(size, freeCount);
      const { additions, swaps } = cache.neighbours(relation);
      let best = relation;
      let least = relation.bic + priorNow - LEAST_GAIN;
      const consider = (leaving: number, entering: number): void => {
        const other = cache.edited(relation, leaving, entering);
        const cost = this.#cost(state, other);
        if (cost < least) [best, least] = [other, cost];
      };
      const swap = firstFree(state, swaps);
      if (swap >= 0) consider(swaps[swap + 1], swaps[swap]);
      if (size < Math.min(freeCount, this.#problem.maxRegressors)) {
        const priorRise = this.#prior.ofRelation(size + 1, freeCount) - priorNow;
        const addition = firstFree(state, additions);
        const bar = relation.variance * Math.exp(-(priorRise + Math.log(n)) / n);
        // Stored beside variances, the column needs `| 0` to be a small integer again.
        if (addition >= 0 && additions[addition + 1] < bar) consider(-1, additions[addition] | 0);
        else if (addition < 0 && priorRise < 0) {
          // Past half of the free columns the prior favours larger sets, so even an unlisted column may gain.
          state.relations.forEach((other, j) => other || relation.regressors.includes(j) || consider(-1, j));
        }
      }
      if (best === relation) return relation;
      relation = best;
    }
  }

  #closestFree({ relations }: SearchState, column: number): number {
    const { size, values } = this.#problem.correlations;
    let closest = -1;
    let strongest = -1;
    for (let j = 0; j < relations.length; j++) {
      const strength = Math.abs(values[column * size + j]);
      if (strength > strongest + SAME_CORRELATION && !relations[j]) [closest, strongest] = [j, strength];
    }
    return closest;
  }

  #cost({ freeCount }: SearchState, { regressors, bic, exact }: Relation): number {
    const { maxRegressors, exemptExact } = this.#problem;
    if (regressors.length === 0 || regressors.length > maxRegressors && !(exact && exemptExact)) {
      return Infinity;
    }
    return bic + this.#prior.ofRelation(regressors.length, freeCount);
  }

  #scored(state: SearchState): SearchState {
    const { relations } = state;
    let score = this.#prior.ofExplained(this.#count - state.freeCount);
    for (let j = 0; j < relations.length; j++) {
      const relation = relations[j];
      score += relation
        ? this.#cost(state, relation) - tieBreak(j, this.#count)
        : this.#problem.marginalBics[j];
    }
    this.#scorings++;
    state.score = score;
    return state;
  }
}

function unscored(relations: SearchState["relations"]): SearchState {
  return { relations, freeCount: relations.filter((relation) => !relation).length, score: 0 };
}

function copyOf({ relations, freeCount, score }: SearchState): SearchState {
  return { relations: relations.slice(), freeCount, score };
}

function detach(state: SearchState, column: number): void {
  state.relations[column] = null;
  state.freeCount++;
}

/** The place of the first pair that brings in a free column, or −1. */
function firstFree({ relations }: SearchState, changes: readonly number[]): number {
  for (let i = 0; i < changes.length; i += 2) if (!relations[changes[i]]) return i;
  return -1;
}

function leadsWith(state: SearchState, changes: readonly number[], column: number): boolean {
  const first = firstFree(state, changes);
  return first >= 0 && changes[first] === column;
}

/** Sorted `regressors` with `column` replaced by the sorted `replacements`. */
function substitute(
  regressors: readonly number[],
  column: number,
  replacements: readonly number[],
): number[] {
  const merged: number[] = [];
  let next = 0;
  for (const each of regressors) {
    while (next < replacements.length && replacements[next] < each) merged.push(replacements[next++]);
    if (next < replacements.length && replacements[next] === each) next++;
    if (each !== column) merged.push(each);
  }
  while (next < replacements.length) merged.push(replacements[next++]);
  return merged;
}
