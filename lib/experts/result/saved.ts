// The document that a fit of experts is saved as, and its checks.
import type { SavedFit } from "../../inference/fit.ts";
import * as schema from "../../schema/saved.ts";
import { candidateFields } from "../../schema/saved.ts";
import { CRITERIA, type Criteria, type Criterion } from "../../inference/criteria.ts";
import { type ExpertsCovariate, type ExpertsTerms, substitute, termCount } from "../fitting/basis.ts";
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
  /** Whether the gate is a step here. The data then only says that the change lies from `before` to `after`. */
  abrupt: boolean;
  /** Of `at`, for a gradual change. */
  standardError: number | null;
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
}

/** A fitted mixture of experts, as `toJSON` gives it. */
export interface SavedExperts extends SavedFit, Criteria {
  /** The model family. */
  kind: "experts";
  /** In the data's units. */
  parameters: ExpertsParameters;
  /** From the observed information; null if the model is not identified. */
  standardErrors: ExpertsStandardErrors | null;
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
  sample: { x: readonly (readonly number[])[]; y: readonly number[]; weights: readonly number[] };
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

const { boolean, count, list, nullable, number, positive, text } = schema;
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
  } satisfies schema.Fields<ExpertsParameters>;
}

/** Fields are checked in order, so a later check may take its sizes from an earlier field. */
function sized(check: () => schema.Check): schema.Check {
  return (value, path) => check()(value, path);
}

function modelCheck(model: ExpertsModel): schema.Check {
  const column = record<ExpertsCovariate>({ name: text, isDate: boolean, centre: number, scale: positive });
  const place = sized(() => between(0, model.covariates.length - 1));
  return record<ExpertsModel>({
    response: column,
    covariates: nonEmpty(column),
    terms: record<ExpertsTerms>({ covariates: nonEmpty(place), degree }),
    gateTerms: record<ExpertsTerms>({ covariates: list(place), degree }),
    scaled(value, path) {
      // The variances give k.
      schema.object({ variances: nonEmpty(positive) })(value, path);
      schema.object(parametersOf(model, number, positive))(value, path);
    },
  });
}

/** Those beside the model, which must be sound, and the fields that every fit has. */
function otherFields({ model, sample }: SavedExperts) {
  const k = model.scaled.variances.length;
  const expert = between(1, k);
  const errors = parametersOf(model, error, error);
  const places = { at: number, date: nullable(text), before: number, after: number, standardError: error };
  const changePoint = record<ChangePoint>({ ...places, from: expert, to: expert, abrupt: boolean });
  const scores = candidateFields as schema.Fields<Omit<ExpertsCandidate, "k" | "degree" | "degenerate">>;
  return {
    ...scores,
    parameters: schema.object(parametersOf(model, number, positive)),
    standardErrors: nullable(record<ExpertsStandardErrors>({ ...errors, gate: nullable(errors.gate) })),
    shares: list(schema.probability, k),
    separated: boolean,
    changePoints: list(changePoint, model.gateTerms.covariates.length === 1 ? undefined : 0),
    segments: list(record<Segment>({ regime: expert, first: number, last: number, rows: positive })),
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
    }),
  } satisfies schema.Fields<Omit<SavedExperts, "model" | "format" | "kind" | "n" | "warnings">>;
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
