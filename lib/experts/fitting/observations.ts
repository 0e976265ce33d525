// From a user's table to the problem that the search solves.
import type { Warning } from "../../inference/fit.ts";
import { suspectCodeWarnings, suspectColumnWarnings } from "../../inference/doubts.ts";
import { weightWarnings } from "../../inference/warnings.ts";
import { dot, extent, moments, sum } from "../../numeric/arrays.ts";
import type { Data, NumericColumn } from "../../table/mod.ts";
import { completeRows, numericColumn, pickRows, toTable, weightColumn } from "../../table/mod.ts";
import type { ExpertKind } from "../kinds/kind.ts";
import { EXPERT_KINDS } from "../kinds/mod.ts";
import { quote } from "../../table/wording.ts";
import {
  type ExpertsCovariate,
  type ExpertsTerms,
  loneCovariate,
  orthonormalBasis,
  termCount,
} from "./basis.ts";
import { checkCounts, encodeColumns, resolveCovariates, sizeColumn } from "./columns.ts";
import { LIMITS, type Settings } from "../options.ts";
import { clipOutliers } from "./outliers.ts";
import type { Problem } from "./problem.ts";
import type { ExpertsModel } from "../result/saved.ts";

/** The distinct rows of the data, sorted, with their weights. */
export interface Observations {
  /** Rows used, before equal ones were folded together. */
  n: number;
  /** What every model of this data says of its columns. */
  columns: Omit<ExpertsModel, "terms" | "gateTerms" | "scaled">;
  /** What the problems' log-likelihoods lack: the response's scale, or the constants of counts. */
  shift: number;
  /** Whether `k: "auto"` takes the data as a series. */
  isSeries: boolean;
  /** The numbers of experts to compare, unless the data is to decide how far to go. */
  ks: number[];
  /** Each covariate, and the response, in the data's units. */
  x: Float64Array[];
  y: Float64Array;
  weights: Float64Array;
  /** Of counts: their exposures or trials. */
  sizes?: Float64Array;
  /** One for each degree asked for. */
  problems: Problem[];
  warnings: Warning[];
}

/** With several covariates, `k: "auto"` compares these. */
const AUTOMATIC_KS = [1, 2, 3, 4, 5];
/** Fewer distinct times are doses or grades, whose repeats say more of the noise than their order does. */
const LEAST_SERIES_TIMES = 8;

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

function standardize(
  { name, isDate, level }: Pick<ExpertsCovariate, "name" | "isDate" | "level">,
  values: Float64Array,
  weights: Float64Array,
) {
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
  return { covariate: { name, isDate, centre, scale, ...level && { level } }, scaled };
}

/** Counts keep their units. What least squares sees of them is a guess at each row's predictor. */
function countTarget(
  response: NumericColumn,
  link: NonNullable<ExpertKind["link"]>,
  y: Float64Array,
  sizes: Float64Array,
  weights: Float64Array,
) {
  // This refuses a response that tells no row from another.
  if (y.every((count, i) => count * sizes[0] === y[0] * sizes[i] && count === y[0])) {
    standardize(response, y, weights);
  }
  const covariate = { name: response.name, isDate: false, centre: 0, scale: 1 };
  return { covariate, scaled: y.map((count, i) => link.guess(count, sizes[i])) };
}

function refuseTooLarge(rows: number, ks: number[], experts: ExpertsTerms[], gate: ExpertsTerms): void {
  const terms = termCount(experts.at(-1)!) + termCount(gate);
  const parameters = ks.at(-1)! * (terms + 1) - termCount(gate);
  if (parameters > LIMITS.parameters) {
    throw new RangeError(
      `This model has ${parameters} parameters, and the limit is ${LIMITS.parameters}. Lower k or the degrees, or use fewer columns`,
    );
  }
  if (rows * (terms * experts.length + ks.at(-1)!) > LIMITS.cells) {
    throw new RangeError(
      `${rows} rows are too many for this model: rows × (terms + experts) may be at most ${LIMITS.cells}. Fit a sample, or a smaller model`,
    );
  }
}

function hasDistinct(values: Float64Array, count: number): boolean {
  const seen = new Set<number>();
  return values.some((value) => seen.add(value).size >= count);
}

