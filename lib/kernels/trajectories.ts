import type { Random } from "../numeric/random.ts";
import { Scratch } from "./scratch.ts";
import * as wasm from "./compiled/trajectories.ts";

/** The visits of all subjects, and each subject's line moments in the kernel's order. */
export interface KernelCohort {
  p0: number;
  offsets: Int32Array;
  times: Float64Array;
  values: Float64Array;
  moments: readonly Float64Array[];
}

export interface KernelLatent {
  t0: number;
  v0: number;
  logPaces: Float64Array;
  /** Their exponentials, which would otherwise be a fifth of the work. */
  paces: Float64Array;
  shifts: Float64Array;
}

// A page of the table in assembly/trajectories.as.
const PAGE_ROWS = 1000, COLUMNS = 23;
const FIRST_PAIR = 6, END_PAIR = 7, LOG_PACE = 8, PACE = 9, SHIFT = 10, PACE_SCALE = 11, SHIFT_SCALE = 12;
const ACCEPTED = 13, NOISE = 14;

let scratch: Scratch | undefined;
let kernelsMade = 0;
/** Whose cohort is in memory. A chain makes hundreds of calls in a row, so it is copied in only once. */
let loaded = 0;

/** The block sampler's sweep over subjects, for the straight line or the logistic curve. */
export class SweepKernel {
  readonly #cohort: KernelCohort;
  readonly #logistic: boolean;
  readonly #serial = ++kernelsMade;
  readonly #count: number;
  #table = 0;
  #seed = 0;
  #sums = 0;
  #visits = 0;

  constructor(cohort: KernelCohort, logistic: boolean) {
    this.#cohort = cohort;
    this.#logistic = logistic;
    this.#count = cohort.offsets.length - 1;
  }

  /** Fills a column from `values`, which start at `offset`. */
  #put(column: number, values: Float64Array, offset: number = 0): void {
    for (let first = 0; first < this.#count; first += PAGE_ROWS) {
      const part = values.subarray(offset + first, offset + Math.min(first + PAGE_ROWS, this.#count));
      scratch!.floats.set(part, this.#table + COLUMNS * first + column * PAGE_ROWS);
    }
  }

  #take(column: number, into: Float64Array): Float64Array {
    for (let first = 0; first < this.#count; first += PAGE_ROWS) {
      const start = this.#table + COLUMNS * first + column * PAGE_ROWS;
      into.set(scratch!.floats.subarray(start, start + Math.min(PAGE_ROWS, this.#count - first)), first);
    }
    return into;
  }

  /** Sums a call over the pages. It gets a page's address, and the bytes in use in each of its columns. */
  #sumPages(call: (page: number, bytes: number) => number): number {
    let total = 0;
    for (let first = 0; first < this.#count; first += PAGE_ROWS) {
      const bytes = 16 * Math.ceil(Math.min(PAGE_ROWS, this.#count - first) / 2);
      total += call(8 * (this.#table + COLUMNS * first), bytes);
    }
    return total;
  }

  #loadCohort(): void {
    const { offsets, times, values, moments } = this.#cohort;
    scratch ??= new Scratch(wasm.memory);
    const tableRoom = COLUMNS * PAGE_ROWS * Math.ceil(this.#count / PAGE_ROWS);
    const visitRoom = this.#logistic ? 3 * (times.length + this.#count) : 0;
    const [table, seed, sums, visits] = scratch.layout(tableRoom, 4, 5, visitRoom);
    [this.#table, this.#seed, this.#sums, this.#visits] = [table, seed, sums, this.#logistic ? visits : 0];
    const floats = scratch.floats.fill(0, table, visits + visitRoom);
    moments.forEach((column, index) => this.#put(index, column));
    const pairs = new Float64Array(this.#count + 1);
    for (let subject = 0; this.#logistic && subject < this.#count; subject++) {
      const count = offsets[subject + 1] - offsets[subject];
      for (let visit = 0; visit < count; visit++) {
        const at = visits + 6 * (pairs[subject] + (visit >> 1)) + (visit & 1);
        floats[at] = times[offsets[subject] + visit];
        floats[at + 2] = values[offsets[subject] + visit];
        floats[at + 4] = 1;
      }
      pairs[subject + 1] = pairs[subject] + ((count + 1) >> 1);
    }
    this.#put(FIRST_PAIR, pairs);
    this.#put(END_PAIR, pairs, 1);
    loaded = this.#serial;
  }

  #load({ paces, shifts }: Pick<KernelLatent, "paces" | "shifts">): void {
    if (loaded !== this.#serial) this.#loadCohort();
    this.#put(PACE, paces);
    this.#put(SHIFT, shifts);
  }

  /** The residual sum of squares of the whole cohort. */
  misfit(latent: Omit<KernelLatent, "logPaces">): number {
    this.#load(latent);
    const { t0, v0 } = latent;
    return this.#sumPages((page, bytes) =>
      wasm.misfit(page, bytes, 8 * this.#visits, this.#cohort.p0, t0, v0)
    );
  }

  /**
   * Moves `latent` in place, and adds each subject's share of accepted moves to `accepted`. `scales` holds the
   * log-paces' proposal scales, then the shifts'. `sums` are the totals over all sweeps of the squared
   * residuals, ξ², τ², ξ and τ, and last until the next call.
   */
  sweep(
    latent: KernelLatent,
    { sigmaXi, sigmaTau, sigma }: { sigmaXi: number; sigmaTau: number; sigma: number },
    scales: Float64Array,
    accepted: Float64Array,
    sweeps: number,
    random: Random,
  ): { misfit: number; sums: Float64Array } {
    this.#load(latent);
    this.#put(LOG_PACE, latent.logPaces);
    this.#put(PACE_SCALE, scales);
    this.#put(SHIFT_SCALE, scales, this.#count);
    this.#put(ACCEPTED, accepted);
    const words = new Uint32Array(scratch!.floats.buffer, 8 * this.#seed, 8);
    for (let i = 0; i < words.length; i++) words[i] = random.integer(2 ** 32);
    const sums = scratch!.floats.subarray(this.#sums, this.#sums + 5).fill(0);
    const { t0, v0 } = latent;
    const [visits, seed, sumsAt] = [8 * this.#visits, 8 * this.#seed, 8 * this.#sums];
    const misfit = this.#sumPages((page, bytes) =>
      wasm.sweep(page, bytes, visits, this.#cohort.p0, t0, v0, sigmaXi, sigmaTau, sigma, sweeps, seed, sumsAt)
    );
    this.#take(LOG_PACE, latent.logPaces);
    this.#take(PACE, latent.paces);
    this.#take(SHIFT, latent.shifts);
    this.#take(ACCEPTED, accepted);
    return { misfit, sums };
  }

  /** The draws that the last sweep used: a step for each log-pace, one for each shift, and one to accept by. */
  lastNoise(): Float64Array[] {
    return [0, 1, 2].map((index) => this.#take(NOISE + index, new Float64Array(this.#count)));
  }
}
