// Compares data with what a model would produce. Each row comes as a normal score, Φ⁻¹ of the model's
// distribution function at its value, so under any right model the scores are standard normal.
import { type Chart, chart, INK, MUTED, numberAxis } from "../display/mod.ts";
import { moments, sortedQuantile, sortOrder, sum, tabulate } from "../numeric/arrays.ts";
import { gammaUpperTail, normalCdf, normalQuantile } from "../numeric/special.ts";
import * as schema from "../schema/saved.ts";

/** How the data compares with the model. A right model gives standard normal scores everywhere. */
export interface Diagnostics {
  /** Evenly spaced quantiles of the scores, beside the normal law's. */
  quantiles: readonly { expected: number; observed: number }[];
  /** What the groups are ordered by, such as the fitted value. */
  along: string;
  /** The scores in groups of equal size; none where the model has nothing to order them by. */
  groups: readonly { at: number; rows: number; mean: number; spread: number }[];
}

export const checkDiagnostics: schema.Check = schema.object(
  {
    quantiles: schema.list(schema.object({ expected: schema.number, observed: schema.number })),
    along: schema.text,
    groups: schema.list(
      schema.object({
        at: schema.number,
        rows: schema.count,
        mean: schema.number,
        spread: schema.nonNegative,
      }),
    ),
  } satisfies schema.Fields<Diagnostics>,
);

/** Enough to see any misfit that is large enough to mention. Larger data is sampled. */
export const MOST_CHECKED_ROWS = 4000;
/** A fit makes about five checks, and right models may warn in one run of twenty: this leaves room to spare. */
export const SIGNIFICANCE = 0.004;
const SHOWN_QUANTILES = 41;
const MOST_GROUPS = 10;
const LEAST_GROUP_ROWS = 8;
/** Beyond this a distribution function has rounded to 0 or 1. */
const MOST_SCORE = 8;

/** For a discrete law, pass a uniform draw between P(Y < y) and P(Y ≤ y). */
export function normalScore(probability: number): number {
  const edge = normalCdf(-MOST_SCORE);
  return normalQuantile(Math.min(Math.max(probability, edge), 1 - edge));
}

export function diagnose(
  scores: ArrayLike<number>,
  along?: { title: string; values: ArrayLike<number> },
): Diagnostics {
  const n = scores.length;
  const sorted = Float64Array.from(scores).sort();
  const reach = n > 1 ? normalQuantile(1 - 0.5 / n) : 0;
  const shown = Math.min(n, SHOWN_QUANTILES);
  const quantiles = tabulate(shown, (i) => {
    const expected = reach * (2 * i / Math.max(shown - 1, 1) - 1);
    const place = (n * normalCdf(expected) - 0.5) / Math.max(n - 1, 1);
    return { expected, observed: sortedQuantile(sorted, Math.min(Math.max(place, 0), 1)) };
  });
  const order = along ? sortOrder(along.values) : [];
  const count = Math.min(MOST_GROUPS, Math.floor(order.length / LEAST_GROUP_ROWS));
  const groups = tabulate(count, (g) => {
    const rows = order.slice(Math.round(g * n / count), Math.round((g + 1) * n / count));
    const { mean, variance } = moments(rows.map((row) => scores[row]));
    const spread = Math.sqrt(variance * rows.length / (rows.length - 1));
    return { at: along!.values[rows[rows.length >> 1]], rows: rows.length, mean, spread };
  });
  return { quantiles, along: along?.title ?? "", groups };
}

/** A departure from the model. It counts only if it is both significant and large. */
export interface Finding {
  size: number;
  pValue: number;
  stands: boolean;
}

function finding(size: number, least: number, statistic: number, degrees: number): Finding {
  const pValue = degrees > 0 && statistic >= 0
    ? gammaUpperTail(degrees / 2, Math.min(statistic, 1e9) / 2)
    : 1;
  return { size, pValue, stands: pValue < SIGNIFICANCE && Math.abs(size) >= least };
}

/** A bias of a quarter of the noise adds 3% to the error of prediction. */
const LEAST_BIAS = 0.25;
/** At this ratio a 90% band covers about 80% where the noise is greatest. */
const LEAST_SPREAD_RATIO = 1.7;
/** Less skewness, or excess kurtosis, moves no 5% point by a fifth of a standard deviation. */
const LEAST_SKEWNESS = 0.5;
const LEAST_KURTOSIS = 1.5;
/** At this width a 90% band covers 80%. */
const LEAST_EXCESS_SPREAD = 1.28;
/** At this correlation standard errors are a quarter too small. */
const LEAST_CORRELATION = 0.25;

/** A wrong curve. The size is the root mean square of the groups' means, in units of the noise. */
export function bias({ groups }: Diagnostics): Finding {
  const rows = sum(groups.map((group) => group.rows));
  const squares = sum(groups.map(({ rows, mean }) => rows * mean ** 2));
  return finding(
    Math.sqrt(Math.max(squares - groups.length, 0) / rows) || 0,
    LEAST_BIAS,
    squares,
    groups.length,
  );
}

