// The saved document of a mixture of one column, and its checks.
import type { SavedFit } from "../../../inference/fit.ts";
import * as schema from "../../../schema/saved.ts";
import { CRITERIA, type Criteria, type Criterion } from "../../../inference/criteria.ts";
import { checkDiagnostics, type Diagnostics } from "../../../inference/residuals.ts";
import { sum } from "../../../numeric/arrays.ts";
import { type AttachedBootstrap, attachedFields } from "../bootstrap/saved.ts";
import type { AnyMixtureParameters, Family } from "../../../families/family.ts";
import { checkHistogram, type Histogram } from "./histogram.ts";

/** One row of the table that compares numbers of components. */
export interface MixtureCandidate extends Criteria {
  /** The number of components. */
  k: number;
  /** The greatest log-likelihood found. */
  logLikelihood: number;
  /** The number of free parameters. */
  parameterCount: number;
  /** Whether EM converged. */
  converged: boolean;
  /** Whether a component collapsed. Such a fit is chosen only if there is no other. */
  degenerate: boolean;
}

/** The same for one column, where families can be compared too. */
export interface ColumnCandidate extends MixtureCandidate {
  /** Its family, under `family: "auto"`. */
  family?: string;
}

/** What every saved mixture of one column holds, whether it was fitted by EM or sampled. */
export interface SavedColumnMixture<Parameters extends object = AnyMixtureParameters> extends SavedFit {
  /** The model family. */
  kind: "mixture";
  /** The name of the components' law. */
  family: string;
  /** Marks a built-in family whose name a plug-in may have too: any but normal, poisson and binomial. */
  builtIn?: boolean;
  /** Sorted by mean. */
  parameters: Parameters;
  /** The name of the column of values. */
  y: string;
  /** The number of binomial trials, or the name of their column. */
  trials: number | string | null;
  /** The sum of the row weights; n without them. */
  totalWeight: number;
  /** Whether the components share a variance. */
  equalVariance: boolean;
  /** The values that were held fixed, with null for free ones. */
  fixed: Readonly<Record<string, readonly (number | null)[]>>;
  /** The seed that was used. */
  seed: number;
  /** The data, for charts. */
  histogram: Histogram;
  /** If rows were censored: how many on each side, and the column that marked them, if one did. */
  censored?: { column: string | null; below: number; above: number };
  /** The probability of exactly 0, beside a continuous family. `parameters` then describe the other values. */
  zeroMass?: number;
  /** Set if `selection` scores continuous families by their mass around each whole number, as counts are scored. */
  scoredByMass?: boolean;
}

/** The range of each parameter over the fits that a likelihood-ratio test does not reject. */
export interface ProfileIntervals<Parameters extends object = AnyMixtureParameters> {
  /** The probability that each interval should have of holding the truth. */
  level: number;
  /** Twice the fall in log-likelihood at which they end: 3.84 at 95%, and up to 5.99 where components overlap. */
  likelihoodRatio: number;
  /** The lower ends, laid out as `parameters` is. */
  lower: Parameters;
  /** The upper ends. */
  upper: Parameters;
  /** Whether some interval has no end, and was cut off far outside the data. */
  open: boolean;
}

/** A mixture of one column fitted by EM, as `toJSON` gives it. */
export interface SavedMixture<Parameters extends object = AnyMixtureParameters>
  extends SavedColumnMixture<Parameters>, Criteria, AttachedBootstrap {
  /** The algorithm. */
  method: "em";
  /** Laid out as `parameters` is. Null for a fixed or boundary value, or altogether if they do not exist. */
  standardErrors: Readonly<Record<keyof Parameters, readonly (number | null)[]>> | null;
  /** From the option `profile`. */
  profile?: ProfileIntervals<Parameters>;
  /** How the data compares with the fit. */
  diagnostics?: Diagnostics;
  /** The number of free parameters. */
  parameterCount: number;
  /** What chose k. */
  criterion: Criterion;
  /** Every k that was fitted. */
  selection: readonly ColumnCandidate[];
  /** The log-likelihood of the winning start, at the start and after each iteration. */
  trace: readonly number[];
  /** How many starts were tried, how many reached this maximum, and the winner's passes over the data. */
  search: { starts: number; agreeing: number; passes: number };
}

