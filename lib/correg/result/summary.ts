// The summaries of a structure and of a regression.
import { formatNumber, Summary, type SummaryContent, type SummaryTable } from "../../display/mod.ts";
import { countOf } from "../../table/wording.ts";
import type { Penalty } from "../fitting/penalties.ts";
import type { SavedCorreg } from "./saved-response.ts";
import type { SavedCovariates, SavedStructure, SubRegression } from "./saved-structure.ts";

const PENALTY_NAMES: Record<Penalty, string> = {
  none: "least squares",
  ridge: "ridge",
  lasso: "lasso",
  "elastic-net": "elastic net",
};

export const methodText = ({ estimator, penalty }: Pick<SavedCorreg, "estimator" | "penalty">): string =>
  `${estimator}, ${PENALTY_NAMES[penalty]}`;

/** A relation that explains less is no redundancy. */
const LOOSE = 0.3;

/** An exact relation's intercept is often 0 but for rounding, which would print as 3e-16. */
function equationText({ column, intercept, coefficients }: SubRegression, scale: number): string {
  const terms = Object.entries(coefficients).map(([name, value]) =>
    ` ${value < 0 ? "-" : "+"} ${formatNumber(Math.abs(value), 4)} × ${name}`
  );
  const constant = formatNumber(Math.abs(intercept) < 1e-9 * scale ? 0 : intercept, 4);
  return `${column} = ${constant}${terms.join("")}`;
}

function originText(search: SavedCovariates["search"]): string {
  if (!search) return "given";
  if (search.exhaustive) return "the best of all, by enumeration";
  return `searched; ${search.agreeing} of ${countOf(search.starts, "start")} reached it`;
}

function structureContent(saved: SavedCovariates): Pick<SummaryContent, "facts" | "tables" | "notes"> {
  const { subRegressions, marginals, search, inputs } = saved;
  const scales = new Map(marginals.map(({ name, standardDeviation }) => [name, standardDeviation]));
  const explained = subRegressions.length;
  const baselines = inputs.flatMap(({ type, name, levels }) => type === "text" ? `${name}=${levels[0]}` : []);
  const dates = inputs.flatMap(({ type, name }) => type === "date" ? name : []);
  const rows = [
    String(saved.n),
    saved.totalWeight && `total weight ${formatNumber(saved.totalWeight)}`,
    saved.moments?.filledCells && `${countOf(saved.moments.filledCells, "missing number")} filled`,
  ];
  const table = (title: string, relations: readonly SubRegression[]): SummaryTable => ({
    title,
    columns: ["R²", "Equation"],
    rows: relations.map((each) => [
      each.exact ? "exact" : Math.min(each.rSquared, 0.9999).toFixed(4),
      equationText(each, scales.get(each.column)!),
    ]),
  });
  return {
    facts: [
      ["Rows", rows.filter(Boolean).join("; ")],
      ["Covariates", `${marginals.length}: ${marginals.length - explained} free, ${explained} explained`],
      ["Structure", originText(search)],
      ["BIC*", `${saved.bicStar.toFixed(2)} (${saved.independentBicStar.toFixed(2)} with every column free)`],
    ],
    tables: [
      table("Sub-regressions", subRegressions.filter(({ rSquared }) => rSquared >= LOOSE)),
      table("Near-empty relations", subRegressions.filter(({ rSquared }) => rSquared < LOOSE)),
    ].filter(({ rows }) => rows.length > 0),
    notes: [
      explained === 0 && search && "No column is explained by the others well enough to lower BIC*.",
      subRegressions.some(({ rSquared }) => rSquared < LOOSE) &&
      `A relation with R² under ${LOOSE} is no redundancy. Among few columns BIC* admits such ones even by chance.`,
      baselines.length &&
      `The levels of a text column are measured against its first: ${baselines.join(", ")}.`,
      dates.length && `Dates count in milliseconds since 1970: ${dates.join(", ")}.`,
    ].filter((note) => typeof note === "string"),
  };
}

