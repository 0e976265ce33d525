// The standard streams and the working folder, as commands see them.
import process from "node:process";
import { printable } from "../display/mod.ts";
import { deno } from "../platform/runtime.ts";
import { type ByteSource, standardInput } from "../platform/streams.ts";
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

async function write(name: "stdout" | "stderr", text: string): Promise<void> {
  if (deno) {
    const bytes = new TextEncoder().encode(text);
    for (let done = 0; done < bytes.length;) done += await deno[name].write(bytes.subarray(done));
    return;
  }
  await new Promise((resolve, reject) => {
    // Node also emits a failure as an event, which ends the process unless something listens.
    process[name].once("error", reject).write(text, (error) => {
      if (error) reject(error);
      else resolve(process[name].off("error", reject));
    });
  });
}

function writerTo(name: "stdout" | "stderr"): (text: string) => Promise<boolean> {
  return (text) =>
    write(name, text).then(() => true, (error) => {
      if (error.code === "EPIPE") return false;
      throw new Error(`Cannot write the output: ${error.message}`, { cause: error });
    });
}

export function systemTerminal(): Terminal {
  const folder = process.cwd();
  return { folder, input: standardInput(), print: writerTo("stdout"), remark: writerTo("stderr") };
}

export async function warn(terminal: Terminal, warnings: readonly TableWarning[]): Promise<void> {
  for (const { code, message } of warnings) {
    await terminal.remark(`${printable(`Warning (${code}): ${message}`)}\n`);
  }
}
