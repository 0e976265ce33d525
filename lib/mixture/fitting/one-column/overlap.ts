// Where components overlap, the likelihood is far from quadratic, and estimate ± 1.96 s.e. covers far less than 95%.
import { formatNumber } from "../../../display/mod.ts";
import type { Constraints } from "../../../families/family.ts";
import { runEm } from "../../../inference/em.ts";
import type { Warning } from "../../../inference/fit.ts";
import { dot, sum } from "../../../numeric/arrays.ts";
import { setting } from "../../../table/wording.ts";
import { type Mixture, nothingFixed } from "./components.ts";
import { mixtureEmModel, unlessEmpty } from "./em-model.ts";
import { familyOf, type WorkingColumn } from "./prepare.ts";
import { membershipColumns, timesRowWeights, updateFromColumns } from "./sample.ts";

/** With fewer of the smaller component's rows in doubt, labels are as good as known. */
const LEAST_OVERLAP = 0.1;
/** Standard errors hold once one component in place of the two would lose this much log-likelihood. */
const FIRM_EVIDENCE = 25;
const MERGED_RUN = { tolerance: 0.5, maxIterations: 8 };
const MOST_PAIRS = 3;

export interface WeakPair {
  a: number;
  b: number;
  /** The share of the smaller one's rows that a draw of the labels would give to the other. */
  overlap: number;
  /** From 0, where the evidence for two components is firm, to 1, where there is none. */
  weakness: number;
}

/** The two components that are hardest to tell apart, if any are. `mixture` is in working units. */
export function weakestPair(
  prepared: WorkingColumn,
  constraints: Constraints,
  mixture: Mixture,
): WeakPair | undefined {
  const family = familyOf(prepared);
  const { coarse } = prepared;
  const k = mixture.weights.length;
  if (k === 1) return undefined;
  const { columns } = membershipColumns(family, coarse, mixture);
  const weighted = timesRowWeights(coarse, columns);
  const isFree = (j: number): boolean => !constraints.fixed.components[j].some((held) => held !== null);
  const pairs = columns.flatMap((_, b) =>
    columns.slice(0, b).map((column, a) => ({
      a,
      b,
      overlap: dot(column, weighted[b]) / Math.min(sum(weighted[a]), sum(weighted[b])),
    }))
  ).filter(({ a, b, overlap }) => overlap >= LEAST_OVERLAP && isFree(a) && isFree(b))
    .sort((first, second) => second.overlap - first.overlap);

  if (pairs.length === 0) return undefined;

  const fewer = { ...constraints, fixed: nothingFixed(family, k - 1) };
  const height = mixtureEmModel(prepared, coarse, constraints).pass(mixture).logLikelihood;
  return pairs.slice(0, MOST_PAIRS).map(({ a, b, overlap }) => {
    const merged = columns.with(a, columns[a].map((share, i) => share + columns[b][i])).toSpliced(b, 1);
    const start = unlessEmpty(updateFromColumns(family, coarse, merged, fewer, "guess"));
    const run = start && runEm(mixtureEmModel(prepared, coarse, fewer), start, MERGED_RUN);
    return {
      a,
      b,
      overlap,
      weakness: run ? Math.min(1, 1 - (height - run.logLikelihood) / FIRM_EVIDENCE) : 0,
    };
  }).filter(({ weakness }) => weakness > 0).sort((first, second) => second.weakness - first.weakness)[0];
}

export function overlapWarning({ a, b, overlap }: WeakPair): Warning {
  return {
    code: "weakly-identified",
    message: `Components ${a + 1} and ${b + 1} overlap: ${formatNumber(100 * overlap, 2)}% of the ` +
      "smaller one's rows would be put in the other. Standard errors, and bootstrap and credible intervals, are then " +
      `too narrow. For intervals that cover, fit by EM with ${
        setting("profile", true)
      }: the profile likelihood.`,
  };
}
