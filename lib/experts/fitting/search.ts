// One k and one degree, as the shared search and selection see it: its levels, starts, moves and scores.
import { type Plan, runAll } from "../../inference/plan.ts";
import { type Board, type ClimbResult, type Level, Search } from "../../inference/search.ts";
import type { MoveRequest, Origin, SearchModel } from "../../inference/search.ts";
import type { Entrant } from "../../inference/selection.ts";
import { dot, sum, tabulate } from "../../numeric/arrays.ts";
import { kindOf, parameterCount, passOver } from "../kinds/mod.ts";
import { type Settings, STARTS_PER_EXPERT } from "../options.ts";
import type { ExpertsParameters } from "../steps/experts.ts";
import { type ExpertsClimb, expertsClimbJob, type Recipe, type Run } from "./climb.ts";
import { fitToShares, membershipsOf } from "./memberships.ts";
import { finishingMoves, fixedMoves, randomMoves, relax } from "./moves.ts";
import { type Problem, sampleOf } from "./problem.ts";

/** Every place for a boundary is a maximum, so rivals lie close, and a move from one often passes the winner. */
const SMALL_DATA: Level = { rounds: 12, patience: 2, leastGain: 1e-3, leaders: 4, margin: 8 };
/** A sample only points the way: a gain of a few units on it is noise. */
const SAMPLE: Level = { rounds: 12, patience: 1, leastGain: 3, leaders: 3, margin: 5 };
/** After a sample, only the winner's sharp boundaries are left to move. */
const LARGE_DATA: Level = { ...SMALL_DATA, patience: 1, leaders: 1 };

/** A sample has this many rows, or more for a large model. It must save a third of the rows to be worth it. */
const SAMPLE_ROWS = { least: 2000, perParameter: 50, worthwhile: 1.5 };
/** Each further axis is another direction in which regimes may follow one another. */
const STARTS_PER_AXIS = 10;
const MOST_USUAL_STARTS = 100;
/** One start of each kind. */
const FIRST_STARTS = 5;
/** Runs whose experts' shares of the rows all agree to this have one arrangement. */
const SAME_SHARE = 0.03;
/** Where every start ended in a spike, the search goes on to this many times as many. */
const RESCUE_FACTOR = 3;
/** A spike gives way to one of the few mildest, if that is this many times as wide once finished. */
const MILDER = { candidates: 3, factor: 2 };
/** How many ways to split each expert of a smaller fit. */
const SPLITS_PER_EXPERT = 2;
/** A spike is worth a warning once its log-likelihood is this far above the winner's. */
const NOTABLE_LEAD = 10;

function startCount({ axes }: Problem, k: number, { start, starts }: Settings): number {
  if (k === 1) return 1;
  const usual = Math.min(STARTS_PER_EXPERT * k + STARTS_PER_AXIS * (axes.length - 1), MOST_USUAL_STARTS);
  return starts ?? (start ? 1 : usual);
}

/** It is the log-likelihood less Q, and for normal experts one pass gives both. */
function entropyOf(problem: Problem, parameters: ExpertsParameters): number {
  const { expectedLogDensity } = kindOf(problem);
  if (!expectedLogDensity) {
    const surprise = (share: number): number => share > 0 ? -share * Math.log(share) : 0;
    return sum(
      membershipsOf(problem, parameters).map((own) => dot(own.map(surprise), problem.weights)),
    );
  }
  const { logLikelihood, gateNormalizer, experts } = passOver(problem, parameters, "statistics");
  const expected = experts.map((own, j) =>
    dot(parameters.gate[j], own.gateTarget) +
    expectedLogDensity(own, parameters.variances[j])
  );
  return Math.max(logLikelihood - (sum(expected) - gateNormalizer), 0);
}

const isSound = (run: ClimbResult<Run>): run is Run =>
  run !== null && run !== "late" && run.status !== "failed" && !run.degenerate;

