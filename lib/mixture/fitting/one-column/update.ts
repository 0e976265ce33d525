// The constraints of a model: what is fixed, what is shared, and what is left free.
import { type Fixed, type Mixture, readFixed } from "./components.ts";
import type { Constraints, Family, FixedParameters } from "../../../families/family.ts";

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

export function withFixed({ weights, components }: Mixture, fixed: Fixed): Mixture {
  return {
    weights,
    components: components.map((component, j) =>
      component.map((value, i) => fixed.components[j][i] ?? value)
    ),
  };
}

/** A start that broke the constraints would make the first step fall. */
export function constrainStart(
  { weights, components }: Mixture,
  { fixed, equalVariance }: Constraints,
): Mixture {
  const pooled = components.reduce((total, component, j) => total + weights[j] * component[1], 0);
  return withFixed({
    weights: shareWeights(weights, fixed.weights),
    components: equalVariance ? components.map((component) => component.with(1, pooled)) : components,
  }, fixed);
}

/** How many parameters the data must settle. */
export function countFreeParameters({ fixed, equalVariance }: Constraints): number {
  const free = (values: (number | null)[]): number => values.filter((value) => value === null).length;
  const shared = equalVariance && fixed.components[0][1] === null ? fixed.weights.length - 1 : 0;
  return Math.max(0, free(fixed.weights) - 1) + free(fixed.components.flat()) - shared;
}

export function isPartlyFixed({ components }: Fixed): boolean {
  return components.some((each) => each.includes(null) && each.some((value) => value !== null));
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
  if (isPartlyFixed(fixed) && !family.constrainedUpdate) {
    throw new TypeError(`A component of the ${family.name} family can be fixed whole or not at all`);
  }
  if (!equalVariance) return fixed;
  if (!family.canShareSpread) {
    throw new TypeError(`equalVariance applies to the normal family and the log-normal, not ${family.name}`);
  }
  const variances = new Set(
    fixed.components.map(([, variance]) => variance).filter((variance) => variance !== null),
  );
  if (variances.size > 1) {
    throw new RangeError("equalVariance is set, but fixed.variances holds different values");
  }
  return { ...fixed, components: fixed.components.map((each) => each.with(1, [...variances][0] ?? null)) };
}
