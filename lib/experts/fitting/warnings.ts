import { formatNumber } from "../../display/mod.ts";
import type { Warning } from "../../inference/fit.ts";
import type { Criterion } from "../../inference/criteria.ts";
import { quote, quoteList } from "../../table/wording.ts";
import { showValue, termNames } from "./basis.ts";
import type { Design, Prepared } from "./prepare.ts";
import { atFloor } from "./problem.ts";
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

export function describeModel({ k, degree }: { k: number; degree: number }): string {
  return `k = ${k} with degree ${degree}`;
}

export function expertWarnings({ scaled }: ExpertsModel, spikes: number[], counts: number[]): Warning[] {
  return scaled.variances.flatMap((variance, j) => {
    const rows = formatNumber(counts[j], 2);
    if (spikes.includes(j)) {
      return [{
        code: "spike",
        message: `Expert ${j + 1} rests on about ${rows} rows, too few or too alike to trust, and no fit ` +
          "without such a spike was found. Try fewer experts, a lower degree or equal variances.",
      }];
    }
    if (!atFloor(variance)) return [];
    return [{
      code: "exact-fit",
      message: `Expert ${j + 1} fits its ${rows} rows exactly, so its variance is held at a floor. The ` +
        "log-likelihood, BIC and AIC depend on that floor: do not compare them with those of other fits.",
    }];
  });
}

export function outlierWarnings({ response, covariates, x, y }: Prepared, row: number): Warning[] {
  if (row < 0) return [];
  const place = `${quote(response.name)} = ${y[row]} and ${quote(covariates[0].name)} = ${
    showValue(covariates[0], x[0][row])
  }`;
  return [{
    code: "outlier",
    message: `The row with ${place} makes up over half of an expert's variance, and may have decided where ` +
      "the experts lie. Check it, and fit again without it.",
  }];
}

export function aliasWarnings({ basis, gateBasis }: Design, { covariates }: ExpertsModel): Warning[] {
  const names = new Set([basis, gateBasis].flatMap(({ terms, aliased }) => {
    return aliased.map((term) => termNames(terms, covariates)[term]);
  }));
  if (names.size === 0) return [];
  return [{
    code: "aliased-terms",
    message: `The other terms already determine ${quoteList([...names])}, so the fit holds ${
      names.size === 1 ? "its" : "their"
    } coefficients at 0. Leave out repeated columns, or lower the degree.`,
  }];
}

/** What the user should know about the candidates that were not chosen. */
export function selectionWarnings(
  selection: readonly ExpertsCandidate[],
  skipped: readonly { k: number; degree: number }[],
  chosen: ExpertsCandidate,
  criterion: Criterion,
): Warning[] {
  const warnings: Warning[] = [];
  const passedOver = selection.filter((row) => row.degenerate && row[criterion] < chosen[criterion]);
  if (passedOver.length > 0) {
    warnings.push({
      code: "spike-set-aside",
      message: `${passedOver.map(describeModel).join(", ")} had a lower ${criterion.toUpperCase()} only ` +
        "because an expert was fitted to a handful of rows or to tied values, and was passed over.",
    });
  }
  if (skipped.length > 0) {
    warnings.push({
      code: "k-skipped",
      message:
        `${skipped.map(describeModel).join(", ")} could not be fitted: an expert was always left with ` +
        "fewer rows than coefficients.",
    });
  }
  for (const name of ["k", "degree"] as const) {
    const tried = new Set([...selection, ...skipped].map((row) => row[name]));
    if (tried.size <= 2 || chosen[name] < Math.max(...tried)) continue;
    warnings.push({
      code: `largest-${name}`,
      message: `The largest ${name} tried, ${chosen[name]}, was chosen. Try larger values too.`,
    });
  }
  return warnings;
}
