// Finds the maximum for one k: a race of spread starts, rounds of moves from the leader, and a polish.
import { type EmOptions, runEm } from "../../../inference/em.ts";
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
import type { Mixture } from "./components.ts";
import { mixtureEmModel } from "./em-model.ts";
import type { Prepared } from "./prepare.ts";
import { findSpikes, isDegenerate, isRedundant } from "./spikes.ts";
import { freshStart, movedStart } from "./starts.ts";
import type { Constraints } from "./update.ts";

export interface SearchOptions extends Omit<EmOptions, "deadline"> {
  seed: number;
  /** How many starts of our own to make. */
  starts: number;
  /** The user's starts, in working units. */
  given?: Mixture[];
  /** How many rounds of moves may follow the race; they end with the first that gains nothing. */
  rounds?: number;
  finalists?: number;
  heatIterations?: number;
  /** The tolerance on the coarse sample, where passes are cheap. `tolerance` is for all the rows. */
  searchTolerance?: number;
}

const SAME_MAXIMUM = 1e-4;

interface LegItem {
  constraints: Constraints;
  leg: Leg<Mixture>;
  seed: number;
  round: number;
  base: Mixture | null;
}

export const oneColumnClimbJob: Job<Prepared, LegItem, Outcome<Mixture> | null> = {
  module: import.meta.url,
  name: "oneColumnClimbJob",
  run(prepared, { constraints, leg: { from, ...options }, seed, round, base }, { deadline }) {
    let start: Mixture | null;
    if ("parameters" in from) start = from.parameters;
    else {
      // Out of time: the first start alone reports that, and the others are not made.
      if (from.index > 0 && Date.now() > deadline) return null;
      const random = createRandom(seed, constraints.fixed.weights.length, round, from.index);
      start = base
        ? movedStart(prepared, constraints, base, from.index, random)
        : freshStart(prepared, constraints, from.index, random);
    }
    if (!start) return null;
    const model = mixtureEmModel(prepared, prepared.full, constraints);
    const run = runEm(model, start, { ...options, deadline });
    return {
      ...run,
      degenerate: isDegenerate(findSpikes(prepared, constraints, run.parameters), run.parameters),
    };
  },
};

export function defaultStarts(k: number): number {
  return k === 1 ? 1 : Math.min(8 * k, 48);
}

type Runner = (legs: Leg<Mixture>[]) => Plan<(Outcome<Mixture> | null)[]>;

function runnerFor(shared: Prepared, item: Omit<LegItem, "leg">): Runner {
  const work = item.constraints.fixed.weights.length * shared.full.values.length;
  const passes = shared.full.values.length > 20_000 ? 15 : 100;
  return (legs) =>
    runAll(oneColumnClimbJob, shared, legs.map((leg) => ({ ...item, leg })), {
      seconds: legs.length * passes * (work + 500) * 3e-9,
      share: 0.25,
      // A worker would need its own copy of the rows, which a lone polish does not repay.
      local: typeof shared.family !== "string" || (legs.length === 1 && shared.full.values.length > 1e6),
    });
}

/** Moves one component at a time away from the leader, for as long as that finds a higher maximum. */
function* improveByMoves(
  first: Race<Mixture>,
  rounds: number,
  raceFrom: (round: number, base: Mixture) => Plan<Race<Mixture>>,
): Plan<Race<Mixture>> {
  const race = { ...first };
  for (let round = 1; round <= rounds && race.winner && !race.cutShort; round++) {
    const moves = yield* raceFrom(round, race.winner.parameters);
    race.starts += moves.starts;
    race.cutShort ||= moves.cutShort;
    race.setAside = [...race.setAside, ...moves.setAside];
    if (!moves.winner || !improves(moves.winner, race.winner, SAME_MAXIMUM)) {
      if (moves.winner && !improves(race.winner, moves.winner, SAME_MAXIMUM)) race.agreeing += moves.agreeing;
      break;
    }
    race.winner = moves.winner;
    race.agreeing = moves.agreeing;
  }
  return race;
}

/** Null when the components are too few, or not interchangeable. */
function withOneFewer(constraints: Constraints): Constraints | null {
  const { weights, components } = constraints.fixed;
  if (weights.length < 3 || [...weights, ...components.flat()].some((value) => value !== null)) return null;
  return { ...constraints, fixed: { weights: weights.slice(1), components: components.slice(1) } };
}

export function* searchMixture(
  prepared: Prepared,
  constraints: Constraints,
  options: SearchOptions,
): Plan<Race<Mixture>> {
  const {
    seed,
    starts,
    given = [],
    rounds = 8,
    finalists,
    heatIterations = 60,
    searchTolerance,
    ...stopping
  } = options;
  const item = { constraints, seed, round: 0, base: null };
  const onAllRows = runnerFor(prepared, item);
  const own = given.map((parameters) => ({ parameters }));
  if (starts === 0) return yield* raceStarts(onAllRows, own, stopping);

  const small = prepared.binned ? { ...prepared, full: prepared.coarse } : prepared;
  const racing = { ...stopping, tolerance: searchTolerance, finalists, heatIterations };
  const indices = tabulate(starts, (index) => ({ index }));
  const k = constraints.fixed.weights.length;
  const raceFrom = (round: number, base: Mixture): Plan<Race<Mixture>> =>
    raceStarts(runnerFor(small, { ...item, round, base }), indices, racing);
  let race = yield* raceStarts(runnerFor(small, item), [...own, ...indices], racing);
  if (k > 1 && starts > 1) race = yield* improveByMoves(race, rounds, raceFrom);
  // Where spikes swallow many starts, the survivors can all fall short of the best fit with one component fewer.
  const smaller = race.setAside.length >= starts / 4 && rounds > 0 ? withOneFewer(constraints) : null;
  if (smaller) {
    const { winner } = yield* raceStarts(
      runnerFor(small, { ...item, constraints: smaller }),
      indices,
      racing,
    );
    const grown = winner && !winner.degenerate ? yield* raceFrom(rounds + 1, winner.parameters) : null;
    if (grown?.winner && (!race.winner || improves(grown.winner, race.winner, SAME_MAXIMUM))) {
      race = { ...grown, starts: race.starts + starts, setAside: [...race.setAside, ...grown.setAside] };
    }
  }
  if (!race.winner) return race;
  // A frank spike says more about the data than a fit that only avoids it by wasting a component.
  const wasteful = race.setAside.length > 0 && isRedundant(prepared, race.winner.parameters);
  const leader = wasteful
    ? race.setAside.toSorted((a, b) => b.logLikelihood - a.logLikelihood)[0]
    : race.winner;
  if (!prepared.binned && !wasteful) return race;

  // What the search could not finish on a few hundred points, the polish will not finish on millions.
  const maxIterations = stopping.maxIterations ?? (leader.status === "converged" ? undefined : 30);
  const [polished] = yield* onAllRows([{
    ...stopping,
    maxIterations,
    from: { parameters: leader.parameters },
  }]);
  if (!polished || polished.status === "failed") {
    return { ...race, winner: prepared.binned ? null : race.winner };
  }
  return {
    ...race,
    winner: prepared.binned ? polished : joinRuns(leader, polished),
    agreeing: wasteful ? 1 : race.agreeing,
    cutShort: race.cutShort || polished.status === "time-limit",
  };
}
