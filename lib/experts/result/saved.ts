// The document that a fit of experts is saved as, and its checks.
import type { SavedFit } from "../../inference/fit.ts";
import * as schema from "../../schema/saved.ts";
import { candidateFields } from "../../schema/saved.ts";
import { CRITERIA, type Criteria, type Criterion } from "../../inference/criteria.ts";
import { type ExpertsCovariate, type ExpertsTerms, substitute, termCount } from "../fitting/basis.ts";
import { EXPERT_KINDS, EXPERTS_FAMILIES } from "../kinds/mod.ts";
import { checkDiagnostics, type Diagnostics } from "../../inference/residuals.ts";
import { checkUncertainty, type Uncertainty } from "../../inference/uncertainty.ts";
import { checkCoding, type CovariateCoding, covariateNames } from "../../table/covariates.ts";
import type { ExpertsFamily } from "../steps/irls.ts";
import { LIMITS } from "../options.ts";
import type { ExpertsParameters } from "../steps/experts.ts";

/** One row of the table that compares models. */
export interface ExpertsCandidate extends Criteria {
  /** The number of experts. */
  k: number;
  /** The experts' polynomial degree. */
  degree: number;
  /** The greatest log-likelihood found. */
  logLikelihood: number;
  /** The number of free parameters. */
  parameterCount: number;
  /** Whether the run converged. */
  converged: boolean;
  /** Whether an expert is a spike. Such a fit is chosen only if there is no other. */
  degenerate: boolean;
}

/** Standard errors, laid out as the parameters are, with null where there is none. */
export interface ExpertsStandardErrors {
  /** Of each expert's coefficients. */
  coefficients: readonly (readonly (number | null)[])[];
  /** Of the gate. Null for the reference row, and altogether for a separated gate. */
  gate: readonly (readonly (number | null)[])[] | null;
  /** Of the variances. */
  variances: readonly (number | null)[];
}

/** A place where the gate's most probable expert changes. Dates are milliseconds since 1970 UTC. */
export interface ChangePoint {
  /** Where the gate is even between the two experts. */
  at: number;
  /** `at` in ISO form, if the covariate holds dates. */
  date: string | null;
  /** The last value in the data before the change. */
  before: number;
  /** The first value in the data after it. */
  after: number;
  /** The expert that leads before the change, counted from 1. */
  from: number;
  /** The expert that leads after it. */
  to: number;
  /** Whether the gate is a step here, between `before` and `after`. */
  abrupt: boolean;
  /** Of `at`, for a gradual change or a break between joined lines. */
  standardError: number | null;
  /** The lower end of a 95% interval for the place, from its profile likelihood. Fits in format 1 have none. */
  lower?: number;
  /** The upper end. */
  upper?: number;
}

/** How much worse the fit is with a change point held at other places. */
export interface ChangeProfile {
  /** The places, in rising order. */
  at: readonly number[];
  /** Twice the log-likelihood lost at each, allowing for correlated noise, and cut off at three thresholds. */
  deviance: readonly number[];
  /** The interval spans the places whose deviance is below this. */
  threshold: number;
}

/** A law for one expert's scaled coefficients. */
export interface ExpertUncertainty extends Uncertainty {
  /** What makes up for the bias of its variance. */
  noiseFactor: number;
}

/** A stretch of the gate's covariate in which one expert leads. */
export interface Segment {
  /** That expert, counted from 1. */
  regime: number;
  /** The first value of the data in the stretch. */
  first: number;
  /** The last one. */
  last: number;
  /** The total weight of its rows: without weights, their number. */
  rows: number;
}

/** The model on centred and scaled columns, from which predictions are made. */
export interface ExpertsModel {
  /** The response, with its centre and scale. */
  response: ExpertsCovariate;
  /** The columns that the experts or the gate use. */
  covariates: readonly ExpertsCovariate[];
  /** What the experts' coefficients multiply. */
  terms: ExpertsTerms;
  /** What the gate's coefficients multiply. */
  gateTerms: ExpertsTerms;
  /** The parameters for the centred and scaled response and covariates. */
  scaled: ExpertsParameters;
  /** Absent for normal experts. */
  family?: ExpertsFamily;
  /** Of counts: the exposure or trials of every row, or the name of their column. */
  size?: number | string;
  /** How columns become covariates, if any is text. */
  codings?: readonly CovariateCoding[];
}

