// Where the search starts: regimes that follow one another, and lines that cross or run side by side.
import { argMax, dot, moments, quantiles, sum, tabulate } from "../../numeric/arrays.ts";
import { createRandom, type Random } from "../../numeric/random.ts";
import { regressOnGram } from "../../numeric/semidefinite.ts";
import { fitToShares, residualsOf, sharesOfLabels } from "./memberships.ts";
import { combineAt, type Problem, regress, RunningFit } from "./problem.ts";
import { bestCuts } from "./segmentation.ts";
import type { ExpertsParameters } from "../steps/experts.ts";

/** A gate's slope per standard deviation, for each expert, that leaves its rows free to change sides. */
const SOFT_SLOPE = 5;
/** A sharp gate turns within a few rows, but one steeper than this could no longer slide to a better cut. */
const SHARPEST_SLOPE = 500;

type Start = ExpertsParameters | null;

/** Makes the `round`th start of its kind. Round 0 is the plainest; later ones are more random. */
type Starter = (problem: Problem, k: number, round: number, random: Random) => Start;

/** The gate coefficients of a linear function of the axes: `values` holds it at each row. */
export function asGateRow(problem: Problem, values: Float64Array): number[] {
  return regress({ ...problem, design: problem.gateDesign, y: values }, problem.design[0]).coefficients;
}

/** `row` plus `steepness` times (`direction` − `cut`). */
export function tilt(row: readonly number[], direction: number[], cut: number, steepness: number): number[] {
  return row.map((value, c) => value + steepness * (direction[c] - (c === 0 ? cut : 0)));
}

/** One axis, or a random blend of them all. */
export function chooseAxis({ axes }: Problem, random: Random): Float64Array {
  if (axes.length === 1 || random.uniform() < 0.5) return axes[random.integer(axes.length)];
  const blend = axes.map(() => random.normal());
  const length = Math.sqrt(dot(blend, blend));
  return axes[0].map((_, row) => combineAt(axes, blend, row) / length);
}

function sliceOf(cuts: readonly number[], value: number): number {
  let slice = 0;
  while (slice < cuts.length && value > cuts[slice]) slice++;
  return slice;
}

/** Regimes between `cuts` on `values`. `steepness` is the gate's slope per standard deviation. */
function regimes(problem: Problem, values: Float64Array, cuts: number[], steepness: number): Start {
  const shares = sharesOfLabels(problem, cuts.length + 1, (row) => sliceOf(cuts, values[row]));
  if (problem.gateDesign.length === 1) return fitToShares(problem, shares, 0);
  const direction = asGateRow(problem, values);
  const gate = [direction.map(() => 0)];
  cuts.forEach((cut, j) => gate.push(tilt(gate[j], direction, cut, steepness)));
  return fitToShares(problem, shares, gate);
}

/** Cuts that divide `values` into `count` slices: equal ones, or of random sizes. */
function quantileCuts(values: Float64Array, count: number, random?: Random): number[] {
  const sizes = random ? random.dirichlet(tabulate(count, () => 2)) : tabulate(count, () => 1 / count);
  return quantiles(values, tabulate(count - 1, (j) => Math.min(sum(sizes.slice(0, j + 1)), 1)));
}

/** The best segmentation along each axis, under a sharp gate and then under softer ones. */
const segmented: Starter = (problem, k, round, random) => {
  const axis = round % problem.axes.length;
  const variant = Math.floor(round / problem.axes.length);
  // Four variants: with short regimes or without, and sharp or soft.
  if (variant > 3) return recurring(problem, k, round, random);
  const n = problem.y.length;
  const cuts = bestCuts(problem, axis, k, variant < 2 ? 0 : n / (3 * k));
  return cuts &&
    regimes(problem, problem.axes[axis], cuts, variant % 2 ? SOFT_SLOPE * k : Math.min(n, SHARPEST_SLOPE));
};

