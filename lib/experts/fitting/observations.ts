// From a user's table to the problem that the search solves.
import type { Warning } from "../../inference/fit.ts";
import { weightWarnings } from "../../inference/warnings.ts";
import { extent, moments, sum } from "../../numeric/arrays.ts";
import type { ColumnSelector, Data, NumericColumn, Table } from "../../table/mod.ts";
import { completeRows, hasColumn, numericColumn, pickRows, toTable, weightColumn } from "../../table/mod.ts";
import { covariateColumn, isNumeric } from "../../table/covariates.ts";
import { USUAL_KIND } from "../kinds/mod.ts";
import { quote } from "../../table/wording.ts";
import { type ExpertsCovariate, type ExpertsTerms, orthonormalBasis, termCount } from "./basis.ts";
import { type ExpertsOptions, LIMITS, type Settings } from "../options.ts";
import type { Problem } from "./problem.ts";

/** The distinct rows of the data, sorted, with their weights. */
export interface Observations {
  /** Rows used, before equal ones were folded together. */
  n: number;
  response: ExpertsCovariate;
  covariates: ExpertsCovariate[];
  /** Each covariate, and the response, in the data's units. */
  x: Float64Array[];
  y: Float64Array;
  weights: Float64Array;
  /** One for each degree asked for. */
  problems: Problem[];
  warnings: Warning[];
}

/** An array is a list of columns unless it holds the cells of one. */
export function listSelectors(table: Table, given: ExpertsOptions["x"]): readonly ColumnSelector[] {
  if (!Array.isArray(given)) return [given as ColumnSelector];
  const isColumn = (item: unknown): boolean =>
    typeof item === "function" || Array.isArray(item) || ArrayBuffer.isView(item) ||
    typeof item === "string" &&
      (given.length !== table.rowCount || given.length <= LIMITS.covariates && hasColumn(table, item));
  const isList = given.length === 0 || given.length <= LIMITS.covariates * 10 && given.some(isColumn);
  return isList ? given : [given];
}

function resolveCovariates(table: Table, options: Settings) {
  const gated = options.gateDegree > 0;
  const columns: NumericColumn[] = [];
  const sources: unknown[] = [];
  const resolve = (role: "x" | "gate"): number[] => {
    const selectors = listSelectors(table, options[role]!);
    if (selectors.length === 0 || selectors.length > LIMITS.covariates) {
      throw new RangeError(
        `${role} must name from 1 to ${LIMITS.covariates} columns: got ${selectors.length}`,
      );
    }
    const places = selectors.map((selector, i) => {
      const label = selectors.length > 1 ? `${role}${i + 1}` : role;
      const read = covariateColumn(table, selector, label);
      // Text is refused, by the reader of numbers, which names the first cell that is none.
      const column = isNumeric(read) ? read : numericColumn(table, selector, label, { dates: true });
      const source = typeof selector === "string" ? column.name : selector;
      if (!sources.includes(source)) columns[sources.push(source) - 1] = column;
      return sources.indexOf(source);
    });
    const repeated = places.find((place, i) => places.indexOf(place) < i);
    if (repeated === undefined) return places;
    throw new RangeError(
      `${role} names ${quote(columns[repeated].name)} twice. For its powers, raise the degree`,
    );
  };
  const experts = resolve("x");
  if (!gated && options.gate !== undefined) {
    throw new RangeError("A gate of degree 0 has no covariates. Leave out gate, or raise gateDegree");
  }
  const gate = !gated ? [] : options.gate === undefined ? experts : resolve("gate");
  return { columns, sources, experts, gate };
}

type RowOrder = (a: number, b: number) => number;

/** Rows in order, by a counting sort on the `first` key and comparisons within its buckets. */
function sortRows(first: Float64Array, weights: Float64Array | undefined, compare: RowOrder) {
  const [low, high] = extent(first);
  const factor = (first.length >> 1) / (high - low);
  const bucketOf = (row: number): number => Math.floor((first[row] - low) * factor) || 0;
  const ends = new Int32Array((first.length >> 1) + 2);
  const counts = (row: number): boolean => !weights || weights[row] > 0;
  for (let row = 0; row < first.length; row++) if (counts(row)) ends[bucketOf(row) + 1]++;
  for (let bucket = 1; bucket < ends.length; bucket++) ends[bucket] += ends[bucket - 1];
  const order = new Int32Array(ends[ends.length - 1]);
  for (let row = 0; row < first.length; row++) if (counts(row)) order[ends[bucketOf(row)]++] = row;
  for (let bucket = 0, from = 0; bucket < ends.length; from = ends[bucket++]) {
    const to = ends[bucket];
    if (to - from > 12) order.subarray(from, to).sort(compare);
    for (let i = from + 1; i < to; i++) {
      const row = order[i];
      let at = i;
      for (; at > from && compare(order[at - 1], row) > 0; at--) order[at] = order[at - 1];
      order[at] = row;
    }
  }
  return order;
}

