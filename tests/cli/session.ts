import assert from "node:assert/strict";
import { join } from "node:path";
import { runCommandLine } from "../../lib/cli/run.ts";
import { inScratchFolder } from "../processes.ts";

/** Runs a command in this process. A string is split at its spaces. */
async function runIn(folder, command, typed = "") {
  let unread = new TextEncoder().encode(typed);
  const result = { code: -1, stdout: "", stderr: "" };
  const collect = (stream) => (text) => Promise.resolve(Boolean(result[stream] += text));
  const read = (buffer) => {
    const piece = unread.subarray(0, buffer.length);
    buffer.set(piece);
    unread = unread.subarray(piece.length);
    return Promise.resolve(piece.length || null);
  };
  const terminal = {
    folder,
    input: { read, isTerminal: () => false },
    print: collect("stdout"),
    remark: collect("stderr"),
  };
  result.code = await runCommandLine(typeof command === "string" ? command.split(" ") : command, terminal);
  return result;
}

/** A test that stands in a folder with these files. */
export function testInFolder(title, files, body) {
  Deno.test(title, () =>
    inScratchFolder(async (folder) => {
      const write = (name, text) => Deno.writeTextFile(join(folder, name), text);
      for (const [name, text] of Object.entries(files)) await write(name, text);
      await body({
        folder,
        write,
        read: (name) => Deno.readTextFile(join(folder, name)),
        async succeeds(command, typed) {
          const result = await runIn(folder, command, typed);
          assert.equal(result.code, 0, result.stderr);
          return result;
        },
        async fails(command, code, message) {
          const result = await runIn(folder, command);
          assert.match(result.stderr, message);
          assert.match(result.stderr, /^Error: .*\n$/);
          assert.deepEqual([result.code, result.stdout], [code, ""], result.stderr);
        },
      });
    }));
}
