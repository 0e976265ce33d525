import { type RunOptions } from "../inference/options.ts";
import { oneOf, positiveNumber, trueOrFalse, wholeNumber } from "../schema/values.ts";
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

/** The options of `fitMixture` for one column. */
export interface MixtureOptions<Law extends FamilyName | Family = FamilyName | Family>
  extends MixtureSearchOptions, MixtureColumns {
  /** The components' law: a built-in one, or your own. Default "normal". */
  family?: Law;
  /** Whether normal components share one variance. Default false. */
  equalVariance?: boolean;
  /** Parameters to hold fixed, such as `{ means: [0, null] }`. It settles k. */
  fixed?: FixedParameters;
  /** Where to start: one set of parameters, or several. It settles k. */
  start?: AnyMixtureParameters | readonly AnyMixtureParameters[];
}

export const MOST_COMPONENTS = 100;
export const DEFAULT_KS: readonly number[] = [1, 2, 3, 4, 5];
export const SEARCH_OPTIONS = [
  "k",
  "criterion",
  "weights",
  "starts",
  "accelerate",
  "tolerance",
  "maxIterations",
];

export interface SearchSettings {
  criterion: Criterion;
  starts?: number;
  accelerate: boolean;
  tolerance: number;
  maxIterations?: number;
}

export function readSearchOptions(
  options: MixtureSearchOptions,
  rows: number,
  hasStart: boolean,
): SearchSettings {
  const { starts, maxIterations } = options;
  return {
    criterion: oneOf("criterion", options.criterion ?? "bic", CRITERIA),
    starts: starts === undefined
      ? (hasStart ? 0 : undefined)
      : wholeNumber("starts", starts, hasStart ? 0 : 1, 10_000),
    accelerate: trueOrFalse("accelerate", options.accelerate ?? true),
    tolerance: options.tolerance === 0
      ? 0
      : positiveNumber("tolerance", options.tolerance ?? 1e-11 * Math.max(rows, 1000)),
    maxIterations: maxIterations === undefined
      ? undefined
      : wholeNumber("maxIterations", maxIterations, 0, 1e7),
  };
}
