import { formatCsv } from "../table/mod.ts";
import { CURVE_NAMES } from "../trajectories/steps/curves.ts";
import { fitTrajectoriesAsync } from "../trajectories/fit.ts";
import type { TrajectoriesFit } from "../trajectories/result/fit.ts";
import { SAMPLERS } from "../trajectories/types.ts";
import type { FitCommand } from "./command.ts";

export const command: FitCommand = {
  usage: "FILE --y COL --id COL --time COL [--p0 NUMBER] [--curve linear|logistic]",
  about: "Fits one mean curve to repeated visits, with each subject's pace and time shift along it.",
  flags: {
    y: { type: "string", value: "COL", help: "The outcome", required: true },
    id: { type: "string", value: "COL", help: "Who was seen", required: true },
    time: { type: "string", value: "COL", help: "When: numbers or dates", required: true },
    p0: { type: "string", value: "NUMBER", help: "The outcome at t0 (default: the mean outcome)" },
    curve: {
      type: "string",
      value: "NAME",
      help: "linear (default), or logistic for scores between 0 and 1",
    },
    sampler: { type: "string", value: "NAME", help: "block (default), one-by-one or all-at-once" },
    chains: { type: "string", value: "N", help: "Independent runs of SAEM (default 4)" },
    "max-iterations": {
      type: "string",
      value: "N",
      help: "Iterations of each, burn-in included (default 150 to 600)",
    },
    "burn-in": { type: "string", value: "N", help: "Iterations with step size 1 (default: a third)" },
    subjects: {
      type: "string",
      value: "OUT.csv",
      help: "Write each subject's pace, shift and reference time, with 95% intervals",
    },
    "no-polish": { type: "boolean", help: "Report SAEM's own estimates, without the final Newton steps" },
    "no-recenter": { type: "boolean", help: "Run the literal algorithm, which is slow to find t0 and v0" },
  },
  outputs: { subjects: (fit: TrajectoriesFit) => formatCsv(fit.subjects()) },
  fit: (table, flags, run) =>
    fitTrajectoriesAsync(table, {
      ...run,
      y: flags.text("y")!,
      id: flags.text("id")!,
      time: flags.text("time")!,
      p0: flags.number("p0"),
      curve: flags.choice("curve", CURVE_NAMES),
      sampler: flags.choice("sampler", SAMPLERS),
      chains: flags.count("chains"),
      maxIterations: flags.count("max-iterations"),
      burnIn: flags.count("burn-in"),
      polish: flags.boolean("no-polish") ? false : undefined,
      recenter: !flags.boolean("no-recenter"),
    }),
};
