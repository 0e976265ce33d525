// Everything that reads all the rows goes through the kernel here.
import { type DeviationSums, GaussianPass, TILE } from "../../../kernels/multivariate.ts";
import { tabulate } from "../../../numeric/arrays.ts";
import { cholesky, choleskyLogDeterminant } from "../../../numeric/cholesky.ts";
import { LOG_TWO_PI } from "../../../numeric/special.ts";
import { shortLivedFloats } from "./floats.ts";
import { GapFiller } from "./missing.ts";
import { type Gaussians, partOf } from "./parameters.ts";
import type { Rows } from "./rows.ts";

/** Overwrites a lower triangular matrix with its inverse. */
export function invertLower(matrix: Float64Array, size: number): Float64Array {
  for (let a = 0; a < size; a++) {
    const pivot = matrix[a * size + a] = 1 / matrix[a * size + a];
    for (let b = 0; b < a; b++) {
      let total = 0;
      for (let i = b; i < a; i++) total += matrix[a * size + i] * matrix[i * size + b];
      matrix[a * size + b] = -pivot * total;
    }
  }
  return matrix;
}

/** Writes WᵀW, for a lower triangular or a diagonal W. */
function writePrecision(whitening: Float64Array, size: number, diagonal: boolean, out: Float64Array): void {
  for (let a = 0; a < size; a++) {
    if (diagonal) out[a] = whitening[a] ** 2;
    for (let b = 0; b <= a && !diagonal; b++) {
      let total = 0;
      for (let i = a; i < size; i++) total += whitening[i * size + a] * whitening[i * size + b];
      out[a * size + b] = out[b * size + a] = total;
    }
  }
}

type Visitor = (pass: GaussianPass, from: number, count: number, filler?: GapFiller) => void;

/** Weighs each block and shows it to `visit`. Returns the log-likelihood, or NaN if a covariance is singular. */
export function sweep(rows: Rows, mixture: Gaussians, visit: Visitor, precisions?: Float64Array): number {
  const { dimension, patternOf } = rows;
  const { weights, means, covariances, diagonal } = mixture;
  const k = weights.length;
  const pass = GaussianPass.begin(dimension, k, diagonal);
  const filler = patternOf && new GapFiller(pass, rows, precisions ??= shortLivedFloats(covariances.length));
  const whitening = shortLivedFloats(covariances.length / k);
  for (let j = 0; j < k; j++) {
    let logDeterminant = 0;
    if (diagonal) {
      for (let a = 0; a < dimension; a++) {
        logDeterminant += Math.log(covariances[j * dimension + a]);
        whitening[a] = 1 / Math.sqrt(covariances[j * dimension + a]);
      }
    } else {
      if (!cholesky(partOf(covariances, k, j), dimension, 0, whitening)) return NaN;
      logDeterminant = choleskyLogDeterminant(whitening, dimension);
      invertLower(whitening, dimension);
    }
    pass.setComponent(
      j,
      Math.log(Math.max(weights[j], 1e-300)) - 0.5 * (dimension * LOG_TWO_PI + logDeterminant),
      means,
      whitening,
    );
    if (precisions) writePrecision(whitening, dimension, diagonal, partOf(precisions, k, j));
  }
  let total = 0;
  let lost = 0;
  for (let from = 0; from < rows.count; from += pass.blockRows) {
    const count = Math.min(pass.blockRows, rows.count - from);
    pass.load(rows.values, rows.weights, from, count);
    filler?.fill(from, count);
    // Kahan's summation: the stopping rule reads differences in the last digits of this total.
    const part = pass.weigh() - lost;
    lost = total + part - total - part;
    total += part;
    visit(pass, from, count, filler);
  }
  return total;
}

/** The E step and the expected sufficient statistics, with no n × k matrix. Fills `precisions` if given. */
export function fusedPass(
  rows: Rows,
  mixture: Gaussians,
  precisions?: Float64Array,
): { logLikelihood: number; sums: DeviationSums } {
  const sums = {
    counts: mixture.weights.map(() => 0),
    firsts: shortLivedFloats(mixture.means.length),
    seconds: shortLivedFloats(mixture.covariances.length),
  };
  const logLikelihood = sweep(rows, mixture, (pass, from, count, filler) => {
    pass.accumulate();
    filler?.addUncertainty(sums);
    if (from + count === rows.count) pass.addSums(sums);
  }, precisions);
  return { logLikelihood, sums };
}

/** The entropy of the memberships, which ICL adds to BIC. */
export function membershipEntropy(rows: Rows, mixture: Gaussians): number {
  let entropy = 0;
  sweep(rows, mixture, (pass, from, count) => {
    for (let j = 0; j < pass.k; j++) {
      for (let row = 0, at = pass.shareAt(j, 0); row < count; row++) {
        const share = pass.floats[at + row];
        if (share > 1e-16) entropy -= share * Math.log(share / (rows.weights?.[from + row] ?? 1));
      }
    }
  });
  return Math.max(0, entropy);
}

export interface RowScores {
  /** The weighted sum of `logDensities`. */
  logLikelihood: number;
  /** A column for each component. */
  memberships: Float64Array[];
  /** Of each row's observed cells. */
  logDensities: Float64Array;
  /** With `impute`: the rows with each missing cell's conditional mean, and its variance (0 if observed). */
  imputed?: { means: Float64Array; variances: Float64Array };
}

/** What a mixture says about each row. */
export function scoreRows(rows: Rows, mixture: Gaussians, impute: boolean = false): RowScores {
  const { dimension } = rows;
  const k = mixture.weights.length;
  const memberships = tabulate(k, () => new Float64Array(rows.count));
  const logDensities = new Float64Array(rows.count).fill(NaN);
  const imputed = impute
    ? { means: rows.values.slice(), variances: new Float64Array(rows.values.length) }
    : undefined;
  let logLikelihood = 0;
  sweep({ ...rows, weights: undefined }, mixture, (pass, from, count, filler) => {
    const { floats } = pass;
    for (let row = 0; row < count; row++) {
      logLikelihood += (rows.weights?.[from + row] ?? 1) * (logDensities[from + row] = pass.logDensity(row));
    }
    for (let j = 0; j < k; j++) {
      memberships[j].set(floats.subarray(pass.shareAt(j, 0), pass.shareAt(j, count)), from);
    }
    if (!imputed || !filler) return;
    for (const gap of filler.gaps) {
      gap.missing.forEach((a, r) => {
        for (let row = gap.from; row < gap.to; row++) {
          const guess = (j: number): number =>
            mixture.means[j * dimension + a] + floats[pass.deviationAt(j, row) + TILE * a];
          let mean = 0;
          let variance = 0;
          for (let j = 0; j < k; j++) mean += memberships[j][from + row] * guess(j);
          for (let j = 0; j < k; j++) {
            variance += memberships[j][from + row] * (filler.variance(gap, j, r) + (guess(j) - mean) ** 2);
          }
          imputed.means[(from + row) * dimension + a] = mean;
          imputed.variances[(from + row) * dimension + a] = variance;
        }
      });
    }
  });
  return {
    logLikelihood: Number.isNaN(logDensities[0]) ? NaN : logLikelihood,
    memberships,
    logDensities,
    imputed,
  };
}
