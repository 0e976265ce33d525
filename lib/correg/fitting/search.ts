// Iterated local search for the structure: descend, kick a few related columns, descend again, keep any gain.
import { type Job, type JobContext, type Plan, runAll } from "../../inference/plan.ts";
import { dot, sortOrder, tabulate } from "../../numeric/arrays.ts";
import { createRandom, type Random } from "../../numeric/random.ts";
import { PriorCosts } from "../steps/prior.ts";
import { LEAST_GAIN, Moves, type SearchProblem, type SearchState, tieBreak } from "./moves.ts";
import type { Regressors } from "./regressions.ts";
import { RelationCache } from "./relations.ts";

/** Starts agree if their BIC* is this close: such a gap comes from tie-breaks, not from the fit. */
const SAME_SCORE = 1e-4;
/** How much worse a quick move may look and still be worked out thoroughly, which often wins that much back. */
const PROMISING = 30;
/** A start's allowance for kicks. It counts work and not time, so that a seed gives one result everywhere. */
const WORK_PER_COLUMN = 700;
/** Kicks that still gain may go on for this many allowances. */
const ALLOWANCES_WHILE_GAINING = 5;
/** When every relation uses most free columns, each move rebuilds them all and a descent has no natural end. */
const MOST_ALLOWANCES = 15;
/** Further rounds from the best start. A search that still gains after them is reported as unsettled. */
const MOST_ROUNDS = 4;
/** The work of enumeration grows as 3 to this power. */
const MOST_ENUMERATED = 12;

const KICK = {
  /** More forced moves would undo too much of a good structure for the descent to mend. */
  mostMoves: 3,
  /** An exchange keeps a relation and a release loses it, so exchanges get the larger share. */
  exchangeShare: 0.75,
  /** Two regressors may be worth having only together, which no single addition or swap reveals. */
  regrowths: 5,
  /** Moves on unrelated columns cannot gain more together than apart, so most stay near the last. */
  nearbyShare: 0.8,
};

/** After `least` failed kicks in a row a start is no longer gaining; after `most` it stops, however cheap they are. */
const failureLimits = (columnCount: number): { least: number; most: number } => ({
  least: 3 + columnCount / 25,
  most: 30 + 4 * columnCount,
});

interface Start {
  seed: number;
  round: number;
  index: number;
  /** Where to carry on from; null for a fresh start. */
  from: Regressors | null;
}

interface SearchRun {
  structure: Regressors;
  score: number;
  /** The score after each accepted move. */
  trace: number[];
  /** Whether it ran out of work or time before it came to rest. */
  cutShort: boolean;
  timedOut: boolean;
}

interface SearchOutcome {
  best: SearchRun;
  /** One for each start; the best one's goes on through any further rounds. */
  traces: number[][];
  /** How many independent starts reached the best score. */
  agreeing: number;
  /** Whether every structure was then tried. */
  exhaustive: boolean;
  status: "converged" | "unsettled" | "time-limit";
}

/** The columns whose moves may have changed between two states. */
function disturbed(before: SearchState, after: SearchState, into: Set<number>): Set<number> {
  for (let j = 0; j < after.relations.length; j++) {
    const old = before.relations[j];
    const now = after.relations[j];
    if (old === now || (old && now && old.bic === now.bic)) continue;
    into.add(j);
    for (const each of old?.regressors ?? []) into.add(each);
    for (const each of now?.regressors ?? []) into.add(each);
  }
  return into;
}

class LocalSearch {
  constructor(readonly moves: Moves, readonly random: Random, readonly isSpent: () => boolean) {}

