import type { Random } from "../numeric/random.ts";
import { Scratch } from "./scratch.ts";
import * as wasm from "./trajectories.wasm";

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

// Columns of the table in assembly/trajectories.as.
const LOG_PACE = 6, PACE = 7, SHIFT = 8, PACE_SCALE = 9, SHIFT_SCALE = 10, ACCEPTED = 11, NOISE = 12;
const COLUMNS = 21;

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
  readonly #rows: number;
  #offsets: number[] = [];

  constructor(cohort: KernelCohort, logistic: boolean) {
    this.#cohort = cohort;
    this.#logistic = logistic;
    this.#count = cohort.offsets.length - 1;
    this.#rows = this.#count + (this.#count & 1);
  }

  #column(index: number): Float64Array {
    const start = this.#offsets[0] + index * this.#rows;
    return scratch!.floats.subarray(start, start + this.#count);
  }

  #loadCohort(): void {
    const { offsets, times, values, moments } = this.#cohort;
    scratch ??= new Scratch(wasm.memory);
    const visitRoom = this.#logistic ? 3 * (times.length + this.#count) : 0;
    this.#offsets = scratch.layout(COLUMNS * this.#rows, 4, 6, this.#rows, visitRoom);
    const [table, , , ends, visits] = this.#offsets;
    const floats = scratch.floats.fill(0, table, visits + visitRoom);
    moments.forEach((column, index) => this.#column(index).set(column));
    for (let subject = 0, pairs = 0; this.#logistic && subject < this.#count; subject++) {
      const count = offsets[subject + 1] - offsets[subject];
      for (let visit = 0; visit < count; visit++) {
        const at = visits + 6 * (pairs + (visit >> 1)) + (visit & 1);
        floats[at] = times[offsets[subject] + visit];
        floats[at + 2] = values[offsets[subject] + visit];
        floats[at + 4] = 1;
      }
      floats[ends + subject] = pairs += (count + 1) >> 1;
    }
    loaded = this.#serial;
  }

  #load(
    { t0, v0, paces, shifts }: Omit<KernelLatent, "logPaces">,
  ): [number, number, number, number, number, number, number] {
    if (loaded !== this.#serial) this.#loadCohort();
    this.#column(PACE).set(paces);
    this.#column(SHIFT).set(shifts);
    const [table, , , ends, visits] = this.#offsets;
    return [8 * table, 8 * this.#rows, this.#logistic ? 8 * visits : 0, 8 * ends, this.#cohort.p0, t0, v0];
  }

  /** The residual sum of squares of the whole cohort. */
  misfit(latent: Omit<KernelLatent, "logPaces">): number {
    return wasm.misfit(...this.#load(latent));
  }

  /**
   * Moves `latent` in place; `scales` holds the log-paces' proposal scales, then the shifts'. `sums` are the
   * totals over all sweeps of the squared residuals, ξ², τ², ξ and τ. `accepted` lasts until the next call.
   */
  sweep(
    latent: KernelLatent,
    { sigmaXi, sigmaTau, sigma }: { sigmaXi: number; sigmaTau: number; sigma: number },
    scales: Float64Array,
    sweeps: number,
    random: Random,
  ): { misfit: number; sums: Float64Array; accepted: Float64Array } {
    const place = this.#load(latent);
    const [, seed, sums] = this.#offsets;
    this.#column(LOG_PACE).set(latent.logPaces);
    this.#column(PACE_SCALE).set(scales.subarray(0, this.#count));
    this.#column(SHIFT_SCALE).set(scales.subarray(this.#count, 2 * this.#count));
    const words = new Uint32Array(scratch!.floats.buffer, 8 * seed, 8);
    for (let i = 0; i < words.length; i++) words[i] = random.integer(2 ** 32);
    const misfit = wasm.sweep(...place, sigmaXi, sigmaTau, sigma, sweeps, 8 * seed, 8 * sums);
    latent.logPaces.set(this.#column(LOG_PACE));
    latent.paces.set(this.#column(PACE));
    latent.shifts.set(this.#column(SHIFT));
    return { misfit, sums: scratch!.floats.subarray(sums, sums + 5), accepted: this.#column(ACCEPTED) };
  }

  /** The draws that the last sweep used: a step for each log-pace, one for each shift, and one to accept by. */
  lastNoise(): Float64Array[] {
    return [0, 1, 2].map((index) => this.#column(NOISE + index).slice());
  }
}
