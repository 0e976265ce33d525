// Compares the data with what the fitted experts would produce, and says what to try where they differ.
import { formatNumber } from "../../display/mod.ts";
import { poorFit } from "../../inference/doubts.ts";
import type { Warning } from "../../inference/fit.ts";
import {
  autocorrelation,
  bias,
  diagnose,
  type Diagnostics,
  normalScore,
  shape,
} from "../../inference/residuals.ts";
import { SIGNIFICANCE, spreadTrend } from "../../inference/residuals.ts";
import { argMax, extent, moments, sum, tabulate } from "../../numeric/arrays.ts";
import { createRandom } from "../../numeric/random.ts";
import { gammaUpperTail, normalCdf } from "../../numeric/special.ts";
import { quote, setting } from "../../table/wording.ts";
import { kindOf } from "../kinds/mod.ts";
import type { Settings } from "../options.ts";
import { PointLaw } from "../result/law.ts";
import { longRunVariance } from "../steps/series.ts";
import { showValue } from "./basis.ts";
import type { Observations } from "./observations.ts";
import { atFloor, combineAt, regress } from "./problem.ts";
import type { Solution } from "./solution.ts";

/** Larger data is checked in runs of neighbouring rows, so that a series' correlation still shows. */
const CHECKED = { rows: 1500, run: 50 };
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
/** Normal scores rarely go further. */
const USUAL_REACH = 3;
const YEAR = 365.2425 * 86_400_000;

/** Some rows, each with an expert drawn by its memberships, and its normal score under that expert. */
function scoreRows({ x, y, sizes, weights, n }: Observations, { model, problem }: Solution) {
  const random = createRandom(0);
  const count = Math.min(n, Math.ceil(problem.total));
  const size = Math.min(count, CHECKED.rows);
  const [scores, fitted, deviations] = tabulate(3, () => new Float64Array(size));
  const [rows, experts] = tabulate(2, () => new Int32Array(size));
  const law = new PointLaw(model);
  const memberships = new Float64Array(model.scaled.variances.length);
  const { discrete } = kindOf(problem).family;
  for (let i = 0, row = 0, passed = weights[0]; i < size; i++) {
    // Equal rows were folded into one, which is taken as often as its weight says.
    const place = Math.floor((i - i % CHECKED.run) * count / size) + i % CHECKED.run;
    while (passed < (place + 0.5) * problem.total / count && row < y.length - 1) passed += weights[++row];
    law.at(x, row, sizes?.[row]).memberships(y[row], memberships);
    const j = experts[i] = random.categorical(memberships);
    const upTo = law.expertCdf(j, y[row]);
    scores[i] = normalScore(
      discrete ? upTo - random.uniform() * (upTo - law.expertCdf(j, y[row] - 1)) : upTo,
    );
    rows[i] = row;
    fitted[i] = law.expertMean(j);
    deviations[i] = law.expertScale(j);
  }
  return { rows, experts, scores, fitted, deviations };
}

type Scored = ReturnType<typeof scoreRows>;

/** Rows at one time are sorted by the response, so they are pooled, into a score that is standard normal again. */
function oneForEachTime({ x: [times] }: Observations, rows: Int32Array, scores: Float64Array): Float64Array {
  const pooled: number[] = [];
  for (let from = 0, to = 1; from < rows.length; to++) {
    if (times[rows[to]] === times[rows[from]]) continue;
    pooled.push(sum(scores.subarray(from, to)) / Math.sqrt(to - from));
    from = to;
  }
  return Float64Array.from(pooled);
}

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
  /** One score for each time, in order. */
  inTime: Float64Array;
  /** So many standard deviations of the noise, in the response's units. */
  inUnits(size: number): string;
}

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

/** Faults of the noise's size and shape. */
function noiseWarning(
  { observed, solution: { problem, counts }, settings, scores, fitted, diagnostics }: Evidence,
) {
  const name = quote(observed.columns.response.name);
  const more = settings.k === "auto" ? setting("family", "t") : setting("k", counts.length + 1);
  if (kindOf(problem).link) {
    const { variance } = moments(scores);
    const stands = variance > LEAST_OVERSPREAD ** 2 &&
      pValueOf(variance * scores.length, scores.length) < SIGNIFICANCE;
    const fault = `${name} strays at least ${
      formatNumber(Math.sqrt(variance), 2)
    } times as far from its mean as ${problem.kind} counts would`;
    return stands
      ? poorFit(fault, settings.joined || observed.isSeries ? setting("family", "t") : more)
      : undefined;
  }
  const logarithm = extent(observed.y)[0] > 0 ? `the logarithm of ${name} as y` : undefined;
  const byLevel = problem.design.length > 1 || problem.equalVariance
    ? diagnose(scores, { title: "", values: fitted })
    : diagnostics;
  const trend = [byLevel, diagnostics].map(spreadTrend).find(({ stands }) => stands);
  if (trend) {
    const grows = spreadTrend(byLevel).size > 0 && spreadTrend(byLevel).stands;
    const where = spreadTrend(byLevel).stands
      ? `${grows ? "high" : "low"} values of ${name}`
      : `one end of ${quote(diagnostics.along)}`;
    const fault = `The noise is ${
      formatNumber(Math.exp(Math.abs(trend.size)), 2)
    } times as large at ${where} as at the other end, beyond what the experts allow`;
    return poorFit(
      fault,
      grows && logarithm ||
        (settings.equalVariance ? "without equalVariance" : setting("k", counts.length + 1)),
    );
  }
  // A few far values on one side are what t experts are for.
  const reach = problem.kind === "t" ? USUAL_REACH : Infinity;
  const { skewness } = shape(scores.map((score) => Math.min(Math.max(score, -reach), reach)));
  const fault = `The residuals lean ${skewness.size > 0 ? "upwards" : "downwards"}, with skewness ${
    formatNumber(skewness.size, 2)
  }, so bands are off centre`;
  return skewness.stands
    ? poorFit(fault, skewness.size > 0 && logarithm || setting("k", counts.length + 1))
    : undefined;
}

