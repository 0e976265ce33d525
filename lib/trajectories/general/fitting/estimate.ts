// The whole estimation, as jobs: choose a model, add the covariates, refine it, and test them.
import { type Job, type JobContext, type Plan, runAll } from "../../../inference/plan.ts";
import { createRandom } from "../../../numeric/random.ts";
import { type Design, isExact, type Panel } from "../steps/design.ts";
import { Model } from "../steps/model.ts";
import { type SampledLikelihood, sampledLikelihood } from "../steps/sampling.ts";
import type { SerialLaw } from "../steps/serial.ts";
import type { Request } from "./candidates.ts";
import { type Climb, climb } from "./climb.ts";
import { Objective } from "./objective.ts";
import { firstSubjects } from "./panel.ts";
import { errorDirections, refineBySaem } from "./saem.ts";
import { type Candidate, searchModels } from "./search.ts";
import { fitSerialLaw } from "./serial.ts";

/** How a general fit was run, and the evidence behind `converged`. */
export interface Estimation {
  /** "exact" where every posterior is normal; otherwise whichever estimate had the higher sampled likelihood. */
  method: "exact" | "laplace" | "saem";
  /** What another step promises: of Laplace's likelihood or, where that has no clear peak, of SAEM. */
  remainingGain: number;
  /** Iterations of SAEM. */
  iterations: number;
  /** The Monte Carlo standard error of the log-likelihood. */
  monteCarloError: number;
  /** How many subjects the models were compared on. */
  comparedOn: number;
}

export interface Estimated {
  design: Design;
  theta: Float64Array;
  modes: Float64Array;
  /** Of the scaled data. */
  logLikelihood: number;
  parameterCount: number;
  directions: number[][] | null;
  serial: SerialLaw | null;
  /** Where the tests of the covariates start from, and what they are compared with. */
  laplace: { theta: Float64Array; modes: Float64Array; value: number };
  candidates: Omit<Candidate, "point">[];
  estimation: Estimation;
  converged: boolean;
  timedOut: boolean;
}

/** Models are compared on a sample of a large cohort: by then the choice is clear. */
const SEARCH_SAMPLE = { cells: 5000, subjects: 50 };
const TOLERANCE = 1e-3;
/** Half a unit of log-likelihood is one standard error in one direction. */
const SETTLED_GAIN = 0.5;
const MOST_STEPS = 100;
/** SAEM needs more iterations the further Laplace's likelihood is from the sampled one. */
const ITERATIONS = { burnIn: 2, averaged: 4, perUnitOfError: 0.5, mostExtra: 8 };
const LIKELIHOOD_GROUPS = 8;
/** Rough times, which decide whether workers pay and how much of a time limit the search may use. */
const SECONDS_A_CELL = { fit: 4e-4, test: 2e-5, firstPass: 3e-6 };

type Refined = Pick<Estimated, "theta" | "modes" | "logLikelihood" | "converged"> & {
  estimation: Omit<Estimation, "comparedOn">;
};

function refine(
  objective: Objective,
  { point, status, remainingGain }: Climb,
  directions: number[][] | null,
  seed: number,
  deadline: number,
): Refined {
  const { model } = objective, { theta, modes } = point;
  const sample = (at: { theta: Float64Array; modes: Float64Array }): SampledLikelihood | null => {
    model.set(at.theta);
    return sampledLikelihood(model, at.modes, LIKELIHOOD_GROUPS, createRandom(seed, 1), deadline);
  };
  const before = isExact(model.design) ? null : sample(point);
  const plain: Refined = {
    theta,
    modes,
    logLikelihood: (before ?? point).logLikelihood,
    converged: status === "converged" || remainingGain < SETTLED_GAIN,
    estimation: {
      method: isExact(model.design) ? "exact" : "laplace",
      remainingGain,
      iterations: 0,
      monteCarloError: before?.error ?? 0,
    },
  };
  if (!before || !directions) return plain;
  const error = plain.converged ? Math.abs(before.logLikelihood - point.logLikelihood) : Infinity;
  const extra = Math.min(ITERATIONS.mostExtra, Math.floor(ITERATIONS.perUnitOfError * error));
  const [burnIn, averaged] = [ITERATIONS.burnIn + extra, ITERATIONS.averaged + extra];
  const saem = refineBySaem(objective, point, directions, burnIn, averaged, createRandom(seed, 2), deadline);
  const after = sample(saem), iterations = burnIn + averaged;
  if (!after || after.logLikelihood < before.logLikelihood) {
    return { ...plain, estimation: { ...plain.estimation, iterations } };
  }
  return {
    theta: saem.theta,
    modes: saem.modes,
    logLikelihood: after.logLikelihood,
    // A gain on a peak of Laplace's likelihood needs no more proof. Otherwise SAEM's own gradient must have settled.
    converged: plain.converged || saem.remainingGain < SETTLED_GAIN,
    estimation: {
      method: "saem",
      remainingGain: plain.converged ? remainingGain : saem.remainingGain,
      iterations,
      monteCarloError: after.error,
    },
  };
}

