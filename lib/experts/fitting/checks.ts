// Compares the data with what the fitted experts would produce, and says what to try where they differ.
import { formatNumber } from "../../display/mod.ts";
import { poorFit } from "../../inference/doubts.ts";
import type { Warning } from "../../inference/fit.ts";
import { autocorrelation, bias, diagnose, type Diagnostics, shape } from "../../inference/residuals.ts";
import { SIGNIFICANCE, spreadTrend } from "../../inference/residuals.ts";
import { argMax, extent, moments, sum } from "../../numeric/arrays.ts";
import { gammaUpperTail, normalCdf } from "../../numeric/special.ts";
import { quote, setting } from "../../table/wording.ts";
import { kindOf } from "../kinds/mod.ts";
import type { Settings } from "../options.ts";
import { longRunVariance } from "../steps/series.ts";
import { showValue } from "./basis.ts";
import type { Observations } from "./observations.ts";
import { atFloor, combineAt, regress } from "./problem.ts";
import { axisOf, diagnosticsOf, oneForEachTime, type Scored, scoreRows } from "./scores.ts";
import type { Solution } from "./solution.ts";

/** Curvature is looked for along this many covariates. */
const MOST_CURVES = 5;
/** A bend of a quarter of the noise adds 3% to the error of prediction. */
const LEAST_BEND = 0.25;
/** Counts that are this much more spread than their law leave a 90% band covering 80%. */
const LEAST_OVERSPREAD = 1.28;
/** With this chance of a negative count, the lower end of a band is below 0 for many rows. */
const LEAST_NEGATIVE = 0.02;
/** Intervals are widened once a correlation is this many of its standard errors above 0. */
const EVIDENT = 1.645;
/** Growing or lopsided noise has long tails too, but an excess kurtosis above this is the work of a few rows. */
const LONE_TAILS = 6;
/** A count with a smaller standard deviation is in no doubt. */
const CERTAIN = 1e-3;
/** Normal scores rarely go further. */
const USUAL_REACH = 3;

const pValueOf = (statistic: number, degrees: number): number =>
  gammaUpperTail(degrees / 2, Math.max(statistic, 0) / 2);

/** The covariate whose next power would explain most of the scores, each expert by itself, and what that leaves. */
function findBend({ x }: Observations, { model, problem }: Solution, { rows, experts, scores }: Scored) {
  const { terms, covariates, scaled } = model;
  const pick = (column: Float64Array): Float64Array => scores.map((_, i) => column[rows[i]]);
  const [design, weights] = [problem.design.map(pick), scores.map(() => 1)];
  const shares = scaled.variances.map((_, j) => scores.map((_, i) => Number(experts[i] === j)));
  const before = sum(shares.map((share) => regress({ design, y: scores, weights }, share).squares));
  const bends = terms.covariates.slice(0, MOST_CURVES).map((c) => {
    const { centre, scale, name } = covariates[c];
    const longer = [...design, pick(x[c]).map((value) => ((value - centre) / scale) ** (terms.degree + 1))];
    const fits = shares.map((share) => regress({ design: longer, y: scores, weights }, share));
    const left = scores.map((score, i) => score - combineAt(longer, fits[experts[i]].coefficients, i));
    return { name, left, gain: before - sum(fits.map(({ squares }) => squares)) };
  });
  const best = bends.sort((a, b) => b.gain - a.gain)[0];
  if (!best) return undefined;
  const size = Math.sqrt(Math.max(best.gain - shares.length, 0) / scores.length);
  const stands = size >= LEAST_BEND && bends.length * pValueOf(best.gain, shares.length) < SIGNIFICANCE;
  return stands ? { ...best, size } : undefined;
}

/** A response that normal or t experts cannot have given. */
function supportWarning({ y, columns }: Observations, { fitted, deviations }: Scored): Warning | undefined {
  if (!y.every((value) => Number.isInteger(value) && value >= 0)) return undefined;
  const name = quote(columns.response.name);
  if (extent(y)[1] === 1) {
    return poorFit(
      `${name} is always 0 or 1, but these experts give it any value`,
      setting("family", "binomial"),
    );
  }
  const negative = moments(fitted.map((mean, i) => normalCdf(-(mean + 0.5) / deviations[i]))).mean;
  if (!(negative > LEAST_NEGATIVE)) return undefined;
  const fault = `${name} holds counts, but these experts make ${
    Math.round(100 * negative)
  }% of them negative`;
  return poorFit(fault, setting("family", "poisson"));
}

