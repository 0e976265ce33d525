// Means and intervals under a subject's posterior, with the uncertainty of the population's parameters.
import { criticalValue, type Uncertainty } from "../../inference/uncertainty.ts";
import { dot, moments, tabulate } from "../../numeric/arrays.ts";
import { type NormalComponents, smoothQuantile } from "../../numeric/smooth-quantile.ts";
import type { Cohort } from "../fitting/cohort.ts";
import { COARSE, FINE, PosteriorGrid } from "../fitting/posterior.ts";
import { fromCoordinates } from "../fitting/uncertainty.ts";
import { curveOf } from "../steps/curves.ts";
import type { Estimates } from "../steps/model.ts";

type Interval = Record<"mean" | "lower" | "upper", number>;

export interface SubjectPosterior {
  means: { logPace: number; shift: number };
  logPace(level: number): Interval;
  shift(level: number): Interval;
  /** t0 + shift, which is far better known than either. */
  referenceTime(level: number): Interval;
  /** A new measurement at this time, noise included. */
  forecast(time: number, level: number): Interval;
}

/** The points that share a log-pace, in order of shift. */
interface Row {
  logPace: number;
  rate: number;
  weight: number;
  shifts: number[];
  /** They sum to 1. */
  shares: number[];
}

/** Lighter points cannot move an interval. */
const LEAST_WEIGHT = 1e-10;

/** Half the distance between a value's neighbours. */
function gapAt(values: readonly number[], i: number): number {
  const [before, after] = [Math.max(0, i - 1), Math.min(values.length - 1, i + 1)];
  return Math.abs(values[after] - values[before]) / (after - before || 1);
}

function rowsOf(
  { rowCount, rowStarts, logPaces, rates, shifts, weights, totalWeight }: PosteriorGrid,
): Row[] {
  const rows = tabulate(rowCount, (row) => {
    const points = tabulate(rowStarts[row + 1] - rowStarts[row], (i) => rowStarts[row] + i);
    points.sort((a, b) => shifts[a] - shifts[b]);
    const total = points.reduce((sum, at) => sum + weights[at], 0);
    return {
      logPace: logPaces[row],
      rate: rates[row],
      weight: total / totalWeight,
      shifts: points.map((at) => shifts[at]),
      shares: points.map((at) => weights[at] / total),
    };
  });
  return rows.filter(({ weight }) => weight >= LEAST_WEIGHT).sort((a, b) => a.logPace - b.logPace);
}

/**
 * The quantity plus normal noise is a normal mixture: one component for a row where the quantity is
 * normal along it, and otherwise one for a point. A component narrower than the grid's spacing would make
 * the distribution function a staircase, so it is widened, and the interval narrowed to make up for that.
 */
function intervalOf(
  rows: readonly Row[],
  quantity: (row: Row, shift: number) => number,
  noise: number,
  level: number,
  normalInRows: boolean,
): Interval {
  const values = rows.map((row) => row.shifts.map((shift) => quantity(row, shift)));
  const inRows = rows.map((row, r) => moments(values[r], row.shares));
  const rowMeans = inRows.map(({ mean }) => mean);
  const { mean, variance: between } = moments(rowMeans, rows.map(({ weight }) => weight));
  const variance = rows.reduce(
    (total, row, r) => total + row.weight * inRows[r].variance,
    between + noise * noise,
  );
  const components: NormalComponents = { weights: [], means: [], sds: [] };
  let added = 0;
  const add = (weight: number, centre: number, ownVariance: number, gap: number): void => {
    const widened = Math.max(ownVariance, gap * gap / 4);
    added += weight * (widened - ownVariance);
    components.weights.push(weight);
    components.means.push(centre);
    components.sds.push(Math.sqrt(widened) || Number.MIN_VALUE);
  };
  rows.forEach(({ weight, shares }, r) => {
    const gap = gapAt(rowMeans, r);
    if (normalInRows) return add(weight, rowMeans[r], inRows[r].variance + noise * noise, gap);
    shares.forEach((share, i) =>
      add(weight * share, values[r][i], noise * noise, Math.max(gap, gapAt(values[r], i)))
    );
  });
  if (!(variance > 0)) return { mean, lower: mean, upper: mean };
  const sd = Math.sqrt(variance + added);
  const [lower, upper] = [(1 - level) / 2, (1 + level) / 2].map((probability) =>
    mean + (smoothQuantile(components, probability, mean, sd) - mean) * Math.sqrt(variance) / sd
  );
  return { mean, lower, upper };
}

