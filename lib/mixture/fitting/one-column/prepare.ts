// Centres and scales once, and builds what every start will share.
import { dot, extent, moments, quantiles, sum } from "../../../numeric/arrays.ts";
import { countOf, quote } from "../../../table/wording.ts";
import type { Mixture } from "./components.ts";
import { binSample, bySide, foldTies, sortedSubsample } from "./condense.ts";
import { portable, resolveFamily, unitsOf } from "../../../families/mod.ts";
import type { Family, FamilyName, Unit } from "../../../families/family.ts";
import type { Observed } from "./observe.ts";
import { exactRows, inWorkingUnits, keepRows, type Sample, totalWeightOf } from "./sample.ts";

/** Plain data, but for a plug-in family, so that it can go to a worker. */
export interface WorkingColumn {
  /** If `logged`, the law of the logs. */
  family: FamilyName | Family;
  /** Whether the working values are made from the logs of the user's. */
  logged: boolean;
  /** The share of the rows in a point mass at 0, and its part of `constant`. All else here leaves those rows out. */
  zeros?: { share: number; logLikelihood: number };
  /** Every row, with ties folded where that pays. Read it through the kernel or `inWorkingUnits`. */
  full: Sample;
  /** What starts are made from and compared on: sorted, and `full` itself unless that is large. */
  coarse: Sample;
  /** Where a pass over `full` is slow: bins so narrow that models can be compared on them. */
  fine?: Sample;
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
  /** What a pass over the working values leaves out of the log-likelihood. */
  constant: number;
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

/** A continuous law gives 0 no chance, so the zeros say nothing of it, and their share is found apart. */
function setZerosApart(sample: Sample, yName: string): Pick<WorkingColumn, "zeros"> & { rest: Sample } {
  const rest = keepRows(sample, (row) => sample.values[row] !== 0);
  if (rest.values.length === 0) {
    throw new RangeError(`Every value of ${quote(yName)} is 0, so no law can be fitted`);
  }
  const [total, others] = [sample, rest].map(totalWeightOf);
  const part = (count: number): number => count > 0 ? count * Math.log(count / total) : 0;
  return { rest, zeros: { share: 1 - others / total, logLikelihood: part(others) + part(total - others) } };
}

function mapValues(sample: Sample, map: (value: number) => number): Sample {
  const values = new Float64Array(sample.values.length);
  for (let i = 0; i < values.length; i++) values[i] = map(sample.values[i]);
  return { ...sample, values };
}

/** A pass without the kernel takes about ten times as long, so its search gets fewer bins. */
const [BINS, FEW_BINS, FINE_BINS] = [512, 128, 2048];

/** From this many rows, taking every model of several families to them costs more than binning them again. */
const MANY_ROWS = 100_000;

/** Only samples with several times more distinct values than bins are worth binning. */
export function prepare(
  { family: law, sample: given, yName, zeroMass, isChoice }:
    & Pick<Observed, "family" | "sample" | "yName" | "zeroMass">
    & { isChoice?: boolean },
  bins?: number,
): WorkingColumn {
  const isSlow = !!(law.score || given.sides);
  const { rest, zeros } = zeroMass && !law.discrete
    ? setZerosApart(given, yName)
    : { rest: given, zeros: undefined };
  const [family, sample] = law.ofLogs ? [law.ofLogs, mapValues(rest, Math.log)] : [law, rest];
  // Bins put points between the counts, where only a law that says which values it supports is trusted.
  const binnable = !sample.trials && (!family.discrete || (!!family.supports && !sample.sides));
  const folded = bySide(sample, (rows) => foldTies(rows, binnable ? undefined : Infinity));
  const working = !family.discrete
    ? standardize(family, folded ?? sample, yName)
    : { full: folded ?? sample, centre: 0, scale: 1, varianceFloor: 0 };
  const full = folded ? inWorkingUnits(working.full) : working.full;
  const bin = (rows: Sample, count: number): Sample =>
    family.isPositive
      ? mapValues(binSample(mapValues(rows, Math.log), count), Math.exp)
      : binSample(rows, count, isSlow);
  const inBins = (count: number): Sample | undefined =>
    binnable && full.values.length > 3 * count
      ? inWorkingUnits({ ...bySide(full, (rows) => bin(rows, count))!, units: full.units })
      : undefined;
  const coarse = inBins(bins ?? (isSlow ? FEW_BINS : BINS)) ?? full;
  // A change of units stretches a density, and leaves the chance of a censored row as it was.
  const exact = exactRows(sample);
  const stretch = totalWeightOf(exact) * Math.log(working.scale) +
    (!law.ofLogs ? 0 : exact.weights ? dot(exact.values, exact.weights) : sum(exact.values));
  return {
    family: portable(family),
    logged: !!law.ofLogs,
    zeros,
    ...working,
    full,
    coarse,
    fine: isSlow || (isChoice && full.values.length >= MANY_ROWS) ? inBins(FINE_BINS) : undefined,
    binned: coarse !== full,
    rows: sample.values.length,
    totalWeight: totalWeightOf(sample),
    distinct: (folded ?? coarse).values.length,
    ...(family.discrete && family.kernel && !sample.sides
      ? countReference(family, full)
      : { reference: 0, constant: (zeros?.logLikelihood ?? 0) - stretch }),
  };
}

/** What is left when the two terms cancel is rounding, and would show a value of 0 as 3.6e-15. */
function restore(value: number, offset: number, factor: number): number {
  const restored = offset + factor * value;
  return Math.abs(restored) < 1e-13 * Math.abs(offset) ? 0 : restored;
}

export function userValue({ centre, scale, logged }: WorkingColumn, value: number): number {
  return logged ? Math.exp(centre + scale * value) : restore(value, centre, scale);
}

export function userRows(prepared: WorkingColumn, rows: Sample): Sample {
  return mapValues(inWorkingUnits(rows), (value) => userValue(prepared, value));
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
  return convert(units, mixture, restore);
}

export function familyOf(prepared: Pick<WorkingColumn, "family">): Family {
  return typeof prepared.family === "string" ? resolveFamily(prepared.family) : prepared.family;
}

export function tooFewValues(k: number, distinct: number, yName: string): RangeError {
  const values = countOf(distinct, "distinct value");
  return new RangeError(`Cannot fit ${countOf(k, "component")}: column ${quote(yName)} has ${values}`);
}
