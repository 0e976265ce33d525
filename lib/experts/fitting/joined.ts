// Lines that meet: one regression with a hinge for each break. Other covariates keep their slopes throughout.
import { chooseCandidate } from "../../inference/criteria.ts";
import { dot, tabulate } from "../../numeric/arrays.ts";
import { createRandom } from "../../numeric/random.ts";
import { countOf } from "../../table/wording.ts";
import { kindOf, noiseParameterCount, passOver } from "../kinds/mod.ts";
import { LIMITS, type Settings } from "../options.ts";
import { workingValues } from "../steps/irls.ts";
import { breakProfile } from "../steps/joined.ts";
import { longRunVariance, priceOfChange } from "../steps/series.ts";
import { type BlockFit, fitBlocks } from "./blocks.ts";
import { lastBelow } from "./chain.ts";
import { blockCovariance, describeDivided } from "./divided.ts";
import type { Observations } from "./observations.ts";
import { combineAt, type Problem, regress, sampleOf, VARIANCE_FLOOR } from "./problem.ts";
import { parabola, type RawProfile, SMOOTH_THRESHOLD } from "./profiles.ts";
import { bestCuts } from "./segmentation.ts";
import { candidateOf, type Solution } from "./solution.ts";
import { candidateWarnings } from "./warnings.ts";

/** Two distinct values fix a line, even one whose neighbours move. */
const LEAST_VALUES = 2;
const USUAL_STARTS = 10;
const MOST_SWEEPS = 30;
/** Larger data is searched on a sample of this size. */
const SEARCHED_ROWS = 2000;
/** A profile has about this many points in all, or one for each row. */
const PROFILE_POINTS = 1000;
/** In large data, a break whose standard error is a smaller part of the covariate's spread has a parabola. */
const WELL_KNOWN = 0.05;
/** A peak or a dip takes up to three breaks before it pays, so `k: "auto"` looks this far past its choice. */
const LOOKAHEAD = 3;

interface Broken extends BlockFit {
  breaks: number[];
  /** The problem with a hinge for each break. */
  block: Problem;
}

const hinge = ({ axes: [axis] }: Problem, at: number): Float64Array => axis.map((x) => Math.max(x - at, 0));
/** The slope of a hinge in its place, but for the sign. With it, a regression can move the break a little. */
const step = ({ axes: [axis] }: Problem, at: number): Float64Array => axis.map((x) => Number(x > at));

/** The response and the weights of the least squares that stands in for the likelihood near this fit. */
function linearize({ block, parameters: { coefficients, variances, degreesOfFreedom } }: Broken) {
  const noise = { family: block.kind, sizes: block.outcome?.sizes, variance: variances[0], degreesOfFreedom };
  const values = block.outcome?.values ?? block.y;
  const [y, weights, residuals] = tabulate(3, () => new Float64Array(values.length));
  for (let row = 0; row < y.length; row++) {
    const predictor = combineAt(block.design, coefficients[0], row);
    const [weight, residual] = workingValues(noise, row, values[row], predictor);
    y[row] = weight > 0 ? predictor + residual : 0;
    weights[row] = weight * block.weights[row];
    residuals[row] = weight > 0 ? residual * Math.sqrt(weights[row]) : 0;
  }
  return { y, weights, residuals };
}

/** The search for breaks on one set of rows. */
class BreakSearch {
  readonly values: Float64Array;
  /** Then a sample has placed the breaks, and they only need their last digits. */
  readonly isLarge: boolean;
  runs = 0;

  constructor(readonly problem: Problem, readonly deadline: number) {
    this.isLarge = problem.y.length > 2 * SEARCHED_ROWS;
    this.values = problem.axes[0].filter((x, i, axis) => x !== axis[i - 1]);
  }

  allows(breaks: readonly number[]): boolean {
    const before = [...breaks.map((at) => lastBelow(this.values, at + 1e-12) + 1), this.values.length];
    return before.every((count, j) => count - (before[j - 1] ?? 0) >= LEAST_VALUES);
  }

  fit(breaks: number[]): Broken {
    const { problem } = this;
    const block = { ...problem, design: [...problem.design, ...breaks.map((at) => hinge(problem, at))] };
    return { ...fitBlocks([block], { deadline: this.deadline }), breaks, block };
  }

  /** `kept` and the best break to go with them; null if there is no room for one. */
  withBreak(near: Broken, kept: number[]): number[] | null {
    const { problem } = this;
    const columns = [...problem.design, ...kept.map((at) => hinge(problem, at))];
    let [best, least]: [number[] | null, number] = [null, Infinity];
    for (const { at, squares } of breakProfile({ x: problem.axes[0], ...linearize(near), columns })) {
      if (!(squares < least)) continue;
      const breaks = [...kept, at].sort((a, b) => a - b);
      if (this.allows(breaks)) [best, least] = [breaks, squares];
    }
    return best;
  }

