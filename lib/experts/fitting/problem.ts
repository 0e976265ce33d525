// The data and the settings of one candidate model, as the search works on them, and least squares on its rows.
import type { ExpertColumns } from "../../kernels/experts.ts";
import { sum } from "../../numeric/arrays.ts";
import { createRandom } from "../../numeric/random.ts";
import { factorSemidefinite, regressOnGram } from "../../numeric/semidefinite.ts";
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
  /** Holds the first intercept of the gate where it is, as the profile of a boundary's place needs. */
  pinned?: boolean;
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
  return withRows(
    problem,
    (column) => Float64Array.from(rows, (row) => column[row]),
    Float64Array.from(counts),
  );
}

/** The problem on the rows that `pick` takes from a column. */
export function withRows(
  problem: Problem,
  pick: (column: Float64Array) => Float64Array,
  weights: Float64Array = pick(problem.weights),
): Problem {
  const { outcome } = problem;
  return {
    ...problem,
    y: pick(problem.y),
    outcome: outcome && { values: pick(outcome.values), sizes: outcome.sizes && pick(outcome.sizes) },
    design: problem.design.map(pick),
    gateDesign: problem.gateDesign.map(pick),
    axes: problem.axes.map(pick),
    weights,
    total: sum(weights),
  };
}

/** Σ coefficient × column, at one row. */
export function combineAt(columns: Float64Array[], coefficients: readonly number[], row: number): number {
  let total = 0;
  for (let c = 0; c < columns.length; c++) total += coefficients[c] * columns[c][row];
  return total;
}

export function withoutExpert({ coefficients, gate, variances, ...shared }: ExpertsParameters, j: number) {
  const drop = <T>(list: readonly T[]): T[] => list.toSpliced(j, 1);
  return { ...shared, coefficients: drop(coefficients), gate: drop(gate), variances: drop(variances) };
}

/** A smaller share of a row would be lost in rounding. */
const LEAST_SHARE = 1e-12;

export type Regression = Pick<Problem, "design" | "y" | "weights">;

/** Running least squares: add rows, then read the residual sum of squares. */
export class RunningFit {
  /** The lower triangle of the weighted Gram matrix of the design and the response. */
  readonly gram: Float64Array;
  readonly size: number;
  /** Σ of the shares of the rows added. */
  rows = 0;
  readonly #weights: Float64Array;
  readonly #columns: Float64Array[];
  readonly #work: Float64Array;

  constructor({ design, y, weights }: Regression) {
    this.#weights = weights;
    this.#columns = [...design, y];
    this.size = this.#columns.length;
    this.gram = new Float64Array(this.size ** 2);
    this.#work = new Float64Array(this.size ** 2);
  }

  get weight(): number {
    return this.gram[0];
  }

  addRow(row: number, share: number = 1): void {
    if (!(share > LEAST_SHARE)) return;
    const { size, gram } = this;
    const columns = this.#columns;
    const values = this.#work;
    const weight = share * this.#weights[row];
    for (let a = 0; a < size; a++) {
      const scaled = weight * (values[a] = columns[a][row]);
      for (let b = 0; b <= a; b++) gram[a * size + b] += scaled * values[b];
    }
    this.rows += share;
  }

  addFit(other: RunningFit): void {
    for (let i = 0; i < this.gram.length; i++) this.gram[i] += other.gram[i];
    this.rows += other.rows;
  }

  squares(): number {
    this.#work.set(this.gram);
    return factorSemidefinite(this.#work, this.size)[this.size ** 2 - 1];
  }
}

export function regress(problem: Regression, share: Float64Array) {
  const fit = new RunningFit(problem);
  for (let row = 0; row < share.length; row++) fit.addRow(row, share[row]);
  return { weight: fit.weight, ...regressOnGram(fit.gram, fit.size) };
}
