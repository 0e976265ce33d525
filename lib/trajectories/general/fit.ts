// The plan of a general fit, and the saved document that it makes of the outcome.
import { informationCriteria } from "../../inference/criteria.ts";
import { FORMAT } from "../../inference/fit.ts";
import type { Plan } from "../../inference/plan.ts";
import { readOptions } from "../../schema/options.ts";
import { type Data, savedReading, toTable } from "../../table/mod.ts";
import { setting } from "../../table/wording.ts";
import { MODEL_OPTIONS, SAEM_OPTIONS } from "../options.ts";
import { tabulateShape } from "./curves/own.ts";
import { checkFit } from "./fitting/checks.ts";
import { type Estimated, planEstimate, planTests } from "./fitting/estimate.ts";
import { readProblem } from "./fitting/problem.ts";
import { GENERAL_OPTIONS } from "./options.ts";
import { covariateEffects, hypothesesOf, testOf } from "./result/covariates.ts";
import { GeneralTrajectoriesFit } from "./result/fit.ts";
import { type GeneralParameters, parametersOf, standardErrorsOf } from "./result/parameters.ts";
import type { TrajectoryCandidate } from "./result/saved.ts";
import type { Panel } from "./steps/design.ts";
import { Model } from "./steps/model.ts";

/** What scaling added to the log-likelihood of the first subjects. */
function logScale({ offsets, scaling: { outcomes } }: Panel, subjects: number): number {
  const logs = outcomes.map(({ scale }) => Math.log(scale));
  let total = 0;
  for (let run = 0; run < subjects * logs.length; run++) {
    total += (offsets[run + 1] - offsets[run]) * logs[run % logs.length];
  }
  return total;
}

function selectionOf(panel: Panel, { candidates, estimation }: Estimated): TrajectoryCandidate[] {
  const offset = logScale(panel, estimation.comparedOn);
  return candidates.map(({ form, design, logLikelihood, parameterCount, bic, finished }) => ({
    curve: panel.own?.name ?? form.curve,
    degrees: form.degrees || null,
    effects: design.effects,
    sources: design.constants.length > 1 ? form.sources : null,
    noise: design.noise,
    estimatesT0: design.freePivot,
    logLikelihood: logLikelihood - offset,
    parameterCount,
    bic: bic + 2 * offset,
    converged: finished,
  }));
}

function refuseBasicOptions(options: object): void {
  const [name] =
    Object.entries(options).find(([name, value]) =>
      value !== undefined && Object.hasOwn({ ...MODEL_OPTIONS, ...SAEM_OPTIONS }, name) &&
      !Object.hasOwn(GENERAL_OPTIONS, name)
    ) ?? [];
  if (name === undefined) return;
  throw new TypeError(
    `The option ${name} belongs to the basic model of pace and shift. Leave it out: ${
      setting("curve", "auto")
    } and the ` +
      "other general models find their own start and run length",
  );
}

export function* planGeneralTrajectories(data: Data, options: object): Plan<GeneralTrajectoriesFit> {
  refuseBasicOptions(options);
  const given = readOptions("fitTrajectories", GENERAL_OPTIONS, options);
  const problem = readProblem(toTable(data), given), { panel, request, columns, ids, cohort } = problem;
  const found = yield* planEstimate(panel, request, given.seed),
    { design, theta, directions, parameterCount } = found;
  const model = new Model(panel, design, theta), { shapes, curveSize } = model.layout;
  const hypotheses = hypothesesOf(model, columns);
  const statistics = hypotheses.length > 0
    ? yield* planTests(panel, found, hypotheses.map(({ held }) => held))
    : [];
  const timedOut = found.timedOut || statistics.includes(null);
  const { diagnostics, warnings } = checkFit(model, problem, { ...found, timedOut });
  const logLikelihood = found.logLikelihood - logScale(panel, panel.subjectCount),
    selection = selectionOf(panel, found);
  const measure = (): GeneralParameters => parametersOf(model, columns.y, request.p0);
  const tables = panel.own &&
    shapes.map((shape, k) => tabulateShape(shape, theta.subarray(k * curveSize, (k + 1) * curveSize)));
  return new GeneralTrajectoriesFit({
    format: FORMAT,
    kind: "trajectories",
    n: cohort.times.length,
    logLikelihood,
    converged: found.converged && !timedOut,
    warnings: [...problem.warnings, ...warnings],
    ...savedReading(data),
    parameters: measure(),
    standardErrors: standardErrorsOf(model, directions ?? [], measure),
    bic: informationCriteria(logLikelihood, parameterCount, panel.times.length).bic,
    parameterCount,
    curve: selection[0].curve,
    effects: design.effects,
    noise: design.noise,
    selection,
    covariateEffects: covariateEffects(model, columns, directions),
    covariateTests: hypotheses.map((hypothesis, h) => testOf(model, hypothesis, statistics[h])),
    ...columns,
    seed: given.seed,
    estimation: found.estimation,
    diagnostics,
    general: {
      scaling: panel.scaling,
      design: { ...design, tables },
      theta: Array.from(theta),
      serial: found.serial,
    },
    uncertainty: directions && { estimate: Array.from(theta), directions, degreesOfFreedom: null },
    subjects: { ids, ...cohort },
  });
}
