// The bootstrap's results as plain data, and their checks for when a saved mixture carries them.
import type { Warning } from "../../../inference/fit.ts";
import * as schema from "../../../schema/saved.ts";

export const RESAMPLING_SCHEMES = ["rows", "model"] as const;

/** What the bootstrap's test and its intervals both hold. */
export interface SavedBootstrap {
  /** How many replicates were asked for. */
  replicates: number;
  /** The seed that was used. */
  seed: number;
  /** Doubts about the result. */
  warnings: readonly Warning[];
}

/** Bootstrap intervals, as `toJSON` gives them. */
export interface SavedMixtureIntervals<Parameters = object> extends SavedBootstrap {
  /** How many replicates gave a sound fit. */
  used: number;
  /** The probability that each interval should have of holding the truth. */
  level: number;
  /** Where the replicates' rows came from. */
  resample: "rows" | "model";
  /** The intervals' lower ends. */
  lower: Parameters;
  /** Their upper ends. */
  upper: Parameters;
  /** The standard deviations of the replicates. */
  standardErrors: Parameters;
}

/** One test of k components against k + 1. */
export interface ComponentTest {
  /** The smaller number of components. */
  k: number;
  /** The data's greatest log-likelihoods with k and with k + 1. */
  logLikelihoods: readonly [number, number];
  /** Twice their difference; 0 if k + 1 gains only by a collapsed component. */
  statistic: number;
  /** The share of statistics at least this large, among the replicates and the data itself. */
  pValue: number;
  /** The statistic of each sample simulated from the k components, in increasing order. */
  statistics: readonly number[];
}

/** The tests for the number of components, as `toJSON` gives them. */
export interface SavedMixtureTest extends SavedBootstrap {
  /** The column or columns. */
  y: string | readonly string[];
  /** A k is rejected when its p-value is at most this. */
  significance: number;
  /** In order of k. */
  tests: readonly ComponentTest[];
}

/** What the command line's bootstrap flags add to a saved mixture. */
export interface AttachedBootstrap {
  /** From `--bootstrap`. */
  intervals?: SavedMixtureIntervals;
  /** From `--test-k`. */
  test?: SavedMixtureTest;
}

const SHARED_FIELDS = {
  replicates: schema.count,
  seed: schema.number,
  warnings: schema.commonFields.warnings,
} satisfies schema.Fields<SavedBootstrap>;

const checkTests = schema.list(schema.object(
  {
    k: schema.count,
    logLikelihoods: schema.list(schema.number, 2),
    statistic: schema.nonNegative,
    pValue: schema.probability,
    statistics: schema.list(schema.nonNegative),
  } satisfies schema.Fields<ComponentTest>,
));

const TEST_FIELDS = {
  ...SHARED_FIELDS,
  y: (value, path) => (Array.isArray(value) ? schema.list(schema.text) : schema.text)(value, path),
  significance: schema.probability,
  tests(value, path) {
    checkTests(value, path);
    if ((value as unknown[]).length === 0) throw schema.damaged(path, "is empty");
  },
} satisfies schema.Fields<SavedMixtureTest>;

/** `likeParameters` checks for numbers in the shape of the fit's parameters. */
export function attachedFields(likeParameters: schema.Check): schema.Fields<AttachedBootstrap> {
  const intervalFields = {
    ...SHARED_FIELDS,
    used: schema.count,
    level: schema.probability,
    resample: schema.literal(...RESAMPLING_SCHEMES),
    lower: likeParameters,
    upper: likeParameters,
    standardErrors: likeParameters,
  } satisfies schema.Fields<SavedMixtureIntervals>;
  return {
    intervals: schema.optional(schema.object(intervalFields)),
    test: schema.optional(schema.object(TEST_FIELDS)),
  };
}
