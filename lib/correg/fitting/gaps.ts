// The covariates' means and covariances by EM, and their gaps filled. It runs twice: with little assumed, for
// the search, and then leaning on the structure that was found. The response is never read.
import { dot, tabulate } from "../../numeric/arrays.ts";
import type { CovariateMoments } from "../result/saved-structure.ts";
import { Conditionals } from "./conditionals.ts";
import { type Design, rowsThatCount } from "./design.ts";
import { addScaled, type Covariances } from "./normal-equations.ts";
import { Regressions } from "./regressions.ts";

const MOST_PASSES = 40;
/** EM stops once the filled values move by less than this share of their own standard deviations. */
const SETTLED = 0.02;
/** Out of time, the covariances of more columns would take over a second to finish and save. */
const MOST_SAVED_LATE = 1000;
/** Keeps the covariances invertible where columns are exactly related. */
const JITTER = 1e-8;
/** The structure counts as at least this many rows for each covariate: more covariances need more rows. */
const STRUCTURE_ROWS_PER_COLUMN = 5;
/** One real correlation can hide among many that are chance, so the rows always keep a say. */
const MOST_EARNED_TRUST = 0.9;
/** Even complete columns are shrunk by this many rows of independence, so that wide tables can be inverted. */
const LEAST_PRIOR_ROWS = 0.1;

function centred({ size, values }: Covariances, means: Float64Array): Covariances {
  const moved = new Float64Array(size * size);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < size; j++) moved[i * size + j] = values[i * size + j] - means[i] * means[j];
  }
  return { size, values: moved };
}

interface Moments {
  /** Of the filled columns, the response last. The same holds for the next two. */
  means: Float64Array;
  filled: Covariances;
  /** With the variance that filling hides put back. */
  expected: Covariances;
  /** The law that the gaps were last filled from. */
  law: Conditionals;
}

/**
 * Fills the design's columns in place. `shrink` turns the expected covariance of two covariates into the next
 * estimate. Only filled cells change, so the cross-products are corrected and never summed again.
 */
function settle(
  { columns, gaps, weights, total, names, correlations, expected: start, deadline }: Design,
  shrink: (covariance: number, i: number, j: number) => number,
): Moments {
  const [p, size] = [names.length, columns.length];
  const products = correlations.values.slice();
  const means = new Float64Array(size);
  const gappy = [...new Set(gaps.flatMap(({ missing }) => missing))];
  const [before, deviations] = [new Float64Array(size), new Float64Array(size)];
  let hidden = (start ?? correlations).values.slice();
  addScaled(hidden, products, -1);
  // Passes share these, since dead matrices pile up faster than they are collected.
  const values = new Float64Array(p * p);
  let nextHidden = new Float64Array(size * size);
  for (let pass = 1;; pass++) {
    for (let i = 0; i < p; i++) {
      for (let j = 0; j < p; j++) {
        const covariance = products[i * size + j] + hidden[i * size + j] - means[i] * means[j];
        values[i * p + j] = shrink(covariance, i, j) + (i === j ? JITTER : 0);
      }
    }
    const law = new Conditionals(means.slice(0, p), { size: p, values }, deadline);
    for (const j of gappy) if (Date.now() <= deadline) law.precisionRow(j);
    nextHidden.fill(0);
    const changes = gappy.reduce(
      (all, j) => all.set(j, new Float64Array(size)),
      new Map<number, Float64Array>(),
    );
    let [moved, cells, late] = [0, 0, false];
    for (const { missing, rows } of gaps) {
      if ((late = Date.now() > deadline)) break;
      const count = missing.length;
      const covariance = law.covarianceOf(missing);
      let share = 0;
      for (const row of rows) {
        const weight = (weights ? weights[row] : 1) / total;
        for (let j = 0; j < size; j++) before[j] = columns[j][row];
        for (let j = 0; j < p; j++) deviations[j] = before[j] - law.means[j];
        law.fill(deviations, missing, covariance);
        // With d the row's change and m its midpoint, the cross-products change by d m' + m d'.
        for (let a = 0; a < count; a++) {
          const j = missing[a];
          const step = deviations[j] += law.means[j] - before[j];
          columns[j][row] += step;
          before[j] += step / 2;
          means[j] += weight * step;
          moved += weight * step * step / covariance[a * count + a];
        }
        for (let a = 0; a < count; a++) {
          const [change, amount] = [changes.get(missing[a])!, weight * deviations[missing[a]]];
          for (let j = 0; j < size; j++) change[j] += amount * before[j];
        }
        share += weight;
      }
      cells += share * count;
      for (let a = 0; a < count; a++) {
        for (let b = 0; b < count; b++) {
          nextHidden[missing[a] * size + missing[b]] += share * covariance[a * count + b];
        }
      }
    }
    for (const [i, change] of cells > 0 ? changes : []) {
      for (let j = 0; j < size; j++) products[i * size + j] += change[j];
      for (let j = 0; j < size; j++) products[j * size + i] += change[j];
    }
    if (!late) [hidden, nextHidden] = [nextHidden, hidden];
    if (late || pass === MOST_PASSES || !(moved > SETTLED ** 2 * cells)) {
      const filled = centred({ size, values: products }, means);
      addScaled(hidden, filled.values, 1);
      return { means, filled, expected: { size, values: hidden }, law };
    }
  }
}

