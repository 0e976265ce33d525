// The model of the covariates alone: marginals, then the structure, then its score and description.
import { thinIndices } from "../../display/mod.ts";
import { FORMAT, type Warning } from "../../inference/fit.ts";
import type { Plan } from "../../inference/plan.ts";
import { TIME_LIMIT_WARNING } from "../../inference/warnings.ts";
import { dot, sum, tabulate } from "../../numeric/arrays.ts";
import { quote, quoteList } from "../../table/wording.ts";
import { searchLimits, type StructureSettings } from "../options.ts";
import type { SavedStructure, SubRegression } from "../result/saved-structure.ts";
import { structureLogPrior } from "../steps/prior.ts";
import {
  correlateAmong,
  type Design,
  meanProduct,
  residualsOf,
  rowsThatCount,
  toEquation,
} from "./design.ts";
import { refilledByStructure, withGapsFilled } from "./gaps.ts";
import { describeMarginal, planMarginals } from "./marginals.ts";
import { normalEquations, quadraticForm } from "./normal-equations.ts";
import { Regressions, type Regressors, type SubCoefficients } from "./regressions.ts";
import { exactDependencies, mostRegressorsIn } from "./relations.ts";
import { planSearch } from "./search.ts";
import { nameStructure, readStructure } from "./structure.ts";

const MOST_CORRELATED_SHOWN = 40;
const MOST_TRACE_POINTS = 200;
const MOST_TRACES = 20;
const MOST_RELATIONS_NAMED = 5;

const UNSETTLED_WARNING: Warning = {
  code: "search-unsettled",
  message:
    "The search used up its work before it came to rest, as happens when nearly every column is related " +
    "to many others. A structure of lower BIC* may exist. Lower maxRegressors, or raise starts.",
};

export interface CovariateModel {
  /** With its gaps filled. */
  design: Design;
  regressions: Regressions;
  saved: SavedStructure;
}

export function* planCovariateModel(read: Design, settings: StructureSettings): Plan<CovariateModel> {
  const design = withGapsFilled(read);
  const { total: n, names, explainable, deadline } = design;
  const correlations = design.expected ?? design.correlations;
  const rows = rowsThatCount(design);
  const p = names.length;
  const { prior, maxComponents, seed } = settings;
  const { maxRegressors, starts } = searchLimits(settings, rows, p);
  const given = settings.structure === undefined ? null : readStructure(settings.structure, design);
  if (given) refuseOverfullRelations(given, design);
  if (!design.correlated) {
    const related = given?.flatMap((regressors, j) => regressors.length > 0 ? [j, ...regressors] : []) ?? [];
    correlateAmong(design, [
      ...new Set([...related, ...tabulate(Math.min(p, MOST_CORRELATED_SHOWN), (j) => j)]),
    ]);
  }
  const { marginals, timedOut } = yield* planMarginals(design, maxComponents);
  const marginalBics = marginals.map((marginal) => marginal.bic);
  const dependencies = Date.now() > deadline ? [] : exactDependencies(correlations, p, rows, deadline);
  const problem = {
    correlations,
    n,
    marginalBics,
    explainable,
    prior,
    mostRegressors: mostRegressorsIn(rows),
    maxRegressors: Math.min(maxRegressors, mostRegressorsIn(rows)),
    exemptExact: settings.maxRegressors === undefined,
    dependencies,
  };
  const outcome = given ? null : yield* planSearch(problem, starts, seed);
  const structure = given ?? outcome!.best.structure;
  const regressions = new Regressions(correlations, n, structure);

  const { free, explained, subRegressions } = regressions;
  const sizes = explained.map((j) => structure[j].length);
  const units = 2 * n * sum(design.scales.slice(0, p).map(Math.log));
  const bic = units + sum(free.map((j) => marginalBics[j])) + sum(subRegressions.map((fit) => fit.bic));
  const parameterCount = sum(free.map((j) => marginals[j].parameterCount)) + sum(sizes) + 2 * sizes.length;
  const filled = settings.gaps === "use" ? refilledByStructure(design, regressions) : null;
  const status = timedOut || Date.now() > deadline ? "time-limit" : outcome?.status ?? "converged";
  const warnings = [...design.warnings, ...exactWarnings(regressions, dependencies, names)];
  if (status !== "converged") warnings.push(status === "unsettled" ? UNSETTLED_WARNING : TIME_LIMIT_WARNING);
  const saved: SavedStructure = {
    format: FORMAT,
    kind: "correg",
    n: design.n,
    totalWeight: design.weights ? n : undefined,
    logLikelihood: (parameterCount * Math.log(n) - bic) / 2,
    converged: status === "converged",
    warnings,
    parameters: { structure: nameStructure(structure, names) },
    bicStar: bic - 2 * structureLogPrior(p, sizes, prior),
    independentBicStar: units + sum(marginalBics) - 2 * structureLogPrior(p, [], prior),
    y: null,
    prior,
    inputs: design.inputs,
    subRegressions: describeSubRegressions(design, regressions, regressions.subCoefficients),
    marginals: marginals.map((marginal, j) => describeMarginal(design, marginal, j)),
    search: outcome && {
      maxRegressors: problem.maxRegressors,
      starts,
      agreeing: outcome.agreeing,
      exhaustive: outcome.exhaustive,
      traces: outcome.traces.toSorted((a, b) => a.at(-1)! - b.at(-1)!).slice(0, MOST_TRACES).map((trace) => {
        const moves = thinIndices(trace.length, MOST_TRACE_POINTS);
        return { moves, bicStar: moves.map((move) => trace[move] + units) };
      }),
    },
    correlations: correlationsShown(regressions, names),
    moments: filled?.moments,
  };
  return { design: filled?.design ?? design, regressions, saved };
}

