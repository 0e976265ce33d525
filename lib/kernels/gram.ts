import * as wasm from "./compiled/gram.ts";
import { Scratch } from "./scratch.ts";

/** Not a power of two, so that the columns of a block do not compete for the same cache lines. */
const BLOCK_ROWS = 136;

let scratch: Scratch | undefined;

const paddedWidth = (size: number): number => Math.ceil(size / 4) * 4;

interface GramOptions {
  /** One for each row of the columns. */
  weights?: Float64Array | null;
  /** After this time no more rows are added, and the result is of no use. */
  deadline?: number;
}

/** XᵀWX of these columns, row-major, over all rows or only those listed. */
export function gramMatrix(
  columns: readonly Float64Array[],
  rows?: ArrayLike<number>,
  { weights, deadline = Infinity }: GramOptions = {},
): Float64Array {
  scratch ??= new Scratch(wasm.memory);
  const size = columns.length;
  const width = paddedWidth(size);
  const count = rows?.length ?? columns[0]?.length ?? 0;
  const [block, sums] = scratch.layout(BLOCK_ROWS * width, width * width);
  const { floats } = scratch;
  floats.fill(0, block, sums + width * width);
  const roots = new Float64Array(weights ? BLOCK_ROWS : 0);
  for (let first = 0; first < count && Date.now() <= deadline; first += BLOCK_ROWS) {
    const taken = Math.min(BLOCK_ROWS, count - first);
    const height = taken + (taken & 1);
    if (taken < BLOCK_ROWS) floats.fill(0, block, block + height * width);
    for (let i = 0; weights && i < taken; i++) {
      roots[i] = Math.sqrt(weights[rows ? rows[first + i] : first + i]);
    }
    for (let j = 0; j < size; j++) {
      const column = columns[j];
      const start = block + j * height;
      if (rows) { for (let i = 0; i < taken; i++) floats[start + i] = column[rows[first + i]]; }
      else floats.set(column.subarray(first, first + taken), start);
      for (let i = 0; weights && i < taken; i++) floats[start + i] *= roots[i];
    }
    wasm.addCrossProducts(block * 8, height, width, sums * 8);
  }
  const gram = new Float64Array(size * size);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) gram[i * size + j] = gram[j * size + i] = floats[sums + i * width + j];
  }
  return gram;
}

/** A symmetric matrix G inside the kernel, with two vectors that the kernel works on in place. */
export interface LoadedGram {
  coefficients: Float64Array;
  slopes: Float64Array;
  /** Subtracts G × `coefficients` from `slopes`. */
  subtractProduct(): void;
  /** One sweep of elastic-net coordinate descent. Returns the largest weighted squared change. */
  sweep(lasso: number, ridge: number): number;
}

/** Copies a matrix into the kernel for the length of `work`, which must not call this module again. */
export function withGram<T>(gram: Float64Array, size: number, work: (loaded: LoadedGram) => T): T {
  scratch ??= new Scratch(wasm.memory);
  const width = paddedWidth(size);
  const [coefficients, slopes, matrix] = scratch.layout(width, width, size * width);
  const { floats } = scratch;
  floats.fill(0, coefficients, matrix + size * width);
  for (let i = 0; i < size; i++) floats.set(gram.subarray(i * size, (i + 1) * size), matrix + i * width);
  return work({
    coefficients: floats.subarray(coefficients, coefficients + size),
    slopes: floats.subarray(slopes, slopes + size),
    subtractProduct: () => wasm.subtractProduct(matrix * 8, size, width, coefficients * 8, slopes * 8),
    sweep: (lasso, ridge) => wasm.sweep(matrix * 8, size, width, coefficients * 8, slopes * 8, lasso, ridge),
  });
}
