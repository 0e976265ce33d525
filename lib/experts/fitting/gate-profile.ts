// The profile likelihood of a place where a gate hands over from one expert to another. The two experts are
// refitted on their rows with the boundary held at each place: as a step, and at its best finite steepness.
import { runEm } from "../../inference/em.ts";
import { extent, tabulate } from "../../numeric/arrays.ts";
import { LOG_TWO_PI } from "../../numeric/special.ts";
import { kindOf, passOver } from "../kinds/mod.ts";
import type { ExpertsParameters } from "../steps/experts.ts";
import { blocksOf, fitBlocks } from "./blocks.ts";
import { lastBelow, steepnessOver } from "./chain.ts";
import { membershipsOf } from "./memberships.ts";
import { newtonModel } from "./newton.ts";
import { combineAt, type Problem, VARIANCE_FLOOR, withRows } from "./problem.ts";
import { parabola, type RawProfile, reachOf, SMOOTH_THRESHOLD, STEP_THRESHOLD } from "./profiles.ts";
import { costsOfCuts } from "./segmentation.ts";

/**
 * Rows to each side that are tried first. More are taken while the interval fills over a part of them.
 * Beyond `mostGradual` rows, climbs would cost more than the fit: a gradual change is then taken as normal, and an abrupt
 * one as a step.
 */
const WINDOW = { first: 1000, growth: 8, filled: 0.1, mostGradual: 20_000 };
/** A row with a smaller share of the two experts would hardly move their boundary. */
const LEAST_SHARE = 1e-3;
/** The walk to each side: its first stride as a part of the rows, how strides grow, and where it ends in thresholds. */
const WALK = { first: 1 / 300, growth: 1.4, until: 1.5 };
/** Each climb begins at least this many rows wide, since a step cannot slide. */
const SOFT_ROWS = 4;
const CLIMB = { tolerance: 0.02, maxIterations: 12 };

/** A boundary on the scaled axis, between the rows `first` and `last` − 1, which have no other between them. */
export interface Boundary {
  from: number;
  to: number;
  at: number;
  steepness: number;
  /** Of the place; infinite for a step. */
  error: number;
  first: number;
  last: number;
}

/** The log-likelihood of a step before each row; −Infinity where there can be none. */
function stepLikelihoods(pair: Problem, start: ExpertsParameters, centre: number): Float64Array {
  const { axes: [axis], total, weights, design, outcome } = pair;
  const n = axis.length;
  const likelihoods = new Float64Array(n).fill(-Infinity);
  const cuts = tabulate(n, (row) => row).filter((row) => axis[row] > axis[row - 1]);
  if (pair.kind === "normal") {
    const part = weights.subarray(0, centre).reduce((a, b) => a + b, 0) / total;
    const pooled = part * start.variances[0] + (1 - part) * start.variances[1];
    costsOfCuts(pair, tabulate(n, (row) => row), design[0], cuts, pooled).forEach((cost, i) => {
      const logs = pair.equalVariance ? total * Math.log(Math.max(cost / total, VARIANCE_FLOOR)) : cost;
      likelihoods[cuts[i]] = -(logs + total * (LOG_TWO_PI + 1)) / 2;
    });
    return likelihoods;
  }
  // Other experts have no closed form. They are refitted at a few cuts, and every cut takes the best of those fits.
  const { law, link } = kindOf(pair);
  const least = 2 * design.length;
  const anchors = new Set([centre]);
  for (let away = 3; away < n; away *= 2) anchors.add(centre - away).add(centre + away);
  for (const anchor of anchors) {
    if (anchor < least || anchor > n - least) continue;
    const { parameters, logLikelihood } = fitBlocks(blocksOf(pair, [0, anchor, n]), {
      tolerance: CLIMB.tolerance,
    });
    if (!link && parameters.variances.some((own, j) => own < start.variances[j] / 100)) continue;
    const laws = parameters.variances.map((variance) => law(variance, parameters.degreesOfFreedom));
    const logDensity = (j: number, row: number): number =>
      laws[j].logDensity(
        (outcome?.values ?? pair.y)[row],
        combineAt(design, parameters.coefficients[j], row),
        outcome?.sizes?.[row] ?? 1,
      );
    const gained = new Float64Array(n);
    for (let row = 1; row < n; row++) {
      gained[row] = gained[row - 1] +
        weights[row - 1] * Math.max(Math.min(logDensity(0, row - 1) - logDensity(1, row - 1), 1e6), -1e6);
    }
    for (const cut of cuts) {
      const reached = logLikelihood + gained[cut] - gained[anchor];
      if (cut >= least && cut <= n - least && reached > likelihoods[cut]) likelihoods[cut] = reached;
    }
  }
  return likelihoods;
}

