// A saved fit back in the form that the computations take, with means and intervals under its subjects' posteriors.
import { dot, extent, moments, tabulate } from "../../numeric/arrays.ts";
import { type NormalComponents, smoothQuantile } from "../../numeric/smooth-quantile.ts";
import { type Cohort, makeCohort, offsetsOf, type PackedVisits } from "../fitting/cohort.ts";
import { FINE, PosteriorGrid } from "../fitting/posterior.ts";
import { type CurveChoice, curveOf, interpolateCurve } from "../steps/curves.ts";
import type { Estimates } from "../steps/model.ts";
import type { SavedTrajectories } from "./saved.ts";

type Interval = Record<"mean" | "lower" | "upper", number>;

export interface SubjectPosterior {
  means: { logPace: number; shift: number };
  logPace(level: number): Interval;
  shift(level: number): Interval;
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

/** Gives the posterior of any subject of the cohort. */
function posteriorsOf(cohort: Cohort, estimates: Estimates): (subject: number) => SubjectPosterior {
  const grid = new PosteriorGrid(cohort, estimates, FINE);
  const { t0, sigma } = estimates;
  const [curve, isLine] = [curveOf(cohort.curve), cohort.curve === "linear"];
  return (subject) => {
    if (!Number.isFinite(grid.fill(subject))) {
      throw new RangeError(
        "A subject's visits are too far from any trajectory of this fit. Check the units of time and of the outcome",
      );
    }
    const rows = rowsOf(grid);
    const mean = (pick: (row: Row) => number): number =>
      rows.reduce((total, row) => total + row.weight * pick(row), 0);
    return {
      means: { logPace: mean((row) => row.logPace), shift: mean((row) => dot(row.shifts, row.shares)) },
      logPace: (level) => intervalOf(rows, (row) => row.logPace, 0, level, true),
      shift: (level) => intervalOf(rows, (_, shift) => shift, 0, level, isLine),
      forecast(time, level) {
        const outcome = (row: Row, shift: number): number =>
          curve.value(row.rate * (time - t0 - shift), cohort.p0);
        return intervalOf(rows, outcome, sigma, level, isLine);
      },
    };
  };
}

export interface UnpackedFit {
  saved: SavedTrajectories;
  curve: CurveChoice;
  visits: PackedVisits;
  subjectOf: Map<string, number>;
  /** The posterior of a fitted subject. */
  posterior(subject: number): SubjectPosterior;
  /** The posteriors of other subjects, given their visits. */
  posteriorsFor(visits: PackedVisits): (subject: number) => SubjectPosterior;
}

export function unpack(saved: SavedTrajectories): UnpackedFit {
  const { subjects, parameters } = saved;
  const curve = typeof saved.curve === "string" ? saved.curve : interpolateCurve(saved.curve);
  const visits = {
    offsets: offsetsOf(subjects.visitCounts),
    times: new Float64Array(subjects.times),
    values: new Float64Array(subjects.values),
  };
  const range = extent(visits.values);
  const posteriorsFor: UnpackedFit["posteriorsFor"] = (some) =>
    posteriorsOf(makeCohort(some, curve, parameters.p0, range), parameters);
  const subjectOf = new Map(subjects.ids.map((id, subject) => [id, subject]));
  return { saved, curve, visits, subjectOf, posterior: posteriorsFor(visits), posteriorsFor };
}
