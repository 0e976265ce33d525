// Newton's method on the exact marginal posterior, in the coordinates (t0, ln |v0|, ln σξ, ln στ, ln σ).
import type { Plan } from "../../inference/plan.ts";
import { dot, sum } from "../../numeric/arrays.ts";
import { cholesky, choleskyInverse, choleskySolve } from "../../numeric/cholesky.ts";
import { logPrior } from "../steps/densities.ts";
import { ESTIMATED, type Estimates, perParameter, SPREADS } from "../steps/model.ts";
import { type MarginalLikelihood, planMarginal } from "./marginal.ts";
import type { Problem } from "./problem.ts";

/** Estimates with the marginal posterior's value and shape there. */
export interface PosteriorPoint {
  estimates: Estimates;
  marginal: MarginalLikelihood;
  logPosterior: number;
  score: number[];
  /** Minus the Hessian, row-major. */
  information: number[];
  /** What a Newton step promises; null where the surface does not curve down in every direction. */
  remainingGain: number | null;
}

export interface Climb {
  point: PosteriorPoint;
  steps: number;
  /** No step could be seen to gain anything, which may also mean a flat ridge. */
  atTop: boolean;
}

const MOST_STEPS = 150;

/** Gains below this are lost in the error of the quadrature, so there the derivatives are trusted instead. */
export const QUADRATURE_NOISE = 1e-4;

/** A pivot with less than this share of its diagonal entry is rounding, and the surface is flat that way. */
const FLAT_PIVOT = 1e-13;

/** Points for one subject, dozens of times the usual number. */
const MOST_USUAL_POINTS = 30_000;

/** Steps longer than the largest outrun the quadratic model. Below the smallest, the climb is stuck and not done. */
const RADIUS = { smallest: 1e-3, first: 1, largest: 2 };

/** A maximum this much lower in log-posterior can neither win nor be worth a warning. */
const HOPELESS_DROP = 3;

/** A spread is taken for zero below its resolution over `divisor`, or when known to no better than e³ ≈ 20 times. */
const BOUNDARY = { divisor: 25, logError: 3 };

/**
 * Whether the quadrature needed far more than its usual points. That happens as the curves turn into
 * steps that pass through every visit, where the likelihood has no maximum and each pass costs more.
 */
export function hasStepCurves({ marginal }: PosteriorPoint): boolean {
  return marginal.points > MOST_USUAL_POINTS * marginal.shifts.length;
}

function solve(information: readonly number[], score: readonly number[]): number[] | null {
  const factor = cholesky(information, 5, FLAT_PIVOT);
  return factor && Array.from(choleskySolve(factor, 5, Float64Array.from(score)));
}

export function* planPosteriorPoint(problem: Problem, estimates: Estimates): Plan<PosteriorPoint> {
  const { prior, flatSpreads = false } = problem;
  const marginal = yield* planMarginal(problem, estimates);
  const score = marginal.score.slice();
  const information = marginal.hessian.map((entry) => -entry);
  const { t0, v0 } = estimates;
  score[0] -= (t0 - prior.t0.mean) / prior.t0.sd ** 2;
  information[0] += prior.t0.sd ** -2;
  score[1] -= (v0 - prior.v0.mean) * v0 / prior.v0.sd ** 2;
  information[6] += (2 * v0 - prior.v0.mean) * v0 / prior.v0.sd ** 2;
  SPREADS.forEach((name, i) => {
    const squaredRatio = (prior[name].scale / estimates[name]) ** 2;
    score[i + 2] += prior[name].weight * (squaredRatio - 1) + Number(flatSpreads);
    information[6 * (i + 2)] += 2 * prior[name].weight * squaredRatio;
  });
  // Steps follow the valley t0 = meanTime − progress / v0 (see `move`), whose bend adds this curvature.
  information[6] += score[0] * (problem.guess.meanTime - t0);
  const newton = solve(information, score);
  const logPosterior = marginal.logLikelihood + logPrior(prior, estimates) +
    (flatSpreads ? sum(SPREADS.map((name) => Math.log(estimates[name]))) : 0);
  return {
    estimates,
    marginal,
    logPosterior: Number.isFinite(logPosterior + dot(score, score)) ? logPosterior : -Infinity,
    score,
    information,
    remainingGain: newton && dot(newton, score) / 2,
  };
}

/** When p0 is far from the data, t0 and v0 lie in a curved valley. Bending the step keeps it inside. */
function move(from: Estimates, step: readonly number[], meanTime: number): Estimates {
  const bend = (meanTime - from.t0) * (Math.expm1(-step[1]) + step[1]);
  return perParameter((name, i) => i === 0 ? from.t0 + step[0] - bend : from[name] * Math.exp(step[i]));
}

