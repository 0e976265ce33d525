// The printed summary of a fitted mixture of one column.
import { formatNumber, Summary, type SummaryTable } from "../../../display/mod.ts";
import { chooseCandidate } from "../../../inference/criteria.ts";
import { candidateRemark, rowsFact } from "../../../inference/summaries.ts";
import { singular } from "../../../families/mod.ts";
import type { Family } from "../../../families/family.ts";
import type { ColumnCandidate, SavedColumnMixture, SavedMixture } from "./saved.ts";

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
      ...(family.ofLogs ? ["median"] : []),
    ],
    rows: parameters.weights.map((_, j) => [
      j + 1,
      ...names.flatMap((
        name,
      ) => [parameters[name][j], fixed[name][j] === null ? standardErrors?.[name][j] ?? null : "fixed"]),
      ...(spread ? [Math.sqrt(parameters[spread][j])] : []),
      ...(family.ofLogs ? [family.mean(names.slice(1).map((name) => parameters[name][j]), 1)] : []),
    ]),
  };
}

/** What sets the data apart, for fits and for samples. */
export function columnFacts({ censored, zeroMass, totalWeight }: SavedColumnMixture): [string, string][] {
  const facts: [string, string][] = [];
  if (censored) {
    facts.push([
      "Censored",
      `${formatNumber(censored.below)} below a limit, ${formatNumber(censored.above)} above`,
    ]);
  }
  if (zeroMass !== undefined) {
    const error = formatNumber(Math.sqrt(zeroMass * (1 - zeroMass) / totalWeight), 2);
    facts.push([
      "Point mass at 0",
      `${formatNumber(zeroMass, 4)} (s.e. ${error}); the weights share the rest`,
    ]);
  }
  return facts;
}

function profileTable({ parameters, fixed, profile }: SavedMixture, family: Family): SummaryTable[] {
  if (!profile) return [];
  const names = Object.keys(parameters).filter((name) => name !== "weights" || parameters.weights.length > 1);
  return [{
    title: `${formatNumber(100 * profile.level)}% profile-likelihood intervals`,
    columns: ["parameter", "component", "estimate", "lower", "upper"],
    rows: names.flatMap((name) =>
      parameters[name].map((estimate, j) => [
        singular(name, family),
        String(j + 1),
        estimate,
        profile.lower[name][j],
        profile.upper[name][j],
      ]).filter((_, j) => fixed[name][j] === null)
    ),
  }];
}

/** Where families were compared, each shows its best k, and the chosen one all of them. */
function selectionTable({ selection, parameters, criterion, family }: SavedMixture): SummaryTable {
  const isChoice = selection[0].family !== undefined;
  const isOwn = (row: ColumnCandidate): boolean => (row.family ?? family) === family;
  const shown = selection.filter((row) =>
    isOwn(row) || row === chooseCandidate(selection.filter((other) => other.family === row.family), criterion)
  );
  return {
    title: `Choice of ${isChoice ? "the family and " : ""}k by ${criterion.toUpperCase()} (lower is better)`,
    columns: [...(isChoice ? ["family"] : []), "k", "log-likelihood", "parameters", "BIC", "AIC", "ICL", ""],
    rows: shown.map((row) => [
      ...(isChoice ? [row.family!] : []),
      row.k,
      row.logLikelihood.toFixed(4),
      row.parameterCount,
      ...[row.bic, row.aic, row.icl].map((score) => score.toFixed(2)),
      candidateRemark(row, isOwn(row) && row.k === parameters.weights.length),
    ]),
  };
}

function notesOn({ standardErrors, profile, scoredByMass }: SavedMixture): string[] {
  return [
    standardErrors && "s.e.: standard error, from the observed information.",
    profile?.open &&
    "Some interval has no end, and is cut off far outside the data: fewer components may do.",
    scoredByMass &&
    "To compare with laws of counts, a continuous family is scored by its mass around each whole number.",
  ].filter((note) => typeof note === "string");
}

export function summarizeMixture(saved: SavedMixture, family: Family): Summary {
  const { selection, search, trace } = saved;
  const agreement = search.starts > 1 ? `; ${search.agreeing} of ${search.starts} starts agree` : "";
  return new Summary({
    title: mixtureTitle(saved, family),
    facts: [
      rowsFact(saved),
      ...columnFacts(saved),
      ["Log-likelihood", saved.logLikelihood.toFixed(4)],
      ["BIC", `${saved.bic.toFixed(2)} (${saved.parameterCount} free parameters)`],
      ["Converged", `${saved.converged ? "yes" : "no"} (EM, ${trace.length - 1} iterations${agreement})`],
    ],
    tables: [
      componentTable(saved, family),
      ...profileTable(saved, family),
      ...(selection.length > 1 ? [selectionTable(saved)] : []),
    ],
    notes: notesOn(saved),
    warnings: saved.warnings,
  });
}