/** The best log-likelihood under a gradual gate, at places ever further to each side until it is `drop` below `best`. */
function gradualLikelihoods(
  pair: Problem,
  start: ExpertsParameters,
  at: number,
  best: number,
  drop: number,
  deadline: number,
) {
  const { axes: [axis], design: [ones] } = pair;
  const points: { at: number; likelihood: number }[] = [];
  const climb = (from: ExpertsParameters, place: number, mostSteepness: number): ExpertsParameters => {
    const problem = { ...pair, pinned: true, gateDesign: [ones, axis.map((x) => x - place)] };
    const gate = [[0, -Math.min(Math.abs(from.gate[0][1]), mostSteepness)], [0, 0]];
    const run = runEm(newtonModel(problem), { ...from, gate }, { ...CLIMB, deadline });
    const isSound = run.status !== "failed" &&
      kindOf(pair).findSpikes(problem, run.parameters, passOver(problem, run.parameters, "statistics"))
          .length === 0;
    points.push({ at: place, likelihood: isSound ? run.logLikelihood : -Infinity });
    best = Math.max(best, points.at(-1)!.likelihood);
    return isSound
      ? { ...run.parameters, gate: run.parameters.gate[0][1] < 0 ? run.parameters.gate : gate }
      : from;
  };
  const middle = climb(start, at, Infinity);
  const centre = lastBelow(axis, at) + 0.5;
  for (const side of [-1, 1]) {
    let [from, previous] = [middle, at];
    for (
      let stride = Math.ceil(WALK.first * axis.length), away = stride;
      Date.now() < deadline;
      away += stride *= WALK.growth
    ) {
      const row = Math.min(Math.max(Math.round(centre + side * away), 0), axis.length - 1);
      if (side * (axis[row] - previous) > 0) {
        previous = axis[row];
        const softest = Math.min(steepnessOver(pair, previous, SOFT_ROWS), 4 / Math.abs(previous - at));
        from = climb(from, previous, softest);
        if (points.at(-1)!.likelihood < best - drop) break;
      }
      if (row === 0 || row === axis.length - 1) break;
    }
  }
  return points.filter(({ likelihood }) => likelihood > -Infinity).sort((a, b) => a.at - b.at);
}

function profileOfPair(
  pair: Problem,
  start: ExpertsParameters,
  at: number,
  inflation: number,
  deadline: number,
): RawProfile {
  const [axis] = pair.axes;
  const steps = stepLikelihoods(pair, start, lastBelow(axis, at) + 1);
  const bestStep = extent(steps)[1];
  const gradual = axis.length > WINDOW.mostGradual ? [] : gradualLikelihoods(
    pair,
    start,
    at,
    bestStep,
    WALK.until * inflation * STEP_THRESHOLD / 2,
    deadline,
  );
  const best = Math.max(bestStep, ...gradual.map(({ likelihood }) => likelihood));
  const places = Float64Array.from(gradual, (point) => point.at);
  const roots = gradual.map(({ likelihood }) => Math.sqrt(2 * (best - likelihood)));
  const gradualAt = (place: number): number => {
    const i = lastBelow(places, place);
    if (place === places[i + 1]) return roots[i + 1] ** 2;
    if (i < 0 || i === places.length - 1) return Infinity;
    return (roots[i] + (roots[i + 1] - roots[i]) * (place - places[i]) / (places[i + 1] - places[i])) ** 2;
  };
  const points: RawProfile["points"] = [];
  for (let row = 1; row < axis.length; row++) {
    if (axis[row] === axis[row - 1]) continue;
    const inside = at > axis[row - 1] && at < axis[row] ? [at] : [];
    for (const place of [axis[row - 1], ...inside, axis[row]]) {
      points.push({ at: place, deviance: Math.min(2 * (best - steps[row]) || 0, gradualAt(place)) });
    }
  }
  const mayBeStep = 2 * (best - bestStep) < inflation * STEP_THRESHOLD;
  return { points, threshold: mayBeStep ? STEP_THRESHOLD : SMOOTH_THRESHOLD };
}

export function gateProfile(
  problem: Problem,
  found: ExpertsParameters,
  { from, to, at, steepness, error, first, last }: Boundary,
  inflation: number,
  deadline: number,
): RawProfile {
  const start = {
    ...found,
    coefficients: [found.coefficients[from], found.coefficients[to]],
    variances: [found.variances[from], found.variances[to]],
    gate: [[0, -steepness], [0, 0]],
  };
  const centre = lastBelow(problem.axes[0], at);
  for (let reach = WINDOW.first;; reach *= WINDOW.growth) {
    const [low, high] = [Math.max(centre - reach, first), Math.min(centre + reach, last)];
    if (high - low > WINDOW.mostGradual && error < Infinity) return parabola(at, error, inflation);
    const [window] = blocksOf(problem, [low, high]);
    const shares = membershipsOf(window, found);
    const both = shares[from].map((share, row) => share + shares[to][row]);
    const pick = (column: Float64Array): Float64Array => column.filter((_, row) => both[row] > LEAST_SHARE);
    const pair = withRows(window, pick, pick(window.weights.map((weight, row) => weight * both[row])));
    const profile = profileOfPair(pair, start, at, inflation, deadline);
    const [lower, upper] = reachOf(profile, inflation * profile.threshold).map((end) =>
      lastBelow(window.axes[0], end)
    );
    const isSettled = high - low === last - first || upper - lower < WINDOW.filled * reach;
    if (isSettled || Date.now() > deadline) return profile;
  }
}
