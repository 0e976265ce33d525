// The whole fit: search every candidate model, choose one, and write its document.
import { FORMAT } from "../../inference/fit.ts";
import type { Plan } from "../../inference/plan.ts";
import { selectModel } from "../../inference/selection.ts";
import { stoppingWarnings } from "../../inference/warnings.ts";
import { kindOf, passOver } from "../kinds/mod.ts";
import { sum, tabulate } from "../../numeric/arrays.ts";
import { createRandom } from "../../numeric/random.ts";
import type { Data } from "../../table/mod.ts";
import { countOf } from "../../table/wording.ts";
import { type Basis, fromTerms, substitute, termNames, toTerms } from "./basis.ts";
import { changePointsOf, segmentsOf } from "../result/change-points.ts";
import type { Run } from "./climb.ts";
import { againstLast } from "./memberships.ts";
import { checkStart, type ExpertsOptions, readSettings, type Settings } from "../options.ts";
import { type Observations, readObservations } from "./observations.ts";
import { type Problem, VARIANCE_FLOOR } from "./problem.ts";
import { ExpertsFit } from "../result/fit.ts";
import { type ExpertsModel, inUnits, type SavedExperts } from "../result/saved.ts";
import { Candidate } from "./search.ts";
import { overlapGroups, uncertaintyOf } from "./standard-errors.ts";
import type { ExpertsParameters } from "../steps/experts.ts";
import * as warn from "./warnings.ts";

/** Enough to chart and to simulate from, in a saved fit of modest size. */
const MOST_SAMPLED_ROWS = 1000;
const MOST_SAMPLED_CELLS = 20_000;

/** Experts in order of the mean of their rows along the gate's first covariate, then of their mean level. */
function inOrder(problem: Problem, found: ExpertsParameters): ExpertsParameters {
  const places = passOver(problem, found, "statistics").experts
    .map(({ gateTarget }) => Math.round(1e4 * (gateTarget[1] ?? 0) / gateTarget[0]));
  const order = tabulate(places.length, (j) => j)
    .sort((a, b) => places[a] - places[b] || found.coefficients[a][0] - found.coefficients[b][0]);
  return {
    coefficients: order.map((j) => found.coefficients[j]),
    gate: againstLast(order.map((j) => found.gate[j])),
    variances: order.map((j) => found.variances[j]),
  };
}

/** One row from each of equal stretches, at random so that it cannot fall in step with a pattern in the data. */
function sampleRows({ x, y, weights }: Observations): SavedExperts["sample"] {
  const size = Math.min(y.length, MOST_SAMPLED_ROWS, Math.ceil(MOST_SAMPLED_CELLS / x.length));
  const random = createRandom(0);
  const edge = (i: number): number => Math.floor(i * y.length / size);
  const rows = tabulate(size, (i) => edge(i) + random.integer(edge(i + 1) - edge(i)))
    .with(0, 0).with(-1, y.length - 1);
  const pick = (values: Float64Array): number[] => rows.map((row) => values[row]);
  return { x: x.map(pick), y: pick(y), weights: pick(weights) };
}

/** The parts of the document that describe one fitted model. */
function describe(observed: Observations, problem: Problem, winner: Run) {
  const { basis, gateBasis } = problem;
  const { findOutlier, findSpikes } = kindOf(problem);
  const found = inOrder(problem, winner.parameters);
  const { response, covariates } = observed;
  const scaled = {
    coefficients: found.coefficients.map((row) => toTerms(basis, row)),
    gate: found.gate.map((row) => toTerms(gateBasis, row)),
    variances: found.variances,
  };
  const model: ExpertsModel = {
    response,
    covariates,
    terms: basis.terms,
    gateTerms: gateBasis.terms,
    scaled,
  };
  const sums = passOver(problem, found, "statistics");
  const counts = sums.experts.map(({ gram }) => gram[0]);
  const groups = overlapGroups(problem, found, sums);
  const separated = new Set(groups).size > 1;
  const atMaximum = winner.status === "converged";
  const uncertainty = atMaximum ? uncertaintyOf(problem, found, model, separated) : null;
  const segments = segmentsOf(observed, problem, found.gate);
  return {
    warnings: [
      ...warn.aliasWarnings(problem, model),
      ...warn.outlierWarnings(observed, findOutlier(problem, found, counts)),
      ...warn.expertWarnings(model, findSpikes(problem, found, sums), counts),
      ...(atMaximum && !uncertainty ? [warn.NOT_IDENTIFIED] : []),
    ],
    parameters: inUnits(model),
    standardErrors: uncertainty?.standardErrors ?? null,
    shares: counts.map((count) => Math.min(count / problem.total, 1)),
    separated,
    changePoints: changePointsOf(model, segments, groups, uncertainty),
    segments,
    model,
  };
}

