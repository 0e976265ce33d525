// The saved model of the covariates, and the check of its shape and that its parts speak of the same columns.
import type { SavedFit } from "../../inference/fit.ts";
import * as schema from "../../schema/saved.ts";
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

/** The normal law from which gaps are filled. */
export interface CovariateMoments {
  /** How many cells of the fitted rows were filled. */
  filledCells: number;
  /** One for each covariate. */
  means: readonly number[];
  /** The lower triangle, of the covariates over the standard deviations in `marginals`. Null if time ran out first. */
  covariances: readonly (readonly number[])[] | null;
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
  /** The sum of the rows' weights, if they had any. */
  totalWeight?: number;
  /** Only of a fit with `gaps: "use"`. */
  moments?: CovariateMoments;
}

/** A saved `StructureFit`. Its log-likelihood is that of the covariates. */
export interface SavedStructure extends SavedCovariates {
  /** There is no response. */
  y: null;
  /** The structure. */
  parameters: { structure: Structure };
}

/** An object of lists that are not empty and have one length. */
export function parallelLists(fields: Record<string, schema.Check>): schema.Check {
  return (value, path) => {
    const first = (value as Record<string, unknown[]> | null)?.[Object.keys(fields)[0]];
    const lists = Object.entries(fields).map((
      [name, check],
    ) => [name, schema.list(check, first?.length || 1)]);
    schema.object(Object.fromEntries(lists))(value, path);
  };
}

/** An object with exactly these keys. */
export function keyedBy(names: readonly string[], check: schema.Check): schema.Check {
  return (value, path) => {
    schema.dictionary(check)(value, path);
    const missing = names.find((name) => !Object.hasOwn(value as object, name));
    if (missing !== undefined) throw schema.damaged(`${path}[${JSON.stringify(missing)}]`, "is missing");
    if (Object.keys(value as object).length !== names.length) {
      throw schema.damaged(path, "names a column that it should not");
    }
  };
}

export const equationOver = (names: readonly string[]): schema.Fields<LinearEquation> => ({
  intercept: schema.number,
  coefficients: keyedBy(names, schema.number),
});

export function subRegressionsOf(structure: Structure): schema.Check {
  const explained = Object.keys(structure);
  const fields: schema.Fields<Omit<SubRegression, keyof LinearEquation>> = {
    column: schema.literal(...explained),
    variance: schema.nonNegative,
    rSquared: schema.number,
    exact: schema.boolean,
  };
  return (value, path) => {
    schema.list(schema.object(fields), explained.length)(value, path);
    const all = value as SubRegression[];
    if (new Set(all.map(({ column }) => column)).size < all.length) {
      throw schema.damaged(path, "repeats a column");
    }
    all.forEach((each, i) => schema.object(equationOver(structure[each.column]))(each, `${path}[${i}]`));
  };
}

const MARGINAL: schema.Fields<CovariateMarginal> = {
  name: schema.text,
  mean: schema.number,
  standardDeviation: schema.positive,
  mixture: parallelLists({ weights: schema.probability, means: schema.number, variances: schema.positive }),
  bic: schema.number,
  frequencies: schema.nullable(parallelLists({ values: schema.number, shares: schema.probability })),
};

const SEARCH: schema.Fields<SearchRecord> = {
  maxRegressors: schema.count,
  starts: schema.count,
  agreeing: schema.count,
  exhaustive: schema.boolean,
  traces: schema.list(parallelLists({ moves: schema.count, bicStar: schema.number })),
};

export function checkSavedCovariates(saved: SavedCovariates & Pick<SavedStructure, "parameters">): void {
  // The other fields are checked against these two.
  schema.object({
    inputs: schema.list(checkCoding),
    parameters: schema.object({ structure: schema.dictionary(schema.list(schema.text)) }),
  })(saved, "");
  const names = covariateNames(saved.inputs);
  const known = new Set(names);
  if (names.length === 0 || known.size < names.length) {
    throw schema.damaged("inputs", "should name distinct covariates");
  }
  const { structure } = saved.parameters;
  const isFree = (name: string): boolean => known.has(name) && !Object.hasOwn(structure, name);
  for (const [name, regressors] of Object.entries(structure)) {
    if (known.has(name) && regressors.length > 0 && regressors.every(isFree)) continue;
    throw schema.damaged(
      `parameters.structure[${JSON.stringify(name)}]`,
      "should explain a covariate by free ones",
    );
  }
  const shown = saved.correlations?.names?.length || 1;
  const square = schema.list(schema.list(schema.number, shown), shown);
  const fields: schema.Fields<Omit<SavedCovariates, keyof SavedFit | "inputs">> = {
    bicStar: schema.number,
    independentBicStar: schema.number,
    prior: schema.literal(...PRIORS),
    subRegressions: subRegressionsOf(structure),
    marginals: schema.list(schema.object(MARGINAL), names.length),
    search: schema.nullable(schema.object(SEARCH)),
    correlations: schema.object({ names: schema.list(schema.text, shown), before: square, after: square }),
    totalWeight: schema.optional(schema.positive),
    moments: schema.optional(schema.object({
      filledCells: schema.count,
      means: schema.list(schema.number, names.length),
      covariances: schema.nullable(schema.list(schema.list(schema.number), names.length)),
    })),
  };
  schema.object(fields)(saved, "");
  saved.marginals.forEach(({ name }, j) => schema.literal(names[j])(name, `marginals[${j}].name`));
  saved.moments?.covariances?.forEach((row, j) => {
    if (row.length === j + 1 && row[j] > 0) return;
    throw schema.damaged(`moments.covariances[${j}]`, `should be ${j + 1} numbers that end in a variance`);
  });
  if (saved.search?.traces.length === 0) throw schema.damaged("search.traces", "is empty");
}
