// The saved model of the covariates, and the check of its shape and that its parts speak of the same columns.
import type { SavedFit } from "../../inference/fit.ts";
import {
  boolean,
  type Check,
  count,
  damaged,
  dictionary,
  type Fields,
  list,
  literal,
  nonNegative,
  nullable,
  number,
  object,
  positive,
  probability,
  text,
} from "../../schema/saved.ts";
import { checkCoding, type CovariateCoding, covariateNames } from "../../table/covariates.ts";
import { PRIORS, type StructurePrior } from "../steps/prior.ts";

/** For each explained column, the free columns that explain it: `{ "x3": ["x1", "x2"] }`. */
export type Structure = Readonly<Record<string, readonly string[]>>;

/** `intercept` plus each coefficient times its column. */
export interface LinearEquation {
  /** The value when every column is 0. */
  intercept: number;
  /** By column name. A level of a text column is named `column=level`. */
  coefficients: Readonly<Record<string, number>>;
}

/** One explained column as a function of free ones. */
export interface SubRegression extends LinearEquation {
  /** The explained column. */
  column: string;
  /** The mean squared residual. */
  variance: number;
  /** The share of the column's variance that the equation explains. */
  rSquared: number;
  /** Whether nothing is left but rounding error. */
  exact: boolean;
}

/** A covariate on its own, as it is modelled when it is free. */
export interface CovariateMarginal {
  /** The covariate. */
  name: string;
  /** Its mean. */
  mean: number;
  /** Its standard deviation, with divisor n. */
  standardDeviation: number;
  /** The normal mixture of least BIC. */
  mixture: { weights: readonly number[]; means: readonly number[]; variances: readonly number[] };
  /** That mixture's BIC. */
  bic: number;
  /** Of a covariate with few values, those values and their shares of the rows; otherwise null. */
  frequencies: { values: readonly number[]; shares: readonly number[] } | null;
}

/** How the search for the structure went. */
export interface SearchRecord {
  /** The cap on regressors in one relation. */
  maxRegressors: number;
  /** How many independent searches were run. */
  starts: number;
  /** How many of them reached the best BIC* on their own. */
  agreeing: number;
  /** True when every structure was then tried, so that this one is the exact optimum. */
  exhaustive: boolean;
  /** For up to 20 starts, best first, BIC* after so many accepted moves; thinned when long. */
  traces: readonly { moves: readonly number[]; bicStar: readonly number[] }[];
}

/** What is saved of a structure, with or without a response. */
export interface SavedCovariates extends SavedFit {
  /** The model family. */
  kind: "correg";
  /** The structure's BIC − 2 ln P(Z), in the data's units. Lower is better. */
  bicStar: number;
  /** The same with every column free. */
  independentBicStar: number;
  /** The prior on the number of explained columns. */
  prior: StructurePrior;
  /** The columns that were read. */
  inputs: readonly CovariateCoding[];
  /** One for each covariate, in order. */
  marginals: readonly CovariateMarginal[];
  /** One for each explained column, by least squares. */
  subRegressions: readonly SubRegression[];
  /** Null when the structure was given. */
  search: SearchRecord | null;
  /** Among up to 40 covariates: as they are, and with each explained one replaced by its residual. */
  correlations: { names: readonly string[]; before: readonly number[][]; after: readonly number[][] };
}

/** A saved `StructureFit`. Its log-likelihood is that of the covariates. */
export interface SavedStructure extends SavedCovariates {
  /** There is no response. */
  y: null;
  /** The structure. */
  parameters: { structure: Structure };
}

/** An object of lists that are not empty and have one length. */
export function parallelLists(fields: Record<string, Check>): Check {
  return (value, path) => {
    const first = (value as Record<string, unknown[]> | null)?.[Object.keys(fields)[0]];
    const lists = Object.entries(fields).map(([name, check]) => [name, list(check, first?.length || 1)]);
    object(Object.fromEntries(lists))(value, path);
  };
}

/** An object with exactly these keys. */
export function keyedBy(names: readonly string[], check: Check): Check {
  return (value, path) => {
    dictionary(check)(value, path);
    const missing = names.find((name) => !Object.hasOwn(value as object, name));
    if (missing !== undefined) throw damaged(`${path}[${JSON.stringify(missing)}]`, "is missing");
    if (Object.keys(value as object).length !== names.length) {
      throw damaged(path, "names a column that it should not");
    }
  };
}

export const equationOver = (names: readonly string[]): Fields<LinearEquation> => ({
  intercept: number,
  coefficients: keyedBy(names, number),
});

export function subRegressionsOf(structure: Structure): Check {
  const explained = Object.keys(structure);
  const fields: Fields<Omit<SubRegression, keyof LinearEquation>> = {
    column: literal(...explained),
    variance: nonNegative,
    rSquared: number,
    exact: boolean,
  };
  return (value, path) => {
    list(object(fields), explained.length)(value, path);
    const all = value as SubRegression[];
    if (new Set(all.map(({ column }) => column)).size < all.length) throw damaged(path, "repeats a column");
    all.forEach((each, i) => object(equationOver(structure[each.column]))(each, `${path}[${i}]`));
  };
}

const MARGINAL: Fields<CovariateMarginal> = {
  name: text,
  mean: number,
  standardDeviation: positive,
  mixture: parallelLists({ weights: probability, means: number, variances: positive }),
  bic: number,
  frequencies: nullable(parallelLists({ values: number, shares: probability })),
};

const SEARCH: Fields<SearchRecord> = {
  maxRegressors: count,
  starts: count,
  agreeing: count,
  exhaustive: boolean,
  traces: list(parallelLists({ moves: count, bicStar: number })),
};

export function checkSavedCovariates(saved: SavedCovariates & Pick<SavedStructure, "parameters">): void {
  // The other fields are checked against these two.
  object({ inputs: list(checkCoding), parameters: object({ structure: dictionary(list(text)) }) })(saved, "");
  const names = covariateNames(saved.inputs);
  const known = new Set(names);
  if (names.length === 0 || known.size < names.length) {
    throw damaged("inputs", "should name distinct covariates");
  }
  const { structure } = saved.parameters;
  const isFree = (name: string): boolean => known.has(name) && !Object.hasOwn(structure, name);
  for (const [name, regressors] of Object.entries(structure)) {
    if (known.has(name) && regressors.length > 0 && regressors.every(isFree)) continue;
    throw damaged(`parameters.structure[${JSON.stringify(name)}]`, "should explain a covariate by free ones");
  }
  const shown = saved.correlations?.names?.length || 1;
  const square = list(list(number, shown), shown);
  const fields: Fields<Omit<SavedCovariates, keyof SavedFit | "inputs">> = {
    bicStar: number,
    independentBicStar: number,
    prior: literal(...PRIORS),
    subRegressions: subRegressionsOf(structure),
    marginals: list(object(MARGINAL), names.length),
    search: nullable(object(SEARCH)),
    correlations: object({ names: list(text, shown), before: square, after: square }),
  };
  object(fields)(saved, "");
  saved.marginals.forEach(({ name }, j) => literal(names[j])(name, `marginals[${j}].name`));
  if (saved.search?.traces.length === 0) throw damaged("search.traces", "is empty");
}