function refuseOverfullRelations(structure: Regressors, { n, names }: Design): void {
  const column = structure.findIndex((regressors) => regressors.length > n - 2);
  if (column < 0) return;
  throw new RangeError(
    `The structure gives ${quote(names[column])} ${structure[column].length} regressors, which would pass ` +
      `through all ${n} rows. Give it at most ${n - 2}.`,
  );
}

/** Filled cells lie closer to a relation than true ones, so with gaps the rows would flatter it. */
function varianceLeft(
  design: Design,
  column: number,
  regressors: readonly number[],
  slopes: Float64Array,
): number {
  if (design.expected) {
    const { gram, cross, variance } = normalEquations(design.expected, regressors, column);
    return Math.max(0, variance - 2 * dot(cross, slopes) + quadraticForm(gram, slopes));
  }
  const residuals = residualsOf(design, column, regressors, slopes);
  return meanProduct(design, residuals, residuals);
}

export function describeSubRegressions(
  design: Design,
  { explained, structure, subRegressions }: Regressions,
  subCoefficients: SubCoefficients,
): SubRegression[] {
  return explained.map((j, i) => {
    const left = varianceLeft(design, j, structure[j], subCoefficients[i]);
    return {
      column: design.names[j],
      ...toEquation(design, j, structure[j], subCoefficients[i]),
      variance: left * design.scales[j] ** 2,
      rSquared: 1 - left,
      exact: subRegressions[i].exact,
    };
  });
}

function exactWarnings(
  regressions: Regressions,
  dependencies: readonly number[][],
  names: string[],
): Warning[] {
  const { explained, structure, subRegressions } = regressions;
  const relations = explained.filter((_, i) => subRegressions[i].exact).map((j) => [...structure[j], j]);
  const named = new Set(relations.flat());
  relations.push(...dependencies.filter((members) => members.some((j) => !named.has(j))));
  if (relations.length === 0) return [];
  const sentences = relations.slice(0, MOST_RELATIONS_NAMED).map((members) => {
    const labels = members.map((j) => names[j]);
    return `${quote(labels.pop()!)} is an exact linear function of ${quoteList(labels)}`;
  });
  if (relations.length > sentences.length) sentences.push(`and ${relations.length - sentences.length} more`);
  return [{
    code: "exact-relation",
    message:
      `${sentences.join("; ")}. The data cannot tell the effects of such columns apart, and predictions ` +
      "hold only for rows that obey the same relation.",
  }];
}

/** Each relation's columns sit side by side, so that it shows as a block. */
function correlationsShown(
  regressions: Regressions,
  names: readonly string[],
): SavedStructure["correlations"] {
  const { explained, free, structure, subRegressions, covariances: { size, values } } = regressions;
  const related = explained.flatMap((j) => [...structure[j], j]);
  const shown = [...new Set([...related, ...free])].slice(0, MOST_CORRELATED_SHOWN);
  const fits = shown.map((j) => subRegressions[explained.indexOf(j)]);
  const left = shown.map((j, a) => {
    const own = regressions.residualCovariances(j, structure[j], fits[a]?.coefficients ?? []);
    return shown.map((other, b) =>
      own[other] - dot(structure[other].map((i) => own[i]), fits[b]?.coefficients ?? [])
    );
  });
  const rounded = (value: number): number => Math.round(value * 1e4) / 1e4;
  return {
    names: shown.map((j) => names[j]),
    before: shown.map((i) => shown.map((j) => rounded(values[i * size + j]))),
    after: left.map((row, a) =>
      row.map((value, b) =>
        fits[a]?.exact || fits[b]?.exact ? 0 : rounded(value / Math.sqrt(left[a][a] * left[b][b]))
      )
    ),
  };
}
