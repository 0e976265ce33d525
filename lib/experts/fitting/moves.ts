// New starts made from the best fit so far. Every place for a sharp boundary is a local maximum, and so is
// every way of sharing out the experts, so starts alone would rarely get all of them right at once.
import { dot, moments, sum, tabulate } from "../../numeric/arrays.ts";
import { createRandom, type Random } from "../../numeric/random.ts";
import type { ExpertsParameters } from "../steps/experts.ts";
import { boundaryOf, chainOrder, steepnessOver, withBoundary } from "./chain.ts";
import { fitToShares, membershipsOf, residualsOf, sharesOfLabels, weightedSum } from "./memberships.ts";
import { isChain, type Problem, regress, type Shares, VARIANCE_FLOOR, withoutExpert } from "./problem.ts";
import { rankCuts } from "./segmentation.ts";
import { asGateRow, chooseAxis, curveThrough, tilt } from "./starts.ts";

const MOVES = { sharpen, soften, rescale, narrow, shake, reassign, split, remove };

/** A move's name and its arguments, as plain data that can reach a worker. */
export type Move = [name: keyof typeof MOVES, number, number?];

export function applyMove(problem: Problem, base: ExpertsParameters, [name, first, second = 0]: Move) {
  return MOVES[name](problem, base, first, second);
}

/** The logit's rise across a new step's gap: near its limit at the best cut, and free to slide at the others. */
const STEP_RISE = { best: 12, others: 6 };
/** A boundary found on a sample is spread over this many of its rows, between which the true place may lie. */
const RELAXED_ROWS = 3;
/** How often a split is a cut, a cut is the best one, and the gate is fitted afresh. Variety matters, not these. */
const CHANCES = { cut: 0.5, bestCut: 0.6, freshGate: 0.3 };
/** A gate with a steeper slope per standard deviation turns in too few rows for its boundary to slide far. */
const STEEP_SLOPE = 8;
/** The rows over which a boundary is spread: each a few times the last, as Newton's steps bridge the rest. */
const SPANS = { leader: [2, 6, 20, 100], rival: [6], large: [4, 30, 200], huge: [10] };
/** How many of the best cuts a leader's boundary tries. */
const LEADER_CUTS = 3;
/** A steepness whose logarithm is this near the present one would climb back to it. */
const NEARLY_SAME = 0.7;
/** A core with a fifth, or a twentieth, of its expert's spread. */
const NARROWINGS = [0.05, 0.003];
/** The likelihood is smooth in a boundary that takes more rows than this to turn, so it has one maximum. */
const FEW_ROWS = { chain: 300, plane: 200 };
/** Past this many rows each run is dear, so a boundary tries one span. */
const HUGE = 100_000;

function steepestSlope({ gate }: ExpertsParameters): number {
  return Math.max(...gate.map((row) => Math.hypot(...row.slice(1))));
}

function rescale(_: Problem, base: ExpertsParameters, factor: number): ExpertsParameters {
  return { ...base, gate: base.gate.map((row) => row.map((value) => factor * value)) };
}

/** Lets an expert settle on a tight core of its rows. */
function narrow(_: Problem, base: ExpertsParameters, j: number, factor: number): ExpertsParameters {
  return { ...base, variances: base.variances.with(j, Math.max(factor * base.variances[j], VARIANCE_FLOOR)) };
}

function pooledVariance({ weights, total }: Problem, base: ExpertsParameters, shares: Shares): number {
  return dot(base.variances, shares.map((share) => dot(share, weights))) / total;
}

/** Makes the boundary after this place in the chain a step, at the cut of this rank. */
function sharpen(problem: Problem, base: ExpertsParameters, place: number, rank: number) {
  const [before, after] = chainOrder(base.gate).slice(place);
  const shares = membershipsOf(problem, base);
  const both = shares[before].map((share, i) => share + shares[after][i]);
  const [axis] = problem.axes;
  const pooled = pooledVariance(problem, base, shares);
  const cut = rankCuts(problem, axis, both, pooled, boundaryOf(base.gate, place).at)[rank];
  if (!cut) return null;
  const rise = rank === 0 ? STEP_RISE.best : STEP_RISE.others;
  shares[before] = both.map((share, row) => axis[row] > cut.at ? 0 : share);
  shares[after] = both.map((share, row) => axis[row] > cut.at ? share : 0);
  return fitToShares(problem, shares, withBoundary(base.gate, place, cut.at, rise / cut.gap));
}

/** Spreads that boundary over this many rows. */
function soften(problem: Problem, base: ExpertsParameters, place: number, rows: number) {
  const { at } = boundaryOf(base.gate, place);
  const steepness = steepnessOver(problem, at, rows);
  if (!Number.isFinite(at * steepness)) return null;
  return { ...base, gate: withBoundary(base.gate, place, at, steepness) };
}

