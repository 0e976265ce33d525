// Validates, centres and scales once, and builds what every start will share.
import type { Warning } from "../../../inference/fit.ts";
import { weightWarnings } from "../../../inference/warnings.ts";
import { dot, extent, moments, quantiles, sum } from "../../../numeric/arrays.ts";
import {
  type ColumnSelector,
  completeRows,
  type Data,
  pickRows,
  toTable,
  weightColumn,
} from "../../../table/mod.ts";
import { countOf, quote } from "../../../table/wording.ts";
import type { Mixture } from "./components.ts";
import { binSample, foldTies, sortedSubsample } from "./condense.ts";
import { portable, resolveFamily, unitsOf } from "../../../families/mod.ts";
import type { Family, FamilyName, Unit } from "../../../families/family.ts";
import { type MixtureColumns, readColumns, requireRows } from "./rows.ts";
import { inWorkingUnits, type Sample } from "./sample.ts";

/** The usable rows of a table, in the user's units. */
export interface Observed {
  family: Family;
  yName: string;
  /** The number of trials, or the name of their column. */
  trials: number | string | null;
  sample: Sample;
  warnings: Warning[];
}

/** Plain data, but for a plug-in family, so that it can go to a worker. */
export interface WorkingColumn {
  family: FamilyName | Family;
  /** Every row, with ties folded where that pays. Read it through the kernel or `inWorkingUnits`. */
  full: Sample;
  /** What starts are made from and compared on: sorted, and `full` itself unless that is large. */
  coarse: Sample;
  /** Whether `coarse` is an approximation. */
  binned: boolean;
  /** Working values are (value − centre) / scale. Only a family with `parameterUnits` is moved. */
  centre: number;
  scale: number;
  rows: number;
  totalWeight: number;
  /** The number of distinct rows; a lower bound when there are very many. */
  distinct: number;
  varianceFloor: number;
  /** The rate or probability of one component, to which the kernel's log-densities are relative. */
  reference: number;
  /** What the kernel leaves out of the log-likelihood. */
  constant: number;
}

function withoutZeroWeights(sample: Sample): Sample {
  const { values, weights, trials } = sample;
  if (!weights?.includes(0)) return sample;
  const keep = (column: Float64Array): Float64Array => column.filter((_, i) => weights[i] > 0);
  return { values: keep(values), weights: keep(weights), trials: trials && keep(trials) };
}

export function observe(
  data: Data,
  options: MixtureColumns & { family?: FamilyName | Family; weights?: ColumnSelector },
): Observed {
  const family = resolveFamily(options.family);
  const table = toTable(data);
  const { y, trials } = readColumns(table, family, options);
  const weights = weightColumn(table, options.weights);
  const kept = completeRows(table, [y, trials, weights].filter((column) => column !== undefined));
  const sample = withoutZeroWeights({
    values: pickRows(y.values, kept),
    weights: weights && pickRows(weights.values, kept),
    trials: trials && pickRows(trials.values, kept),
  });
  const rows = sample.values.length;
  if (rows === 0) throw new RangeError("No row is left to fit: every weight is 0");
  if (sample.trials && sum(sample.trials) === 0) {
    throw new RangeError("No row is left to fit: every row has 0 trials");
  }
  if (!family.supports && !family.hasTrials) {
    // Such a family shows its support only through its density.
    const single = family.estimate(sample.values, sample.weights ?? new Float64Array(rows).fill(1));
    // One bad value can spoil the estimate itself; any member of the family will then find it.
    const typical = Object.values(family.parameters).map((domain) => domain === "unit" ? 0.5 : 1);
    const component = single.every(Number.isFinite) ? single : typical;
    const isOutside = (value: number): boolean => !Number.isFinite(family.logDensity(value, component, 1));
    requireRows(table, y, isOutside, `the ${family.name} family has no finite log-density there`);
  }
  return {
    family,
    yName: y.name,
    trials: typeof options.trials === "number" ? options.trials : trials?.name ?? null,
    sample,
    warnings: [...kept.warnings, ...weightWarnings(rows, sample.weights ? sum(sample.weights) : rows)],
  };
}

/**
 * The width that the values occupy, with the empty stretches left out: the median gap times the number of
 * gaps. Unlike the standard deviation, it does not grow with an outlier or with the distance between groups.
 */
export function occupiedWidth(sorted: Float64Array): number {
  const gaps = sorted.subarray(1).map((value, i) => value - sorted[i]).filter((gap) => gap > 0);
  return gaps.length === 0 ? Infinity : quantiles(gaps, [0.5])[0] * gaps.length;
}

/** No component's standard deviation falls below this part of the data's spread. */
export const SPREAD_FLOOR = 1e-3;

/** So many distinct values in a row are a group, and not a chance clump. */
const GROUP_VALUES = 20;

/**
 * The width that the values would occupy if all were as crowded as the most crowded group. A law without `parameterUnits`,
 * such as the gamma, can have components whose widths are orders of magnitude apart.
 */
