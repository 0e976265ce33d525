// Standard input, and the places where progress can be drawn.
import { deno, nodeProcess } from "./runtime.ts";

/** A file or standard input. `read` gives the number of bytes, or null at the end. */
export interface ByteSource {
  read(buffer: Uint8Array): Promise<number | null>;
}

export function standardInput(): ByteSource & { isTerminal(): boolean } {
  if (deno) return deno.stdin;
  let chunks: AsyncIterator<Uint8Array, undefined> | undefined;
  let unread: Uint8Array | undefined;
  return {
    isTerminal: () => Boolean(nodeProcess!.stdin.isTTY),
    async read(buffer) {
      chunks ??= nodeProcess!.stdin[Symbol.asyncIterator]();
      if (!unread?.length) unread = (await chunks.next()).value;
      if (!unread) return null;
      const piece = unread.subarray(0, buffer.length);
      buffer.set(piece);
      unread = unread.subarray(piece.length);
      return piece.length;
    },
  };
}

/** Writes to standard error at once, if that is a terminal. */
export function terminalWriter(): ((text: string) => void) | undefined {
  const stream = deno?.stderr;
  if (stream?.isTerminal()) return (text) => stream.writeSync(new TextEncoder().encode(text));
  return nodeProcess?.stderr.isTTY ? (text) => nodeProcess!.stderr.write(text) : undefined;
}

/** Sends a message to the notebook. */
export type Broadcast = (type: string, content: Record<string, unknown>) => unknown;

export function notebookBroadcast(): Broadcast | undefined {
  try {
    return deno?.jupyter.broadcast;
  } catch {
    // Reading Deno.jupyter throws outside a kernel.
    return undefined;
  }
}