/** More segments than experts, so that an expert comes back, or shares the axis with another. */
const recurring: Starter = (problem, k, _round, random) => {
  const axis = random.integer(problem.axes.length);
  const cuts = bestCuts(problem, axis, k + 1 + random.integer(2), problem.y.length / (8 * k));
  if (!cuts) return null;
  const owners = random.permutation(cuts.length + 1).map((j) => j < k ? j : random.integer(k));
  const shares = sharesOfLabels(problem, k, (row) => owners[sliceOf(cuts, problem.axes[axis][row])]);
  return fitToShares(problem, shares, 5);
};

const sliced: Starter = (problem, k, round, random) => {
  const values = chooseAxis(problem, random);
  const cuts = quantileCuts(values, k, round === 0 ? undefined : random);
  return regimes(problem, values, cuts, k * 2 ** (4 * random.uniform()));
};

/** Bands of the residuals from one regression: parallel lines or, by their size, one line with k spreads. */
const banded: Starter = (problem, k, round, random) => {
  const signed = residualsOf(problem, regress(problem, problem.design[0]).coefficients);
  const values = round % 3 === 1 ? signed.map(Math.abs) : signed;
  const cuts = quantileCuts(values, k, round < 2 ? undefined : random);
  return fitToShares(problem, sharesOfLabels(problem, k, (row) => sliceOf(cuts, values[row])), 1);
};

/** A curve through a few rows, drawn with these odds. */
export function curveThrough(problem: Problem, odds: Float64Array, random: Random): number[] {
  const fit = new RunningFit(problem);
  const left = odds.slice();
  for (let count = problem.design.length + random.integer(2); count > 0 && sum(left) > 0; count--) {
    const row = random.categorical(left);
    fit.addRow(row);
    left[row] = 0;
  }
  return regressOnGram(fit.gram, fit.size).coefficients;
}

/** Curves through random rows, each drawn to rows far from the curves so far: lines that cross. */
const crossing: Starter = (problem, k, _round, random) => {
  const distances = problem.y.map(() => Infinity);
  const labels = new Int32Array(distances.length);
  for (let j = 0; j < k; j++) {
    const odds = j === 0 ? problem.weights : distances.map((distance, i) => distance * problem.weights[i]);
    residualsOf(problem, curveThrough(problem, odds, random)).forEach((residual, i) => {
      if (Math.abs(residual) < distances[i]) [distances[i], labels[i]] = [Math.abs(residual), j];
    });
  }
  return fitToShares(problem, sharesOfLabels(problem, k, (row) => labels[row]), 1);
};

/** The rows nearest to each of k random ones, in the covariates and the response together. */
const clustered: Starter = (problem, k, _round, random) => {
  const columns = [...problem.axes, problem.y];
  const stretches = columns.map((column) => Math.exp(random.normal()) / (moments(column).variance || 1));
  const centres = tabulate(k, () => random.categorical(problem.weights));
  const closeness = new Float64Array(k);
  const nearest = (row: number): number => {
    closeness.fill(0);
    for (let c = 0; c < columns.length; c++) {
      for (let j = 0; j < k; j++) {
        closeness[j] -= stretches[c] * (columns[c][row] - columns[c][centres[j]]) ** 2;
      }
    }
    return argMax(closeness);
  };
  return fitToShares(problem, sharesOfLabels(problem, k, nearest), 1 + random.integer(4));
};

const GATED: readonly Starter[] = [segmented, crossing, banded, sliced, clustered];
const UNGATED: readonly Starter[] = [crossing, banded, segmented, crossing, clustered];

/** The start with this index, which depends on nothing else but the seed; null if it leaves an expert empty. */
export function makeStart(problem: Problem, k: number, index: number): Start {
  if (k === 1) return fitToShares(problem, [problem.design[0]], 0);
  const kinds = problem.gateDesign.length > 1 ? GATED : UNGATED;
  const random = createRandom(problem.seed, k, index);
  const round = Math.floor(index / kinds.length);
  return kinds[index % kinds.length](problem, k, round, random) ?? sliced(problem, k, index, random);
}