  /** Moves each break in turn to its best place anywhere, then all together by a Gauss-Newton step. */
  climb(start: number[]): Broken {
    const { problem } = this;
    let best = this.fit(start);
    const improves = (breaks: number[] | null): boolean => {
      if (!breaks || !this.allows(breaks) || Date.now() > this.deadline) return false;
      const trial = this.fit(breaks);
      if (!(trial.logLikelihood > best.logLikelihood)) return false;
      best = trial;
      return true;
    };
    this.runs++;
    for (let sweep = 0; sweep < MOST_SWEEPS && start.length > 0; sweep++) {
      const before = best.logLikelihood;
      for (let j = 0; j < start.length && !this.isLarge && Date.now() < this.deadline; j++) {
        improves(this.withBreak(best, best.breaks.toSpliced(j, 1)));
      }
      if (Date.now() > this.deadline) return { ...best, status: "time-limit" };
      const { breaks, block } = best;
      const design = [...block.design, ...breaks.map((at) => step(problem, at))];
      const slopes = regress({ ...linearize(best), design }, design[0]).coefficients.slice(
        problem.design.length,
      );
      const moved = (length: number) =>
        breaks.map((at, j) => at - length * slopes[breaks.length + j] / slopes[j]);
      [1, 1 / 4, 1 / 16].some((length) => improves(moved(length)));
      if (best.logLikelihood - before < (this.isLarge ? 1e-3 : 1e-7)) break;
    }
    return best;
  }

  /** The best fit with one break more than `fewer`, from it, from the best jumps and from random places. */
  extend(fewer: Broken, starts: number): Broken | null {
    const { problem, values } = this;
    const count = fewer.breaks.length + 1;
    const random = createRandom(problem.seed, count, 7);
    const spread = (): number[] =>
      tabulate(count, (j) => values[Math.floor((j + random.uniform()) / count * values.length)]);
    // One break under normal noise is found exactly, in one sweep.
    const isExact = count === 1 && problem.kind === "normal";
    const others = isExact || starts === 1
      ? []
      : [bestCuts(problem, 0, count + 1, 0), ...tabulate(starts - 2, spread)];
    let best: Broken | null = null;
    for (const start of [this.withBreak(fewer, fewer.breaks), ...others]) {
      if (!start || !this.allows(start)) continue;
      if (best && Date.now() > this.deadline) return { ...best, status: "time-limit" };
      const run = this.climb(start);
      if (!best || run.logLikelihood > best.logLikelihood) best = run;
    }
    return best;
  }
}

/** The fits with no break, one break and so on: up to the largest k, or until more breaks stop paying. */
function searchBreaks(search: BreakSearch, { k, starts = USUAL_STARTS }: Settings) {
  const n = search.values.length;
  const fits = [search.climb([])];
  let paying = 0;
  while (fits.length < (k === "auto" ? Math.min(paying + 1 + LOOKAHEAD, LIMITS.k) : k.at(-1)!)) {
    if (k === "auto" && fits.at(-1)!.status === "time-limit") break;
    const next = search.extend(fits.at(-1)!, starts);
    if (!next) break;
    const { inflation } = longRunVariance(linearize(next).residuals, 2 * fits.length + 2);
    const price = priceOfChange(1, n) * inflation / 2;
    if (fits.every((fewer, j) => next.logLikelihood - fewer.logLikelihood > (fits.length - j) * price)) {
      paying = fits.length;
    }
    fits.push(next);
  }
  return k === "auto" ? [fits[paying]] : fits.filter((_, breaks) => k.includes(breaks + 1));
}

/** Each break between its neighbours, which may shift a little as it moves. */
function breakProfiles(problem: Problem, fit: Broken, errors: number[], inflation: number): RawProfile[] {
  const { breaks, parameters: { variances: [variance], degreesOfFreedom: degrees } } = fit;
  if (problem.y.length > 2 * SEARCHED_ROWS && errors.every((error) => error < WELL_KNOWN)) {
    return breaks.map((at, j) => parabola(at, errors[j], inflation));
  }
  const working = linearize(fit);
  // IRLS's weights overstate the curvature of a t law's likelihood by this factor.
  const excess = degrees ? (degrees + 3) / (degrees + 1) : 1;
  return breaks.map((_, j) => {
    const others = breaks.toSpliced(j, 1).flatMap((at) => [hinge(problem, at), step(problem, at)]);
    const data = { x: problem.axes[0], ...working, columns: [...problem.design, ...others] };
    const profile = breakProfile(data, Math.ceil(PROFILE_POINTS / problem.y.length))
      .filter(({ at }) => at > (breaks[j - 1] ?? -Infinity) && at < (breaks[j + 1] ?? Infinity));
    const floor = VARIANCE_FLOOR * problem.total ** 2;
    const least = Math.max(profile.reduce((least, { squares }) => Math.min(least, squares), Infinity), floor);
    const devianceOf = (squares: number): number =>
      problem.kind === "normal"
        ? problem.total * Math.log(squares / least)
        : (squares - least) / (variance * excess);
    const points = profile.map(({ at, squares }) => ({ at, deviance: devianceOf(Math.max(squares, least)) }));
    return { points, threshold: SMOOTH_THRESHOLD };
  });
}

