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

/** `mixture` is sorted, and in working units. */
export function overlapWarnings(
  prepared: WorkingColumn,
  constraints: Constraints,
  mixture: Mixture,
): Warning[] {
  const family = familyOf(prepared);
  const { coarse } = prepared;
  const k = mixture.weights.length;
  if (k === 1) return [];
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

  const fewer = { ...constraints, fixed: nothingFixed(family, k - 1) };
  const height = mixtureEmModel(prepared, coarse, constraints).pass(mixture).logLikelihood;
  const weak = pairs.slice(0, MOST_PAIRS).find(({ a, b }) => {
    const merged = columns.with(a, columns[a].map((share, i) => share + columns[b][i])).toSpliced(b, 1);
    const start = unlessEmpty(updateFromColumns(family, coarse, merged, fewer, "guess"));
    return start &&
      height - runEm(mixtureEmModel(prepared, coarse, fewer), start, MERGED_RUN).logLikelihood <
        FIRM_EVIDENCE;
  });
  if (!weak) return [];
  return [{
    code: "weakly-identified",
    message:
      `Components ${weak.a + 1} and ${weak.b + 1} overlap: ${formatNumber(100 * weak.overlap, 2)}% of the ` +
      "smaller one's rows would be put in the other. Standard errors, and bootstrap and credible intervals, are then " +
      `too narrow. For intervals that cover, fit by EM with ${
        setting("profile", true)
      }: the profile likelihood.`,
  }];
}
