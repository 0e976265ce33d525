// `fit mixture`. Its flags are the options of `fitMixture`, `sampleMixture` and the bootstrap.
import { RUN_OPTIONS } from "../inference/options.ts";
import { FIT_OPTIONS } from "../mixture/fitting/bootstrap/options.ts";
import { SAMPLE_OPTIONS } from "../mixture/fitting/gibbs/options.ts";
import { MULTIVARIATE_SAMPLE_OPTIONS } from "../mixture/fitting/multivariate-gibbs/plan.ts";
import { sampleMixtureAsync } from "../mixture/sample.ts";
import { choice, omit } from "../schema/options.ts";
import type { FitCommand } from "./command.ts";
import { UsageError } from "./flags.ts";
import { BOOTSTRAP_FLAGS, fitWithBootstrap } from "./mixture-bootstrap.ts";
import { forColumns } from "./mixture-columns.ts";
import { flagsOf, optionsOf } from "./option-flags.ts";

const RUN_NAMES = Object.keys(RUN_OPTIONS);
const EM_OPTIONS = omit(FIT_OPTIONS, RUN_NAMES);
const GIBBS_OPTIONS = omit({ ...MULTIVARIATE_SAMPLE_OPTIONS, ...SAMPLE_OPTIONS }, RUN_NAMES);

const METHODS = {
  em: { options: EM_OPTIONS, flags: { ...flagsOf(EM_OPTIONS), ...BOOTSTRAP_FLAGS } },
  gibbs: { options: GIBBS_OPTIONS, flags: flagsOf(GIBBS_OPTIONS) },
};

const METHOD_OPTION = {
  method: choice(["em", "gibbs"], { default: "em", help: "For the best fit, or for the posterior" }),
};

export const command: FitCommand = {
  usage: "FILE --y COL[,COL] [--k 2|1-5]",
  about: "Finds groups in one column or several.",
  flags: { ...METHODS.em.flags, ...flagsOf(METHOD_OPTION), ...METHODS.gibbs.flags },
  fit(table, flags, run) {
    const { method = METHOD_OPTION.method.default } = optionsOf<{ method?: "em" | "gibbs" }>(
      METHOD_OPTION,
      flags,
    );
    const other = method === "em" ? "gibbs" : "em";
    // It would have no effect.
    const stray = Object.keys(METHODS[other].flags)
      .find((name) => flags.boolean(name) && !Object.hasOwn(METHODS[method].flags, name));
    if (stray) throw new UsageError(`--${stray} applies to --method ${other} only.`);
    const options = { ...run, ...forColumns(table, optionsOf(METHODS[method].options, flags)) };
    return method === "gibbs" ? sampleMixtureAsync(table, options) : fitWithBootstrap(table, flags, options);
  },
};
