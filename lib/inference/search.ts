// The search for the highest maximum of one model. Starts race in short heats, and the few that lead are
// finished. Moves from the leaders follow, round after round. Large data is searched on a coarse level, and
// the leaders are carried to ever finer ones.
import { tabulate } from "../numeric/arrays.ts";
import type { EmOptions, EmRun } from "./em.ts";
import type { Plan } from "./plan.ts";

/** Where a run begins: at parameters, or where a model's recipe says. Plain data, so a worker can cook it. */
export type Origin<P, Recipe> = { parameters: P } | { recipe: Recipe };

/** One run of EM that the search asks of a model. */
export interface Climb<P, Recipe> extends EmOptions {
  from: Origin<P, Recipe>;
  /** It continues an earlier run on the same level. */
  resumed?: boolean;
  /** The best sound log-likelihood so far. A run that cannot come near it may be given up. */
  goal?: number;
}

export interface Outcome<P> extends EmRun<P> {
  /** A spike or the like: its likelihood is no evidence for it. */
  degenerate: boolean;
}

/** Null for a start that cannot be made, and "late" for one that was skipped because time was up. */
export type ClimbResult<O> = O | null | "late";

/** One version of the data, and how hard to look on it. */
export interface Level {
  /** The most rounds of moves. */
  rounds: number;
  /** Moves end after this many rounds in a row without a gain. */
  patience: number;
  /** A smaller gain is noise on this level, and does not count as one. */
  leastGain: number;
  /** How many distinct maxima to move from, or to carry to the next level. */
  leaders: number;
  /** A maximum this far behind the winner leads nowhere. */
  margin: number;
  /** In place of the user's, where the level only points the way. */
  tolerance?: number;
}

export interface MoveRequest {
  level: number;
  /** Counts the requests of one search from 1, so that random moves can differ. */
  turn: number;
  /** The base is the winner so far. */
  leading: boolean;
  /** Moves were made from this maximum before, so only random ones are worth making again. */
  revisited: boolean;
}

/** What the search needs to know of a model. */
export interface SearchModel<P, Recipe, O extends Outcome<P> = Outcome<P>> {
  /** From the coarsest to all the rows. */
  levels: readonly Level[];
  /** How many starts of its own a full search makes. With 0, the given ones run on all the rows. */
  starts: number;
  /** When a heat stops, and how many of its leaders are finished. */
  heat: { tolerance: number; maxIterations: number; finalists: number };
  /** A glance ends with the heats, and finishes none of them. */
  briefGlances?: boolean;
  /** Makes the runs, side by side where it can. */
  climb(level: number, climbs: Climb<P, Recipe>[]): Plan<ClimbResult<O>[]>;
  /** The most trusted starts come first. */
  start(index: number): Recipe;
  moves(base: O, request: MoveRequest): Recipe[];
  /** Whether two runs are on their way to one maximum, though their log-likelihoods still differ. */
  isAlike?(one: O, other: O): boolean;
  /** Where to begin on this level, given the leaders of the one before. By default at their parameters. */
  carry?(leaders: O[], level: number): Origin<P, Recipe>[];
  /** The last word on the coarsest level, for when spikes have spoilt the search. */
  rescue?(board: Board<P, Recipe, O>): Plan<void>;
}

/** Log-likelihoods closer than this belong to one maximum: finished runs differ by far less. */
const SAME_MAXIMUM = 1e-4;
/** A heat that stops this near the winner was heading for it. */
const AGREEMENT = 0.01;
/** A glance only ranks models, whose scores are whole units apart. */
const GLANCE_TOLERANCE = 1e-4;

function byMerit<P>(a: Outcome<P>, b: Outcome<P>): number {
  return Number(a.degenerate) - Number(b.degenerate) || b.logLikelihood - a.logLikelihood;
}

/** A sound run beats a degenerate one; between two of a kind, the gain must exceed `margin`. */
export function improves<P>(
  challenger: Outcome<P> | null,
  holder: Outcome<P> | null,
  margin: number,
): boolean {
  if (!challenger || !holder) return !!challenger;
  if (challenger.degenerate !== holder.degenerate) return holder.degenerate;
  return challenger.logLikelihood > holder.logLikelihood + margin;
}

/** A run followed by its continuation. */
export function joinRuns<R extends EmRun<unknown>>(before: EmRun<unknown>, after: R): R {
  return { ...after, trace: before.trace.concat(after.trace.slice(1)), passes: before.passes + after.passes };
}

/** The runs made on one level, and the best of them. */
export class Board<P, Recipe, O extends Outcome<P> = Outcome<P>> {
  /** The best finished run; a degenerate one only if there is no other. */
  winner: O | null = null;
  /** The latest state of every run that did not fail. */
  readonly runs: O[] = [];
  tried = 0;
  /** The time limit stopped some run, so a better maximum may have been missed. */
  cutShort = false;

