// Many starts, cheaply: short heats for all, then the full run for the few that lead.
import type { EmOptions, EmRun } from "./em.ts";
import type { Plan } from "./plan.ts";

/** One run to make: from the model's own start with this index, or from given parameters. */
export interface Leg<P> extends EmOptions {
  from: { index: number } | { parameters: P };
}

export interface Outcome<P> extends EmRun<P> {
  /** A spike or the like: its likelihood is no evidence for it. */
  degenerate: boolean;
}

export interface Race<P> {
  /** The best sound run; a degenerate one only if there is no other; null if every start failed. */
  winner: Outcome<P> | null;
  /** Degenerate runs with a higher likelihood than the winner's, best first. */
  setAside: Outcome<P>[];
  starts: number;
  /** How many starts ended, or were heading, within 0.01 of the winner. */
  agreeing: number;
  /** The time limit stopped some run, so a better maximum may have been missed. */
  cutShort: boolean;
}

export interface RaceOptions extends EmOptions {
  finalists?: number;
  heatTolerance?: number;
  heatIterations?: number;
}

function byMerit<P>(a: Outcome<P>, b: Outcome<P>): number {
  return Number(a.degenerate) - Number(b.degenerate) || b.logLikelihood - a.logLikelihood;
}

/** A sound run beats a degenerate one; between two of a kind, the gain must exceed `margin`. */
export function improves<P>(challenger: Outcome<P>, holder: Outcome<P>, margin: number): boolean {
  if (challenger.degenerate !== holder.degenerate) return holder.degenerate;
  return challenger.logLikelihood > holder.logLikelihood + margin;
}

function usable<P>(outcome: Outcome<P> | null): outcome is Outcome<P> {
  return outcome !== null && outcome.status !== "failed";
}

/** A run followed by its continuation. */
export function joinRuns<R extends EmRun<unknown>>(before: EmRun<unknown>, after: R): R {
  return { ...after, trace: before.trace.concat(after.trace.slice(1)), passes: before.passes + after.passes };
}

/** `run` makes the given legs, in parallel where it can, and gives null for a start that cannot be made. */
export function* raceStarts<P>(
  run: (legs: Leg<P>[]) => Plan<(Outcome<P> | null)[]>,
  origins: Leg<P>["from"][],
  options: RaceOptions = {},
): Plan<Race<P>> {
  const { finalists = 4, heatTolerance = 1e-3, heatIterations = 40, ...final } = options;
  const heat = { ...final, tolerance: heatTolerance, maxIterations: heatIterations };
  // With few starts, or a tight limit on iterations, heats would save nothing.
  const direct = origins.length <= finalists || (final.maxIterations ?? Infinity) <= heatIterations;
  const heats = (yield* run(origins.map((from) => ({ ...(direct ? final : heat), from })))).filter(usable)
    .sort(byMerit);
  const finished = direct ? heats.slice() : [];
  // Heats that share a log-likelihood are at one maximum, and one of them can stand for all.
  const waiting = direct
    ? []
    : heats.filter((outcome, i) =>
      i === 0 || Math.abs(heats[i - 1].logLikelihood - outcome.logLikelihood) > 1e-5
    );
  const isSound = (outcome: Outcome<P>): boolean => !outcome.degenerate;
  while (waiting.length > 0 && !finished.some(isSound) && (finished.length === 0 || isSound(waiting[0]))) {
    const leaders = waiting.splice(0, Math.min(finalists, waiting.filter(isSound).length || finalists));
    const finals = yield* run(leaders.map(({ parameters }) => ({ ...final, from: { parameters } })));
    finals.forEach((outcome, i) => usable(outcome) && finished.push(joinRuns(leaders[i], outcome)));
  }
  const winner = finished.sort(byMerit)[0] ?? null;
  const cutShort = [...heats, ...finished].some((outcome) => outcome.status === "time-limit");
  if (!winner) return { winner, setAside: [], starts: origins.length, agreeing: 0, cutShort };
  const near = (outcome: Outcome<P>): boolean =>
    Math.abs(outcome.logLikelihood - winner.logLikelihood) < 0.01;
  return {
    winner,
    setAside: [...new Set([...heats, ...finished])]
      .filter((outcome) => outcome.degenerate && outcome.logLikelihood > winner.logLikelihood).sort(byMerit),
    cutShort,
    starts: origins.length,
    agreeing: Math.max(heats.filter(near).length, finished.filter(near).length),
  };
}
