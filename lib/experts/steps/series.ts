// How many changes a series has: the best division for each count, and a rule that allows for correlated noise.
import { sortOrder, sum, tabulate } from "../../numeric/arrays.ts";

/** A series. `x` rises strictly; centre and scale both columns first if they lie far from zero. */
export interface Series {
  /** The times. */
  x: ArrayLike<number>;
  /** The value at each time. */
  y: ArrayLike<number>;
  /** How many times each value counts. By default once. */
  weights?: ArrayLike<number>;
}

/** A division of a series into regimes. */
export interface Division {
  /** The index of the first row of each regime but the first. */
  cuts: number[];
  /** The residual sum of squares. */
  squares: number;
}

/** Every cut of a series this short is tried. A longer one offers this many, those that gain most locally. */
const MOST_CANDIDATES = 700;
/** Rows of a regime beyond its degree. Two wild values in a row are outliers; three are a regime. */
const LEAST_ROWS = 3;
/** Windows halve in width, down to this many rows or until there are this many side by side. */
const WINDOWS = { shortest: 12, most: 20_000 };
/** A window is scanned at this many cuts, then ever more closely around the best. */
const GLANCE = 32;
/** The gain of one change can be small and that of the next large, as at the two ends of a pulse. */
const PATIENCE = 4;

/** Least squares of a level or a line on any span of rows, from running sums. */
export class Spans {
  readonly length: number;
  readonly least: number;
  /** Σ w y² / n. */
  readonly meanSquare: number;
  readonly #sums: Float64Array;

  constructor(readonly series: Series, readonly degree: number) {
    const { x, y, weights } = series;
    this.length = y.length;
    this.least = LEAST_ROWS + degree;
    const sums = this.#sums = new Float64Array(6 * (y.length + 1));
    for (let i = 0, at = 0; i < y.length; i++, at += 6) {
      const w = weights ? weights[i] : 1;
      sums[at + 6] = sums[at] + w;
      sums[at + 7] = sums[at + 1] + w * y[i];
      sums[at + 8] = sums[at + 2] + w * y[i] * y[i];
      sums[at + 9] = sums[at + 3] + w * x[i];
      sums[at + 10] = sums[at + 4] + w * x[i] * x[i];
      sums[at + 11] = sums[at + 5] + w * x[i] * y[i];
    }
    this.meanSquare = sums[6 * y.length + 2] / y.length || 1;
  }

  /** Of rows `from` to `to` − 1. Writes the intercept and the slope to `line`. */
  squares(from: number, to: number, line?: number[]): number {
    if (to - from < this.least) return Infinity;
    const sums = this.#sums, a = 6 * from, b = 6 * to;
    const weight = sums[b] - sums[a], sumY = sums[b + 1] - sums[a + 1], sumX = sums[b + 3] - sums[a + 3];
    const spread = sums[b + 4] - sums[a + 4] - sumX * sumX / weight;
    const cross = sums[b + 5] - sums[a + 5] - sumX * sumY / weight;
    const slope = this.degree > 0 && spread > 1e-14 * sums[b + 4] ? cross / spread : 0;
    if (line) [line[0], line[1]] = [(sumY - slope * sumX) / weight, slope];
    return Math.max(sums[b + 2] - sums[a + 2] - sumY * sumY / weight - slope * cross, 0);
  }

  /** Tries about `count` cuts at a time. */
  bestCut(from: number, to: number, count: number = Infinity): { cut: number; squares: number } {
    const best = { cut: from, squares: Infinity };
    for (
      let low = from, high = to, stride = 2;
      stride > 1;
      low = best.cut - stride, high = best.cut + stride
    ) {
      stride = Math.max(Math.ceil((high - low) / count), 1);
      for (
        let cut = Math.max(low, from + this.least);
        cut <= Math.min(high, to - this.least);
        cut += stride
      ) {
        const squares = this.squares(from, cut) + this.squares(cut, to);
        if (!(squares < best.squares)) continue;
        best.cut = cut;
        best.squares = squares;
      }
    }
    return best;
  }