/** Faults of the mean. Along a series these look like correlated noise, unless the next degree explains them. */
function curveWarning(evidence: Evidence, isSeries: boolean): Warning | undefined {
  const { observed, solution, settings, rows, inTime, diagnostics, inUnits } = evidence;
  const bend = findBend(observed, solution, evidence);
  const correlation = isSeries ? autocorrelation(inTime) : undefined;
  if (bend && !(correlation?.stands && autocorrelation(oneForEachTime(observed, rows, bend.left)).stands)) {
    const remedy = settings.joined
      ? setting("k", solution.counts.length + 1)
      : setting("degree", solution.model.terms.degree + 1);
    return poorFit(
      `The data bends away from the experts along ${quote(bend.name)}, by about ${inUnits(bend.size)}`,
      remedy,
    );
  }
  if (correlation?.stands) {
    const widening = Math.sqrt((1 + correlation.size) / (1 - correlation.size));
    const message =
      `Each residual resembles the last (correlation ${formatNumber(correlation.size, 2)}): the noise ` +
      `wanders, or a change was missed. Standard errors are then about ${
        formatNumber(widening, 2)
      } times too small, ` +
      `and ${settings.criterion.toUpperCase()} finds changes that are not there. Try ${
        setting("k", "auto")
      }, which allows for this.`;
    return { code: "autocorrelated", message };
  }
  const { stands, size } = bias(diagnostics);
  const fault = `The fit is off by about ${inUnits(size)} over stretches of ${quote(diagnostics.along)}`;
  return stands ? poorFit(fault, setting("k", solution.counts.length + 1)) : undefined;
}

/** The diagnostics, the gravest doubts, and the correlation of a series' noise where there is evidence of one. */
export function checkFit(observed: Observations, solution: Solution, settings: Settings) {
  const { model: { covariates, scaled }, problem } = solution;
  const scored = scoreRows(observed, solution);
  const { rows, scores, fitted, deviations } = scored;
  const single = covariates.length === 1 && !covariates[0].level;
  const along = single && !covariates[0].isDate
    ? { title: covariates[0].name, values: scores.map((_, i) => observed.x[0][rows[i]]) }
    : single
    ? {
      title: `${covariates[0].name}, in years`,
      values: scores.map((_, i) => 1970 + observed.x[0][rows[i]] / YEAR),
    }
    : { title: "the fitted value", values: fitted };
  const diagnostics = diagnose(scores, along);
  const isExact = scaled.variances.some(atFloor);
  const isSeries = single && !isExact;
  const inTime = oneForEachTime(observed, rows, scores);
  const seen = isSeries ? longRunVariance(inTime).correlation : 0;
  const evident = seen * Math.sqrt(inTime.length) > EVIDENT;
  const correlation = solution.correlation ??
    (evident
      ? longRunVariance(inTime, solution.chosen.parameterCount * inTime.length / observed.n).correlation
      : 0);

  const noise = moments(deviations).mean;
  const inUnits = (size: number): string => formatNumber(size * noise, 2);
  const evidence = { ...scored, observed, solution, settings, diagnostics, inUnits, inTime };
  const support = kindOf(problem).link ? undefined : supportWarning(observed, scored);
  const allowsCorrelation = settings.k === "auto" && single;
  const curve = isExact || allowsCorrelation || solution.outlier >= 0
    ? undefined
    : curveWarning(evidence, isSeries);
  // Tests of the noise take rows as independent, and the mean as right.
  const isPlain = !isExact && !curve && !(allowsCorrelation && autocorrelation(inTime).stands);
  const ofNoise = isPlain ? noiseWarning(evidence) : undefined;
  const isTrend = ofNoise && shape(scores).tails.size < LONE_TAILS;
  const other = support ??
    (isTrend ? ofNoise : (isPlain || solution.outlier >= 0 ? tailWarning(evidence) : undefined) ?? ofNoise);
  return { diagnostics, correlation, warnings: [other, curve].filter((warning) => !!warning) };
}
