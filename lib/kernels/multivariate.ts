import * as wasm from "./compiled/multivariate.ts";
import { Scratch } from "./scratch.ts";

/** Rows are stored in tiles of this many, so a row's next column lies this far on. */
export const TILE = 8;

/** A block's deviations should stay in the first-level cache. */
const CACHED_NUMBERS = 3200;

let scratch: Scratch | undefined;
let latest: GaussianPass | undefined;

/** For each component: Σr, Σr x and Σr x xᵀ (or its diagonal), where x is the deviation from its mean. */
export interface DeviationSums {
  counts: number[];
  firsts: Float64Array;
  seconds: Float64Array;
}

/**
 * One pass of assembly/multivariate.as. Set the components; then `load`, `weigh` and `accumulate` each
 * block. Between those steps the caller may fill missing cells in `floats`. Passes share one memory, so only
 * the newest is valid.
 */
export class GaussianPass {
  readonly floats: Float64Array;
  readonly blockRows: number;
  readonly #width: number;
  readonly #matrixSize: number;
  readonly #at: Record<string, number>;
  #rows = 0;

  /** A pass with its sums at zero. Successive passes of one shape share an object. */
  static begin(dimension: number, k: number, diagonal: boolean): GaussianPass {
    if (latest?.dimension !== dimension || latest.k !== k || latest.diagonal !== diagonal) {
      return latest = new GaussianPass(dimension, k, diagonal);
    }
    latest.floats.fill(0, latest.#at.sums, latest.#at.constants);
    return latest;
  }

  private constructor(readonly dimension: number, readonly k: number, readonly diagonal: boolean) {
    scratch ??= new Scratch(wasm.memory);
    const width = this.#width = dimension + (dimension & 1);
    const size = this.#matrixSize = diagonal ? width : width * width;
    const rows = this.blockRows = TILE *
      Math.max(8, Math.min(32, Math.floor(CACHED_NUMBERS / (TILE * k * width))));
    const [means, whitening, sums, constants, values, weights, logDensities, work, table, deviations] =
      scratch
        .layout(
          k * width,
          k * size,
          2 * k * (1 + width + size),
          k,
          rows * dimension,
          rows,
          rows,
          2 * rows,
          k * rows,
          k * rows * width,
        );
    this.#at = { means, whitening, sums, constants, values, weights, logDensities, work, table, deviations };
    this.floats = scratch.floats.fill(0, means, constants);
  }

  /**
   * The log joint density is `constant` − ½ |W (row − mean)|². `whitening` is the lower triangular W, or its
   * diagonal.
   */
  setComponent(j: number, constant: number, means: Float64Array, whitening: Float64Array): void {
    const { floats, dimension, diagonal } = this;
    floats[this.#at.constants + j] = constant;
    const meanAt = this.#at.means + j * this.#width;
    const matrixAt = this.#at.whitening + j * this.#matrixSize;
    for (let a = 0; a < dimension; a++) {
      floats[meanAt + a] = means[j * dimension + a];
      if (diagonal) floats[matrixAt + a] = Math.SQRT1_2 * whitening[a];
      for (let b = 0; b <= a && !diagonal; b++) {
        floats[matrixAt + a * this.#width + b] = Math.SQRT1_2 * whitening[a * dimension + b];
      }
    }
  }

  /** Takes `count` rows of the row-major `values`, starting at row `from`. */
  load(values: Float64Array, weights: Float64Array | undefined, from: number, count: number): void {
    const { floats, dimension } = this;
    const at = this.#at;
    const rows = this.#rows = TILE * Math.ceil(count / TILE);
    floats.set(values.subarray(from * dimension, (from + count) * dimension), at.values);
    if (weights) floats.set(weights.subarray(from, from + count), at.weights);
    else if (from === 0) floats.fill(1, at.weights, at.weights + count);
    if (rows > count) {
      floats.fill(0, at.values + count * dimension, at.values + rows * dimension);
      floats.fill(0, at.weights + count, at.weights + rows);
    }
    wasm.deviate(
      8 * at.values,
      rows,
      dimension,
      this.#width,
      this.k,
      8 * at.means,
      8 * at.constants,
      8 * at.deviations,
      8 * at.table,
    );
  }

  /** Where a row's deviation from mean j starts; its columns are `TILE` apart. */
  deviationAt(j: number, row: number): number {
    return this.#at.deviations + (j * this.#rows + row - row % TILE) * this.#width + row % TILE;
  }

  /** Where a row's constant is before `weigh`, and its membership times its weight after. */
  shareAt(j: number, row: number): number {
    return this.#at.table + j * this.#rows + row;
  }

  /** The block's log-likelihood. */
  weigh(): number {
    const at = this.#at;
    return wasm.weigh(
      8 * at.deviations,
      8 * at.weights,
      this.#rows,
      this.#width,
      this.k,
      +this.diagonal,
      8 * at.whitening,
      8 * at.table,
      8 * at.logDensities,
      8 * at.work,
    );
  }

  logDensity(row: number): number {
    return this.floats[this.#at.logDensities + row];
  }

  accumulate(): void {
    const at = this.#at;
    wasm.accumulate(
      8 * at.deviations,
      8 * at.table,
      this.#rows,
      this.#width,
      this.k,
      +this.diagonal,
      8 * at.work,
      8 * at.sums,
    );
  }

  /** Adds what `accumulate` has gathered to `sums`. */
  addSums({ counts, firsts, seconds }: DeviationSums): void {
    const { floats, dimension, diagonal } = this;
    const width = this.#width;
    const lanes = (index: number): number =>
      floats[this.#at.sums + 2 * index] + floats[this.#at.sums + 2 * index + 1];
    for (let j = 0; j < this.k; j++) {
      const start = j * (1 + width + this.#matrixSize);
      counts[j] += lanes(start);
      for (let a = 0; a < dimension; a++) {
        firsts[j * dimension + a] += lanes(start + 1 + a);
        if (diagonal) seconds[j * dimension + a] += lanes(start + 1 + width + a);
        for (let b = 0; b <= a && !diagonal; b++) {
          const entry = lanes(start + 1 + width + a * width + b);
          seconds[(j * dimension + a) * dimension + b] += entry;
          if (b < a) seconds[(j * dimension + b) * dimension + a] += entry;
        }
      }
    }
  }
}