/** The checks of what `Saved` adds to `Base`, and of the fields of `Base` that it narrows. */
export type AddedFields<Saved, Base, Narrowed = never> = schema.Fields<
  Omit<Saved, Exclude<keyof Base, Narrowed>>
>;

export const FAMILY_FIELDS = { family: schema.text, builtIn: schema.optional(schema.boolean) };

/** The fields that tell how k was chosen. */
export const SELECTION_FIELDS = {
  criterion: schema.literal(...CRITERIA),
  selection: schema.list(
    schema.object({
      ...schema.candidateFields,
      k: schema.count,
      degenerate: schema.boolean,
      family: schema.optional(schema.text),
    }),
  ),
};

/** For each of the family's parameters, a check of k entries, each made from the check of one value. */
export function parameterFields(
  family: Family,
  k: number,
  entry: (value: schema.Check) => schema.Check,
): schema.Check {
  const positive = family.allowsZero ? schema.nonNegative : schema.positive;
  const domains = { real: schema.number, positive, unit: schema.probability };
  return schema.object(Object.fromEntries(
    Object.entries(family.parameters).map(([name, domain]) => [name, schema.list(entry(domains[domain]), k)]),
  ));
}

/** A check for anything laid out as the family's parameters are. */
export function likeParameters(family: Family, k: number, entry: schema.Check): schema.Check {
  const names = ["weights", ...Object.keys(family.parameters)];
  return schema.object(Object.fromEntries(names.map((name) => [name, schema.list(entry, k)])));
}

/** Checks `parameters.weights`, and returns k. */
export function checkWeights(saved: object): number {
  schema.object({ parameters: schema.object({ weights: schema.list(schema.probability) }) })(saved, "");
  const { weights } = (saved as SavedColumnMixture).parameters;
  if (Math.abs(sum(weights) - 1) > 2e-6) throw schema.damaged("parameters.weights", "do not sum to 1");
  return weights.length;
}

/** Checks the fields of `SavedColumnMixture`, and returns k. */
export function checkColumnMixture(saved: object, family: Family): number {
  const k = checkWeights(saved);
  const trials = family.hasTrials
    ? schema.satisfying("a number or a name", (value) => typeof value === "string" || Number.isInteger(value))
    : schema.literal(null);
  const fields = {
    parameters: parameterFields(family, k, (value) => value),
    y: schema.text,
    trials,
    totalWeight: schema.positive,
    equalVariance: schema.boolean,
    fixed: likeParameters(family, k, schema.nullable(schema.number)),
    seed: schema.number,
    histogram: checkHistogram,
    censored: schema.optional(
      schema.object({
        column: schema.nullable(schema.text),
        below: schema.nonNegative,
        above: schema.nonNegative,
      }),
    ),
    zeroMass: schema.optional(schema.probability),
    scoredByMass: schema.optional(schema.boolean),
  } satisfies AddedFields<SavedColumnMixture, SavedFit & typeof FAMILY_FIELDS, "parameters">;
  schema.object(fields)(saved, "");
  return k;
}

export function checkSavedMixture(saved: object, family: Family): SavedMixture {
  const k = checkColumnMixture(saved, family);
  const ends = likeParameters(family, k, schema.number);
  const fields = {
    ...schema.candidateFields,
    ...attachedFields(ends),
    method: schema.literal("em"),
    standardErrors: schema.nullable(likeParameters(family, k, schema.nullable(schema.positive))),
    profile: schema.optional(
      schema.object({
        level: schema.probability,
        likelihoodRatio: schema.positive,
        lower: ends,
        upper: ends,
        open: schema.boolean,
      }),
    ),
    diagnostics: schema.optional(checkDiagnostics),
    ...SELECTION_FIELDS,
    trace: schema.list(schema.number),
    search: schema.object({ starts: schema.count, agreeing: schema.count, passes: schema.count }),
  } satisfies AddedFields<SavedMixture, SavedColumnMixture & MixtureCandidate>;
  schema.object(fields)(saved, "");
  return saved as SavedMixture;
}
