// The whole fit: solve the problem in the way that the options ask for, check the result, and write its document.
import { FORMAT } from "../../inference/fit.ts";
import type { Plan } from "../../inference/plan.ts";
import { stoppingWarnings } from "../../inference/warnings.ts";
import { tabulate } from "../../numeric/arrays.ts";
import { createRandom } from "../../numeric/random.ts";
import { type Data, savedReading } from "../../table/mod.ts";
import { kindOf } from "../kinds/mod.ts";
import { type ExpertsOptions, readSettings } from "../options.ts";
import { ExpertsFit } from "../result/fit.ts";
import { inUnits, type SavedExperts } from "../result/saved.ts";
import { checkFit } from "./checks.ts";
import { solveGated } from "./gated.ts";
import { coefficientIntervals, uncertaintyOfExperts } from "./intervals.ts";
import { solveJoined } from "./joined.ts";
import { type Observations, readObservations } from "./observations.ts";
import { withIntervals } from "./profiles.ts";
import { solveSeries } from "./series.ts";
import { outlierWarnings } from "./warnings.ts";

/** Enough to chart and to simulate from, in a saved fit of modest size. */
const MOST_SAMPLED_ROWS = 1000;
const MOST_SAMPLED_CELLS = 20_000;

/** One row from each of equal stretches, at random so that it cannot fall in step with a pattern in the data. */
function sampleRows({ x, y, weights, sizes }: Observations): SavedExperts["sample"] {
  const size = Math.min(y.length, MOST_SAMPLED_ROWS, Math.ceil(MOST_SAMPLED_CELLS / x.length));
  const random = createRandom(0);
  const edge = (i: number): number => Math.floor(i * y.length / size);
  const rows = tabulate(size, (i) => edge(i) + random.integer(edge(i + 1) - edge(i)))
    .with(0, 0).with(-1, y.length - 1);
  const pick = (values: Float64Array): number[] => rows.map((row) => values[row]);
  return { x: x.map(pick), y: pick(y), weights: pick(weights), sizes: sizes && pick(sizes) };
}

export function* planExperts(data: Data, options: ExpertsOptions): Plan<ExpertsFit> {
  const settings = readSettings(options);
  const deadline = Date.now() + 1000 * (settings.timeLimit ?? Infinity);
  const observed = readObservations(data, settings);
  const solution = settings.joined
    ? solveJoined(observed, settings, deadline)
    : observed.isSeries
    ? solveSeries(observed, deadline)
    : yield* solveGated(observed, settings, deadline);
  const { problem, model, counts, status, standardErrors, separated, segments, selection, search } = solution;
  const { logLikelihood, parameterCount, bic, aic, icl } = solution.chosen;
  const { diagnostics, correlation, warnings: doubts } = checkFit(observed, solution, settings);
  const inflation = (1 + correlation) / (1 - correlation);
  const [axis] = model.gateTerms.covariates;
  const profiles = solution.changePoints.length > 0 ? solution.profiles(inflation) : [];
  const uncertainty = uncertaintyOfExperts(solution, inflation);
  const parameters = inUnits(model);
  // A criterion that is fooled by correlated noise only does worse with a larger k, and an unfinished fit misfits anyway.
  const isFooled = doubts.some(({ code }) => code === "autocorrelated");
  const ending = profiles.length > 0 && !observed.isSeries && Date.now() > deadline ? "time-limit" : status;
  return new ExpertsFit({
    format: FORMAT,
    kind: "experts",
    n: observed.n,
    logLikelihood,
    converged: ending === "converged",
    warnings: [
      ...observed.warnings,
      ...stoppingWarnings(ending),
      ...outlierWarnings(observed, solution.outlier),
      ...solution.warnings.filter(({ code }) => !isFooled || code !== "largest-k"),
      ...ending === "time-limit" ? [] : doubts,
    ],
    parameters,
    family: problem.kind,
    standardErrors,
    intervals: coefficientIntervals(model, uncertainty, standardErrors),
    shares: counts.map((count) => Math.min(count / problem.total, 1)),
    separated,
    joined: settings.joined,
    ...withIntervals(
      solution.changePoints,
      profiles,
      model.covariates[axis ?? 0],
      observed.x[axis ?? 0],
      inflation,
    ),
    segments,
    correlation,
    totalWeight: problem.total,
    equalVariance: problem.equalVariance && !kindOf(problem).link,
    parameterCount,
    bic,
    aic,
    icl,
    criterion: settings.criterion,
    selection,
    trace: solution.trace.map((value) => value + observed.shift),
    search,
    seed: settings.seed,
    model,
    uncertainty,
    diagnostics,
    sample: sampleRows(observed),
    ...savedReading(data),
  });
}
