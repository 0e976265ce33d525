// Finds the maximum for one k: a race of spread starts, rounds of moves from the leader, and a polish.
import { type EmOptions, runEm } from "../inference/em.ts";
import { type Job, type Plan, runAll } from "../inference/plan.ts";
import { type Leg, type Outcome, type Race, raceStarts } from "../inference/starts.ts";
import { tabulate } from "../numeric/arrays.ts";
import { createRandom } from "../numeric/random.ts";
import type { Mixture } from "./components.ts";
import { mixtureEmModel } from "./em-model.ts";
import type { Prepared } from "./prepare.ts";
import { findSpikes, isDegenerate } from "./spikes.ts";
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
}

interface LegItem {
  constraints: Constraints;
  leg: Leg<Mixture>;
  seed: number;
  round: number;
  base: Mixture | null;
  onAllRows: boolean;
}

export const mixtureLeg: Job<Prepared, LegItem, Outcome<Mixture> | null> = {
  module: import.meta.url,
  name: "mixtureLeg",
  run(prepared, { constraints, leg: { from, ...options }, seed, round, base, onAllRows }, { deadline }) {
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
    const model = mixtureEmModel(prepared, onAllRows ? prepared.full : prepared.coarse, constraints);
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

function improves(challenger: Outcome<Mixture>, holder: Outcome<Mixture>): boolean {
  if (challenger.degenerate !== holder.degenerate) return holder.degenerate;
  return challenger.logLikelihood > holder.logLikelihood + 1e-4;
}

export function* searchMixture(
  prepared: Prepared,
  constraints: Constraints,
  options: SearchOptions,
): Plan<Race<Mixture>> {
  const { seed, starts, given = [], rounds = 8, finalists, ...stopping } = options;
  const k = constraints.fixed.weights.length;
  const runner = (round: number, base: Mixture | null, onAllRows: boolean) => (legs: Leg<Mixture>[]) => {
    const rows = (onAllRows ? prepared.full : prepared.coarse).values.length;
    // Sending a large sample to a worker costs as much as the few passes that polish it.
    const shared = onAllRows ? prepared : small;
    return runAll(
      mixtureLeg,
      shared,
      legs.map((leg) => ({ constraints, leg, seed, round, base, onAllRows })),
      {
        seconds: legs.length * k * rows * (onAllRows ? 10 : 200) * 3e-9,
        share: 0.25,
        local: typeof prepared.family !== "string",
      },
    );
  };
  const small = { ...prepared, full: prepared.coarse };
  const binned = prepared.coarse !== prepared.full && starts > 0;
  const indices = tabulate(starts, (index) => ({ index }));
  const origins = [...given.map((parameters) => ({ parameters })), ...indices];
  const race = yield* raceStarts(runner(0, null, starts === 0), origins, { ...stopping, finalists });
  for (let round = 1; round <= rounds && race.winner && !race.cutShort && k > 1 && starts > 1; round++) {
    const moves = yield* raceStarts(runner(round, race.winner.parameters, false), indices, {
      ...stopping,
      finalists,
    });
    race.starts += starts;
    race.cutShort ||= moves.cutShort;
    race.setAside.push(...moves.setAside);
    if (!moves.winner || !improves(moves.winner, race.winner)) {
      if (moves.winner && !improves(race.winner, moves.winner)) race.agreeing += moves.agreeing;
      break;
    }
    race.winner = moves.winner;
    race.agreeing = moves.agreeing;
  }
  const rough = race.winner;
  if (!rough) return race;
  race.setAside = race.setAside.filter((outcome) => outcome.logLikelihood > rough.logLikelihood + 1e-4)
    .sort((a, b) => b.logLikelihood - a.logLikelihood);
  if (!binned) return race;
  // What the search could not finish on a few hundred points, the polish will not finish on millions.
  const maxIterations = stopping.maxIterations ?? (rough.status === "converged" ? undefined : 20);
  const [polished] = yield* runner(0, null, true)([{
    ...stopping,
    maxIterations,
    from: { parameters: rough.parameters },
  }]);
  const cutShort = race.cutShort || polished?.status === "time-limit";
  return { ...race, cutShort, winner: polished?.status === "failed" ? null : polished };
}
