// The saved document of a posterior sample, and its checks.
import type { ChainDiagnostics } from "../../../inference/diagnostics.ts";
import type { SavedFit } from "../../../inference/fit.ts";
import * as schema from "../../../schema/saved.ts";
import type { Criterion } from "../../../inference/criteria.ts";
import { checkDiagnostics, type Diagnostics } from "../../../inference/residuals.ts";
import { sum } from "../../../numeric/arrays.ts";
import type { AnyMixtureParameters, Family } from "../../../families/family.ts";
import {
  type AddedFields,
  checkColumnMixture,
  type ColumnCandidate,
  likeParameters,
  type MixtureCandidate,
  parameterFields,
  type SavedColumnMixture,
  SELECTION_FIELDS,
} from "../one-column/saved.ts";
import { hyperparameters, type MixturePrior } from "../../fitting/gibbs/prior.ts";

/** `Shape`, with an `Entry` in place of each number. */
export type LaidOut<Shape, Entry> = Shape extends number ? Entry
  : Shape extends readonly (infer Item)[] ? readonly LaidOut<Item, Entry>[]
  : { readonly [Name in keyof Shape]: LaidOut<Shape[Name], Entry> };

/** The draws of one quantity: a list for each chain, as `diagnoseChains` takes them. */
export type Chains = readonly (readonly number[])[];

/** What the draws say of one parameter. The diagnostics are null for one that is fixed. */
export interface PosteriorSummary extends ChainDiagnostics {
  /** The posterior mean. */
  mean: number;
  /** The posterior standard deviation. */
  standardDeviation: number;
  /** The posterior median. */
  median: number;
  /** The lower end of the equal-tailed credible interval. */
  lower: number;
  /** Its upper end. */
  upper: number;
}

/** How long the chains ran. */
export interface SamplerRun {
  /** The number of chains. */
  chains: number;
  /** The draws that each chain kept. */
  draws: number;
  /** The sweeps that each chain discarded first, with any shorter run that a longer one replaced. */
  burnIn: number;
  /** The sweeps for each kept draw. */
  thin: number;
  /** The share of Metropolis jumps that were accepted; null for plain Gibbs. */
  acceptance: number | null;
}

/** What every saved posterior sample holds, of one column or of several. */
export interface SavedDraws<Parameters extends object> extends SavedFit {
  /** The algorithm. */
  method: "gibbs";
  /** The posterior means, sorted by mean. */
  parameters: Parameters;
  /** Laid out as `parameters` is. */
  posterior: LaidOut<Parameters, PosteriorSummary>;
  /** The probability of the credible intervals in `posterior`. */
  level: number;
  /** The worst of each diagnostic, over the free parameters and the log-likelihood. */
  diagnostics: ChainDiagnostics;
  /** How long the chains ran. */
  run: SamplerRun;
  /** What chose the model, if there was a choice. */
  criterion: Criterion;
  /** The scores of the maximum-likelihood fits among which it was chosen. */
  selection: readonly MixtureCandidate[];
  /** Place j of a draw holds the chain's own component `orders[used[chain][draw]][j]`, counted from 0. */
  relabelling: { orders: readonly (readonly number[])[]; used: Chains };
  /** The log-likelihood of each draw. */
  trace: Chains;
  /** The relabelled draws. Null above the diagonal of a covariance matrix, and where its form sets 0. */
  draws: LaidOut<Parameters, Chains | null>;
}

/** A posterior sample of a mixture of one column, as `toJSON` gives it. */
export interface SavedMixtureSample<Parameters extends object = AnyMixtureParameters>
  extends Omit<SavedColumnMixture<Parameters>, "kind">, SavedDraws<Parameters> {
  /** The model family. */
  kind: "mixture";
  /** The whole prior, defaults included, in the order of `parameters`. */
  prior: MixturePrior | "improper";
  /** The scores of the maximum-likelihood fits among which the model was chosen. */
  selection: readonly ColumnCandidate[];
  /** Whether the order constraint stood in for relabelling. */
  ordered: boolean;
  /** How the data compares with the maximum-likelihood fit from which the chains started. */
  residuals?: Diagnostics;
}