  /** The edges that a division may use: in a long series, the best cuts of overlapping windows of all sizes. */
  candidates(): number[] {
    const n = this.length;
    if (n <= MOST_CANDIDATES) return tabulate(n + 1, (i) => i);
    const [cuts, losses]: number[][] = [[], []];
    for (let width = n; width >= Math.max(WINDOWS.shortest, n / WINDOWS.most); width /= 2) {
      for (let start = 0; start + width < n + 0.5; start += width / 2) {
        const [from, to] = [Math.round(start), Math.round(start + width)];
        const { cut, squares } = this.bestCut(from, to, GLANCE);
        cuts.push(cut);
        losses.push(squares - this.squares(from, to));
      }
    }
    const best = [...new Set(sortOrder(losses).map((i) => cuts[i]))].slice(0, MOST_CANDIDATES);
    return [0, ...best.sort((a, b) => a - b), n];
  }

  /** Each times the root of its weight. */
  residuals(cuts: readonly number[]): Float64Array {
    const { x, y, weights } = this.series;
    const residuals = new Float64Array(this.length);
    const line = [0, 0];
    [0, ...cuts].forEach((from, j) => {
      const to = cuts[j] ?? this.length;
      this.squares(from, to, line);
      for (let i = from; i < to; i++) {
        residuals[i] = (y[i] - line[0] - line[1] * x[i]) * (weights ? Math.sqrt(weights[i]) : 1);
      }
    });
    return residuals;
  }
}

/** It stops early once further changes take less than `leastGain` each off the residual sum. */
function divide(spans: Spans, most: number, leastGain: number = -Infinity): Division[] {
  const edges = spans.candidates();
  const size = edges.length;
  const costs = edges.map((to, b) => {
    const row = new Float64Array(b);
    for (let a = 0; a < b; a++) row[a] = spans.squares(edges[a], to);
    return row;
  });
  let totals = Float64Array.from(edges, (to) => spans.squares(0, to));
  const origins: Int32Array[] = [];
  const divisions: Division[] = [];
  while (divisions.length <= most && totals[size - 1] < Infinity) {
    let edge = size - 1;
    const cuts = origins.toReversed().map((origin) => edges[edge = origin[edge]]).reverse();
    divisions.push({ cuts, squares: totals[size - 1] });
    if (
      divisions.length > PATIENCE &&
      divisions.at(-1 - PATIENCE)!.squares - totals[size - 1] < leastGain * PATIENCE
    ) break;
    const [next, origin] = [new Float64Array(size), new Int32Array(size)];
    const first = totals.findIndex(Number.isFinite);
    for (let b = 0; b < size; b++) {
      const row = costs[b];
      let least = Infinity;
      for (let a = first; a < b; a++) {
        const total = totals[a] + row[a];
        if (total >= least) continue;
        least = total;
        origin[b] = a;
      }
      next[b] = least;
    }
    totals = next;
    origins.push(origin);
  }
  return divisions;
}

/**
 * The division with the least residual sum for each count of changes from 0 to `most`, by dynamic programming.
 * Regimes are levels (`degree` 0) or lines (1), of at least `degree` + 3 rows. Past 700 rows it chooses among the
 * 700 most promising cuts.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { bestDivisions } from "@latentkit/models/experts";
 *
 * const series = { x: [1, 2, 3, 4, 5, 6, 7], y: [1, 2, 3, 9, 9, 9, 9] };
 * assert.deepEqual(bestDivisions(series, 0, 1)[1], { cuts: [3], squares: 2 });
 * ```
 */
export function bestDivisions(series: Series, degree: 0 | 1, most: number): Division[] {
  return divide(new Spans(series, degree), most);
}

/**
 * σ²(1 + ρ)/(1 − ρ): n times the variance of the mean of n values of AR(1) noise, estimated from residuals in
 * the order of time. `fitted` counts the parameters behind them, each of which hides some of σ² and of ρ.
 * A negative ρ counts as 0.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { longRunVariance } from "@latentkit/models/experts";
 *
 * assert.equal(longRunVariance([2, -2, 2, -2]).variance, 4);
 * assert.ok(longRunVariance([2, 2, -2, -2]).variance > 4);
 * ```
 */