function estimate(panel: Panel, request: Request, seed: number, context: JobContext): Estimated {
  const { deadline } = context, sample = firstSubjects(panel, SEARCH_SAMPLE.cells, SEARCH_SAMPLE.subjects);
  const reserve = 1000 * SECONDS_A_CELL.firstPass * (panel.times.length - sample.times.length);
  const candidates = searchModels(sample, request, seed, {
    deadline: deadline - reserve,
    report: (part) => context.report(0.7 * part),
  });
  const wasCutShort = Date.now() > deadline - reserve;
  const [chosen] = candidates, design = { ...chosen.design, covariateCount: panel.scaling.covariates.length };
  const model = new Model(panel, design), objective = new Objective(model);
  const theta = new Float64Array(model.layout.size);
  theta.set(chosen.point.theta);
  // One pass over all subjects is needed whatever the time, for a likelihood to report.
  const start = objective.at(theta, sample === panel ? chosen.point.modes : null, true);
  if (start.value === Infinity) {
    throw new RangeError("Cannot fit trajectories: the curve gives no number near some of the visits");
  }
  const climbed = climb(objective, start, { tolerance: TOLERANCE, deadline, mostSteps: MOST_STEPS }),
    { point } = climbed;
  context.report(0.8);
  const informed = objective.at(point.theta, point.modes, true, deadline);
  const directions = informed.value < Infinity ? errorDirections(objective, informed, deadline) : null;
  const refined = refine(objective, climbed, directions, seed, deadline);
  model.set(refined.theta);
  const serial = request.serial && Date.now() < deadline ? fitSerialLaw(model, refined.modes) : null;
  return {
    ...refined,
    design,
    parameterCount: objective.parameterCount,
    directions,
    serial,
    laplace: { theta: point.theta, modes: point.modes, value: point.value },
    candidates: candidates.map(({ point: _, ...rest }) => rest),
    estimation: { ...refined.estimation, comparedOn: sample.subjectCount },
    timedOut: wasCutShort || Date.now() > deadline,
  };
}

export const generalEstimateJob: Job<Panel, { request: Request; seed: number }, Estimated> = {
  name: "generalEstimateJob",
  run: (panel, { request, seed }, context) => estimate(panel, request, seed, context),
};

type LaplaceFit = Estimated["laplace"];

/** The best fit near `from` with some parameters held at 0. Null if time runs out. */
export const covariateTestJob: Job<
  { panel: Panel; design: Design },
  { held: number[]; from: LaplaceFit },
  LaplaceFit | null
> = {
  name: "covariateTestJob",
  run({ panel, design }, { held, from }, { deadline }) {
    const objective = new Objective(new Model(panel, design), held);
    const start = objective.at(
      from.theta.map((each, p) => held.includes(p) ? 0 : each),
      from.modes,
      true,
      deadline,
    );
    if (start.value === Infinity) return null;
    const { point: { theta, modes, value }, status } = climb(objective, start, {
      tolerance: TOLERANCE,
      mostSteps: MOST_STEPS,
      deadline,
    });
    return status === "time-limit" ? null : { theta, modes, value };
  },
};

export function* planEstimate(panel: Panel, request: Request, seed: number): Plan<Estimated> {
  const options = {
    seconds: SECONDS_A_CELL.fit * panel.times.length,
    share: 0.85,
    local: panel.own !== undefined,
  };
  return (yield* runAll(generalEstimateJob, panel, [{ request, seed }], options))[0];
}

/** For each list of parameters, twice the Laplace log-likelihood that is lost when they are held at 0. */
export function* planTests(
  panel: Panel,
  { design, laplace }: Estimated,
  tests: number[][],
): Plan<(number | null)[]> {
  const shared = { panel, design };
  const refit = (items: { held: number[]; from: LaplaceFit }[]): Plan<(LaplaceFit | null)[]> =>
    runAll(covariateTestJob, shared, items, {
      seconds: SECONDS_A_CELL.test * panel.times.length * items.length,
      share: 0.6,
      local: panel.own !== undefined,
    });
  const fits = yield* refit(tests.map((held) => ({ held, from: laplace })));
  // Zeroing one large effect can land far from the restricted maximum, which would overstate the evidence.
  // So each test climbs from below too: from the fit that holds even more at 0.
  const again = tests.flatMap((held, test) => {
    const from = fits[
      tests.findIndex((more) => more.length > held.length && held.every((p) => more.includes(p)))
    ];
    return from ? [{ test, held, from }] : [];
  });
  (yield* refit(again)).forEach((fit, i) => {
    const { test } = again[i];
    if (!fit || fit.value < (fits[test]?.value ?? Infinity)) fits[test] = fit;
  });
  return fits.map((fit) => fit && Math.max(0, 2 * (fit.value - laplace.value)));
}