function narrowestWidth(sorted: Float64Array): number {
  const distinct = sorted.filter((value, i) => value !== sorted[i - 1]);
  const spans = distinct.subarray(GROUP_VALUES).map((value, i) => value - distinct[i]);
  return spans.length === 0 ? Infinity : extent(spans)[0] * distinct.length / GROUP_VALUES;
}

/** The working units and the floor of a continuous family. */
function standardize(
  family: Family,
  sample: Sample,
  yName: string,
): Pick<WorkingColumn, "full" | "centre" | "scale" | "varianceFloor"> {
  const [low, high] = extent(sample.values);
  const unmoved = { full: sample, centre: 0, scale: 1, varianceFloor: 0 };
  if (low === high) return unmoved;
  if (!(high - low > 1e-140 && high - low < 1e140)) {
    if (!family.parameterUnits) return unmoved;
    throw new RangeError(
      `Column ${quote(yName)} spans ${high - low}, whose square is out of range. Rescale it`,
    );
  }
  const some = sortedSubsample(sample.values);
  // The median keeps the digits of the bulk when an outlier drags the mean away.
  const centre = some[some.length >> 1];
  const scale = Math.min(Math.sqrt(moments(sample.values, sample.weights).variance), occupiedWidth(some));
  if (!family.parameterUnits) {
    // Any lower, and the floor would be lost in the rounding of the larger values.
    const width = Math.max(Math.min(scale, narrowestWidth(some)), scale * SPREAD_FLOOR ** 2);
    return { ...unmoved, varianceFloor: (SPREAD_FLOOR * width) ** 2 };
  }
  return { full: { ...sample, units: { centre, scale } }, centre, scale, varianceFloor: SPREAD_FLOOR ** 2 };
}

function countReference(
  family: Family,
  { values, weights, trials }: Sample,
): { reference: number; constant: number } {
  const total = (column: Float64Array): number => weights ? dot(column, weights) : sum(column);
  // Half a count keeps the reference off the boundary.
  const reference = (total(values) + 0.5) /
    ((trials ? total(trials) : weights ? sum(weights) : values.length) + 1);
  return {
    reference,
    constant: total(values.map((value, i) => family.logDensity(value, [reference], trials?.[i] ?? 1))),
  };
}

/** Only samples with several times more distinct values than bins are worth binning. */
export function prepare(
  { family, sample, yName }: Pick<Observed, "family" | "sample" | "yName">,
  bins: number = 512,
): WorkingColumn {
  const rows = sample.values.length;
  const totalWeight = sample.weights ? sum(sample.weights) : rows;
  // Bins put points between the counts, where only a law that says which values it supports is trusted.
  const binnable = !sample.trials && (!family.discrete || !!family.supports);
  const folded = foldTies(sample, binnable ? undefined : Infinity);
  const working = !family.discrete
    ? standardize(family, folded ?? sample, yName)
    : { full: folded ?? sample, centre: 0, scale: 1, varianceFloor: 0 };
  const { scale } = working;
  const full = folded ? inWorkingUnits(working.full) : working.full;
  const coarse = binnable && full.values.length > 3 * bins
    ? inWorkingUnits({ ...binSample(full, bins), units: full.units })
    : full;
  return {
    family: portable(family),
    ...working,
    full,
    coarse,
    binned: coarse !== full,
    rows,
    totalWeight,
    distinct: (folded ?? coarse).values.length,
    ...(family.discrete && family.kernel
      ? countReference(family, full)
      : { reference: 0, constant: -totalWeight * Math.log(scale) }),
  };
}

type Units = Pick<WorkingColumn, "family" | "centre" | "scale">;

/** In the user's units, a number is `offset` + `factor` × its working value. */
export function conversion(
  { centre, scale }: Units,
  unit: Unit = "none",
): { offset: number; factor: number } {
  const factor = unit === "none" ? 1 : unit === "variance" ? scale ** 2 : scale;
  return { offset: unit === "location" ? centre : 0, factor };
}

function convert<Entry extends number | null>(
  units: Units,
  { weights, components }: Mixture<Entry>,
  map: (value: number, offset: number, factor: number) => number,
): Mixture<Entry> {
  const each = unitsOf(familyOf(units)).map((unit) => conversion(units, unit));
  const one = (value: Entry, i: number): Entry =>
    (value === null ? null : map(value, each[i].offset, each[i].factor)) as Entry;
  return { weights, components: components.map((component) => component.map(one)) };
}

export function toWorkingUnits<Entry extends number | null>(
  units: Units,
  mixture: Mixture<Entry>,
): Mixture<Entry> {
  return convert(units, mixture, (value, offset, factor) => (value - offset) / factor);
}

export function toUserUnits<Entry extends number | null>(
  units: Units,
  mixture: Mixture<Entry>,
): Mixture<Entry> {
  return convert(units, mixture, (value, offset, factor) => offset + factor * value);
}

export function familyOf(prepared: Pick<WorkingColumn, "family">): Family {
  return typeof prepared.family === "string" ? resolveFamily(prepared.family) : prepared.family;
}

export function tooFewValues(k: number, distinct: number, yName: string): RangeError {
  const values = countOf(distinct, "distinct value");
  return new RangeError(`Cannot fit ${countOf(k, "component")}: column ${quote(yName)} has ${values}`);
}
