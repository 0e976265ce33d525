// The whole fit: search every candidate model, choose one, and write its document.
import { FORMAT } from "../../inference/fit.ts";
import { type Plan, together } from "../../inference/plan.ts";
import { chooseCandidate, informationCriteria } from "../../inference/criteria.ts";
import { stoppingWarnings } from "../../inference/warnings.ts";
import { expertsPass } from "../../kernels/experts.ts";
import { dot, sum, tabulate } from "../../numeric/arrays.ts";
import { createRandom } from "../../numeric/random.ts";
import { LOG_TWO_PI } from "../../numeric/special.ts";
import type { Data } from "../../table/mod.ts";
import { countOf } from "../../table/wording.ts";
import { termNames } from "./basis.ts";
import { changePointsOf, segmentsOf } from "../result/change-points.ts";
import type { Run } from "./climb.ts";
import { againstLast } from "./memberships.ts";
import { checkOptions, checkStart, type ExpertsOptions, type Settings } from "../options.ts";
import { type Design, fromUnits, prepare, type Prepared, toScaled } from "./prepare.ts";
import { parameterCount, type Problem } from "./problem.ts";
import { ExpertsFit } from "../result/fit.ts";
import { type ExpertsCandidate, type ExpertsModel, inUnits, type SavedExperts } from "../result/saved.ts";
import { type Found, searchFor } from "./search.ts";
import { overlapGroups } from "./separation.ts";
import { findOutlier, findSpikes } from "./spikes.ts";
import { uncertaintyOf } from "./standard-errors.ts";
import type { ExpertsParameters } from "../steps/experts.ts";
import {
  aliasWarnings,
  expertWarnings,
  NOT_IDENTIFIED,
  outlierWarnings,
  selectionWarnings,
  SPIKE_SET_ASIDE,
} from "./warnings.ts";

interface Attempt {
  k: number;
  degree: number;
  design: Design;
}

const MOST_SAMPLED_ROWS = 1000;
const MOST_SAMPLED_CELLS = 20_000;

/** The entropy of the memberships is the log-likelihood less Q, and one pass gives both. */
function entropyOf(problem: Problem, parameters: ExpertsParameters): number {
  const { logLikelihood, gateNormalizer, experts } = expertsPass(problem, parameters, "statistics");
  const expected = experts.map(({ gram, gateTarget }, j) => {
    const variance = parameters.variances[j];
    return dot(parameters.gate[j], gateTarget) -
      (gram[0] * (LOG_TWO_PI + Math.log(variance)) + gram.at(-1)! / variance) / 2;
  });
  return Math.max(logLikelihood - (sum(expected) - gateNormalizer), 0);
}

/** What scaling the response took off the log-likelihood. */
function logJacobian({ response }: Prepared, { total }: Problem): number {
  return -total * Math.log(response.scale);
}

function score(
  prepared: Prepared,
  { k, degree, design: { problem } }: Attempt,
  found: Found,
): ExpertsCandidate {
  const winner = found.winner!;
  const logLikelihood = winner.logLikelihood + logJacobian(prepared, problem);
  const count = parameterCount(problem, k);
  return {
    k,
    degree,
    logLikelihood,
    parameterCount: count,
    ...informationCriteria(logLikelihood, count, problem.total, entropyOf(problem, winner.parameters)),
    converged: winner.status === "converged" && !found.cutShort,
    degenerate: winner.degenerate,
  };
}

