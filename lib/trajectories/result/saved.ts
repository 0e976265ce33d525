// A trajectory fit as plain data, and the check of a document that claims to be one.
import { checkDiagnostics, type Diagnostics } from "../../inference/residuals.ts";
import { checkUncertainty, type Uncertainty } from "../../inference/uncertainty.ts";
import type { SavedFit } from "../../inference/fit.ts";
import { sum } from "../../numeric/arrays.ts";
import * as schema from "../../schema/saved.ts";
import { type AcceptanceRates, SAMPLERS, type TrajectorySampler } from "../fitting/sampler.ts";
import { CURVE_NAMES } from "../steps/curves.ts";
import { type CurveTable, TABLE_POINTS } from "../fitting/curve-table.ts";
import {
  type Estimates,
  type LatentSd,
  type PerParameter,
  perParameter,
  type TrajectoryParameters,
  type TrajectoryPrior,
} from "../steps/model.ts";

/** How a fit was run, and the evidence behind `converged`. */
export interface TrajectoriesDiagnostics {
  /** How the latent variables were proposed. */
  sampler: TrajectorySampler;
  /** False for the literal algorithm. */
  recenter: boolean;
  /** How many chains ran. */
  chains: number;
  /** The length of each, burn-in included. */
  iterations: number;
  /** How many of those were burn-in. */
  burnIn: number;
  /** Sweeps over the subjects in each iteration. */
  sweeps: number;
  /** Averaged over the chains. */
  acceptance: AcceptanceRates;
  /** The largest move of a parameter between the two halves of the run after burn-in, in standard errors. */
  drift: number | null;
  /** The largest distance of a chain from the mean of all, in standard errors. Null for one chain. */
  chainSpread: number | null;
  /** The log-posterior that the marginal score promises beyond the estimates. Null if they are at no peak. */
  remainingGain: number | null;
  /** SAEM's own estimates, before any polish. */
  saemParameters: PerParameter<number>;
  /** The marginal log-likelihood there. */
  saemLogLikelihood: number;
  /** How many Newton steps finished the fit. Null without `polish`. */
  polishSteps: number | null;
  /** Whether the polish found a much higher maximum than the chains had, so that they ran again from it. */
  restarted: boolean;
}

/** The course of SAEM, thinned. */
export interface TrajectoriesTrace {
  /** The iterations kept; 0 is the start. */
  iterations: readonly number[];
  /** For each chain, the parameters at those iterations. */
  chains: readonly PerParameter<readonly number[]>[];
}

/** The fitted subjects. Their visits are all that forecasts for them need. */
export interface SavedSubjects {
  /** In order of first appearance. */
  ids: readonly string[];
  /** The posterior mean of each subject's ξ. */
  logPaces: readonly number[];
  /** The posterior mean of each subject's τ. */
  shifts: readonly number[];
  /** How many of `times` and `values` belong to each subject. */
  visitCounts: readonly number[];
  /** The visits' times, subject after subject. */
  times: readonly number[];
  /** The visits' outcomes. */
  values: readonly number[];
}

/** A trajectory fit as plain data. */
export interface SavedTrajectories extends SavedFit {
  /** The model family. */
  kind: "trajectories";
  /** The estimates. For dates, t0 is in days since 1970 and the unit of time is the day. */
  parameters: TrajectoryParameters;
  /** From the curvature of the marginal posterior. Null where there is none. */
  standardErrors: PerParameter<number | null>;
  /** −2 ln L + 5 ln n, where n counts visits. */
  bic: number;
  /** The name of a built-in curve, or a table of the user's own. */
  curve: "linear" | "logistic" | CurveTable;
  /** The name of the id column. */
  id: string;
  /** The name of the time column. */
  time: string;
  /** The name of the outcome column. */
  y: string;
  /** Whether the times were dates. */
  timeIsDate: boolean;
  /** The priors, with the defaults filled in. */
  prior: TrajectoryPrior;
  /** The fixed spread of the latent t0 and v0. */
  latentSd: LatentSd;
  /** The seed. */
  seed: number;
  /** The evidence behind `converged`. */
  diagnostics: TrajectoriesDiagnostics;
  /** The course of SAEM. */
  trace: TrajectoriesTrace;
  /** The subjects and their visits. */
  subjects: SavedSubjects;
  /** Of (t0, ln |v0|, ln σξ, ln στ, ln σ). Without it, intervals take the parameters as known. */
  uncertainty?: Uncertainty;
  /** The visits against the model, for the "diagnostics" chart. */
  modelCheck?: Diagnostics;
}