export function longRunVariance(
  residuals: ArrayLike<number>,
  fitted: number = 0,
): { variance: number; correlation: number; inflation: number } {
  const n = residuals.length;
  let [squares, products] = [0, 0];
  for (let i = 0; i < n; i++) {
    squares += residuals[i] * residuals[i];
    if (i > 0) products += residuals[i] * residuals[i - 1];
  }
  const seen = products / squares || 0;
  const correlation = Math.min(Math.max(seen + fitted * (1 + seen) / n, 0), 1 - 1 / n);
  const inflation = (1 + correlation) / (1 - correlation);
  return { variance: inflation * squares / Math.max(n - fitted, 1), correlation, inflation };
}
/** Short regimes hide the correlation of the noise, so the rule leaps only to regimes this long on average. */
const ROWS_PER_PARAMETER = 5;
const MOST_CHANGES = 299;
/** Running sums of a scaled series resolve no smaller a variance for each of its rows. */
const ROUNDING = 1e-14;

/** What a change must take off the residual sum, in long-run variances: ln n a coefficient, and 2 ln n for its place. */
export function priceOfChange(coefficients: number, n: number): number {
  return (coefficients + 2) * Math.log(n);
}

/** The changes that a series was found to have. */
export interface Changes extends Division {
  /** 0 for levels, 1 for lines. */
  degree: number;
  /** The long-run variance of the residuals. */
  variance: number;
  /** Their lag-one correlation. */
  correlation: number;
}

function changesAtDegree(series: Series, degree: number): Changes {
  const spans = new Spans(series, degree);
  const n = spans.length;
  const price = priceOfChange(degree + 1, n);
  // Differences have twice the variance of independent noise. Half that estimate is safely below any long-run variance.
  const unbroken = spans.residuals([]);
  const noise = sum(unbroken.subarray(1).map((value, i) => (value - unbroken[i]) ** 2)) / (4 * n);
  const divisions = divide(spans, Math.min(MOST_CHANGES, n / ROWS_PER_PARAMETER), price * noise);
  const least = ROUNDING * n * spans.meanSquare;
  const judge = (count: number): Changes => {
    const division = divisions[count];
    const fitted = (count + 1) * (degree + 2) - 1;
    const { variance, correlation } = longRunVariance(spans.residuals(division.cuts), fitted);
    return { ...division, degree, variance: Math.max(variance, least), correlation };
  };
  const beatsFewer = (count: number, variance: number): boolean =>
    divisions.slice(0, count).every(({ squares }, fewer) =>
      squares - divisions[count].squares > (count - fewer) * price * variance
    );
  let chosen = judge(0);
  for (let count = 1; count < divisions.length; count++) {
    if (count > chosen.cuts.length + 1 && count * (degree + 2) * ROWS_PER_PARAMETER > n) break;
    // No long-run variance is below this one, which takes no pass over the rows.
    if (!beatsFewer(count, divisions[count].squares / n)) continue;
    const trial = judge(count);
    if (beatsFewer(count, trial.variance)) chosen = trial;
  }
  const edges = [0, ...chosen.cuts, n];
  // In a long series the best cut need not have been a candidate.
  for (let j = 1; j < edges.length - 1; j++) edges[j] = spans.bestCut(edges[j - 1], edges[j + 1]).cut;
  const squares = sum(edges.slice(1).map((to, j) => spans.squares(edges[j], to)));
  return { ...chosen, cuts: edges.slice(1, -1), squares };
}

/**
 * The rule behind `k: "auto"`. It takes the most changes that all pay their price, in units of the long-run
 * variance of the residuals that they leave; then the cheaper of levels and lines. It needs 5 rows or more.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { chooseChanges } from "@latentkit/models/experts";
 *
 * const x = Array.from({ length: 60 }, (_, t) => t);
 * const { cuts, degree } = chooseChanges({ x, y: x.map((t) => Math.sin(t * t) + (t < 25 ? 0 : 6)) });
 * assert.deepEqual([cuts, degree], [[25], 0]);
 * ```
 */
export function chooseChanges(series: Series, degrees: readonly (0 | 1)[] = [0, 1]): Changes {
  const n = series.y.length;
  if (n < 5) throw new RangeError(`A series needs at least 5 rows: got ${n}`);
  const found = degrees.map((degree) => changesAtDegree(series, degree));
  const variance = Math.min(...found.map((each) => each.variance));
  const cost = ({ squares, cuts, degree }: Changes): number =>
    squares / variance + cuts.length * priceOfChange(degree + 1, n) + degree * Math.log(n);
  return found.reduce((best, each) => cost(each) < cost(best) ? each : best);
}