/** A fit to a sample, made fit to start on all rows: a step between two sampled rows would stay where it is. */
export function relax(sample: Problem, base: ExpertsParameters): ExpertsParameters {
  if (!isChain(sample)) return rescale(sample, base, Math.min(1, sample.y.length / 10 / steepestSlope(base)));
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
function splitInPlace(problem: Problem, share: Float64Array, random: Random): (row: number) => boolean {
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

/** A start for one expert fewer. */
function remove(problem: Problem, base: ExpertsParameters, j: number) {
  const others = withoutExpert(base, j);
  return fitToShares(problem, membershipsOf(problem, others), others.gate);
}

/** A start for one expert more. */
function split(problem: Problem, base: ExpertsParameters, number: number) {
  const k = base.variances.length;
  return splitExpert(problem, base, number % k, createRandom(problem.seed, k, number, 5));
}

/** Removes one expert and splits another. Successive numbers go through every such pair. */
function reassign(problem: Problem, base: ExpertsParameters, number: number): ExpertsParameters | null {
  const k = base.variances.length;
  const pairs = k * (k - 1);
  const random = createRandom(problem.seed, k, number, 1);
  const order = createRandom(problem.seed, k, Math.floor(number / pairs), 2).permutation(pairs);
  const pair = order[number % pairs];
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
    const isBeyond = (share: Float64Array): boolean =>
      weightedSum(problem, share, values) > cut * dot(share, problem.weights);
    gate = gate.map((row, j) =>
      j !== split && isBeyond(shares[j]) ? tilt(row, direction, cut, steepness) : row
    );
    gate = [...gate, tilt(gate[split], direction, cut, steepness)];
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

/** Draws every row's expert under a softer, shifted gate, and fits a sharp gate to the draws. */
function shake(problem: Problem, base: ExpertsParameters, number: number): ExpertsParameters | null {
  const k = base.variances.length;
  const random = createRandom(problem.seed, k, number, 3);
  const factor = STEEP_SLOPE * (problem.y.length / STEEP_SLOPE) ** random.uniform() / steepestSlope(base);
  const softer = rescale(problem, base, factor);
  const shift = random.integer(2) * random.uniform() * steepestSlope(softer) / 2;
  const gate = softer.gate.map((row) => row.with(0, random.normal(row[0], shift)));
  const shares = membershipsOf(problem, { ...base, gate });
  const drawn = sharesOfLabels(problem, k, (row) => random.categorical(shares.map((share) => share[row])));
  const start = fitToShares(problem, drawn, 10);
  return start && rescale(problem, start, 10 ** random.uniform());
}

/** For each boundary of a chain, its best `cuts` steps, and those of `spans` that differ from its own. */
function boundaryMoves(problem: Problem, { gate }: ExpertsParameters, cuts: number, spans: number[]) {
  return tabulate(isChain(problem) ? gate.length - 1 : 0, (place) => {
    const { at, steepness } = boundaryOf(gate, place);
    const differs = (rows: number): boolean =>
      rows < problem.y.length / 2 &&
      Math.abs(Math.log(steepnessOver(problem, at, rows) / steepness)) > NEARLY_SAME;
    const softer = spans.filter(differs).map((rows): Move => ["soften", place, rows]);
    return [...tabulate(cuts, (rank): Move => ["sharpen", place, rank]), ...softer];
  }).flat();
}

/** Moves without chance, worth trying once from each maximum: sharper and softer boundaries, narrower experts. */
export function fixedMoves(problem: Problem, base: ExpertsParameters, thorough: boolean): Move[] {
  if (!thorough) return boundaryMoves(problem, base, 1, SPANS.rival);
  const narrowings = problem.equalVariance ? [] : NARROWINGS;
  const narrower = base.variances.flatMap((_, j) => narrowings.map((by): Move => ["narrow", j, by]));
  return [...boundaryMoves(problem, base, LEADER_CUTS, SPANS.leader), ...narrower];
}

/** Random moves, with the `count` draws from number `first` on. */
export function randomMoves(problem: Problem, base: ExpertsParameters, first: number, count: number): Move[] {
  const draws = (name: Move[0]): Move[] => tabulate(count, (i) => [name, first + i]);
  const stuck = !isChain(problem) && steepestSlope(base) > STEEP_SLOPE;
  return [...draws("reassign"), ...stuck ? draws("shake") : []];
}

/** On all the rows of large data, only a boundary that few rows decide can differ from the sample's. */
export function finishingMoves(problem: Problem, base: ExpertsParameters): Move[] {
  const n = problem.y.length;
  if (!isChain(problem)) {
    return steepestSlope(base) < n / FEW_ROWS.plane ? [] : [["rescale", 10], ["rescale", 0.1]];
  }
  return boundaryMoves(problem, base, 1, n > HUGE ? SPANS.huge : SPANS.large).filter(([, place]) => {
    const { at, steepness } = boundaryOf(base.gate, place);
    return steepness > steepnessOver(problem, at, FEW_ROWS.chain);
  });
}
