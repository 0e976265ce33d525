// The readable steps work on these plain arrays. Columns are centred, which accounts for every intercept.
import { refuseUnknownOptions } from "../../schema/values.ts";
import type { ColumnSelector, Data } from "../../table/mod.ts";
import { prepare } from "../fitting/prepare.ts";
import { Regressions } from "../fitting/regressions.ts";
import { readStructure } from "../fitting/structure.ts";
import type { Structure } from "../result/types.ts";

/** Centred data, split by a structure. */
export interface CorregProblem {
  /** The response Y. */
  y: readonly number[];
  /** The columns of X1. */
  free: readonly (readonly number[])[];
  /** The columns of X2. */
  explained: readonly (readonly number[])[];
  /** For each explained column, the positions in `free` of its regressors. */
  regressors: readonly (readonly number[])[];
}

/** The parameters of Y = X1 A1 + X2 A2 + ε and X2 = X1 B + ε2. */
export interface CorregState {
  /** A1. */
  freeCoefficients: number[];
  /** A2. */
  explainedCoefficients: number[];
  /** B: for each explained column, a coefficient for every free one, 0 outside the structure. */
  subCoefficients: number[][];
  /** The variance of ε. */
  variance: number;
  /** The diagonal of Σ: the variance of each sub-regression's noise. */
  subVariances: number[];
}

/**
 * Centres the columns and splits them by a structure, for the steps. The rows come out sorted by the response.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { splitColumns } from "@latentkit/models/correg";
 *
 * const data = { a: [1, 2, 3, 6], b: [2, 4, 7, 11], y: [0, 1, 2, 5] };
 * const problem = splitColumns(data, { y: "y", structure: { b: ["a"] } });
 * assert.deepEqual(problem.explainedNames, ["b"]);
 * assert.ok(Math.abs(problem.free[0][0] + 2) < 1e-12);
 * ```
 */
export function splitColumns(
  data: Data,
  options: { y: ColumnSelector; x?: readonly string[]; structure: Structure },
): CorregProblem & { freeNames: string[]; explainedNames: string[] } {
  refuseUnknownOptions("splitColumns", options, ["y", "x", "structure"]);
  if (options.y === undefined) throw new TypeError("splitColumns needs the response, y.");
  const design = prepare(data, options.x, options.y);
  const lost = design.warnings.find(({ code }) => code === "rows-dropped");
  if (lost) throw new RangeError(`The steps need complete rows. ${lost.message}`);
  const structure = readStructure(options.structure, design);
  const { free, explained, response } = new Regressions(design.correlations, design.n, structure);
  const centred = (j: number): number[] => Array.from(design.columns[j], (value) => value * design.scales[j]);
  return {
    y: centred(response),
    free: free.map(centred),
    explained: explained.map(centred),
    regressors: explained.map((j) => structure[j].map((regressor) => free.indexOf(regressor))),
    freeNames: free.map((j) => design.names[j]),
    explainedNames: explained.map((j) => design.names[j]),
  };
}

export function needLength(name: string, values: ArrayLike<unknown>, length: number): void {
  if (values?.length !== length) {
    throw new RangeError(`${name} must have ${length} entries: got ${values?.length}`);
  }
}

/** `target` less each column times its coefficient. */
export function subtractColumns(
  target: readonly number[],
  columns: readonly (readonly number[])[],
  coefficients: readonly number[],
): number[] {
  needLength("A list of coefficients", coefficients, columns.length);
  for (const column of columns) needLength("Each column", column, target.length);
  return target.map((value, row) =>
    columns.reduce((rest, column, j) => rest - coefficients[j] * column[row], value)
  );
}

/** X2 − X1 B, a column for each sub-regression. */
export function subResiduals(
  { free, explained }: CorregProblem,
  subCoefficients: readonly number[][],
): number[][] {
  needLength("subCoefficients", subCoefficients, explained.length);
  return explained.map((column, j) => subtractColumns(column, free, subCoefficients[j]));
}

/** Y − X1 A1 − X2 A2. */
export function responseResiduals(
  { y, free, explained }: CorregProblem,
  state: Pick<CorregState, "freeCoefficients" | "explainedCoefficients">,
): number[] {
  return subtractColumns(
    subtractColumns(y, free, state.freeCoefficients),
    explained,
    state.explainedCoefficients,
  );
}
