// The usual fit, under a softmax gate: search every candidate model, and choose one.
import { informationCriteria } from "../../inference/criteria.ts";
import type { Plan } from "../../inference/plan.ts";
import { selectModel } from "../../inference/selection.ts";
import { kindOf, passOver } from "../kinds/mod.ts";
import { confineDegrees } from "../kinds/student.ts";
import { dot, sum, tabulate } from "../../numeric/arrays.ts";
import { countOf } from "../../table/wording.ts";
import { type Basis, fromTerms, substitute, termNames, toTerms } from "./basis.ts";
import { changePointsOf, segmentsOf } from "../result/change-points.ts";
import { lastBelow } from "./chain.ts";
import type { Run } from "./climb.ts";
import { gateProfile } from "./gate-profile.ts";
import { againstLast } from "./memberships.ts";
import { checkStart, type Settings } from "../options.ts";
import type { Observations } from "./observations.ts";
import { isChain, type Problem, VARIANCE_FLOOR } from "./problem.ts";
import { parabola, type RawProfile } from "./profiles.ts";
import type { ChangePoint, ExpertsModel } from "../result/saved.ts";
import { Candidate } from "./search.ts";
import { modelOf, type Solution } from "./solution.ts";
import { overlapGroups, roughPrecisions, waldErrorsOf } from "./standard-errors.ts";
import type { ExpertsParameters } from "../steps/experts.ts";
import * as warn from "./warnings.ts";

/** Where the log-odds at a boundary have a smaller standard error, its profile is a parabola. */
const WELL_KNOWN = 0.12;

/** Experts in order of the mean of their rows along the gate's first covariate, then of their mean level. */
function inOrder(problem: Problem, found: ExpertsParameters): ExpertsParameters {
  const places = passOver(problem, found, "statistics").experts
    .map(({ gateTarget }) => Math.round(1e4 * (gateTarget[1] ?? 0) / gateTarget[0]));
  const order = tabulate(places.length, (j) => j)
    .sort((a, b) => places[a] - places[b] || found.coefficients[a][0] - found.coefficients[b][0]);
  return {
    ...found,
    coefficients: order.map((j) => found.coefficients[j]),
    gate: againstLast(order.map((j) => found.gate[j])),
    variances: order.map((j) => found.variances[j]),
  };
}

function profilesOf(
  problem: Problem,
  found: ExpertsParameters,
  { covariates, gateTerms, scaled }: ExpertsModel,
  changePoints: ChangePoint[],
  inflation: number,
  deadline: number,
): RawProfile[] {
  const { centre, scale } = covariates[gateTerms.covariates[0]];
  const places = changePoints.map(({ at }) => (at - centre) / scale);
  const edges = [0, ...places.map((at) => lastBelow(problem.axes[0], at) + 1), problem.y.length];
  return changePoints.map(({ from, to, standardError }, j) => {
    const at = places[j];
    const contrast = scaled.gate[to - 1].map((value, power) => value - scaled.gate[from - 1][power]);
    const steepness = Math.abs(dot(contrast, contrast.map((_, power) => power && power * at ** (power - 1))));
    const error = (standardError ?? Infinity) / scale;
    if (error * steepness < WELL_KNOWN) return parabola(at, error, inflation);
    // In a chain no expert comes back, so all its rows bear on its boundaries.
    const [first, last] = isChain(problem) ? [0, problem.y.length] : [edges[j], edges[j + 2]];
    return gateProfile(
      problem,
      found,
      { from: from - 1, to: to - 1, at, steepness, error, first, last },
      inflation,
      deadline,
    );
  });
}