export function readObservations(data: Data, settings: Settings): Observations {
  const { family, k, joined, gateUpdate, seed } = settings;
  const { link, degrees: hasTails } = EXPERT_KINDS[family];
  const table = toTable(data);
  const response = numericColumn(table, settings.y, "y");
  const resolved = resolveCovariates(table, settings, response.name);
  const given = weightColumn(table, settings.weights);
  const size = link && sizeColumn(table, link.sizes, settings[link.sizes] ?? 1);
  if (size) checkCounts(table, link.sizes, size.column.values, response);
  const used = [response, ...resolved.columns, size?.column, given].filter((column) => !!column);
  const kept = completeRows(table, used);
  const { encoded, codings, termsOf } = encodeColumns(resolved, kept, settings);
  const gateTerms = termsOf(resolved.gate, settings.gateDegree);
  const linear = termsOf(resolved.experts, 1);
  if (joined && loneCovariate(gateTerms) === undefined) {
    throw new TypeError("Joined lines break along the first of x, so that column must hold numbers or dates");
  }
  const isSeries = k === "auto" && !joined && encoded.length === 1 && loneCovariate(gateTerms) === 0 &&
    gateTerms.degree === 1 && hasDistinct(encoded[0].values, LEAST_SERIES_TIMES);
  const degrees = settings.degree ?? (isSeries ? [0, 1] : [1]);
  if (isSeries && degrees.at(-1)! > 1) {
    throw new RangeError(
      'k: "auto" divides a series into levels or lines. For a higher degree, give a range of k',
    );
  }
  const ks = k === "auto" ? AUTOMATIC_KS : k;
  const expertTerms = degrees.map((degree) => termsOf(resolved.experts, degree));
  refuseTooLarge(table.rowCount, ks, expertTerms, gateTerms);

  const alone = (
    { covariates, products = [] }: ExpertsTerms,
  ): number[] => [...covariates, ...products.filter((factors) => factors.length === 1).flat()];
  const axes = alone(resolved.gate.length > 0 ? gateTerms : linear);
  const [rawY, rawSizes] = [response, size?.column].map((column) => column && pickRows(column.values, kept));
  const rawX = encoded.map(({ values }) => values);
  const keys = [rawX[axes[0]], ...rawX.filter((_, c) => c !== axes[0]), rawY!, ...rawSizes ? [rawSizes] : []];
  const { n, weights, pick } = distinctRows(keys, given && pickRows(given.values, kept));
  if (n === 0) throw new RangeError("Every weight is 0, so there is nothing to fit");
  const [x, y, sizes] = [rawX.map(pick), pick(rawY!), rawSizes && pick(rawSizes)];
  const total = sum(weights);
  const target = link ? countTarget(response, link, y, sizes!, weights) : standardize(response, y, weights);
  const standard = encoded.map((column, c) => standardize(column, x[c], weights));
  const scaled = standard.map((each) => each.scaled);
  const ones = new Float64Array(y.length).fill(1);
  const basisOf = (terms: ExpertsTerms) => orthonormalBasis(terms, scaled, ones, weights);
  const { basis: gateBasis, columns: gateDesign } = basisOf(gateTerms);
  const shared = {
    ...{ kind: family, y: target.scaled, weights, total, gateUpdate, seed },
    // Counts have no variances to differ, so their starts too come from plain least squares.
    equalVariance: settings.equalVariance || joined || !!link,
    ...link && { outcome: { values: y, sizes } },
    ...hasTails && encoded.length === 1 &&
      { y: clipOutliers(target.scaled), outcome: { values: target.scaled } },
  };
  const problems = expertTerms.map((terms) => {
    const { basis, columns: design } = basisOf(terms);
    return { ...shared, basis, design, gateBasis, gateDesign, axes: axes.map((c) => scaled[c]) };
  });
  const numbers = encoded.filter(({ level, isDate }) => !level && !isDate);
  const time = encoded[encoded.length === 1 ? 0 : loneCovariate(gateTerms) ?? -1];
  const warnings = [
    ...kept.warnings,
    ...weightWarnings(n, total),
    ...suspectCodeWarnings([
      { name: response.name, values: rawY! },
      ...numbers,
      ...size ? [size.column] : [],
    ]),
    ...suspectColumnWarnings(numbers.filter((column) => column !== time)),
  ];
  const columns = {
    response: target.covariate,
    covariates: standard.map((each) => each.covariate),
    ...family !== "normal" && { family },
    ...size && { size: size.saved },
    ...encoded.some(({ level }) => level) && { codings },
  };
  const shift = link
    ? dot(weights, y.map((count, i) => link.constant(count, sizes![i])))
    : -total * Math.log(target.covariate.scale);
  return { n, columns, shift, isSeries, ks, x, y, sizes, weights, problems, warnings };
}