/** A fitted mixture of experts, as `toJSON` gives it. */
export interface SavedExperts extends SavedFit, Criteria {
  /** The model family. */
  kind: "experts";
  /** In the data's units. */
  parameters: ExpertsParameters;
  /** From the observed information; null if the model is not identified. */
  standardErrors: ExpertsStandardErrors | null;
  /** The law of the response. Fits in format 1, which are normal, lack this and the next six fields. */
  family?: ExpertsFamily;
  /** 95% intervals that allow for few rows and correlated noise; null where there is no standard error. */
  intervals?: { coefficients: readonly (readonly ({ lower: number; upper: number } | null)[])[] } | null;
  /** Whether the experts are lines that meet. */
  joined?: boolean;
  /** One for each change point. */
  profiles?: readonly ChangeProfile[];
  /** The lag-one correlation of a series' noise that the intervals allow for; 0 without evidence of one. */
  correlation?: number;
  /** One for each expert, from which bands are widened. */
  uncertainty?: readonly ExpertUncertainty[];
  /** How the data compares with the model. */
  diagnostics?: Diagnostics;
  /** Each expert's share of the rows. */
  shares: readonly number[];
  /** Whether the gate divides the rows without overlap somewhere, so that its maximum is a supremum. */
  separated: boolean;
  /** In order; empty unless the gate has exactly one covariate. */
  changePoints: readonly ChangePoint[];
  /** The stretches between the change points. */
  segments: readonly Segment[];
  /** The sum of the row weights; n without them. */
  totalWeight: number;
  /** Whether the experts share a variance. */
  equalVariance: boolean;
  /** The number of free parameters. */
  parameterCount: number;
  /** What chose k and the degree. */
  criterion: Criterion;
  /** Every model that was fitted. */
  selection: readonly ExpertsCandidate[];
  /** The log-likelihood of the winning run, at its start and after each iteration. */
  trace: readonly number[];
  /** How many starts were tried, and how many runs they and the moves from them came to. */
  search: { starts: number; runs: number };
  /** The seed that was used. */
  seed: number;
  /** What predictions are made from. */
  model: ExpertsModel;
  /** Some of the distinct rows, for charts and simulation; `x` has a list for each covariate. */
  sample: {
    x: readonly (readonly number[])[];
    y: readonly number[];
    weights: readonly number[];
    sizes?: readonly number[];
  };
}

/** Scaled parameters in the data's units. */
export function inUnits(model: ExpertsModel): ExpertsParameters {
  const { response: { centre, scale }, covariates, terms, gateTerms, scaled } = model;
  return {
    coefficients: scaled.coefficients.map((row) => {
      return substitute(row, terms, covariates).map((value, c) => value * scale + (c === 0 ? centre : 0));
    }),
    gate: scaled.gate.map((row) => substitute(row, gateTerms, covariates)),
    variances: scaled.variances.map((variance) => variance * scale ** 2),
    ...scaled.degreesOfFreedom && { degreesOfFreedom: scaled.degreesOfFreedom },
  };
}

function between(least: number, most: number): schema.Check {
  const holds = (value: unknown) =>
    Number.isInteger(value) && least <= Number(value) && Number(value) <= most;
  return schema.satisfying(`a whole number from ${least} to ${most}`, holds);
}

function nonEmpty(check: schema.Check): schema.Check {
  return (value, path) => {
    schema.list(check)(value, path);
    if ((value as unknown[]).length === 0) throw schema.damaged(path, "is empty");
  };
}

const { boolean, count, list, nullable, number, optional, positive, text } = schema;
const error = nullable(schema.nonNegative);
const degree = between(0, LIMITS.degree);

/** An object with a check for every field of `Saved`. */
function record<Saved>(fields: schema.Fields<Saved>): schema.Check {
  return schema.object(fields);
}

function parametersOf(model: ExpertsModel, entry: schema.Check, variance: schema.Check) {
  const { terms, gateTerms, scaled } = model;
  const k = scaled.variances.length;
  return {
    coefficients: list(list(entry, termCount(terms)), k),
    gate: list(list(entry, termCount(gateTerms)), k),
    variances: list(variance, k),
  } satisfies schema.Fields<Omit<ExpertsParameters, "degreesOfFreedom">>;
}

/** Fields are checked in order, so a later check may take its sizes from an earlier field. */
function sized(check: () => schema.Check): schema.Check {
  return (value, path) => check()(value, path);
}

