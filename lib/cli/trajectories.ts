// The command `fit trajectories`.
import { formatCsv } from "../table/mod.ts";
import { fitTrajectoriesAsync } from "../trajectories/fit.ts";
import { GENERAL_MODEL_OPTIONS } from "../trajectories/general/options.ts";
import { SAEM_OPTIONS, type TrajectoriesOptions } from "../trajectories/options.ts";
import type { TrajectoriesFit } from "../trajectories/result/fit.ts";
import type { FitCommand } from "./command.ts";
import { flagsOf, optionsOf } from "./flags.ts";

// Other options decide these two switches, and their flags can only turn them off.
const OPTIONS = {
  ...GENERAL_MODEL_OPTIONS,
  serial: { ...GENERAL_MODEL_OPTIONS.serial, default: true },
  ...SAEM_OPTIONS,
  polish: { ...SAEM_OPTIONS.polish, default: true },
};

export const command: FitCommand = {
  usage: "FILE --y COL --id COL --time COL [--curve auto] [--covariates COL[,COL]]",
  about: "Fits a curve to repeated visits, with the ways in which each subject differs from it.",
  flags: {
    ...flagsOf(OPTIONS),
    subjects: {
      type: "string",
      value: "OUT.csv",
      help: "Write each subject's pace, shift or other effects, with 95% intervals",
    },
  },
  outputs: { subjects: (fit: TrajectoriesFit) => formatCsv(fit.subjects()) },
  fit(table, flags, run) {
    const { y, ...options } = optionsOf<Omit<TrajectoriesOptions, "y"> & { y: string[] }>(OPTIONS, flags);
    // A list of outcomes, even of one, asks for the general model.
    return fitTrajectoriesAsync(table, { ...run, ...options, y: y.length > 1 ? y : y[0] });
  },
};