export class Candidate
  implements SearchModel<ExpertsParameters, Recipe, Run>, Entrant<ExpertsParameters, Recipe, Run> {
  readonly glanceStarts = FIRST_STARTS;
  /** Moves can gain some ten units of log-likelihood on a glance, which count twice in a score. */
  readonly reach = 25;
  readonly degree: number;
  readonly variant: string;
  readonly parameterCount: number;
  readonly search: Search<ExpertsParameters, Recipe, Run>;
  readonly heat = { tolerance: 1e-3, maxIterations: 25, finalists: 3 };
  readonly levels: Level[];
  /** The rows of each level. */
  readonly problems: Problem[];
  /** Without the user's start. */
  readonly starts: number;
  /** Random moves are numbered, and no number is used twice. */
  #drawn = 0;

  /** `given` is the user's start, and `shift` what scaling the response took off the log-likelihood. */
  constructor(
    readonly problem: Problem,
    readonly k: number,
    readonly shift: number,
    settings: Settings,
    readonly given: ExpertsParameters[],
    readonly deadline: number,
  ) {
    this.degree = problem.basis.terms.degree;
    this.variant = String(this.degree);
    this.parameterCount = parameterCount(problem, k);
    this.starts = startCount(problem, k, settings) - given.length;
    const size = Math.max(SAMPLE_ROWS.least, SAMPLE_ROWS.perParameter * this.parameterCount);
    const sampled = k > 1 && this.starts > 0 && problem.y.length > SAMPLE_ROWS.worthwhile * size;
    this.problems = sampled ? [sampleOf(problem, size), problem] : [problem];
    this.levels = sampled ? [SAMPLE, LARGE_DATA] : [SMALL_DATA];
    const { tolerance, maxIterations, accelerate } = settings;
    this.search = new Search(this, { tolerance, maxIterations, accelerate }, given);
  }

  get hasEnoughRows(): boolean {
    const { design, y, total } = this.problem;
    return Math.min(y.length, total) > this.k * design.length;
  }

  /** Whether a spike that the user should hear of was passed over. */
  get spikeSetAside(): boolean {
    const { winner, runs } = this.search.boards.at(-1)!;
    return winner?.degenerate === false &&
      runs.some((run) => run.remarkable && run.logLikelihood > winner.logLikelihood + NOTABLE_LEAD);
  }

  logLikelihood(winner: Run): number {
    return winner.logLikelihood + this.shift;
  }

  entropy({ parameters, status }: Run): number {
    const problem = status === "time-limit" ? this.problems[0] : this.problem;
    return entropyOf(problem, parameters) * this.problem.total / problem.total;
  }

  borrow({ k, problem: theirs }: this, { parameters: base }: Run): Recipe[] {
    if (k > this.k) return tabulate(k, (remove) => ({ base, move: ["remove", remove] }));
    if (k < this.k) return tabulate(SPLITS_PER_EXPERT * k, (draw) => ({ base, move: ["split", draw] }));
    // Another degree lends its gate, and its memberships on the rows that this search begins with.
    const [own] = this.problems;
    const sameRows = own === this.problem ? theirs : sampleOf(theirs, own.total);
    const refitted = fitToShares(own, membershipsOf(sameRows, base), base.gate);
    return refitted ? [{ base: refitted }] : [];
  }

  start(index: number): Recipe {
    return { index };
  }

  /** Without a goal, the first few runs set one, which saves finishing most of the others. */
  *climb(level: number, climbs: ExpertsClimb[]): Plan<ClimbResult<Run>[]> {
    const problem = this.problems[level];
    if (level > 0 && Date.now() > this.deadline) {
      if (this.search.winner) return climbs.map(() => "late");
      // A pass over all the rows for every model would overrun the limit many times.
      const factor = problem.total / this.problems[0].total;
      const runs = yield* this.climb(
        0,
        climbs.filter(({ from }) => "parameters" in from).map(({ from }) => ({ from })),
      );
      return climbs.map(({ from }) => {
        const run = "parameters" in from ? runs.shift() : null;
        if (!run || run === "late") return "late";
        const logLikelihood = factor * run.logLikelihood;
        return { ...run, logLikelihood, trace: [logLikelihood], status: "time-limit", estimated: true };
      });
    }
    const secondsPerRun = 1e-3 + 2e-7 * problem.y.length * this.parameterCount;
    const run = (batch: ExpertsClimb[]): Plan<ClimbResult<Run>[]> =>
      runAll(expertsClimbJob, problem, batch.map((climb) => ({ ...climb, k: this.k })), {
        seconds: secondsPerRun * batch.length,
        share: Math.min(0.4, batch.length / 100),
      });
    const pacers = level === 0 ? FIRST_STARTS : 1;
    if (climbs.length <= pacers || climbs[0].goal !== undefined) return yield* run(climbs);
    const first = yield* run(climbs.slice(0, pacers));
    const reached = first.filter(isSound).map(({ logLikelihood }) => logLikelihood);
    const goal = reached.length > 0 ? Math.max(...reached) : undefined;
    return [...first, ...yield* run(climbs.slice(pacers).map((climb) => ({ ...climb, goal })))];
  }

  moves({ parameters: base }: Run, { level, leading, revisited }: MoveRequest): Recipe[] {
    const problem = this.problems[level];
    if (this.k === 1 || !leading && this.levels[level] === SAMPLE) return [];
    if (level > 0) return revisited ? [] : finishingMoves(problem, base).map((move) => ({ base, move }));
    const draws = Math.ceil(this.starts / (leading ? 2 : 6));
    const fixed = revisited ? [] : fixedMoves(problem, base, leading);
    const random = randomMoves(problem, base, this.#drawn, draws);
    this.#drawn += draws;
    return [...fixed, ...random].map((move) => ({ base, move }));
  }

  isAlike(one: Run, other: Run): boolean {
    return one.shares.every((share, j) => Math.abs(share - other.shares[j]) <= SAME_SHARE);
  }

  /** Start 0 segments all the rows, and so finds a regime too short to show in the sample. */
  carry(leaders: Run[]): Origin<ExpertsParameters, Recipe>[] {
    const relaxed = leaders.map(({ parameters }) => relax(this.problems[0], parameters));
    return [...[...relaxed, ...this.given].map((parameters) => ({ parameters })), { recipe: this.start(0) }];
  }

  /** More starts. If every maximum still has a spike, the likelihood only ranks how bad it is: the mildest wins. */
  *rescue(board: Board<ExpertsParameters, Recipe, Run>): Plan<void> {
    if (this.k === 1 || board.winner?.degenerate === false) return;
    const { starts } = this;
    yield* board.race(tabulate((RESCUE_FACTOR - 1) * starts, (i) => ({ recipe: this.start(starts + i) })));
    if (isSound(board.winner)) return yield* board.explore();
    const mildness = ({ degenerate, parameters }: Run): number =>
      degenerate ? Math.min(...parameters.variances) : Infinity;
    const mildest = board.runs.filter((run) => run.degenerate && run.status === "converged")
      .sort((a, b) => mildness(b) - mildness(a)).slice(0, MILDER.candidates);
    for (const run of yield* board.finish(mildest)) {
      if (!board.winner || mildness(run) > MILDER.factor * mildness(board.winner)) board.winner = run;
    }
  }
}
