// The search for the best sound maximum for one k and one design: starts, then moves from the leaders.
import type { EmOptions } from "../../inference/em.ts";
import { type Plan, runAll } from "../../inference/plan.ts";
import { type Leg, type Outcome, raceStarts } from "../../inference/race.ts";
import { tabulate } from "../../numeric/arrays.ts";
import { createRandom } from "../../numeric/random.ts";
import { expertsClimbJob, type Run, type Task } from "./climb.ts";
import { type Move, relax } from "./moves.ts";
import { finishingMoves, fixedMoves, randomMoves } from "./neighbours.ts";
import { parameterCount, type Problem, restrict } from "./problem.ts";
import type { ExpertsParameters } from "../steps/experts.ts";

export interface SearchOptions extends Pick<EmOptions, "tolerance" | "maxIterations" | "accelerate"> {
  starts?: number;
  start?: ExpertsParameters;
}

export interface Found {
  /** Null if every start left an expert without rows. */
  winner: Run | null;
  /** Whether a spike with a higher likelihood was passed over. */
  spikeSetAside: boolean;
  /** Whether the time limit cut any run short. */
  cutShort: boolean;
  starts: number;
  /** Starts and moves together. */
  runs: number;
}

const MOST_ROUNDS = 12;

function outranks(
  challenger: Outcome<ExpertsParameters> | null,
  holder: Run | null,
  margin: number,
): boolean {
  if (!challenger || !holder) return !!challenger;
  if (challenger.degenerate !== holder.degenerate) return holder.degenerate;
  return challenger.logLikelihood > holder.logLikelihood + margin;
}

/** The state of one search, on one set of rows. */
class Search {
  winner: Run | null = null;
  cutShort = false;
  tried = 0;
  /** Every run that ended with all its experts. */
  readonly runs: Run[] = [];

  constructor(readonly problem: Problem, readonly k: number, readonly options: EmOptions) {}

  /** Races runs from `origins`. Where `moves` is given, each origin's index picks a move instead of a start. */
  *race(origins: Task["from"][], moves?: { base: Run; move: Move }[]): Plan<void> {
    const { problem, k } = this;
    this.tried += origins.length;
    const goal = this.winner?.degenerate === false ? this.winner.logLikelihood - 2 : undefined;
    const secondsPerRun = 1e-3 + 2e-7 * problem.y.length * parameterCount(problem, k);
    const run = function* (this: Search, legs: Leg<ExpertsParameters>[]): Plan<(Run | null)[]> {
      const tasks = legs.map((leg): Task => {
        const chosen = "index" in leg.from && moves?.[leg.from.index];
        if (chosen) {
          return { ...leg, k, goal, from: { parameters: chosen.base.parameters }, move: chosen.move };
        }
        return { ...leg, k, goal, warm: !origins.includes(leg.from) };
      });
      const share = Math.min(0.4, legs.length / 100);
      const results = yield* runAll(expertsClimbJob, problem, tasks, {
        seconds: secondsPerRun * legs.length,
        share,
      });
      return results.map((result) => {
        this.cutShort ||= result === "late" || result?.status === "time-limit";
        if (result === "late" || result === null) return null;
        if (result.status !== "failed") this.runs.push(result);
        return result;
      });
    };
    const { winner } = yield* raceStarts(run.bind(this), origins, {
      ...this.options,
      finalists: 3,
      heatIterations: 25,
    });
    if (outranks(winner, this.winner, 1e-6)) this.winner = winner as Run;
  }

  /** The whole search: starts, then moves. A `rough` one lets small gains go, as a sample's are noise. */
  *explore(starts: number, rough: boolean = false): Plan<void> {
    // The first few starts set a goal, which saves finishing most of the others.
    yield* this.race(indices(Math.min(starts, 5)));
    if (starts > 5) yield* this.race(indices(starts).slice(5));
    if (this.winner?.degenerate !== false) yield* this.race(indices(3 * starts).slice(starts));
    yield* this.refine(Math.ceil(starts / 2), rough);
    if (this.winner?.degenerate) yield* this.settleForMildest();
  }

  /** The best few runs that share out the rows differently. */
  leaders(count: number): Run[] {
    const leaders = this.winner ? [this.winner] : [];
    const rest = this.runs.filter((run) => !run.degenerate).sort((a, b) => b.logLikelihood - a.logLikelihood);
    for (const run of rest) {
      const distinct = leaders.every((leader) =>
        leader.shares.some((share, j) => Math.abs(share - run.shares[j]) > 0.03)
      );
      if (distinct && leaders.length < count) leaders.push(run);
    }
    return leaders;
  }

