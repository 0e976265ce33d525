// From a table to one matrix of correlations: codes the columns, then sorts, centres and scales.
import type { Warning } from "../../inference/fit.ts";
import { gramMatrix } from "../../kernels/gram.ts";
import { extent, sum, tabulate } from "../../numeric/arrays.ts";
import {
  chooseCodings,
  type CovariateCoding,
  covariateNames,
  encodeCovariates,
  GAP_LEVEL,
} from "../../table/covariates.ts";
import {
  type ColumnSelector,
  type Data,
  describeRow,
  numericColumn,
  pickRows,
  toTable,
} from "../../table/mod.ts";
import { quote } from "../../table/wording.ts";
import type { LinearEquation } from "../result/saved-structure.ts";
import { isConstant, refuseTooMany, type RowOptions, usefulCovariates } from "./columns.ts";
import { type Conditionals, type GapPattern, gapPatterns } from "./conditionals.ts";
import { addScaled, type Covariances } from "./normal-equations.ts";

/** Work of fewer multiplications takes a small part of a second, and is finished even after the time limit. */
const SMALL_WORK = 2e8;

/** The most distinct values that a few-valued column has. */
const FEW_VALUES = 10;

/** The square of a span beyond this, or below its inverse, is too near the end of floating point. */
const WIDEST_SPAN = 1e150;

export interface Design {
  inputs: CovariateCoding[];
  /** The columns that were passed over, by name. */
  leftOut: string[];
  warnings: Warning[];
  /** The number of rows, and the sum of their weights. */
  n: number;
  total: number;
  weights: Float64Array | null;
  /** Where a row stands in the user's data. */
  describeRow(row: number): string;
  /** Of the covariates. */
  names: string[];
  responseName: string | null;
  /** False for the levels of a text column. */
  explainable: boolean[];
  /** Standardised, with the response last. The same holds for the next four. */
  columns: Float64Array[];
  means: number[];
  scales: number[];
  /** The count of each value of a few-valued column. */
  counts: (Map<number, number> | null)[];
  /** Of the columns as they stand, with their gaps filled. */
  correlations: Covariances;
  /** False if time ran out first, which leaves the identity in their place. */
  correlated: boolean;
  /** When to give up work that a fit can do without: never, on a small table. */
  deadline: number;
  /** Where cells were missing. They hold their column's mean until gaps.ts fills them. */
  gaps: GapPattern[];
  /** With gaps, the correlations that EM expects of the complete columns, and the law that filled them. */
  expected?: Covariances;
  law?: Conditionals;
}

/** An order that depends on the rows' values alone, so that nothing after it depends on their order in the file. */
function canonicalOrder(keys: readonly Float64Array[]): Int32Array {
  return new Int32Array(keys[0].length).map((_, row) => row).sort((a, b) => {
    for (let j = 0; j < keys.length; j++) {
      const gap = keys[j][a] - keys[j][b];
      if (gap === 0) continue;
      const order = gap || Number(Number.isNaN(keys[j][a])) - Number(Number.isNaN(keys[j][b]));
      if (order !== 0) return order;
    }
    return 0;
  });
}

function countFew(values: Float64Array, weights: Float64Array | null): Map<number, number> | null {
  const counts = new Map<number, number>();
  for (let i = 0; i < values.length; i++) {
    if (Number.isNaN(values[i])) continue;
    const count = (counts.get(values[i]) ?? 0) + (weights ? weights[i] : 1);
    if (counts.set(values[i], count).size > FEW_VALUES) return null;
  }
  return new Map([...counts].sort(([a], [b]) => a - b));
}

/** By its observed cells. `weights` are already in `order`. */
function standardize(
  values: Float64Array,
  order: Int32Array,
  weights: Float64Array | null,
  name: string,
): { column: Float64Array; mean: number; scale: number } {
  const [low, high] = extent(values);
  if (!(high - low < WIDEST_SPAN && high - low > 1 / WIDEST_SPAN)) {
    throw new RangeError(
      `Column ${quote(name)} spans ${high - low}, whose square is out of range. Rescale it.`,
    );
  }
  // Taking out a value of the data first is exact, so that a column far from zero is centred to the last bit.
  const origin = values[order.find((row) => !Number.isNaN(values[row]))!];
  const column = new Float64Array(order.length);
  for (let i = 0; i < column.length; i++) column[i] = values[order[i]] - origin;
  let total = 0, mean = 0, squares = 0;
  for (let i = 0; i < column.length; i++) {
    if (Number.isNaN(column[i])) continue;
    total += weights ? weights[i] : 1;
    mean += (weights ? weights[i] : 1) * column[i];
  }
  mean /= total;
  for (let i = 0; i < column.length; i++) {
    if (!Number.isNaN(column[i])) {
      squares += (weights ? weights[i] : 1) * (column[i] - mean) * (column[i] - mean);
    }
  }
  const scale = Math.sqrt(squares / total);
  for (let i = 0; i < column.length; i++) column[i] = (column[i] - mean) / scale;
  return { column, mean: origin + mean, scale };
}