  constructor(
    readonly model: SearchModel<P, Recipe, O>,
    readonly level: number,
    public stopping: EmOptions,
  ) {}

  *#run(climbs: Climb<P, Recipe>[]): Plan<(O | null)[]> {
    const goal = this.winner?.degenerate === false ? this.winner.logLikelihood : undefined;
    const results = yield* this.model.climb(this.level, climbs.map((climb) => ({ goal, ...climb })));
    return results.map((result) => {
      this.cutShort ||= result === "late" || result?.status === "time-limit";
      return result === "late" || result?.status === "failed" ? null : result;
    });
  }

  /** Takes runs on to their maxima. */
  *finish(runs: O[]): Plan<O[]> {
    const ends = yield* this.#run(
      runs.map(({ parameters }) => ({ ...this.stopping, from: { parameters }, resumed: true })),
    );
    return runs.flatMap((run, i) => {
      const finished = ends[i] ? [joinRuns(run, ends[i])] : [];
      this.runs.splice(this.runs.indexOf(run), 1, ...finished);
      return finished;
    });
  }

  *race(origins: Origin<P, Recipe>[], finalists: number = this.model.heat.finalists): Plan<void> {
    if (origins.length === 0) return;
    const { tolerance, maxIterations } = this.model.heat;
    // With few starts, or a tight limit on iterations, heats would save nothing.
    const direct = origins.length <= finalists || (this.stopping.maxIterations ?? Infinity) <= maxIterations;
    const stopping = direct ? this.stopping : { ...this.stopping, tolerance, maxIterations };
    const heats = (yield* this.#run(origins.map((from) => ({ ...stopping, from }))))
      .filter((run) => run !== null).sort(byMerit);
    this.tried += origins.length;
    for (const run of heats) this.runs.push(run);

    const finished = direct ? heats : [];
    // Heats that share a log-likelihood are at one maximum, and one of them can stand for all.
    const waiting = direct
      ? []
      : heats.filter((run, i) =>
        i === 0 || Math.abs(heats[i - 1].logLikelihood - run.logLikelihood) > SAME_MAXIMUM / 10
      );
    const isSound = (run: O): boolean => !run.degenerate;
    // A finalist may collapse on the way, and then the next sound ones get their turn.
    while (waiting.length > 0 && !finished.some(isSound) && (finished.length === 0 || isSound(waiting[0]))) {
      const count = Math.min(finalists, waiting.filter(isSound).length || finalists);
      finished.push(...yield* this.finish(waiting.splice(0, count)));
    }
    const best = finished.sort(byMerit)[0] ?? null;
    if (improves(best, this.winner, SAME_MAXIMUM / 100)) this.winner = best;
  }

  /** The winner, then the best other maxima that are within the level's margin. */
  leaders(): O[] {
    const { winner, model } = this;
    if (!winner) return [];
    const { leaders: most, margin } = model.levels[this.level];
    const leaders = [winner];
    for (const run of this.runs.toSorted(byMerit)) {
      if (leaders.length >= most || improves(winner, run, margin)) break;
      const isKnown = (leader: O): boolean =>
        Math.abs(leader.logLikelihood - run.logLikelihood) < AGREEMENT || !!model.isAlike?.(leader, run);
      if (!leaders.some(isKnown)) leaders.push(run);
    }
    return leaders;
  }

  /** How many runs ended at the winner, or were heading for it. */
  agreeing(): number {
    const best = this.winner?.logLikelihood ?? NaN;
    return this.runs.filter(({ logLikelihood }) => Math.abs(logLikelihood - best) < AGREEMENT).length;
  }

  /** Rounds of moves from the leaders, for as long as they find higher maxima. */
  *explore(): Plan<void> {
    const { model, level } = this;
    const { rounds, patience, leastGain } = model.levels[level];
    const visited: number[] = [];
    for (let round = 0, idle = 0; round < rounds && this.winner && !this.cutShort; round++) {
      const { winner } = this;
      const recipes = this.leaders().flatMap((base) => {
        const revisited = visited.some((known) => Math.abs(known - base.logLikelihood) < AGREEMENT / 10);
        if (revisited && base !== winner) return [];
        return model.moves(base, {
          level,
          turn: visited.push(base.logLikelihood),
          leading: base === winner,
          revisited,
        });
      });
      yield* this.race(recipes.map((recipe) => ({ recipe })));
      idle = improves(this.winner, winner, leastGain) ? 0 : idle + 1;
      // Where two rounds have found nothing sound, more would only look for a sharper spike.
      if (round > 0 && this.winner.degenerate) return;
      // A winner without a rival, or one that most runs reach, needs no second look.
      const clear = this.leaders().length === 1 || this.agreeing() > this.tried / 2;
      if (idle >= (clear ? 1 : patience)) return;
    }
  }
}

