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
/** The slopes to which a whole gate is softened, and the factors by which it is sharpened; spaced likewise. */
const SOFTER_SLOPES = [2, 8, 30, 100];
const SHARPER_FACTORS = [4, 30];
/** A steepness within a factor of about two of the present one would climb back to it. */
const NEARLY_SAME = { logRatio: 0.7, factor: 0.6 };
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
      Math.abs(Math.log(steepnessOver(problem, at, rows) / steepness)) > NEARLY_SAME.logRatio;
    return [
      ...tabulate(cuts, (rank) => ({ sharpen: place, rank })),
      ...spans.filter(differs).map((rows) => ({ soften: place, rows })),
    ];
  });
}

/** Moves without chance, worth trying once from each maximum: a sharper and a softer gate, narrower experts. */
export function fixedMoves(problem: Problem, base: ExpertsParameters, thorough: boolean): Move[] {
  if (!thorough) return isChain(problem) ? boundaryMoves(problem, base, 1, SPANS.rival).flat() : [];
  const softer = SOFTER_SLOPES.map((slope) => slope / steepestSlope(base)).filter((factor) =>
    factor < NEARLY_SAME.factor
  );
  const factors = problem.gateDesign.length > 1 ? [...SHARPER_FACTORS, ...softer] : [];
  const narrowings = problem.equalVariance ? [] : NARROWINGS;
  return [
    ...(isChain(problem) ? boundaryMoves(problem, base, LEADER_CUTS, SPANS.leader).flat() : []),
    ...factors.map((rescale) => ({ rescale })),
    ...base.variances.flatMap((_, narrow) => narrowings.map((by) => ({ narrow, by }))),
  ];
}

/** Random moves, with the `count` draws from number `first` on. */
export function randomMoves(problem: Problem, base: ExpertsParameters, first: number, count: number): Move[] {
  const boundaries = base.variances.length - 1;
  const draws = tabulate(count, (i) => first + i);
  const extra: Move[] = !isChain(problem)
    ? steepestSlope(base) > STEEP_SLOPE ? draws.map((shake) => ({ shake })) : []
    : draws.filter((draw) => boundaries > 1 && draw % 2 === 0).map((draw) => ({
      mingle: draw / 2 % boundaries,
      draw,
    }));
  return [...draws.map((reassign) => ({ reassign })), ...extra];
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
