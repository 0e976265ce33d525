// Missing cells inside the kernel's pass. With precision matrix P, the missing part m of a row has
// covariance C = (P_mm)⁻¹ and mean deviation −C P_mo x_o given the rest. Once that mean is filled in, the
// whole row's Mahalanobis distance is that of its observed part, and |Σ_oo| = |Σ| / |C|.
import { type DeviationSums, type GaussianPass, TILE } from "../../../kernels/multivariate.ts";
import { cholesky, choleskyLogDeterminant, choleskySolve } from "../../../numeric/cholesky.ts";
import { LOG_TWO_PI } from "../../../numeric/special.ts";
import { shortLivedFloats } from "./floats.ts";
import type { Rows } from "./rows.ts";

/** Consecutive rows of a block that lack the same cells. */
export interface Gap {
  from: number;
  to: number;
  missing: number[];
  /** Where the components' matrices C lie in `covariances`, one after another. */
  at: number;
}

export class GapFiller {
  gaps: Gap[] = [];
  /** For a diagonal model, only the diagonal of each C. */
  covariances: Float64Array = shortLivedFloats(8);
  readonly #factor: Float64Array;
  readonly #vector: Float64Array;

  /** `precisions` is laid out as the mixture's covariances are. */
  constructor(readonly pass: GaussianPass, readonly rows: Rows, readonly precisions: Float64Array) {
    this.#factor = shortLivedFloats(pass.diagonal ? 0 : rows.dimension ** 2);
    this.#vector = shortLivedFloats(rows.dimension);
  }

  /** The variance of a gap's r-th missing cell, given the observed cells and component j. */
  variance({ at, missing: { length } }: Gap, j: number, r: number): number {
    return this.covariances[this.pass.diagonal ? at + j * length + r : at + (j * length + r) * length + r];
  }

  /** Fills the loaded block, which starts at row `start`, and corrects its constants. */
  fill(start: number, count: number): void {
    const { k, diagonal } = this.pass;
    const patternOf = this.rows.patternOf!;
    this.gaps = [];
    let used = 0;
    for (let from = 0, to = 0; from < count; from = to) {
      while (to < count && patternOf[start + to] === patternOf[start + from]) to++;
      const missing = this.rows.patterns[patternOf[start + from]];
      if (missing.length === 0) continue;
      this.gaps.push({ from, to, missing, at: used });
      used += k * missing.length * (diagonal ? 1 : missing.length);
    }
    if (used > this.covariances.length) this.covariances = shortLivedFloats(2 * used);
    for (const gap of this.gaps) {
      for (let j = 0; j < k; j++) {
        const logDeterminant = diagonal ? this.#fillDiagonal(gap, j) : this.#fillFull(gap, j);
        const correction = 0.5 * (gap.missing.length * LOG_TWO_PI + logDeterminant);
        for (let row = gap.from; row < gap.to; row++) {
          this.pass.floats[this.pass.shareAt(j, row)] += correction;
        }
      }
    }
  }

  #fillDiagonal({ from, to, missing, at }: Gap, j: number): number {
    const { pass, covariances, precisions } = this;
    let logDeterminant = 0;
    for (let r = 0; r < missing.length; r++) {
      logDeterminant += Math.log(
        covariances[at + j * missing.length + r] = 1 / precisions[j * pass.dimension + missing[r]],
      );
      for (let row = from; row < to; row++) pass.floats[pass.deviationAt(j, row) + TILE * missing[r]] = 0;
    }
    return logDeterminant;
  }

  #fillFull({ from, to, missing, at: first }: Gap, j: number): number {
    const { pass, covariances, precisions } = this;
    const { floats, dimension } = pass;
    const size = missing.length;
    const at = first + j * size * size;
    const factor = this.#factor;
    const vector = this.#vector;
    for (let r = 0; r < size; r++) {
      for (let c = 0; c <= r; c++) {
        factor[r * size + c] = precisions[(j * dimension + missing[r]) * dimension + missing[c]];
      }
    }
    if (!cholesky(factor, size, 0, factor)) return NaN;
    for (let r = 0; r < size; r++) {
      for (let c = 0; c < size; c++) vector[c] = r === c ? 1 : 0;
      choleskySolve(factor, size, vector);
      for (let c = 0; c < size; c++) covariances[at + r * size + c] = vector[c];
    }
    for (let row = from; row < to; row++) {
      const cells = pass.deviationAt(j, row);
      for (let r = 0; r < size; r++) floats[cells + TILE * missing[r]] = 0;
      for (let r = 0; r < size; r++) {
        const line = (j * dimension + missing[r]) * dimension;
        let pull = 0;
        for (let a = 0; a < dimension; a++) pull -= precisions[line + a] * floats[cells + TILE * a];
        vector[r] = pull;
      }
      for (let r = 0; r < size; r++) {
        let mean = 0;
        for (let c = 0; c < size; c++) mean += covariances[at + r * size + c] * vector[c];
        floats[cells + TILE * missing[r]] = mean;
      }
    }
    return -choleskyLogDeterminant(factor, size);
  }

  /** Adds the spread that filling in a mean leaves out. Without it, EM would shrink the covariances. */
  addUncertainty({ seconds }: DeviationSums): void {
    const { pass, covariances } = this;
    const { floats, dimension, k, diagonal } = pass;
    for (const gap of this.gaps) {
      const { missing, at } = gap;
      const size = missing.length;
      for (let j = 0; j < k; j++) {
        let share = 0;
        for (let row = gap.from; row < gap.to; row++) share += floats[pass.shareAt(j, row)];
        for (let r = 0; r < size; r++) {
          const line = j * dimension + missing[r];
          seconds[diagonal ? line : line * dimension + missing[r]] += share * this.variance(gap, j, r);
          for (let c = 0; c < r && !diagonal; c++) {
            const entry = share * covariances[at + (j * size + r) * size + c];
            seconds[line * dimension + missing[c]] += entry;
            seconds[(j * dimension + missing[c]) * dimension + missing[r]] += entry;
          }
        }
      }
    }
  }
}
