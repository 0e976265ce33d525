// New starts made from the best fit so far. Every place for a sharp boundary is a local maximum, and so is
// every way of sharing out the experts, so starts alone would rarely get all of them right at once.
import { dot, moments, sum } from "../../numeric/arrays.ts";
import { createRandom, type Random } from "../../numeric/random.ts";
import { boundaryOf, chainOrder, steepnessOver, withBoundary } from "./chain.ts";
import {
  fitToShares,
  membershipsOf,
  residualsOf,
  sharesOfLabels,
  weightedMean,
  weightedSum,
} from "./memberships.ts";
import { isChain, type Problem, type Shares, VARIANCE_FLOOR, withoutExpert } from "./problem.ts";
import { regress } from "./running-fit.ts";
import { rankCuts } from "./segmentation.ts";
import { asGateRow, chooseAxis, curveThrough, tilt } from "./starts.ts";
import type { ExpertsParameters } from "../steps/experts.ts";

/**
 * - `sharpen`: make the boundary after this place in the chain a step, at the cut of this rank.
 * - `soften`: spread that boundary over this many rows.
 * - `rescale`: multiply the whole gate.
 * - `narrow`: multiply this expert's variance, so that it may settle on a tight core of its rows.
 * - `shake`: draw every row's expert under a softer, shifted gate, and fit a sharp gate to the draws.
 * - `reassign`: remove one expert and split another, in the way and with the draws that this number fixes.
 * - `split`, `remove`: make this expert two, or none, which gives a start for a neighbouring k.
 */
export type Move =
  | { sharpen: number; rank: number }
  | { soften: number; rows: number }
  | { rescale: number }
  | { narrow: number; by: number }
  | { shake: number }
  | { reassign: number }
  | { split: number; draw: number }
  | { remove: number };

/** The logit's rise across a new step's gap: near its limit at the best cut, and free to slide at the others. */
const STEP_RISE = { best: 12, others: 6 };
/** A boundary found on a sample is spread over this many of its rows, between which the true place may lie. */
const RELAXED_ROWS = 3;
/** How often a split is a cut, a cut is the best one, and the gate is fitted afresh. Variety matters, not these. */
const CHANCES = { cut: 0.5, bestCut: 0.6, freshGate: 0.3 };
/** A gate with a steeper slope per standard deviation turns in too few rows for its boundary to slide far. */
export const STEEP_SLOPE = 8;

export function steepestSlope({ gate }: Pick<ExpertsParameters, "gate">): number {
  return Math.max(...gate.map((row) => Math.hypot(...row.slice(1))));
}

function rescale(base: ExpertsParameters, factor: number): ExpertsParameters {
  return { ...base, gate: base.gate.map((row) => row.map((value) => factor * value)) };
}

function pooledVariance(problem: Problem, { variances }: ExpertsParameters, shares: Shares): number {
  return dot(variances, shares.map((share) => weightedSum(problem, share, problem.design[0]))) /
    problem.total;
}

function sharpen(problem: Problem, base: ExpertsParameters, place: number, rank: number) {
  const [before, after] = chainOrder(base.gate).slice(place);
  const shares = membershipsOf(problem, base);
  const both = shares[before].map((share, i) => share + shares[after][i]);
  const [axis] = problem.axes;
  const cut = rankCuts(
    problem,
    axis,
    both,
    pooledVariance(problem, base, shares),
    boundaryOf(base.gate, place).at,
  )[rank];
  if (!cut) return null;
  const gate = withBoundary(
    base.gate,
    place,
    cut.at,
    (rank === 0 ? STEP_RISE.best : STEP_RISE.others) / cut.gap,
  );
  shares[before] = both.map((share, row) => axis[row] > cut.at ? 0 : share);
  shares[after] = both.map((share, row) => axis[row] > cut.at ? share : 0);
  return fitToShares(problem, shares, gate);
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
    return rescale(base, Math.min(1, sample.y.length / 10 / steepestSlope(base)));
  }
  let relaxed = base;
  for (let place = 0; place < base.gate.length - 1; place++) {
    const { at, steepness } = boundaryOf(relaxed.gate, place);
    if (steepness > steepnessOver(sample, at, RELAXED_ROWS)) {
      relaxed = soften(sample, relaxed, place, RELAXED_ROWS) ?? relaxed;
    }
  }
  return relaxed;
}

