// The `fit` command: from arguments to a fit, its files and its summary.
import { Summary } from "../display/mod.ts";
import { saveFit, saveReport } from "../fit-files.ts";
import type { Fit } from "../inference/fit.ts";
import { type ParallelOptions, RUN_OPTIONS } from "../inference/options.ts";
import { writeFileAtomically } from "../platform/files.ts";
import { closestWord, quote } from "../table/wording.ts";
import type { FitCommand } from "./command.ts";
import { flagsOf, type FlagSpecs, optionsOf, UsageError, withFlagNames } from "./flags.ts";
import { HELP_FLAG, readArguments, readInput } from "./input.ts";
import { checkOutputs } from "./outputs.ts";
import { type Terminal, warn } from "./terminal.ts";

// The imports are literal so that packaging can follow them.
export const MODELS: ReadonlyMap<string, () => Promise<{ command: FitCommand }>> = new Map([
  ["mixture", () => import("./mixture.ts")],
  ["experts", () => import("./experts.ts")],
  ["trajectories", () => import("./trajectories.ts")],
  ["correg", () => import("./correg.ts")],
]);

const FIT_FLAGS: FlagSpecs = {
  json: { type: "boolean", help: "Print the fit as JSON, as --save writes it, in place of the summary" },
  save: { type: "string", value: "FIT.json", help: "Save the fit, for predict" },
  report: { type: "string", value: "OUT.html", help: "Write the summary and the charts as one page" },
  ...flagsOf(RUN_OPTIONS),
  ...HELP_FLAG,
};

async function loadCommand(kind: string): Promise<FitCommand> {
  const load = MODELS.get(kind);
  if (load) return (await load()).command;
  const kinds = [...MODELS.keys()];
  const closest = closestWord(kind, kinds) ?? kinds.find((name) => kind.includes(name));
  throw new UsageError(
    `There is no model ${quote(kind)}. ` +
      (closest ? `Did you mean ${closest}?` : `The word after fit must be one of ${kinds.join(", ")}.`),
  );
}

export async function runFit([kind, ...args]: readonly string[], terminal: Terminal): Promise<void> {
  const command = await loadCommand(kind);
  const groups = { Model: command.flags, "Every fit": FIT_FLAGS };
  const given = await readArguments(
    args,
    { ...command, usage: `fit ${kind} ${command.usage}`, groups },
    terminal,
  );
  if (!given) return;
  const [path] = given.paths;
  // --wide makes these two columns, so they need not be named.
  const made = ["y", "time"].filter((name) =>
    given.flags.text("wide") !== undefined && name in command.flags
  );
  const flags = given.flags.withDefaults(Object.fromEntries(made.map((name) => [name, name])));
  const run = optionsOf<ParallelOptions>(RUN_OPTIONS, flags);
  const writers: Record<string, typeof saveFit> = { save: saveFit, report: saveReport };
  for (const [name, textOf] of Object.entries(command.outputs ?? {})) {
    writers[name] = (fit, path) => writeFileAtomically(path, textOf(fit));
  }
  const outputs = Object.keys(writers).flatMap((flag) =>
    flags.text(flag) === undefined ? [] : [{ flag, path: flags.path(flag)! }]
  );
  const inputFlags = Object.keys(command.flags).filter((name) =>
    command.flags[name].value?.startsWith("FILE")
  );
  await checkOutputs(outputs, [path, ...inputFlags.flatMap((name) => flags.path(name) ?? [])]);

  const table = await readInput(path, flags, terminal, { y: flags.text("y"), time: flags.text("time") });
  // Checked once the file is read, so that the message can offer its columns.
  flags.require(command.flags, table.names);
  const reworded = (message: string): string => withFlagNames(message, { ...command.flags, ...FIT_FLAGS });
  let fit: Fit;
  try {
    fit = await command.fit(table, flags.withColumns(table.names), run);
  } catch (error) {
    if (error instanceof Error) error.message = reworded(error.message);
    throw error;
  }
  try {
    for (const output of outputs) await writers[output.flag](fit, output.path);
  } finally {
    // A full disk must not cost the user the result.
    const result = flags.boolean("json")
      ? JSON.stringify(fit)
      : new Summary({ ...fit.summary(), warnings: [] });
    await terminal.print(`${result}\n`);
    await warn(terminal, fit.warnings.map(({ code, message }) => ({ code, message: reworded(message) })));
  }
}
