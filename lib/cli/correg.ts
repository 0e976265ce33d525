// The command `fit correg`.
import { findStructureAsync, fitCorregAsync } from "../correg/fit.ts";
import {
  type CorregOptions,
  RESPONSE_OPTIONS,
  SEARCH_OPTIONS,
  type StructureOptions,
} from "../correg/options.ts";
import type { Structure } from "../correg/result/saved-structure.ts";
import { readTextFile } from "../platform/files.ts";
import { flagName } from "../table/wording.ts";
import type { FitCommand } from "./command.ts";
import { flagsOf, optionsOf, UsageError } from "./flags.ts";

/** The file holds a structure, or a saved fit that has one. */
async function readStructureFile(path: string): Promise<Structure> {
  const text = await readTextFile(path);
  let contents;
  try {
    contents = JSON.parse(text);
  } catch (error) {
    throw new SyntaxError(
      `${path} should hold a structure in JSON, such as { "x3": ["x1", "x2"] }: ${(error as Error).message}`,
    );
  }
  if (typeof contents?.kind !== "string") return contents;
  if (contents.kind === "correg") return contents.parameters?.structure ?? contents;
  throw new TypeError(
    `${path} is a saved ${contents.kind} fit, which has no structure. Give one saved by fit correg.`,
  );
}

export const command: FitCommand = {
  usage: "FILE --y COL [--x COL,COL] [--structure FILE.json] [--estimator NAME]",
  about: "Linear regression that first finds which covariates explain which",
  flags: {
    ...flagsOf(RESPONSE_OPTIONS),
    ...flagsOf(SEARCH_OPTIONS),
    structure: {
      type: "string",
      value: "FILE.json",
      help: 'Skip the search and use this, as { "x3": ["x1", "x2"] } or a saved fit',
    },
    "structure-only": { type: "boolean", help: "Find the structure and fit no response" },
  },
  async fit(table, flags, run) {
    const options = { ...run, ...optionsOf<StructureOptions>(SEARCH_OPTIONS, flags) };
    const response = optionsOf<CorregOptions>(RESPONSE_OPTIONS, flags);
    const path = flags.path("structure");
    if (path !== undefined && options.starts !== undefined) {
      throw new UsageError("--structure skips the search, so drop --starts.");
    }
    if (response.lassoShare !== undefined && !["auto", "elastic-net"].includes(response.penalty ?? "auto")) {
      throw new UsageError("--lasso-share applies to --penalty elastic-net only.");
    }
    if (path !== undefined) options.structure = await readStructureFile(path);
    if (flags.boolean("structure-only")) {
      const [unused] = Object.keys(response).map(flagName);
      if (!unused) return await findStructureAsync(table, options);
      throw new UsageError(
        `--structure-only fits no response, so drop --${unused}. --x chooses the columns.`,
      );
    }
    if (response.y === undefined) {
      throw new UsageError("--y is required. To find the structure with no response, add --structure-only.");
    }
    return await fitCorregAsync(table, { ...options, ...response });
  },
};