function modelCheck(model: ExpertsModel): schema.Check {
  const level = optional(schema.object({ column: text, label: text }));
  const column = record<ExpertsCovariate>({
    name: text,
    isDate: boolean,
    centre: number,
    scale: positive,
    level,
  });
  const place = sized(() => between(0, model.covariates.length - 1));
  const terms = record<ExpertsTerms>({
    covariates: list(place),
    degree,
    products: optional(list(nonEmpty(place))),
  });
  const kind = () => EXPERT_KINDS[model.family ?? "normal"];
  const isSize = (value: unknown): boolean => typeof value === "string" || Number(value) > 0;
  const matches = (codings: unknown): boolean =>
    covariateNames(codings as CovariateCoding[]).length === model.covariates.length;
  return record<ExpertsModel>({
    response: column,
    covariates: nonEmpty(column),
    terms,
    gateTerms: terms,
    family: optional(schema.literal(...EXPERTS_FAMILIES)),
    size: sized(() =>
      kind().link ? schema.satisfying("a name or a positive number", isSize) : schema.literal(undefined)
    ),
    codings: optional((value, path) => {
      list(checkCoding)(value, path);
      schema.satisfying("those of the covariates", matches)(value, path);
    }),
    scaled(value, path) {
      // The variances give k.
      schema.object({ variances: nonEmpty(positive), ...kind().degrees && { degreesOfFreedom: positive } })(
        value,
        path,
      );
      schema.object(parametersOf(model, number, positive))(value, path);
    },
  });
}

/** Those beside the model, which must be sound, and the fields that every fit has. */
function otherFields({ model, sample, changePoints }: SavedExperts) {
  const k = model.scaled.variances.length;
  const expert = between(1, k);
  const errors = parametersOf(model, error, error);
  const places = { at: number, date: nullable(text), before: number, after: number, standardError: error };
  const changePoint = record<ChangePoint>({
    ...places,
    lower: optional(number),
    upper: optional(number),
    from: expert,
    to: expert,
    abrupt: boolean,
  });
  const interval = nullable(schema.object({ lower: number, upper: number }));
  const profile = record<ChangeProfile>({
    at: list(number),
    deviance: list(schema.nonNegative),
    threshold: positive,
  });
  const scores = candidateFields as schema.Fields<Omit<ExpertsCandidate, "k" | "degree" | "degenerate">>;
  return {
    ...scores,
    parameters: schema.object(parametersOf(model, number, positive)),
    standardErrors: nullable(record<ExpertsStandardErrors>({ ...errors, gate: nullable(errors.gate) })),
    shares: list(schema.probability, k),
    separated: boolean,
    changePoints: list(changePoint, model.gateTerms.covariates.length === 1 ? undefined : 0),
    segments: list(record<Segment>({ regime: expert, first: number, last: number, rows: positive })),
    family: optional(schema.literal(model.family ?? "normal")),
    intervals: optional(
      nullable(schema.object({ coefficients: list(list(interval, termCount(model.terms)), k) })),
    ),
    joined: optional(boolean),
    profiles: optional(sized(() => list(profile, changePoints.length))),
    correlation: optional(schema.probability),
    uncertainty: optional(list((value, path) => {
      checkUncertainty(value, path);
      schema.object({ estimate: list(number, termCount(model.terms)), noiseFactor: positive })(value, path);
    }, k)),
    diagnostics: optional(checkDiagnostics),
    totalWeight: positive,
    equalVariance: boolean,
    criterion: schema.literal(...CRITERIA),
    selection: nonEmpty(record<ExpertsCandidate>({ ...scores, k: count, degree, degenerate: boolean })),
    trace: nonEmpty(number),
    search: record<SavedExperts["search"]>({ starts: count, runs: count }),
    seed: number,
    sample: record<SavedExperts["sample"]>({
      y: nonEmpty(number),
      x: sized(() => list(list(number, sample.y.length), model.covariates.length)),
      weights: sized(() => list(positive, sample.y.length)),
      sizes: sized(() =>
        model.size === undefined ? schema.literal(undefined) : list(positive, sample.y.length)
      ),
    }),
  } satisfies schema.Fields<Omit<SavedExperts, "model" | "format" | "kind" | "n" | "warnings" | "reading">>;
}

export function checkSavedExperts(document: object): SavedExperts {
  const saved = document as SavedExperts;
  const { model } = saved;
  modelCheck(model)(model, "model");
  schema.object(otherFields(saved))(saved, "");

  // Predictions use the scaled model, so an edit to the parameters alone would be ignored in silence.
  const flat = ({ coefficients, gate, variances }: ExpertsParameters): number[] =>
    [coefficients, gate, variances].flat(2);
  const implied = flat(inUnits(model));
  if (flat(saved.parameters).some((value, i) => !(Math.abs(value - implied[i]) <= 1e-6 * Math.abs(value)))) {
    throw schema.damaged("parameters", "do not agree with model.scaled");
  }
  return saved;
}
