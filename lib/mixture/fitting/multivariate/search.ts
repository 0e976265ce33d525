// Finds the maximum for one k and one form: a race of fresh starts, then rounds of moves from the leaders.
// A large sample is searched on a few of its rows, and the leaders are compared on ever more.
import { type EmOptions, type EmRun, runEm } from "../../../inference/em.ts";
import { type Job, type Plan, runAll } from "../../../inference/plan.ts";
import {
  improves,
  joinRuns,
  type Leg,
  type Outcome,
  type Race,
  raceStarts,
} from "../../../inference/race.ts";
import { tabulate } from "../../../numeric/arrays.ts";
import { createRandom } from "../../../numeric/random.ts";

import type { Spike } from "../one-column/spikes.ts";
import { gaussiansEmModel } from "./em-model.ts";

import { type CovarianceForm, dimensionOf, type Gaussians } from "./parameters.ts";
import { fusedPass } from "./pass.ts";
import { constraintsFor } from "./rank.ts";

import { findSpikes, widenSpikes } from "./spikes.ts";
import { constrainStart, freshStart, movedStart } from "./starts.ts";
import { type Level, passSeconds, type Terrain } from "./levels.ts";
import type { Constraints } from "./update.ts";

export interface SearchOptions extends Omit<EmOptions, "deadline"> {
  seed: number;
  /** How many starts of our own to make in each round. By default more where they are cheap. */
  starts?: number;
  /** The user's starts, in working units. */
  given?: Gaussians[];
}

const MOST_ROUNDS = 12;
const SAME_MAXIMUM = 1e-3;
const RIVAL_MARGIN = 25;
const HEAT = { heatIterations: 12, heatTolerance: 0.01 };

interface LegItem {
  constraints: Constraints;
  k: number;
  leg: Leg<Gaussians>;
  seed: number;
  round: number;
  /** The maximum to move from; absent for a fresh start. */
  base?: Gaussians;
}

function runFrom(
  start: Gaussians,
  { rows, standing, complete }: Level,
  constraints: Constraints,
  options: EmOptions,
  isNew: boolean,
): EmRun<Gaussians> {
  const k = start.weights.length;
  const flooredIn = (mixture: Gaussians): Spike[] =>
    findSpikes(mixture, constraints, standing, complete).filter(({ floored }) => floored);
  const floored = isNew ? [] : flooredIn(start);
  const model = gaussiansEmModel(rows, k, constraints, !isNew && floored.length === 0);
  if (floored.some(({ isolated }) => !isolated)) {
    // Rounding error in so thin a covariance would pass for progress without end.
    const noise = Math.min(1e-2, 1e-15 * standing * rows.dimension / constraints.floor);
    return runEm(model, start, { ...options, tolerance: Math.max(options.tolerance ?? 0, noise) });
  }
  const crowded = constraints.form === "full" && standing < 4 * k * rows.dimension;
  if (!crowded || !isNew || options.tolerance !== HEAT.heatTolerance) return runEm(model, start, options);
  // With few rows for so many columns most starts collapse at once, and passes at the floor are slow.
  const first = runEm(model, start, { ...options, accelerate: false, maxIterations: 4 });
  return first.status !== "iteration-limit" || flooredIn(first.parameters).length > 0
    ? first
    : joinRuns(first, runEm(model, first.parameters, options));
}

/** One run of EM. Its `logLikelihood` is what it competes with, and its trace ends at the true one. */
export const multivariateClimbJob: Job<Level, LegItem, Outcome<Gaussians> | null> = {
  module: import.meta.url,
  name: "multivariateClimbJob",
  run(level, { constraints, k, leg: { from, ...options }, seed, round, base }, { deadline }) {
    const { rows, standing, complete, ground } = level;
    if ("index" in from && from.index > 0 && Date.now() > deadline) return null;
    const random = createRandom(seed, k, round, "index" in from ? from.index : 0);
    const start = "parameters" in from
      ? from.parameters
      : base
      ? movedStart(ground!, constraints, base, random)
      : freshStart(ground!, constraints, k, from.index, random);
    if (!start) return null;
    const run = runFrom(start, level, constraints, { ...options, deadline }, "index" in from);
    if (run.status === "failed") return null;
    const { means, covariances } = run.parameters;
    const spikes = findSpikes(run.parameters, constraints, standing, complete);
    const degenerate = spikes.some(({ isolated }) => !isolated);
    const merit = degenerate || spikes.length === 0
      ? run.logLikelihood
      : fusedPass(rows, widenSpikes(run.parameters, spikes)).logLikelihood;
    const parameters = { ...run.parameters, means: means.slice(), covariances: covariances.slice() };
    return { ...run, logLikelihood: merit, parameters, degenerate };
  },
};

