// What a fitted mixture of experts says about new rows.
import { SIMULATE_OPTIONS, type SimulateOptions } from "../../inference/options.ts";
import { PLUG_IN_OPTION, type PlugInOption } from "../../inference/uncertainty.ts";
import * as option from "../../schema/options.ts";
import { argMax, tabulate } from "../../numeric/arrays.ts";
import { createRandom } from "../../numeric/random.ts";
import type { Columns, ColumnSelector, Data } from "../../table/mod.ts";
import type { Table } from "../../table/mod.ts";
import { describeRow, hasColumn, numericColumn, toTable } from "../../table/mod.ts";
import {
  columnAsCoded,
  type CovariateCoding,
  covariateNames,
  encodeCovariates,
} from "../../table/covariates.ts";
import { unusedName } from "../../table/names.ts";
import { countOf, quote, quoteList } from "../../table/wording.ts";
import { lastBelow } from "../fitting/chain.ts";
import { EXPERT_KINDS } from "../kinds/mod.ts";
import { PointLaw } from "./law.ts";
import { checkCounts, listSelectors, sizeColumn } from "../fitting/columns.ts";
import { bandOf } from "./bands.ts";
import type { ExpertsModel, SavedExperts } from "./saved.ts";

/** Options of the experts' `predict`. The columns default to those of the fit. */
export interface ExpertsPredictOptions extends PlugInOption {
  /** The probability that `lower` and `upper` enclose. Default 0.9. */
  level?: number;
  /** The covariates, in the order of the fit's `covariates`. */
  x?: ColumnSelector | readonly ColumnSelector[];
  /** The response. */
  y?: ColumnSelector;
  /** Adds a column `logDensity`, which is low for an outlier. It needs the response. */
  logDensity?: boolean;
}

/**
 * The experts' `predict`. After the named columns come the gate's probabilities `gate1`, `gate2`, …; then,
 * if the data has the response, `component` and the memberships `probability1`, `probability2`, …
 */
export interface ExpertsPredictions {
  /** The mean of the response; for counts, at the row's exposure or trials. */
  prediction: (number | null)[];
  /** Its variance, with the parameters taken as known. Null for t experts whose tails leave it none. */
  variance: (number | null)[];
  /** The lower end of the prediction interval, a quantile of the mixture. */
  lower: (number | null)[];
  /** The upper end. */
  upper: (number | null)[];
  /** The gate's most probable expert, counted from 1. */
  regime: (number | null)[];
  /** The numbered columns, and those that need the response. */
  [column: string]: (number | null)[];
}

/** Options of the experts' `simulate`. */
export interface ExpertsSimulateOptions extends SimulateOptions {
  /** Covariates at which to draw, one response a row. By default `n` rows are drawn from the fitted ones. */
  at?: Data;
}

const PREDICT_OPTIONS = {
  level: option.fraction({ default: 0.9 }),
  x: option.columns<ExpertsPredictOptions["x"]>(),
  y: option.column<ColumnSelector>(),
  logDensity: option.toggle({ default: false }),
  ...PLUG_IN_OPTION,
} satisfies option.Declarations<ExpertsPredictOptions>;

const SIMULATION_OPTIONS = {
  ...SIMULATE_OPTIONS,
  at: option.unchecked<Data>(),
} satisfies option.Declarations<ExpertsSimulateOptions>;

/** The columns that the fit read, before text became covariates. */
export function codingsOf({ covariates, codings }: ExpertsModel): readonly CovariateCoding[] {
  return codings ??
    covariates.map(({ name, isDate }) => ({ name, type: isDate ? "date" : "number", levels: [] }));
}

function readColumn(table: Table, coding: CovariateCoding, selector: ColumnSelector): Float64Array[] {
  const { name, type } = coding;
  if (table.rowCount === 0) return covariateNames([coding]).map(() => new Float64Array(0));
  if (type === "text") {
    if (typeof selector !== "string") {
      throw new TypeError(`${quote(name)} held text in the fit, so give its column by name`);
    }
    const column = columnAsCoded(table, { ...coding, name: selector });
    return encodeCovariates([coding], [column]).map((own) =>
      own.map((value, row) => column.values[row] === null ? NaN : value)
    );
  }
  const column = numericColumn(table, selector, name, { dates: true });
  if (column.isDate === (type === "date") || column.values.every(Number.isNaN)) return [column.values];
  const [was, is] = type === "date" ? ["dates", "numbers"] : ["numbers", "dates"];
  throw new TypeError(`${quote(name)} held ${was} in the fit, but holds ${is} here. Give it as ${was}`);
}

/** The fit's covariates and sizes in new data, with NaN for missing cells. A bare array stands for a lone covariate. */
function readCovariates(model: ExpertsModel, data: Data, given?: ExpertsPredictOptions["x"]) {
  const table = toTable(data);
  const codings = codingsOf(model);
  const bare = codings.length === 1 && (Array.isArray(data) || ArrayBuffer.isView(data)) &&
    table.names.length === 1 && table.names[0] === "value";
  const names = codings.map(({ name }) => name);
  const selectors = given !== undefined ? listSelectors(table, given) : bare ? table.names : names;
  if (selectors.length !== names.length) {
    throw new RangeError(
      `x must give ${countOf(names.length, "column")}, for ${quoteList(names)}: got ${selectors.length}`,
    );
  }
  const x = codings.flatMap((coding, c) => readColumn(table, coding, selectors[c]));
  const role = EXPERT_KINDS[model.family ?? "normal"].link?.sizes;
  if (typeof model.size === "string" && table.rowCount > 0 && !hasColumn(table, model.size)) {
    throw new RangeError(
      `Counts are predicted at each row's ${role}, so the data needs the column ${
        quote(model.size)
      }. With 1 there, ` +
        `the prediction is the ${role === "trials" ? "probability" : "rate"}`,
    );
  }
  const sizes = role && table.rowCount > 0 ? sizeColumn(table, role, model.size!).column.values : undefined;
  return { table, x, bare, role, sizes };
}

