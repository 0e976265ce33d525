// A mixture of one column as the search and the selection see it.
import type { Constraints } from "../../../families/family.ts";
import { type EmOptions, runEm } from "../../../inference/em.ts";
import { type Job, type Plan, runAll } from "../../../inference/plan.ts";
import {
  Board,
  type Climb,
  type ClimbResult,
  joinRuns,
  type Outcome,
  type SearchModel,
} from "../../../inference/search.ts";
import { tabulate } from "../../../numeric/arrays.ts";
import { createRandom } from "../../../numeric/random.ts";
import type { Mixture } from "./components.ts";
import { mixtureEmModel } from "./em-model.ts";
import type { WorkingColumn } from "./prepare.ts";
import { findSpikes, isDegenerate, isRedundant } from "./spikes.ts";
import { freshStart, movedStart } from "./starts.ts";

/** A fresh start, or a move from `base`. `turn` and `index` pick its random stream. */
export interface Recipe {
  index: number;
  turn: number;
  base?: Mixture;
}

export interface Effort extends Pick<EmOptions, "tolerance"> {
  seed: number;
  /** How many fresh starts to make, and how many moves in a round. */
  starts: number;
  /** Whether families are being compared. */
  isChoice?: boolean;
}

const HEAT = { tolerance: 1e-3, maxIterations: 60, finalists: 4 };
/** In one dimension a round of moves tries nearly everything, so one round from the winner alone settles it. */
const MOVES = { rounds: 8, patience: 1, leastGain: 1e-4, leaders: 1, margin: 0 };
/** Passes over the coarse sample are cheap, so runs there go all the way. */
const COARSE_TOLERANCE = 1e-8;
/** What the search could not finish on a few hundred points, more iterations will not finish on millions. */
const UNFINISHED_POLISH = 30;
/** Bins that miss the log-likelihood by less than this miss its maximum by about the square, over the rows of a group. */
const BINNING_ERROR = 0.01;
/** When this share of the starts ends in spikes, the survivors may all have missed the maximum. */
const SWALLOWED_SHARE = 0.25;
/** The random stream of starts grown from a smaller model; rounds of moves count from 1. */
export const BORROWED_TURN = 1000;

/**
 * What a spike on an outlier gains depends on its family's floor, so it must not choose the family: the t is there
 * for outliers. A spike of this many rows is a point mass, which no family could do without.
 */
const POINT_MASS_ROWS = 5;

interface ClimbItem extends Pick<Effort, "isChoice"> {
  constraints: Constraints;
  seed: number;
  climb: Climb<Mixture, Recipe>;
  /** There is a fit to return without it, so out of time it makes no pass at all. */
  isDispensable?: boolean;
}

export const oneColumnClimbJob: Job<WorkingColumn, ClimbItem, ClimbResult<Outcome<Mixture>>> = {
  name: "oneColumnClimbJob",
  run(prepared, { constraints, seed, isChoice, isDispensable, climb: { from, ...stopping } }, { deadline }) {
    if (isDispensable && Date.now() > deadline) return "late";
    let start: Mixture | null;
    if ("parameters" in from) start = from.parameters;
    else {
      const { index, turn, base } = from.recipe;
      // The first start is made even out of time, so that there is a fit to return.
      if (index > 0 && Date.now() > deadline) return "late";
      const random = createRandom(seed, constraints.fixed.weights.length, turn, index);
      start = base
        ? movedStart(prepared, constraints, base, index, random)
        : freshStart(prepared, constraints, index, random);
    }
    if (!start) return null;
    const run = runEm(mixtureEmModel(prepared, prepared.full, constraints), start, { ...stopping, deadline });
    const spikes = findSpikes(prepared, constraints, run.parameters);
    const rows = Math.max(prepared.rows, prepared.totalWeight);
    const holdsOutlier = spikes.some(({ component }) =>
      run.parameters.weights[component] * rows < POINT_MASS_ROWS - 0.5
    );
    return { ...run, degenerate: isDegenerate(spikes, run.parameters) || (!!isChoice && holdsOutlier) };
  },
};

export function defaultStarts(k: number): number {
  return k === 1 ? 1 : Math.min(8 * k, 48);
}

/** The bins, if there are any, then all the rows or the fine bins. Made once for all k, so that each goes to a worker once. */
export function levelsOf(prepared: WorkingColumn): WorkingColumn[] {
  const { binned, coarse, fine } = prepared;
  return binned ? [{ ...prepared, full: coarse }, fine ? { ...prepared, full: fine } : prepared] : [prepared];
}

/**
 * Finishes, on all the rows, a run that ended on the fine bins. If the bins prove right, and a step gains nothing,
 * their maximum is that of the rows. Out of time, the run keeps the bins' log-likelihood.
 */
