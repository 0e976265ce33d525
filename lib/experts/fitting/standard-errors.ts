// Standard errors from the observed information. A step in the gate is taken as known.
import { passOver } from "../kinds/mod.ts";
import { dot, tabulate } from "../../numeric/arrays.ts";
import { factorSemidefinite, solveFactored } from "../../numeric/semidefinite.ts";
import { type Basis, substitute } from "./basis.ts";
import { curvatureOf, placesOf } from "./newton.ts";
import { atFloor, type Problem } from "./problem.ts";
import type { ExpertsModel, ExpertsStandardErrors } from "../result/saved.ts";
import type { ExpertsParameters } from "../steps/experts.ts";

/** A parameter is not identified if the missing labels take all but this part of its information. */
const LEAST_INFORMATION = 1e-7;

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
        return errorsOf(basis, j * p, response.scale).map((error) =>
          determined && !atFloor(own) ? error : null
        );
      }),
      gate: separated ? null : tabulate(k, (j) => errorsOf(gateBasis, gateStart + j * q, 1)),
      variances: found.variances.map((own, j) => errorOf([variance(j), [own * response.scale ** 2]])),
    },
    ofLogitGap(first, second, terms) {
      const slopes = gateBasis.recipes.map((recipe) => dot(recipe, terms));
      return errorOf([gateStart + first * q, slopes], [
        gateStart + second * q,
        slopes.map((slope) => -slope),
      ]);
    },
  };
}
