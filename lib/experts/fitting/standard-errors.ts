// Standard errors from the observed information. A step in the gate is taken as known, so this also finds
// the steps, where the likelihood has a supremum in place of a maximum.
import type { PassSums } from "../../kernels/experts.ts";
import { membershipsOf } from "./memberships.ts";
import { passOver } from "../kinds/mod.ts";
import { dot, extent, tabulate } from "../../numeric/arrays.ts";
import { factorSemidefinite, solveFactored } from "../../numeric/semidefinite.ts";
import { type Basis, substitute } from "./basis.ts";
import { curvatureOf, placesOf } from "./newton.ts";
import { atFloor, type Problem } from "./problem.ts";
import type { ExpertsModel, ExpertsStandardErrors } from "../result/saved.ts";
import type { ExpertsParameters } from "../steps/experts.ts";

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

export interface Uncertainty {
  standardErrors: ExpertsStandardErrors;
  /** Of the difference between two experts' logits, where the gate's scaled terms have these values. */
  ofLogitGap(first: number, second: number, terms: ArrayLike<number>): number | null;
}

/** Null where the information is singular for another reason than a separated gate. */
export function uncertaintyOf(
  problem: Problem,
  found: ExpertsParameters,
  { response, covariates }: ExpertsModel,
  separated: boolean,
): Uncertainty | null {
  const { basis, gateBasis } = problem;
  const [k, p, q] = [found.variances.length, problem.design.length, problem.gateDesign.length];
  const { size, variance, gateStart } = placesOf(problem, k);
  const { complete, observed } = curvatureOf(problem, found, passOver(problem, found, "information"));
  factorSemidefinite(complete, size);
  let singular = false;
  factorSemidefinite(observed, size, (pivot, i) => {
    const known = complete[i * size + i];
    if (known > 0 && pivot > LEAST_INFORMATION * known) return pivot;
    singular ||= i < gateStart ? known > 0 : !separated;
    return 0;
  });
  if (singular) return null;

  /** Of a linear function of the parameters, whose slopes are given in blocks that start at these places. */
  const errorOf = (...blocks: [start: number, slopes: number[]][]): number | null => {
    const slope = new Float64Array(size);
    for (const [start, slopes] of blocks) if (start < size) slope.set(slopes, start);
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
      variances: found.variances.map((own, j) => errorOf([variance(j), [own * response.scale ** 2]])),
    },
    ofLogitGap(first, second, terms) {
      const slopes = gateBasis.recipes.map((recipe) => dot(recipe, terms));
      const opposite = slopes.map((slope) => -slope);
      return errorOf([gateStart + first * q, slopes], [gateStart + second * q, opposite]);
    },
  };
}
