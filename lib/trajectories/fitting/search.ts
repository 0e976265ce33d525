// The whole estimation: chains of SAEM, a climb from their pooled estimate, and a look for a higher maximum.
import { thinIndices } from "../../display/mod.ts";
import { type Plan, runAll, together } from "../../inference/plan.ts";
import { argMax, extent, moments, tabulate } from "../../numeric/arrays.ts";
import { type Estimates, perParameter, SPREADS } from "../steps/model.ts";
import { chainJob, type ChainRun, chainSeconds, type SaemProblem } from "./chain.ts";
import { makeCohort, pickSubjects } from "./cohort.ts";
import { CLEAR_TREND } from "./guess.ts";
import { passSeconds } from "./marginal.ts";
import {
  atBoundary,
  type Climb,
  coordinateErrors,
  distance,
  hasStepCurves,
  planClimb,
  planPosteriorPoint,
  type PosteriorPoint,
  QUADRATURE_NOISE,
} from "./newton.ts";
import type { Problem } from "./problem.ts";

interface Polished extends Climb {
  /** Lower maxima that other starts led to. */
  rivals: PosteriorPoint[];
}

interface SaemOutcome {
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
    const points = [point, ...yield* together(ends.map((end) => planPosteriorPoint(problem, end)))];
    point = points[argMax(points.map(({ logPosterior }) => logPosterior))];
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

/** The search for other maxima tries its starts on a part of the cohort that takes about this long a pass. */
const SUBSET_SECONDS = 1.2e-4;
const SMALLEST_SUBSET = 12;

/** Signs of trouble make that part this many times as large. */
const DOUBTFUL_EFFORT = 4;

/** Closer than this in log-posterior, two maxima count as one. */
const SAME_HEIGHT = 0.01;

/** Enough to tell maxima apart. Only the winner is climbed to the full tolerance. */
const RIVAL_TOLERANCE = 2e-4;

/** A subject's log-likelihood differs between two rival fits by about 1, so this is in standard deviations. */
const SUBSET_MARGIN = 3;

/** A start at a spread's resolution over this lies in the basin of a maximum at zero, if there is one. */
const NEAR_ZERO_DIVISOR = 20;

/** Differences between subjects can be put down to pace, to shift or to noise, and each may be a maximum. */
function otherStarts(problem: Problem, reached: PosteriorPoint): Estimates[] {
  const { guess: { estimates, onePace, resolution, trend, meanTime }, prior } = problem;
  const starts = [
    estimates,
    onePace,
    { ...estimates, sigmaTau: resolution.sigmaTau / 2 },
    { ...estimates, sigmaXi: Math.max(1, 2 * estimates.sigmaXi), sigma: estimates.sigma / 3 },
  ];
  // No pace can turn a rising trajectory into a falling one.
  if (trend < CLEAR_TREND || prior.v0.mean * estimates.v0 < 0) {
    starts.push(
      ...starts.slice(0, 2).map((start) => ({ ...start, v0: -start.v0, t0: 2 * meanTime - start.t0 })),
    );
  }
  const stuck = atBoundary(problem, reached);
  for (const name of SPREADS.filter((name) => !stuck.includes(name))) {
    // Only the straight line has a cheap likelihood with next to no noise.
    if (name !== "sigma" || problem.cohort.curve === "linear") {
      starts.push({ ...reached.estimates, [name]: resolution[name] / NEAR_ZERO_DIVISOR });
    }
  }
  return starts;
}

function* climbFrom(problem: Problem, start: Estimates, deadline: number, known?: Climb): Plan<Climb> {
  const point = yield* planPosteriorPoint(problem, start);
  return yield* planClimb(problem, point, RIVAL_TOLERANCE, deadline, known?.atTop ? known.point : undefined);
}

/** Tries the starts on some of the subjects, and keeps where they lead if that might beat `reached` on all. */
function* planSubsetTrials(
  problem: Problem,
  reached: Estimates,
  starts: Estimates[],
  effort: number,
  deadline: number,
): Plan<Estimates[]> {
  const { cohort } = problem;
  const count = effort *
    Math.max(SMALLEST_SUBSET, Math.ceil(cohort.count * SUBSET_SECONDS / passSeconds(cohort)));
  if (2 * count > cohort.count) return starts;
  const visits = pickSubjects(cohort, thinIndices(cohort.count, count));
  const part = { ...problem, cohort: makeCohort(visits, cohort.curve, cohort.p0, extent(cohort.values)) };
  const home = yield* climbFrom(part, reached, deadline);
  const climbs = yield* together(starts.map((start) => climbFrom(part, start, deadline, home)));
  const heights = [home.point.logPosterior];
  return climbs.filter(({ point: { logPosterior } }) => {
    const isNew = heights.every((height) => Math.abs(height - logPosterior) > SAME_HEIGHT);
    heights.push(logPosterior);
    return isNew && logPosterior > heights[0] - SUBSET_MARGIN * Math.sqrt(count);
  }).map(({ point }) => point.estimates);
}

/** `doubtful` asks for a more thorough search. */
function* planPolish(
  problem: Problem,
  from: PosteriorPoint,
  doubtful: boolean,
  tolerance: number,
  deadline: number,
): Plan<Polished> {
  const first = yield* planClimb(problem, from, tolerance, deadline);
  if (Date.now() > deadline || hasStepCurves(first.point)) return { ...first, rivals: [] };
  const { estimates } = first.point;
  const effort = doubtful || !first.atTop ? DOUBTFUL_EFFORT : 1;
  const others = yield* planSubsetTrials(
    problem,
    estimates,
    otherStarts(problem, first.point),
    effort,
    deadline,
  );
  // Near zero the likelihood is flat in the logarithm of a standard deviation, which can trap a climb.
  for (const name of atBoundary(problem, first.point)) {
    others.push({ ...estimates, [name]: problem.guess.resolution[name] / 2 });
  }
  const climbs = [
    first,
    ...yield* together(others.map((start) => climbFrom(problem, start, deadline, first))),
  ];
  const leader = climbs[argMax(climbs.map(({ point }) => point.logPosterior))];
  const winner = leader.point.logPosterior > first.point.logPosterior + QUADRATURE_NOISE
    ? yield* planClimb(problem, leader.point, tolerance, deadline)
    : first;
  const lower = winner.point.logPosterior - SAME_HEIGHT;
  const rivals = climbs.flatMap(({ atTop, point }) => atTop && point.logPosterior < lower ? [point] : []);
  return { ...winner, steps: winner === first ? first.steps : leader.steps + winner.steps, rivals };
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