/** The line between each pair of breaks, and how well it and the breaks are known. */
function describeJoined(observed: Observations, problem: Problem, fit: Broken) {
  const { breaks, parameters: { coefficients: [own], variances: [variance], degreesOfFreedom } } = fit;
  const [p, count] = [problem.design.length, breaks.length];
  const free = { ...fit.block, design: [...fit.block.design, ...breaks.map((at) => step(problem, at))] };
  const parameters = { ...fit.parameters, coefficients: [[...own, ...breaks.map(() => 0)]], gate: [[0]] };
  const sums = passOver({ ...free, gateDesign: free.design.slice(0, 1) }, parameters, "information").experts;
  const covariance = (slopes: number[][]) => blockCovariance(free, { ...fit, sums }, 0, slopes);
  // Each term of expert j, as a combination of the columns, the hinges and the steps.
  const recipes = tabulate(count + 1, (j) =>
    problem.basis.recipes[0].map((_, term) => [
      ...problem.basis.recipes.map((recipe) => recipe[term]),
      ...breaks.map((at, i) => i < j ? [-at, 1][term] ?? 0 : 0),
      ...breaks.map((_, i) => Number(i < j && term === 0)),
    ]));
  const experts = {
    coefficients: recipes.map((terms) => terms.map((recipe) => dot(own, recipe))),
    variances: recipes.map(() => variance),
    degreesOfFreedom,
  };
  const fitted = p + 2 * count;
  const described = describeDivided(observed, problem, breaks, experts, recipes.map(covariance), fitted);
  const unbiased = kindOf(problem).link ? 1 : problem.total / Math.max(problem.total - fitted, 1);
  const { scale } = observed.columns.covariates[problem.gateBasis.terms.covariates[0]];
  const changePoints = described.changePoints.map((point, j) => {
    const [[ofStep]] = covariance([tabulate(fitted, (c) => Number(c === p + count + j))]);
    const error = scale * Math.sqrt(unbiased * ofStep) / Math.abs(own[p + j]);
    return { ...point, abrupt: false, standardError: error > 0 && error < Infinity ? error : null };
  });
  const errors = changePoints.map(({ standardError }) => (standardError ?? Infinity) / scale);
  return {
    ...described,
    changePoints,
    profiles: (inflation: number) => breakProfiles(problem, fit, errors, inflation),
  };
}

export function solveJoined(observed: Observations, settings: Settings, deadline: number): Solution {
  const [problem] = observed.problems;
  const whole = new BreakSearch(problem, deadline);
  const { isLarge } = whole;
  const search = isLarge ? new BreakSearch(sampleOf(problem, SEARCHED_ROWS), deadline) : whole;
  const found = searchBreaks(search, settings);
  if (found.length === 0) {
    const values = countOf(whole.values.length, "distinct value");
    throw new RangeError(
      `Cannot fit ${
        settings.k[0]
      } joined lines: each needs ${LEAST_VALUES} values of the covariate, which has ${values}. Lower k`,
    );
  }
  const fits = isLarge ? found.map(({ breaks }) => whole.climb(breaks)) : found;
  const selection = fits.map((fit) => {
    const count = problem.design.length + 2 * fit.breaks.length + noiseParameterCount(problem, 1);
    return candidateOf(observed, problem, fit.breaks.length + 1, count, fit);
  });
  const chosen = chooseCandidate(selection, settings.criterion);
  const best = fits[selection.indexOf(chosen)];
  const described = describeJoined(observed, problem, best);
  const skipped = settings.k === "auto" ? [] : settings.k.slice(fits.length).map((k) => ({ k, degree: 1 }));
  return {
    ...described,
    warnings: [...described.warnings, ...candidateWarnings(selection, skipped, chosen, settings.criterion)],
    status: Date.now() > deadline ? "time-limit" : best.status,
    chosen,
    selection,
    trace: best.trace,
    search: { starts: search.runs, runs: search.runs },
  };
}
