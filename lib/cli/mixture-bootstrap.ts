// `fit mixture` by EM, with its bootstrap flags.
import type { FamilyName } from "../families/family.ts";
import type { Fit } from "../inference/fit.ts";
import type { ParallelOptions } from "../inference/options.ts";
import { bootstrapMixtureAsync, testMixtureAsync } from "../mixture/bootstrap.ts";
import { fitMixtureAsync } from "../mixture/fit.ts";
import { INTERVAL_OPTIONS, TEST_OPTIONS, TESTED_FIT_OPTIONS } from "../mixture/fitting/bootstrap/options.ts";
import type { EitherFit } from "../mixture/fitting/dispatch.ts";
import { SAMPLE_OPTIONS } from "../mixture/fitting/gibbs/options.ts";
import type { MixtureOptions } from "../mixture/options.ts";
import { loadMixture } from "../mixture/result/load.ts";
import { omit, type OptionTable, pickOptions } from "../schema/options.ts";
import type { Table } from "../table/mod.ts";
import { type Flags, flagsOf, type FlagSpecs, optionsOf, UsageError } from "./flags.ts";

const TEST_ONLY_OPTIONS = omit(TEST_OPTIONS, ["k", ...Object.keys(INTERVAL_OPTIONS)]);

export const BOOTSTRAP_FLAGS: FlagSpecs = {
  profile: {
    type: "boolean",
    help: "Add profile-likelihood intervals, which cover where components overlap",
  },
  bootstrap: { type: "boolean", help: "Add bootstrap intervals for the parameters" },
  "test-k": {
    type: "boolean",
    help: "Test each k against k + 1 (without --k: upwards, until one is not rejected)",
  },
  ...flagsOf({
    ...INTERVAL_OPTIONS,
    replicates: {
      ...INTERVAL_OPTIONS.replicates,
      defaultText: `${INTERVAL_OPTIONS.replicates.default}; ${TEST_OPTIONS.replicates.default} for --test-k`,
    },
    ...TEST_ONLY_OPTIONS,
  }),
};

/** Each switch, and the options whose flags serve it. */
const SERVED: Record<string, OptionTable> = {
  bootstrap: INTERVAL_OPTIONS,
  profile: { level: INTERVAL_OPTIONS.level },
  "test-k": { ...TEST_ONLY_OPTIONS, replicates: INTERVAL_OPTIONS.replicates },
};

function refuseIdleFlags(flags: Flags): void {
  for (const name of Object.keys(BOOTSTRAP_FLAGS)) {
    if (!flags.boolean(name) || name in SERVED) continue;
    const users = Object.keys(SERVED).filter((user) => name in flagsOf(SERVED[user]));
    if (users.some((user) => flags.boolean(user))) continue;
    if (name in flagsOf(SAMPLE_OPTIONS)) users.push("method gibbs");
    throw new UsageError(`--${name} applies only with --${users.join(" or --")}.`);
  }
}

/** The fit by EM, with whatever the bootstrap flags add. One time limit covers them all. */
export async function fitWithBootstrap(
  table: Table,
  flags: Flags,
  model: MixtureOptions & ParallelOptions,
): Promise<Fit> {
  refuseIdleFlags(flags);
  if (flags.boolean("profile") && Array.isArray(model.y)) {
    throw new UsageError(`--profile applies to one column, but --y names ${model.y.length}.`);
  }
  const level = flags.boolean("level") ? INTERVAL_OPTIONS.level.read("level", flags.number("level")) : true;
  const options = flags.boolean("profile") ? { ...model, profile: level } : model;
  const deadline = Date.now() + 1000 * (options.timeLimit ?? Infinity);
  const intervals = flags.boolean("bootstrap") &&
    await bootstrapMixtureAsync(table, { ...options, ...optionsOf<object>(SERVED.bootstrap, flags) });
  const fit = (intervals ? intervals.fit : await fitMixtureAsync(table, options)) as EitherFit;
  const test = flags.boolean("test-k") && await testMixtureAsync(table, {
    ...pickOptions(TESTED_FIT_OPTIONS, options),
    ...("covariance" in fit ? { covariance: fit.covariance } : { family: fit.family as FamilyName }),
    ...optionsOf<object>(SERVED["test-k"], flags),
    timeLimit: Math.max(1e-3, (deadline - Date.now()) / 1000),
  });
  if (!intervals && !test) return fit;
  // The test repeats the fit's warnings, after "With k = 2:".
  const all = [fit, intervals, test].flatMap((part) => part ? part.warnings : []);
  return loadMixture({
    ...fit.toJSON(),
    warnings: all.filter(({ message }, i) =>
      !all.slice(0, i).some((earlier) => message.endsWith(earlier.message))
    ),
    ...(intervals && { intervals: intervals.toJSON() }),
    ...(test && { test: test.toJSON() }),
  });
}
