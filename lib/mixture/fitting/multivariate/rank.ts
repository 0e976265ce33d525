// Whether the data can support correlations at all: one normal is fitted, and its covariance examined.
import { thinIndices } from "../../../display/mod.ts";
import { runEm } from "../../../inference/em.ts";
import { sum, tabulate } from "../../../numeric/arrays.ts";
import { cholesky, choleskyInverse } from "../../../numeric/cholesky.ts";
import { factorSemidefinite } from "../../../numeric/semidefinite.ts";
import { countOf, quote, quoteList } from "../../../table/wording.ts";
import { type CovarianceForm, FORMS } from "../../steps/covariance/mod.ts";
import { SPREAD_FLOOR } from "../one-column/prepare.ts";
import { gaussiansEmModel } from "./em-model.ts";
import type { Gaussians } from "./parameters.ts";
import type { WorkingColumns } from "./prepare.ts";
import { type Rows, takeRows } from "./rows.ts";
import { type Constraints, sphereOf } from "./update.ts";

const MOST_CORRELATED_COLUMNS = 200;
const MOST_ITERATED_ROWS = 10_000;

/** A column is a function of others when they leave less than this part of its variance unexplained. */
const UNEXPLAINED = 1e-10;
/** Below this, rounding error would pass for variance. */
const LOWEST_FLOOR = 1e-13;
/** A row is far when its typical cell is this many spreads from the centre. */
const FAR_ROW = 5;

/** What the rows say when taken as one group. */
export interface WholeData {
  /** One normal for the bulk of the rows; diagonal if correlations were not asked for or cannot be fitted. */
  normal: Gaussians;
  /** Why correlations cannot be fitted, and the remedy. */
  obstacle: string | null;
  /** About the least variance of `normal` in any direction, if it has correlations. */
  thinnest?: number;
}

/** Far rows are weighted down, which keeps an exact relation exact but stops an outlier from faking one. */
function fitOneNormal(rows: Rows, form: CovarianceForm): Gaussians {
  const { dimension, count, values } = rows;
  const weights = new Float64Array(count);
  for (let i = 0; i < count; i++) {
    let squares = 0;
    for (let a = 0; a < dimension; a++) squares += values[i * dimension + a] ** 2 || 0;
    weights[i] = 1 / Math.max(1, squares / (FAR_ROW ** 2 * dimension));
  }
  const sphere = tabulate(dimension, () => 1);
  const diagonal = !!FORMS[form].diagonal;
  const identity = diagonal ? sphere : sphere.flatMap((_, a) => sphere.map((_, b) => +(a === b)));
  const start = {
    weights: [1],
    means: new Float64Array(dimension),
    covariances: new Float64Array(identity),
    diagonal,
  };
  const modelOf = (some: Rows) => gaussiansEmModel(some, 1, { form, floor: LOWEST_FLOOR, sphere });
  const all = { ...rows, weights };
  // Gaps take many passes, which are made on a sample. Without them one pass is exact from anywhere.
  const some = rows.patternOf && takeRows(all, thinIndices(count, MOST_ITERATED_ROWS));
  const near = some
    ? runEm(modelOf(some), start, { tolerance: 1e-6 * some.count, maxIterations: 200 }).parameters
    : start;
  return modelOf(all).pass(near).next ?? near;
}

/** Each column that earlier ones determine, with the columns that it depends on. */
function exactRelations(covariance: Float64Array, size: number): { column: number; sources: number[] }[] {
  const variance = (a: number): number => covariance[a * size + a];
  const factor = factorSemidefinite(
    covariance.slice(),
    size,
    (pivot, a) => pivot > UNEXPLAINED * variance(a) + 100 * LOWEST_FLOOR ? pivot : 0,
  );
  return tabulate(size, (a) => a).filter((a) => factor[a * size + a] === 0).map((column) => {
    const slopes = factor.slice(column * size, column * size + column);
    for (let a = column - 1; a > 0; a--) {
      for (let b = 0; b < a; b++) slopes[b] -= factor[a * size + b] * slopes[a];
    }
    return {
      column,
      sources: tabulate(column, (a) => a).filter((a) =>
        slopes[a] ** 2 * variance(a) > UNEXPLAINED * variance(column)
      ),
    };
  });
}

const SIMPLER = 'set covariance to "diagonal" or "spherical"';

export function examineWholeData(
  { rows, names, counts }: WorkingColumns,
  correlations: boolean,
): WholeData {
  const without = (obstacle: string | null): WholeData => ({
    normal: fitOneNormal(rows, "diagonal"),
    obstacle,
  });
  if (!correlations) return without(null);
  const { dimension, count } = rows;
  if (count <= dimension) {
    return without(
      `${countOf(count, "row")} cannot settle the correlations of ${dimension} columns (${
        quoteList(names, 12)
      }). Use at most ${countOf(count - 1, "column")}, or ${SIMPLER}`,
    );
  }
  const sparse = names.filter((_, a) => counts[a] <= dimension);
  if (sparse.length > 0) {
    return without(
      `the correlations of ${dimension} columns need more than ${dimension} values in each, and there are no more in ${
        quoteList(sparse, 12)
      }. Leave such columns out of y, or ${SIMPLER}`,
    );
  }
  if (dimension > MOST_CORRELATED_COLUMNS) {
    return without(
      `correlations are limited to ${MOST_CORRELATED_COLUMNS} columns, and y has ${dimension}. Use fewer, or ${SIMPLER}`,
    );
  }
  const normal = fitOneNormal(rows, "full");
  const relations = exactRelations(normal.covariances, dimension);
  if (relations.length === 0) {
    const factor = dimension > 1 && cholesky(normal.covariances, dimension, 0);
    const precisions = factor &&
      choleskyInverse(factor, dimension).filter((_, i) => i % (dimension + 1) === 0);
    return { normal, obstacle: null, thinnest: precisions ? 1 / sum(precisions) : undefined };
  }
  const facts = relations.slice(0, 3).map(({ column, sources }) =>
    `column ${quote(names[column])} is ${
      sources.length > 0
        ? `an exact linear function of ${quoteList(sources.map((a) => names[a]), 12)}`
        : "all but constant"
    }`
  );
  const where = rows.patternOf ? ", in the rows that have them all" : "";
  return without(
    `${facts.join("; ")}${where}. Leave ${
      quoteList(relations.map(({ column }) => names[column]), 12)
    } out of y, or ${SIMPLER}`,
  );
}

/** The floor is the one-column fit's, but lower where strong correlations make the data itself thin. */
export function constraintsFor(
  form: CovarianceForm,
  { scales, rounding, rows, totalWeight }: WorkingColumns,
  { thinnest = 1 }: WholeData,
): Constraints {
  return {
    form,
    floor: Math.max(
      SPREAD_FLOOR ** 2 * (FORMS[form].diagonal ? 1 : Math.min(1, 100 * thinnest)),
      LOWEST_FLOOR,
    ),
    sphere: sphereOf(scales),
    rounding,
    oneRow: 1 / Math.max(rows.count, totalWeight),
  };
}
