/** Fits one kind of model many times in one process, as a long notebook does, and prints its memory. */
import process from "node:process";
import { PLAIN_NAMES, SAMPLE_FITS } from "../../sample-fits.ts";

/** Live objects plus WebAssembly memories and array buffers. Resident size alone follows the allocator's moods. */
function liveMegabytes(): number {
  // Dead array buffers are still counted until the collection after the one that found them.
  for (let pass = 0; pass < 3; pass++) (globalThis as unknown as { gc(): void }).gc();
  const { heapUsed, external } = process.memoryUsage();
  return (heapUsed + external) / 1e6;
}

const makeFit = SAMPLE_FITS[Deno.args[0] as keyof typeof SAMPLE_FITS];
const count = Number(Deno.args[1]);
let early = 0;
for (let done = 1; done <= count; done++) {
  makeFit(PLAIN_NAMES, done).summary().toString();
  // By now the compiler has made the code that it keeps.
  if (done === count / 10) early = liveMegabytes();
}
console.log(JSON.stringify({ early, late: liveMegabytes(), resident: Deno.memoryUsage().rss / 1e6 }));
