// Newton's method on the observed log-likelihood. EM slows to a crawl as a gate sharpens, because the
// memberships then only repeat the gate; Newton's method sees through that, and doubles its way to the limit.
import type { EmModel } from "../../inference/em.ts";
import type { PassSums } from "../../kernels/experts.ts";
import { kindOf, parameterCount, passOver } from "../kinds/mod.ts";
import { confineDegrees, DEGREES_STEP, stretchDegrees } from "../kinds/student.ts";
import { dot } from "../../numeric/arrays.ts";
import { factorSemidefinite, solveFactored } from "../../numeric/semidefinite.ts";
import { addGateInformation, hasStarvedExpert, joinFree, maximizeFrom, varianceFromLog } from "./em-model.ts";
import { moveGate } from "../steps/gate.ts";
import { atFloor, type Problem } from "./problem.ts";
import type { ExpertsParameters } from "../steps/experts.ts";

/** Observed curvature below this part of the complete is taken as none, or as of the wrong sign. */
const FLAT = 1e-6;
/** Such a direction is given at least this part, so that its step is at most twenty of EM's. */
const LEAST_CURVATURE = 0.05;
/** A parabola would gain half the slope. More than this is the mark of a gate on its way to a step. */
const MORE_THAN_PARABOLA = 0.55;
/** The lengths of step that are tried, as multiples of Newton's own. */
const LENGTHS = { longest: 64, firstShorter: 0.4, shortest: 1e-5 };
/** A run is given up if this many times the gain of its last two steps would not reach the goal. */
const PACE_ALLOWANCE = 5;

/** Where each parameter stands in the list of free ones: coefficients, log variances, the gate, then any ln ν. */
export function placesOf(problem: Problem, k: number) {
  const first = k * problem.design.length;
  const varianceCount = kindOf(problem).varianceCount(problem, k);
  const variance = (expert: number): number => first + Math.min(expert, varianceCount - 1);
  return { size: parameterCount(problem, k), variance, gateStart: first + varianceCount };
}

interface Curvature {
  gradient: Float64Array;
  /** What the information would be if the labels were known. Lower triangles, as everywhere here. */
  complete: Float64Array;
  observed: Float64Array;
}

/** In all but the degrees of freedom. */
function gradientOf(problem: Problem, { variances, degreesOfFreedom }: ExpertsParameters, sums: PassSums) {
  const p = problem.design.length;
  const { size, variance, gateStart } = placesOf(problem, variances.length);
  const gradient = new Float64Array(size);
  gradient.set(joinFree(sums, "gateGradient"), gateStart);
  sums.experts.forEach((own, j) => {
    const { score } = kindOf(problem).derivatives(own, variances[j], degreesOfFreedom);
    gradient.set(score.subarray(0, p), j * p);
    if (score.length > p && !atFloor(variances[j])) gradient[variance(j)] += score[p];
  });
  return gradient;
}

/** Fills the last row, that of ln ν, by differences. It stays 0 where ν presses on an end of its range. */
function addDegrees(problem: Problem, at: ExpertsParameters, here: number, curvature: Curvature): void {
  const { gradient, complete, observed } = curvature;
  const [lower, higher] = [-DEGREES_STEP, DEGREES_STEP].map((step) => stretchDegrees(at, step));
  const [below, above] = [lower, higher].map((each) => passOver(problem, each, "statistics"));
  const slope = (above.logLikelihood - below.logLikelihood) / (2 * DEGREES_STEP);
  if (confineDegrees((slope > 0 ? higher : lower).degreesOfFreedom!) === at.degreesOfFreedom) return;
  const [before, after] = [gradientOf(problem, lower, below), gradientOf(problem, higher, above)];
  observed.set(
    before.map((value, i) => (value - after[i]) / (2 * DEGREES_STEP)),
    observed.length - before.length,
  );
  const bend = (2 * here - below.logLikelihood - above.logLikelihood) / DEGREES_STEP ** 2;
  gradient[gradient.length - 1] = slope;
  observed[observed.length - 1] = bend;
  complete[complete.length - 1] = Math.max(Math.abs(bend), Math.abs(slope));
}

