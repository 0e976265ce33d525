// One population that is skewed or has heavy tails, as a rival to the normal components that cover its rows:
// a multivariate t law, on the logarithms of whichever columns gain by it.
import { moments, sum, tabulate } from "../../../numeric/arrays.ts";
import { cholesky, choleskyLogDeterminant, forwardSolve } from "../../../numeric/cholesky.ts";
import { LOG_TWO_PI, logGamma } from "../../../numeric/special.ts";

/** Rows as a list of columns. */
export type ColumnList = Float64Array[];

/** Column `column` is replaced by ln |value − origin|. */
export interface Logarithm {
  column: number;
  origin: number;
  skewness: number;
}

/** Where a logarithm's origin may lie: outside the values of all the rows, and best at the user's 0. */
export interface Bounds {
  low: number;
  high: number;
  zero: number;
}

export interface Rival {
  /** Of one normal law. */
  normal: number;
  /** What the logarithms add to that, and then what the tails add. */
  gains: { skew: number; tails: number };
  logarithms: Logarithm[];
  parameterCount: number;
}

/** Less skewness or relative kurtosis than this is not worth a fit. */
const LEAST_SKEWNESS = 0.5;
const LEAST_KURTOSIS = 1.15;
/** Origins to try, in standard deviations beyond the short end of a column. */
const ORIGINS = [0.01, 0.1, 1];
/** An origin of 0 is easier to act on, and is kept unless another gains this much for each row. */
const WORTH_A_SHIFT = 0.02;
const DEGREES = [2, 3, 5, 8, 15];
const T_STEPS = 6;

/** Each row's squared distance from the weighted mean, in the weighted covariance. Null if that is singular. */
function distancesIn(
  columns: ColumnList,
  diagonal: boolean,
  weights?: Float64Array,
): { squares: Float64Array; logDeterminant: number } | null {
  const [size, count] = [columns.length, columns[0].length];
  const total = weights ? sum(weights) : count;
  const spreads = columns.map((column) => moments(column, weights));
  const squares = new Float64Array(count);
  if (diagonal) {
    spreads.forEach(({ mean, variance }, a) => {
      for (let i = 0; i < count; i++) squares[i] += (columns[a][i] - mean) ** 2 / variance;
    });
    const logDeterminant = sum(spreads.map(({ variance }) => Math.log(variance)));
    return Number.isFinite(logDeterminant) ? { squares, logDeterminant } : null;
  }
  const covariance = new Float64Array(size * size);
  const row = new Float64Array(size);
  for (let i = 0; i < count; i++) {
    for (let a = 0; a < size; a++) {
      const weighted = (weights ? weights[i] : 1) / total * (row[a] = columns[a][i] - spreads[a].mean);
      for (let b = 0; b <= a; b++) covariance[a * size + b] += weighted * row[b];
    }
  }
  const factor = cholesky(covariance, size);
  if (!factor) return null;
  for (let i = 0; i < count; i++) {
    for (let a = 0; a < size; a++) row[a] = columns[a][i] - spreads[a].mean;
    forwardSolve(factor, size, row);
    for (let a = 0; a < size; a++) squares[i] += row[a] * row[a];
  }
  return { squares, logDeterminant: choleskyLogDeterminant(factor, size) };
}

/** Null where no logarithm pays for its origin. */
function bestLogarithm(values: Float64Array, column: number, { low, high, zero }: Bounds): Logarithm | null {
  const { mean, variance } = moments(values);
  const spread = Math.sqrt(variance);
  let skewness = 0;
  for (const value of values) skewness += ((value - mean) / spread) ** 3 / values.length;
  if (!(Math.abs(skewness) > LEAST_SKEWNESS)) return null;
  const origins = ORIGINS.map((gap) => skewness > 0 ? low - gap * spread : high + gap * spread);
  const tried = [...origins, ...skewness > 0 && zero < low ? [zero] : []].map((origin) => {
    const logs = moments(values.map((value) => Math.log(Math.abs(value - origin))));
    const gain = Math.log(variance / logs.variance) / 2 - logs.mean;
    return { origin, merit: gain - (origin === zero ? 0 : WORTH_A_SHIFT) };
  });
  const { origin, merit } = tried.reduce((best, each) => each.merit > best.merit ? each : best);
  return merit * values.length > Math.log(values.length) ? { column, origin, skewness } : null;
}

/** The log-likelihood of a t law after a few steps of Kent, Tyler and Vardi's EM; −∞ without heavy tails. */
function studentHeight(columns: ColumnList, diagonal: boolean, squares: Float64Array): number {
  const [size, count] = [columns.length, squares.length];
  if (sum(squares.map((square) => square * square)) < LEAST_KURTOSIS * count * size * (size + 2)) {
    return -Infinity;
  }
  let [degrees, height] = [DEGREES[2], -Infinity];
  for (let step = 0; step < T_STEPS; step++) {
    const next = distancesIn(
      columns,
      diagonal,
      squares.map((square) => (degrees + size) / (degrees + square)),
    );
    if (!next) break;
    squares = next.squares;
    for (const nu of DEGREES) {
      let trial = count *
        (logGamma((nu + size) / 2) - logGamma(nu / 2) -
          (size * Math.log(nu * Math.PI) + next.logDeterminant) / 2);
      for (let i = 0; i < count; i++) trial -= (nu + size) / 2 * Math.log1p(squares[i] / nu);
      if (trial > height) [degrees, height] = [nu, trial];
    }
  }
  return height;
}

function normalHeight(count: number, size: number, logDeterminant: number): number {
  return -count / 2 * (size * (LOG_TWO_PI + 1) + logDeterminant);
}

/** The log-likelihood of one normal law; NaN if the rows are flat. */
export function oneNormal(columns: ColumnList, diagonal: boolean): number {
  return normalHeight(
    columns[0].length,
    columns.length,
    distancesIn(columns, diagonal)?.logDeterminant ?? NaN,
  );
}

/** Null if the rows are flat. */
export function fitRival(columns: ColumnList, diagonal: boolean, bounds: readonly Bounds[]): Rival | null {
  const [size, count] = [columns.length, columns[0].length];
  const plain = distancesIn(columns, diagonal);
  if (!plain) return null;
  const normal = normalHeight(count, size, plain.logDeterminant);
  const withLogarithms = (logarithms: Logarithm[]): Rival => {
    const bent = columns.slice();
    for (const { column, origin } of logarithms) {
      bent[column] = columns[column].map((value) => Math.log(Math.abs(value - origin)));
    }
    const { squares, logDeterminant } = logarithms.length > 0 && distancesIn(bent, diagonal) || plain;
    const height = normalHeight(count, size, logDeterminant);
    const skew = height - sum(logarithms.map(({ column }) => sum(bent[column]))) - normal;
    const tails = Math.max(0, studentHeight(bent, diagonal, squares) - height);
    const parameterCount = size * (diagonal ? 2 : (size + 3) / 2) + logarithms.length + Math.sign(tails);
    return { normal, gains: { skew, tails }, logarithms, parameterCount };
  };
  const logarithms = tabulate(size, (a) => bestLogarithm(columns[a], a, bounds[a])).filter((each) =>
    each !== null
  );
  // One far row makes a column look skewed, so the tails get their turn without logarithms too.
  const rivals = [[], ...logarithms.length > 0 ? [logarithms] : []].map(withLogarithms);
  const merit = ({ gains, parameterCount }: Rival): number => gains.skew + gains.tails - parameterCount;
  return rivals.reduce((best, each) => merit(each) > merit(best) ? each : best);
}
