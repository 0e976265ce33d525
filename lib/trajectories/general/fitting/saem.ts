// SAEM from the Laplace estimate, which removes that approximation's bias. The M step has no closed form, so it
// is one Newton step on Q. Scaled by the observed information, it does not crawl where EM would.
import { runSaem, saemInit, type SaemModel } from "../../../inference/saem.ts";
import { dot, moments, sum, tabulate } from "../../../numeric/arrays.ts";
import { backSolve } from "../../../numeric/cholesky.ts";
import { symmetricEigen } from "../../../numeric/eigen.ts";
import type { Random } from "../../../numeric/random.ts";
import { type Draws, sweep } from "../steps/sampling.ts";
import { dampedFactor, type Objective, type Point } from "./objective.ts";

/** The gradient is differenced over this share of a standard error. */
const NUDGE = 0.05;
/** The observed information is taken to be at least this share of the expected, in any direction. */
const LEAST_CURVATURE = 0.05;
const GROUPS = 2;
/** In standard errors along any one direction: the information holds only nearby. */
const LONGEST_STEP = 0.5;

/**
 * One standard error along each independent direction, from the curvature of the Laplace likelihood. Null if the
 * deadline passes. `point` must have its expected information, which sets the scale of the differences.
 */
export function errorDirections(objective: Objective, point: Point, deadline: number): number[][] | null {
  const { theta, modes, gradient } = point,
    size = theta.length,
    factor = dampedFactor(point.information!, size);
  const axes = tabulate(size, (p) => p).filter((p) => !objective.held.includes(p))
    .map((p) => backSolve(factor, size, new Float64Array(size).fill(1, p, p + 1)));
  const changes: Float64Array[] = [];
  for (const axis of axes) {
    const nudged = objective.at(theta.map((each, p) => each + NUDGE * axis[p]), modes, false, deadline);
    if (nudged.value === Infinity || Date.now() > deadline) return null;
    changes.push(nudged.gradient.map((each, p) => (each - gradient[p]) / NUDGE));
  }
  const curvature = axes.flatMap((one, a) =>
    axes.map((other, b) => (dot(one, changes[b]) + dot(other, changes[a])) / 2)
  );
  const { values, vectors } = symmetricEigen(curvature, axes.length);
  return values.map((value, d) =>
    tabulate(
      size,
      (p) =>
        axes.reduce((total, axis, a) => total + vectors[d * axes.length + a] * axis[p], 0) /
        Math.sqrt(Math.max(Math.abs(value), LEAST_CURVATURE)),
    )
  );
}

/**
 * The step along one direction, from its scores so far. Where visits pin the effects down, the Monte Carlo noise of
 * a score can dwarf its standard error of 1, so the step is shrunk by the variance that successive scores show.
 */
function dampedStep(scores: readonly number[]): number {
  if (scores.length < 2) return 0;
  const noise = sum(scores.slice(1).map((score, i) => (score - scores[i]) ** 2)) / (2 * (scores.length - 1));
  return Math.max(-LONGEST_STEP, Math.min(LONGEST_STEP, scores[scores.length - 1] / (1 + noise)));
}

export interface SaemOutcome {
  theta: Float64Array;
  modes: Float64Array;
  /** The log-likelihood that the mean gradient after burn-in still promises, less its Monte Carlo noise. */
  remainingGain: number;
}

export function refineBySaem(
  objective: Objective,
  start: Point,
  directions: number[][],
  burnIn: number,
  averaged: number,
  random: Random,
  deadline: number,
): SaemOutcome {
  const { model } = objective, scores: number[][] = [];
  /** The statistic is the maximiser of Q's quadratic expansion, so its average maximises the averaged Q. */
  const saem: SaemModel<Float64Array, Draws & { target: number[] }> = {
    simulate(last, theta, random) {
      model.set(theta);
      const draws = sweep(model, last, GROUPS, random, deadline), { gradient } = draws;
      if (!gradient?.every(Number.isFinite)) return { ...last, target: [...theta] };
      objective.penalize(theta, gradient, null);
      const score = directions.map((direction) => -dot(direction, gradient));
      scores.push(score);
      const steps = directions.map((_, d) => dampedStep(scores.map((each) => each[d])));
      return {
        ...draws,
        target: Array.from(
          theta,
          (each, p) => directions.reduce((total, direction, d) => total + steps[d] * direction[p], each),
        ),
      };
    },
    statistics: ({ target }) => target,
    maximize: (averages) => Float64Array.from(averages),
  };
  const first = saemInit(start.theta, { modes: start.modes, u: start.modes, gradient: null, target: [] });
  const run = runSaem(
    saem,
    first,
    { burnIn, stepExponent: 1, maxIterations: burnIn + averaged, deadline },
    random,
  );
  const late = scores.slice(burnIn + 1);
  const gains = late.length < 2 ? [] : directions.map((_, d) => {
    const { mean, variance } = moments(late.map((score) => score[d]));
    return (mean * mean - variance / (late.length - 1)) / 2;
  });
  return { theta: run.parameters, modes: run.latent.modes, remainingGain: Math.max(sum(gains), 0) };
}
