import { findStructureAsync, fitCorregAsync } from "../correg/fit.ts";
import { PENALTIES } from "../correg/fitting/penalties.ts";
import { PRIORS } from "../correg/steps/prior.ts";
import { ESTIMATORS } from "../correg/fitting/regressions.ts";
import type { Structure } from "../correg/result/types.ts";
import { explainFileError } from "../table/files.ts";
import type { FitCommand } from "./command.ts";
import { UsageError } from "./flags.ts";

const REGRESSION_FLAGS = ["estimator", "penalty", "lasso-share", "folds", "repeats"];

/** The file holds a structure, or a saved fit that has one. */
async function readStructureFile(path: string): Promise<Structure> {
  const bytes = await Deno.readFile(path).catch((error) =>
    Promise.reject(explainFileError(error, "read", path))
  );
  const text = new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? "utf-16le" : "utf-8").decode(bytes);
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
    y: { type: "string", value: "COL", help: "The response. Required, except with --structure-only" },
    x: { type: "string", value: "COL,COL", help: "The covariates (default: every other column)" },
    structure: {
      type: "string",
      value: "FILE.json",
      help: 'Skip the search and use this, as { "x3": ["x1", "x2"] } or a saved fit',
    },
    "structure-only": { type: "boolean", help: "Find the structure and fit no response" },
    estimator: { type: "string", value: "NAME", help: `auto (default), ${ESTIMATORS.join(", ")}` },
    penalty: {
      type: "string",
      value: "NAME",
      help: `auto, ${PENALTIES.join(", ")} (default: auto, but none for a named estimator)`,
    },
    "lasso-share": {
      type: "string",
      value: "NUMBER",
      help: "The lasso's share of the elastic net (default 0.5)",
    },
    folds: { type: "string", value: "N", help: "Folds of cross-validation (default 10)" },
    repeats: {
      type: "string",
      value: "N",
      help: "Passes of cross-validation (default: up to 5 on few rows)",
    },
    "max-regressors": {
      type: "string",
      value: "N",
      help: "The most regressors in one relation (default 10)",
    },
    "max-components": {
      type: "string",
      value: "N",
      help: "The most components in a column's mixture (default 5)",
    },
    prior: {
      type: "string",
      value: "NAME",
      help: "On the number of relations: uniform (default) or proportional",
    },
    starts: { type: "string", value: "N", help: "Independent searches (default 8)" },
  },
  async fit(table, flags, run) {
    const path = flags.path("structure");
    const y = flags.text("y");
    if (path !== undefined && flags.text("starts") !== undefined) {
      throw new UsageError("--structure skips the search, so drop --starts.");
    }
    const penalty = flags.choice("penalty", ["auto", ...PENALTIES]);
    if (flags.text("lasso-share") !== undefined && !["auto", "elastic-net"].includes(penalty ?? "auto")) {
      throw new UsageError("--lasso-share applies to --penalty elastic-net only.");
    }
    const options = {
      ...run,
      x: flags.columns("x"),
      structure: path === undefined ? undefined : await readStructureFile(path),
      maxRegressors: flags.number("max-regressors"),
      maxComponents: flags.number("max-components"),
      prior: flags.choice("prior", PRIORS),
      starts: flags.number("starts"),
    };
    if (flags.boolean("structure-only")) {
      const unused = ["y", ...REGRESSION_FLAGS].find((name) => flags.text(name) !== undefined);
      if (unused) {
        throw new UsageError(
          `--structure-only fits no response, so drop --${unused}. --x chooses the columns.`,
        );
      }
      return await findStructureAsync(table, options);
    }
    if (y === undefined) {
      throw new UsageError("--y is required. To find the structure with no response, add --structure-only.");
    }
    return await fitCorregAsync(table, {
      ...options,
      y,
      estimator: flags.choice("estimator", ["auto", ...ESTIMATORS]),
      penalty,
      lassoShare: flags.number("lasso-share"),
      folds: flags.number("folds"),
      repeats: flags.number("repeats"),
    });
  },
};