type Quantity = (row: Row, shift: number, at: Estimates) => number;

function meanOf(rows: readonly Row[], quantity: Quantity, at: Estimates): number {
  const inRow = (row: Row): number => dot(row.shifts.map((shift) => quantity(row, shift, at)), row.shares);
  return rows.reduce((total, row) => total + row.weight * inRow(row), 0);
}

/** In standard errors: short enough for a derivative, and far above the error of the quadrature. */
const NUDGE = 0.02;

/**
 * Gives the posterior of any subject of the cohort. Means are those at the estimates. An interval is that at
 * the centre of `uncertainty`, widened by how far the mean would move with the parameters (the delta method).
 */
export function posteriorsOf(
  cohort: Cohort,
  estimates: Estimates,
  uncertainty?: Uncertainty,
): (subject: number) => SubjectPosterior {
  const [curve, isLine] = [curveOf(cohort.curve), cohort.curve === "linear"];
  const centre = uncertainty ? fromCoordinates(uncertainty.estimate, estimates) : estimates;
  const nudged = uncertainty?.directions.map((direction) =>
    fromCoordinates(uncertainty.estimate.map((value, i) => value + NUDGE * direction[i]), estimates)
  );
  const grids = [estimates, centre].map((at) => new PosteriorGrid(cohort, at, FINE));
  const coarse = [centre, ...nudged ?? []].map((at) => ({ at, grid: new PosteriorGrid(cohort, at, COARSE) }));
  const criticalValues = new Map<number, number>();
  const criticalAt = (level: number): number => {
    if (!criticalValues.has(level)) {
      criticalValues.set(level, criticalValue(level, uncertainty!.degreesOfFreedom));
    }
    return criticalValues.get(level)!;
  };

  return (subject) => {
    const rowsAt = (grid: PosteriorGrid): Row[] => {
      if (Number.isFinite(grid.fill(subject))) return rowsOf(grid);
      throw new RangeError(
        "A subject's visits are too far from any trajectory of this fit. Check the units of time and of the outcome",
      );
    };
    const rows = rowsAt(grids[0]);
    const centreRows = uncertainty ? rowsAt(grids[1]) : rows;
    const coarseRows = uncertainty ? coarse.map(({ grid }) => rowsAt(grid)) : [];
    const interval = (quantity: Quantity, noise: number, level: number, normalInRows: boolean): Interval => {
      const known = intervalOf(
        centreRows,
        (row, shift) => quantity(row, shift, centre),
        noise,
        level,
        normalInRows,
      );
      if (!uncertainty) return known;
      const [base, ...moved] = coarseRows.map((each, i) => meanOf(each, quantity, coarse[i].at));
      const added = criticalAt(level) * Math.hypot(...moved.map((mean) => (mean - base) / NUDGE));
      const mean = meanOf(rows, quantity, estimates);
      return {
        mean,
        lower: Math.min(mean, known.mean - Math.hypot(known.mean - known.lower, added)),
        upper: Math.max(mean, known.mean + Math.hypot(known.upper - known.mean, added)),
      };
    };
    const logPace: Quantity = (row) => row.logPace;
    const shift: Quantity = (_, own) => own;
    return {
      means: { logPace: meanOf(rows, logPace, estimates), shift: meanOf(rows, shift, estimates) },
      logPace: (level) => interval(logPace, 0, level, true),
      shift: (level) => interval(shift, 0, level, isLine),
      referenceTime: (level) => interval((_, own, { t0 }) => t0 + own, 0, level, isLine),
      forecast: (time, level) =>
        interval(
          (row, own, { t0 }) => curve.value(row.rate * (time - t0 - own), cohort.p0),
          centre.sigma,
          level,
          isLine,
        ),
    };
  };
}