/** Sorts the rows and folds equal ones together, so neither their order nor repeats against weights matter. */
function distinctRows(keys: Float64Array[], weights: Float64Array | undefined) {
  const compare = (a: number, b: number): number => {
    for (let c = 0; c < keys.length; c++) if (keys[c][a] !== keys[c][b]) return keys[c][a] - keys[c][b];
    return 0;
  };
  const order = sortRows(keys[0], weights, compare);
  const folded = new Float64Array(order.length);
  let count = 0;
  for (let i = 0; i < order.length; i++) {
    const row = order[i];
    if (count === 0 || compare(order[count - 1], row) !== 0) order[count++] = row;
    folded[count - 1] += weights ? weights[row] : 1;
  }
  const pick = (values: Float64Array): Float64Array => {
    const picked = new Float64Array(count);
    for (let i = 0; i < count; i++) picked[i] = values[order[i]];
    return picked;
  };
  return { n: order.length, weights: folded.subarray(0, count), pick };
}

function standardize({ name, isDate }: NumericColumn, values: Float64Array, weights: Float64Array) {
  const [low, high] = extent(values);
  if (low === high) {
    const value = isDate ? new Date(low).toISOString() : low;
    throw new RangeError(
      `Column ${quote(name)} is ${value} in every row. A regression needs columns that vary`,
    );
  }
  const { mean: centre, variance } = moments(values, weights);
  if (!(variance > 1e-200 && variance < 1e200)) {
    throw new RangeError(
      `Column ${quote(name)} runs from ${low} to ${high}, too extreme a scale. Rescale it`,
    );
  }
  const scale = Math.sqrt(variance);
  const scaled = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) scaled[i] = (values[i] - centre) / scale;
  return { covariate: { name, isDate, centre, scale }, scaled };
}

function refuseTooLarge(rows: number, settings: Settings, experts: number[], gate: ExpertsTerms): void {
  const { k: ks, degree: degrees } = settings;
  const terms = termCount({ covariates: experts, degree: degrees.at(-1)! }) + termCount(gate);
  const parameters = ks.at(-1)! * (terms + 1) - termCount(gate);
  if (parameters > LIMITS.parameters) {
    throw new RangeError(
      `This model has ${parameters} parameters, and the limit is ${LIMITS.parameters}. Lower k or the degrees, or use fewer columns`,
    );
  }
  if (rows * (terms * degrees.length + ks.at(-1)!) > LIMITS.cells) {
    throw new RangeError(
      `${rows} rows are too many for this model: rows × (terms + experts) may be at most ${LIMITS.cells}. Fit a sample, or a smaller model`,
    );
  }
}

export function readObservations(data: Data, settings: Settings): Observations {
  const table = toTable(data);
  const response = numericColumn(table, settings.y, "y");
  const { columns, sources, experts, gate } = resolveCovariates(table, settings);
  if (sources.includes(typeof settings.y === "string" ? response.name : settings.y)) {
    throw new RangeError(
      `${quote(response.name)} is both the response and a covariate. Leave it out of x and gate`,
    );
  }
  const gateTerms = { covariates: gate, degree: settings.gateDegree };
  refuseTooLarge(table.rowCount, settings, experts, gateTerms);
  const given = weightColumn(table, settings.weights);
  const kept = completeRows(table, [response, ...columns, ...(given ? [given] : [])]);
  const [rawY, ...rawX] = [response, ...columns].map(({ values }) => pickRows(values, kept));
  const axes = gate.length > 0 ? gate : experts;
  const keys = [rawX[axes[0]], ...rawX.filter((_, c) => c !== axes[0]), rawY];
  const { n, weights, pick } = distinctRows(keys, given && pickRows(given.values, kept));
  if (n === 0) throw new RangeError("Every weight is 0, so there is nothing to fit");
  const [x, y] = [rawX.map(pick), pick(rawY)];
  const target = standardize(response, y, weights);
  const standard = columns.map((column, c) => standardize(column, x[c], weights));
  const scaled = standard.map((each) => each.scaled);
  const ones = new Float64Array(y.length).fill(1);
  const basisOf = (terms: ExpertsTerms) => orthonormalBasis(terms, scaled, ones, weights);
  const { basis: gateBasis, columns: gateDesign } = basisOf(gateTerms);
  const { equalVariance, gateUpdate, seed } = settings;
  const total = sum(weights);
  const shared = { kind: USUAL_KIND, y: target.scaled, weights, total, equalVariance, gateUpdate, seed };
  const problems = settings.degree.map((degree) => {
    const { basis, columns: design } = basisOf({ covariates: experts, degree });
    return { ...shared, basis, design, gateBasis, gateDesign, axes: axes.map((c) => scaled[c]) };
  });
  const covariates = standard.map((each) => each.covariate);
  const warnings = [...kept.warnings, ...weightWarnings(n, total)];
  return { n, response: target.covariate, covariates, x, y, weights, problems, warnings };
}
