// A weak prior must be weak for these data. The groups of the maximum-likelihood fit say what that means.
import type { Warning } from "../../../inference/fit.ts";
import { dot, moments, sum } from "../../../numeric/arrays.ts";
import type { Mixture } from "../one-column/components.ts";
import type { Prepared } from "../one-column/prepare.ts";
import type { InverseGammaLaw } from "./conditionals.ts";
import { DEFAULT_SHRINKAGE, type Model } from "./prior.ts";

export interface Group {
  rows: number;
  /** The least squared distance of its mean from another group, in that group's standard deviations. */
  clearance: number;
}

/**
 * How many times a group's own variance the prior's may be. In one column, it then moves that variance by about a
 * quarter of its posterior standard deviation. A group that could be a chance clump inside another sets no limit.
 */
export function allowance({ rows, clearance }: Group, total: number, columns: number = 1): number {
  const isApart = Math.sqrt(clearance) > 4 + Math.sqrt(columns - 1);
  const fewest = isApart ? 2.5 * (columns + 1) : Math.max(5 * (columns + 1), Math.sqrt(total * columns));
  return rows < fewest - 0.25 ? Infinity : 1 + Math.sqrt(rows * columns / 32);
}

/** The geometric mean over the rows, but within every group's allowance. */
function typicalVariance(groups: readonly (Group & { variance: number })[], total: number): number {
  const rows = groups.map((group) => group.rows);
  const overall = Math.exp(dot(rows, groups.map(({ variance }) => Math.log(variance))) / sum(rows));
  return Math.min(overall, ...groups.map((group) => group.variance * allowance(group, total)));
}

/**
 * The prior adds κ × distance² to a group's sum of squares. Where a group lies over ten of its standard
 * deviations from the centre, κ is lowered to add no more than one row does.
 */
export function harmlessShrinkage(squaredDistances: readonly number[]): number {
  return Math.min(DEFAULT_SHRINKAGE, 1 / Math.max(...squaredDistances));
}

/** EM's floor holds up both a spike, which says nothing of the spread within groups (0), and a very narrow group. */
function ownVariance({ full, varianceFloor }: Prepared, [mean, variance]: number[]): number {
  if (variance > 2 * varianceFloor) return variance;
  const near = full.values.filter((value) => (value - mean) ** 2 < 16 * variance);
  return new Set(near.subarray(0, 1000)).size >= 10 ? moments(near).variance : 0;
}

/** The defaults that depend on the data, in the user's units. `pilot` is in working units. */
export function priorFromData(prepared: Prepared, { weights, components }: Mixture): Record<string, number> {
  const { family, full, centre, scale, totalWeight } = prepared;
  if (family === "poisson") return { rate: 1 / Math.max(...components.flat(), 1 / totalWeight) };
  if (family !== "normal") return {};
  const { mean, variance: spread } = moments(full.values, full.weights);
  const variances = components.map((component) => ownVariance(prepared, component));
  const groups = components.map(([middle], j) => ({
    rows: weights[j] * totalWeight,
    variance: variances[j],
    clearance: Math.min(
      ...components.toSpliced(j, 1).map(([other, variance]) => (middle - other) ** 2 / variance),
    ),
  })).filter(({ variance }) => variance > 0);
  const typical = groups.length > 0
    ? typicalVariance(groups, totalWeight)
    : Math.min(spread, 1) / weights.length ** 2;
  const distances = components.map(([middle], j) => (middle - mean) ** 2 / Math.max(variances[j], typical));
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

/** A weight's posterior mean counts the prior's concentration among the rows; this takes it out again. */
export function expectedRows(
  weight: number,
  rows: number,
  concentration: readonly number[],
  j: number,
): number {
  return Math.max(0, weight * (rows + sum(concentration)) - concentration[j]);
}

/** Whether the prior makes up most of a variance's posterior mean. */
export function outweighsRows({ shape, scale }: InverseGammaLaw, rows: number, variance: number): boolean {
  return scale > variance * (shape + rows / 2 - 1) / 2;
}

export function dominatedByPrior(
  { family, prior, fixed, equalVariance }: Model,
  mean: Mixture,
  rows: number,
): number[] {
  if (family.name !== "normal") return [];
  return mean.components.flatMap(([, variance], j) => {
    const count = equalVariance ? rows : expectedRows(mean.weights[j], rows, prior.concentration, j);
    const law = { shape: prior.shape[j], scale: prior.scale[j] };
    return fixed.components[j][1] === null && outweighsRows(law, count, variance) ? [j] : [];
  });
}
