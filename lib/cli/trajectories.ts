// The command `fit trajectories`.
import { formatCsv } from "../table/mod.ts";
import { fitTrajectoriesAsync } from "../trajectories/fit.ts";
import { MODEL_OPTIONS, SAEM_OPTIONS, type TrajectoriesOptions } from "../trajectories/options.ts";
import type { TrajectoriesFit } from "../trajectories/result/fit.ts";
import type { FitCommand } from "./command.ts";
import { flagsOf, optionsOf } from "./flags.ts";

// The polish is on unless another option turns it off, so its flag is --no-polish.
const OPTIONS = { ...MODEL_OPTIONS, ...SAEM_OPTIONS, polish: { ...SAEM_OPTIONS.polish, default: true } };

export const command: FitCommand = {
  usage: "FILE --y COL --id COL --time COL [--p0 NUMBER] [--curve linear|logistic]",
  about: "Fits one mean curve to repeated visits, with each subject's pace and time shift along it.",
  flags: {
    ...flagsOf(OPTIONS),
    subjects: {
      type: "string",
      value: "OUT.csv",
      help: "Write each subject's pace, shift and reference time, with 95% intervals",
    },
  },
  outputs: { subjects: (fit: TrajectoriesFit) => formatCsv(fit.subjects()) },
  fit: (table, flags, run) =>
    fitTrajectoriesAsync(table, { ...run, ...optionsOf<TrajectoriesOptions>(OPTIONS, flags) }),
};
