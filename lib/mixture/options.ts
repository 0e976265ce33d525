// The options of `fitMixture`.
import { type ParallelOptions, RUN_OPTIONS, type RunOptions } from "../inference/options.ts";
import * as option from "../schema/options.ts";
import { fraction, positiveNumber, wholeNumber } from "../schema/values.ts";
import { FAMILY_NAMES, resolveFamily } from "../families/mod.ts";
import { CRITERIA, type Criterion } from "../inference/criteria.ts";
import type { ColumnSelector } from "../table/mod.ts";
import type { AnyMixtureParameters, Family, FamilyName, FixedParameters } from "../families/family.ts";
import type { MixtureColumns } from "./fitting/one-column/rows.ts";

/** The options of `fitMixture` that hold for one column and for several. */
export interface MixtureSearchOptions extends RunOptions {
  /** The number of components, or several to choose among. Default 1 to 5. */
  k?: number | readonly number[];
  /** What chooses among several models. Default "bic". */
  criterion?: Criterion;
  /** How many times each row counts. */
  weights?: ColumnSelector;
  /** How many starts to make in each round of the search. By default 8 k, at most 48; 0 if `start` is given. */
  starts?: number;
  /** False gives plain EM. Default true. */
  accelerate?: boolean;
  /** Stop once the log-likelihood has less than this left to gain. Default 1e-8 for each 1,000 rows. */
  tolerance?: number;
  /** The most iterations of one run. Default 5000, or 100,000 for plain EM. */
  maxIterations?: number;
}

/** What the option `family` takes. */
export type FamilyChoice = FamilyName | "auto" | Family;

/** The options of `fitMixture` for one column. */
export interface MixtureOptions<Law extends FamilyChoice = FamilyChoice>
  extends MixtureSearchOptions, MixtureColumns {
  /** The components' law: a built-in one, your own, or "auto" to choose it with k. Default "normal". */
  family?: Law;
  /** Whether exact zeros get a point mass. For counts, that is the first of the k components. Default false. */
  zeroMass?: boolean;
  /** Adds profile-likelihood intervals, which cover where components overlap: true for 95%, or the level. */
  profile?: boolean | number;
  /** Whether normal components share one variance. Default false. */
  equalVariance?: boolean;
  /** Parameters to hold fixed, such as `{ means: [0, null] }`. It settles k. */
  fixed?: FixedParameters;
  /** Where to start: one set of parameters, or several. It settles k. */
  start?: AnyMixtureParameters | readonly AnyMixtureParameters[];
}

export const MOST_COMPONENTS = 100;
export const DEFAULT_KS: readonly number[] = [1, 2, 3, 4, 5];
const MOST_STARTS = 10_000;
/** A log-likelihood is a sum over rows, so its rounding error, and with it the tolerance, grows with them. */
const TOLERANCE_PER_ROW = 1e-11;

export const SEARCH_OPTIONS = {
  // It has no default here, because `start` and `fixed` can settle it.
  k: option.wholeNumbers(1, MOST_COMPONENTS, {
    help: "The number of components, or a range to choose from",
    defaultText: `${DEFAULT_KS[0]}-${DEFAULT_KS.at(-1)}`,
  }),
  weights: option.column<ColumnSelector>({ help: "How many times each row counts" }),
  criterion: option.choice(CRITERIA, { default: "bic", help: "What chooses k" }),
  starts: option.wholeNumber(0, MOST_STARTS, { help: "Starts in each round of the search" }),
  accelerate: option.toggle({ default: true }),
  tolerance: option.custom((name, value) => value === 0 ? 0 : positiveNumber(name, value)),
  maxIterations: option.wholeNumber(0, 1e7, { help: "The most iterations of one run", defaultText: "5000" }),
  ...RUN_OPTIONS,
} satisfies option.Declarations<MixtureSearchOptions & ParallelOptions>;

/** What is modelled, whether by EM or by Gibbs sampling. */
export const COLUMN_OPTIONS = {
  y: option.columns<ColumnSelector>({ help: "The column or columns to model", required: true }),
  family: option.custom((_, value) => value === "auto" ? value : resolveFamily(value as Family), {
    default: resolveFamily(),
    defaultText: resolveFamily().name,
    help: "The components' law",
    syntax: "choice",
    placeholder: "NAME",
    words: ["auto", ...FAMILY_NAMES],
  }),
  trials: option.column<number | ColumnSelector>({
    help: "The number of binomial trials, or its column",
    placeholder: "N|COL",
  }),
  censored: option.column<ColumnSelector>({
    help: "-1 where the true value is below y, 1 where above, else 0",
  }),
  zeroMass: option.toggle({ default: false, help: "A point mass for the exact zeros" }),
  equalVariance: option.toggle({ default: false, help: "One variance for all components" }),
  fixed: option.unchecked<FixedParameters>(),
  start: option.unchecked<AnyMixtureParameters | readonly AnyMixtureParameters[]>(),
};

export const MIXTURE_OPTIONS = {
  ...COLUMN_OPTIONS,
  ...SEARCH_OPTIONS,
  profile: option.custom((name, value) =>
    value === true ? 0.95 : value === false ? undefined : fraction(name, value)
  ),
} satisfies option.Declarations<MixtureOptions & ParallelOptions>;

export interface SearchSettings {
  criterion: Criterion;
  starts?: number;
  accelerate: boolean;
  tolerance: number;
  maxIterations?: number;
}

/** Fills in the defaults that depend on the data and on `start`. */
export function readSearchOptions(
  options: MixtureSearchOptions,
  rows: number,
  hasStart: boolean,
): SearchSettings {
  const { criterion, starts, accelerate, tolerance, maxIterations } = option
    .readOptions("fitMixture", SEARCH_OPTIONS, option.pickOptions(SEARCH_OPTIONS, options));
  if (starts === 0 && !hasStart) wholeNumber("starts", starts, 1, MOST_STARTS);
  return {
    criterion,
    starts: starts ?? (hasStart ? 0 : undefined),
    accelerate,
    tolerance: tolerance ?? TOLERANCE_PER_ROW * Math.max(rows, 1000),
    maxIterations,
  };
}

/** The k that the starts imply, or else the length of a list in the option `source`. */
export function impliedK(
  k: MixtureSearchOptions["k"],
  starts: readonly { weights: readonly number[] }[],
  listed?: number,
  source: string = "prior",
): MixtureSearchOptions["k"] {
  const lengths = starts.map(({ weights }) => weights.length);
  const implied = lengths[0] ?? listed;
  const other = [k ?? [], lengths].flat().find((each) => each !== implied);
  if (implied === undefined || other === undefined) return k ?? implied;
  throw new RangeError(
    `${starts.length > 0 ? "start" : source} has ${implied} components, so k cannot be ${other}`,
  );
}