export function predictRows({ model, uncertainty }: SavedExperts, data: Data, given: ExpertsPredictOptions) {
  const options = option.readOptions("predict", PREDICT_OPTIONS, given);
  const band = bandOf(model, options.plugIn ? undefined : uncertainty, options.level);
  const scored = options.logDensity;
  const { table, x, bare, role, sizes } = readCovariates(model, data, options.x);
  const observed = options.y !== undefined || scored || !bare && hasColumn(table, model.response.name);
  const response = observed ? numericColumn(table, options.y ?? model.response.name, "y") : null;
  if (sizes) checkCounts(table, role!, sizes, response);
  const y = response?.values;
  const k = model.scaled.variances.length;
  const empty = (): (number | null)[] => new Array(table.rowCount).fill(null);
  const [prediction, variance, lower, upper, regime] = tabulate(5, empty);
  const gate = tabulate(k, empty);
  const [component, logDensity, ...probability] = y ? tabulate(k + 2, empty) : [];
  const refuseOverflow = (row: number, value: number): void => {
    if (Number.isFinite(value)) return;
    throw new RangeError(
      `The values in ${describeRow(table, row)} lie too far from the fitted data to compute with`,
    );
  };
  const law = new PointLaw(model);
  const hasVariance = law.laws[0].variance(0, 1) < Infinity;
  const memberships = new Float64Array(k);
  for (let row = 0; row < table.rowCount; row++) {
    if (x.some((values) => Number.isNaN(values[row])) || Number.isNaN(sizes?.[row])) continue;
    refuseOverflow(row, prediction[row] = law.at(x, row, sizes?.[row]).mean());
    if (hasVariance) refuseOverflow(row, variance[row] = law.variance());
    [lower[row], upper[row]] = band(law);
    refuseOverflow(row, upper[row]! - lower[row]!);
    regime[row] = 1 + argMax(law.gate);
    for (let j = 0; j < k; j++) gate[j][row] = law.gate[j];
    if (!y || Number.isNaN(y[row])) continue;
    refuseOverflow(row, logDensity[row] = law.memberships(y[row], memberships));
    component[row] = 1 + argMax(memberships);
    for (let j = 0; j < k; j++) probability[j][row] = memberships[j];
  }
  const numbered = (stem: string, columns: (number | null)[][]) =>
    Object.fromEntries(columns.map((column, j) => [`${stem}${j + 1}`, column]));
  return {
    ...{ prediction, variance, lower, upper, regime },
    ...numbered("gate", gate),
    ...(y ? { component, ...numbered("probability", probability) } : {}),
    ...(scored ? { logDensity } : {}),
  };
}

export function simulateRows({ model, sample, n }: SavedExperts, given: ExpertsSimulateOptions): Columns {
  const options = option.readOptions("simulate", SIMULATION_OPTIONS, given);
  if (options.at !== undefined && options.n !== undefined) {
    throw new TypeError("simulate draws one response for each row of at, so leave out n");
  }
  const random = createRandom(options.seed);
  const resample = (count: number) => {
    let total = 0;
    const running = Float64Array.from(sample.weights, (weight) => total += weight);
    const rows = tabulate(count, () => lastBelow(running, total * random.uniform()) + 1);
    const pick = (values: readonly number[]): number[] => rows.map((row) => values[row]);
    return { x: sample.x.map(pick), sizes: sample.sizes && pick(sample.sizes) };
  };
  const { x, sizes } = options.at === undefined
    ? resample(options.n ?? n)
    : readCovariates(model, options.at);
  const law = new PointLaw(model);
  const labels: (number | null)[] = [];
  const y = tabulate(x[0].length, (row) => {
    const j = Number.isFinite(law.at(x, row, sizes?.[row]).mean()) ? random.categorical(law.gate) : null;
    labels.push(j === null ? null : j + 1);
    return j === null ? null : law.expertDraw(j, random);
  });
  const columns: [string, Columns[string]][] = [];
  const add = (name: string, values: Columns[string]): void => {
    columns.push([unusedName(name, columns.map(([taken]) => taken)), values]);
  };
  let c = 0;
  for (const { name, type, levels } of codingsOf(model)) {
    const own = x.slice(c, c += Math.max(levels.length - 1, 1));
    const cell = (value: number, row: number) =>
      type === "text"
        ? levels[1 + own.findIndex((dummy) => dummy[row] === 1)]
        : type === "date"
        ? new Date(value).toISOString()
        : value;
    add(
      name,
      Array.from(own[0], (value, row) => Number.isNaN(value) ? null : cell(value, row)) as Columns[string],
    );
  }
  if (typeof model.size === "string") {
    add(
      model.size,
      Array.from(sizes ?? [], (size) => Number.isNaN(size) ? null : size),
    );
  }
  add(model.response.name, y);
  add("component", labels);
  return Object.fromEntries(columns);
}