/** The gradient and the information of the log-likelihood, by Louis's formula: complete minus missing. */
export function curvatureOf(problem: Problem, parameters: ExpertsParameters, sums: PassSums): Curvature {
  const { variances, degreesOfFreedom } = parameters;
  const hasVariance = (j: number): boolean => !kindOf(problem).link && !atFloor(variances[j]);
  const [k, p, q] = [variances.length, problem.design.length, problem.gateDesign.length];
  const { size, variance, gateStart } = placesOf(problem, k);
  const gradient = gradientOf(problem, parameters, sums);
  const complete = new Float64Array(size * size);
  addGateInformation(complete, size, gateStart, sums);
  const observed = complete.slice();
  sums.experts.forEach((own, j) => {
    const { score, information, definite = information } = kindOf(problem).derivatives(
      own,
      variances[j],
      degreesOfFreedom,
    );
    for (let a = 0; a < (hasVariance(j) ? p + 1 : p); a++) {
      const row = a < p ? j * p + a : variance(j);
      for (let b = 0; b <= a; b++) {
        const at = row * size + (b < p ? j * p + b : row);
        observed[at] += information[a * score.length + b];
        // Between coefficients and variance it has mean 0, and would cost `complete` its definiteness.
        if (a < p || b === a) complete[at] += definite[a * score.length + b];
      }
    }
  });
  // A pair's missing information is the square of the difference between its two experts' scores.
  const width = q + 2 * p + 2;
  for (const { later, earlier, scoreGram } of sums.pairs) {
    if (scoreGram![0] === 0) continue;
    // Each parameter that the pair touches: its place, its row in `scoreGram`, and its sign in the difference.
    const touched: { place: number; score: number; sign: number }[] = [];
    for (const [j, first, sign] of [[later, q, 1], [earlier, q + p + 1, -1]]) {
      for (let c = 0; c < p; c++) touched.push({ place: j * p + c, score: first + c, sign });
      if (hasVariance(j)) touched.push({ place: variance(j), score: first + p, sign });
      for (let c = 0; c < q && j < k - 1; c++) touched.push({ place: gateStart + j * q + c, score: c, sign });
    }
    for (const a of touched) {
      for (const b of touched) {
        const entry = scoreGram![Math.max(a.score, b.score) * width + Math.min(a.score, b.score)];
        if (a.place >= b.place) observed[a.place * size + b.place] -= a.sign * b.sign * entry;
      }
    }
  }
  const curvature = { gradient, complete, observed };
  if (degreesOfFreedom) addDegrees(problem, parameters, sums.logLikelihood, curvature);
  // A parameter without information is not moved.
  if (problem.pinned) complete[gateStart * (size + 1)] = gradient[gateStart] = 0;
  return curvature;
}

/** Newton's direction, with curvature of the wrong sign turned round, so that it always leads uphill. */
function uphillDirection({ gradient, complete, observed }: Curvature): Float64Array {
  const size = gradient.length;
  factorSemidefinite(complete, size);
  factorSemidefinite(observed, size, (pivot, i) => {
    const known = complete[i * size + i];
    return known === 0 ? 0 : pivot > FLAT * known ? pivot : Math.max(-pivot, LEAST_CURVATURE * known);
  });
  return solveFactored(observed, size, gradient);
}

function move(problem: Problem, from: ExpertsParameters, direction: Float64Array, length: number) {
  const { variance, gateStart } = placesOf(problem, from.variances.length);
  const logVariances = from.variances.map((own, j) => Math.log(own) + length * direction[variance(j)]);
  const { degreesOfFreedom: degrees } = from;
  return {
    ...degrees && { degreesOfFreedom: confineDegrees(degrees * Math.exp(length * direction.at(-1)!)) },
    coefficients: moveGate(from.coefficients, direction, length),
    gate: moveGate(from.gate, direction.subarray(gateStart, degrees ? -1 : undefined), length),
    variances: kindOf(problem).link ? from.variances : logVariances.map(varianceFromLog),
  };
}

/** A better point: by Newton's step, stretched or shortened, or by EM's where that does better. */
function improve(problem: Problem, from: ExpertsParameters, sums: PassSums): ExpertsParameters {
  const curvature = curvatureOf(problem, from, sums);
  const direction = uphillDirection(curvature);
  const slope = dot(curvature.gradient, direction);
  const rounding = 1e-14 * (problem.total + Math.abs(sums.logLikelihood));
  if (slope <= rounding) return from;
  let best = from;
  let gain = 0;
  const improves = (trial: ExpertsParameters): boolean => {
    const reached = passOver(problem, trial, "likelihood").logLikelihood - sums.logLikelihood;
    if (!(reached > gain + rounding)) return false;
    [best, gain] = [trial, reached];
    return true;
  };
  const tryLength = (length: number): boolean => improves(move(problem, from, direction, length));
  if (tryLength(1)) {
    const longest = gain > MORE_THAN_PARABOLA * slope ? LENGTHS.longest : 1;
    for (let length = 2; length <= longest; length *= 2) if (!tryLength(length)) break;
    return best;
  }
  const shortest = Math.max(LENGTHS.shortest, rounding / slope);
  for (let length = LENGTHS.firstShorter; length > shortest; length /= 4) if (tryLength(length)) break;
  improves(maximizeFrom(problem, from, sums)!);
  return best;
}

/**
 * A model for the EM driver whose pass is a safeguarded Newton step, so the log-likelihood never falls.
 * It comes to rest early where its pace shows that it will not reach `goal`.
 */
export function newtonModel(problem: Problem, goal: number = -Infinity): EmModel<ExpertsParameters> {
  const reached: number[] = [];
  let rest: { logLikelihood: number; next: ExpertsParameters } | undefined;
  return {
    pass(parameters) {
      if (parameters === rest?.next) return rest;
      const sums = passOver(problem, parameters, "information");
      const { logLikelihood } = sums;
      if (hasStarvedExpert(problem, sums)) return { logLikelihood, next: null };
      const hopeless = reached.push(logLikelihood) > 2 &&
        logLikelihood + PACE_ALLOWANCE * (logLikelihood - reached.at(-3)!) < goal;
      const next = hopeless ? parameters : improve(problem, parameters, sums);
      if (next === parameters) rest = { logLikelihood, next };
      return { logLikelihood, next };
    },
  };
}
