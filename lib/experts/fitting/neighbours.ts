// Which moves to try from a fit.
import { tabulate } from "../../numeric/arrays.ts";
import { boundaryOf, steepnessOver } from "./chain.ts";
import { type Move, STEEP_SLOPE, steepestSlope } from "./moves.ts";
import { isChain, type Problem } from "./problem.ts";
import type { ExpertsParameters } from "../steps/experts.ts";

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

/** For each boundary of a chain, its best `cuts` steps, and those of `spans` that differ from its own. */
function boundaryMoves(
  problem: Problem,
  { gate }: ExpertsParameters,
  cuts: number,
  spans: number[],
): Move[][] {
  return tabulate(gate.length - 1, (place) => {
    const { at, steepness } = boundaryOf(gate, place);
    const differs = (rows: number): boolean =>
      rows < problem.y.length / 2 &&
      Math.abs(Math.log(steepnessOver(problem, at, rows) / steepness)) > NEARLY_SAME;
    return [
      ...tabulate(cuts, (rank) => ({ sharpen: place, rank })),
      ...spans.filter(differs).map((rows) => ({ soften: place, rows })),
    ];
  });
}

/** Moves without chance, worth trying once from each maximum: sharper and softer boundaries, narrower experts. */
export function fixedMoves(problem: Problem, base: ExpertsParameters, thorough: boolean): Move[] {
  if (!thorough) return isChain(problem) ? boundaryMoves(problem, base, 1, SPANS.rival).flat() : [];
  const narrowings = problem.equalVariance ? [] : NARROWINGS;
  return [
    ...(isChain(problem) ? boundaryMoves(problem, base, LEADER_CUTS, SPANS.leader).flat() : []),
    ...base.variances.flatMap((_, narrow) => narrowings.map((by) => ({ narrow, by }))),
  ];
}

/** Random moves, with the `count` draws from number `first` on. */
export function randomMoves(problem: Problem, base: ExpertsParameters, first: number, count: number): Move[] {
  const draws = tabulate(count, (i) => first + i);
  const shakes = !isChain(problem) && steepestSlope(base) > STEEP_SLOPE ? draws : [];
  return [...draws.map((reassign) => ({ reassign })), ...shakes.map((shake) => ({ shake }))];
}

/** On all the rows of large data, only a boundary that few rows decide can differ from the sample's. */
export function finishingMoves(problem: Problem, base: ExpertsParameters): Move[] {
  const steepest = steepestSlope(base);
  if (!isChain(problem)) {
    return steepest < problem.y.length / FEW_ROWS.plane ? [] : [{ rescale: 10 }, { rescale: 0.1 }];
  }
  return boundaryMoves(problem, base, 1, problem.y.length > HUGE ? SPANS.huge : SPANS.large).filter(
    (_, place) => {
      const { at, steepness } = boundaryOf(base.gate, place);
      return steepness > steepnessOver(problem, at, FEW_ROWS.chain);
    },
  ).flat();
}
