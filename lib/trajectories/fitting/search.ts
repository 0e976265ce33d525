// The whole estimation: chains of SAEM, their pooled estimate, then the polish.
import { type Plan, runAll, together } from "../../inference/plan.ts";
import { moments, tabulate } from "../../numeric/arrays.ts";
import { type Estimates, perParameter } from "../steps/parameters.ts";
import { chainJob, type ChainRun, chainSeconds, type SaemProblem } from "./chain.ts";
import { CLEAR_TREND } from "./guess.ts";
import { passSeconds } from "./marginal.ts";
import {
  coordinateErrors,
  distance,
  hasStepCurves,
  highest,
  planPosteriorPoint,
  type PosteriorPoint,
} from "./newton.ts";
import { planPolish, type Polished } from "./polish.ts";

export interface SaemOutcome {
  runs: ChainRun[];
  /** SAEM's own estimate. */
  point: PosteriorPoint;
  /** These two are in standard errors, and null where there are none or the run is too short to say. */
  drift: number | null;
  chainSpread: number | null;
  cutShort: boolean;
}

export interface SearchOutcome {
  saem: SaemOutcome;
  polished: Polished | null;
  /** The final estimate: the polished one, or else that of SAEM. */
  point: PosteriorPoint;
  /** The chains were run again, from a higher maximum that the polish found. */
  restarted: boolean;
  timedOut: boolean;
}

/** The edge of the 95% confidence region of five parameters, in log-likelihood below the maximum. */
export const CONFIDENCE_DROP = 5.5;

/** More drift or disagreement than this, in standard errors, and the chains have not settled. */
export const MOST_DISAGREEMENT = 0.5;

/** Chains whose pooled estimate leaves more than this to gain may have ended on different maxima. */
const DOUBTFUL_GAIN = 0.25;

/** The last digits cost one more pass, so the polish takes them only where a pass is cheap. */
const POLISH_TOLERANCE = { cheap: 1e-9, dear: 1e-5 };
const CHEAP_PASS_SECONDS = 0.002;

function averageOf(trace: readonly Estimates[]): Estimates {
  return perParameter((name) => moments(trace.map((estimates) => estimates[name])).mean);
}

function* planSaem(problem: SaemProblem, deadline: number): Plan<SaemOutcome> {
  const { settings, cohort } = problem;
  const everyRun = yield* runAll(chainJob, problem, tabulate(settings.chains, (index) => index), {
    seconds: settings.chains * chainSeconds(problem),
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
  let point = yield* planPosteriorPoint(problem, pooled);
  const isDoubtful = !((point.remainingGain ?? Infinity) < DOUBTFUL_GAIN) && !hasStepCurves(point);
  if (isDoubtful && ends.length > 1 && Date.now() <= deadline) {
    point = highest(
      [point, ...yield* together(ends.map((end) => planPosteriorPoint(problem, end)))],
      (each) => each,
    );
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

function hasSettled({ drift, chainSpread }: SaemOutcome): boolean {
  return drift !== null && drift < MOST_DISAGREEMENT && (chainSpread ?? 0) < MOST_DISAGREEMENT;
}

/** `mayRestart` is false when the start is the user's own: the verdict must then be about that run. */
export function* planSearch(
  problem: SaemProblem,
  mayRestart: boolean,
  deadline: number,
): Plan<SearchOutcome> {
  const { settings, guess } = problem;
  let saem = yield* planSaem(problem, deadline);
  if (!settings.polish) {
    return { saem, polished: null, point: saem.point, restarted: false, timedOut: saem.cutShort };
  }
  const doubtful = !hasSettled(saem) || guess.trend < CLEAR_TREND;
  const cost = passSeconds(problem.cohort) < CHEAP_PASS_SECONDS ? "cheap" : "dear";
  const tolerance = Math.min(settings.tolerance, POLISH_TOLERANCE[cost]);
  const polished = yield* planPolish(problem, saem.point, doubtful, tolerance, deadline);
  const timedOut = saem.cutShort || Date.now() > deadline;
  const restarted = mayRestart && !timedOut && !hasStepCurves(polished.point) &&
    polished.point.logPosterior - saem.point.logPosterior > CONFIDENCE_DROP;
  if (restarted) {
    const start = polished.point.estimates;
    saem = yield* planSaem({ ...problem, start, guess: { ...guess, estimates: start } }, deadline);
  }
  return { saem, polished, point: polished.point, restarted, timedOut: timedOut || saem.cutShort };
}
