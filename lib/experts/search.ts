// The search for the best sound maximum for one k and one design: starts, then moves from the leaders.
import { type EmOptions, type EmRun, runEm } from "../inference/em.ts";
import { type Job, type Plan, runAll } from "../inference/plan.ts";
import { joinRuns, type Leg, type Outcome, raceStarts } from "../inference/starts.ts";
import { expertsPass } from "../kernels/experts.ts";
import { tabulate } from "../numeric/arrays.ts";
import { createRandom } from "../numeric/random.ts";
import { settleSteps } from "./chain.ts";
import { emModel } from "./em-model.ts";
import { applyMove, type Move, relax } from "./moves.ts";
import { finishingMoves, fixedMoves, randomMoves } from "./neighbours.ts";
import { newtonModel } from "./newton.ts";
import { parameterCount, type Problem, restrict } from "./problem.ts";
import { findSpikes, isRemarkable } from "./spikes.ts";
import { makeStart } from "./starts.ts";
import type { ExpertsParameters } from "./steps.ts";

export interface Run extends Outcome<ExpertsParameters> {
  /** Whether it has spikes, and only such as the user should hear of. */
  remarkable: boolean;
  /** The experts' shares of the rows, sorted, which tell one arrangement of them from another. */
  shares: Float64Array;
}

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

interface ClimbOptions extends EmOptions {
  /** The start is where an earlier run stopped. */
  warm?: boolean;
  /** A run that will not reach this log-likelihood may be given up. */
  goal?: number;
}

interface Task extends Leg<ExpertsParameters>, ClimbOptions {
  k: number;
  move?: Move;
}

/** EM's first iterations are cheap, and safe far from a maximum, where Newton's are neither. */
const EM_ITERATIONS = 2;
/** Past this, a Newton step costs as much as hundreds of EM passes. */
const MOST_NEWTON_PARAMETERS = 200;
const MOST_ROUNDS = 12;

/** Runs to a local maximum. */
export function climb(
  problem: Problem,
  start: ExpertsParameters,
  options: ClimbOptions,
): EmRun<ExpertsParameters> {
  if (
    options.accelerate === false || parameterCount(problem, start.variances.length) > MOST_NEWTON_PARAMETERS
  ) {
    return runEm(emModel(problem), start, options);
  }
  const { maxIterations = 1000, warm, goal } = options;
  const newton = newtonModel(problem, goal);
  // Where there is a goal to beat on large data, Newton's steps show soonest whether a start is hopeless.
  if (warm || goal !== undefined && problem.y.length > 20_000) {
    return runEm(newton, start, { ...options, maxIterations });
  }
  const first = runEm(emModel(problem), start, {
    ...options,
    maxIterations: Math.min(maxIterations, EM_ITERATIONS),
  });
  const left = maxIterations - (first.trace.length - 1);
  if (first.status === "failed" || first.status === "time-limit" || left === 0) return first;
  return joinRuns(first, runEm(newton, first.parameters, { ...options, maxIterations: left }));
}

export const climbJob: Job<Problem, Task, Run | "late" | null> = {
  module: import.meta.url,
  name: "climbJob",
  run(problem, { k, from, move, ...options }, { deadline }) {
    // The first starts run even when time is up, so that there is something to return.
    if ((move || "index" in from && from.index > 2) && Date.now() > deadline) return "late";
    const given = "index" in from ? makeStart(problem, k, from.index) : from.parameters;
    const start = given && move ? applyMove(problem, given, move) : given;
    if (!start) return null;
    const climbed = climb(problem, start, { ...options, deadline });
    const run = options.accelerate === false ? climbed : settleSteps(problem, climbed);
    const sums = expertsPass(problem, run.parameters, "statistics");
    const spikes = findSpikes(problem, run.parameters, sums);
    return {
      ...run,
      degenerate: spikes.length > 0,
      shares: Float64Array.from(sums.experts, ({ gram }) => gram[0] / problem.total).sort(),
      remarkable: spikes.length > 0 &&
        spikes.every((j) => isRemarkable(problem, run.parameters.variances[j], sums.experts[j])),
    };
  },
};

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
      const results = yield* runAll(climbJob, problem, tasks, {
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
  *refine(draws: number): Plan<void> {
    const { problem } = this;
    const explored: number[] = [];
    for (let round = 0, idle = 0, drawn = 0; round < MOST_ROUNDS && this.winner && !this.cutShort; round++) {
      const { winner } = this;
      const moves = this.leaders(draws > 0 ? 4 : 1).flatMap((base) => {
        const { logLikelihood, parameters } = base;
        const fresh = explored.every((known) => Math.abs(known - logLikelihood) > 1e-3);
        if (base !== winner && !(fresh && logLikelihood > winner.logLikelihood - 8)) return [];
        explored.push(logLikelihood);
        const count = base === winner ? draws : Math.ceil(draws / 3);
        const fixed = !fresh
          ? []
          : draws > 0
          ? fixedMoves(problem, parameters, base === winner)
          : finishingMoves(problem, parameters);
        drawn += count;
        return [...fixed, ...randomMoves(problem, parameters, drawn - count, count)].map((move) => ({
          base,
          move,
        }));
      });
      if (moves.length === 0) return;
      yield* this.race(indices(moves.length), moves);
      idle = outranks(this.winner, winner, 1e-3) ? 0 : idle + 1;
      // A clear winner needs no second look.
      const contested = this.leaders(4).filter((run) =>
        run.logLikelihood > winner.logLikelihood - 5
      ).length > 1;
      if (idle >= (contested ? 2 : 1)) return;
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

export function* searchFor(problem: Problem, k: number, options: SearchOptions): Plan<Found> {
  const { start, starts: asked, ...em } = options;
  const search = new Search(problem, k, em);
  const starts = k === 1 ? 1 : asked ?? (start ? 1 : Math.min(15 * k + 10 * (problem.axes.length - 1), 100));
  const own = start ? starts - 1 : starts;
  if (start) yield* search.race([{ parameters: start }]);
  const sampleSize = Math.max(2000, 50 * parameterCount(problem, k));
  if (k === 1) yield* search.race(indices(own));
  else if (own > 0) {
    const scout = problem.y.length > 1.5 * sampleSize
      ? new Search(sampleOf(problem, sampleSize), k, em)
      : search;
    // The first few starts set a goal, which saves finishing most of the others.
    yield* scout.race(indices(Math.min(own, 5)));
    if (own > 5) yield* scout.race(indices(own).slice(5));
    yield* scout.refine(Math.ceil(own / 2));
    if (scout !== search) {
      const rivals = scout.leaders(3).filter((run) => run.logLikelihood > scout.winner!.logLikelihood - 5);
      // Start 0 segments all rows, and so finds a regime too short to show in the sample.
      for (
        const from of [...rivals.map((run) => ({ parameters: relax(scout.problem, run.parameters) })), {
          index: 0,
        }]
      ) {
        yield* search.race([from]);
      }
      yield* search.refine(0);
      search.cutShort ||= scout.cutShort;
      search.tried += scout.tried;
    }
  }
  const { winner, runs, cutShort } = search;

  const spikeSetAside = !!winner && !winner.degenerate &&
    runs.some((run) =>
      run.remarkable &&
      run.logLikelihood > winner.logLikelihood + 10
    );
  return { winner, spikeSetAside, cutShort, starts, runs: search.tried };
}
