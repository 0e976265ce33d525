// What the priors of several families share: conjugate laws, and how weak a default must be.
import { dot, sum } from "../numeric/arrays.ts";
import type { Random } from "../numeric/random.ts";
import { logGamma } from "../numeric/special.ts";

/** A normal law. */
export interface NormalLaw {
  /** Its mean. */
  mean: number;
  /** Its variance. */
  variance: number;
}

/** The law of `scale` / G, for G gamma with this `shape`. */
export interface InverseGammaLaw {
  /** Its shape. */
  shape: number;
  /** Its scale. */
  scale: number;
}

/** A gamma law, with mean `shape` / `rate`. */
export interface GammaLaw {
  /** Its shape. */
  shape: number;
  /** Its rate. */
  rate: number;
}

/** A beta law, with mean `successes` / (`successes` + `failures`). */
export interface BetaLaw {
  /** Its first shape. */
  successes: number;
  /** Its second shape. */
  failures: number;
}

export const DEFAULT_SHRINKAGE = 0.01;

/** A vague prior can give an empty component a variance whose square would overflow. */
const LARGEST_VARIANCE = 1e100;

export function undefinedConditional(j: number, fault: string): RangeError {
  return new RangeError(
    `Under the improper prior, component ${j + 1} was left with ${fault}, so its full conditional does not ` +
      "exist. Use a proper prior (the default), or fewer components",
  );
}

export function drawInverseGamma({ shape, scale }: InverseGammaLaw, random: Random): number {
  return Math.min(scale / random.gamma(shape), LARGEST_VARIANCE);
}

export function gammaLogDensity(value: number, shape: number, rate: number): number {
  return (shape - 1) * Math.log(value) - rate * value +
    (shape > 0 ? shape * Math.log(rate) - logGamma(shape) : 0);
}

export function inverseGammaLogDensity(value: number, shape: number, scale: number): number {
  return gammaLogDensity(1 / value, shape, scale) - 2 * Math.log(value);
}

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
export function typicalVariance(groups: readonly (Group & { variance: number })[], total: number): number {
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

/** Whether the prior makes up most of a variance's posterior mean. */
export function outweighsRows({ shape, scale }: InverseGammaLaw, rows: number, variance: number): boolean {
  return scale > variance * (shape + rows / 2 - 1) / 2;
}
