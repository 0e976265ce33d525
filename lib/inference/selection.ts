// Chooses among models by racing them. Each gets a glance, from a few starts and from its neighbours' best
// fits. Only those that could still win get the whole search.
import { chooseCandidate, type Criteria, type Criterion, informationCriteria } from "./criteria.ts";
import type { Warning } from "./fit.ts";
import { type Plan, together } from "./plan.ts";
import type { Outcome, Search } from "./search.ts";

/** One model in the race. */
export interface Entrant<P, Recipe, O extends Outcome<P> = Outcome<P>> {
  k: number;
  /** What else sets it apart: a covariance form, a degree, a family. */
  variant: string;
  parameterCount: number;
  search: Search<P, Recipe, O>;
  /** How many starts of its own a glance makes. */
  glanceStarts: number;
  /** How many its first glance makes instead, once two more components in turn have not helped its variant. */
  startsPastPeak?: number;
  /** How much the whole search could still take off a glance's score. */
  reach: number;
  /**
   * The size of a probe, for a model whose whole search costs many of them. Each probe that finds nothing
   * halves the reach and doubles the next, so most contenders drop out without the whole search.
   */
  probe?: { starts: number; moves: number };
  /** Hears, before each glance, the log-likelihood that would bring it within reach of the leader. */
  aim?(logLikelihood: number): void;
  /** On the user's scale, with all constants. */
  logLikelihood(winner: O): number;
  /** Of the memberships, for ICL. When time is up, an estimate from a sample will do. */
  entropy(winner: O, hurried: boolean): number;
  /** Starts made from the best fit of a model with one component more or fewer, or of another variant. */
  borrow(neighbour: this, fit: O): Recipe[];
}

/** One line of the table that compares the models. */
export interface Scores extends Criteria {
  k: number;
  logLikelihood: number;
  parameterCount: number;
  converged: boolean;
  degenerate: boolean;
}

export interface Selection<E> {
  /** The entrants that could be fitted, in their own order. */
  table: { entrant: E; scores: Scores }[];
  /** Undefined if none could be fitted. */
  chosen?: { entrant: E; scores: Scores };
  cutShort: boolean;
}

// deno-lint-ignore no-explicit-any
type AnyEntrant = Entrant<any, any, any>;

function scoresOf(entrant: AnyEntrant, n: number, withEntropy: boolean, hurried: boolean = false): Scores {
  const { k, parameterCount, search: { winner } } = entrant;
  const logLikelihood = entrant.logLikelihood(winner);
  return {
    k,
    logLikelihood,
    parameterCount,
    ...informationCriteria(
      logLikelihood,
      parameterCount,
      n,
      withEntropy ? entrant.entropy(winner, hurried) : 0,
    ),
    converged: winner.status === "converged",
    degenerate: winner.degenerate,
  };
}

class Race<E extends AnyEntrant> {
  readonly #scores = new WeakMap<object, number>();
  readonly #idleProbes = new Map<E, number>();
  readonly #lent = new Map<E, Set<object>>();

  constructor(readonly entrants: readonly E[], readonly criterion: Criterion, readonly n: number) {}

  /** Infinite without a sound fit. */
  score(entrant: E): number {
    const { winner } = entrant.search;
    if (!winner || winner.degenerate) return Infinity;
    if (!this.#scores.has(winner)) {
      this.#scores.set(winner, scoresOf(entrant, this.n, this.criterion === "icl")[this.criterion]);
    }
    return this.#scores.get(winner)!;
  }

  best(among: readonly E[]): E | undefined {
    return among.reduce<E | undefined>(
      (best, each) => this.score(each) < (best ? this.score(best) : Infinity) ? each : best,
      undefined,
    );
  }

  /** Its own variant at k − 1 and k + 1, and the best of any variant at its k. */
  neighbours(entrant: E): E[] {
    const { k, variant } = entrant;
    const beside = this.entrants.filter((other) => other.variant === variant && Math.abs(other.k - k) === 1);
    const peer = this.best(this.entrants.filter((other) => other.k === k && other !== entrant));
    return [...beside, ...(peer ? [peer] : [])].filter((other) => this.score(other) < Infinity);
  }

  /** A glance from whatever its neighbours have found since the last one. */
  glance(entrant: E): Plan<boolean> {
    const lent = this.#lent.get(entrant) ?? new Set();
    this.#lent.set(entrant, lent);
    const recipes = entrant.k === 1 ? [] : this.neighbours(entrant).flatMap((neighbour) => {
      const { winner } = neighbour.search.boards[0];
      if (!winner || lent.has(winner)) return [];
      lent.add(winner);
      return entrant.borrow(neighbour, winner);
    });
    const leader = entrant.aim && this.best(this.entrants);
    const penalty = informationCriteria(0, entrant.parameterCount, this.n)[this.criterion];
    if (leader) entrant.aim!((penalty - this.score(leader) - entrant.reach) / 2);
    const peak = this.best(this.entrants.filter(({ variant }) => variant === entrant.variant));
    const isPastPeak = !entrant.search.winner && peak && entrant.k > peak.k + 2;
    return entrant.search.glance(recipes, isPastPeak && entrant.startsPastPeak || entrant.glanceStarts);
  }

