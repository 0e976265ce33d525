// The command `fit experts`.
import { fitExpertsAsync } from "../experts/fit.ts";
import { EXPERTS_OPTIONS, type ExpertsOptions } from "../experts/options.ts";
import type { FitCommand } from "./command.ts";
import { flagsOf, optionsOf } from "./flags.ts";

export const command: FitCommand = {
  usage: "FILE --y COL --x COL[,COL] [--k 2|1-5] [--degree 1]",
  about: "Finds regimes and change points, or lines that cross.",
  flags: flagsOf(EXPERTS_OPTIONS),
  fit: (table, flags, run) =>
    fitExpertsAsync(table, { ...run, ...optionsOf<ExpertsOptions>(EXPERTS_OPTIONS, flags) }),
};
