// Which moves to try from a fit.
import { tabulate } from "../../numeric/arrays.ts";
import { boundaryOf, steepnessOver } from "./chain.ts";
import { type Move, steepestSlope } from "./moves.ts";
import { isChain, type Problem } from "./problem.ts";
import type { ExpertsParameters } from "../steps/experts.ts";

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
      rows < problem.y.length / 2 && Math.abs(Math.log(steepnessOver(problem, at, rows) / steepness)) > 0.7;
    return [
      ...tabulate(cuts, (rank) => ({ sharpen: place, rank })),
      ...spans.filter(differs).map((rows) => ({ soften: place, rows })),
    ];
  });
}

/** Moves without chance, worth trying once from each maximum: a sharper and a softer gate, narrower experts. */
export function fixedMoves(problem: Problem, base: ExpertsParameters, thorough: boolean): Move[] {
  if (!thorough) return isChain(problem) ? boundaryMoves(problem, base, 1, [6]).flat() : [];
  const softer = [2, 8, 30, 100].map((slope) => slope / steepestSlope(base)).filter((factor) => factor < 0.6);
  const factors = problem.gateDesign.length > 1 ? [4, 30, ...softer] : [];
  const narrowings = problem.equalVariance ? [] : [0.05, 0.003];
  return [
    ...(isChain(problem) ? boundaryMoves(problem, base, 3, [2, 6, 20, 100]).flat() : []),
    ...factors.map((rescale) => ({ rescale })),
    ...base.variances.flatMap((_, narrow) => narrowings.map((by) => ({ narrow, by }))),
  ];
}

/** Random moves, with the `count` draws from number `first` on. */
export function randomMoves(problem: Problem, base: ExpertsParameters, first: number, count: number): Move[] {
  const boundaries = base.variances.length - 1;
  const draws = tabulate(count, (i) => first + i);
  const extra: Move[] = !isChain(problem)
    ? steepestSlope(base) > 8 ? draws.map((shake) => ({ shake })) : []
    : draws.filter((draw) => boundaries > 1 && draw % 2 === 0).map((draw) => ({
      mingle: draw / 2 % boundaries,
      draw,
    }));
  return [...draws.map((reassign) => ({ reassign })), ...extra];
}

/** On all the rows of large data, only a boundary that few rows decide can differ from the sample's. */
export function finishingMoves(problem: Problem, base: ExpertsParameters): Move[] {
  const steepest = steepestSlope(base);
  if (!isChain(problem)) return steepest < problem.y.length / 200 ? [] : [{ rescale: 10 }, { rescale: 0.1 }];
  return boundaryMoves(problem, base, 1, problem.y.length > 100_000 ? [10] : [4, 30, 200]).filter(
    (_, place) => {
      const { at, steepness } = boundaryOf(base.gate, place);
      return steepness > steepnessOver(problem, at, 300);
    },
  ).flat();
}