  /** Tries each move of a column quickly, and the most promising one thoroughly. */
  #bestMove(state: SearchState, column: number, held: readonly number[]): SearchState {
    const { moves } = this;
    const promising = (other: SearchState): boolean => other.score < state.score + PROMISING;
    const relation = state.relations[column];
    if (!relation) {
      return promising(moves.explain(state, column, "quick")) ? moves.explain(state, column) : state;
    }
    const released = moves.release(state, column);
    let best: { regressor: number; state: SearchState } | undefined;
    for (const regressor of moves.exchangeable(state, column)) {
      const other = held.includes(regressor) ? state : moves.exchange(state, column, regressor, "quick");
      if (other !== state && (!best || other.score < best.state.score - LEAST_GAIN)) {
        best = { regressor, state: other };
      }
    }
    if (!best || !promising(best.state)) return released;
    const exchanged = moves.exchange(state, column, best.regressor);
    return exchanged.score < released.score ? exchanged : released;
  }

  /** Takes the best move of each waiting column until none gains. `held` columns keep their role. */
  descend(
    state: SearchState,
    waiting: Set<number>,
    held: readonly number[] = [],
    trace?: number[],
  ): SearchState {
    for (const column of waiting) {
      if (this.isSpent()) break;
      waiting.delete(column);
      if (held.includes(column)) continue;
      const best = this.#bestMove(state, column, held);
      if (!(best.score < state.score - LEAST_GAIN)) continue;
      disturbed(state, best, waiting);
      state = best;
      trace?.push(state.score);
    }
    return state;
  }

  /** Descends over all columns until a whole pass gains nothing. */
  settle(state: SearchState, trace: number[]): SearchState {
    for (let before = Infinity; state.score < before - LEAST_GAIN && !this.isSpent();) {
      before = state.score;
      const everyColumn = new Set(this.random.permutation(state.relations.length));
      state = this.descend(this.moves.polish(state), everyColumn, [], trace);
    }
    return state;
  }

  /** Forces a few moves near one column, lets the rest adapt to them, and only then allows their undoing. */
  kick(from: SearchState, column: number): SearchState {
    const { moves, random } = this;
    const pick = (columns: readonly number[]): number => columns[random.integer(columns.length)];
    const held: number[] = [];
    let state = from;
    for (let left = 1 + random.integer(KICK.mostMoves); left > 0; left--) {
      const relation = state.relations[column];
      if (relation && random.uniform() < KICK.exchangeShare) {
        const regressor = pick(relation.regressors);
        state = moves.exchange(state, column, regressor);
        held.push(regressor);
      } else state = relation ? moves.release(state, column) : moves.explain(state, column);
      for (let tries = 0; tries < KICK.regrowths && state.relations[column]; tries++) {
        const seed = random.integer(state.relations.length);
        const regrown = state.relations[seed] ? state : moves.regrow(state, column, seed);
        if (regrown.score < state.score - LEAST_GAIN) state = regrown;
      }
      held.push(column);
      const nearby = [...disturbed(from, state, new Set())].filter((each) => !held.includes(each));
      column = nearby.length > 0 && random.uniform() < KICK.nearbyShare
        ? pick(nearby)
        : random.integer(from.relations.length);
    }
    state = this.descend(state, disturbed(from, state, new Set()), held);
    return this.descend(moves.polish(state), disturbed(from, state, new Set()));
  }
}

/** A random choice that leans towards columns correlated with many others. For one column, chance only breaks ties. */
function centralColumns(
  { correlations: { size, values }, marginalBics }: SearchProblem,
  random: Random,
  count: number,
): number[] {
  const keys = marginalBics.map((_, j) => {
    const row = values.subarray(j * size, j * size + marginalBics.length);
    return -dot(row, row) * (count === 1 ? 1 + 1e-6 * random.uniform() : random.uniform());
  });
  return sortOrder(keys).slice(0, count);
}

/** Starts in one thread share their cache, which holds facts about the data and so cannot change a result. */
const movesOf = new WeakMap<SearchProblem, Moves>();

function runStart(problem: SearchProblem, start: Start, { deadline, report }: JobContext): SearchRun {
  const count = problem.marginalBics.length;
  const moves = movesOf.get(problem) ?? new Moves(problem);
  movesOf.set(problem, moves);
  moves.deadline = deadline;
  const random = createRandom(start.seed, 1, start.round, start.index);
  const allowance = WORK_PER_COLUMN * count;
  const workLimit = moves.work + MOST_ALLOWANCES * allowance;
  const search = new LocalSearch(moves, random, () => moves.work > workLimit || Date.now() > deadline);
  // Every other start comes from the far side: the prior charges less the fewer free columns there are, so
  // some structures pay only as a whole.
  let state = start.from || start.index % 2 === 0 || Date.now() > deadline
    ? moves.stateOf(start.from ?? tabulate(count, () => []))
    : moves.keepingFree(
      centralColumns(problem, random, start.index === 1 ? 1 : Math.ceil(count * random.uniform() ** 2)),
    );
  const trace = [state.score];
  const keepIfBetter = (other: SearchState): boolean => {
    if (!(other.score < state.score - LEAST_GAIN)) return false;
    trace.push((state = other).score);
    return true;
  };
  const imposeDependencies = (): void => {
    for (const members of problem.dependencies) {
      if (Date.now() <= deadline) keepIfBetter(moves.impose(state, members));
    }
  };
  imposeDependencies();
  state = search.settle(state, trace);
  // Kicks are cheap where the relations are weak, and that is where they are needed most.
  const { least, most } = failureLimits(count);
  for (let failures = 0, begun = moves.work; failures < most && !search.isSpent();) {
    const spent = (moves.work - begun) / allowance;
    if (spent > (failures < least ? ALLOWANCES_WHILE_GAINING : 1)) break;
    failures = keepIfBetter(search.kick(state, random.integer(count))) ? 0 : failures + 1;
    report(Math.min(spent, 0.95));
  }
  imposeDependencies();
  state = search.settle(state, trace);
  keepIfBetter(moves.polish(state));
  const structure = state.relations.map((relation) => relation?.regressors ?? []);
  return {
    structure,
    score: state.score,
    trace,
    cutShort: search.isSpent(),
    timedOut: Date.now() > deadline,
  };
}