const diagnosticFields = {
  rHat: schema.nullable(schema.positive),
  essBulk: schema.nullable(schema.positive),
  essTail: schema.nullable(schema.positive),
} satisfies schema.Fields<ChainDiagnostics>;

const summaryFields = {
  ...diagnosticFields,
  mean: schema.number,
  standardDeviation: schema.nonNegative,
  median: schema.number,
  lower: schema.number,
  upper: schema.number,
} satisfies schema.Fields<PosteriorSummary>;

export const checkPosteriorSummary: schema.Check = schema.object(summaryFields);

/** Checks the fields of `SavedDraws` that do not depend on the model. Returns a check for one quantity's draws. */
export function checkDraws(saved: object, k: number): (entry: schema.Check) => schema.Check {
  const atLeastOne = schema.satisfying("a count", (value) => Number.isInteger(value) && Number(value) > 0);
  const isOrder = (order: unknown): boolean =>
    Array.isArray(order) && order.length === k && order.every((_, j) => order.includes(j));
  // Fields are checked in order, so `run` and `orders` are sound by the time that a later check reads them.
  const { run, relabelling } = saved as SavedDraws<object>;
  const chainsOf = (entry: schema.Check): schema.Check =>
    schema.list(schema.list(entry, run?.draws), run?.chains);
  const isUsed = (value: unknown): boolean => Number.isInteger(value) && Number(value) in relabelling.orders;
  const runFields = {
    chains: atLeastOne,
    draws: atLeastOne,
    burnIn: schema.count,
    thin: atLeastOne,
    acceptance: schema.nullable(schema.probability),
  } satisfies schema.Fields<SamplerRun>;
  const fields = {
    method: schema.literal("gibbs"),
    level: schema.probability,
    diagnostics: schema.object(diagnosticFields),
    run: schema.object(runFields),
    ...SELECTION_FIELDS,
    relabelling: schema.object({
      orders: schema.list(schema.satisfying("a permutation", isOrder)),
      used: chainsOf(schema.satisfying("an index of orders", isUsed)),
    }),
    trace: chainsOf(schema.number),
    draws: schema.object({ weights: schema.list(chainsOf(schema.probability), k) }),
  } satisfies AddedFields<Omit<SavedDraws<object>, "posterior">, SavedFit>;
  schema.object(fields)(saved, "");
  const { weights } = (saved as { draws: { weights: Chains[] } }).draws;
  weights[0].forEach((draws, chain) =>
    draws.forEach((_, draw) => {
      if (Math.abs(sum(weights.map((each) => each[chain][draw])) - 1) < 1e-4) return;
      throw schema.damaged("draws.weights", `do not sum to 1 at [${chain}][${draw}]`);
    })
  );
  return chainsOf;
}

export function checkSavedSample(saved: object, family: Family): SavedMixtureSample {
  const k = checkColumnMixture(saved, family);
  const chainsOf = checkDraws(saved, k);
  const prior = Object.entries(hyperparameters(family))
    .map(([name, { unit }]) => [name, schema.list(unit === "location" ? schema.number : schema.positive, k)]);
  const isImproper = (saved as SavedMixtureSample).prior === "improper";
  const fields = {
    posterior: likeParameters(family, k, checkPosteriorSummary),
    draws: parameterFields(family, k, chainsOf),
    ordered: schema.boolean,
    residuals: schema.optional(checkDiagnostics),
    prior: isImproper ? schema.text : schema.object(Object.fromEntries(prior)),
  } satisfies AddedFields<SavedMixtureSample, SavedColumnMixture & SavedDraws<object>, "posterior" | "draws">;
  schema.object(fields)(saved, "");
  return saved as SavedMixtureSample;
}
