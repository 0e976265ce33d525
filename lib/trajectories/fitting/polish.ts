// The deterministic finish: climb from SAEM's estimate, and look for a higher maximum elsewhere.
import { thinIndices } from "../../display/mod.ts";
import { type Plan, together } from "../../inference/plan.ts";
import { extent } from "../../numeric/arrays.ts";
import { type Estimates, SPREADS } from "../steps/parameters.ts";
import { makeCohort, pickSubjects } from "./cohort.ts";
import { CLEAR_TREND } from "./guess.ts";
import { passSeconds } from "./marginal.ts";
import {
  atBoundary,
  type Climb,
  hasStepCurves,
  highest,
  planClimb,
  planPosteriorPoint,
  type PosteriorPoint,
  QUADRATURE_NOISE,
} from "./newton.ts";
import type { Problem } from "./problem.ts";

export interface Polished extends Climb {
  /** Lower maxima that other starts led to. */
  rivals: PosteriorPoint[];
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
export function* planPolish(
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
  const starts = [
    ...yield* planSubsetTrials(problem, estimates, otherStarts(problem, first.point), effort, deadline),
    // Near zero the likelihood is flat in the logarithm of a standard deviation, which can trap a climb.
    ...atBoundary(problem, first.point).map((name) => ({
      ...estimates,
      [name]: problem.guess.resolution[name] / 2,
    })),
  ];
  const climbs = [
    first,
    ...yield* together(starts.map((start) => climbFrom(problem, start, deadline, first))),
  ];
  const leader = highest(climbs, (climb) => climb.point);
  const winner = leader.point.logPosterior > first.point.logPosterior + QUADRATURE_NOISE
    ? yield* planClimb(problem, leader.point, tolerance, deadline)
    : first;
  const rivals = climbs.filter(({ atTop, point }) =>
    atTop && point.logPosterior < winner.point.logPosterior - SAME_HEIGHT
  );
  return {
    ...winner,
    steps: winner === first ? first.steps : leader.steps + winner.steps,
    rivals: rivals.map(({ point }) => point),
  };
}
