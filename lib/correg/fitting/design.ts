// Sorts, centres and scales the data once, and reduces it to one matrix of correlations.
import { gramMatrix } from "../../kernels/gram.ts";
import { extent, moments, tabulate } from "../../numeric/arrays.ts";
import { covariateNames } from "../../table/covariates.ts";
import { type ColumnSelector, type Data, numericColumn, pickRows, toTable } from "../../table/mod.ts";
import { quote } from "../../table/wording.ts";
import type { LinearEquation } from "../result/saved-structure.ts";
import { type Covariates, isConstant, readCovariates } from "./columns.ts";
import type { Covariances } from "./normal-equations.ts";

/** The most distinct values that a few-valued column has. */
const FEW_VALUES = 10;

/** The square of a span beyond this, or below its inverse, is too near the end of floating point. */
const WIDEST_SPAN = 1e150;

export interface Design extends Pick<Covariates, "inputs" | "leftOut" | "warnings"> {
  n: number;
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
  correlations: Covariances;
}

/** An order that depends on the rows' values alone, so that nothing after it depends on their order in the file. */
function canonicalOrder(keys: readonly Float64Array[]): Int32Array {
  return new Int32Array(keys[0].length).map((_, row) => row).sort((a, b) => {
    for (let j = 0; j < keys.length; j++) {
      const gap = keys[j][a] - keys[j][b];
      if (gap !== 0) return gap;
    }
    return 0;
  });
}

function countFew(values: Float64Array): Map<number, number> | null {
  const counts = new Map<number, number>();
  for (let i = 0; i < values.length; i++) {
    if (counts.set(values[i], (counts.get(values[i]) ?? 0) + 1).size > FEW_VALUES) return null;
  }
  return new Map([...counts].sort(([a], [b]) => a - b));
}

function standardize(
  values: Float64Array,
  order: Int32Array,
  name: string,
): { column: Float64Array; mean: number; scale: number } {
  const [low, high] = extent(values);
  if (!(high - low < WIDEST_SPAN && high - low > 1 / WIDEST_SPAN)) {
    throw new RangeError(
      `Column ${quote(name)} spans ${high - low}, whose square is out of range. Rescale it.`,
    );
  }
  // Taking out a value of the data first is exact, so that a column far from zero is centred to the last bit.
  const origin = values[order[0]];
  const column = new Float64Array(order.length);
  for (let i = 0; i < column.length; i++) column[i] = values[order[i]] - origin;
  const { mean, variance } = moments(column);
  const scale = Math.sqrt(variance);
  for (let i = 0; i < column.length; i++) column[i] = (column[i] - mean) / scale;
  return { column, mean: origin + mean, scale };
}

export function designOf(data: Data, x: readonly string[] | string | undefined, y?: ColumnSelector): Design {
  if (typeof y === "function" && x === undefined) {
    throw new TypeError(
      "y is an accessor, so name the covariates in x: the columns that it reads must not be among them.",
    );
  }
  const table = toTable(data);
  const response = y === undefined ? undefined : numericColumn(table, y, "y");
  const { inputs, columns, kept, leftOut, warnings } = readCovariates(table, x, response);
  const names = covariateNames(inputs);
  const responses = response ? [pickRows(response.values, kept)] : [];
  if (response && isConstant(responses[0])) {
    throw new RangeError(
      `The response ${quote(response.name)} has 1 distinct value, so there is nothing to explain.`,
    );
  }
  const order = canonicalOrder([...responses, ...columns]);
  const raw = [...columns, ...responses];
  const scaled = raw.map((values, j) => standardize(values, order, names[j] ?? response!.name));
  const standardized = scaled.map(({ column }) => column);
  const values = gramMatrix(standardized);
  for (let i = 0; i < values.length; i++) values[i] /= kept.count;
  return {
    n: kept.count,
    inputs,
    names,
    responseName: response?.name ?? null,
    explainable: inputs.flatMap(({ type, levels }) =>
      type === "text" ? tabulate(levels.length - 1, () => false) : [true]
    ),
    columns: standardized,
    means: scaled.map(({ mean }) => mean),
    scales: scaled.map(({ scale }) => scale),
    counts: raw.map(countFew),
    correlations: { size: raw.length, values },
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

/** What a regression leaves of a standardised column, row by row. */
export function residualsOf(
  { columns }: Pick<Design, "columns">,
  column: number,
  regressors: readonly number[],
  coefficients: ArrayLike<number>,
): Float64Array {
  const residuals = columns[column].slice();
  regressors.forEach((j, k) => {
    const [values, amount] = [columns[j], coefficients[k]];
    if (amount !== 0) { for (let i = 0; i < residuals.length; i++) residuals[i] -= amount * values[i]; }
  });
  return residuals;
}
