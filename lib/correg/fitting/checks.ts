// Looks in the residuals for what a linear model with one noise leaves out: outliers, a curve, growing noise.
import { formatNumber, thinIndices } from "../../display/mod.ts";
import { poorFit } from "../../inference/doubts.ts";
import type { Warning } from "../../inference/fit.ts";
import {
  diagnose,
  type Diagnostics,
  MOST_CHECKED_ROWS,
  SIGNIFICANCE,
  spreadTrend,
} from "../../inference/residuals.ts";
import { argMax, dot, extent, moments, sortedQuantile, sum } from "../../numeric/arrays.ts";
import { createRandom } from "../../numeric/random.ts";
import { normalQuantile, studentCdf, studentQuantile } from "../../numeric/special.ts";
import { countOf, quote } from "../../table/wording.ts";
import type { Design } from "./design.ts";
import { addScaled } from "./normal-equations.ts";

/** With fewer rows, no fault can be told from chance. */
const LEAST_ROWS = 12;
/** Outliers decide a fit when they hold this share of its squared error, and are at most this share of rows. */
const OUTLIERS = { leastError: 0.25, mostRows: 0.2 };
/** The median absolute residual estimates the noise as well as this share of the rows would. */
const MEDIAN_EFFICIENCY = 0.37;
/** A curve this large, in units of the noise, adds 3% to the error of prediction. */
const LEAST_CURVE = 0.25;
/** A bend must also show at this many robust standard errors, or uneven noise would pass for one. */
const LEAST_ROBUST_SCORE = 2;
/** Predictions with less of the response's variance are one value to the reader. */
const LEAST_EXPLAINED = 1e-3;
const MOST_ROWS_NAMED = 3;
/** The checks read at most about this many cells. */
const MOST_CHECKED_CELLS = 2e6;

const ZERO_WEIGHT = "fitting without them, or with a weight of 0 for them in weights (--weights)";

/** The rows that are further out than any of so many should be. */
function farRows(scores: Float64Array): number[] {
  const n = scores.length;
  const shown = thinIndices(n, MOST_CHECKED_ROWS).map((row) => scores[row]);
  const median = (values: number[]): number => sortedQuantile(Float64Array.from(values).sort(), 0.5);
  const centre = median(shown);
  const noise = median(shown.map((score) => Math.abs(score - centre))) / normalQuantile(0.75);
  const reach = noise * studentQuantile(1 - SIGNIFICANCE / n, MEDIAN_EFFICIENCY * n);
  const far: number[] = [];
  for (let row = 0; row < n; row++) if (Math.abs(scores[row] - centre) > reach) far.push(row);
  return far.length > OUTLIERS.mostRows * n ? [] : far;
}

function outlierWarning(
  design: Design,
  far: number[],
  scores: Float64Array,
  residuals: Float64Array,
): Warning | null {
  const { n, scales, responseName } = design;
  const share = sum(far.map((row) => scores[row] ** 2)) / dot(scores, scores);
  if (share < OUTLIERS.leastError) return null;
  far.sort((a, b) => Math.abs(scores[b]) - Math.abs(scores[a]));
  const worst = formatNumber(Math.abs(residuals[far[0]]) * scales.at(-1)!, 3);
  return poorFit(
    `Outliers decide the fit: ${Math.round(100 * share)}% of its squared error is in ${
      countOf(far.length, "row")
    } of ${n}, where it misses ${quote(responseName!)} by up to ${worst}. See ${
      far.slice(0, MOST_ROWS_NAMED).map(design.describeRow).join(", ")
    }`,
    ZERO_WEIGHT,
  );
}

/** Takes out of `vector`, in place, its part along a unit one. */
const project = (vector: Float64Array, unit: Float64Array): void =>
  addScaled(vector, unit, -dot(vector, unit));

/** Centres and scales to length 1, in place. All zeros if nothing varies. */
function toUnit(vector: Float64Array): Float64Array {
  const { mean, variance } = moments(vector);
  const scale = variance > 1e-24 ? 1 / Math.sqrt(variance * vector.length) : 0;
  for (let i = 0; i < vector.length; i++) vector[i] = (vector[i] - mean) * scale;
  return vector;
}

interface Bend {
  /** The share of the scores' variance that it explains. */
  share: number;
  power: number;
  pValue: number;
}

/** The square or the cube of `values`, whichever explains more of the scores beyond a line. Overwrites `values`. */
function bendAlong(values: Float64Array, scores: Float64Array): Bend {
  const n = values.length;
  const basis = [toUnit(values)];
  // A penalty leaves some of the line in the residuals on purpose.
  const left = dot(scores, scores) - dot(scores, values) ** 2;
  let best: Bend = { share: 0, power: 2, pValue: 1 };
  for (const power of [2, 3]) {
    const term = basis.at(-1)!.slice();
    for (let i = 0; i < n; i++) term[i] *= values[i] * n;
    for (const earlier of basis) project(term, earlier);
    basis.push(toUnit(term));
    const along = dot(term, scores);
    let robust = 0;
    for (let i = 0; i < n; i++) robust += (term[i] * scores[i]) ** 2;
    const share = Math.min(along ** 2 / left, 1 - 1e-12);
    if (!(share > best.share && along ** 2 > LEAST_ROBUST_SCORE ** 2 * robust)) continue;
    best = { share, power, pValue: 2 * studentCdf(-Math.sqrt((n - 3) * share / (1 - share)), n - 3) };
  }
  return best;
}

