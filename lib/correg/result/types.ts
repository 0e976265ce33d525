// The documents that the fits are made of.
import type { SavedFit } from "../../inference/fit.ts";
import type { Penalty } from "../fitting/penalties.ts";
import type { StructurePrior } from "../steps/prior.ts";
import type { Estimator } from "../fitting/regressions.ts";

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

/** A column of the data that the fit reads. */
export interface CorregInput {
  /** Its name in the data. */
  name: string;
  /** Dates count in milliseconds since 1970 UTC. */
  type: "number" | "date" | "text";
  /** Of a text column: each level but the first becomes a 0/1 covariate. Otherwise empty. */
  levels: readonly string[];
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
  inputs: readonly CorregInput[];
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

/** The estimates of a regression with correlated covariates. */
export interface CorregParameters extends LinearEquation {
  /** The structure that was found or given. */
  structure: Structure;
  /** The mean squared residual of the response on the fitted rows. */
  variance: number;
}

/** One estimator with one penalty, at its best strengths. */
export interface CorregCandidate {
  /** How the structure is used. */
  estimator: Estimator;
  /** What holds the coefficients back. */
  penalty: Penalty;
  /** The penalty's strength on the scale of glmnet's lambda; 0 for least squares. */
  strength: number;
  /** The same for the regression of residuals on residuals; null for an estimator that has none. */
  residualStrength: number | null;
  /** The cross-validated mean squared error; null if the folds have too few rows for least squares. */
  error: number | null;
  /** The standard error of `error`, from its spread over the folds. */
  standardError: number | null;
}

/** How the estimators were compared. */
export interface CrossValidation {
  /** How many folds make one pass over the rows. */
  folds: number;
  /** How many passes were averaged. */
  repeats: number;
  /** True when the search saw the covariates of the held-out rows. It never sees the response. */
  structureOutsideFolds: boolean;
}

/** The parts of a predictive or joint fit, which obey A1 + B A2 = Ã. */
export interface JointModel {
  /** Of the response and the explained columns, given the free ones. */
  logLikelihood: number;
  /** Ã: the response on the free columns alone. */
  explanatory: LinearEquation;
  /** B: by least squares for the predictive estimator, and moved from there by the joint one. */
  subRegressions: readonly SubRegression[];
}

/** Classical standard errors of a least-squares fit. */
export interface CorregStandardErrors {
  /** Of the intercept. */
  intercept: number;
  /** By column name; null for a column that the regression leaves out. */
  coefficients: Readonly<Record<string, number | null>>;
}

/** A saved `CorregFit`. Its log-likelihood is that of the response given all covariates. */
export interface SavedCorreg extends SavedCovariates {
  /** The response's name. */
  y: string;
  /** The estimates, in the data's units. */
  parameters: CorregParameters;
  /** The estimator that was chosen or asked for. */
  estimator: Estimator;
  /** Its penalty. */
  penalty: Penalty;
  /** The lasso's share of the elastic net. */
  lassoShare: number;
  /** On the fitted rows. */
  rSquared: number;
  /** Every candidate that was tried. */
  selection: readonly CorregCandidate[];
  /** How they were compared. */
  crossValidation: CrossValidation;
  /** Each estimator's equation under its best penalty. */
  estimates: readonly (LinearEquation & { estimator: Estimator; penalty: Penalty })[];
  /** Null but for the complete and explanatory estimators by least squares. */
  standardErrors: CorregStandardErrors | null;
  /** Null but for the predictive and joint estimators. */
  jointModel: JointModel | null;
  /** The law of a new row's error, Student's t, from which the prediction band comes. */
  predictionError: { variance: number; degreesOfFreedom: number };
  /** Up to 1,000 of the fitted rows. */
  sample: { observed: readonly number[]; predicted: readonly number[] };
}
