// The data and the settings of one candidate model, in the form that the search works on.
import type { ExpertColumns } from "../../kernels/experts.ts";
import { createRandom } from "../../numeric/random.ts";
import type { Basis } from "./basis.ts";
import type { GateUpdate } from "../steps/gate.ts";
import type { ExpertsParameters } from "../steps/experts.ts";

/**
 * What the search works on. The response has variance 1, both designs are orthonormal under the weights,
 * equal rows are folded into one, and rows are sorted along the first axis.
 */
export interface Problem extends ExpertColumns {
  /** The gate's covariates or, if it has none, the experts'; each with mean 0 and variance 1. */
  axes: Float64Array[];
  /** What the columns of `design` and of `gateDesign` stand for. */
  basis: Basis;
  gateBasis: Basis;
  /** The sum of the weights. */
  total: number;
  /** The name of the experts' kind. */
  kind: string;
  equalVariance: boolean;
  gateUpdate: GateUpdate;
  seed: number;
}

/** Each expert's share of each row: a column for each expert. */
export type Shares = Float64Array[];

/** Relative to the variance of the response. Only an exact fit reaches it. */
export const VARIANCE_FLOOR = 1e-16;

export const atFloor = (variance: number): boolean => variance < 1.001 * VARIANCE_FLOOR;

/** Whether the gate is linear in one covariate, so that experts follow one another in a chain. */
export function isChain({ axes, gateDesign }: Problem): boolean {
  return axes.length === 1 && gateDesign.length === 2;
}

/** About `size` rows spread along the axis, drawn in proportion to their weights. */
export function sampleOf(problem: Problem, size: number): Problem {
  const random = createRandom(problem.seed, 0);
  const stride = problem.total / size;
  const rows: number[] = [];
  const counts: number[] = [];
  for (let drawn = 0, row = 0, passed = problem.weights[0]; drawn < size; drawn++) {
    const target = (drawn + random.uniform()) * stride;
    while (passed < target && row < problem.y.length - 1) passed += problem.weights[++row];
    if (rows.at(-1) === row) counts[counts.length - 1]++;
    else counts[rows.push(row) - 1] = 1;
  }
  const pick = (column: Float64Array): Float64Array => Float64Array.from(rows, (row) => column[row]);
  return {
    ...problem,
    y: pick(problem.y),
    design: problem.design.map(pick),
    gateDesign: problem.gateDesign.map(pick),
    axes: problem.axes.map(pick),
    weights: Float64Array.from(counts),
    total: size,
  };
}

/** Σ coefficient × column, at one row. */
export function combineAt(
  columns: readonly Float64Array[],
  coefficients: readonly number[],
  row: number,
): number {
  let total = 0;
  for (let c = 0; c < columns.length; c++) total += coefficients[c] * columns[c][row];
  return total;
}

export function withoutExpert(
  { coefficients, gate, variances }: ExpertsParameters,
  j: number,
): ExpertsParameters {
  return {
    coefficients: coefficients.toSpliced(j, 1),
    gate: gate.toSpliced(j, 1),
    variances: variances.toSpliced(j, 1),
  };
}
