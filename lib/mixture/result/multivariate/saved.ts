// The saved form of a mixture of several columns, and its checks.
import type { SavedFit } from "../../../inference/fit.ts";
import { checkDiagnostics, type Diagnostics } from "../../../inference/residuals.ts";
import * as schema from "../../../schema/saved.ts";
import type { Criteria, Criterion } from "../../../inference/criteria.ts";
import { tabulate } from "../../../numeric/arrays.ts";
import { createRandom } from "../../../numeric/random.ts";
import { type AttachedBootstrap, attachedFields } from "../bootstrap/saved.ts";
import { COVARIANCE_FORMS, type CovarianceForm, FORMS } from "../../steps/covariance/mod.ts";
import { checkWeights, type MixtureCandidate, SELECTION_FIELDS } from "../one-column/saved.ts";
import { isCovarianceMatrix, type MultivariateParameters } from "../../fitting/multivariate/parameters.ts";
import type { WorkingColumns } from "../../fitting/multivariate/prepare.ts";

export const FAMILY = "multivariate-normal";

/** One row of the table that compares numbers of components and forms of covariance. */
export interface MultivariateCandidate extends MixtureCandidate {
  /** The form of the covariance matrices. */
  covariance: CovarianceForm;
}

/** What every saved mixture of several columns holds, whether it was fitted by EM or sampled. */
export interface SavedColumnsMixture extends SavedFit {
  /** The model family. */
  kind: "mixture";
  /** The components' law. */
  family: "multivariate-normal";
  /** Sorted by the first column's mean. */
  parameters: MultivariateParameters;
  /** The names of the columns. */
  y: readonly string[];
  /** The form of the covariance matrices. */
  covariance: CovarianceForm;
  /** The sum of the row weights; n without them. */
  totalWeight: number;
  /** How many cells of the n rows were missing. */
  missingCells: number;
  /** The seed that was used. */
  seed: number;
  /** Up to 1,000 of the rows, for charts, with null in missing cells. */
  points: readonly (readonly (number | null)[])[];
}

/** A mixture of several columns fitted by EM, as `toJSON` gives it. */
export interface SavedMultivariateMixture extends SavedColumnsMixture, Criteria, AttachedBootstrap {
  /** The algorithm. */
  method: "em";
  /** Laid out as `parameters` is. Null for an entry that the form fixes, or altogether if there are none. */
  standardErrors: MultivariateParameters<number | null> | null;
  /** How the complete rows' distances from their components compare with the model's. */
  diagnostics?: Diagnostics;
  /** The number of free parameters. */
  parameterCount: number;
  /** What chose the model. */
  criterion: Criterion;
  /** Every model that was fitted. */
  selection: readonly MultivariateCandidate[];
  /** The log-likelihood of the winning start, at the start and after each iteration. */
  trace: readonly number[];
  /** How many starts were tried, how many reached this maximum, and the winner's passes over the data. */
  search: { starts: number; agreeing: number; passes: number };
}

const MOST_POINTS = 1000;
const MOST_POINT_CELLS = 30_000;

function samplePoints({ rows, centres, scales }: WorkingColumns): (number | null)[][] {
  const { dimension, count, values } = rows;
  const shown = Math.min(count, MOST_POINTS, Math.ceil(MOST_POINT_CELLS / dimension));
  const random = createRandom(0);
  return tabulate(shown, (i) => {
    // One row from each stretch of the data, at random so that no period in it shows.
    const from = Math.floor(i * count / shown);
    const row = from + random.integer(Math.floor((i + 1) * count / shown) - from);
    return tabulate(dimension, (a) => {
      const value = centres[a] + scales[a] * values[row * dimension + a];
      // Six digits of the column's spread are more than a chart can show.
      const digits = Math.ceil(Math.log10(1 + Math.abs(value) / scales[a])) + 5;
      return Number.isNaN(value) ? null : Number(value.toPrecision(Math.min(digits, 17)));
    });
  });
}

/** The saved fields that describe the data. */
export function describeData(
  prepared: WorkingColumns,
): Pick<SavedColumnsMixture, "y" | "totalWeight" | "missingCells" | "points"> {
  const { names: y, totalWeight, missingCells } = prepared;
  return { y, totalWeight, missingCells, points: samplePoints(prepared) };
}

const checkForm = schema.literal(...COVARIANCE_FORMS);

/** What a row of the selection has beyond one column's. */
export const checkSelectedForms: schema.Check = schema.list(schema.object({ covariance: checkForm }));

/** A check for anything laid out as the parameters are. */
export function likeMultivariateParameters(k: number, dimension: number, entry: schema.Check): schema.Check {
  const row = schema.list(entry, dimension);
  return schema.object({
    weights: schema.list(entry, k),
    means: schema.list(row, k),
    covariances: schema.list(schema.list(row, dimension), k),
  });
}

/** Checks the fields of `SavedColumnsMixture`. */
export function checkColumnsMixture(saved: object): { k: number; dimension: number } {
  const k = checkWeights(saved);
  schema.object({ y: schema.list(schema.text) })(saved, "");
  const { y, parameters, covariance } = saved as SavedColumnsMixture;
  if (y.length === 0 || new Set(y).size < y.length) throw schema.damaged("y", "should list distinct names");
  schema.object(
    {
      family: schema.literal(FAMILY),
      parameters: likeMultivariateParameters(k, y.length, schema.number),
      covariance: checkForm,
      totalWeight: schema.positive,
      missingCells: schema.count,
      seed: schema.number,
      points: schema.list(schema.list(schema.nullable(schema.number), y.length)),
    } satisfies schema.Fields<Omit<SavedColumnsMixture, Exclude<keyof SavedFit, "parameters"> | "y">>,
  )(saved, "");
  const bad = parameters.covariances.findIndex((matrix) => !isCovarianceMatrix(matrix));
  if (bad >= 0) {
    throw schema.damaged(`parameters.covariances[${bad}]`, "is not symmetric and positive definite");
  }
  const correlated = parameters.covariances.findIndex((matrix) =>
    matrix.some((row, a) => row.some((entry, b) => a !== b && entry !== 0))
  );
  if (FORMS[covariance].diagonal && correlated >= 0) {
    throw schema.damaged(`parameters.covariances[${correlated}]`, "is not diagonal");
  }
  return { k, dimension: y.length };
}

export function checkSavedMultivariate(saved: object): SavedMultivariateMixture {
  const { k, dimension } = checkColumnsMixture(saved);
  schema.object({
    ...schema.candidateFields,
    ...attachedFields(likeMultivariateParameters(k, dimension, schema.number)),
    method: schema.literal("em"),
    standardErrors: schema.nullable(
      likeMultivariateParameters(k, dimension, schema.nullable(schema.positive)),
    ),
    diagnostics: schema.optional(checkDiagnostics),
    ...SELECTION_FIELDS,
    trace: schema.list(schema.number),
    search: schema.object({ starts: schema.count, agreeing: schema.count, passes: schema.count }),
  })(saved, "");
  checkSelectedForms((saved as SavedMultivariateMixture).selection, "selection");
  return saved as SavedMultivariateMixture;
}
