// The options of the search for a structure, and of the regression that uses it.
import { type ParallelOptions, RUN_OPTIONS, type RunOptions } from "../inference/options.ts";
import * as option from "../schema/options.ts";
import type { ColumnSelector } from "../table/mod.ts";
import type { Gaps } from "./fitting/columns.ts";
import { PENALTIES, type Penalty } from "./fitting/penalties.ts";
import { type Estimator, ESTIMATORS } from "./fitting/regressions.ts";
import type { Structure } from "./result/saved-structure.ts";
import { PRIORS, type StructurePrior } from "./steps/prior.ts";

/** What BIC* depends on, besides the data and the structure. */
export interface BicStarOptions {
  /** The covariates. By default every column, less the response if there is one. Text is dummy-coded. */
  x?: readonly string[] | string;
  /** The prior on the number of explained columns. Default `"uniform"`. */
  prior?: StructurePrior;
  /** The most components in a free column's mixture. Default 5; 1 makes every free column normal. */
  maxComponents?: number;
  /**
   * `"drop"`, the default, leaves out a row that lacks a covariate. `"use"` fills each gap from the rest of its
   * row, here and in `predict`; a gap in a text column is a level of its own.
   */
  gaps?: Gaps;
  /** How many times each row counts. */
  weights?: ColumnSelector;
}

/** Options of `findStructure`. */
export interface StructureOptions extends BicStarOptions, RunOptions {
  /** A structure to use in place of the search. `{}` leaves every column free. */
  structure?: Structure;
  /** The most regressors in one relation. Default 10, or a third of the rows if less; exact relations aside. */
  maxRegressors?: number;
  /** How many independent searches to run. Default 8, or 4 past 200 covariates. */
  starts?: number;
}

/** Options of `fitCorreg`. */
export interface CorregOptions extends StructureOptions {
  /** The response. */
  y: ColumnSelector;
  /** Default `"auto"`: the one with the least cross-validated error. */
  estimator?: Estimator | "auto";
  /**
   * `"auto"` chooses by cross-validation. That is the default, except that a named estimator gets plain least
   * squares wherever there are enough rows.
   */
  penalty?: Penalty | "auto";
  /** The lasso's share of the elastic net: glmnet's alpha. Default 0.5. */
  lassoShare?: number;
  /** Default 10, and at most one for each row. */
  folds?: number;
  /** How many times the rows are dealt into folds. By default up to 5, on a small table. */
  repeats?: number;
}

export const BIC_STAR_OPTIONS = {
  x: option.columns<BicStarOptions["x"]>({ help: "The covariates", defaultText: "every other column" }),
  prior: option.choice(PRIORS, { default: "uniform", help: "The prior on the number of relations" }),
  maxComponents: option.wholeNumber(1, 20, { default: 5, help: "The most components in a column's mixture" }),
  gaps: option.choice(["drop", "use"], {
    default: "drop",
    help: "Drop the rows that lack a covariate, or fill and use them",
  }),
  weights: option.column<ColumnSelector>({ help: "How many times each row counts" }),
} satisfies option.Declarations<BicStarOptions>;

const USUAL_MAX_REGRESSORS = 10;
const USUAL_STARTS = 8;
/** Past this many covariates a start is dear, so half as many are run. */
const MANY_COVARIATES = 200;

export const SEARCH_OPTIONS = {
  ...BIC_STAR_OPTIONS,
  structure: option.unchecked<Structure>(),
  maxRegressors: option.wholeNumber(1, 200, {
    help: "The most regressors in one relation",
    defaultText: `${USUAL_MAX_REGRESSORS}, or a third of the rows if less`,
  }),
  starts: option.wholeNumber(1, 1000, {
    help: "Independent searches",
    defaultText: `${USUAL_STARTS}, or ${USUAL_STARTS / 2} past ${MANY_COVARIATES} covariates`,
  }),
};

const MOST_USUAL_REPEATS = 5;
/** On few rows the error depends on the deal, so passes are added until about this many rows were held out. */
const ENOUGH_HELD_OUT = 500;

export const RESPONSE_OPTIONS = {
  y: option.column<ColumnSelector>({ help: "The response. Required, except with --structure-only" }),
  estimator: option.choice(["auto", ...ESTIMATORS], { default: "auto", help: "How the structure is used" }),
  penalty: option.choice(["auto", ...PENALTIES], {
    help: "What holds the coefficients back",
    defaultText: "auto, but none for a named estimator",
  }),
  lassoShare: option.fraction({ default: 0.5, help: "The lasso's share of the elastic net" }),
  folds: option.wholeNumber(2, 1000, { default: 10, help: "Folds of cross-validation" }),
  repeats: option.wholeNumber(1, 100, {
    help: "Passes of cross-validation",
    defaultText: `up to ${MOST_USUAL_REPEATS} on few rows`,
  }),
};

export const STRUCTURE_OPTIONS = { ...SEARCH_OPTIONS, ...RUN_OPTIONS } satisfies option.Declarations<
  StructureOptions & ParallelOptions
>;

export const CORREG_OPTIONS = { ...RESPONSE_OPTIONS, ...STRUCTURE_OPTIONS } satisfies option.Declarations<
  CorregOptions & ParallelOptions
>;

export type StructureSettings = option.Settings<typeof STRUCTURE_OPTIONS>;
export type ResponseSettings = option.Settings<typeof CORREG_OPTIONS> & { repeats: number };

/** Fills in the defaults that depend on the numbers of rows and covariates. */
export function searchLimits(
  settings: StructureSettings,
  n: number,
  p: number,
): { maxRegressors: number; starts: number } {
  return {
    maxRegressors: settings.maxRegressors ?? Math.min(USUAL_MAX_REGRESSORS, Math.floor(n / 3)),
    starts: settings.starts ?? (p > MANY_COVARIATES ? USUAL_STARTS / 2 : USUAL_STARTS),
  };
}

/** The memory for all folds' cross-products and paths, in numbers. */
const MOST_FOLD_VALUES = 1e8;
/** About how many sets of coefficients a fold keeps, over all its paths. */
const KEPT_PER_FOLD = 200;

/** The same for cross-validation. With a fold for each row, every deal is the same. */
export function responseSettings(
  settings: option.Settings<typeof CORREG_OPTIONS>,
  n: number,
  p: number,
): ResponseSettings {
  const folds = Math.min(n, settings.folds);
  const usual = Math.min(MOST_USUAL_REPEATS, Math.ceil(ENOUGH_HELD_OUT / n), Math.ceil(MANY_COVARIATES / p));
  const repeats = folds === n ? 1 : settings.repeats ?? usual;
  if (folds * repeats * p * (KEPT_PER_FOLD + Math.min(p, n / folds)) > MOST_FOLD_VALUES) {
    throw new RangeError(`Cannot hold ${folds * repeats} folds of ${p} covariates. Lower folds or repeats.`);
  }
  return { ...settings, folds, repeats };
}
