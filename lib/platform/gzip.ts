// Unpacks gzip with the runtime's own zlib.
import { builtin, deno, nodeProcess } from "./runtime.ts";

const BYTES_PER_PIECE = 262_144;

/** Node's stream, unlike the web's, reads on through a file of several members, as `cat a.gz b.gz` makes. */
async function* unpacked(bytes: Uint8Array): AsyncGenerator<Uint8Array> {
  try {
    if (deno || nodeProcess) {
      yield* (await builtin("node:zlib")).createGunzip({ chunkSize: BYTES_PER_PIECE }).end(bytes);
      return;
    }
    const reader = new Blob([bytes as Uint8Array<ArrayBuffer>]).stream()
      .pipeThrough(new DecompressionStream("gzip")).getReader();
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } catch (cause) {
    throw new SyntaxError("The gzip file is damaged or cut short. Download or pack it again.", { cause });
  }
}

/** Hands `take` the unpacked bytes piece by piece. */
export async function gunzip(bytes: Uint8Array, take: (piece: Uint8Array) => void): Promise<void> {
  for await (const piece of unpacked(bytes)) {
    take(new Uint8Array(piece.buffer, piece.byteOffset, piece.length));
  }
}
