// The regression of the response: compare the candidates, fit the best, and describe it in the data's units.
import { thinIndices } from "../../display/mod.ts";
import type { Warning } from "../../inference/fit.ts";
import { type Plan, runAll } from "../../inference/plan.ts";
import { TIME_LIMIT_WARNING } from "../../inference/warnings.ts";
import { groupBy, moments, sum, tabulate } from "../../numeric/arrays.ts";
import { quoteList } from "../../table/wording.ts";
import type { ResponseSettings } from "../options.ts";
import type { CorregCandidate, JointModel, SavedCorreg } from "../result/saved-response.ts";
import type { LinearEquation, SubRegression } from "../result/saved-structure.ts";
import { describeUncertainty, slopeUncertainty, varianceShares } from "./bands.ts";
import { checkResiduals } from "./checks.ts";
import { type CovariateModel, describeSubRegressions } from "./covariate-model.ts";
import { type Candidate, isLower, isWide, type Method, planCrossValidation } from "./cross-validation.ts";
import { type Design, meanProduct, residualsOf, rowsThatCount, toEquation } from "./design.ts";
import { type Estimate, estimateJob, plainLeastSquares } from "./estimate.ts";
import { makeFolds } from "./folds.ts";
import { hurriedRidge } from "./hurried.ts";
import { PENALTIES, type Penalty } from "./penalties.ts";
import { type DirectEstimator, type Estimator, ESTIMATORS, Regressions } from "./regressions.ts";
import { normalLogLikelihood } from "./relations.ts";

const MOST_SAMPLED = 1000;

/** A residual with a smaller share of the response's variance is rounding error. */
const LEAST_RESIDUAL = 1e-20;

/** Measurements do not agree to six digits, so with less left than this the response was computed. */
const EXACT_FIT = 1e-12;

/** Below this R², leaving an explained column out loses most of what it knows. */
const WEAK_RELATION = 0.5;

const bestOf = (candidates: readonly Candidate[]): Candidate =>
  candidates.reduce((best, candidate) => isLower(candidate.error, best.error) ? candidate : best);

/**
 * Filling gaps has already drawn on the structure, so an estimator that draws on it again must lead the first,
 * complete one by the standard error of their difference.
 */
function clearBestOf(leaders: readonly Candidate[], folds: number): Candidate {
  const [first, best] = [leaders[0], bestOf(leaders)];
  if (best === first) return first;
  const { mean, variance } = moments(first.foldErrors!.map((error, i) => error - best.foldErrors![i]));
  return mean > Math.sqrt(variance / (folds - 1)) ? best : first;
}

interface Choice {
  candidates: Candidate[];
  /** Each estimator's best candidate, with its estimate. */
  leaders: Candidate[];
  estimates: Estimate[];
  chosen: Candidate;
  plain: ReturnType<typeof plainLeastSquares> | null;
}

/** Null if the time ran out on a large table. */
function* planChoice(
  design: Design,
  regressions: Regressions,
  methods: readonly Method[],
  validated: boolean,
  { folds, repeats, seed }: ResponseSettings,
): Plan<Choice | null> {
  const { correlations: covariances, total: n, n: rowCount, columns, weights, deadline: cutOff } = design;
  const problem = { covariances, n, rowCount, structure: regressions.structure, cutOff };
  const candidates = validated
    ? yield* planCrossValidation(
      problem,
      methods,
      makeFolds(columns, folds, repeats, seed, weights, cutOff),
      folds,
    )
    : methods.map((each) => ({ ...each, strength: 0, residualStrength: 0, error: NaN, standardError: NaN }));
  if (Date.now() > cutOff) return null;
  const leaders = [...groupBy(candidates, ({ estimator }) => estimator).values()].map(bestOf);
  const estimates = yield* runAll(estimateJob, problem, leaders, {
    seconds: 2e-9 * columns.length ** 3,
    share: 1,
  });
  const chosen = design.law ? clearBestOf(leaders, folds) : bestOf(leaders);
  const { estimator, penalty } = chosen;
  const plain = penalty === "none" && (estimator === "complete" || estimator === "explanatory")
    ? plainLeastSquares(design, regressions, estimator)
    : null;
  if (plain) estimates[leaders.indexOf(chosen)].coefficients = plain.coefficients;
  return Date.now() > cutOff ? null : { candidates, leaders, estimates, chosen, plain };
}