const { boolean, count, list, nonNegative, nullable, number, object, positive, probability, text } = schema;

const ESTIMATES: schema.Fields<Estimates> = {
  t0: number,
  v0: schema.satisfying("a number other than 0", (value) => Number.isFinite(value) && value !== 0),
  sigmaXi: positive,
  sigmaTau: positive,
  sigma: positive,
};

const DIAGNOSTICS: schema.Fields<TrajectoriesDiagnostics> = {
  sampler: schema.literal(...SAMPLERS),
  recenter: boolean,
  chains: count,
  iterations: count,
  burnIn: count,
  sweeps: count,
  acceptance: object({ t0: probability, v0: probability, logPace: probability, shift: probability }),
  drift: nullable(nonNegative),
  chainSpread: nullable(nonNegative),
  remainingGain: nullable(number),
  saemParameters: object(ESTIMATES),
  saemLogLikelihood: number,
  polishSteps: nullable(count),
  restarted: boolean,
};

const meanPrior = object({ mean: number, sd: positive });
const spreadPrior = object({ scale: positive, weight: positive });
const someVisits = schema.satisfying(
  "a whole number above 0",
  (value) => Number.isInteger(value) && (value as number) > 0,
);

/** A length is taken from a field that comes earlier, so a fault in that field is the one reported. */
function fieldsOf(
  { n, curve, diagnostics, trace, subjects }: Partial<SavedTrajectories>,
): schema.Fields<Omit<SavedTrajectories, Exclude<keyof SavedFit, "parameters">>> {
  const size = subjects?.ids?.length;
  const chain = object({ ...perParameter(() => list(number, trace?.iterations?.length)) });
  const subjectFields: schema.Fields<SavedSubjects> = {
    ids: list(text),
    logPaces: list(number, size),
    shifts: list(number, size),
    visitCounts: list(someVisits, size),
    times: list(number, n),
    values: list(number, n),
  };
  return {
    parameters: object({ p0: number, ...ESTIMATES }),
    standardErrors: object({ ...perParameter(() => nullable(positive)) }),
    bic: number,
    curve: typeof curve === "object"
      ? object({ name: text, scale: positive, values: list(number, TABLE_POINTS) })
      : schema.literal(...CURVE_NAMES),
    id: text,
    time: text,
    y: text,
    timeIsDate: boolean,
    prior: object({ ...perParameter((_, index) => index < 2 ? meanPrior : spreadPrior) }),
    latentSd: object({ t0: positive, v0: positive }),
    seed: number,
    diagnostics: object(DIAGNOSTICS),
    trace: object({ iterations: list(count), chains: list(chain, diagnostics?.chains) }),
    subjects: object(subjectFields),
    uncertainty: schema.optional((value, path) => {
      object({ estimate: list(number, 5) })(value, path);
      checkUncertainty(value, path);
    }),
    modelCheck: schema.optional(checkDiagnostics),
  };
}

export function checkSavedTrajectories(document: object): SavedTrajectories {
  const saved = document as SavedTrajectories;
  object(fieldsOf(saved))(saved, "");
  const { subjects, parameters: { p0 } } = saved;
  const size = subjects.ids.length;
  if (size < 2 || new Set(subjects.ids).size < size) {
    throw schema.damaged("subjects.ids", "should hold two or more ids, all different");
  }
  if (sum(subjects.visitCounts) !== saved.n) {
    throw schema.damaged("subjects.visitCounts", `do not add up to n, ${saved.n}`);
  }
  if (saved.curve === "logistic" && !(p0 > 0 && p0 < 1)) {
    throw schema.damaged("parameters.p0", `should lie between 0 and 1 for the logistic curve, but is ${p0}`);
  }
  return saved;
}
