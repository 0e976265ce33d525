// Splits the error on a new row into noise, the coefficients' uncertainty, and what its gaps hide.
import type { Uncertainty } from "../../inference/uncertainty.ts";
import { gramMatrix } from "../../kernels/gram.ts";
import { dot, sum, tabulate } from "../../numeric/arrays.ts";
import { backSolve } from "../../numeric/cholesky.ts";
import { createRandom } from "../../numeric/random.ts";
import { varianceFromCells } from "./conditionals.ts";
import type { Design } from "./design.ts";
import { normalEquations, spanningFactor } from "./normal-equations.ts";

/** Past this many covariates, a sample of directions stands for all, which would fill megabytes of a saved fit. */
const MOST_EXACT_COLUMNS = 300;
/** They give the uncertain part of a band's width to about 7%. */
const SAMPLED_DIRECTIONS = 100;
/** Estimates of the noise are differences, which chance may take below this share of the whole error. */
const LEAST_NOISE_SHARE = 0.02;
const NOISE_ROUNDS = 20;

/** On standardised columns. */
export interface FittedErrors {
  /** The mean squared residual. */
  inside: number;
  /** The expected squared error on a new row. */
  outside: number;
  degreesOfFreedom: number;
  /** The columns of a plain least-squares fit; null for any other. */
  plainColumns: readonly number[] | null;
}

/** Vectors whose outer products sum to (G + ridge)⁻¹, for the covariances G of the `used` columns. */
function inverseRoots(design: Design, used: readonly number[], ridge: number): Float64Array[] | null {
  const { size, gram } = normalEquations(design.correlations, used, 0);
  for (let i = 0; i < size; i++) gram[i * size + i] += ridge;
  const exact = size <= MOST_EXACT_COLUMNS;
  const deadline = exact ? Infinity : design.deadline;
  const { lower, kept } = spanningFactor(gram, size, deadline);
  const random = createRandom(0);
  const roots = [];
  for (let i = 0; i < (exact ? kept.length : SAMPLED_DIRECTIONS); i++) {
    if (Date.now() > deadline) return null;
    const start = new Float64Array(size);
    if (exact) start[kept[i]] = 1;
    else start.forEach((_, j) => start[j] = (2 * random.integer(2) - 1) / Math.sqrt(SAMPLED_DIRECTIONS));
    const root = new Float64Array(design.names.length);
    backSolve(lower, size, start).forEach((each, k) => root[used[k]] = each);
    roots.push(root);
  }
  return roots;
}

/**
 * The noise, and the directions in which the slopes are uncertain. Least squares has the classical law. Any
 * other fit gets that of ridge regression, scaled so that an average new row has the cross-validated error.
 */
export function slopeUncertainty(
  design: Design,
  { inside, outside, degreesOfFreedom, plainColumns }: FittedErrors,
): { noise: number; directions: Float64Array[] } | null {
  const { total, names: { length: p } } = design;
  // Fitting divides the noise by as much on the fitted rows as it multiplies it on new ones.
  const guess = Math.sqrt(inside * outside);
  // A signal smaller than the chance variation of R² may be there unseen.
  const signal = Math.max(1 - guess, Math.min(0.5, Math.sqrt(2 * p) / total));
  const ridge = plainColumns ? 0 : p * guess / (total * signal);
  const roots = inverseRoots(design, plainColumns ?? tabulate(p, (j) => j), ridge);
  if (!roots) return null;
  const spent = 1 + p - ridge * sum(roots.map((root) => dot(root, root)));
  const noise = plainColumns
    ? inside * total / degreesOfFreedom
    : outside * Math.max(1 - spent / total, LEAST_NOISE_SHARE);
  const unit = Math.sqrt(noise / total);
  for (const root of roots) for (let j = 0; j < p; j++) root[j] *= unit;
  return { noise, directions: roots };
}

/** The sum of the directions' outer products, row-major. */
export function covarianceAlong(directions: readonly ArrayLike<number>[], size: number): Float64Array {
  return gramMatrix(tabulate(size, (j) => {
    const column = new Float64Array(directions.length);
    for (let i = 0; i < column.length; i++) column[i] = directions[i][j];
    return column;
  }));
}

/**
 * Each fitted row's error variance as a share of `noise`, the mean of them all; and that of a complete row,
 * which is read mostly from the rows whose gaps hide least.
 */
export function varianceShares(
  { gaps, law, weights, total, n, deadline }: Design,
  slopes: Float64Array,
  residuals: Float64Array,
  noise: number,
  directions: readonly Float64Array[],
): { complete: number; ofRows: Float64Array | null } {
  if (!law || Date.now() > deadline) return { complete: 1, ofRows: null };
  const ofSlopes = covarianceAlong(directions, slopes.length);
  const hidden = new Float64Array(n);
  for (const { missing, rows } of gaps) {
    const share = varianceFromCells(missing, law.covarianceOf(missing), slopes, ofSlopes) / noise;
    for (const row of rows) hidden[row] = share;
  }
  const squares = residuals.map((each) => each * each);
  const mean = (weights ? dot(weights, squares) : sum(squares)) / total;
  let complete = 1;
  for (let round = 0; round < NOISE_ROUNDS && mean > 0; round++) {
    let [excess, precision] = [0, 0];
    for (let row = 0; row < n; row++) {
      const weight = (weights ? weights[row] : 1) / (complete + hidden[row]) ** 2;
      excess += weight * (squares[row] / mean - hidden[row]);
      precision += weight;
    }
    complete = Math.max(excess / precision, LEAST_NOISE_SHARE);
  }
  return { complete, ofRows: hidden.map((each) => each + complete) };
}

/** In the data's units: the response at the covariates' saved means, then the slopes. */
export function describeUncertainty(
  { means, scales, total }: Design,
  savedMeans: readonly number[],
  slopes: Float64Array,
  { noise, directions }: { noise: number; directions: readonly Float64Array[] },
  degreesOfFreedom: number,
): Uncertainty {
  const p = slopes.length;
  const offsets = savedMeans.map((mean, j) => (mean - means[j]) / scales[j]);
  const inUnits = (level: number, vector: Float64Array): number[] => {
    const result = [level + scales[p] * dot(offsets, vector)];
    for (let j = 0; j < p; j++) result.push(vector[j] * scales[p] / scales[j]);
    return result;
  };
  return {
    estimate: inUnits(means[p], slopes),
    directions: [
      inUnits(scales[p] * Math.sqrt(noise / total), new Float64Array(p)),
      ...directions.map((direction) => inUnits(0, direction)),
    ],
    degreesOfFreedom,
  };
}
