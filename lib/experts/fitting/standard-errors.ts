// Standard errors from the observed information. A step in the gate is taken as known, so this also finds
// the steps, where the likelihood has a supremum in place of a maximum.
import type { PassSums } from "../../kernels/experts.ts";
import { membershipsOf } from "./memberships.ts";
import { kindOf, passOver } from "../kinds/mod.ts";
import { dot, extent, tabulate } from "../../numeric/arrays.ts";
import { flatten } from "../../numeric/cholesky.ts";
import { factorSemidefinite, solveFactored } from "../../numeric/semidefinite.ts";
import { type Basis, substitute, termCount } from "./basis.ts";
import { curvatureOf, placesOf } from "./newton.ts";
import { atFloor, type Problem } from "./problem.ts";
import type { Precision } from "./solution.ts";
import type { ExpertsModel, ExpertsStandardErrors } from "../result/saved.ts";
import type { ExpertsParameters, Rows } from "../steps/experts.ts";

/** A parameter is not identified if the missing labels take all but this part of its information. */
const LEAST_INFORMATION = 1e-7;
/** An expert is absent from a row where the gate gives it less than this part of the most it ever does. */
const ABSENT = 1e-4;
/** One row that two experts share evenly gives the gate 0.25, so this much shows a real overlap. */
const AMPLE_INFORMATION = 0.1;

/** Whether the gate's columns vary in every direction over the rows where both experts are present. */
function overlapFixesGate({ gateDesign }: Problem, first: Float64Array, second: Float64Array): boolean {
  const size = gateDesign.length - 1;
  const gram = new Float64Array(size * size);
  const offset = new Float64Array(size);
  let origin = -1;
  for (let row = 0; row < first.length; row++) {
    if (first[row] < ABSENT || second[row] < ABSENT) continue;
    if (origin < 0) origin = row;
    for (let a = 0; a < size; a++) {
      offset[a] = gateDesign[a + 1][row] - gateDesign[a + 1][origin];
      for (let b = 0; b <= a; b++) gram[a * size + b] += offset[a] * offset[b];
    }
  }
  factorSemidefinite(gram, size);
  return origin >= 0 && offset.every((_, a) => gram[a * size + a] > 1e-20);
}

/** Each expert's probability at each row, as a part of its greatest. */
function presenceOf(problem: Problem, { gate }: ExpertsParameters): Float64Array[] {
  // Among identical experts, the memberships are the gate's probabilities.
  const coefficients = gate.map(() => problem.design.map(() => 0));
  const presence = membershipsOf(problem, { gate, coefficients, variances: gate.map(() => 1) });
  for (const column of presence) {
    const [, most] = extent(column);
    for (let row = 0; row < column.length; row++) column[row] /= most;
  }
  return presence;
}

/** A label for each expert. Experts with different labels are divided by a step. */
export function overlapGroups(problem: Problem, parameters: ExpertsParameters, { pairs }: PassSums) {
  const q = problem.gateDesign.length;
  let groups = parameters.variances.map((_, j) => q === 1 ? 0 : j);
  let presence: Float64Array[] | undefined;
  for (const { later, earlier, gateGram } of pairs) {
    const [own, other] = [groups[later], groups[earlier]];
    if (own === other) continue;
    // Plenty of information in every direction settles it without a look at the rows.
    const factor = factorSemidefinite(gateGram.slice(), q);
    if (tabulate(q, (c) => factor[c * q + c]).some((pivot) => pivot < AMPLE_INFORMATION)) {
      presence ??= presenceOf(problem, parameters);
      if (!overlapFixesGate(problem, presence[later], presence[earlier])) continue;
    }
    groups = groups.map((group) => group === own ? other : group);
  }
  return groups;
}

/** Vectors whose outer products sum to this covariance. */
export function directionsOf(covariance: Rows): Rows {
  const size = covariance.length;
  const factor = factorSemidefinite(flatten(covariance), size);
  const directions = tabulate(
    size,
    (c) =>
      tabulate(
        size,
        (row) => Math.sqrt(factor[c * size + c]) * (row > c ? factor[row * size + c] : Number(row === c)),
      ),
  );
  return directions.filter((direction, c) => direction[c] > 0 && direction.every(Number.isFinite));
}

/** In the data's units, from the directions of one expert's scaled coefficients. */
export function coefficientErrors(
  { terms, covariates, response }: ExpertsModel,
  directions: Rows,
): (number | null)[] {
  const images = directions.map((direction) => substitute(direction, terms, covariates));
  return tabulate(
    termCount(terms),
    (c) => response.scale * Math.hypot(...images.map((image) => image[c])) || null,
  );
}

