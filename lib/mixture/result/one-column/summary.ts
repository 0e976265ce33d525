// The printed summary of a fitted mixture of one column.
import { Summary, type SummaryTable } from "../../../display/mod.ts";
import { candidateRemark, rowsFact } from "../../../inference/summaries.ts";
import { singular } from "../../../families/mod.ts";
import type { Family } from "../../../families/family.ts";
import type { SavedColumnMixture, SavedMixture } from "./saved.ts";

export function mixtureTitle({ y, parameters, equalVariance }: SavedColumnMixture, family: Family): string {
  const k = parameters.weights.length;
  const law = family.title ?? family.name;
  const sharing = equalVariance ? " with equal variances" : "";
  return `Mixture of ${k} ${law} component${k === 1 ? "" : "s"}${sharing} for ${y}`;
}

function componentTable({ parameters, standardErrors, fixed }: SavedMixture, family: Family): SummaryTable {
  const names = ["weights", ...Object.keys(family.parameters)];
  const spread = names.find((name) => family.parameterUnits?.[name] === "variance");
  return {
    title: "Components",
    columns: [
      "component",
      ...names.flatMap((name) => [singular(name, family), "s.e."]),
      ...(spread ? ["std. dev."] : []),
    ],
    rows: parameters.weights.map((_, j) => [
      j + 1,
      ...names.flatMap((
        name,
      ) => [parameters[name][j], fixed[name][j] === null ? standardErrors?.[name][j] ?? null : "fixed"]),
      ...(spread ? [Math.sqrt(parameters[spread][j])] : []),
    ]),
  };
}

function selectionTable({ selection, parameters, criterion }: SavedMixture): SummaryTable {
  return {
    title: `Choice of k by ${criterion.toUpperCase()} (lower is better)`,
    columns: ["k", "log-likelihood", "parameters", "BIC", "AIC", "ICL", ""],
    rows: selection.map((row) => [
      row.k,
      row.logLikelihood.toFixed(4),
      row.parameterCount,
      ...[row.bic, row.aic, row.icl].map((score) => score.toFixed(2)),
      candidateRemark(row, row.k === parameters.weights.length),
    ]),
  };
}

export function summarizeMixture(saved: SavedMixture, family: Family): Summary {
  const { selection, search, trace } = saved;
  const agreement = search.starts > 1 ? `; ${search.agreeing} of ${search.starts} starts agree` : "";
  return new Summary({
    title: mixtureTitle(saved, family),
    facts: [
      rowsFact(saved),
      ["Log-likelihood", saved.logLikelihood.toFixed(4)],
      ["BIC", `${saved.bic.toFixed(2)} (${saved.parameterCount} free parameters)`],
      ["Converged", `${saved.converged ? "yes" : "no"} (EM, ${trace.length - 1} iterations${agreement})`],
    ],
    tables: [componentTable(saved, family), ...(selection.length > 1 ? [selectionTable(saved)] : [])],
    notes: saved.standardErrors ? ["s.e.: standard error, from the observed information."] : [],
    warnings: saved.warnings,
  });
}
