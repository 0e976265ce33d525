import { CRITERIA } from "../inference/selection.ts";
import { FAMILY_NAMES } from "../mixture/families.ts";
import { fitMixtureAsync } from "../mixture/fit.ts";
import { sampleMixtureAsync } from "../mixture/gibbs/fit.ts";
import { hasColumn } from "../table/mod.ts";
import type { FitCommand } from "./command.ts";
import { GIBBS_FLAGS, gibbsOptions, wantsGibbs } from "./mixture-gibbs.ts";

const EM_FLAGS = ["starts"];

export const command: FitCommand = {
  usage: "FILE --y COL[,COL] [--k 2|1-5]",
  about: "Finds groups in one column or several.",
  flags: {
    y: { type: "string", value: "COL[,COL]", help: "The column or columns to model", required: true },
    k: {
      type: "string",
      value: "2|1-5",
      help: "The number of components, or a range to choose from (default 1-5)",
    },
    family: { type: "string", value: "NAME", help: "normal (default), poisson or binomial" },
    trials: { type: "string", value: "N|COL", help: "The number of binomial trials, or its column" },
    "equal-variance": { type: "boolean", help: "One variance for all components" },
    weights: { type: "string", value: "COL", help: "How many times each row counts" },
    criterion: { type: "string", value: "NAME", help: "What chooses k: bic (default), aic or icl" },
    starts: { type: "string", value: "N", help: "Starts in each round of the search" },
    method: {
      type: "string",
      value: "NAME",
      help: "em (default) for the best fit, or gibbs for the posterior",
    },
    ...GIBBS_FLAGS,
  },
  fit(table, flags, run) {
    const trials = flags.text("trials");
    const options = {
      ...run,
      y: flags.text("y"),
      k: flags.range("k"),
      family: flags.choice("family", FAMILY_NAMES),
      trials: trials !== undefined && /^\d+$/.test(trials) && !hasColumn(table, trials)
        ? Number(trials)
        : trials,
      equalVariance: flags.boolean("equal-variance"),
      weights: flags.text("weights"),
      criterion: flags.choice("criterion", CRITERIA),
    };
    if (wantsGibbs(flags, EM_FLAGS)) return sampleMixtureAsync(table, { ...options, ...gibbsOptions(flags) });
    return fitMixtureAsync(table, { ...options, starts: flags.number("starts") });
  },
};
