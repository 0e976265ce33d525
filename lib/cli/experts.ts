import { fitExpertsAsync } from "../experts/fit.ts";
import { CRITERIA } from "../inference/criteria.ts";
import type { FitCommand } from "./command.ts";

export const command: FitCommand = {
  usage: "FILE --y COL --x COL[,COL] [--k 2|1-5] [--degree 1]",
  about: "Finds regimes and change points, or lines that cross.",
  flags: {
    y: { type: "string", value: "COL", help: "The response", required: true },
    x: { type: "string", value: "COL[,COL]", help: "The covariates: numbers or dates", required: true },
    k: {
      type: "string",
      value: "2|1-5",
      help: "The number of experts, or a range to choose from (default 2)",
    },
    degree: {
      type: "string",
      value: "1|0-3",
      help: "The experts' polynomial degree, or a range (default 1)",
    },
    gate: { type: "string", value: "COL[,COL]", help: "The gate's covariates (default: those of --x)" },
    "gate-degree": {
      type: "string",
      value: "N",
      help: "The gate's degree; 0 for constant weights (default 1)",
    },
    "equal-variance": { type: "boolean", help: "One variance for all experts" },
    weights: { type: "string", value: "COL", help: "How many times each row counts" },
    criterion: {
      type: "string",
      value: "NAME",
      help: "What chooses k and the degree: bic (default), aic or icl",
    },
    starts: { type: "string", value: "N", help: "How many starts to try (default 15 an expert)" },
    "max-iterations": { type: "string", value: "N", help: "The most iterations of one run (default 1000)" },
  },
  fit(table, flags, run) {
    return fitExpertsAsync(table, {
      ...run,
      y: flags.text("y")!,
      x: flags.columns("x")!,
      k: flags.range("k"),
      degree: flags.range("degree"),
      gate: flags.columns("gate"),
      gateDegree: flags.count("gate-degree"),
      equalVariance: flags.boolean("equal-variance"),
      weights: flags.text("weights"),
      criterion: flags.choice("criterion", CRITERIA),
      starts: flags.count("starts"),
      maxIterations: flags.count("max-iterations"),
    });
  },
};