interface Evidence extends Scored {
  observed: Observations;
  solution: Solution;
  settings: Settings;
  diagnostics: Diagnostics;
}

const oneMore = ({ counts }: Solution): string => setting("k", counts.length + 1);

function tailWarning(
  { observed: { x, y, columns }, solution, rows, scores, fitted }: Evidence,
): Warning | undefined {
  if (solution.problem.kind !== "normal" || solution.outlier < 0 && !shape(scores).tails.stands) {
    return undefined;
  }
  const far = argMax(scores.map(Math.abs));
  const row = solution.outlier < 0 ? rows[far] : solution.outlier;
  const [{ name }, [axis]] = [columns.response, columns.covariates];
  const expected = row === rows[far] ? `, where about ${formatNumber(fitted[far], 3)} is expected` : "";
  const fault = `A few far values pull the fit: ${quote(name)} is ${y[row]} at ${quote(axis.name)} = ` +
    `${showValue(axis, x[0][row])}${expected}`;
  return poorFit(fault, setting("family", "t"));
}

/** An expert that is sure of every count, as when all are 0, has its maximum at infinity. */
function certaintyWarning({ solution, experts, deviations }: Evidence): Warning | undefined {
  const unsure = new Set(experts.filter((_, i) => deviations[i] > CERTAIN));
  const sure = experts.find((j) => !unsure.has(j));
  if (sure === undefined) return undefined;
  const message =
    `Expert ${sure + 1} predicts each of its ${
      formatNumber(solution.counts[sure], 3)
    } rows with certainty, ` +
    "so its coefficients have no finite estimate. Use its predictions, not those numbers or their intervals.";
  return { code: "exact-fit", message };
}

/** Counts that vary more than their law allows. */
function spreadWarning({ observed, solution, settings, scores }: Evidence): Warning | undefined {
  const { variance } = moments(scores);
  if (variance < LEAST_OVERSPREAD ** 2 || pValueOf(variance * scores.length, scores.length) > SIGNIFICANCE) {
    return;
  }
  const { name, title = name } = kindOf(solution.problem).family;
  const fault =
    `${quote(observed.columns.response.name)} strays at least ${formatNumber(Math.sqrt(variance), 2)} ` +
    `times as far from its mean as ${title} counts would`;
  return poorFit(fault, settings.joined || observed.isSeries ? setting("family", "t") : oneMore(solution));
}

/** Noise that grows, or is lopsided. */
function noiseWarning(
  { observed, solution, settings, scores, fitted, diagnostics }: Evidence,
): Warning | undefined {
  const name = quote(observed.columns.response.name);
  const logarithm = extent(observed.y)[0] > 0 && `the logarithm of ${name} as y`;
  const byLevel = spreadTrend(diagnose(scores, { title: "", values: fitted }));
  const trend = byLevel.stands ? byLevel : spreadTrend(diagnostics);
  if (trend.stands) {
    const [more, less] = trend.size > 0 ? ["high", "low"] : ["low", "high"];
    const fault =
      `The noise is ${formatNumber(Math.exp(Math.abs(trend.size)), 2)} times as large at ${more} values ` +
      `of ${
        byLevel.stands ? name : quote(diagnostics.along)
      } as at ${less} ones, beyond what the experts allow`;
    const freer = settings.equalVariance
      ? "without equalVariance"
      : settings.joined
      ? "without joined"
      : oneMore(solution);
    return poorFit(fault, byLevel.stands && trend.size > 0 && logarithm || freer);
  }
  // A few far values on one side are what t experts are for.
  const reach = solution.problem.kind === "t" ? USUAL_REACH : Infinity;
  const { size, stands } = shape(scores.map((score) => Math.min(Math.max(score, -reach), reach))).skewness;
  const fault = `The residuals have skewness ${formatNumber(size, 2)}, so bands are off centre`;
  return stands ? poorFit(fault, size > 0 && logarithm || oneMore(solution)) : undefined;
}