export function summarizeStructure(saved: SavedStructure): Summary {
  const { facts, tables, notes } = structureContent(saved);
  const free = saved.marginals.filter(({ name }) => !Object.hasOwn(saved.parameters.structure, name));
  return new Summary({
    title: "Which columns explain which",
    facts: [...facts, ["Converged", saved.converged ? "yes" : "no"]],
    tables: [...tables, {
      title: "Free columns",
      columns: ["Column", "Mean", "Std. deviation", "Components"],
      rows: free.map((each) => [each.name, each.mean, each.standardDeviation, each.mixture.weights.length]),
    }],
    notes: [
      ...notes,
      "An equation shows redundancy, not cause: it could often be solved for another of its columns.",
    ],
    warnings: saved.warnings,
  });
}

function selectionTable({ selection, estimator, penalty }: SavedCorreg): SummaryTable {
  const strengthText = (strength: number | null): string[] => strength ? [formatNumber(strength, 3)] : [];
  return {
    title: "Cross-validated mean squared error",
    columns: ["Estimator", "Penalty", "Strength", "Error", "Std. error", ""],
    rows: selection.map((each) => [
      each.estimator,
      PENALTY_NAMES[each.penalty],
      [...strengthText(each.strength), ...strengthText(each.residualStrength)].join(", "),
      each.error,
      each.standardError,
      each.estimator === estimator && each.penalty === penalty ? "chosen" : "",
    ]),
  };
}

function coefficientTable({ parameters, standardErrors, marginals }: SavedCorreg): SummaryTable {
  const { intercept, coefficients, structure } = parameters;
  const errorCell = (error: number | null | undefined): (number | null)[] =>
    error === undefined ? [] : [error];
  return {
    title: "Coefficients",
    columns: ["Term", "Estimate", ...standardErrors ? ["Std. error"] : [], "Role"],
    rows: [
      ["(intercept)", intercept, ...errorCell(standardErrors?.intercept), ""],
      ...marginals.map(({ name }) => [
        name,
        coefficients[name],
        ...errorCell(standardErrors?.coefficients[name]),
        Object.hasOwn(structure, name) ? "explained" : "free",
      ]),
    ],
  };
}

export function summarizeRegression(saved: SavedCorreg): Summary {
  const { facts, tables, notes } = structureContent(saved);
  const { selection, estimator, penalty, standardErrors, jointModel } = saved;
  const { folds, repeats, structureOutsideFolds } = saved.crossValidation;
  const { error } = selection.find((each) => each.estimator === estimator && each.penalty === penalty)!;
  const compared = selection.length > 1;
  facts.push(["Estimator", methodText(saved) + (compared ? ` (best of ${selection.length})` : "")]);
  facts.push(["R²", saved.rSquared.toFixed(4)]);
  if (error !== null) {
    const passes = `${folds} folds${repeats > 1 ? `, ${repeats} repeats` : ""}`;
    facts.push(["Cross-validated error", `${formatNumber(error)} mean squared (${passes})`]);
  }
  facts.push(["Log-likelihood", `${saved.logLikelihood.toFixed(4)} (of the response given the covariates)`]);
  if (jointModel) facts.push(["Joint log-likelihood", jointModel.logLikelihood.toFixed(4)]);
  facts.push(["Converged", saved.converged ? "yes" : "no"]);
  if (error !== null && structureOutsideFolds) {
    notes.push(
      "The structure was found outside the folds, from the covariates of all rows, so the cross-validated " +
        "errors of the estimators that use it may be a little low. The search never saw the response.",
    );
  }
  if (standardErrors && saved.moments?.filledCells) {
    notes.push("The standard errors take the law that filled the gaps as known, so they are somewhat low.");
  }
  if (selection.some((each) => error !== null && each.error! < error * (1 - 1e-5))) {
    notes.push(
      "With gaps filled, the complete estimator is kept unless another leads it by more than chance would.",
    );
  }
  if (compared) notes.push("The least of several cross-validated errors flatters the winner a little.");
  if (!standardErrors) {
    notes.push(
      "Penalised and two-stage estimates are biased on purpose, so they have no standard errors. For those, " +
        'ask for the estimator "complete" or "explanatory".',
    );
  }
  return new Summary({
    title: `Regression of ${saved.y} with correlated covariates`,
    facts,
    tables: [...tables, ...compared ? [selectionTable(saved)] : [], coefficientTable(saved)],
    notes,
    warnings: saved.warnings,
  });
}
