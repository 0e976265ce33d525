// A general trajectory fit as plain data, and the check of a document that claims to be one.
import type { SavedFit } from "../../../inference/fit.ts";
import { checkDiagnostics, type Diagnostics } from "../../../inference/residuals.ts";
import { checkUncertainty, type Uncertainty } from "../../../inference/uncertainty.ts";
import { sum } from "../../../numeric/arrays.ts";
import * as schema from "../../../schema/saved.ts";
import { checkCoding, type CovariateCoding, covariateNames } from "../../../table/covariates.ts";
import { LEARNED_CURVES } from "../curves/mod.ts";
import type { Estimation } from "../fitting/estimate.ts";
import { type CohortVisits, panelOf } from "../fitting/panel.ts";
import {
  type Design,
  type Effect,
  EFFECTS,
  layoutOf,
  type Noise,
  NOISES,
  type Scaling,
} from "../steps/design.ts";
import type { SerialLaw } from "../steps/serial.ts";
import type { CovariateEffect, CovariateTest } from "./covariates.ts";
import type { GeneralParameters } from "./parameters.ts";

/** One model that was tried. */
export interface TrajectoryCandidate {
  /** The curve's name. */
  curve: string;
  /** A spline's degrees of freedom. */
  degrees: number | null;
  /** How subjects differ. */
  effects: readonly Effect[];
  /** With several outcomes, the sources of their levels and slopes. */
  sources: number | null;
  /** The kind of noise. */
  noise: Noise;
  /** Whether t0 was estimated. */
  estimatesT0: boolean;
  /** Without the covariates, and before SAEM. */
  logLikelihood: number;
  /** How many parameters it has. */
  parameterCount: number;
  /** Lower is better. */
  bic: number;
  /** False if it was given up short of its maximum. */
  converged: boolean;
}

/** A general trajectory fit as plain data. */
export interface SavedGeneralTrajectories extends SavedFit {
  /** The model family. */
  kind: "trajectories";
  /** The estimates. For dates, times are in days since 1970. */
  parameters: GeneralParameters;
  /** In the shape of `parameters`. Null for what is fixed. */
  standardErrors: GeneralParameters<number | null>;
  /** −2 ln L + `parameterCount` × ln of the number of measured values. */
  bic: number;
  /** How many parameters were estimated. */
  parameterCount: number;
  /** The curve's name. */
  curve: string;
  /** How subjects differ. */
  effects: readonly Effect[];
  /** The kind of noise. */
  noise: Noise;
  /** The models tried, with the chosen one first. */
  selection: readonly TrajectoryCandidate[];
  /** What each covariate does to each effect. */
  covariateEffects: readonly CovariateEffect[];
  /** Whether each covariate does anything. */
  covariateTests: readonly CovariateTest[];
  /** The name of the id column. */
  id: string;
  /** The name of the time column. */
  time: string;
  /** The names of the outcomes. */
  y: readonly string[];
  /** Whether the times were dates. */
  timeIsDate: boolean;
  /** How the covariates were coded. */
  codings: readonly CovariateCoding[];
  /** The seed. */
  seed: number;
  /** The evidence behind `converged`. */
  estimation: Estimation;
  /** The data against the model. */
  diagnostics: Diagnostics;
  /** The model in scaled units, which forecasts read. */
  general: { scaling: Scaling; design: Design; theta: readonly number[]; serial: SerialLaw | null };
  /** Of `general.theta`. Null if time ran out first. */
  uncertainty: Uncertainty | null;
  /** The subjects, in order of first appearance, and their visits. */
  subjects: CohortVisits & { ids: readonly string[] };
}

const { boolean, count, dictionary, list, literal, nonNegative, nullable, number, object, positive, text } =
  schema;
const effect = literal(...EFFECTS),
  noise = literal(...NOISES),
  units = object({ centre: number, scale: positive });

function parameters(value: schema.Check, names: readonly string[]): schema.Check {
  const outcome = object({
    curve: dictionary(value),
    sigma: value,
    power: value,
    referenceTime: nullable(value),
  });
  return object({
    ...Object.fromEntries(["p0", "t0", "v0", "sigmaXi", "sigmaTau", "sigma"].map((name) => [name, value])),
    outcomes: object(Object.fromEntries(names.map((name) => [name, outcome]))),
    spreads: dictionary(value),
    correlations: list(list(value)),
  });
}

