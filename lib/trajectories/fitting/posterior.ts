// One subject's posterior over (log-pace, shift), as weighted points. Everything exact rests on it: the
// marginal likelihood and its derivatives, the subject's intervals, and forecasts.
import { findPeak, type GridSettings, integratePeak, type Peak } from "../../numeric/peak.ts";
import { LOG_TWO_PI } from "../../numeric/special.ts";
import type { Estimates } from "../steps/model.ts";
import {
  type Cohort,
  logPaceWidth,
  type Misfit,
  misfitOf,
  ridgeShift,
  shiftWidth,
  type SubjectLines,
} from "./cohort.ts";

/** Enough for integrals of smooth functions. */
export const COARSE: GridSettings = { spacing: 0.7, cutoff: 1e-9 };

/** Enough for quantiles. */
export const FINE: GridSettings = { spacing: 0.3, cutoff: 1e-7 };

/** The outer points of the three-point Gauss-Hermite rule, which is exact up to the fifth moment. */
const ROOT_THREE = Math.sqrt(3);

/** Keeps the sums finite should the grid run into a far higher peak than the one it started from. */
const HIGHEST = 300;

/** The log-posterior of the log-pace of a subject on a line, up to a constant: the shift is integrated out. */
function lineLogDensity(
  lines: SubjectLines,
  i: number,
  logPace: number,
  rate: number,
  at: Estimates,
): number {
  const { t0, sigma, sigmaTau, sigmaXi } = at;
  const inflation = 1 + lines.weight[i] * (rate * sigmaTau / sigma) ** 2;
  const squares = lines.rest[i] + lines.timeSquares[i] * (rate - lines.slope[i]) ** 2 +
    lines.weight[i] * (lines.level[i] - rate * (lines.meanTime[i] - t0)) ** 2 / inflation;
  return -(squares / (sigma * sigma) + Math.log(inflation) + (logPace / sigmaXi) ** 2) / 2;
}

/** The likeliest log-pace of a subject on a line. The prior, the slope and the level each suggest a start. */
export function linePeak(lines: SubjectLines, i: number, estimates: Estimates): Peak {
  const { t0, v0 } = estimates;
  const bySlope = lines.slope[i] / v0;
  const byLevel = lines.level[i] / (v0 * (lines.meanTime[i] - t0));
  return findPeak(
    (logPace) => lineLogDensity(lines, i, logPace, v0 * Math.exp(logPace), estimates),
    [0, Math.log(bySlope), Math.log(byLevel)],
    logPaceWidth(lines, i, bySlope > 0 ? lines.slope[i] : v0, estimates),
  );
}

/** The constants that the densities of the visits and of the log-pace leave out. */
export function logNormalizer(visits: number, { sigma, sigmaXi }: Estimates): number {
  return visits * Math.log(sigma) + Math.log(sigmaXi) + (visits + 1) * LOG_TWO_PI / 2;
}

/** Points come in rows that share a log-pace, in no order. The arrays are reused from subject to subject. */
export class PosteriorGrid {
  rowCount = 0;
  readonly logPaces: number[] = [];
  readonly rates: number[] = [];
  /** Row r has the points from `rowStarts[r]` up to `rowStarts[r + 1]`. */
  readonly rowStarts: number[] = [0];
  readonly shifts: number[] = [];
  readonly weights: number[] = [];
  /** Residual sums of squares. */
  readonly misfits: number[] = [];
  totalWeight = 0;

  readonly #cohort: Cohort;
  readonly #estimates: Estimates;
  readonly #settings: GridSettings;
  readonly #misfit: Misfit;
  #pointCount = 0;

  constructor(cohort: Cohort, estimates: Estimates, settings: GridSettings) {
    const { t0, v0, sigmaXi, sigmaTau, sigma } = estimates;
    this.#cohort = cohort;
    this.#estimates = { t0, v0, sigmaXi, sigmaTau, sigma };
    this.#settings = settings;
    this.#misfit = misfitOf(cohort);
  }

