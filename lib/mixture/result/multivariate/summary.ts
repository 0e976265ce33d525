// The printed summary of a mixture of several columns.
import { Summary, type SummaryTable } from "../../../display/mod.ts";
import { candidateRemark, rowsFact } from "../../../inference/summaries.ts";
import { countOf } from "../../../table/wording.ts";
import { FORMS } from "../../steps/covariance/mod.ts";
import type { SavedColumnsMixture, SavedMultivariateMixture } from "./saved.ts";

const MOST_NAMED_COLUMNS = 4;
const MOST_TABULATED_COLUMNS = 30;
const MOST_CORRELATED_COLUMNS = 8;
/** A longer list of models gives way to its best few. */
const LISTED_MODELS = { most: 40, best: 10 };

export function columnsTitle({ y, parameters, covariance }: SavedColumnsMixture): string {
  const columns = y.length > MOST_NAMED_COLUMNS ? `${y.length} columns` : y.join(", ");
  return `Mixture of ${
    countOf(parameters.weights.length, "normal component")
  } with ${covariance} covariance for ${columns}`;
}

function estimateTables(
  { y, parameters: { weights, means, covariances }, standardErrors }: SavedMultivariateMixture,
): SummaryTable[] {
  const error = <T>(entry: T): T[] => standardErrors ? [entry] : [];
  const spreadError = (j: number, a: number): number | null => {
    const ofVariance = standardErrors?.covariances[j][a][a] ?? null;
    return ofVariance && ofVariance / (2 * Math.sqrt(covariances[j][a][a]));
  };
  return [{
    title: "Components",
    columns: ["component", "weight", ...error("s.e.")],
    rows: weights.map((weight, j) => [j + 1, weight, ...error(standardErrors?.weights[j] ?? null)]),
  }, {
    title: "Means and spreads",
    columns: ["component", "column", "mean", ...error("s.e."), "std. dev.", ...error("s.e.")],
    rows: means.flatMap((mean, j) =>
      y.slice(0, MOST_TABULATED_COLUMNS).map((name, a) => [
        j + 1,
        name,
        mean[a],
        ...error(standardErrors?.means[j][a] ?? null),
        Math.sqrt(covariances[j][a][a]),
        ...error(spreadError(j, a)),
      ])
    ),
  }];
}

/** A row for each pair of columns; none where the form has no correlations or there are too many to read. */
function correlationTables(
  { y, covariance, parameters: { covariances } }: SavedColumnsMixture,
): SummaryTable[] {
  const { diagonal, shared } = FORMS[covariance];
  if (diagonal || y.length === 1 || y.length > MOST_CORRELATED_COLUMNS) return [];
  const matrices = shared ? covariances.slice(0, 1) : covariances;
  return [{
    title: "Correlations within components",
    columns: ["column", "with", ...matrices.map((_, j) => shared ? "all" : `in ${j + 1}`)],
    rows: y.flatMap((name, a) =>
      y.map((
        other,
        b,
      ) => [
        name,
        other,
        ...matrices.map((matrix) =>
          (matrix[a][b] / Math.sqrt(matrix[a][a]) / Math.sqrt(matrix[b][b])).toFixed(3)
        ),
      ]).slice(a + 1)
    ),
  }];
}

function selectionTable(
  { selection, criterion, covariance, parameters }: SavedMultivariateMixture,
): SummaryTable {
  const isLong = selection.length > LISTED_MODELS.most;
  const listed = isLong
    ? selection.toSorted((a, b) => +a.degenerate - +b.degenerate || a[criterion] - b[criterion]).slice(
      0,
      LISTED_MODELS.best,
    )
    : selection;
  return {
    title: `Choice of model by ${criterion.toUpperCase()} (lower is better)${
      isLong ? `: the best ${listed.length} of ${selection.length}` : ""
    }`,
    columns: ["covariance", "k", "log-likelihood", "parameters", "BIC", "AIC", "ICL", ""],
    rows: listed.map((row) => [
      row.covariance,
      row.k,
      row.logLikelihood.toFixed(4),
      row.parameterCount,
      row.bic.toFixed(2),
      row.aic.toFixed(2),
      row.icl.toFixed(2),
      candidateRemark(row, row.k === parameters.weights.length && row.covariance === covariance),
    ]),
  };
}

export function summarizeMultivariate(saved: SavedMultivariateMixture): Summary {
  const { y, search, missingCells, selection } = saved;
  const { alias, meaning } = FORMS[saved.covariance];
  const correlations = correlationTables(saved);
  const abridged = y.length > MOST_TABULATED_COLUMNS ||
    y.length > MOST_CORRELATED_COLUMNS && !FORMS[saved.covariance].diagonal;
  const effort = [
    `EM, ${saved.trace.length - 1} iterations`,
    ...(search.starts > 1 ? [`${search.agreeing} of ${search.starts} starts agree`] : []),
  ];
  const missing: [string, string] = [
    "Missing cells",
    `${missingCells} of ${saved.n * y.length}; their rows are used`,
  ];
  return new Summary({
    title: columnsTitle(saved),
    facts: [
      rowsFact(saved),
      ...(missingCells > 0 ? [missing] : []),
      ["Covariance", `${saved.covariance}${alias ? ` (${alias})` : ""}: the components have ${meaning}`],
      ["Log-likelihood", saved.logLikelihood.toFixed(4)],
      ["BIC", `${saved.bic.toFixed(2)} (${saved.parameterCount} free parameters)`],
      ["Converged", `${saved.converged ? "yes" : "no"} (${effort.join("; ")})`],
    ],
    tables: [
      ...estimateTables(saved),
      ...correlations,
      ...(selection.length > 1 ? [selectionTable(saved)] : []),
    ],
    notes: [
      saved.standardErrors
        ? "s.e.: standard error, from the observed information."
        : "There are no standard errors for this fit. bootstrapMixture (--bootstrap) gives intervals.",
      ...(selection.length > 1
        ? ["Models far behind were searched less. A model that is fitted alone may reach a better score."]
        : []),
      ...(abridged ? ["There are too many columns to show everything: see parameters (--json)."] : []),
    ],
    warnings: saved.warnings,
  });
}