/** Which of an expert's rows go to its twin, when both stay in one region: by side, by spread or by curve. */
function splitInPlace(
  problem: Problem,
  share: Float64Array,
  random: Random,
): (row: number) => boolean {
  const residuals = residualsOf(problem, regress(problem, share).coefficients);
  const odds = share.map((value, i) => value * problem.weights[i]);
  const spread = Math.sqrt(moments(residuals, odds).variance);
  const way = random.integer(4);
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
  return splitExpert(problem, withoutExpert(base, pair % k), Math.floor(pair / k), random);
}

/** Gives some of an expert's rows to a twin: those beyond a cut, or some from all over its region. */
function splitExpert(problem: Problem, base: ExpertsParameters, split: number, random: Random) {
  let { gate } = base;
  const shares = membershipsOf(problem, base);
  const whole = shares[split];
  let goesToTwin: (row: number) => boolean;
  if (problem.gateDesign.length > 1 && random.uniform() < CHANCES.cut) {
    const values = chooseAxis(problem, random);
    const best = random.uniform() < CHANCES.bestCut &&
      rankCuts(problem, values, whole, pooledVariance(problem, base, shares))[0];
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
    goesToTwin = splitInPlace(problem, whole, random);
    gate = [...gate, gate[split]];
  }
  shares.push(whole.map((share, row) => goesToTwin(row) ? share : 0));
  shares[split] = whole.map((share, row) => share - shares[base.variances.length][row]);
  if (!Number.isFinite(sum(gate.flat()))) return null;
  return fitToShares(problem, shares, random.uniform() < CHANCES.freshGate ? 2 + random.integer(4) : gate);
}

function shake(problem: Problem, base: ExpertsParameters, number: number): ExpertsParameters | null {
  const k = base.variances.length;
  const random = createRandom(problem.seed, k, number, 3);
  const factor = STEEP_SLOPE * (problem.y.length / STEEP_SLOPE) ** random.uniform() / steepestSlope(base);
  const softer = rescale(base, factor);
  const shift = random.integer(2) * random.uniform() * steepestSlope(softer) / 2;
  const gate = softer.gate.map((row) => row.with(0, random.normal(row[0], shift)));
  const shares = membershipsOf(problem, { ...base, gate });
  const drawn = sharesOfLabels(problem, k, (row) => random.categorical(shares.map((share) => share[row])));
  const start = fitToShares(problem, drawn, 10);
  return start && rescale(start, 10 ** random.uniform());
}

export function applyMove(problem: Problem, base: ExpertsParameters, move: Move): ExpertsParameters | null {
  if ("sharpen" in move) return sharpen(problem, base, move.sharpen, move.rank);
  if ("soften" in move) return soften(problem, base, move.soften, move.rows);
  if ("reassign" in move) return reassign(problem, base, move.reassign);
  if ("split" in move) {
    return splitExpert(
      problem,
      base,
      move.split,
      createRandom(problem.seed, base.variances.length, move.draw, 5),
    );
  }
  if ("remove" in move) {
    return fitToShares(
      problem,
      membershipsOf(problem, withoutExpert(base, move.remove)),
      base.gate.toSpliced(move.remove, 1),
    );
  }
  if ("narrow" in move) {
    return {
      ...base,
      variances: base.variances.with(
        move.narrow,
        Math.max(move.by * base.variances[move.narrow], VARIANCE_FLOOR),
      ),
    };
  }
  return "shake" in move ? shake(problem, base, move.shake) : rescale(base, move.rescale);
}