/** Experts in order of the mean of their rows along the gate's first covariate, then of their mean level. */
function inOrder(problem: Problem, found: ExpertsParameters): ExpertsParameters {
  const places = expertsPass(problem, found, "statistics").experts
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
function sampleRows({ x, y, weights }: Prepared): SavedExperts["sample"] {
  const size = Math.min(y.length, MOST_SAMPLED_ROWS, Math.ceil(MOST_SAMPLED_CELLS / x.length));
  const random = createRandom(0);
  const edge = (i: number): number => Math.floor(i * y.length / size);
  const rows = tabulate(size, (i) => edge(i) + random.integer(edge(i + 1) - edge(i)))
    .with(0, 0).with(-1, y.length - 1);
  const pick = (values: Float64Array): number[] => rows.map((row) => values[row]);
  return { x: x.map(pick), y: pick(y), weights: pick(weights) };
}

/** The parts of the document that describe one fitted model. */
function describe(prepared: Prepared, design: Design, winner: Run) {
  const { problem, basis, gateBasis } = design;
  const found = inOrder(problem, winner.parameters);
  const { response, covariates } = prepared;
  const scaled = toScaled(design, found);
  const model: ExpertsModel = {
    response,
    covariates,
    terms: basis.terms,
    gateTerms: gateBasis.terms,
    scaled,
  };
  const sums = expertsPass(problem, found, "statistics");
  const counts = sums.experts.map(({ gram }) => gram[0]);
  const groups = overlapGroups(problem, found, sums);
  const separated = new Set(groups).size > 1;
  const atMaximum = winner.status === "converged";
  const uncertainty = atMaximum ? uncertaintyOf(design, found, model, separated) : null;
  const segments = segmentsOf(prepared, design, found.gate);
  return {
    warnings: [
      ...aliasWarnings(design, model),
      ...outlierWarnings(prepared, findOutlier(problem, found, counts)),
      ...expertWarnings(model, findSpikes(problem, found, sums), counts),
      ...(atMaximum && !uncertainty ? [NOT_IDENTIFIED] : []),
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

function hasRowsFor({ k, design: { problem } }: Attempt): boolean {
  const coefficients = k * problem.design.length;
  return problem.y.length > coefficients && problem.total > coefficients;
}

function refuse(attempt: Attempt, settings: Settings, started: boolean): never {
  const { k, design: { problem: { design, y, total } } } = attempt;
  const coefficients = k * design.length;
  const remedy = "Lower k or the degree";
  const reason = y.length <= coefficients
    ? `the data has ${countOf(y.length, "distinct row")} for ${
      countOf(coefficients, "coefficient")
    }. ${remedy}`
    : total <= coefficients
    ? `the weights sum to ${total}, and a weight counts rows. Scale them to sum to the number of rows`
    : started && settings.search.starts === undefined
    ? "the start leaves an expert with fewer rows than coefficients. Give another start, or none"
    : `every start left an expert with fewer rows than its ${
      countOf(design.length, "coefficient")
    }. ${remedy}, or look for a stray row that draws an expert to itself`;
  throw new RangeError(`Cannot fit ${countOf(k, "expert")} of degree ${attempt.degree}: ${reason}`);
}

export function* planExperts(data: Data, options: ExpertsOptions): Plan<ExpertsFit> {
  const settings = checkOptions(options);
  const prepared = prepare(data, options, settings);
  const attempts: Attempt[] = settings.ks.flatMap((k) => {
    return settings.degrees.map((degree, d) => ({ k, degree, design: prepared.designs[d] }));
  });
  const [first] = attempts;
  if (options.start !== undefined) {
    const names = [first.design.basis, first.design.gateBasis].map(({ terms }) =>
      termNames(terms, prepared.covariates)
    );
    checkStart(options.start, first.k, names[0], names[1]);
  }
  const start = options.start && fromUnits(prepared, first.design, options.start);
  const feasible = attempts.filter(hasRowsFor);
  const results = yield* together(
    feasible.map(({ k, design }) => searchFor(design.problem, k, { ...settings.search, start })),
  );
  const fitted = feasible.map((attempt, i) => ({ attempt, found: results[i] })).filter(({ found }) =>
    found.winner
  );
  if (fitted.length === 0) refuse(first, settings, start !== undefined);

  const selection = fitted.map(({ attempt, found }) => score(prepared, attempt, found));
  const chosen = chooseCandidate(selection, settings.criterion);
  const { attempt: { design }, found } = fitted[selection.indexOf(chosen)];
  const winner = found.winner!;
  const { warnings, model, ...estimates } = describe(prepared, design, winner);
  const skipped = attempts.filter((attempt) => !fitted.some((each) => each.attempt === attempt));
  const cutShort = results.some((result) => result.cutShort);
  const shift = logJacobian(prepared, design.problem);
  return new ExpertsFit({
    format: FORMAT,
    kind: "experts",
    n: prepared.n,
    logLikelihood: chosen.logLikelihood,
    converged: chosen.converged && !cutShort,
    warnings: [
      ...prepared.warnings,
      ...stoppingWarnings(cutShort ? "time-limit" : winner.status),
      ...warnings,
      ...(found.spikeSetAside ? [SPIKE_SET_ASIDE] : []),
      ...selectionWarnings(selection, skipped, chosen, settings.criterion),
    ],
    ...estimates,
    totalWeight: design.problem.total,
    equalVariance: settings.equalVariance,
    parameterCount: chosen.parameterCount,
    bic: chosen.bic,
    aic: chosen.aic,
    icl: chosen.icl,
    criterion: settings.criterion,
    selection,
    trace: winner.trace.map((value) => value + shift),
    search: { starts: found.starts, runs: found.runs },
    seed: settings.seed,
    model,
    sample: sampleRows(prepared),
  });
}