/** Noise that grows or shrinks along the groups. The size is the log of its ratio, last group over first. */
export function spreadTrend({ groups }: Diagnostics): Finding {
  const count = groups.length;
  if (count < 3) return finding(0, 1, 0, 0);
  const places = groups.map((_, g) => g / (count - 1) - 0.5);
  const logs = groups.map(({ spread }) => Math.log(Math.max(spread, 1e-3)));
  const leverage = sum(places.map((place) => place ** 2));
  const slope = sum(places.map((place, g) => place * logs[g])) / leverage;
  // The log of a standard deviation from m normal values has a variance of about 1 / 2(m − 2).
  const variance = 1 / (2 * (groups[0].rows - 2) * leverage);
  return finding(slope, Math.log(LEAST_SPREAD_RATIO), slope ** 2 / variance, 1);
}

/** Skewness and excess kurtosis, tested by D'Agostino's and by Anscombe and Glynn's transformations. */
export function shape(scores: ArrayLike<number>): { skewness: Finding; tails: Finding } {
  const n = scores.length;
  const { mean, variance } = moments(scores);
  if (n < 20 || !(variance > 0)) return { skewness: finding(0, 1, 0, 0), tails: finding(0, 1, 0, 0) };
  let [third, fourth] = [0, 0];
  for (let i = 0; i < n; i++) {
    const z = (scores[i] - mean) / Math.sqrt(variance);
    third += z ** 3 / n;
    fourth += z ** 4 / n;
  }
  const peakedness = 3 * (n * n + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9));
  const w = Math.sqrt(2 * (peakedness - 1)) - 1;
  const skewScore = Math.asinh(third * Math.sqrt((n + 1) * (n + 3) * (w - 1) / (12 * (n - 2)))) /
    Math.sqrt(Math.log(w) / 2);

  const excess = (fourth - 3 * (n - 1) / (n + 1)) /
    Math.sqrt(24 * n * (n - 2) * (n - 3) / ((n + 1) ** 2 * (n + 3) * (n + 5)));
  const lean = 6 * (n * n - 5 * n + 2) / ((n + 7) * (n + 9)) *
    Math.sqrt(6 * (n + 3) * (n + 5) / (n * (n - 2) * (n - 3)));
  const a = 6 + 8 / lean * (2 / lean + Math.sqrt(1 + 4 / lean ** 2));
  const tailScore = (1 - 2 / (9 * a) - Math.cbrt((1 - 2 / a) / (1 + excess * Math.sqrt(2 / (a - 4))))) /
    Math.sqrt(2 / (9 * a));
  return {
    skewness: finding(third, LEAST_SKEWNESS, skewScore ** 2, 1),
    tails: finding(Math.max(fourth - 3, 0), LEAST_KURTOSIS, tailScore ** 2, 1),
  };
}

/** Scores that spread more widely than the standard normal. The size is their root mean square. */
export function excessSpread(scores: readonly number[]): Finding {
  const squares = sum(scores.map((score) => score * score));
  return finding(Math.sqrt(squares / scores.length) || 0, LEAST_EXCESS_SPREAD, squares, scores.length);
}

/** Positive correlation of each score with the next, for scores in the order of time. */
export function autocorrelation(scores: ArrayLike<number>): Finding {
  const n = scores.length;
  const { mean, variance } = moments(scores);
  let products = 0;
  for (let i = 1; i < n; i++) products += (scores[i] - mean) * (scores[i - 1] - mean);
  const correlation = Math.max(products / (n * variance) || 0, 0);
  return finding(correlation, LEAST_CORRELATION, n * correlation ** 2, 1);
}

export function diagnosticsChart({ quantiles, along, groups }: Diagnostics): Chart {
  const size = { width: groups.length > 0 ? 260 : 480, height: 260 };
  const rule = { type: "line", color: MUTED, strokeDash: [4, 3] };
  const x = numberAxis("expected", "Score that the model expects");
  const quantilePanel = {
    ...size,
    data: { values: quantiles },
    layer: [
      { mark: rule, encoding: { x, y: numberAxis("expected", "Score in the data") } },
      {
        mark: { type: "point", filled: true },
        encoding: { x, y: numberAxis("observed", "Score in the data") },
      },
    ],
  };
  const at = numberAxis("at", along);
  const score = (field: string): Record<string, unknown> =>
    numberAxis(field, "Mean score ± 1 standard deviation");
  const groupPanel = {
    ...size,
    data: {
      values: groups.map(({ at, mean, spread }) => ({ at, mean, low: mean - spread, high: mean + spread })),
    },
    layer: [
      {
        data: { values: [{ mean: -1 }, { mean: 0 }, { mean: 1 }] },
        mark: { ...rule, type: "rule" },
        encoding: { y: score("mean") },
      },
      { mark: { type: "rule", color: INK }, encoding: { x: at, y: score("low"), y2: { field: "high" } } },
      { mark: { type: "point", filled: true }, encoding: { x: at, y: score("mean") } },
    ],
  };
  return chart({
    title: {
      text: "The data against the model",
      subtitle: "Each row as a normal score. Under a right model, marks follow the dashed lines.",
    },
    hconcat: groups.length > 0 ? [quantilePanel, groupPanel] : [quantilePanel],
  });
}
