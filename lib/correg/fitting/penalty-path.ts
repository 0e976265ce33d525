// Penalised regressions on their own, with no structure.
import type { Warning } from "../../inference/fit.ts";
import { tabulate } from "../../numeric/arrays.ts";
import * as option from "../../schema/options.ts";
import { finiteNumber, positiveNumber } from "../../schema/values.ts";
import type { ColumnSelector, Data } from "../../table/mod.ts";
import { RESPONSE_OPTIONS, SEARCH_OPTIONS } from "../options.ts";
import type { LinearEquation } from "../result/saved-structure.ts";
import { designOf, toEquation } from "./design.ts";
import { normalEquations } from "./normal-equations.ts";
import { solveAt, strengthGrid } from "./penalties.ts";

/** Options of `penaltyPath`. */
export interface PenaltyPathOptions {
  /** The response. */
  y: ColumnSelector;
  /** The covariates. By default every other column. */
  x?: readonly string[];
  /** 1 (the default) for the lasso, 0 for ridge, and between for the elastic net: glmnet's alpha. */
  lassoShare?: number;
  /** On the scale of glmnet's lambda. By default they run from nearly nothing left to nearly least squares. */
  strengths?: readonly number[];
}

function share(name: string, value: unknown): number {
  const number = finiteNumber(name, value);
  if (number >= 0 && number <= 1) return number;
  throw new RangeError(`${name} must be from 0 to 1: got ${value}`);
}

const PATH_OPTIONS = {
  y: RESPONSE_OPTIONS.y,
  x: SEARCH_OPTIONS.x,
  lassoShare: option.custom(share, { default: 1 }),
  strengths: option.unchecked<readonly number[]>(),
} satisfies option.Declarations<PenaltyPathOptions>;

/** Penalised regressions at several strengths. */
export interface PenaltyPath {
  /** One equation for each strength, in the data's units. */
  points: (LinearEquation & { strength: number })[];
  /** About rows and columns that were left out. */
  warnings: Warning[];
}

/**
 * The lasso, ridge or elastic net of a response on standardised covariates, solved to rounding error at each
 * strength. It uses no structure.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { penaltyPath } from "@latentkit/models/correg";
 *
 * const data = { a: [-1, -1, 1, 1], b: [-1, 1, -1, 1], y: [-4, -2, 2, 4] };
 * const [{ coefficients }] = penaltyPath(data, { y: "y", strengths: [2] }).points;
 * // On uncorrelated columns the lasso takes the strength off each slope: 3 and 1 become 1 and 0.
 * assert.ok(Math.abs(coefficients.a - 1) < 1e-12 && coefficients.b === 0);
 * ```
 */
export function penaltyPath(data: Data, options: PenaltyPathOptions): PenaltyPath {
  const { y, x, lassoShare, strengths: asked } = option.readOptions("penaltyPath", PATH_OPTIONS, options);
  if (y === undefined) throw new TypeError("penaltyPath needs the response, y.");
  const design = designOf(data, x, y);
  const response = design.names.length;
  const columns = tabulate(response, (j) => j);
  const equations = normalEquations(design.correlations, columns, response);
  const scale = design.scales[response];
  const strengths = asked ?? strengthGrid(equations, lassoShare).map((each) => each * scale);
  let last: Float64Array | undefined;
  const points = strengths.map((strength) => {
    const shrinkage = { lassoShare, strength: positiveNumber("A strength", strength) / scale };
    last = solveAt(equations, shrinkage, true, last);
    return { strength, ...toEquation(design, response, columns, last) };
  });
  return { points, warnings: design.warnings };
}
