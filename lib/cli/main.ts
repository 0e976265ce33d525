/**
 * The command line: `fit KIND FILE [flags]` and `predict FIT.json FILE`. Run it with `--help`.
 *
 * @module
 */
import { realpathSync } from "node:fs";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { runCommandLine } from "./run.ts";
import { systemTerminal } from "./terminal.ts";

/** For Node 20, which has no `import.meta.main`. */
function isProgram(): boolean {
  try {
    return pathToFileURL(realpathSync(process.argv[1])).href === import.meta.url;
  } catch {
    return false;
  }
}

if (import.meta.main ?? isProgram()) {
  process.exitCode = await runCommandLine(process.argv.slice(2), systemTerminal());
}