  /** Those within `reaches` times their reach of the leader. A collapsed fit is judged by its neighbours. */
  contenders(reaches: number): E[] {
    const leader = this.best(this.entrants);
    if (!leader) return [...this.entrants];
    const hope = (entrant: E): number => {
      if (this.score(entrant) < Infinity) return this.score(entrant);
      // A spike that would win earns a warning, which a mere glance must not give.
      const unconfirmed = entrant.search.winner && entrant.probe && this.idleProbes(entrant) < SPIKE_PROBES;
      return Math.min(
        unconfirmed ? scoresOf(entrant, this.n, false)[this.criterion] : Infinity,
        ...this.neighbours(entrant).filter(({ k }) => k < entrant.k).map((each) => this.score(each)),
      );
    };
    return this.entrants.filter((entrant) =>
      hope(entrant) <= this.score(leader) + reaches * entrant.reach / 2 ** this.idleProbes(entrant)
    );
  }

  idleProbes(entrant: E): number {
    return this.#idleProbes.get(entrant) ?? 0;
  }

  *probe(entrant: E): Plan<void> {
    const before = this.score(entrant);
    const effort = 2 ** this.idleProbes(entrant);
    yield* entrant.search.probe(effort * entrant.probe!.starts, effort * entrant.probe!.moves);
    if (!(this.score(entrant) < before - PROBE_GAIN)) {
      this.#idleProbes.set(entrant, this.idleProbes(entrant) + 1);
    }
  }

  *run(): Plan<void> {
    const ks = [...new Set(this.entrants.map(({ k }) => k))].sort((a, b) => a - b);
    for (const k of ks) {
      yield* together(this.entrants.filter((each) => each.k === k).map((each) => this.glance(each)));
    }
    for (;;) {
      // Borrowing is cheap, so it is offered more widely than the whole search.
      yield* together(this.contenders(BORROWING_REACHES).map((each) => this.glance(each)));
      const open = this.contenders(1).filter(({ search }) => !search.isComplete)
        .sort((a, b) => this.score(a) - this.score(b) || 0);
      if (open.length === 0 || this.entrants.some(({ search }) => search.cutShort)) return;
      const unsure = open.filter((each) =>
        each.probe && this.idleProbes(each) < (each === open[0] ? 1 : MOST_IDLE_PROBES)
      );
      yield* together(
        unsure.length > 0
          ? unsure.map((each) => this.probe(each))
          : open.slice(0, COMPLETED_AT_ONCE).map(({ search }) => search.complete()),
      );
    }
  }
}

const BORROWING_REACHES = 3;
/** A probe that takes less than this off a score has found nothing that bears on the choice. */
const PROBE_GAIN = 1;
/** A model that is still this near the leader is too close to call without the whole search. */
const MOST_IDLE_PROBES = 3;
const SPIKE_PROBES = 2;
/** Enough to keep workers busy, and few enough that a new leader can spare the rest. */
const COMPLETED_AT_ONCE = 2;

/** `n` is the number of rows that the criteria count. */
export function* selectModel<E extends AnyEntrant>(
  entrants: readonly E[],
  criterion: Criterion,
  n: number,
): Plan<Selection<E>> {
  // A user's own start is for one k, and leaves nothing to borrow.
  const alone = entrants.length === 1 || entrants.some(({ search }) => search.model.starts === 0);
  yield* alone
    ? together(entrants.map(({ search }) => search.complete()))
    : new Race(entrants, criterion, n).run();
  const cutShort = entrants.some(({ search }) => search.cutShort);
  const table = entrants.filter(({ search }) => search.winner)
    .map((entrant) => ({ entrant, scores: scoresOf(entrant, n, true, cutShort) }));
  const rows = table.map(({ scores }) => scores);
  return {
    table,
    chosen: rows.length > 0 ? table[rows.indexOf(chooseCandidate(rows, criterion))] : undefined,
    cutShort,
  };
}

/** How a model speaks of its candidates. */
export interface SelectionWords<Row> {
  /** Such as "k = 3". */
  name(row: Row): string;
  /** Completes "only because", as in "a component collapsed on to a few values". */
  collapse: string;
}

/** Doubts about a choice: a better score that was passed over, or a choice at the edge of what was tried. */
export function selectionWarnings<Row extends Criteria & { k: number; degenerate: boolean }>(
  rows: readonly Row[],
  chosen: Row,
  criterion: Criterion,
  words: SelectionWords<Row>,
): Warning[] {
  const passedOver = new Set(
    rows.filter((row) => row.degenerate && row[criterion] < chosen[criterion]).map(words.name),
  );
  const ks = new Set(rows.map(({ k }) => k));
  const warnings: Warning[] = [];
  if (passedOver.size > 0) {
    warnings.push({
      code: "spike-set-aside",
      message: `${[...passedOver].join(", ")} had a lower ${criterion.toUpperCase()} only because ` +
        `${words.collapse}, and was passed over.`,
    });
  }
  if (ks.size > 2 && chosen.k === Math.max(...ks)) {
    warnings.push({
      code: "largest-k",
      message: `The largest k tried, ${chosen.k}, was chosen. Try larger values too.`,
    });
  }
  return warnings;
}
