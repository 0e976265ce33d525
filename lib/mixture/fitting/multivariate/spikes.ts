// The likelihood grows without bound as a component shrinks on to a point, a line or a plane through a few
// rows. These rules tell such spikes from groups.
import { dot, sum } from "../../../numeric/arrays.ts";
import { cholesky, forwardSolve } from "../../../numeric/cholesky.ts";

import { clearsFloor } from "../../steps/covariance/floor.ts";
import { FORMS } from "../../steps/covariance/mod.ts";
import type { Spike } from "../one-column/spikes.ts";
import { shortLivedFloats } from "./floats.ts";
import { dimensionOf, type Gaussians, partOf } from "./parameters.ts";
import type { Constraints } from "./update.ts";

/** A chance alignment has at most this many times the rows that a covariance needs, and is this much thinner. */
const SLIVER_MULTIPLE = 5;
const SLIVER_WIDTH = 0.04;
/** However many the columns, each row beyond those needed has to fall in line by luck, and this many do not. */
const MOST_LUCKY_ROWS = 25;

/** A group this many times larger offers many subsets, and the smaller they are, the more often one looks thin. */
const HOST_MULTIPLE = 2;

/** No component is narrower than this beside another without being on the floor. */
const NARROWEST_WIDTH = 1e-6;

/** A variance within this factor of the floor is held by it, and differs only by rounding. */
const ON_FLOOR = 1.01;

/** Rows with gaps still bear on most directions, so at least this share of a component's rows counts. */
const LEAST_COMPLETE_SHARE = 1 / 3;

/** Within this many standard deviations, one component lies inside another. */
const OVERLAP_DISTANCE = 4;

/** The rows of a flat spike count as outliers only this many standard deviations out, and only if this few. */
const OUTLIER_DISTANCE = 10;
const OUTLIER_SHARE = 0.05;

/** A component of fewer rows than this holds a single one. */
const LONE_ROWS = 1.5;

/**
 * In multiples of the variance that rounding adds. A thin direction shows little else: ten allows for rows a
 * few units off in the last digit. A column that is not wide is coarsely recorded, which is no relation.
 */
const ROUNDING = { thin: 10, wide: 100 };

export interface ColumnsSpike extends Spike {
  /** Where it is not that the component is thin: it holds one row, or rows that obey a rule up to rounding. */
  cause?: "lone" | "rounding";
}

/** The distance of mean j in another component's standard deviations, less what many columns add by chance. */
function distanceFrom(mixture: Gaussians, j: number, other: number): number {
  const size = dimensionOf(mixture);
  const theirs = partOf(mixture.covariances, mixture.weights.length, other);
  const scores = shortLivedFloats(size);
  for (let a = 0; a < size; a++) {
    scores[a] = (mixture.means[j * size + a] - mixture.means[other * size + a]) /
      (mixture.diagonal ? Math.sqrt(theirs[a]) : 1);
  }
  if (!mixture.diagonal) {
    const factor = cholesky(theirs, size, 0, shortLivedFloats(theirs.length));
    if (!factor) return 0;
    forwardSolve(factor, size, scores);
  }
  return Math.sqrt(dot(scores, scores)) - Math.sqrt(size - 1);
}

/** Whether in some direction, or with `everyWay` in all, component j is at most `width` times as wide as another. */
function isThinner(
  mixture: Gaussians,
  j: number,
  other: number,
  width: number,
  everyWay: boolean = false,
): boolean {
  const { covariances, diagonal } = mixture;
  const excess = shortLivedFloats(covariances.length / mixture.weights.length);
  for (let i = 0; i < excess.length; i++) {
    excess[i] = (everyWay ? -1 : 1) *
      (covariances[j * excess.length + i] - width * width * covariances[other * excess.length + i]);
  }
  return everyWay ===
    (diagonal ? excess.every((entry) => entry > 0) : clearsFloor(excess, dimensionOf(mixture), 0));
}

/** `spare` is the component's rows over those that its covariance needs. */
function isSliver(mixture: Gaussians, j: number, distances: number[], spare: number): boolean {
  const nearest = Math.min(...distances);
  return distances.some((distance, other) => {
    if (distance < OVERLAP_DISTANCE) {
      const hosted = mixture.weights[other] > HOST_MULTIPLE * mixture.weights[j];
      return isThinner(mixture, j, other, SLIVER_WIDTH * (hosted ? SLIVER_MULTIPLE / Math.max(spare, 1) : 1));
    }
    // Far from the others a small group may well be tight, but it is seldom tight in one direction only.
    if (distance > nearest || distance === Infinity) return false;
    let width = 1;
    while (width > NARROWEST_WIDTH && isThinner(mixture, j, other, width, true)) width /= 2;
    return isThinner(mixture, j, other, SLIVER_WIDTH * width);
  });
}

/**
 * Whether component j's rows obey a linear rule to within rounding, as percentages that were made to sum to 100
 * do, although the average component is far wider.
 */
