// `k: "auto"` on a series: divide it by the rule for correlated noise, then fit an expert to each regime.
import { kindOf, parameterCount } from "../kinds/mod.ts";
import { moments } from "../../numeric/arrays.ts";
import { type Changes, chooseChanges, Spans } from "../steps/series.ts";
import { toTerms } from "./basis.ts";
import { blocksOf, fitBlocks } from "./blocks.ts";
import { blockCovariance, describeDivided } from "./divided.ts";
import type { Observations } from "./observations.ts";
import { clipOutliers } from "./outliers.ts";
import { atFloor, type Problem, VARIANCE_FLOOR } from "./problem.ts";
import { type RawProfile, SHOWN_HEIGHT, STEP_THRESHOLD } from "./profiles.ts";
import { candidateOf, type Solution } from "./solution.ts";

/** A regime needs this many rows for a variance of its own, and the whole series' counts as this many beside it. */
const ROWS_FOR_VARIANCE = 10;

/** One value for each time, with about the same variance at every level. `rows` holds each time's first row. */
function seriesOf(problem: Problem) {
  const { link } = kindOf(problem);
  const { axes: [axis], outcome } = problem;
  const values = outcome?.values ?? problem.y;
  const rows: number[] = [];
  const [totals, weights] = [new Float64Array(axis.length), new Float64Array(axis.length)];
  for (let row = 0; row < axis.length; row++) {
    if (axis[row] !== axis[row - 1]) rows.push(row);
    totals[rows.length - 1] += problem.weights[row] * values[row];
    weights[rows.length - 1] += problem.weights[row] * (outcome?.sizes?.[row] ?? 1);
  }
  const levels = totals.subarray(0, rows.length).map((total, i) =>
    link ? link.stabilize(total, weights[i]) : total / weights[i]
  );
  const y = link ? levels : clipOutliers(levels);
  // Wild values decided the response's centre and scale.
  const { mean, variance } = moments(y);
  const series = {
    x: y.map((_, i) => axis[rows[i]]),
    y: y.map((value) => (value - mean) / Math.sqrt(variance || 1)),
    weights: weights.subarray(0, rows.length),
  };
  return { series, rows };
}

/** Each cut's deviance between its neighbours, by the residual sum. */
function cutProfiles(spans: Spans, { cuts, squares }: Changes, inflation: number): RawProfile[] {
  const { length: n, series: { x } } = spans;
  const edges = [0, ...cuts, n];
  const perRegime = spans.degree + 2;
  const usual = squares / Math.max(n - perRegime * cuts.length - perRegime, 1);
  return cuts.map((chosen, j) => {
    const [from, to] = [edges[j], edges[j + 2]];
    const squaresAt = (cut: number): number => spans.squares(from, cut) + spans.squares(cut, to);
    const least = squaresAt(chosen);
    const variance = (least + ROWS_FOR_VARIANCE * usual) / (to - from - 2 * perRegime + ROWS_FOR_VARIANCE);
    const deviances = new Float64Array(to - from).map((_, i) =>
      (squaresAt(from + i) - least) / Math.max(variance, VARIANCE_FLOOR * n)
    );
    const isNear = (deviance: number): boolean => deviance < SHOWN_HEIGHT * STEP_THRESHOLD * inflation;
    const points: RawProfile["points"] = [];
    for (
      let i = deviances.findIndex(isNear) - 2, last = deviances.findLastIndex(isNear) + 2;
      i <= last;
      i++
    ) {
      const deviance = deviances[i];
      if (deviance < Infinity) points.push({ at: x[from + i - 1], deviance }, { at: x[from + i], deviance });
    }
    return { points, threshold: STEP_THRESHOLD };
  });
}

export function solveSeries(observed: Observations, deadline: number): Solution {
  const { problems } = observed;
  const { series, rows } = seriesOf(problems[0]);
  const changes = chooseChanges(series, problems.map(({ basis }) => basis.terms.degree as 0 | 1));
  const asked = problems.find(({ basis }) => basis.terms.degree === changes.degree)!;
  const edges = [0, ...changes.cuts.map((cut) => rows[cut]), asked.y.length];
  const k = edges.length - 1;
  const fitWith = (equalVariance: boolean) => {
    const problem = { ...asked, equalVariance };
    const run = fitBlocks(blocksOf(problem, edges), { deadline });
    return { problem, run, chosen: candidateOf(observed, problem, k, parameterCount(problem, k), run) };
  };
  let best = fitWith(k > 1 || asked.equalVariance);
  if (
    !asked.equalVariance && k > 1 && Date.now() < deadline &&
    edges.slice(1).every((to, j) => to - edges[j] >= ROWS_FOR_VARIANCE)
  ) {
    const own = fitWith(false);
    if (own.chosen.bic <= best.chosen.bic && !own.run.parameters.variances.some(atFloor)) best = own;
  }
  const { problem, run, chosen } = best;
  const places = changes.cuts.map((cut) => (series.x[cut - 1] + series.x[cut]) / 2);
  const coefficients = run.parameters.coefficients.map((row) => toTerms(problem.basis, row));
  const covariances = coefficients.map((_, j) => blockCovariance(problem, run, j, problem.basis.recipes));
  const fitted = k * (problem.design.length + 1) - 1;
  return {
    ...describeDivided(observed, problem, places, { ...run.parameters, coefficients }, covariances, fitted),
    profiles: (inflation) => cutProfiles(new Spans(series, changes.degree), changes, inflation),
    correlation: changes.correlation,
    status: run.status,
    chosen,
    selection: [chosen],
    trace: run.trace,
    search: { starts: 1, runs: 1 },
  };
}