  /**
   * Tries moves from the leaders, round after round, until they stop finding anything better. `draws` is the
   * number of random moves in a round; with none, only the sharp boundaries of the winner are moved.
   */
  *refine(draws: number, rough: boolean = false): Plan<void> {
    const { problem } = this;
    const explored: number[] = [];
    for (let round = 0, idle = 0, drawn = 0; round < MOST_ROUNDS && this.winner && !this.cutShort; round++) {
      const { winner } = this;
      const moves = this.leaders(draws > 0 && !rough ? 4 : 1).flatMap((base) => {
        const { logLikelihood, parameters } = base;
        const fresh = explored.every((known) => Math.abs(known - logLikelihood) > 1e-3);
        if (base !== winner && !(fresh && logLikelihood > winner.logLikelihood - 8)) return [];
        explored.push(logLikelihood);
        const leading = base === winner;
        const count = leading ? draws : Math.ceil(draws / 3);
        const own = randomMoves(problem, parameters, drawn, count);
        drawn += count;
        if (fresh) own.unshift(...(draws > 0 ? fixedMoves : finishingMoves)(problem, parameters, leading));
        return own.map((move) => ({ base, move }));
      });
      if (moves.length === 0) return;
      yield* this.race(indices(moves.length), moves);
      idle = outranks(this.winner, winner, rough ? 3 : 1e-3) ? 0 : idle + 1;
      // A clear winner needs no second look.
      const [, second] = this.leaders(2);
      const contested = !rough && second?.logLikelihood > winner.logLikelihood - 5;
      if (idle >= (contested ? 2 : 1)) return;
    }
  }

  /** Where every maximum has a spike, the likelihood ranks them by how bad it is. The mildest is the best. */
  *settleForMildest(): Plan<void> {
    const mildness = ({ degenerate, parameters }: Run): number =>
      degenerate ? Math.min(...parameters.variances) : Infinity;
    const ended = this.runs.filter((run) => run.degenerate && run.status === "converged");
    for (const run of ended.sort((a, b) => mildness(b) - mildness(a)).slice(0, 3)) {
      const finish = new Search(this.problem, this.k, this.options);
      yield* finish.race([{ parameters: run.parameters }]);
      if (finish.winner && mildness(finish.winner) > 2 * mildness(this.winner!)) this.winner = finish.winner;
    }
  }
}

function indices(count: number): { index: number }[] {
  return tabulate(count, (index) => ({ index }));
}

/** About `size` rows spread along the axis, drawn in proportion to their weights. */
function sampleOf(problem: Problem, size: number): Problem {
  const random = createRandom(problem.seed, 0);
  const stride = problem.total / size;
  const rows: number[] = [];
  const weights: number[] = [];
  for (let drawn = 0, row = 0, passed = problem.weights[0]; drawn < size; drawn++) {
    const target = (drawn + random.uniform()) * stride;
    while (passed < target && row < problem.y.length - 1) passed += problem.weights[++row];
    if (rows.at(-1) === row) weights[weights.length - 1]++;
    else weights[rows.push(row) - 1] = 1;
  }
  return restrict(problem, rows, Float64Array.from(weights));
}

/** The search on a sample, then its leaders on all rows. */
function* searchLarge(search: Search, sample: Problem, starts: number): Plan<void> {
  const scout = new Search(sample, search.k, search.options);
  yield* scout.explore(starts, true);
  for (const rival of scout.leaders(3)) {
    if (rival.logLikelihood < scout.winner!.logLikelihood - 5) continue;
    yield* search.race([{ parameters: relax(sample, rival.parameters) }]);
  }
  // Start 0 segments all rows, and so finds a regime too short to show in the sample.
  yield* search.race(indices(1));
  yield* search.refine(0);
  search.cutShort ||= scout.cutShort;
  search.tried += scout.tried;
}

export function* searchFor(problem: Problem, k: number, options: SearchOptions): Plan<Found> {
  const { start, starts: asked, ...em } = options;
  const search = new Search(problem, k, em);
  const usual = start ? 1 : Math.min(15 * k + 10 * (problem.axes.length - 1), 100);
  const starts = k === 1 ? 1 : asked ?? usual;
  const own = start ? starts - 1 : starts;
  const sampleSize = Math.max(2000, 50 * parameterCount(problem, k));
  if (start) yield* search.race([{ parameters: start }]);
  if (own > 0) {
    if (k === 1) yield* search.race(indices(1));
    else if (problem.y.length <= 1.5 * sampleSize) yield* search.explore(own);
    else yield* searchLarge(search, sampleOf(problem, sampleSize), own);
  }
  const { winner, runs, cutShort } = search;
  const spikeSetAside = winner?.degenerate === false &&
    runs.some((run) => run.remarkable && run.logLikelihood > winner.logLikelihood + 10);
  return { winner, spikeSetAside, cutShort, starts, runs: search.tried };
}
