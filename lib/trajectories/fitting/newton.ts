// Newton's method on the exact marginal posterior, in the coordinates (t0, ln |v0|, ln σξ, ln στ, ln σ).
import type { Plan } from "../../inference/plan.ts";
import { dot } from "../../numeric/arrays.ts";
import { cholesky, choleskyInverse, choleskySolve } from "../../numeric/cholesky.ts";
import { logPrior } from "../steps/densities.ts";
import { type Marginal, planMarginal } from "./marginal.ts";
import type { Problem } from "./prepare.ts";
import { ESTIMATED, type Estimates, perParameter, SPREADS } from "../types.ts";

/** Estimates with the marginal posterior's value and shape there. */
export interface Point {
  estimates: Estimates;
  marginal: Marginal;
  logPosterior: number;
  score: number[];
  /** Minus the Hessian, row-major. */
  information: number[];
  /** What a Newton step promises; null where the surface does not curve down in every direction. */
  remainingGain: number | null;
}

export interface Climb {
  point: Point;
  steps: number;
  /** No step could be seen to gain anything, which may also mean a flat ridge. */
  level: boolean;
}

const MOST_STEPS = 150;

/** Gains below this are lost in the error of the quadrature, so there the derivatives are trusted instead. */
const QUADRATURE_NOISE = 1e-4;

/**
 * Whether the quadrature needed dozens of times its usual points. That happens as the curves turn into
 * steps that pass through every visit, where the likelihood has no maximum and each pass costs more.
 */
export function isStrained({ marginal }: Point): boolean {
  return marginal.points > 30_000 * marginal.shifts.length;
}

function coordinatesOf(estimates: Estimates): number[] {
  return ESTIMATED.map((name) => name === "t0" ? estimates.t0 : Math.log(Math.abs(estimates[name])));
}

function solve(information: readonly number[], score: readonly number[]): number[] | null {
  const factor = cholesky(information, 5, 1e-13);
  return factor && Array.from(choleskySolve(factor, 5, Float64Array.from(score)));
}

export function highest<T>(candidates: readonly T[], pointOf: (candidate: T) => Point): T {
  return candidates.reduce((best, next) =>
    pointOf(next).logPosterior > pointOf(best).logPosterior ? next : best
  );
}

export function* planPoint(problem: Problem, estimates: Estimates): Plan<Point> {
  const { prior } = problem;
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
    score[i + 2] += prior[name].weight * (squaredRatio - 1);
    information[6 * (i + 2)] += 2 * prior[name].weight * squaredRatio;
  });
  // Steps follow the valley t0 = meanTime − progress / v0 (see `move`), whose bend adds this curvature.
  information[6] += score[0] * (problem.guess.meanTime - t0);
  const newton = solve(information, score);
  const logPosterior = marginal.logLikelihood + logPrior(prior, estimates);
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
function dampedStep({ information, score }: Point, timeUnit: number, radius: number): number[] | null {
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

/** Climbs until less than `tolerance` is left to gain, or until `known`, a maximum already found, is in reach. */
export function* planClimb(
  problem: Problem,
  from: Point,
  tolerance: number,
  deadline: number,
  known?: Point,
): Plan<Climb> {
  const { meanTime, timeRange } = problem.guess;
  let point = from;
  let radius = 1;
  let steps = 0;
  for (; steps < MOST_STEPS && Date.now() <= deadline; steps++) {
    const { estimates, remainingGain, logPosterior } = point;
    if (remainingGain !== null && remainingGain < tolerance) return { point, steps, level: true };
    if (known && remainingGain !== null) {
      // Either this climb is on its way up to the known peak, or its own peak is far lower.
      const drop = known.logPosterior - logPosterior;
      if (drop < 0.5 && Math.abs(drop - remainingGain) < 0.002 + drop / 5) {
        return { point: known, steps, level: true };
      }
      if (remainingGain < 1 && drop > 3 + 10 * remainingGain) break;
    }
    if (isStrained(point)) break;
    const timeUnit = timeRange + estimates.sigmaTau + Math.abs(estimates.t0 - meanTime);
    const step = dampedStep(point, timeUnit, radius);
    if (!step) break;
    const promised = dot(step, point.score) / 2;
    if (promised < tolerance / 10) return { point, steps, level: radius > 1e-3 };
    const next = yield* planPoint(problem, move(estimates, step, meanTime));
    const gain = next.logPosterior - logPosterior;
    const isClose = remainingGain !== null && remainingGain < QUADRATURE_NOISE &&
      Math.abs(gain) < 10 * QUADRATURE_NOISE;
    const trusted = isClose && (next.remainingGain ?? Infinity) < remainingGain;
    if (isClose && !trusted && gain <= 0 && promised > remainingGain / 2) {
      return { point, steps, level: true };
    }
    const length = Math.max(Math.abs(step[0]) / timeUnit, ...step.slice(1).map(Math.abs));
    radius = gain > promised / 2 || trusted ? Math.min(2, 2 * radius) : gain > 0 ? radius : length / 4;
    if (gain > 0 || trusted) point = next;
    // At this rate a rival would need dozens of steps to catch up.
    if (known && steps >= 4 && gain > 0 && known.logPosterior - point.logPosterior > 3 + 30 * gain) break;
  }
  return { point, steps, level: false };
}

/** Standard errors of the five coordinates, or null where the surface does not curve down. */
export function coordinateErrors({ information }: Point): number[] | null {
  const factor = cholesky(information, 5, 1e-13);
  if (!factor) return null;
  const covariance = choleskyInverse(factor, 5);
  return ESTIMATED.map((_, i) => Math.sqrt(covariance[6 * i]));
}

/** How far apart two estimates are in the first `count` coordinates: the largest gap, in standard errors. */
export function distance(
  first: Estimates,
  second: Estimates,
  errors: readonly number[],
  count: number = 5,
): number {
  const [from, to] = [coordinatesOf(first), coordinatesOf(second)];
  return Math.max(...errors.slice(0, count).map((error, i) => Math.abs(from[i] - to[i]) / error));
}

/** The standard deviations that the data cannot tell from zero: tiny, or known to no better than a factor of 20. */
export function atBoundary({ guess }: Problem, point: Point): typeof SPREADS[number][] {
  const errors = coordinateErrors(point);
  return SPREADS.filter((name, i) =>
    point.estimates[name] < guess.resolution[name] / 25 ||
    (errors !== null && errors[i + 2] > 3 && (name !== "sigmaTau" || errors[1] < 1))
  );
}
