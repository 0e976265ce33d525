// The whole estimation: chains of SAEM, their pooled estimate, then the polish.
import { type Plan, runAll, together } from "../../inference/plan.ts";
import { moments, tabulate } from "../../numeric/arrays.ts";
import { chainJob, type ChainRun, chainSeconds, type Search } from "./chain.ts";
import { passSeconds } from "./marginal.ts";
import { coordinateErrors, distance, highest, isStrained, planPoint, type Point } from "./newton.ts";
import { planPolish, type Polished } from "./polish.ts";
import { type Estimates, perParameter } from "../types.ts";

export interface SaemOutcome {
  runs: ChainRun[];
  /** SAEM's own estimate. */
  point: Point;
  /** These two are in standard errors, and null where there are none or the run is too short to say. */
  drift: number | null;
  chainSpread: number | null;
  cutShort: boolean;
}

export interface Found {
  saem: SaemOutcome;
  polished: Polished | null;
  /** The chains were run again, from a higher maximum that the polish found. */
  restarted: boolean;
  timedOut: boolean;
}

/** The edge of the 95% confidence region of five parameters, in log-likelihood below the maximum. */
export const CONFIDENCE_DROP = 5.5;

/** More drift or disagreement than this, in standard errors, and the chains have not settled. */
export const MOST_UNREST = 0.5;

/** Chains whose pooled estimate leaves more than this to gain may have ended on different maxima. */
const DOUBTFUL_GAIN = 0.25;

function averageOf(trace: readonly Estimates[]): Estimates {
  return perParameter((name) => moments(trace.map((estimates) => estimates[name])).mean);
}

function* planSaem(search: Search, deadline: number): Plan<SaemOutcome> {
  const { settings, cohort } = search;
  const everyRun = yield* runAll(chainJob, search, tabulate(settings.chains, (index) => index), {
    seconds: settings.chains * chainSeconds(search),
    share: 0.7,
    local: typeof cohort.curve !== "string",
  });
  // Only a time limit leaves chains of different lengths.
  const longest = Math.max(...everyRun.map(({ trace }) => trace.length));
  const runs = everyRun.filter(({ trace }) => trace.length === longest);
  // The mean of the iterates after burn-in has far less Monte Carlo error than the last of them.
  const tails = runs.map(({ trace }) => trace.slice(Math.min(settings.burnIn + 1, longest - 1)));
  const ends = tails.map(averageOf);
  const pooled = averageOf(ends);
  let point = yield* planPoint(search, pooled);
  const isDoubtful = !((point.remainingGain ?? Infinity) < DOUBTFUL_GAIN) && !isStrained(point);
  if (isDoubtful && ends.length > 1 && Date.now() <= deadline) {
    point = highest([point, ...yield* together(ends.map((end) => planPoint(search, end)))], (each) => each);
  }
  if (point.logPosterior === -Infinity) {
    throw new RangeError(
      "The likelihood is not finite where SAEM ended. Check start, prior and p0 against the data's units",
    );
  }
  const errors = coordinateErrors(point);
  const half = tails[0].length >> 1;
  const halfMean = (from: number, to?: number): Estimates =>
    averageOf(tails.flatMap((tail) => tail.slice(from, to)));
  return {
    runs,
    point,
    drift: errors && half > 0 ? distance(halfMean(0, half), halfMean(half), errors) : null,
    chainSpread: errors && ends.length > 1
      ? Math.max(...ends.map((end) => distance(end, pooled, errors)))
      : null,
    cutShort: everyRun.some(({ trace }) => trace.length <= settings.maxIterations),
  };
}

export function hasSettled({ drift, chainSpread }: SaemOutcome): boolean {
  return drift !== null && drift < MOST_UNREST && (chainSpread ?? 0) < MOST_UNREST;
}

/** `mayRestart` is false when the start is the user's own: the verdict must then be about that run. */
export function* planSearch(search: Search, mayRestart: boolean, deadline: number): Plan<Found> {
  const { settings, guess } = search;
  let saem = yield* planSaem(search, deadline);
  if (!settings.polish) return { saem, polished: null, restarted: false, timedOut: saem.cutShort };
  const doubtful = !hasSettled(saem) || guess.trend < 5;
  // The last digits cost one more pass, so they are taken only where that is cheap.
  const tolerance = Math.min(settings.tolerance, passSeconds(search.cohort) < 0.002 ? 1e-9 : 1e-5);
  const polished = yield* planPolish(
    search,
    saem.point,
    doubtful,
    tolerance,
    deadline,
  );
  const timedOut = saem.cutShort || Date.now() > deadline;
  const restarted = mayRestart && !timedOut && !isStrained(polished.point) &&
    polished.point.logPosterior - saem.point.logPosterior > CONFIDENCE_DROP;
  if (restarted) {
    const start = polished.point.estimates;
    saem = yield* planSaem({ ...search, start, guess: { ...guess, estimates: start } }, deadline);
  }
  return { saem, polished, restarted, timedOut: timedOut || saem.cutShort };
}
