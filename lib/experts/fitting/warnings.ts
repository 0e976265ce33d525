// The doubts that a fit of experts can raise.
import { selectionWarnings } from "../../inference/selection.ts";
import { formatNumber } from "../../display/mod.ts";
import type { Warning } from "../../inference/fit.ts";
import type { Criterion } from "../../inference/criteria.ts";
import { quote, quoteList } from "../../table/wording.ts";
import { type Basis, showValue, termNames } from "./basis.ts";
import type { Observations } from "./observations.ts";
import { atFloor, type Problem } from "./problem.ts";
import type { ExpertsCandidate, ExpertsModel } from "../result/saved.ts";

export const NOT_IDENTIFIED: Warning = {
  code: "not-identified",
  message: "Other parameters fit the data just as well, so there are no standard errors. Fit fewer experts.",
};

export const SPIKE_SET_ASIDE: Warning = {
  code: "spike-set-aside",
  message: "A higher likelihood was found, but only with an expert fitted to a handful of rows or to tied " +
    "values. This is the best fit without such a spike. To rule spikes out, give the experts one variance.",
};

function describeModel({ k, degree }: { k: number; degree: number }): string {
  return `k = ${k} with degree ${degree}`;
}

export function expertWarnings({ scaled }: ExpertsModel, spikes: number[], counts: number[]): Warning[] {
  return scaled.variances.flatMap((variance, j) => {
    const rows = formatNumber(counts[j], 2);
    const spike = `Expert ${j + 1} rests on about ${rows} rows, too few or too alike to trust, and no fit ` +
      "without such a spike was found. Try fewer experts, a lower degree or equal variances.";
    const exact = `Expert ${j + 1} fits its ${rows} rows exactly, so its variance is held at a floor. The ` +
      "log-likelihood, BIC and AIC depend on that floor: do not compare them with those of other fits.";
    if (spikes.includes(j)) return [{ code: "spike", message: spike }];
    return atFloor(variance) ? [{ code: "exact-fit", message: exact }] : [];
  });
}

export function outlierWarnings(
  { columns: { response, covariates }, x, y }: Observations,
  row: number,
): Warning[] {
  if (row < 0) return [];
  const value = showValue(covariates[0], x[0][row]);
  const place = `${quote(response.name)} = ${y[row]} and ${quote(covariates[0].name)} = ${value}`;
  const message = `The row with ${place} makes up over half of an expert's variance, and may have decided ` +
    "where the experts lie. Check it, and fit again without it.";
  return [{ code: "outlier", message }];
}

export function aliasWarnings({ basis, gateBasis }: Problem, { covariates }: ExpertsModel): Warning[] {
  const aliased = ({ terms, aliased }: Basis) => aliased.map((term) => termNames(terms, covariates)[term]);
  const names = [...new Set([basis, gateBasis].flatMap(aliased))];
  const message = `The other terms already determine ${quoteList(names)}, so the fit holds ` +
    `${
      names.length === 1 ? "its" : "their"
    } coefficients at 0. Leave out repeated columns, or lower the degree.`;
  return names.length > 0 ? [{ code: "aliased-terms", message }] : [];
}

/** What the user should know about the candidates that were not chosen. */
export function candidateWarnings(
  selection: readonly ExpertsCandidate[],
  skipped: readonly { k: number; degree: number }[],
  chosen: ExpertsCandidate,
  criterion: Criterion,
): Warning[] {
  const warnings = selectionWarnings<ExpertsCandidate>(selection, chosen, criterion, {
    name: describeModel,
    collapse: "an expert was fitted to a handful of rows or to tied values",
  }).filter(({ code }) => code !== "largest-k" || skipped.every(({ k }) => k <= chosen.k));
  if (skipped.length > 0) {
    const message = `${skipped.map(describeModel).join(", ")} could not be fitted: ` +
      "an expert was always left with fewer rows than coefficients.";
    warnings.push({ code: "k-skipped", message });
  }
  const degrees = new Set([...selection, ...skipped].map(({ degree }) => degree));
  if (degrees.size > 2 && chosen.degree === Math.max(...degrees)) {
    const message = `The largest degree tried, ${chosen.degree}, was chosen. Try larger values too.`;
    warnings.push({ code: "largest-degree", message });
  }
  return warnings;
}
