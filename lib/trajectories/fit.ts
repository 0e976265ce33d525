// The calls that fit, and the saved document that they make of the outcome.
import { checkModel } from "./fitting/model-check.ts";
import { planUncertainty } from "./fitting/uncertainty.ts";
import { thinIndices } from "../display/mod.ts";
import { informationCriteria } from "../inference/criteria.ts";
import { FORMAT } from "../inference/fit.ts";
import type { ParallelOptions } from "../inference/options.ts";
import { type Plan, runPlan } from "../inference/plan.ts";
import { runPlanAsync } from "../inference/pool.ts";
import { sum } from "../numeric/arrays.ts";
import { readOptions } from "../schema/options.ts";
import { type Data, savedReading } from "../table/mod.ts";
import { defaultSweeps, type SaemProblem } from "./fitting/chain.ts";
import { atBoundary, coordinateErrors, hasStepCurves, type PosteriorPoint } from "./fitting/newton.ts";
import { readProblem } from "./fitting/problem.ts";
import type { AcceptanceRates } from "./fitting/sampler.ts";
import { planSearch, type SearchOutcome } from "./fitting/search.ts";
import { fitWarnings, objections } from "./fitting/verdict.ts";
import { planGeneralTrajectories } from "./general/fit.ts";
import { type GeneralChoice, type GeneralTrajectoriesOptions, isGeneral } from "./general/options.ts";
import type { GeneralTrajectoriesFit } from "./general/result/fit.ts";
import { saemSettings, TRAJECTORIES_OPTIONS, type TrajectoriesOptions } from "./options.ts";
import { TrajectoriesFit } from "./result/fit.ts";
import type { SavedTrajectories, TrajectoriesDiagnostics, TrajectoriesTrace } from "./result/saved.ts";
import { ESTIMATED, type PerParameter, perParameter } from "./steps/model.ts";

const LABEL = "Fitting trajectories";
const TRACE_POINTS = 151;

function standardErrorsAt(problem: SaemProblem, point: PosteriorPoint): PerParameter<number | null> {
  const errors = coordinateErrors(point);
  const stuck: string[] = atBoundary(problem, point);
  return perParameter((name, i) =>
    errors && !stuck.includes(name) ? errors[i] * (name === "t0" ? 1 : Math.abs(point.estimates[name])) : null
  );
}

function diagnosticsOf({ settings }: SaemProblem, found: SearchOutcome): TrajectoriesDiagnostics {
  const { saem, polished, restarted, point: last } = found;
  const { sampler, recenter, burnIn, sweeps } = settings;
  const { runs, point, drift, chainSpread } = saem;
  const rate = (name: keyof AcceptanceRates): number =>
    sum(runs.map(({ acceptance }) => acceptance[name])) / runs.length;
  return {
    sampler,
    recenter,
    chains: runs.length,
    iterations: runs[0].trace.length - 1,
    burnIn,
    sweeps,
    acceptance: { t0: rate("t0"), v0: rate("v0"), logPace: rate("logPace"), shift: rate("shift") },
    drift,
    chainSpread,
    remainingGain: last.remainingGain,
    saemParameters: point.estimates,
    saemLogLikelihood: point.marginal.logLikelihood,
    polishSteps: polished?.steps ?? null,
    restarted,
  };
}

function traceOf({ saem: { runs } }: SearchOutcome): TrajectoriesTrace {
  const iterations = thinIndices(runs[0].trace.length, TRACE_POINTS);
  const chains = runs.map(({ trace }) => perParameter((name) => iterations.map((at) => trace[at][name])));
  return { iterations, chains };
}

function* planTrajectories(data: Data, options: TrajectoriesOptions): Plan<TrajectoriesFit> {
  const given = readOptions("fitTrajectories", TRAJECTORIES_OPTIONS, options);
  const deadline = Date.now() + 1000 * (given.timeLimit ?? Infinity);
  const labelled = readProblem(data, given);
  const { problem: model, ids, columns, curveTable, warnings } = labelled;
  const { cohort, prior, latentSd, visitCount } = model;
  const settings = saemSettings(given, ids.length, defaultSweeps(cohort, given.sampler));
  const problem = { ...model, settings };
  const found = yield* planSearch(problem, given.start === undefined, deadline);
  const point = found.point;
  const { logLikelihood, logPaces, shifts } = point.marginal;
  const uncertainty = found.timedOut ? null : yield* planUncertainty(problem, point, deadline);
  const converged = !found.timedOut && objections(problem, found).length === 0;
  const checked = converged && !hasStepCurves(point) ? checkModel(labelled, point.estimates) : null;
  return new TrajectoriesFit({
    format: FORMAT,
    kind: "trajectories",
    n: visitCount,
    logLikelihood,
    converged,
    warnings: [...warnings, ...fitWarnings(problem, found), ...checked?.warnings ?? []],
    ...savedReading(data),
    parameters: { p0: cohort.p0, ...point.estimates },
    standardErrors: standardErrorsAt(problem, point),
    bic: informationCriteria(logLikelihood, ESTIMATED.length, visitCount).bic,
    curve: curveTable ?? cohort.curve as SavedTrajectories["curve"],
    ...columns,
    prior,
    latentSd,
    seed: settings.seed,
    diagnostics: diagnosticsOf(problem, found),
    trace: traceOf(found),
    uncertainty: uncertainty ?? undefined,
    modelCheck: checked?.modelCheck,
    subjects: {
      ids,
      logPaces: Array.from(logPaces),
      shifts: Array.from(shifts),
      visitCounts: ids.map((_, i) => cohort.offsets[i + 1] - cohort.offsets[i]),
      times: Array.from(cohort.times),
      values: Array.from(cohort.values),
    },
  });
}

