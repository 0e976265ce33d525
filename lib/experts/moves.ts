// New starts made from the best fit so far. Every place for a sharp boundary is a local maximum, and so is
// every way of sharing out the experts, so starts alone would rarely get all of them right at once.
import { dot, moments, sum, tabulate } from "../numeric/arrays.ts";
import { createRandom, type Random } from "../numeric/random.ts";
import { boundaryOf, chainOrder, steepnessOver, withBoundary } from "./chain.ts";
import {
  fitToShares,
  membershipsOf,
  regress,
  residualsOf,
  type Shares,
  weightedMean,
  weightedSum,
} from "./memberships.ts";
import { isChain, type Problem } from "./problem.ts";
import { rankCuts } from "./segmentation.ts";
import { asGateRow, chooseAxis, curveThrough, tilt } from "./starts.ts";
import type { ExpertsParameters } from "./steps.ts";

/**
 * - `sharpen`: make the boundary after this place in the chain a step, at the cut of this rank.
 * - `soften`: spread that boundary over this many rows.
 * - `rescale`: multiply the whole gate.
 * - `reassign`: remove one expert and split another, in the way and with the draws that this number fixes.
 */
export type Move =
  | { sharpen: number; rank: number }
  | { soften: number; rows: number }
  | { rescale: number }
  | { reassign: number };

function pooledVariance(problem: Problem, { variances }: ExpertsParameters, shares: Shares): number {
  return dot(variances, shares.map((share) => weightedSum(problem, share, problem.design[0]))) /
    problem.total;
}

function sharpen(problem: Problem, base: ExpertsParameters, place: number, rank: number) {
  const [before, after] = chainOrder(base.gate).slice(place);
  const shares = membershipsOf(problem, base);
  const pooled = pooledVariance(problem, base, shares);
  const both = shares[before].map((share, i) => share + shares[after][i]);
  const [axis] = problem.axes;
  const cut = rankCuts(problem, axis, both, pooled, boundaryOf(base.gate, place).at)[rank];
  if (!cut) return null;
  shares[before] = both.map((share, i) => axis[i] < cut.at ? share : 0);
  shares[after] = both.map((share, i) => axis[i] < cut.at ? 0 : share);
  return fitToShares(
    problem,
    shares,
    withBoundary(base.gate, place, cut.at, (rank === 0 ? 12 : 6) / cut.gap),
  );
}

function soften(problem: Problem, base: ExpertsParameters, place: number, rows: number) {
  const { at } = boundaryOf(base.gate, place);
  const steepness = steepnessOver(problem, at, rows);
  if (!Number.isFinite(at * steepness)) return null;
  return { ...base, gate: withBoundary(base.gate, place, at, steepness) };
}

/** A fit to a sample, made fit to start on all rows: a step between two sampled rows would stay where it is. */
export function relax(sample: Problem, base: ExpertsParameters): ExpertsParameters {
  if (!isChain(sample)) {
    const steepest = Math.max(...base.gate.map((row) => Math.hypot(...row.slice(1))));
    const factor = Math.min(1, sample.y.length / 10 / steepest);
    return { ...base, gate: base.gate.map((row) => row.map((value) => factor * value)) };
  }
  let relaxed = base;
  for (let place = 0; place < base.gate.length - 1; place++) {
    const { at, steepness } = boundaryOf(relaxed.gate, place);
    if (steepness > steepnessOver(sample, at, 3)) relaxed = soften(sample, relaxed, place, 3) ?? relaxed;
  }
  return relaxed;
}

/** Which of an expert's rows go to its twin, when both stay in one region: by side, by spread or by curve. */
function splitInPlace(
  problem: Problem,
  share: Float64Array,
  way: number,
  random: Random,
): (row: number) => boolean {
  const residuals = residualsOf(problem, regress(problem, share).coefficients);
  const odds = share.map((value, i) => value * problem.weights[i]);
  const spread = Math.sqrt(moments(residuals, odds).variance);
  if (way === 0) {
    const threshold = spread * random.normal(0, 0.7);
    return (row) => residuals[row] > threshold;
  }
  if (way === 1) {
    const threshold = spread * (0.3 + 1.5 * random.uniform());
    return (row) => Math.abs(residuals[row]) > threshold;
  }
  const others = residualsOf(problem, curveThrough(problem, odds, random));
  return (row) => Math.abs(others[row]) < Math.abs(residuals[row]);
}

