// Regressions on rows that are already divided among the experts, for any kind of expert.
import { type EmOptions, type EmRun, runEm } from "../../inference/em.ts";
import type { ExpertSums } from "../../kernels/experts.ts";
import { sum } from "../../numeric/arrays.ts";
import { kindOf, passOver } from "../kinds/mod.ts";
import type { ExpertsParameters } from "../steps/experts.ts";
import { type Problem, withRows } from "./problem.ts";

/** IRLS takes a handful, and a t law's EM some dozens. */
const MOST_ITERATIONS = 500;

export interface BlockFit extends EmRun<ExpertsParameters> {
  sums: ExpertSums[];
}

/** The rows between each edge and the next. */
export function blocksOf(problem: Problem, edges: number[]): Problem[] {
  return edges.slice(1).map((to, j) => withRows(problem, (column) => column.subarray(edges[j], to)));
}

/** One expert for each block. They share any degrees of freedom and, if the first block says so, a variance. */
export function fitBlocks(given: Problem[], stopping: EmOptions = {}): BlockFit {
  const blocks = given.map((block) => ({ ...block, gateDesign: block.design.slice(0, 1) }));
  const { maximize, amend, fitToShares } = kindOf(blocks[0]);
  const passes = (at: ExpertsParameters, depth: "likelihood" | "statistics") =>
    blocks.map((block, j) =>
      passOver(block, {
        ...at,
        coefficients: [at.coefficients[j]],
        variances: [at.variances[j]],
        gate: [[0]],
      }, depth)
    );
  const likelihood = (at: ExpertsParameters): number =>
    sum(passes(at, "likelihood").map((own) => own.logLikelihood));
  const starts = blocks.map((block) => fitToShares(block, [block.design[0]]));
  const pooled = sum(starts.map(({ variances }, j) => variances[0] * blocks[j].total)) /
    sum(blocks.map(({ total }) => total));
  const start = {
    ...starts[0],
    coefficients: starts.map(({ coefficients }) => coefficients[0]),
    variances: starts.map(({ variances }) => blocks[0].equalVariance ? pooled : variances[0]),
    gate: [],
  };
  let sums: ExpertSums[] = [];
  const pass = (from: ExpertsParameters) => {
    const all = passes(from, "statistics");
    const logLikelihood = sum(all.map((own) => own.logLikelihood));
    sums = all.map(({ experts }) => experts[0]);
    const next = { ...maximize(blocks[0], from, sums), gate: [] };
    return { logLikelihood, next: amend?.(likelihood, from, next, logLikelihood) ?? next };
  };
  return { ...runEm({ pass }, start, { ...stopping, maxIterations: MOST_ITERATIONS }), sums };
}