function refuse({ k, degree, problem: { design, y, total } }: Candidate, { start, starts }: Settings): never {
  const coefficients = k * design.length;
  const remedy = "Lower k or the degree";
  const reason = y.length <= coefficients
    ? `the data has ${countOf(y.length, "distinct row")} for ${
      countOf(coefficients, "coefficient")
    }. ${remedy}`
    : total <= coefficients
    ? `the weights sum to ${total}, and a weight counts rows. Scale them to sum to the number of rows`
    : start && starts === undefined
    ? "the start leaves an expert with fewer rows than coefficients. Give another start, or none"
    : `every start left an expert with fewer rows than its ${countOf(design.length, "coefficient")}. ` +
      `${remedy}, or look for a stray row that draws an expert to itself`;
  throw new RangeError(`Cannot fit ${countOf(k, "expert")} of degree ${degree}: ${reason}`);
}

/** The user's start, if there is one, as the search takes it. */
function givenStarts(
  observed: Observations,
  { start, k: [k], equalVariance }: Settings,
): ExpertsParameters[] {
  if (start === undefined) return [];
  const { problems: [{ basis, gateBasis }], covariates, response: { centre, scale } } = observed;
  checkStart(start, k, termNames(basis.terms, covariates), termNames(gateBasis.terms, covariates));
  const inverse = covariates.map((each) => ({ centre: -each.centre / each.scale, scale: 1 / each.scale }));
  const convert = (row: readonly number[], own: Basis) => fromTerms(own, substitute(row, own.terms, inverse));
  const scaled = start.coefficients.map((row) => row.map((b, c) => (c ? b : b - centre) / scale));
  const variances = start.variances.map((own) => equalVariance ? sum(start.variances) / k : own);
  return [{
    coefficients: scaled.map((row) => convert(row, basis)),
    gate: againstLast(start.gate.map((row) => convert(row, gateBasis))),
    variances: variances.map((own) => Math.max(own / scale ** 2, VARIANCE_FLOOR)),
  }];
}

export function* planExperts(data: Data, options: ExpertsOptions): Plan<ExpertsFit> {
  const settings = readSettings(options);
  const { criterion, equalVariance, seed } = settings;
  const observed = readObservations(data, settings);
  const given = givenStarts(observed, settings);
  const { total } = observed.problems[0];
  const shift = -total * Math.log(observed.response.scale);
  const candidates = settings.k.flatMap((k) =>
    observed.problems.map((problem) => new Candidate(problem, k, shift, settings, given))
  );
  const entrants = candidates.filter((each) => each.hasEnoughRows);
  const { table, chosen, cutShort } = yield* selectModel(entrants, criterion, total);
  if (!chosen) refuse(candidates[0], settings);

  const selection = table.map(({ entrant: { degree, search }, scores: { k, ...scores } }) => {
    return { k, degree, ...scores, converged: scores.converged && !search.cutShort };
  });
  const skipped = candidates.filter(({ search }) => !search.winner);
  const { entrant: best, scores: { logLikelihood, converged, parameterCount, bic, aic, icl } } = chosen;
  const winner = best.search.winner!;
  const { warnings, model, ...estimates } = describe(observed, best.problem, winner);
  return new ExpertsFit({
    format: FORMAT,
    kind: "experts",
    n: observed.n,
    logLikelihood,
    converged: converged && !cutShort,
    warnings: [
      ...observed.warnings,
      ...stoppingWarnings(cutShort ? "time-limit" : winner.status),
      ...warnings,
      ...(best.spikeSetAside ? [warn.SPIKE_SET_ASIDE] : []),
      ...warn.candidateWarnings(selection, skipped, selection[table.indexOf(chosen)], criterion),
    ],
    ...estimates,
    totalWeight: total,
    equalVariance,
    parameterCount,
    bic,
    aic,
    icl,
    criterion,
    selection,
    trace: winner.trace.map((value) => value + shift),
    search: { starts: best.starts + given.length, runs: sum(best.search.boards.map(({ tried }) => tried)) },
    seed,
    model,
    sample: sampleRows(observed),
  });
}