function reassign(problem: Problem, base: ExpertsParameters, number: number): ExpertsParameters | null {
  const k = base.variances.length;
  const pairs = k * (k - 1);
  const random = createRandom(problem.seed, k, number, 1);
  const pair =
    createRandom(problem.seed, k, Math.floor(number / pairs), 2).permutation(pairs)[number % pairs];
  const [removed, split] = [pair % k, Math.floor(pair / k)];
  const without = <T>(list: readonly T[]): T[] => list.filter((_, j) => j !== removed);
  let gate = without(base.gate);
  const rest = { coefficients: without(base.coefficients), gate, variances: without(base.variances) };
  const shares = membershipsOf(problem, rest);
  const whole = shares[split];
  let goesToTwin: (row: number) => boolean;
  if (problem.gateDesign.length > 1 && random.uniform() < 0.5) {
    const values = chooseAxis(problem, random);
    const best = random.uniform() < 0.6 &&
      rankCuts(problem, values, whole, pooledVariance(problem, rest, shares))[0];
    const cut = best ? best.at : values[random.categorical(whole)];
    const steepness = 2 ** (1 + 5 * random.uniform()) / Math.sqrt(moments(values, whole).variance);
    const direction = asGateRow(problem, values);
    // Experts beyond the cut tilt with the twin, which keeps their boundaries with it where they were.
    const beyond = shares.map((share, j) => j !== split && weightedMean(problem, share, values) > cut);
    gate = [...gate, gate[split]].map((row, j) =>
      beyond[j] === false ? row : tilt(row, direction, cut, steepness)
    );
    goesToTwin = (row) => values[row] > cut;
  } else {
    goesToTwin = splitInPlace(problem, whole, random.integer(4), random);
    gate = [...gate, gate[split]];
  }
  shares.push(whole.map((share, row) => goesToTwin(row) ? share : 0));
  shares[split] = whole.map((share, row) => share - shares[k - 1][row]);
  if (!Number.isFinite(sum(gate.flat()))) return null;
  return fitToShares(problem, shares, random.uniform() < 0.3 ? 2 + random.integer(4) : gate);
}

export function applyMove(problem: Problem, base: ExpertsParameters, move: Move): ExpertsParameters | null {
  if ("sharpen" in move) return sharpen(problem, base, move.sharpen, move.rank);
  if ("soften" in move) return soften(problem, base, move.soften, move.rows);
  if ("reassign" in move) return reassign(problem, base, move.reassign);
  return { ...base, gate: base.gate.map((row) => row.map((value) => move.rescale * value)) };
}

/** Moves that try the gate sharper and softer. With `sharpOnly`, only where a few rows decide a boundary. */
export function gateMoves(problem: Problem, { gate }: ExpertsParameters, sharpOnly: boolean): Move[] {
  if (problem.gateDesign.length === 1) return [];
  const steepest = Math.max(...gate.map((row) => Math.hypot(...row.slice(1))));
  const n = problem.y.length;
  const rescales = [
    4,
    30,
    ...[2, 8, 30, 100].map((slope) => slope / steepest).filter((factor) => factor < 0.6),
  ];
  if (sharpOnly && steepest < n / 200) return [];
  if (!isChain(problem)) return rescales.map((rescale) => ({ rescale }));
  const boundaries = tabulate(gate.length - 1, (place): Move[] => {
    const { at, steepness } = boundaryOf(gate, place);
    const spans = [2, 6, 20].filter((rows) =>
      Math.abs(Math.log(steepnessOver(problem, at, rows) / steepness)) > 0.7
    );
    if (sharpOnly && steepness < steepnessOver(problem, at, 100)) return [];
    return [
      ...tabulate(3, (rank) => ({ sharpen: place, rank })),
      ...spans.map((rows) => ({ soften: place, rows })),
    ];
  });
  return [...boundaries.flat(), ...(sharpOnly ? [] : rescales.slice(0, 4).map((rescale) => ({ rescale })))];
}
