/**
 * The command line: `fit KIND FILE [flags]` and `predict FIT.json FILE`. Run it with `--help`.
 *
 * @module
 */
import { runCommandLine } from "./run.ts";
import { systemTerminal } from "./terminal.ts";

if (import.meta.main) Deno.exitCode = await runCommandLine(Deno.args, systemTerminal());
