import { type RunOptions } from "../inference/options.ts";
import { fraction, oneOf, wholeNumber } from "../schema/values.ts";
import type { ColumnSelector } from "../table/mod.ts";
import { PENALTIES, type Penalty } from "./fitting/penalties.ts";
import { PRIORS, type StructurePrior } from "./steps/prior.ts";
import { type Estimator, ESTIMATORS } from "./fitting/regressions.ts";
import type { Structure } from "./result/types.ts";

/** What BIC* depends on, besides the data and the structure. */
export interface BicStarOptions {
  /** The covariates. By default every column, less the response if there is one. Text is dummy-coded. */
  x?: readonly string[] | string;
  /** The prior on the number of explained columns. Default `"uniform"`. */
  prior?: StructurePrior;
  /** The most components in a free column's mixture. Default 5; 1 makes every free column normal. */
  maxComponents?: number;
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

export const BIC_STAR_OPTIONS = ["x", "prior", "maxComponents"];
export const STRUCTURE_OPTIONS = [...BIC_STAR_OPTIONS, "structure", "maxRegressors", "starts"];
export const CORREG_OPTIONS = [
  "y",
  ...STRUCTURE_OPTIONS,
  "estimator",
  "penalty",
  "lassoShare",
  "folds",
  "repeats",
];

export interface SearchSettings {
  prior: StructurePrior;
  maxComponents: number;
  maxRegressors: number;
  starts: number;
}

export function searchSettings(options: StructureOptions, n: number, p: number): SearchSettings {
  return {
    prior: oneOf("prior", options.prior ?? "uniform", PRIORS),
    maxComponents: wholeNumber("maxComponents", options.maxComponents ?? 5, 1, 20),
    maxRegressors: wholeNumber(
      "maxRegressors",
      options.maxRegressors ?? Math.min(10, Math.floor(n / 3)),
      1,
      200,
    ),
    starts: wholeNumber("starts", options.starts ?? (p > 200 ? 4 : 8), 1, 1000),
  };
}

export interface ContestSettings {
  estimator: Estimator | "auto";
  /** Undefined leaves the choice to the default rule. */
  penalty: Penalty | "auto" | undefined;
  lassoShare: number;
  folds: number;
  repeats: number;
}

/** Of the folds' cross-products, all together. */
const MOST_FOLD_VALUES = 1e8;

export function contestSettings(options: CorregOptions, n: number, p: number): ContestSettings {
  const folds = Math.min(n, wholeNumber("folds", options.folds ?? 10, 2, 1000));
  const usual = Math.min(5, Math.ceil(500 / n), Math.ceil(200 / p));
  const asked = wholeNumber("repeats", options.repeats ?? usual, 1, 100);
  const repeats = folds === n ? 1 : asked;
  if (folds * repeats * p * (200 + Math.min(p, n / folds)) > MOST_FOLD_VALUES) {
    throw new RangeError(`Cannot hold ${folds * repeats} folds of ${p} covariates. Lower folds or repeats.`);
  }
  return {
    estimator: oneOf("estimator", options.estimator ?? "auto", ["auto", ...ESTIMATORS]),
    penalty: options.penalty === undefined
      ? undefined
      : oneOf("penalty", options.penalty, ["auto", ...PENALTIES] as const),
    lassoShare: fraction("lassoShare", options.lassoShare ?? 0.5),
    folds,
    repeats,
  };
}
