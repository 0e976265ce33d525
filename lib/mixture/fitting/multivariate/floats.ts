// Cheap arrays for the numbers of one pass.
const SLAB = 8192;

let slab = new ArrayBuffer(0);
let used = 0;

/**
 * Zeros, cut from a shared buffer: on small data, making a buffer for each array costs more than a pass does.
 * Copy such an array before it is kept or sent to a worker, or the whole buffer goes with it.
 */
export function shortLivedFloats(length: number): Float64Array {
  if (length > SLAB / 8) return new Float64Array(length);
  if (8 * (used + length) > slab.byteLength) [slab, used] = [new ArrayBuffer(8 * SLAB), 0];
  used += length;
  return new Float64Array(slab, 8 * (used - length), length);
}
