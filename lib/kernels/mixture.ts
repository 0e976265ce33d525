import * as wasm from "./compiled/mixture.ts";
import { Scratch } from "./scratch.ts";

/** Small enough that a block's table stays in the first-level cache; no power of two, so columns do not collide there. */
const BLOCK_ROWS = 496;

let scratch: Scratch | undefined;

export interface KernelRows {
  values: Float64Array;
  weights?: Float64Array;
  trials?: Float64Array;
  /** If present, each value is read as (value − centre) / scale. */
  units?: { centre: number; scale: number };
}

/**
 * One fused E step. `coefficients` has five numbers a component and `sums` gets four, as
 * assembly/mixture.as describes. Returns the weighted sum of the rows' log-densities.
 */
export function quadraticPass(rows: KernelRows, coefficients: Float64Array, sums: Float64Array): number {
  scratch ??= new Scratch(wasm.memory);
  const k = sums.length / 4;
  const [valuesAt, weightsAt, trialsAt, workAt, tableAt, coefficientsAt, sumsAt] = scratch
    .layout(BLOCK_ROWS, BLOCK_ROWS, BLOCK_ROWS, 3 * BLOCK_ROWS, k * BLOCK_ROWS, 5 * k, 4 * k);
  const { floats } = scratch;
  const { values, weights, trials, units } = rows;
  floats.set(coefficients, coefficientsAt);
  floats.fill(0, sumsAt, sumsAt + 4 * k);
  let total = 0;
  let lost = 0;
  for (let from = 0; from < values.length; from += BLOCK_ROWS) {
    const count = Math.min(BLOCK_ROWS, values.length - from);
    floats.set(values.subarray(from, from + count), valuesAt);
    if (weights) floats.set(weights.subarray(from, from + count), weightsAt);
    else if (count & 1) floats.fill(1, weightsAt, weightsAt + count);
    if (trials) floats.set(trials.subarray(from, from + count), trialsAt);
    if (units) wasm.standardize(8 * valuesAt, count, units.centre, units.scale);
    if (count & 1) floats[valuesAt + count] = floats[weightsAt + count] = floats[trialsAt + count] = 0;
    const part = wasm.quadraticPass(
      8 * valuesAt,
      weights || count & 1 ? 8 * weightsAt : 0,
      trials ? 8 * trialsAt : 0,
      count + (count & 1),
      8 * coefficientsAt,
      k,
      8 * tableAt,
      8 * workAt,
      8 * sumsAt,
    ) - lost;
    // Kahan's summation: the stopping rule reads differences in the last digits of this total.
    lost = total + part - total - part;
    total += part;
  }
  for (let i = 0; i < sums.length; i++) sums[i] = floats[sumsAt + i];
  return total;
}
