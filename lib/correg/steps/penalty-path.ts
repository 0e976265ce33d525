import { finiteNumber, positiveNumber, refuseUnknownOptions } from "../../schema/values.ts";
import { tabulate } from "../../numeric/arrays.ts";
import type { ColumnSelector, Data } from "../../table/mod.ts";
import type { Warning } from "../../inference/fit.ts";
import { normalEquations } from "../fitting/normal-equations.ts";
import { solveAt, strengthGrid } from "../fitting/penalties.ts";
import { prepare, toEquation } from "../fitting/prepare.ts";
import type { LinearEquation } from "../result/types.ts";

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
  refuseUnknownOptions("penaltyPath", options, ["y", "x", "lassoShare", "strengths"]);
  if (options.y === undefined) throw new TypeError("penaltyPath needs the response, y.");
  const lassoShare = finiteNumber("lassoShare", options.lassoShare ?? 1);
  if (lassoShare < 0 || lassoShare > 1) {
    throw new RangeError(`lassoShare must be from 0 to 1: got ${lassoShare}`);
  }
  const design = prepare(data, options.x, options.y);
  const response = design.names.length;
  const columns = tabulate(response, (j) => j);
  const equations = normalEquations(design.correlations, columns, response);
  const scale = design.scales[response];
  const strengths = options.strengths ?? strengthGrid(equations, lassoShare).map((each) => each * scale);
  let last: Float64Array | undefined;
  const points = strengths.map((strength) => {
    last = solveAt(
      equations,
      { lassoShare, strength: positiveNumber("A strength", strength) / scale },
      true,
      last,
    );
    return { strength, ...toEquation(design, response, columns, last) };
  });
  return { points, warnings: design.warnings };
}