/** Centres the filled columns in place, and divides them by `scales`. */
function restandardized(
  design: Design,
  { means, filled, expected }: Moments,
  scales: readonly number[],
): Design {
  design.columns.forEach((column, j) => {
    if (means[j] === 0 && scales[j] === 1) return;
    for (let row = 0; row < column.length; row++) column[row] = (column[row] - means[j]) / scales[j];
  });
  const rescaled = ({ size, values }: Covariances): Covariances => {
    for (let i = 0; i < size; i++) {
      for (let j = 0; j < size; j++) values[i * size + j] /= scales[i] * scales[j];
    }
    return { size, values };
  };
  return {
    ...design,
    means: design.means.map((mean, j) => mean + design.scales[j] * means[j]),
    scales: design.scales.map((scale, j) => scale * scales[j]),
    correlations: rescaled(filled),
    expected: rescaled(expected),
  };
}

/**
 * Each pass multiplies a column's covariances by a factor under 1. The rows where a pair is seen together pull
 * its covariance back, so only pairs that rarely meet end up much shrunk.
 */
export function withGapsFilled(design: Design): Design {
  const { gaps, n, names: { length: p }, correlations: { size, values } } = design;
  if (gaps.length === 0 || !design.correlated) return design;
  const lacking = tabulate(size, () => 0);
  for (const { missing, rows } of gaps) for (const j of missing) lacking[j] += rows.length;
  // A column's regression on the p others overfits by about p over its rows, in each row that it fills.
  const kept = lacking.map((count) => n / (n + LEAST_PRIOR_ROWS + p * count / n * p / (n - count)));
  // Gaps start at the mean, with all of their variance hidden.
  const start = values.slice();
  for (let j = 0; j < size; j++) start[j * size + j] = 1;
  const moments = settle(
    { ...design, expected: { size, values: start } },
    (covariance, i, j) => i === j ? covariance : covariance * kept[i] * kept[j],
  );
  const scales = lacking.map((count, j) => count > 0 ? Math.sqrt(moments.expected.values[j * size + j]) : 1);
  return restandardized(design, moments, scales);
}

/** The correlations if the structure were the whole truth, with free columns independent. */
function impliedCorrelations({ structure, explained, subRegressions }: Regressions): Float64Array {
  const p = structure.length;
  const implied = new Float64Array(p * p);
  const loadings = structure.map((_, j) => ({
    on: [j] as readonly number[],
    by: Float64Array.of(1) as Float64Array,
    own: 0,
  }));
  explained.forEach((j, i) => {
    loadings[j] = { on: structure[j], by: subRegressions[i].coefficients, own: subRegressions[i].variance };
  });
  const spread = new Float64Array(p);
  loadings.forEach(({ on, by, own }, i) => {
    spread.fill(0);
    on.forEach((j, k) => spread[j] = by[k]);
    loadings.forEach((other, j) => {
      for (let k = 0; k < other.on.length; k++) implied[i * p + j] += spread[other.on[k]] * other.by[k];
    });
    implied[i * p + i] = own + dot(by, by);
  });
  return implied;
}

/**
 * By the structure, the free columns and the relations' residuals are all uncorrelated. This is the share of
 * their squared correlations that chance accounts for, which is the empirical Bayes weight of the structure.
 */
function chanceShare(design: Design, regressions: Regressions): number {
  const { structure, explained, subRegressions } = regressions;
  const slopes = structure.map((_, j) => subRegressions[explained.indexOf(j)]?.coefficients ?? []);
  const withPart = (covariances: Float64Array, j: number): number =>
    structure[j].reduce((left, regressor, k) => left - slopes[j][k] * covariances[regressor], covariances[j]);
  const filled = new Regressions(design.correlations, design.total, structure);
  const parts: { column: number; variance: number; seen: number }[] = [];
  let [chance, found] = [0, 0];
  structure.forEach((regressors, column) => {
    if (subRegressions[explained.indexOf(column)]?.exact) return;
    const own = regressions.residualCovariances(column, regressors, slopes[column]);
    const variance = withPart(own, column);
    // Gaps hide some of a part's variance, which is like having fewer rows.
    const seen = withPart(filled.residualCovariances(column, regressors, slopes[column]), column) / variance;
    for (const other of parts) {
      if (regressors.includes(other.column) || structure[other.column].includes(column)) continue;
      found += seen * other.seen * withPart(own, other.column) ** 2 / (variance * other.variance);
      chance += 1 / rowsThatCount(design);
    }
    parts.push({ column, variance, seen });
  });
  return found > chance ? chance / found : 1;
}

/** The design that the response is fitted to, and the law that will fill new rows in the same way. */
export function refilledByStructure(
  design: Design,
  regressions: Regressions,
): { design: Design; moments: CovariateMoments } {
  const { names: { length: p }, means, scales } = design;
  const filledCells = design.gaps.reduce(
    (count, { missing, rows }) => count + missing.length * rows.length,
    0,
  );
  if (!design.correlated || Date.now() > design.deadline && p > MOST_SAVED_LATE) {
    return { design, moments: { filledCells, means: means.slice(0, p), covariances: null } };
  }
  const implied = impliedCorrelations(regressions);
  const least = 1 / (1 + rowsThatCount(design) / (STRUCTURE_ROWS_PER_COLUMN * p));
  const earned = design.expected ? Math.min(chanceShare(design, regressions), MOST_EARNED_TRUST) : 0;
  const trust = Math.max(least, earned);
  const moments = settle(
    design,
    (covariance, i, j) => covariance + trust * (implied[i * p + j] - covariance),
  );
  const { law } = moments;
  return {
    design: design.expected ? { ...restandardized(design, moments, scales.map(() => 1)), law } : design,
    moments: {
      filledCells,
      means: tabulate(p, (j) => means[j] + scales[j] * law.means[j]),
      covariances: tabulate(p, (i) => tabulate(i + 1, (j) => law.covariances.values[i * p + j])),
    },
  };
}
