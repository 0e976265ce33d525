import type { Random } from "../numeric/random.ts";
import * as wasm from "./compiled/gibbs.ts";
import type { KernelRows } from "./mixture.ts";
import { Scratch } from "./scratch.ts";

/** The kernel takes up to 256 rows; a power of two would make its columns collide in the cache. */
const BLOCK_ROWS = 248;

let scratch: Scratch | undefined;

/**
 * Draws a label for each of an even number of rows. `coefficients` and `sums` are as for `quadraticPass`.
 * The kernel's own generator is seeded with the bits of four uniforms. Returns the sum of the log-densities.
 */
export function labelPass(
  { values, trials }: Omit<KernelRows, "weights">,
  coefficients: Float64Array,
  sums: Float64Array,
  random: Random,
): number {
  scratch ??= new Scratch(wasm.memory);
  const k = sums.length / 4;
  const [valuesAt, trialsAt, workAt, tableAt, lawsAt, generatorAt, sumsAt] = scratch
    .layout(BLOCK_ROWS, BLOCK_ROWS, 3 * BLOCK_ROWS, k * BLOCK_ROWS, 5 * k, 4, 4 * k);
  const { floats } = scratch;
  floats.set(coefficients, lawsAt);
  for (let i = 0; i < sums.length; i++) floats[sumsAt + i] = 0;
  for (let i = 0; i < 4; i++) floats[generatorAt + i] = random.uniform();
  wasm.warmGenerator(8 * generatorAt, 8 * workAt);
  let logLikelihood = 0;
  for (let from = 0; from < values.length; from += BLOCK_ROWS) {
    const to = Math.min(from + BLOCK_ROWS, values.length);
    floats.set(values.length > BLOCK_ROWS ? values.subarray(from, to) : values, valuesAt);
    if (trials) floats.set(trials.subarray(from, to), trialsAt);
    logLikelihood += wasm.labelPass(
      8 * valuesAt,
      trials ? 8 * trialsAt : 0,
      to - from,
      8 * lawsAt,
      k,
      8 * tableAt,
      8 * workAt,
      8 * generatorAt,
      8 * sumsAt,
    );
  }
  for (let i = 0; i < sums.length; i++) sums[i] = floats[sumsAt + i];
  return logLikelihood;
}

/**
 * Memberships under the sum of many mixtures, whose `coefficients` lie end to end: a column for each of the k
 * components, and the log of each row's summed density.
 */
export function blendPass(
  { values, trials }: Omit<KernelRows, "weights">,
  coefficients: Float64Array,
  k: number,
): { columns: Float64Array[]; logTotals: Float64Array } {
  scratch ??= new Scratch(wasm.memory);
  const [valuesAt, trialsAt, workAt, tableAt, lawsAt] = scratch.layout(
    BLOCK_ROWS,
    BLOCK_ROWS,
    3 * BLOCK_ROWS,
    k * BLOCK_ROWS,
    coefficients.length,
  );
  const { floats } = scratch;
  floats.set(coefficients, lawsAt);
  const columns = Array.from({ length: k }, () => new Float64Array(values.length));
  const logTotals = new Float64Array(values.length);
  for (let from = 0; from < values.length; from += BLOCK_ROWS) {
    const count = Math.min(BLOCK_ROWS, values.length - from);
    // Rows do not affect each other, so whatever pads an odd block is harmless.
    const rows = count + (count & 1);
    floats.set(values.subarray(from, from + count), valuesAt);
    if (trials) floats.set(trials.subarray(from, from + count), trialsAt);
    wasm.blendPass(
      8 * valuesAt,
      trials ? 8 * trialsAt : 0,
      rows,
      8 * lawsAt,
      coefficients.length / 5,
      k,
      8 * tableAt,
      8 * workAt,
    );
    for (let i = 0; i < count; i++) {
      let total = 0;
      for (let j = 0; j < k; j++) total += floats[tableAt + j * rows + i];
      for (let j = 0; j < k; j++) columns[j][from + i] = floats[tableAt + j * rows + i] / total;
      logTotals[from + i] = floats[workAt + i] + Math.log(total);
    }
  }
  return { columns, logTotals };
}