function defaultStarts({ rows }: Level, form: CovarianceForm, k: number): number {
  // Some component must then be flat, however long we look.
  if (form === "full" && rows.count < k * (rows.dimension + 1)) return 4;
  const affordable = Math.round(0.002 * k / passSeconds(rows, form, k));
  return Math.min(Math.max(affordable, Math.min(6 * k, 30)), 16 * (k + 1), 120);
}

/** The best few distinct maxima, sound ones first. */
function leadersOf(outcomes: readonly Outcome<Gaussians>[], most: number): Outcome<Gaussians>[] {
  const sorted = outcomes.toSorted((a, b) =>
    +a.degenerate - +b.degenerate || b.logLikelihood - a.logLikelihood
  );
  return sorted.filter((outcome, i) =>
    i === 0 ||
    outcome.degenerate === sorted[0].degenerate && sorted[i - 1].logLikelihood - outcome.logLikelihood > 0.05
  ).slice(0, most);
}

/** Whether each component of one has a twin in the other, as runs on their way to one maximum do. */
function isAlike(one: Gaussians, other: Gaussians): boolean {
  const size = dimensionOf(one);
  const variance = (j: number, a: number): number =>
    one.covariances[one.diagonal ? j * size + a : (j * size + a) * size + a];
  return one.weights.every((weight, j) =>
    other.weights.some((rival, i) =>
      Math.abs(Math.log(rival / weight)) < 0.3 &&
      tabulate(size, (a) => (one.means[j * size + a] - other.means[i * size + a]) ** 2 / variance(j, a))
        .every((gap) => gap < 0.1)
    )
  );
}

/** The leaders that differ in kind from the winner and from each other. */
function rivalsOf(
  winner: Outcome<Gaussians>,
  outcomes: readonly Outcome<Gaussians>[],
  most: number,
): Outcome<Gaussians>[] {
  const kept = [winner];
  for (const outcome of leadersOf(outcomes, Infinity)) {
    if (kept.length <= most && !kept.some(({ parameters }) => isAlike(parameters, outcome.parameters))) {
      kept.push(outcome);
    }
  }
  return kept.slice(1);
}

/** The state of one search on one level. */
class Climb {
  readonly seen: Outcome<Gaussians>[] = [];
  race: Race<Gaussians> = { winner: null, setAside: [], starts: 0, agreeing: 0, cutShort: false };

  constructor(
    readonly level: Level,
    readonly item: Pick<LegItem, "constraints" | "k" | "seed">,
    readonly stopping: EmOptions,
  ) {}

  /** Races these starts, and tells whether one beat the best so far. */
  *run(
    origins: Leg<Gaussians>["from"][],
    round: number,
    finalists: number,
    bases: Gaussians[] = [],
  ): Plan<boolean> {
    const { level, item, seen, race } = this;
    const seconds = 60 * passSeconds(level.rows, item.constraints.form, item.k);
    const next = yield* raceStarts(
      function* (legs: Leg<Gaussians>[]) {
        const items = legs.map((leg) => ({
          ...item,
          leg,
          round,
          base: "index" in leg.from ? bases[leg.from.index % bases.length] : undefined,
        }));
        const outcomes = yield* runAll(multivariateClimbJob, level, items, {
          seconds: legs.length * seconds,
          share: 0.12,
        });
        for (const outcome of outcomes) if (outcome) seen.push(outcome);
        return outcomes;
      },
      origins,
      { ...this.stopping, finalists, ...HEAT },
    );
    const better = next.winner !== null &&
      (race.winner === null || improves(next.winner, race.winner, SAME_MAXIMUM));
    const agrees = !better && next.winner !== null && !improves(race.winner!, next.winner, SAME_MAXIMUM);
    this.race = {
      winner: better ? next.winner : race.winner,
      setAside: [],
      starts: race.starts + next.starts,
      agreeing: better ? next.agreeing : race.agreeing + (agrees ? next.agreeing : 0),
      cutShort: race.cutShort || next.cutShort,
    };
    return better;
  }

