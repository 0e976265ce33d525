// The command line gives one summary, one JSON document and one report, so a fit can carry its bootstrap.
import { type Chart, Summary } from "../../../display/mod.ts";
import * as schema from "../../../schema/saved.ts";
import { describeIntervals, intervalsChart, type SavedEither } from "./intervals-display.ts";
import type { SavedMixtureIntervals } from "./intervals.ts";
import { MixtureTest, type SavedMixtureTest } from "./test.ts";

/** What the command line's bootstrap flags add to a saved mixture. */
export interface AttachedBootstrap {
  /** From `--bootstrap`. */
  intervals?: SavedMixtureIntervals;
  /** From `--test-k`. */
  test?: SavedMixtureTest;
}

export function attachedViews(saved: AttachedBootstrap): (keyof AttachedBootstrap)[] {
  return (["intervals", "test"] as const).filter((name) => saved[name]);
}

export function attachedChart(view: keyof AttachedBootstrap, saved: SavedEither): Chart {
  return view === "test" ? new MixtureTest(saved.test!).plot() : intervalsChart(saved.intervals!, saved);
}

export function withAttached(own: Summary, saved: SavedEither): Summary {
  const { intervals, test } = saved;
  const parts = [
    own,
    intervals && describeIntervals(intervals, saved),
    test && new MixtureTest(test).summary(),
  ]
    .filter((part) => part !== undefined);
  return new Summary({
    ...own,
    facts: parts.flatMap(({ facts }) => facts),
    tables: parts.flatMap(({ tables }) => tables),
    notes: parts.flatMap(({ notes }) => notes).filter((note) => !(intervals && note.includes("--bootstrap"))),
  });
}

export function attachedFields(likeParameters: schema.Check): Record<string, schema.Check> {
  const shared = { replicates: schema.count, seed: schema.number, warnings: schema.commonFields.warnings };
  return {
    intervals: schema.optional(schema.object({
      ...shared,
      used: schema.count,
      level: schema.probability,
      resample: schema.literal("rows", "model"),
      lower: likeParameters,
      upper: likeParameters,
      standardErrors: likeParameters,
    })),
    test: schema.optional(schema.object({
      ...shared,
      y: (value, path) => (Array.isArray(value) ? schema.list(schema.text) : schema.text)(value, path),
      significance: schema.probability,
      tests(value, path) {
        schema.list(schema.object({
          k: schema.count,
          logLikelihoods: schema.list(schema.number, 2),
          statistic: schema.nonNegative,
          pValue: schema.probability,
          statistics: schema.list(schema.nonNegative),
        }))(value, path);
        if ((value as unknown[]).length === 0) throw schema.damaged(path, "is empty");
      },
    })),
  };
}