  /** Lays the grid over this subject's posterior, and returns the subject's marginal log-likelihood. */
  fill(subject: number): number {
    const { offsets, curve } = this.#cohort;
    this.rowCount = this.#pointCount = this.totalWeight = 0;
    const logIntegral = curve === "linear" ? this.#fillLine(subject) : this.#fillCurve(subject);
    return logIntegral - logNormalizer(offsets[subject + 1] - offsets[subject], this.#estimates);
  }

  #addPoint(shift: number, weight: number, misfit: number): void {
    this.shifts[this.#pointCount] = shift;
    this.weights[this.#pointCount] = weight;
    this.misfits[this.#pointCount++] = misfit;
  }

  #endRow(logPace: number, rate: number, weight: number): number {
    this.logPaces[this.rowCount] = logPace;
    this.rates[this.rowCount] = rate;
    this.rowStarts[++this.rowCount] = this.#pointCount;
    this.totalWeight += weight;
    return weight;
  }

  /** Given the log-pace the shift is normal, so three points stand for it exactly. */
  #fillLine(i: number): number {
    const { lines } = this.#cohort;
    const estimates = this.#estimates;
    const { t0, v0 } = estimates;
    const peak = linePeak(lines, i, estimates);
    const row = (logPace: number, stretch: number): number => {
      const rate = v0 * Math.exp(logPace);
      const height = lineLogDensity(lines, i, logPace, rate, estimates) - peak.height;
      const weight = stretch * Math.exp(Math.min(HIGHEST, height));
      if (!(weight > 0)) return 0;
      const middle = ridgeShift(lines, i, rate, t0, estimates);
      const reach = ROOT_THREE * shiftWidth(lines, i, rate, estimates);
      for (let side = -1; side <= 1; side++) {
        const shift = middle + side * reach;
        this.#addPoint(shift, side === 0 ? weight * 2 / 3 : weight / 6, this.#misfit(i, rate, t0, shift));
      }
      return this.#endRow(logPace, rate, weight);
    };
    return peak.height + Math.log(integratePeak(row, peak, this.#settings).integral);
  }

  /** Each row gets its own grid of shifts, so the points follow the posterior's curved ridge. */
  #fillCurve(i: number): number {
    const { lines, offsets, times } = this.#cohort;
    const estimates = this.#estimates;
    const { t0, v0, sigma, sigmaTau, sigmaXi } = estimates;
    let rate = v0;
    let paceTerm = 0;
    let lastShift = NaN;
    let misfit = 0;
    const logDensity = (shift: number): number => {
      misfit = this.#misfit(i, rate, t0, shift);
      return -(misfit / (sigma * sigma) + (shift / sigmaTau) ** 2 + paceTerm) / 2;
    };
    const peakOfRow = (logPace: number): Peak => {
      rate = v0 * Math.exp(logPace);
      paceTerm = (logPace / sigmaXi) ** 2;
      // A steep curve has a plateau for each gap between visits, and a climb cannot leave the wrong one. So
      // besides the ridge and the prior, try the last row's peak, and the curve passing outside all visits.
      const lead = t0 + lines.level[i] / rate;
      const starts = [
        ridgeShift(lines, i, rate, t0, estimates),
        0,
        lastShift,
        times[offsets[i]] - lead,
        times[offsets[i + 1] - 1] - lead,
      ];
      const peak = findPeak(logDensity, starts, shiftWidth(lines, i, rate, estimates));
      lastShift = peak.at;
      return peak;
    };
    const guide = linePeak(lines, i, estimates);
    const peak = findPeak((logPace) => peakOfRow(logPace).height, [guide.at, 0], guide.width);
    const unit = peakOfRow(peak.at).width;
    const point = (shift: number, stretch: number): number => {
      const weight = stretch * Math.exp(Math.min(HIGHEST, logDensity(shift) - peak.height));
      if (!(weight > 0)) return 0;
      this.#addPoint(shift, weight, misfit);
      return weight;
    };
    const row = (logPace: number, stretch: number): number => {
      const first = this.#pointCount;
      const { integral, step } = integratePeak(point, peakOfRow(logPace), this.#settings, unit);
      if (first === this.#pointCount) return 0;
      for (let at = first; at < this.#pointCount; at++) this.weights[at] *= stretch * step / unit;
      return this.#endRow(logPace, rate, stretch * integral / unit);
    };
    const { integral } = integratePeak(row, peak, this.#settings);
    return peak.height + Math.log(integral * unit / sigmaTau) - LOG_TWO_PI / 2;
  }
}
