// The summary of a fit of experts.
import { formatDateWithin, formatNumber, Summary, type SummaryTable } from "../../display/mod.ts";
import { candidateRemark, rowsFact } from "../../inference/summaries.ts";
import { countOf } from "../../table/wording.ts";
import {
  type ExpertsCovariate,
  type ExpertsTerms,
  showValue,
  termFactors,
  termNames,
} from "../fitting/basis.ts";
import type { SavedExperts } from "./saved.ts";
import { EXPERT_KINDS } from "../kinds/mod.ts";

const DAY = 86_400_000;

/** To two digits of its interval's width, however far from 0 it lies. */
function formatPlace(place: number, width: number): string {
  const decimals = Math.min(Math.max(2 - Math.floor(Math.log10(width) + 0.3), 1), 15);
  return width > 1e-12 ? String(Number(place.toFixed(decimals))) : formatNumber(place);
}

/** The experts' coefficients, or the gate's without its reference row. */
function coefficientTable(saved: SavedExperts, part: "coefficients" | "gate"): SummaryTable {
  const { model, parameters: { coefficients, gate }, standardErrors } = saved;
  const [title, terms, estimates] = part === "gate"
    ? [`Gate: log-odds against expert ${gate.length}`, model.gateTerms, gate.slice(0, -1)]
    : ["Coefficients", model.terms, coefficients];
  // A slope per millisecond says nothing to a reader.
  const units = termFactors(terms).map((factors) =>
    DAY ** factors.filter((c) => model.covariates[c].isDate).length
  );
  const intervals = part === "coefficients" ? saved.intervals?.coefficients : undefined;
  const names = termNames(terms, model.covariates);
  const rows = estimates.flatMap((row, j) =>
    row.map((value, c) => {
      const error = standardErrors?.[part]?.[j][c] ?? null;
      const ends = intervals ? [intervals[j][c]?.lower ?? null, intervals[j][c]?.upper ?? null] : [];
      return [
        c === 0 ? String(j + 1) : "",
        names[c],
        ...[value, error, ...ends].map((each) => each && each * units[c]),
      ];
    })
  );
  return {
    title,
    columns: ["expert", "term", "estimate", "s.e.", ...intervals ? ["95% from", "to"] : []],
    rows,
  };
}

function expertTable({ parameters, standardErrors, shares, totalWeight, model }: SavedExperts): SummaryTable {
  const noise = model.size !== undefined
    ? []
    : model.family
    ? ["squared scale", "s.e.", "scale"]
    : ["variance", "s.e.", "std. dev."];
  const rows = parameters.variances.map((variance, j) => {
    const size = [shares[j].toFixed(3), (shares[j] * totalWeight).toFixed(1)];
    return [j + 1, ...size, variance, standardErrors?.variances[j] ?? null, Math.sqrt(variance)].slice(
      0,
      3 + noise.length,
    );
  });
  return { title: "Experts", columns: ["expert", "share", "rows", ...noise], rows };
}

function changeTable({ changePoints, model, joined }: SavedExperts): SummaryTable {
  const axis = model.covariates[model.gateTerms.covariates[0]];
  const hasIntervals = changePoints[0].lower !== undefined;
  const hasErrors = changePoints.some(({ standardError }) => standardError !== null);
  return {
    title: `Change points in ${axis.name}`,
    columns: [
      ...["experts", "at"],
      ...hasIntervals ? ["95% from", "to"] : [],
      ...hasErrors ? [axis.isDate ? "s.e. (days)" : "s.e."] : [],
      ...["last before", "first after", "change"],
    ],
    rows: changePoints.map(
      ({ from, to, at, standardError, before, after, abrupt, lower = before, upper = after }) => {
        const show = (place: number): number | string =>
          axis.isDate
            ? formatDateWithin(place, Math.min(upper - lower, after - before) || after - before)
            : formatPlace(place, upper - lower);
        return [
          `${from} to ${to}`,
          show(at),
          ...hasIntervals ? [show(lower), show(upper)] : [],
          ...hasErrors ? [standardError && standardError / (axis.isDate ? DAY : 1)] : [],
          showValue(axis, before),
          showValue(axis, after),
          joined ? "kink" : abrupt ? "abrupt" : "gradual",
        ];
      },
    ),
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

function describeTerms(
  { covariates, degree, products = [] }: ExpertsTerms,
  all: readonly ExpertsCovariate[],
): string {
  if (degree === 0) return "constant";
  const shape = ["linear", "quadratic", "cubic"][degree - 1] ?? `degree ${degree}`;
  const others = products.map((factors) => factors.map((c) => all[c].level?.column ?? all[c].name).join(":"));
  return `${shape} in ${[...new Set([...covariates.map((c) => all[c].name), ...others])].join(", ")}`;
}

export function summarizeExperts(saved: SavedExperts): Summary {
  const { model, parameters, standardErrors, separated, search, trace } = saved;
  const k = parameters.variances.length;
  const { link, family } = EXPERT_KINDS[model.family ?? "normal"];
  const law = model.family ? `${family.title ?? family.name} ` : "";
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
    saved.intervals && "The intervals allow for few rows, so they are wider than ± 1.96 s.e.",
    !!saved.correlation && saved.correlation >= 0.05 &&
    `Each residual resembles the last (correlation ${
      formatNumber(saved.correlation, 2)
    }). The intervals allow for that; the standard errors do not.`,
    link && `Coefficients are on the scale of the ${link.name}.`,
    separated && !saved.joined &&
    "The gate is separated: it switches between experts in a step, so its coefficients have no " +
      "finite estimate and no standard errors. The other standard errors take the step as known.",
    k > 1 && saved.segments.length === 1 &&
    `The gate favours expert ${saved.segments[0].regime} throughout the data, so there is no change point.`,
    model.covariates.some(({ isDate }) => isDate) &&
    "These coefficients count dates in days from 1970-01-01; those in parameters count milliseconds.",
  ];
  const searched = search.runs > 1 ? `; best of ${search.runs} runs` : "";
  const iterations = countOf(trace.length - 1, "iteration");
  const equal = saved.equalVariance && k > 1 ? " with equal variances" : "";
  return new Summary({
    title: `${
      saved.joined ? countOf(k, `joined ${law}line`) : `Mixture of ${countOf(k, `${law}expert`)}${equal}`
    } for ${model.response.name}`,
    facts: [
      rowsFact(saved),
      ["Experts", describeTerms(model.terms, model.covariates)],
      ...(parameters.degreesOfFreedom
        ? [["Degrees of freedom", formatNumber(parameters.degreesOfFreedom, 3)] as [string, string]]
        : []),
      ...(k > 1 && !saved.joined
        ? [["Gate", describeTerms(model.gateTerms, model.covariates)] as [string, string]]
        : []),
      ["Log-likelihood", saved.logLikelihood.toFixed(4)],
      ["BIC", `${saved.bic.toFixed(2)} (${saved.parameterCount} free parameters)`],
      ["Converged", `${saved.converged ? "yes" : "no"} (${iterations}${searched})`],
    ],
    tables,
    notes: notes.filter((note) => typeof note === "string"),
    warnings: saved.warnings,
  });
}
