// Chooses the command, and turns its outcome into an exit code.
import { resolve } from "node:path";
import { printable } from "../display/mod.ts";
import { closestWord, quote } from "../table/wording.ts";
import { MODELS, runFit } from "./fit.ts";
import { UsageError } from "./flags.ts";
import { helpEntry, wantsHelp } from "./input.ts";
import { PREDICT_ABOUT, runPredict } from "./predict.ts";
import type { Terminal } from "./terminal.ts";

const [SUCCESS, BAD_INPUT, BAD_COMMAND] = [0, 1, 2];

async function overview(): Promise<string> {
  const fits = [...MODELS].map(async ([kind, load]) =>
    helpEntry(`fit ${kind} FILE`, (await load()).command.about)
  );
  const entries = [...await Promise.all(fits), helpEntry("predict FIT.json FILE", PREDICT_ABOUT)];
  return `Commands:\n${entries.join("\n")}\n\nAdd --help to a command to see its flags.\n`;
}

async function dispatch([verb, ...args]: readonly string[], terminal: Terminal): Promise<number> {
  // Our tasks pass INIT_CWD this way. The variable itself proves nothing, since child processes inherit it.
  if (verb === "--folder" && args.length > 0) {
    return await dispatch(args.slice(1), { ...terminal, folder: resolve(terminal.folder, args[0]) });
  }
  if (verb === "predict") await runPredict(args, terminal);
  else if (verb === "fit" && args.length > 0 && !wantsHelp(args.slice(0, 1))) await runFit(args, terminal);
  else if (verb === "help" || wantsHelp([verb, ...args])) await terminal.print(await overview());
  else if (verb === undefined || verb === "fit") {
    await terminal.remark(await overview());
    return BAD_COMMAND;
  } else {
    const closest = MODELS.has(verb) ? `fit ${verb}` : closestWord(verb, ["fit", "predict"]);
    const hint = closest ? `Did you mean ${closest}?` : "The commands are fit and predict.";
    throw new UsageError(`There is no command ${quote(verb)}. ${hint}`);
  }
  return SUCCESS;
}

/** Runs one command and gives its exit code. Whatever goes wrong is one line on standard error. */
export async function runCommandLine(given: readonly string[], terminal: Terminal): Promise<number> {
  // Task runners pass on the "--" that people put before their arguments.
  const args = given.filter((argument) => argument !== "--");
  try {
    return await dispatch(args, terminal);
  } catch (error) {
    const message = printable(error instanceof Error ? error.message : String(error));
    await terminal.remark(`Error: ${message}\n`);
    return error instanceof UsageError ? BAD_COMMAND : BAD_INPUT;
  }
}