function hurriedChoice(design: Design): Choice {
  const { candidate, coefficients } = hurriedRidge(design);
  const estimates = [{ coefficients, constrained: null, status: "time-limit" as const }];
  return { candidates: [candidate], leaders: [candidate], estimates, chosen: candidate, plain: null };
}

export function* planResponseModel(
  { design, regressions: { structure }, saved }: CovariateModel,
  settings: ResponseSettings,
): Plan<SavedCorreg> {
  const { total: n } = design;
  const regressions = new Regressions(design.correlations, n, structure, design.deadline);
  const { response } = regressions;
  const { folds, repeats, lassoShare } = settings;
  const { methods, validated, warnings } = chooseMethods(regressions, rowsThatCount(design), settings);
  const choice = yield* planChoice(design, regressions, methods, validated, settings);
  const { candidates, leaders, estimates, chosen, plain } = choice ?? hurriedChoice(design);
  const estimate = estimates[leaders.indexOf(chosen)];
  const { estimator, penalty } = chosen;

  const everyColumn = tabulate(response, (j) => j);
  const [mean, scale] = [design.means[response], design.scales[response]];
  const residuals = residualsOf(design, response, everyColumn, estimate.coefficients);
  const left = meanProduct(design, residuals, residuals);
  const variance = Math.max(left, LEAST_RESIDUAL) * scale ** 2;
  const logLikelihood = normalLogLikelihood(n, variance);
  const degreesOfFreedom = plain?.degreesOfFreedom ?? (Number.isNaN(chosen.error) ? n - 1 - response : n - 1);
  // Without folds: the unbiased variance, widened by the mean leverage.
  const error = Number.isNaN(chosen.error)
    ? variance * (2 * n - degreesOfFreedom) / degreesOfFreedom
    : Math.max(variance, chosen.error * scale ** 2);
  // Tuning makes the least error too low: by about its standard error where columns are as many as rows.
  const flattery = penalty === "none" ? 0 : chosen.standardError * Math.sqrt(Math.min(response / n, 2));
  const doubt = choice && slopeUncertainty(design, {
    inside: variance / scale ** 2,
    outside: error / scale ** 2 + flattery,
    degreesOfFreedom,
    plainColumns: plain && regressions.columnsOf(estimator as DirectEstimator),
  });
  const shares = doubt &&
    varianceShares(design, estimate.coefficients, residuals, doubt.noise, doubt.directions);
  const checks = checkResiduals(
    design,
    estimate.coefficients,
    residuals,
    shares?.ofRows ?? null,
    left < EXACT_FIT,
  );
  const shown = thinIndices(design.n, MOST_SAMPLED);
  const equationOf = ({ coefficients }: Estimate): LinearEquation =>
    toEquation(design, response, everyColumn, coefficients);
  const observed = design.columns[response];
  const status = candidates.length < methods.length || !doubt ? "time-limit" : estimate.status;
  const weak = settings.estimator === "explanatory" ? weakRelationWarnings(saved.subRegressions) : [];
  return {
    ...saved,
    logLikelihood,
    converged: saved.converged && status === "converged",
    warnings: [
      ...new Set([
        ...saved.warnings,
        ...warnings,
        ...fitWarnings(status, left),
        ...weak,
        ...checks.warnings,
      ]),
    ],
    parameters: { ...equationOf(estimate), ...saved.parameters, variance },
    y: design.responseName!,
    estimator,
    penalty,
    lassoShare,
    rSquared: 1 - left,
    selection: candidates.map((candidate) => describeCandidate(candidate, scale)),
    crossValidation: { folds, repeats, structureOutsideFolds: saved.search !== null },
    estimates: leaders.map(({ estimator, penalty }, i) => ({
      estimator,
      penalty,
      ...equationOf(estimates[i]),
    })),
    standardErrors: plain?.standardErrors ?? null,
    jointModel: describeJointModel(design, regressions, estimate, logLikelihood),
    predictionError: {
      variance: error * (shares?.complete ?? 1),
      degreesOfFreedom,
      noiseVariance: doubt ? doubt.noise * shares!.complete * scale ** 2 : undefined,
    },
    uncertainty: doubt
      ? describeUncertainty(
        design,
        saved.marginals.map(({ mean }) => mean),
        estimate.coefficients,
        doubt,
        degreesOfFreedom,
      )
      : undefined,
    diagnostics: checks.diagnostics,
    sample: {
      observed: shown.map((row) => mean + scale * observed[row]),
      predicted: shown.map((row) => mean + scale * (observed[row] - residuals[row])),
    },
  };
}

