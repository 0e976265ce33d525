import { printable } from "../display/mod.ts";
import type { ByteSource } from "../table/csv/read.ts";
import type { TableWarning } from "../table/mod.ts";

/** All that a command knows of the world outside its arguments. */
export interface Terminal {
  /** Where the user stands. */
  folder: string;
  input: ByteSource & { isTerminal(): boolean };
  /** Writes a result. Gives false once nobody reads any more, as after `| head`. */
  print(text: string): Promise<boolean>;
  /** Writes a warning or an error. */
  remark(text: string): Promise<boolean>;
}

function writerTo(stream: { write(bytes: Uint8Array): Promise<number> }): (text: string) => Promise<boolean> {
  return async (text) => {
    const bytes = new TextEncoder().encode(text);
    try {
      for (let done = 0; done < bytes.length;) done += await stream.write(bytes.subarray(done));
      return true;
    } catch (error) {
      if (error instanceof Deno.errors.BrokenPipe) return false;
      throw new Error(`Cannot write the output: ${(error as Error).message}`, { cause: error });
    }
  };
}

export function systemTerminal(): Terminal {
  // `deno task` moves to the project's folder, and leaves the user's in INIT_CWD.
  const mayAsk = Deno.permissions.querySync({ name: "env", variable: "INIT_CWD" }).state === "granted";
  const folder = (mayAsk && Deno.env.get("INIT_CWD")) || Deno.cwd();
  return { folder, input: Deno.stdin, print: writerTo(Deno.stdout), remark: writerTo(Deno.stderr) };
}

export async function warn(terminal: Terminal, warnings: readonly TableWarning[]): Promise<void> {
  for (const { code, message } of warnings) {
    await terminal.remark(`${printable(`Warning (${code}): ${message}`)}\n`);
  }
}
