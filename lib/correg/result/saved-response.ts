// What a regression saves beyond the model of its covariates, and the check of it.
import { checkDiagnostics, type Diagnostics } from "../../inference/residuals.ts";
import { checkUncertainty, type Uncertainty } from "../../inference/uncertainty.ts";
import * as schema from "../../schema/saved.ts";
import { covariateNames } from "../../table/covariates.ts";
import { PENALTIES, type Penalty } from "../fitting/penalties.ts";
import { type Estimator, ESTIMATORS } from "../fitting/regressions.ts";
import {
  equationOver,
  keyedBy,
  type LinearEquation,
  parallelLists,
  type SavedCovariates,
  type Structure,
  type SubRegression,
  subRegressionsOf,
} from "./saved-structure.ts";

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
  /**
   * The law of a complete new row's error, Student's t: its `variance` on average, which gives the plug-in
   * band, and the part of that which would be left if the coefficients were known.
   */
  predictionError: { variance: number; degreesOfFreedom: number; noiseVariance?: number };
  /** Of the response at the means in `marginals`, and then the coefficients. Not in format 1. */
  uncertainty?: Uncertainty;
  /** How the residuals compare with the model. Not in format 1. */
  diagnostics?: Diagnostics;
  /** Up to 1,000 of the fitted rows. */
  sample: { observed: readonly number[]; predicted: readonly number[] };
}

const METHOD = { estimator: schema.literal(...ESTIMATORS), penalty: schema.literal(...PENALTIES) };

const CANDIDATE: schema.Fields<CorregCandidate> = {
  ...METHOD,
  strength: schema.nonNegative,
  residualStrength: schema.nullable(schema.nonNegative),
  error: schema.nullable(schema.nonNegative),
  standardError: schema.nullable(schema.nonNegative),
};

/** Call it after `checkSavedCovariates`. */
export function checkSavedResponse(saved: SavedCorreg): void {
  const names = covariateNames(saved.inputs);
  const { structure } = saved.parameters;
  const fields: schema.Fields<Omit<SavedCorreg, Exclude<keyof SavedCovariates, "parameters">>> = {
    y: schema.text,
    parameters: schema.object({ ...equationOver(names), variance: schema.positive }),
    ...METHOD,
    lassoShare: schema.probability,
    rSquared: schema.number,
    selection: schema.list(schema.object(CANDIDATE)),
    crossValidation: schema.object({
      folds: schema.count,
      repeats: schema.count,
      structureOutsideFolds: schema.boolean,
    }),
    estimates: schema.list(schema.object({ ...METHOD, ...equationOver(names) })),
    standardErrors: schema.nullable(
      schema.object({
        intercept: schema.nonNegative,
        coefficients: keyedBy(names, schema.nullable(schema.nonNegative)),
      }),
    ),
    jointModel: schema.nullable(schema.object({
      logLikelihood: schema.number,
      explanatory: schema.object(equationOver(names.filter((name) => !Object.hasOwn(structure, name)))),
      subRegressions: subRegressionsOf(structure),
    })),
    predictionError: schema.object({
      variance: schema.positive,
      degreesOfFreedom: schema.positive,
      noiseVariance: saved.uncertainty ? schema.positive : schema.optional(schema.positive),
    }),
    uncertainty: schema.optional(checkUncertainty),
    diagnostics: schema.optional(checkDiagnostics),
    sample: parallelLists({ observed: schema.number, predicted: schema.number }),
  };
  schema.object(fields)(saved, "");
  if (saved.uncertainty) {
    schema.list(schema.number, names.length + 1)(saved.uncertainty.estimate, "uncertainty.estimate");
  }
  for (const field of ["selection", "estimates"] as const) {
    if (saved[field].some((each) => each.estimator === saved.estimator && each.penalty === saved.penalty)) {
      continue;
    }
    throw schema.damaged(field, "lacks the chosen estimator");
  }
}
