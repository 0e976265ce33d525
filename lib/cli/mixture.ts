import { CRITERIA } from "../inference/criteria.ts";
import { sampleMixtureAsync } from "../mixture/sample.ts";
import type { FitCommand } from "./command.ts";
import { BOOTSTRAP_FLAGS, fitWithBootstrap } from "./mixture-bootstrap.ts";
import { columnOptions } from "./mixture-columns.ts";
import { GIBBS_FLAGS, gibbsOptions, wantsGibbs } from "./mixture-gibbs.ts";

const EM_FLAGS = ["starts", "max-iterations", ...Object.keys(BOOTSTRAP_FLAGS)];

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
    covariance: {
      type: "string",
      value: "FORM[,FORM]",
      help: "For several columns: full (default), tied, diagonal, spherical, or all to choose",
    },
    weights: { type: "string", value: "COL", help: "How many times each row counts" },
    criterion: { type: "string", value: "NAME", help: "What chooses k: bic (default), aic or icl" },
    starts: { type: "string", value: "N", help: "Starts in each round of the search" },
    "max-iterations": { type: "string", value: "N", help: "The most iterations of one run (default 5000)" },
    ...BOOTSTRAP_FLAGS,
    method: {
      type: "string",
      value: "NAME",
      help: "em (default) for the best fit, or gibbs for the posterior",
    },
    ...GIBBS_FLAGS,
  },
  fit(table, flags, run) {
    const options = {
      ...run,
      ...columnOptions(table, flags),
      k: flags.range("k"),
      weights: flags.text("weights"),
      criterion: flags.choice("criterion", CRITERIA),
    };
    if (wantsGibbs(flags, EM_FLAGS)) return sampleMixtureAsync(table, { ...options, ...gibbsOptions(flags) });
    return fitWithBootstrap(table, flags, {
      ...options,
      starts: flags.number("starts"),
      maxIterations: flags.count("max-iterations"),
    });
  },
};