  /** Rounds of moves, until `patience` of them in a row gain nothing; one will do if many starts agree. */
  *move(moves: number, firstRound: number, rounds: number, patience: number): Plan<void> {
    for (
      let round = 0, idle = 0;
      round < rounds && idle < patience && this.race.winner && !this.race.cutShort;
      round++
    ) {
      const others = leadersOf(this.seen, 5).slice(1).map(({ parameters }) => parameters);
      const bases = [
        this.race.winner.parameters,
        ...others.flatMap((other) => [other, this.race.winner!.parameters]),
      ];
      idle = (yield* this.run(tabulate(moves, (index) => ({ index })), firstRound + round, 3, bases))
        ? 0
        : idle + 1;
      // Where two rounds have found nothing sound, more would only look for a sharper spike.
      if (round > 0 && this.race.winner.degenerate) return;
      if (idle > 0 && this.race.agreeing > this.race.starts / 2) return;
    }
  }
}

/** Log-likelihoods and parameters are in working units. Check `bulk.obstacle` first. */
export function* searchColumns(
  { prepared, bulk, levels }: Terrain,
  form: CovarianceForm,
  k: number,
  options: SearchOptions,
): Plan<Race<Gaussians>> {
  const constraints = constraintsFor(form, prepared, bulk);
  const { seed, starts: asked, given = [], ...stopping } = options;
  const item = { constraints, k, seed };
  const own = given.map((start) => ({ parameters: constrainStart(start, constraints) }));
  const starts = asked === 0 ? 0 : k === 1 ? 1 : asked ?? defaultStarts(levels[0], constraints.form, k);
  // A sample only points the way, so its maxima need be neither the very highest nor exact.
  const climbOn = (level: Level): Climb =>
    new Climb(
      level,
      item,
      level === levels.at(-1) ? stopping : { ...stopping, tolerance: 1e-8 * prepared.totalWeight },
    );
  let climb = climbOn(starts === 0 ? levels.at(-1)! : levels[0]);
  yield* climb.run([...own, ...tabulate(starts, (index) => ({ index }))], 0, 4);
  if (starts > 1) {
    yield* levels.length === 1 ? climb.move(starts, 1, MOST_ROUNDS, 2) : climb.move(starts, 1, 3, 1);
  }
  const { starts: tried, agreeing } = climb.race;
  for (let i = 1; i < levels.length && starts > 0 && climb.race.winner; i++) {
    const { winner, cutShort } = climb.race;
    // A sample's log-likelihood is noisy, so rivals go on: while passes are cheap, even those far behind.
    const margin = RIVAL_MARGIN * levels.at(-1)!.standing / levels[i - 1].standing;
    const rivals = rivalsOf(winner, climb.seen, levels[i].ground ? 8 : 2).filter((rival) =>
      levels[i].ground || rival.logLikelihood > winner.logLikelihood - margin
    );
    climb = climbOn(levels[i]);
    climb.race.cutShort = cutShort;
    yield* climb.run(
      [...own, ...[winner, ...rivals].map(({ parameters }) => ({ parameters }))],
      0,
      levels[i].ground ? 2 : 1,
    );
    if (starts > 1 && levels[i].ground && agreeing < 0.8 * tried) {
      yield* climb.move(Math.min(starts, 2 * k + 4), 100 * i, i === levels.length - 1 ? 4 : 1, 1);
    }
  }

  const { winner } = climb.race;
  return {
    ...climb.race,
    winner: winner && { ...winner, logLikelihood: winner.trace.at(-1)! },
    starts: tried,
    agreeing,
  };
}