/** The parts of the solution that describe one fitted model. */
function describe(observed: Observations, { problem, problems }: Candidate, winner: Run, deadline: number) {
  // Once time is up, what a sample can tell is not asked of all the rows.
  const glimpsed = Date.now() > deadline && winner.status !== "converged" ? problems[0] : problem;
  const { basis, gateBasis } = problem;
  const { findOutlier, findSpikes } = kindOf(problem);
  const found = inOrder(glimpsed, winner.parameters);
  const model = modelOf(observed, problem, {
    ...found,
    coefficients: found.coefficients.map((row) => toTerms(basis, row)),
    gate: found.gate.map((row) => toTerms(gateBasis, row)),
  });
  const sums = passOver(problem, found, "statistics");
  const counts = sums.experts.map(({ count }) => count);
  const groups = overlapGroups(glimpsed, found, sums);
  const separated = new Set(groups).size > 1;
  const atMaximum = winner.status === "converged";
  const uncertainty = atMaximum ? waldErrorsOf(problem, found, model, separated) : null;
  const segments = segmentsOf(observed, problem, found.gate);
  const changePoints = changePointsOf(model, segments, groups, uncertainty);
  return {
    ...{ problem, model, counts, separated, segments, changePoints },
    warnings: [
      ...warn.aliasWarnings(problem, model),
      ...warn.expertWarnings(model, findSpikes(problem, found, sums), counts),
      ...(atMaximum && !uncertainty ? [warn.NOT_IDENTIFIED] : []),
    ],
    logLikelihood: sums.logLikelihood + observed.shift,
    outlier: findOutlier?.(problem, found, counts) ?? -1,
    standardErrors: uncertainty?.standardErrors ?? null,
    precisions: uncertainty?.precisions ?? roughPrecisions(problem, found),
    profiles: (inflation: number) => profilesOf(problem, found, model, changePoints, inflation, deadline),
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
  { start, equalVariance }: Settings,
): ExpertsParameters[] {
  if (start === undefined) return [];
  const { problems: [{ basis, gateBasis }], columns: { covariates, response: { centre, scale } }, ks: [k] } =
    observed;
  const { link, degrees } = kindOf(observed.problems[0]);
  checkStart(start, k, termNames(basis.terms, covariates), termNames(gateBasis.terms, covariates));
  const inverse = covariates.map((each) => ({ centre: -each.centre / each.scale, scale: 1 / each.scale }));
  const convert = (row: readonly number[], own: Basis) => fromTerms(own, substitute(row, own.terms, inverse));
  const scaled = start.coefficients.map((row) => row.map((b, c) => (c ? b : b - centre) / scale));
  const variances = start.variances.map((own) => equalVariance ? sum(start.variances) / k : own);
  return [{
    coefficients: scaled.map((row) => convert(row, basis)),
    gate: againstLast(start.gate.map((row) => convert(row, gateBasis))),
    variances: variances.map((own) => link ? 1 : Math.max(own / scale ** 2, VARIANCE_FLOOR)),
    ...degrees && { degreesOfFreedom: confineDegrees(start.degreesOfFreedom ?? degrees.first) },
  }];
}

export function* solveGated(observed: Observations, settings: Settings, deadline: number): Plan<Solution> {
  const { criterion } = settings;
  const given = givenStarts(observed, settings);
  const candidates = observed.ks.flatMap((k) =>
    observed.problems.map((problem) => new Candidate(problem, k, observed.shift, settings, given, deadline))
  );
  const entrants = candidates.filter((each) => each.hasEnoughRows);
  const { table, chosen, cutShort } = yield* selectModel(entrants, criterion, observed.problems[0].total);
  if (!chosen) refuse(candidates[0], settings);

  const selection = table.map(({ entrant: { degree, search }, scores: { k, ...scores } }) => {
    return { k, degree, ...scores, converged: scores.converged && !search.cutShort };
  });
  const skipped = settings.k === "auto" ? [] : candidates.filter(({ search }) => !search.winner);
  const best = chosen.entrant;
  const winner = best.search.winner!;
  const row = selection[table.indexOf(chosen)];
  const { logLikelihood, ...described } = describe(observed, best, winner, deadline);
  if (winner.estimated) {
    const entropy = (row.icl - row.bic) / 2;
    Object.assign(
      row,
      { logLikelihood },
      informationCriteria(logLikelihood, row.parameterCount, best.problem.total, entropy),
    );
  }
  return {
    ...described,
    warnings: [
      ...described.warnings,
      ...(best.spikeSetAside ? [warn.SPIKE_SET_ASIDE] : []),
      ...warn.candidateWarnings(selection, skipped, row, criterion),
    ],
    status: cutShort ? "time-limit" : winner.status,
    chosen: row,
    selection,
    trace: winner.trace,
    search: { starts: best.starts + given.length, runs: sum(best.search.boards.map(({ tried }) => tried)) },
  };
}
