// The summary of a fit of experts.
import { Summary, type SummaryTable } from "../../display/mod.ts";
import { candidateRemark, rowsFact } from "../../inference/summaries.ts";
import { countOf } from "../../table/wording.ts";
import { type ExpertsCovariate, type ExpertsTerms, showValue, termNames } from "../fitting/basis.ts";
import type { SavedExperts } from "./saved.ts";
import { tabulate } from "../../numeric/arrays.ts";

const DAY = 86_400_000;

/** The experts' coefficients, or the gate's without its reference row. */
function coefficientTable(saved: SavedExperts, part: "coefficients" | "gate"): SummaryTable {
  const { model, parameters: { coefficients, gate }, standardErrors } = saved;
  const [title, terms, estimates] = part === "gate"
    ? [`Gate: log-odds against expert ${gate.length}`, model.gateTerms, gate.slice(0, -1)]
    : ["Coefficients", model.terms, coefficients];
  // A slope per millisecond says nothing to a reader.
  const unitsOf = (c: number) =>
    tabulate(terms.degree, (i) => model.covariates[c].isDate ? DAY ** (i + 1) : 1);
  const units = [1, ...terms.covariates.flatMap(unitsOf)];
  const names = termNames(terms, model.covariates);
  const rows = estimates.flatMap((row, j) =>
    row.map((value, c) => {
      const error = standardErrors?.[part]?.[j][c] ?? null;
      return [c === 0 ? String(j + 1) : "", names[c], value * units[c], error && error * units[c]];
    })
  );
  return { title, columns: ["expert", "term", "estimate", "s.e."], rows };
}

function expertTable({ parameters, standardErrors, shares, totalWeight }: SavedExperts): SummaryTable {
  const rows = parameters.variances.map((variance, j) => {
    const size = [shares[j].toFixed(3), (shares[j] * totalWeight).toFixed(1)];
    return [j + 1, ...size, variance, standardErrors?.variances[j] ?? null, Math.sqrt(variance)];
  });
  return { title: "Experts", columns: ["expert", "share", "rows", "variance", "s.e.", "std. dev."], rows };
}

function changeTable({ changePoints, model }: SavedExperts): SummaryTable {
  const axis = model.covariates[model.gateTerms.covariates[0]];
  return {
    title: `Change points in ${axis.name}`,
    columns: ["experts", "at", axis.isDate ? "s.e. (days)" : "s.e.", "last before", "first after", "change"],
    rows: changePoints.map(({ from, to, at, standardError, before, after, abrupt }) => [
      `${from} to ${to}`,
      showValue(axis, axis.isDate && after - before > 2000 ? 1000 * Math.round(at / 1000) : at),
      standardError && standardError / (axis.isDate ? DAY : 1),
      showValue(axis, before),
      showValue(axis, after),
      abrupt ? "abrupt" : "gradual",
    ]),
  };
}

function selectionTable({ selection, criterion, shares, model }: SavedExperts): SummaryTable {
  return {
    title: `Choice of model by ${criterion.toUpperCase()} (lower is better)`,
    columns: ["k", "degree", "log-likelihood", "parameters", "BIC", "AIC", "ICL", ""],
    rows: selection.map((row) => [
      row.k,
      row.degree,
      row.logLikelihood.toFixed(4),
      row.parameterCount,
      ...[row.bic, row.aic, row.icl].map((score) => score.toFixed(2)),
      candidateRemark(row, row.k === shares.length && row.degree === model.terms.degree),
    ]),
  };
}

function describeTerms({ covariates, degree }: ExpertsTerms, all: readonly ExpertsCovariate[]): string {
  if (degree === 0) return "constant";
  const shape = ["linear", "quadratic", "cubic"][degree - 1] ?? `degree ${degree}`;
  return `${shape} in ${covariates.map((c) => all[c].name).join(", ")}`;
}

export function summarizeExperts(saved: SavedExperts): Summary {
  const { model, parameters, standardErrors, separated, search, trace } = saved;
  const k = parameters.variances.length;
  const tables = [
    ...(saved.changePoints.length > 0 ? [changeTable(saved)] : []),
    expertTable(saved),
    coefficientTable(saved, "coefficients"),
  ];
  // A step's coefficients say only where it is, which a change point says better.
  if (k > 1 && !(separated && saved.changePoints.length > 0)) tables.push(coefficientTable(saved, "gate"));
  if (saved.selection.length > 1) tables.push(selectionTable(saved));
  const notes = [
    standardErrors && "s.e.: standard error, from the observed information.",
    separated &&
    "The gate is separated: it switches between experts in a step, so its coefficients have no " +
      "finite estimate and no standard errors. The other standard errors take the step as known.",
    k > 1 && saved.segments.length === 1 &&
    `The gate favours expert ${saved.segments[0].regime} throughout the data, so there is no change point.`,
    model.covariates.some(({ isDate }) => isDate) &&
    "These coefficients count dates in days from 1970-01-01; those in parameters count milliseconds.",
  ];
  const searched = search.runs > 1 ? `; best of ${search.runs} runs` : "";
  const iterations = countOf(trace.length - 1, "iteration");
  const equal = saved.equalVariance ? " with equal variances" : "";
  return new Summary({
    title: `Mixture of ${countOf(k, "expert")}${equal} for ${model.response.name}`,
    facts: [
      rowsFact(saved),
      ["Experts", describeTerms(model.terms, model.covariates)],
      ...(k > 1 ? [["Gate", describeTerms(model.gateTerms, model.covariates)] as [string, string]] : []),
      ["Log-likelihood", saved.logLikelihood.toFixed(4)],
      ["BIC", `${saved.bic.toFixed(2)} (${saved.parameterCount} free parameters)`],
      ["Converged", `${saved.converged ? "yes" : "no"} (${iterations}${searched})`],
    ],
    tables,
    notes: notes.filter((note) => typeof note === "string"),
    warnings: saved.warnings,
  });
}