/** Faults of the mean. Along a series these look like correlated noise, unless the next degree explains them. */
function curveWarning(evidence: Evidence): Warning | undefined {
  const { observed, solution, settings, rows, deviations } = evidence;
  // Too wide a spread is another fault, and must not make this one look significant.
  const spread = Math.max(Math.sqrt(moments(evidence.scores).variance), 1);
  const scored = { ...evidence, scores: evidence.scores.map((score) => score / spread) };
  const inUnits = (size: number): string => formatNumber(size * spread * moments(deviations).mean, 2);
  const correlationOf = (scores: Float64Array) =>
    autocorrelation(axisOf(observed) ? oneForEachTime(observed, rows, scores) : []);
  const [bend, correlation] = [findBend(observed, solution, scored), correlationOf(scored.scores)];
  if (bend && !(correlation.stands && correlationOf(bend.left).stands)) {
    const fault = `The data bends away from the experts along ${quote(bend.name)}, by about ${
      inUnits(bend.size)
    }`;
    return poorFit(
      fault,
      settings.joined ? oneMore(solution) : setting("degree", solution.model.terms.degree + 1),
    );
  }
  if (correlation.stands) {
    const widening = formatNumber(Math.sqrt((1 + correlation.size) / (1 - correlation.size)), 2);
    const message =
      `Each residual resembles the last (correlation ${formatNumber(correlation.size, 2)}): the ` +
      `noise wanders, or a change was missed. Standard errors are then about ${widening} times too small, and ` +
      `a criterion finds changes that are not there. Try ${setting("k", "auto")}, which allows for this.`;
    return { code: "autocorrelated", message };
  }
  const diagnostics = spread > LEAST_OVERSPREAD ? diagnosticsOf(observed, scored) : evidence.diagnostics;
  const { stands, size } = bias(diagnostics);
  const fault = `The fit is off by about ${inUnits(size)} over stretches of ${quote(diagnostics.along)}`;
  return stands ? poorFit(fault, oneMore(solution)) : undefined;
}

/** The gravest doubts. One fault sets off the tests for others, so they are asked in turn. */
function doubtsOf(evidence: Evidence, isCorrelated: boolean): (Warning | undefined)[] {
  const { observed, solution, settings, scores } = evidence;
  const isCounts = !!kindOf(solution.problem).link;
  const support = isCounts ? undefined : supportWarning(observed, evidence);
  if (solution.model.scaled.variances.some(atFloor)) return [support];
  if (solution.outlier >= 0) return [support ?? tailWarning(evidence)];
  const allowsCorrelation = settings.k === "auto" && !!axisOf(observed);
  const curve = allowsCorrelation ? undefined : curveWarning(evidence);
  if (isCounts) return [certaintyWarning(evidence), curve ?? spreadWarning(evidence)];
  const lone = shape(scores).tails.size > LONE_TAILS ? tailWarning(evidence) : undefined;
  // Tests of the noise take rows as independent, and the mean as right.
  if (curve || isCorrelated) return [support ?? lone, curve];
  return [support ?? lone ?? noiseWarning(evidence) ?? tailWarning(evidence)];
}

/** The diagnostics, the warnings, and the correlation of a series' noise where there is evidence of one. */
export function checkFit(observed: Observations, solution: Solution, settings: Settings) {
  const scored = scoreRows(observed, solution);
  const diagnostics = diagnosticsOf(observed, scored);
  const isSeries = axisOf(observed) && !solution.model.scaled.variances.some(atFloor);
  const inTime = isSeries ? oneForEachTime(observed, scored.rows, scored.scores) : [];
  const { size, stands } = autocorrelation(inTime);
  const fitted = solution.chosen.parameterCount * inTime.length / observed.n;
  const seen = size * Math.sqrt(inTime.length) > EVIDENT ? longRunVariance(inTime, fitted).correlation : 0;
  const warnings = doubtsOf({ ...scored, observed, solution, settings, diagnostics }, stands).filter((each) =>
    !!each
  );
  return { diagnostics, correlation: solution.correlation ?? seen, warnings };
}