/** Each expert's, from a factored information matrix. */
function precisionsFrom(problem: Problem, found: ExpertsParameters, factor: Float64Array): Precision[] {
  const [k, p] = [found.variances.length, problem.design.length];
  const { size, variance } = placesOf(problem, k);
  const solveFor = (start: number, slopes: number[]): Float64Array => {
    const slope = new Float64Array(size);
    slope.set(slopes, start);
    return solveFactored(factor, size, slope).subarray(start);
  };
  // The gate and the variances chose an expert's rows, and so took up some of its noise as its coefficients did.
  const fitted = k === 1 ? p : problem.equalVariance ? size : p + problem.gateDesign.length + 1;
  const { recipes } = problem.basis;
  const terms = recipes[0].map((_, term) => recipes.map((recipe) => recipe[term]));
  return tabulate(k, (j) => {
    const images = terms.map((slopes) => solveFor(j * p, slopes));
    // The variance of ln σ² is 2 / n for n normal rows, so it tells how many rows the expert is sure of.
    const rows = kindOf(problem).link
      ? problem.total
      : Math.min(2 / solveFor(variance(j), [1])[0], problem.total);
    const directions = directionsOf(terms.map((slopes) => images.map((image) => dot(slopes, image))));
    return { directions, rows, fitted };
  });
}

/** Where the observed information fails: as if each row's expert were known. */
export function roughPrecisions(problem: Problem, found: ExpertsParameters): Precision[] {
  const { complete, gradient } = curvatureOf(problem, found, passOver(problem, found, "information"));
  return precisionsFrom(problem, found, factorSemidefinite(complete, gradient.length));
}

export interface WaldErrors {
  standardErrors: ExpertsStandardErrors;
  precisions: Precision[];
  /** Of the difference between two experts' logits, where the gate's scaled terms have these values. */
  ofLogitGap(first: number, second: number, terms: ArrayLike<number>): number | null;
}

/** Null where the information is singular for another reason than a separated gate. */
export function waldErrorsOf(
  problem: Problem,
  found: ExpertsParameters,
  { response, covariates }: ExpertsModel,
  separated: boolean,
): WaldErrors | null {
  const { basis, gateBasis } = problem;
  const [k, p, q] = [found.variances.length, problem.design.length, problem.gateDesign.length];
  const { size, variance, gateStart } = placesOf(problem, k);
  const { complete, observed } = curvatureOf(problem, found, passOver(problem, found, "information"));
  factorSemidefinite(complete, size);
  let singular = false;
  factorSemidefinite(observed, size, (pivot, i) => {
    const known = complete[i * size + i];
    if (known > 0 && pivot > LEAST_INFORMATION * known) return pivot;
    const isOfGate = i >= gateStart && i < gateStart + (k - 1) * q;
    singular ||= isOfGate ? !separated : i < gateStart && known > 0;
    return 0;
  });
  if (singular) return null;

  /** Of a linear function of the parameters, whose slopes are given in blocks that start at these places. */
  const errorOf = (...blocks: [start: number, slopes: number[]][]): number | null => {
    const slope = new Float64Array(size);
    for (const [start, slopes] of blocks) if (start < gateStart + (k - 1) * q) slope.set(slopes, start);
    // Slopes in raw units, such as milliseconds to the tenth power, would underflow when squared.
    const largest = Math.max(...slope.map(Math.abs));
    const unit = slope.map((value) => value / largest);
    const error = largest * Math.sqrt(dot(unit, solveFactored(observed, size, unit)));
    return error > 0 && error < Infinity ? error : null;
  };
  const errorsOf = ({ recipes, terms }: Basis, start: number, scale: number): (number | null)[] => {
    const images = recipes.map((recipe) => substitute(recipe, terms, covariates));
    return images[0].map((_, term) => errorOf([start, images.map((image) => scale * image[term])]));
  };
  return {
    standardErrors: {
      coefficients: found.variances.map((own, j) => {
        const determined = tabulate(p, (c) => observed[(j * p + c) * (size + 1)]).every((pivot) => pivot > 0);
        const known = determined && !atFloor(own);
        return errorsOf(basis, j * p, response.scale).map((error) => known ? error : null);
      }),
      gate: separated ? null : tabulate(k, (j) => errorsOf(gateBasis, gateStart + j * q, 1)),
      variances: found.variances.map((own, j) =>
        kindOf(problem).link ? null : errorOf([variance(j), [own * response.scale ** 2]])
      ),
    },
    precisions: precisionsFrom(problem, found, observed),
    ofLogitGap(first, second, terms) {
      const slopes = gateBasis.recipes.map((recipe) => dot(recipe, terms));
      const opposite = slopes.map((slope) => -slope);
      return errorOf([gateStart + first * q, slopes], [gateStart + second * q, opposite]);
    },
  };
}