/** Fills in the correlations among these columns, in a design that had no time for them all. */
export function correlateAmong(
  { columns, weights, total, correlations }: Design,
  among: readonly number[],
): void {
  const products = gramMatrix(among.map((j) => columns[j]), undefined, { weights });
  among.forEach((i, a) =>
    among.forEach((j, b) => {
      if (i !== j) correlations.values[i * correlations.size + j] = products[a * among.length + b] / total;
    })
  );
}

/** A gap should not be the level that the others are measured against. */
const withGapLast = (coding: CovariateCoding): CovariateCoding => ({
  ...coding,
  levels: coding.levels.toSorted((a, b) => Number(a === GAP_LEVEL) - Number(b === GAP_LEVEL)),
});

export function designOf(
  data: Data,
  x: readonly string[] | string | undefined,
  y?: ColumnSelector,
  options: RowOptions & { timeLimit?: number } = {},
): Design {
  const timeUp = Date.now() + 1000 * (options.timeLimit ?? Infinity);
  if (typeof y === "function" && x === undefined) {
    throw new TypeError(
      "y is an accessor, so name the covariates in x: the columns that it reads must not be among them.",
    );
  }
  const table = toTable(data);
  const response = y === undefined ? undefined : numericColumn(table, y, "y");
  const { picked, kept, leftOut, warnings, weights: given } = usefulCovariates(table, x, response, options);
  const inputs = chooseCodings(picked).map((coding) => options.gaps === "use" ? withGapLast(coding) : coding);
  const names = covariateNames(inputs);
  refuseTooMany(names.length, kept.count);
  const columns = encodeCovariates(inputs, picked);
  const responses = response ? [pickRows(response.values, kept)] : [];
  if (response && isConstant(responses[0])) {
    throw new RangeError(
      `The response ${quote(response.name)} has 1 distinct value, so there is nothing to explain.`,
    );
  }
  const order = canonicalOrder([...responses, ...columns, ...given ? [given] : []]);
  const weights = given && Float64Array.from(order, (row) => given[row]);
  const total = weights ? sum(weights) : kept.count;
  const raw = [...columns, ...responses];
  const scaled = raw.map((values, j) => standardize(values, order, weights, names[j] ?? response!.name));
  const standardized = scaled.map(({ column }) => column);
  const gaps = options.gaps === "use" ? gapPatterns(standardized) : [];
  for (const { missing, rows } of gaps) {
    for (const j of missing) for (const row of rows) standardized[j][row] = 0;
  }
  const size = raw.length;
  const deadline = size ** 2 * (kept.count + 10 * size) > SMALL_WORK ? timeUp : Infinity;
  const values = Date.now() > deadline
    ? new Float64Array(size * size)
    : gramMatrix(standardized, undefined, { weights, deadline });
  const correlated = Date.now() <= deadline;
  if (correlated) { for (let i = 0; i < values.length; i++) values[i] /= total; }
  else values.fill(0);
  for (let j = 0; j < size && !correlated; j++) values[j * size + j] = 1;
  return {
    n: kept.count,
    total,
    weights,
    describeRow: (row) => describeRow(table, kept.indices?.[order[row]] ?? order[row]),
    inputs,
    names,
    responseName: response?.name ?? null,
    explainable: inputs.flatMap(({ type, levels }) =>
      type === "text" ? tabulate(levels.length - 1, () => false) : [true]
    ),
    columns: standardized,
    means: scaled.map(({ mean }) => mean),
    scales: scaled.map(({ scale }) => scale),
    counts: raw.map((values) => countFew(values, given)),
    correlations: { size, values },
    correlated,
    deadline,
    gaps,
    leftOut,
    warnings,
  };
}

/** A standardised regression of `column` on `regressors`, in the data's units. */
export function toEquation(
  { names, means, scales }: Design,
  column: number,
  regressors: readonly number[],
  coefficients: ArrayLike<number>,
): LinearEquation {
  const slopes = regressors.map((j, i) => coefficients[i] * scales[column] / scales[j]);
  return {
    intercept: regressors.reduce((rest, j, i) => rest - slopes[i] * means[j], means[column]),
    coefficients: Object.fromEntries(regressors.map((j, i) => [names[j], slopes[i]])),
  };
}

/** Heavy weights make rows no more numerous, and light ones make them fewer. */
export const rowsThatCount = ({ n, total }: Design): number => Math.min(n, Math.round(total));

/** The weighted mean of the products of two columns. */
export function meanProduct({ weights, total }: Design, a: Float64Array, b: Float64Array): number {
  let products = 0;
  for (let row = 0; row < a.length; row++) products += a[row] * b[row] * (weights ? weights[row] : 1);
  return products / total;
}

/** What a regression leaves of a standardised column, row by row. */
export function residualsOf(
  { columns }: Pick<Design, "columns">,
  column: number,
  regressors: readonly number[],
  coefficients: ArrayLike<number>,
): Float64Array {
  const residuals = columns[column].slice();
  regressors.forEach((j, k) => addScaled(residuals, columns[j], -coefficients[k]));
  return residuals;
}
