import type { Random } from "../numeric/random.ts";
import * as wasm from "./gibbs.wasm";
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
