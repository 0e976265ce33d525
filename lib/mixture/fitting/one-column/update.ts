// The M step, under the model's constraints. The readable step and the kernel's pass both end here.
import { sum } from "../../../numeric/arrays.ts";
import { type Fixed, type Mixture, readFixed } from "./components.ts";
import { isBuiltIn } from "../../../families/mod.ts";
import type { Family, FixedParameters } from "../../../families/family.ts";

export interface Constraints {
  fixed: Fixed;
  equalVariance: boolean;
  varianceFloor: number;
}

/** What the M step and the full conditionals need to know of the data. One entry for each component. */
export interface SufficientStatistics {
  /** The sum of memberships, times any row weights. */
  counts: number[];
  /** The weighted mean of the values; 0 for an empty component. */
  means: number[];
  /** The weighted sum of squares about that mean. */
  sumsOfSquares: number[];
  /** The weighted sum of binomial trials. */
  trials: number[];
}

/** Rates and probabilities stay this far inside their range, so that their logarithms are finite. */
export const EDGE = 1e-14;

/** Weights in proportion to `counts`, within the share that the fixed ones leave. */
export function shareWeights(counts: readonly number[], fixed: readonly (number | null)[]): number[] {
  let share = 1;
  let total = 0;
  for (let j = 0; j < counts.length; j++) {
    if (fixed[j] === null) total += counts[j];
    else share -= fixed[j]!;
  }
  return counts.map((count, j) => fixed[j] ?? share * count / total);
}

/** The maximum of Q for a built-in family. */
export function updateFromStatistics(
  family: Family,
  { counts, means, sumsOfSquares, trials }: SufficientStatistics,
  { fixed, equalVariance, varianceFloor }: Constraints,
): Mixture {
  const weights = shareWeights(counts, fixed.weights);
  if (family.name !== "normal") {
    const estimate = (j: number): number =>
      Math.max(
        EDGE,
        family.name === "poisson" ? means[j] : Math.min(means[j] * counts[j] / trials[j], 1 - EDGE),
      );
    return { weights, components: counts.map((_, j) => [fixed.components[j][0] ?? estimate(j)]) };
  }
  const centres = means.map((mean, j) => fixed.components[j][0] ?? mean);
  const squares = centres.map((centre, j) => sumsOfSquares[j] + counts[j] * (means[j] - centre) ** 2);
  const pooled = equalVariance ? sum(squares) / sum(counts) : null;
  return {
    weights,
    components: centres.map((centre, j) => [
      centre,
      fixed.components[j][1] ?? Math.max(varianceFloor, pooled ?? squares[j] / counts[j]),
    ]),
  };
}

/** How many parameters the data must settle. */
export function countFreeParameters({ fixed, equalVariance }: Constraints): number {
  const free = (values: (number | null)[]): number => values.filter((value) => value === null).length;
  const shared = equalVariance && fixed.components[0][1] === null ? fixed.weights.length - 1 : 0;
  return Math.max(0, free(fixed.weights) - 1) + free(fixed.components.flat()) - shared;
}

/** Checks the `fixed` option against the model. Under equal variances, one fixed variance fixes them all. */
export function readModelFixed(
  family: Family,
  given: FixedParameters,
  equalVariance: boolean,
  k: number,
): Fixed {
  const fixed = readFixed(family, given, "fixed", k);
  if (fixed.weights.includes(0)) {
    throw new RangeError("fixed.weights must be positive: lower k to drop a component");
  }
  const partlyFixed = fixed.components.some((each) =>
    each.includes(null) && each.some((value) => value !== null)
  );
  if (partlyFixed && !isBuiltIn(family.name)) {
    throw new TypeError(`A component of the ${family.name} family can be fixed whole or not at all`);
  }
  if (!equalVariance) return fixed;
  if (family.name !== "normal") {
    throw new TypeError(`equalVariance applies to the normal family, not ${family.name}`);
  }
  const variances = new Set(
    fixed.components.map(([, variance]) => variance).filter((variance) => variance !== null),
  );
  if (variances.size > 1) {
    throw new RangeError("equalVariance is set, but fixed.variances holds different values");
  }
  return { ...fixed, components: fixed.components.map(([mean]) => [mean, [...variances][0] ?? null]) };
}
