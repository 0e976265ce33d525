// The bootstrap's own options. It hands all others on to the fit.
import { RUN_OPTIONS } from "../../../inference/options.ts";
import * as option from "../../../schema/options.ts";
import { refuseUnknownOptions } from "../../../schema/values.ts";
import { COLUMN_OPTIONS, MIXTURE_OPTIONS, MOST_COMPONENTS } from "../../options.ts";
import { RESAMPLING_SCHEMES } from "../../result/bootstrap/saved.ts";
import type { EitherOptions } from "../dispatch.ts";
import { CHAIN_OPTIONS } from "../gibbs/options.ts";
import { MULTIVARIATE_OPTIONS } from "../multivariate/options.ts";

/** The options of `bootstrapMixture`, beside those of `fitMixture`. */
export interface MixtureIntervalSettings {
  /** How many times to refit. Default 999. */
  replicates?: number;
  /** The probability that each interval should have of holding the truth. Default 0.95. */
  level?: number;
  /** Where a replicate's rows come from: the data's own "rows" (default), or the fitted "model". */
  resample?: "rows" | "model";
  /** Fresh starts for each replicate, beside the one from the fit's estimates. Default 0. */
  restarts?: number;
}

/** The options of `testMixture`, beside those of the model. */
export interface MixtureTestSettings {
  /** The k to test against k + 1, or several. By default 1, 2, … up to 5, until one is not rejected. */
  k?: number | readonly number[];
  /** How many samples to simulate for each test. The least p-value is 1 / (replicates + 1). Default 199. */
  replicates?: number;
  /** A k is rejected when its p-value is at most this. Default 0.05. */
  significance?: number;
}

const MOST_REPLICATES = 100_000;

export const INTERVAL_OPTIONS = {
  replicates: option.wholeNumber(2, MOST_REPLICATES, { default: 999, help: "Bootstrap samples" }),
  level: CHAIN_OPTIONS.level,
  resample: option.choice(RESAMPLING_SCHEMES, { default: "rows", help: "What --bootstrap draws from" }),
  restarts: option.custom(MIXTURE_OPTIONS.starts.read, { default: 0 }),
} satisfies option.Declarations<MixtureIntervalSettings>;

export const TEST_OPTIONS = {
  k: option.wholeNumbers(1, MOST_COMPONENTS - 1),
  replicates: option.wholeNumber(1, MOST_REPLICATES, { default: 199 }),
  significance: option.fraction({ default: 0.05 }),
} satisfies option.Declarations<MixtureTestSettings>;

/** Those of `fitMixture`, for one column or several. */
export const FIT_OPTIONS: option.OptionTable = {
  ...COLUMN_OPTIONS,
  ...MULTIVARIATE_OPTIONS,
  ...MIXTURE_OPTIONS,
};

/** The test sets k itself, so it takes nothing that would settle or choose it. */
export const TESTED_FIT_OPTIONS: option.OptionTable = option.omit(FIT_OPTIONS, [
  "criterion",
  "start",
  "fixed",
  "profile",
]);

/** Checks the call's `own` options, and gives the rest as `model`, for the fit to check. */
export function splitOptions<Own extends option.OptionTable>(
  caller: string,
  own: Own,
  ofFit: option.OptionTable,
  options: EitherOptions,
): option.Settings<Own> & { seed: number; model: EitherOptions } {
  refuseUnknownOptions(caller, options, Object.keys({ ...ofFit, ...own }));
  return {
    ...option.readOptions(caller, own, option.pickOptions(own, options)),
    seed: option.readOptions(caller, RUN_OPTIONS, option.pickOptions(RUN_OPTIONS, options)).seed,
    model: option.omit(options, Object.keys(own)),
  };
}
