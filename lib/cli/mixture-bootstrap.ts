import type { Fit } from "../inference/fit.ts";
import type { ParallelOptions } from "../inference/options.ts";
import { bootstrapMixtureAsync, testMixtureAsync } from "../mixture/bootstrap.ts";
import { omit } from "../schema/options.ts";
import { fitMixtureAsync } from "../mixture/fit.ts";
import { loadMixture } from "../mixture/result/load.ts";
import type { EitherFit, EitherOptions } from "../mixture/fitting/dispatch.ts";
import type { MixtureOptions } from "../mixture/options.ts";
import type { Table } from "../table/mod.ts";
import { type Flags, type FlagSpecs, UsageError } from "./flags.ts";

export const BOOTSTRAP_FLAGS: FlagSpecs = {
  bootstrap: { type: "boolean", help: "Add bootstrap intervals for the parameters" },
  "test-k": {
    type: "boolean",
    help: "Test each k against k + 1 (without --k: upwards, until one is not rejected)",
  },
  replicates: { type: "string", value: "N", help: "Bootstrap samples (default 999; 199 for --test-k)" },
  resample: { type: "string", value: "NAME", help: "What --bootstrap draws from: rows (default) or model" },
};

function refuseIdleFlags(flags: Flags): void {
  const needs = { replicates: ["bootstrap", "test-k"], resample: ["bootstrap"], level: ["bootstrap"] };
  for (const [name, others] of Object.entries(needs)) {
    if (!flags.boolean(name) || others.some((other) => flags.boolean(other))) continue;
    const users = [...others.map((other) => `--${other}`), ...(name === "level" ? ["--method gibbs"] : [])];
    throw new UsageError(`--${name} applies only with ${users.join(" or ")}.`);
  }
}

/** The fit by EM, with whatever the bootstrap flags add. One time limit covers them all. */
export async function fitWithBootstrap(
  table: Table,
  flags: Flags,
  given: EitherOptions & ParallelOptions,
): Promise<Fit> {
  refuseIdleFlags(flags);
  const deadline = Date.now() + 1000 * (given.timeLimit ?? Infinity);
  const options = given as MixtureOptions;
  const replicates = flags.number("replicates");
  const intervals = flags.boolean("bootstrap") &&
    await bootstrapMixtureAsync(table, {
      ...options,
      replicates,
      level: flags.number("level"),
      resample: flags.choice("resample", ["rows", "model"]),
    });
  const fit = (intervals ? intervals.fit : await fitMixtureAsync(table, options)) as EitherFit;
  const test = flags.boolean("test-k") && await testMixtureAsync(table, {
    ...omit(options, ["criterion"]),
    ...("covariance" in fit && { covariance: fit.covariance }),
    replicates,
    timeLimit: Math.max(1e-3, (deadline - Date.now()) / 1000),
  });
  if (!intervals && !test) return fit;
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
