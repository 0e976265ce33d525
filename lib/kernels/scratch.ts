const PAGE_BYTES = 65536;

/** The first kilobytes of a kernel's memory hold its constants. */
const STATIC_BYTES = 4096;

/**
 * A kernel's working memory. Kernels keep nothing between calls: a wrapper copies a block of rows in and
 * reads sums out, so a long session holds no more than its largest block, and nothing needs freeing.
 */
export class Scratch {
  /** The whole memory; index it with the offsets from `layout`, and pass `offset * 8` to the kernel. */
  floats: Float64Array;
  readonly #memory: WebAssembly.Memory;

  constructor(memory: WebAssembly.Memory) {
    this.#memory = memory;
    this.floats = new Float64Array(memory.buffer);
  }

  /** Offsets of consecutive 16-byte-aligned regions of these lengths. May replace `floats`. */
  layout(...lengths: number[]): number[] {
    let end = STATIC_BYTES / 8;
    const offsets = lengths.map((length) => {
      const offset = end;
      end += length + (length & 1);
      return offset;
    });
    if (end > this.floats.length) {
      this.#memory.grow(Math.ceil((end - this.floats.length) * 8 / PAGE_BYTES));
      this.floats = new Float64Array(this.#memory.buffer);
    }
    return offsets;
  }
}