type AnyOptions = TrajectoriesOptions | GeneralTrajectoriesOptions;

function planEither(data: Data, options: AnyOptions): Plan<TrajectoriesFit | GeneralTrajectoriesFit> {
  return isGeneral(options)
    ? planGeneralTrajectories(data, options)
    : planTrajectories(data, options as TrajectoriesOptions);
}

/**
 * Learns the curve that subjects follow in a long table of visits, how they differ, and what covariates do to
 * that. `curve: "auto"` chooses the whole model, and no starting values are needed.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { fitTrajectories, readCsv } from "@latentkit/models";
 *
 * const boys = await readCsv("notebooks/data/oxboys.csv");
 * const fit = fitTrajectories(boys, { id: "Subject", time: "age", y: "height", curve: "auto" });
 * assert.ok(fit.parameters.sigma < 0.5);
 * assert.equal(Math.round(fit.predict({ Subject: ["1"], age: [1] }).prediction[0]!), 156);
 * ```
 */
export function fitTrajectories(
  data: Data,
  options: GeneralTrajectoriesOptions & GeneralChoice,
): GeneralTrajectoriesFit;
/**
 * Fits one mean trajectory to a long table of visits, and gives each subject their own pace and time shift
 * along it. The estimates come from MCMC-SAEM, finished by Newton steps on the exact marginal posterior.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { fitTrajectories } from "@latentkit/models";
 *
 * const visits = {
 *   child: ["a", "a", "a", "b", "b", "b", "c", "c", "c"],
 *   age: [4, 6, 8, 4, 6, 8, 4, 6, 8],
 *   height: [100, 113, 124, 108, 123, 140, 97, 106, 117],
 * };
 * const fit = fitTrajectories(visits, { id: "child", time: "age", y: "height" });
 * assert.equal(Math.round(fit.parameters.v0), 6);
 * assert.equal(Math.round(fit.predict({ child: ["b"], age: [10] }).prediction[0]!), 155);
 * ```
 */
export function fitTrajectories(data: Data, options: TrajectoriesOptions): TrajectoriesFit;
export function fitTrajectories(data: Data, options: AnyOptions): TrajectoriesFit | GeneralTrajectoriesFit {
  return runPlan(LABEL, planEither(data, options ?? {}), options ?? {});
}

/**
 * The general {@linkcode fitTrajectories} on workers. It gives the same result, and can be aborted.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { fitTrajectoriesAsync, readCsv } from "@latentkit/models";
 *
 * const sleep = await readCsv("notebooks/data/sleepstudy.csv");
 * const fit = await fitTrajectoriesAsync(sleep, { id: "Subject", time: "Days", y: "Reaction", effects: ["level"] });
 * assert.equal(fit.logLikelihood.toFixed(2), "-897.04");
 * ```
 */
export function fitTrajectoriesAsync(
  data: Data,
  options: GeneralTrajectoriesOptions & GeneralChoice & ParallelOptions,
): Promise<GeneralTrajectoriesFit>;
/**
 * {@linkcode fitTrajectories} with the chains and the quadrature on workers. It gives the same result, and
 * can be aborted. A curve of your own cannot be sent to a worker, so it runs in the calling thread.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { fitTrajectories, fitTrajectoriesAsync } from "@latentkit/models";
 *
 * const data = { id: [1, 1, 1, 2, 2, 2], time: [0, 1, 2, 0, 1, 2], y: [1, 2.1, 2.9, 3, 5.2, 6.9] };
 * const options = { id: "id", time: "time", y: "y" };
 * const fit = await fitTrajectoriesAsync(data, { ...options, workers: 2 });
 * assert.deepEqual(fit.parameters, fitTrajectories(data, options).parameters);
 * ```
 */
export function fitTrajectoriesAsync(
  data: Data,
  options: TrajectoriesOptions & ParallelOptions,
): Promise<TrajectoriesFit>;
export function fitTrajectoriesAsync(
  data: Data,
  options: AnyOptions & ParallelOptions,
): Promise<TrajectoriesFit | GeneralTrajectoriesFit> {
  return runPlanAsync(LABEL, planEither(data, options ?? {}), options ?? {});
}