function describeCandidate(candidate: Candidate, scale: number): CorregCandidate {
  const { estimator, penalty, strength, residualStrength, error, standardError } = candidate;
  const squared = (value: number): number | null => Number.isNaN(value) ? null : value * scale ** 2;
  return {
    estimator,
    penalty,
    strength: strength * scale,
    residualStrength: estimator === "predictive" || estimator === "joint" ? residualStrength! * scale : null,
    error: squared(error),
    standardError: squared(standardError),
  };
}

function describeJointModel(
  design: Design,
  regressions: Regressions,
  { constrained }: Estimate,
  ofResponse: number,
): JointModel | null {
  if (!constrained) return null;
  const subRegressions = describeSubRegressions(design, regressions, constrained.subCoefficients);
  const ofExplained = subRegressions.map(({ variance, exact }, i) => {
    const floor = regressions.subRegressions[i].variance * design.scales[regressions.explained[i]] ** 2;
    return normalLogLikelihood(design.total, exact ? floor : variance);
  });
  return {
    logLikelihood: ofResponse + sum(ofExplained),
    explanatory: toEquation(design, regressions.response, regressions.free, constrained.explanatory),
    subRegressions,
  };
}

function fitWarnings(status: Estimate["status"], left: number): Warning[] {
  const warnings = status === "time-limit" ? [TIME_LIMIT_WARNING] : [];
  if (status === "unsettled") {
    warnings.push({
      code: "not-converged",
      message: "The joint likelihood was still rising in the last round, as happens when the response has " +
        "almost no noise. Use the predictive or the complete estimator.",
    });
  }
  if (left < EXACT_FIT) {
    warnings.push({
      code: "exact-fit",
      message:
        "The covariates give the response exactly. If one of them was computed from it, leave that one " +
        "out with x.",
    });
  }
  return warnings;
}

function weakRelationWarnings(subRegressions: readonly SubRegression[]): Warning[] {
  const weak = subRegressions.filter(({ rSquared }) => rSquared < WEAK_RELATION).map(({ column }) => column);
  return weak.length === 0 ? [] : [{
    code: "weak-relation",
    message:
      `The explanatory estimator leaves out ${quoteList(weak, 10)}, though less than half of the variance ` +
      "there is explained by other columns. The predictive estimator keeps the rest.",
  }];
}

/** `validated` is false for least squares with rows enough, but not once a fold is held out. */
function chooseMethods(
  { free, explained, structure }: Regressions,
  n: number,
  settings: ResponseSettings,
): { methods: Method[]; validated: boolean; warnings: Warning[] } {
  const p = structure.length;
  const widthOf = (estimator: Estimator): number => estimator === "explanatory" ? free.length : p;
  const named = settings.estimator === "auto" ? null : settings.estimator;
  // With no explained column the four estimators are one.
  const estimators: readonly Estimator[] = named ? [named] : explained.length > 0 ? ESTIMATORS : ["complete"];
  const asked = settings.penalty ?? (named && !isWide(widthOf(named), n) ? "none" : "auto");
  const penalties = asked === "auto" ? PENALTIES : [asked];
  const method = (estimator: Estimator, penalty: Penalty): Method => ({
    estimator,
    penalty,
    lassoShare: penalty === "lasso" ? 1 : penalty === "elastic-net" ? settings.lassoShare : 0,
    essential: estimator === estimators[0] &&
      (penalty === asked || penalty === "none" || penalty === "ridge"),
  });
  const trainingRows = n - Math.ceil(n / settings.folds);
  const methods = estimators.flatMap((estimator) => penalties.map((penalty) => method(estimator, penalty)))
    .filter(({ estimator, penalty }) => penalty !== "none" || !isWide(widthOf(estimator), trainingRows));
  const shortage = `${widthOf(estimators[0])} covariates and an intercept leave no residual in ${n} rows`;
  const warnings = asked !== "none" && isWide(widthOf(estimators[0]), n)
    ? [{
      code: "more-columns-than-rows",
      message: `${shortage}, so least squares on all of them was not tried. Judge the fit by its ` +
        "cross-validated error, not by its R².",
    }]
    : [];
  if (methods.length > 0) {
    methods[0].essential = true;
    return { methods, validated: true, warnings };
  }
  const possible = estimators.find((estimator) => !isWide(widthOf(estimator), n));
  if (possible) return { methods: [method(possible, "none")], validated: false, warnings };
  throw new RangeError(
    `Cannot fit by least squares: ${shortage}. Set penalty to "auto", "ridge", "lasso" or "elastic-net".`,
  );
}