export const searchJob: Job<SearchProblem, Start, SearchRun> = { name: "searchJob", run: runStart };

const bestOf = (runs: readonly SearchRun[]): SearchRun =>
  runs.reduce((best, run) => run.score < best.score - LEAST_GAIN ? run : best);

/**
 * Independent starts; where they disagree, further rounds from the best until one gains nothing. With few
 * columns, enumeration has the last word.
 */
export function* planSearch(problem: SearchProblem, starts: number, seed: number): Plan<SearchOutcome> {
  const count = problem.marginalBics.length;
  const round = (round: number, size: number, from: Regressors | null): Plan<SearchRun[]> =>
    runAll(searchJob, problem, tabulate(size, (index) => ({ seed, round, index, from })), {
      seconds: size * (6e-4 * count + 1e-6 * count ** 2),
      share: from ? 0.1 : 0.4,
    });
  const first = yield* round(0, starts, null);
  let best = bestOf(first);
  const traces = first.map((run) => run.trace);
  const leader = traces[first.indexOf(best)];
  const agreeing = (): number => first.filter((run) => run.score < best.score + SAME_SCORE).length;
  let timedOut = first.some((run) => run.timedOut);
  const exhaustive = count <= MOST_ENUMERATED && !timedOut;
  if (exhaustive) {
    const structure = bestStructure(problem);
    const { score } = new Moves(problem).stateOf(structure);
    if (score < best.score - LEAST_GAIN) leader.push(score);
    best = { ...best, structure, score };
  }
  let settled = exhaustive || agreeing() >= Math.max(2, starts / 2);
  for (let next = 1; next <= MOST_ROUNDS && !settled && !timedOut; next++) {
    const runs = yield* round(next, Math.max(2, Math.ceil(starts / 4)), best.structure);
    const challenger = bestOf(runs);
    timedOut = runs.some((run) => run.timedOut);
    const gained = challenger.score < best.score - SAME_SCORE;
    settled = !gained && runs.some((run) => !run.cutShort);
    if (challenger.score < best.score - LEAST_GAIN) leader.push(...(best = challenger).trace.slice(1));
    if (!gained) break;
  }
  const status = timedOut ? "time-limit" : settled ? "converged" : "unsettled";
  return { best, traces, agreeing: agreeing(), exhaustive, status };
}

/** The exact optimum. Once the free set is fixed, each relation has a best choice of its own. */
function bestStructure(problem: SearchProblem): Regressors {
  const { marginalBics, explainable, maxRegressors, exemptExact } = problem;
  const count = marginalBics.length;
  const columns = tabulate(count, (j) => j);
  const prior = new PriorCosts(count, problem.prior);
  const cache = new RelationCache(problem.correlations, count, problem.n);
  // A set of columns is a bit mask.
  const members = tabulate(2 ** count, (set) => columns.filter((j) => set >> j & 1));
  const bics = columns.map((j) =>
    Float64Array.from(members, (regressors, set) => {
      if (set >> j & 1 || !explainable[j] || regressors.length > problem.mostRegressors) return Infinity;
      const { bic, exact, regressors: { length } } = cache.get(j, regressors);
      return length === regressors.length && (length <= maxRegressors || exact && exemptExact)
        ? bic
        : Infinity;
    })
  );
  let best = { score: Infinity, sets: [] as number[] };
  for (let free = 2 ** count - 1; free > 0; free--) {
    const freeCount = members[free].length;
    const priorBySize = tabulate(freeCount + 1, (size) => prior.ofRelation(size, freeCount));
    let score = prior.ofExplained(count - freeCount);
    const sets = columns.map((j) => {
      let [least, chosen] = [free >> j & 1 ? marginalBics[j] : Infinity, 0];
      for (let set = free >> j & 1 ? 0 : free; set > 0; set = (set - 1) & free) {
        const cost = bics[j][set] + priorBySize[members[set].length] - tieBreak(j, count);
        if (cost < least) [least, chosen] = [cost, set];
      }
      score += least;
      return chosen;
    });
    if (score < best.score - LEAST_GAIN) best = { score, sets };
  }
  return best.sets.map((set) => members[set]);
}