export function* polish(
  prepared: WorkingColumn,
  constraints: Constraints,
  run: Outcome<Mixture>,
  { tolerance, maxIterations = Infinity, ...stopping }: EmOptions & { tolerance: number },
): Plan<Outcome<Mixture>> {
  if (!prepared.fine) return run;
  function* onRows(from: Outcome<Mixture>, most: number): Plan<Outcome<Mixture> | null> {
    const climb = { ...stopping, tolerance, maxIterations: most, from: { parameters: from.parameters } };
    const item = { constraints, seed: 0, climb, isDispensable: true };
    const [end] = yield* runAll(oneColumnClimbJob, prepared, [item], { local: true });
    if (end === "late") return { ...from, trace: [from.logLikelihood], passes: 0, status: "time-limit" };
    return end?.status === "failed" ? null : end;
  }
  const first = yield* onRows(run, 1);
  if (first?.status !== "iteration-limit") return first ?? run;
  const [before, after] = first.trace;
  const isFaithful = Math.abs(before - run.logLikelihood) < BINNING_ERROR;
  // What could not be finished on faithful bins will not be on the rows.
  if (isFaithful && (after - before < tolerance || run.status !== "converged")) {
    return { ...first, status: run.status };
  }
  const most = Math.min(maxIterations, run.status === "converged" ? 5000 : UNFINISHED_POLISH);
  const rest = yield* onRows(first, most - 1);
  return rest ? joinRuns(first, rest) : first;
}

export function recipes(count: number, turn: number, base?: Mixture): Recipe[] {
  return tabulate(count, (index) => ({ index, turn, base }));
}

/** Null when the components are too few, or not interchangeable. */
function withOneFewer(constraints: Constraints): Constraints | null {
  const { weights, components } = constraints.fixed;
  if (weights.length < 3 || [...weights, ...components.flat()].some((value) => value !== null)) return null;
  return { ...constraints, fixed: { weights: weights.slice(1), components: components.slice(1) } };
}

export function searchModel(
  data: WorkingColumn[],
  constraints: Constraints,
  effort: Effort,
): SearchModel<Mixture, Recipe> {
  const { seed, starts, isChoice, tolerance = COARSE_TOLERANCE } = effort;
  const k = constraints.fixed.weights.length;
  const toOrigins = (list: Recipe[]): { recipe: Recipe }[] => list.map((recipe) => ({ recipe }));
  const moves = k > 1 && starts > 1;
  let polishLimit: number | undefined;
  let prefersSpike = false;
  return {
    levels: data.map((_, level) => ({
      ...MOVES,
      rounds: level === 0 && moves ? MOVES.rounds : 0,
      tolerance: level === 0 && starts > 0 ? tolerance : undefined,
    })),
    starts,
    heat: HEAT,
    start: (index) => ({ index, turn: 0 }),
    moves: (base, { turn }) => recipes(starts, turn, base.parameters),
    carry(leaders) {
      polishLimit = leaders[0]?.status === "converged" ? undefined : UNFINISHED_POLISH;
      return leaders.map(({ parameters }) => ({ parameters }));
    },
    *climb(level, climbs) {
      const shared = data[level];
      const rows = shared.full.values.length;
      const items = climbs.map((climb) => ({
        constraints,
        seed,
        isChoice,
        climb: level > 0 ? { ...climb, maxIterations: climb.maxIterations ?? polishLimit } : climb,
      }));
      const runs = yield* runAll(oneColumnClimbJob, shared, items, {
        seconds: climbs.length * (rows > 20_000 ? 15 : 100) * (k * rows + 500) * 3e-9,
        share: 0.1,
        // A worker would need its own copy of the rows, which a lone polish does not repay.
        local: typeof shared.family !== "string" || (climbs.length === 1 && rows > 1e6),
      });
      if (!prefersSpike) return runs;
      return runs.map((run) =>
        run && run !== "late" && !run.degenerate && isRedundant(shared, run.parameters) ? null : run
      );
    },
    *rescue(board): Plan<void> {
      const spikes = (): Outcome<Mixture>[] =>
        board.runs.filter((run) =>
          run.degenerate && run.logLikelihood > (board.winner?.logLikelihood ?? Infinity)
        )
          .sort((a, b) => b.logLikelihood - a.logLikelihood);
      const smaller = moves && spikes().length >= SWALLOWED_SHARE * starts && withOneFewer(constraints);
      if (smaller) {
        const fewer = new Board(searchModel(data, smaller, effort), 0, board.stopping);
        yield* fewer.race(toOrigins(recipes(starts, 0)));
        if (fewer.winner?.degenerate === false) {
          yield* board.race(toOrigins(recipes(starts, BORROWED_TURN, fewer.winner.parameters)));
        }
      }
      // A frank spike says more about the data than a fit that only avoids it by wasting a component.
      const [spike] = spikes();
      if (!spike || !isRedundant(data[0], board.winner!.parameters)) return;
      const [finished] = yield* board.finish([spike]);
      if (finished) [board.winner, prefersSpike] = [finished, true];
    },
  };
}