function followsRounding(mixture: Gaussians, j: number, rounding: readonly number[]): boolean {
  const { weights, covariances } = mixture;
  const size = rounding.length;
  const own = partOf(covariances, weights.length, j);
  const clears = (matrix: Float64Array, multiple: number): boolean => {
    for (let a = 0; a < size; a++) {
      if (own[a * size + a] > ROUNDING.wide * rounding[a]) matrix[a * size + a] -= multiple * rounding[a];
    }
    return clearsFloor(matrix, size, 0);
  };
  const matrix = shortLivedFloats(own.length);
  matrix.set(own);
  if (clears(matrix, ROUNDING.thin)) return false;
  matrix.fill(0);
  covariances.forEach((entry, at) => matrix[at % own.length] += weights[Math.floor(at / own.length)] * entry);
  return clears(matrix, ROUNDING.wide);
}

/** A component's variance in each column, in the units of the floor. */
function variancesOf(mixture: Gaussians, j: number, { form, sphere }: Constraints): number[] {
  const own = partOf(mixture.covariances, mixture.weights.length, j);
  return sphere.map((unit, a) =>
    FORMS[form].oneVariance ? own[a] / unit : own[mixture.diagonal ? a : a * (sphere.length + 1)]
  );
}

/** The columns in which a component holds a single value. */
export function flatColumns(mixture: Gaussians, j: number, constraints: Constraints): number[] {
  return variancesOf(mixture, j, constraints).flatMap((variance, a) =>
    variance <= ON_FLOOR * constraints.floor ? [a] : []
  );
}

/** `complete` is the share of the rows that lack no cell: only those are sure to bear on every direction. */
export function findSpikes(
  mixture: Gaussians,
  constraints: Constraints,
  totalRows: number,
  complete: number = 1,
): ColumnsSpike[] {
  const { rounding, oneRow = 0 } = constraints;
  const { weights, covariances, diagonal } = mixture;
  const form = FORMS[constraints.form];
  const size = dimensionOf(mixture);
  const needed = form.rowsNeeded(size);
  const onFloor = weights.map((_, j) =>
    diagonal
      ? flatColumns(mixture, j, constraints).length > 0
      : !clearsFloor(covariances, size, ON_FLOOR * constraints.floor, j * size * size)
  );
  return weights.flatMap((weight, component): ColumnsSpike[] => {
    const floored = onFloor[component];
    const rows = weight * totalRows;
    const spare = rows * (diagonal ? 1 : Math.max(complete, LEAST_COMPLETE_SHARE)) / needed;
    const isLarge = spare >= SLIVER_MULTIPLE || (spare - 1) * needed >= MOST_LUCKY_ROWS;
    const cause = floored
      ? undefined
      : weight < LONE_ROWS * oneRow
      ? "lone"
      : rounding && !diagonal && followsRounding(mixture, component, rounding)
      ? "rounding"
      : undefined;
    if (!floored && !cause && (isLarge || form.shared)) return [];
    const distances = weights.map((_, other) =>
      other === component ? Infinity : distanceFrom(mixture, component, other)
    );
    if (!floored && !cause && !isSliver(mixture, component, distances, spare)) return [];
    // A covariance with few rows to spare is too tight, and any other row looks far from it.
    const clearances = distances.flatMap((distance, other) =>
      other === component || onFloor[other]
        ? []
        : [distance * Math.max(0, 1 - needed / (weights[other] * totalRows))]
    );
    const nearest = clearances.length > 0 ? Math.min(...clearances) : 0;
    const flat = flatColumns(mixture, component, constraints).length;
    const isolated = cause === "lone" && !isSliver(mixture, component, distances, spare)
      ? nearest > OVERLAP_DISTANCE
      : flat === size || flat > 0 && isLarge
      ? nearest > Math.max(OVERLAP_DISTANCE, OUTLIER_DISTANCE / Math.sqrt(rows))
      : nearest > OUTLIER_DISTANCE && weight <= OUTLIER_SHARE;
    return [{ component, floored, isolated, cause }];
  });
}

/**
 * The mixture with each spike widened by the others' average covariance. Its likelihood credits a spike for
 * explaining far rows, but not for the floor, whose height is arbitrary.
 */
export function widenSpikes(mixture: Gaussians, spikes: readonly Spike[]): Gaussians {
  const size = mixture.covariances.length / mixture.weights.length;
  const sound = mixture.weights.map((weight, j) =>
    spikes.some(({ component }) => component === j) ? 0 : weight
  );
  const typical = (i: number): number =>
    sum(sound.map((weight, j) => weight * mixture.covariances[j * size + i])) / sum(sound);
  return {
    ...mixture,
    covariances: mixture.covariances.map((entry, at) =>
      sound[Math.floor(at / size)] > 0 ? entry : entry + typical(at % size)
    ),
  };
}
