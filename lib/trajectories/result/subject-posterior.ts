// Means and intervals of any quantity under one subject's posterior.
import { dot, moments, tabulate } from "../../numeric/arrays.ts";
import { type NormalComponents, smoothQuantile } from "../../numeric/smooth-quantile.ts";
import type { Cohort } from "../fitting/cohort.ts";
import { FINE, PosteriorGrid } from "../fitting/posterior.ts";
import { curveOf } from "../steps/curves.ts";
import type { Estimates } from "../steps/parameters.ts";

export interface Interval {
  mean: number;
  lower: number;
  upper: number;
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

export class SubjectPosterior {
  readonly #cohort: Cohort;
  readonly #estimates: Estimates;
  readonly #rows: Row[] = [];

  constructor(cohort: Cohort, subject: number, estimates: Estimates, grid: PosteriorGrid) {
    this.#cohort = cohort;
    this.#estimates = estimates;
    if (!Number.isFinite(grid.fill(subject))) {
      throw new RangeError(
        "A subject's visits are too far from any trajectory of this fit. Check the units of time and of the outcome",
      );
    }
    const { rowStarts, shifts, weights, totalWeight } = grid;
    for (let row = 0; row < grid.rowCount; row++) {
      const points = tabulate(rowStarts[row + 1] - rowStarts[row], (i) => rowStarts[row] + i).sort((a, b) =>
        shifts[a] - shifts[b]
      );
      const total = points.reduce((sum, at) => sum + weights[at], 0);
      if (total < LEAST_WEIGHT * totalWeight) continue;
      this.#rows.push({
        logPace: grid.logPaces[row],
        rate: grid.rates[row],
        weight: total / totalWeight,
        shifts: points.map((at) => shifts[at]),
        shares: points.map((at) => weights[at] / total),
      });
    }
    this.#rows.sort((a, b) => a.logPace - b.logPace);
  }

  get means(): { logPace: number; shift: number } {
    const mean = (pick: (row: Row) => number): number =>
      this.#rows.reduce((total, row) => total + row.weight * pick(row), 0);
    return { logPace: mean((row) => row.logPace), shift: mean((row) => dot(row.shifts, row.shares)) };
  }

  logPace(level: number): Interval {
    return this.#interval((row) => row.logPace, 0, level, true);
  }

  shift(level: number): Interval {
    return this.#interval((_, shift) => shift, 0, level, this.#cohort.curve === "linear");
  }

  /** A new measurement at this time, noise included. */
  forecast(time: number, level: number): Interval {
    const { curve: choice, p0 } = this.#cohort;
    const { t0, sigma } = this.#estimates;
    const curve = curveOf(choice);
    return this.#interval(
      (row, shift) => curve.value(row.rate * (time - t0 - shift), p0),
      sigma,
      level,
      choice === "linear",
    );
  }

  /**
   * The quantity plus normal noise is a normal mixture: one component for a row where the quantity is
   * normal along it, and otherwise one for a point. A component narrower than the grid's spacing would make
   * the distribution function a staircase, so it is widened, and the interval narrowed to make up for that.
   */
  #interval(
    quantity: (row: Row, shift: number) => number,
    noise: number,
    level: number,
    normalInRows: boolean,
  ): Interval {
    const rows = this.#rows;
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
}

/** Gives the posterior of any subject of the cohort. */
export function posteriorsOf(cohort: Cohort, estimates: Estimates): (subject: number) => SubjectPosterior {
  const grid = new PosteriorGrid(cohort, estimates, FINE);
  return (subject) => new SubjectPosterior(cohort, subject, estimates, grid);
}