/** Newton's step, damped until it is uphill and no coordinate moves more than `radius` of its unit. */
function dampedStep(
  { information, score }: PosteriorPoint,
  timeUnit: number,
  radius: number,
): number[] | null {
  const units = [timeUnit, 1, 1, 1, 1];
  for (let damping = 0; damping < 1e30; damping = 2 * damping || 1e-7) {
    const damped = information.map((entry, at) =>
      at % 6 === 0 ? entry + damping / units[at / 6] ** 2 : entry
    );
    const step = solve(damped, score);
    if (step?.every((change, i) => Math.abs(change) <= radius * units[i])) return step;
  }
  return null;
}

// Three reasons to give up a rival climb that is `drop` below a known maximum.

/** Where the quadratic model holds, it promises just the known height, to within a fifth. */
const leadsToKnownPeak = (drop: number, promised: number): boolean =>
  drop < 0.5 && Math.abs(drop - promised) < 0.002 + drop / 5;

/** Near its own peak, ten times the promised gain would still leave it far below. */
const leadsToLowPeak = (drop: number, promised: number): boolean =>
  promised < 1 && drop > HOPELESS_DROP + 10 * promised;

/** After a few steps to find its stride, it would need dozens more at its last rate. */
const cannotCatchUp = (drop: number, gain: number, steps: number): boolean =>
  steps >= 4 && gain > 0 && drop > HOPELESS_DROP + 30 * gain;

/** Climbs until less than `tolerance` is left to gain, or until `known`, a maximum already found, is in reach. */
export function* planClimb(
  problem: Problem,
  from: PosteriorPoint,
  tolerance: number,
  deadline: number,
  known?: PosteriorPoint,
): Plan<Climb> {
  const { meanTime, timeRange } = problem.guess;
  let point = from;
  let radius = RADIUS.first;
  let steps = 0;
  for (; steps < MOST_STEPS && Date.now() <= deadline; steps++) {
    const { estimates, remainingGain, logPosterior } = point;
    if (remainingGain !== null && remainingGain < tolerance) return { point, steps, atTop: true };
    if (known && remainingGain !== null) {
      const drop = known.logPosterior - logPosterior;
      if (leadsToKnownPeak(drop, remainingGain)) return { point: known, steps, atTop: true };
      if (leadsToLowPeak(drop, remainingGain)) break;
    }
    if (hasStepCurves(point)) break;
    const timeUnit = timeRange + estimates.sigmaTau + Math.abs(estimates.t0 - meanTime);
    const step = dampedStep(point, timeUnit, radius);
    if (!step) break;
    const promised = dot(step, point.score) / 2;
    if (promised < tolerance / 10) return { point, steps, atTop: radius > RADIUS.smallest };
    const next = yield* planPosteriorPoint(problem, move(estimates, step, meanTime));
    const gain = next.logPosterior - logPosterior;
    const isClose = remainingGain !== null && remainingGain < QUADRATURE_NOISE &&
      Math.abs(gain) < 10 * QUADRATURE_NOISE;
    const trusted = isClose && (next.remainingGain ?? Infinity) < remainingGain;
    if (isClose && !trusted && gain <= 0 && promised > remainingGain / 2) {
      return { point, steps, atTop: true };
    }
    const length = Math.max(Math.abs(step[0]) / timeUnit, ...step.slice(1).map(Math.abs));
    radius = gain > promised / 2 || trusted
      ? Math.min(RADIUS.largest, 2 * radius)
      : gain > 0
      ? radius
      : length / 4;
    if (gain > 0 || trusted) point = next;
    if (known && cannotCatchUp(known.logPosterior - point.logPosterior, gain, steps)) break;
  }
  return { point, steps, atTop: false };
}

/** Standard errors of the five coordinates, or null where the surface does not curve down. */
export function coordinateErrors({ information }: PosteriorPoint): number[] | null {
  const factor = cholesky(information, 5, FLAT_PIVOT);
  if (!factor) return null;
  const covariance = choleskyInverse(factor, 5);
  return ESTIMATED.map((_, i) => Math.sqrt(covariance[6 * i]));
}

/** How far apart two estimates are: the largest gap in the coordinates that have `errors`, in those units. */
export function distance(first: Estimates, second: Estimates, errors: readonly number[]): number {
  const gaps = ESTIMATED.map((name) =>
    name === "t0" ? first.t0 - second.t0 : Math.log(Math.abs(first[name] / second[name]))
  );
  return Math.max(...errors.map((error, i) => Math.abs(gaps[i]) / error));
}

/** The standard deviations that the data cannot tell from zero. That of the shifts is vague anyway if v0 is. */
export function atBoundary({ guess }: Problem, point: PosteriorPoint): typeof SPREADS[number][] {
  const errors = coordinateErrors(point);
  return SPREADS.filter((name, i) =>
    point.estimates[name] < guess.resolution[name] / BOUNDARY.divisor ||
    (errors !== null && errors[i + 2] > BOUNDARY.logError && (name !== "sigmaTau" || errors[1] < 1))
  );
}