function fieldsOf(saved: SavedGeneralTrajectories): Record<string, schema.Check> {
  const { n, y, subjects, general } = saved,
    terms = covariateNames(saved.codings).length,
    size = subjects?.ids?.length;
  const design: schema.Fields<Design> = {
    curve: literal(...LEARNED_CURVES, "own"),
    constants: list(list(number), y.length),
    tables: general?.design?.curve === "own"
      ? list(object({ times: list(number), base: list(number), basis: list(list(number)) }), y.length)
      : literal(undefined),
    bounded: general?.scaling?.range ? boolean : literal(false),
    effects: list(effect),
    sources: count,
    noise,
    freePivot: boolean,
    progress: nullable(list(number, y.length)),
    covariateCount: literal(terms),
  };
  const scaling: schema.Fields<Scaling> = {
    time: units,
    firstTime: number,
    outcomes: list(units, y.length),
    covariates: list(units, terms),
    range: nullable(list(number, 2)),
  };
  const serial: schema.Fields<SerialLaw> = {
    lasting: nonNegative,
    fresh: positive,
    effects: positive,
    timescale: positive,
  };
  return {
    parameters: parameters(number, y),
    standardErrors: parameters(nullable(nonNegative), y),
    bic: number,
    parameterCount: count,
    curve: text,
    effects: list(effect),
    noise,
    selection: list(
      object({
        curve: text,
        degrees: nullable(count),
        effects: list(effect),
        sources: nullable(count),
        noise,
        estimatesT0: boolean,
        logLikelihood: number,
        parameterCount: count,
        bic: number,
        converged: boolean,
      }),
    ),
    covariateEffects: list(
      object({
        covariate: text,
        term: text,
        effect,
        outcome: nullable(text),
        estimate: number,
        lower: nullable(number),
        upper: nullable(number),
        text,
      }),
    ),
    covariateTests: list(
      object({
        covariate: text,
        effect: literal(...EFFECTS, "any"),
        statistic: nullable(nonNegative),
        degreesOfFreedom: count,
        pValue: nullable(schema.probability),
      }),
    ),
    id: text,
    time: text,
    timeIsDate: boolean,
    seed: number,
    estimation: object({
      method: literal("exact", "laplace", "saem"),
      remainingGain: number,
      iterations: count,
      monteCarloError: nonNegative,
      comparedOn: count,
    }),
    diagnostics: checkDiagnostics,
    general: object({
      scaling: object(scaling),
      design: object(design),
      theta: list(number),
      serial: nullable(object(serial)),
    }),
    uncertainty: nullable(checkUncertainty),
    subjects: object({
      ids: list(text),
      visitCounts: list(count, size),
      times: list(number, n),
      values: list(list(nullable(number), n), y.length),
      covariates: list(list(number, size), terms),
    }),
  };
}

export function checkSavedGeneralTrajectories(document: object): SavedGeneralTrajectories {
  const saved = document as SavedGeneralTrajectories;
  object({ y: list(text), codings: list(checkCoding) })(saved, "");
  object(fieldsOf(saved))(saved, "");
  const { subjects, general: { scaling, design, theta }, uncertainty } = saved;
  if (saved.y.length === 0 || saved.selection.length === 0) {
    throw schema.damaged("y or selection", "is empty");
  }
  if (new Set(subjects.ids).size < subjects.ids.length) {
    throw schema.damaged("subjects.ids", "should all be different");
  }
  if (sum(subjects.visitCounts) !== saved.n) {
    throw schema.damaged("subjects.visitCounts", `do not add up to n, ${saved.n}`);
  }
  const isSpline = design.curve === "linear" || design.curve === "spline";
  if (
    isSpline &&
    !design.constants.every((knots) =>
      knots.length > 1 && knots.every((knot, i) => i === 0 || knot > knots[i - 1])
    )
  ) {
    throw schema.damaged("general.design.constants", "should be rising knots");
  }
  const { size } = layoutOf(panelOf(subjects, scaling, []), design);
  list(number, size)(theta, "general.theta");
  if (uncertainty) list(number, size)(uncertainty.estimate, "uncertainty.estimate");
  return saved;
}
