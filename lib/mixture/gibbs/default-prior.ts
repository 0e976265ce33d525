// A weak prior must be weak for these data. The groups of the maximum-likelihood fit say what that means.
import type { Warning } from "../../inference/fit.ts";
import { dot, moments, sum } from "../../numeric/arrays.ts";
import type { Mixture } from "../components.ts";
import type { Prepared } from "../prepare.ts";
import { DEFAULT_SHRINKAGE, type Model } from "./prior.ts";

export interface Group {
  rows: number;
  variance: number;
}

/**
 * A typical variance within a group: the geometric mean over the rows, but never so large as to add more than
 * about 5% to the variance of a narrow group that has enough rows to speak for itself.
 */
export function typicalVariance(groups: readonly Group[]): number {
  const rows = groups.map((group) => group.rows);
  const overall = Math.exp(dot(rows, groups.map(({ variance }) => Math.log(variance))) / sum(rows));
  const ceilings = groups.filter(({ rows }) => rows >= 10).map(({ rows, variance }) =>
    variance * Math.max(1, rows / 40)
  );
  return Math.min(overall, ...ceilings);
}

/**
 * The prior adds κ × distance² to a group's sum of squares. Where a group lies over ten of its standard
 * deviations from the centre, κ is lowered to add no more than one row does.
 */
export function harmlessShrinkage(squaredDistances: readonly number[]): number {
  return Math.min(DEFAULT_SHRINKAGE, 1 / Math.max(...squaredDistances));
}

/** The defaults that depend on the data, in the user's units. `pilot` is in working units. */
export function priorFromData(prepared: Prepared, { weights, components }: Mixture): Record<string, number> {
  const { family, full, centre, scale, totalWeight, varianceFloor } = prepared;
  if (family === "poisson") return { rate: 1 / Math.max(...components.flat(), 1 / totalWeight) };
  if (family !== "normal") return {};
  const { mean, variance: spread } = moments(full.values, full.weights);
  // A spike says nothing of the spread within groups.
  const groups = components.map(([, variance], j) => ({ rows: weights[j] * totalWeight, variance }))
    .filter(({ variance }) => variance > 2 * varianceFloor);
  const typical = groups.length > 0 ? typicalVariance(groups) : Math.min(spread, 1) / weights.length ** 2;
  const distances = components.map(([middle, variance]) =>
    (middle - mean) ** 2 / Math.max(variance, typical)
  );
  return {
    mean: centre + scale * mean,
    shrinkage: harmlessShrinkage(distances),
    scale: typical * scale ** 2,
  };
}

export function priorWarning(components: readonly number[]): Warning[] {
  if (components.length === 0) return [];
  const names = new Intl.ListFormat("en").format(components.map((j) => String(j + 1)));
  return [{
    code: "prior-dominates",
    message:
      `The spread of component${
        components.length > 1 ? "s" : ""
      } ${names} comes more from the default prior than ` +
      "from the data, which has too few or too nearly equal values there. Set prior.scale if you know better.",
  }];
}

/** The components, of a normal posterior mean, in whose variance the prior's scale outweighs the rows. */
export function dominatedByPrior(
  { family, prior, fixed, equalVariance }: Model,
  mean: Mixture,
  rows: number,
): number[] {
  if (family.name !== "normal") return [];
  return mean.components.flatMap(([, variance], j) => {
    const count = equalVariance ? rows : rows * mean.weights[j];
    const wholeScale = variance * (prior.shape[j] + count / 2 - 1);
    return fixed.components[j][1] === null && prior.scale[j] > wholeScale / 2 ? [j] : [];
  });
}