/** The remedy for a response that varies by factors rather than by amounts, if it is positive. */
function logarithm({ columns, means, scales, responseName }: Design): string | null {
  const least = means.at(-1)! + scales.at(-1)! * extent(columns.at(-1)!)[0];
  return least > 1e-9 * scales.at(-1)!
    ? `the logarithm as the response: y: (row) => Math.log(row[${JSON.stringify(responseName)}]) with the ` +
      "covariates named in x, or a column of logarithms for --y"
    : null;
}

function curveWarning(
  design: Design,
  rows: readonly number[],
  scores: Float64Array,
  fitted: Float64Array,
  noise: number,
): Warning | null {
  const { names, columns, explainable, responseName } = design;
  const values = new Float64Array(rows.length);
  const read = (j: number): Float64Array => {
    for (let i = 0; i < rows.length; i++) values[i] = columns[j][rows[i]];
    return values;
  };
  const bends = names.flatMap((_, j) => explainable[j] ? [{ column: j, ...bendAlong(read(j), scores) }] : []);
  const stands = ({ share, pValue }: Bend, tests: number): boolean =>
    pValue * tests < SIGNIFICANCE && share / (1 - share) > LEAST_CURVE ** 2;
  const inColumn =
    bends.filter((bend) => stands(bend, 2 * bends.length)).sort((a, b) => b.share - a.share)[0];
  const overall = bendAlong(fitted.slice(), scores);
  const fault = ({ share }: Bend, along: string): string =>
    `${quote(responseName!)} is curved in ${along}: the line misses the curve by ${
      formatNumber(noise * Math.sqrt(share), 3)
    } on average, which is ${Math.round(100 * share)}% of the squared error`;
  const logs = logarithm(design);
  if (inColumn) {
    const name = quote(names[inColumn.column]);
    const squares = toUnit(read(inColumn.column)).map((each) => each * each);
    const far = argMax(squares);
    if (squares[far] > 0.5) {
      return poorFit(
        `An outlier decides the slope of ${name}: ${design.describeRow(rows[far])} holds ${
          Math.round(100 * squares[far])
        }% of that column's variance, and the other rows follow another slope`,
        `correcting such values, or ${ZERO_WEIGHT}`,
      );
    }
    if (!stands(overall, 2) || inColumn.share >= overall.share * (1 - 1e-9)) {
      const term = `adding a column with the ${
        inColumn.power === 2 ? "square" : "cube"
      } of ${name} to x (--x)`;
      return poorFit(fault(inColumn, name), logs ? `${term}, or ${logs}` : term);
    }
  }
  if (!stands(overall, 2)) return null;
  const terms = "adding squares or products of the strongest covariates to x (--x)";
  return poorFit(fault(overall, "the predicted value"), logs ? `${logs}; or ${terms}` : terms);
}

function spreadWarning(design: Design, diagnostics: Diagnostics, noise: number): Warning | null {
  const { size, stands } = spreadTrend(diagnostics);
  if (!stands) return null;
  const [first, last] = [diagnostics.groups[0], diagnostics.groups.at(-1)!].map(({ spread, at }) =>
    `${formatNumber(spread * noise, 3)} near ${formatNumber(at, 3)}`
  );
  return poorFit(
    `The noise ${size > 0 ? "grows" : "shrinks"} with the predicted ${quote(design.responseName!)}: its ` +
      `standard deviation is ${first} and ${last}, so the bands are too wide at one end and too narrow at the other`,
    size > 0 && logarithm(design) ||
      "fitExperts with k: 2 (fit experts --k 2), whose regimes each have a noise",
  );
}

/** `variances` are the rows' relative ones, where gaps make them differ. */
export function checkResiduals(
  design: Design,
  slopes: Float64Array,
  residuals: Float64Array,
  variances: Float64Array | null,
  isExact: boolean,
): { diagnostics: Diagnostics; warnings: Warning[] } {
  const { n, columns, responseName } = design;
  const [mean, scale] = [design.means.at(-1)!, design.scales.at(-1)!];
  const all = variances ? residuals.map((each, row) => each / Math.sqrt(variances[row])) : residuals.slice();
  const size = Math.sqrt(dot(all, all) / n);
  for (let row = 0; row < n; row++) all[row] = isExact ? 0 : all[row] / size;
  const shown = thinIndices(n, Math.min(MOST_CHECKED_ROWS, Math.floor(MOST_CHECKED_CELLS / columns.length)));
  // Rows are sorted by the response. Unshuffled, those with one prediction would be grouped by their residuals.
  const rows = Array.from(createRandom(0).permutation(shown.length), (i) => shown[i]);
  const scores = Float64Array.from(rows, (row) => all[row]);
  const fitted = new Float64Array(rows.length);
  slopes.forEach((slope, j) => {
    for (let i = 0; i < rows.length; i++) fitted[i] += slope * columns[j][rows[i]];
  });
  const along = moments(fitted).variance > LEAST_EXPLAINED
    ? { title: `Predicted ${responseName}`, values: fitted.map((each) => mean + scale * each) }
    : undefined;
  const diagnostics = diagnose(scores, along);
  if (isExact || n < LEAST_ROWS || Date.now() > design.deadline) return { diagnostics, warnings: [] };
  const noise = scale * Math.sqrt(dot(residuals, residuals) / n);
  // The rare values of a few-valued response are no outliers.
  const far = design.counts.at(-1) ? [] : farRows(all);
  const isFar = new Set(far);
  const tame = far.length > 0
    ? diagnose(scores.map((score, i) => isFar.has(rows[i]) ? 0 : score), along)
    : diagnostics;
  // One fault brings on the signs of the others, so only the first is told. Noise must grow without the outliers.
  const warning = curveWarning(design, rows, scores, fitted, noise) ?? spreadWarning(design, tame, noise) ??
    outlierWarning(design, far, all, residuals);
  return { diagnostics, warnings: warning ? [warning] : [] };
}