/** The search for one model. A selection glances at every model, and completes those that could win. */
export class Search<P, Recipe, O extends Outcome<P> = Outcome<P>> {
  /** One for each level. */
  readonly boards: Board<P, Recipe, O>[];
  isComplete = false;
  readonly #given: Origin<P, Recipe>[];
  readonly #stopping: EmOptions;
  #startsMade = 0;
  /** Counts down, to differ from the turns of the whole search. */
  #probeTurn = 0;

  constructor(readonly model: SearchModel<P, Recipe, O>, stopping: EmOptions, given: readonly P[] = []) {
    const { tolerance, maxIterations } = model.briefGlances
      ? model.heat
      : { tolerance: GLANCE_TOLERANCE, maxIterations: 0 };
    const glancing = {
      ...stopping,
      tolerance: Math.max(stopping.tolerance ?? 0, tolerance),
      maxIterations: maxIterations
        ? Math.min(stopping.maxIterations ?? Infinity, maxIterations)
        : stopping.maxIterations,
    };
    const boards = model.levels.map((_, level) => new Board(model, level, glancing));
    this.boards = model.starts === 0 ? boards.slice(-1) : boards;
    this.#given = given.map((parameters) => ({ parameters }));
    this.#stopping = stopping;
  }

  /** The best run on all the rows; null if every start failed. */
  get winner(): O | null {
    return this.boards.at(-1)!.winner;
  }

  get cutShort(): boolean {
    return this.boards.some((board) => board.cutShort);
  }

  /** How many runs were begun on the coarsest level, and how many of them reached its winner. */
  get tally(): { starts: number; agreeing: number } {
    return { starts: this.boards[0].tried, agreeing: this.boards[0].agreeing() };
  }

  /** The model's next starts, up to `total` in all. */
  #freshStarts(total: number): Origin<P, Recipe>[] {
    const first = this.#startsMade;
    this.#startsMade = Math.max(first, Math.min(total, this.model.starts));
    return tabulate(this.#startsMade - first, (i) => ({ recipe: this.model.start(first + i) }));
  }

  /** Carries the best of each level to the next. A complete search carries rivals too, and moves on. */
  *#refine(): Plan<void> {
    for (let i = 1; i < this.boards.length; i++) {
      const leaders = this.boards[i - 1].leaders().slice(0, this.isComplete ? undefined : 1);
      const board = this.boards[i];
      const carried = this.model.carry?.(leaders, board.level) ??
        leaders.map(({ parameters }) => ({ parameters }));
      // What a glance left here is an unfinished copy of one of these.
      if (this.isComplete) board.winner = null;
      yield* board.race(carried, 1);
      if (this.isComplete) yield* board.explore();
    }
  }

  /** Races these recipes and the model's first `starts`, and tells whether one beat the best so far. */
  *glance(recipes: Recipe[], starts: number = 0): Plan<boolean> {
    const [coarsest] = this.boards;
    const before = coarsest.winner;
    yield* coarsest.race([...this.#freshStarts(starts), ...recipes.map((recipe) => ({ recipe }))], 1);
    if (!improves(coarsest.winner, before, this.model.levels[coarsest.level].leastGain)) return false;
    if (this.isComplete) yield* coarsest.explore();
    yield* this.#refine();
    return true;
  }

  /** A longer look than a glance: a few more starts, and a few moves from the best so far. */
  probe(starts: number, moves: number): Plan<boolean> {
    const [{ winner, level }] = this.boards;
    const request = { level, turn: --this.#probeTurn, leading: true, revisited: false };
    const recipes = winner ? this.model.moves(winner, request).slice(0, moves) : [];
    return this.glance(recipes, this.#startsMade + starts);
  }

  /** The whole search, building on any glances. */
  *complete(): Plan<void> {
    const { model, boards: [coarsest] } = this;
    this.isComplete = true;
    for (const board of this.boards) {
      const { tolerance = this.#stopping.tolerance } = model.levels[board.level];
      board.stopping = { ...this.#stopping, tolerance };
    }
    if (coarsest.winner) coarsest.winner = (yield* coarsest.finish([coarsest.winner]))[0] ?? null;
    yield* coarsest.race([...this.#given, ...this.#freshStarts(Infinity)]);
    if (model.starts > 0) {
      yield* coarsest.explore();
      if (model.rescue && !coarsest.cutShort) yield* model.rescue(coarsest);
    }
    yield* this.#refine();
  }
}
