// Carries the uncertainty of a fit's parameters into whatever is derived from them, by the delta method.
import { dot, tabulate } from "../numeric/arrays.ts";
import { backSolve, cholesky, flatten } from "../numeric/cholesky.ts";
import { studentQuantile } from "../numeric/special.ts";
import * as option from "../schema/options.ts";
import * as schema from "../schema/saved.ts";

/** A Student law for a fit's parameters, in coordinates that its model chooses. */
export interface Uncertainty {
  /** Its centre. */
  estimate: readonly number[];
  /** One standard deviation along each independent direction. Their outer products sum to the covariance. */
  directions: readonly (readonly number[])[];
  /** Few rows make the tails longer. Null for a normal law. */
  degreesOfFreedom: number | null;
}

/** The option of every verb that gives a band or an interval. */
export interface PlugInOption {
  /** Take the parameters as known, which makes bands too narrow with few rows. Default false. */
  plugIn?: boolean;
}

export const PLUG_IN_OPTION = {
  plugIn: option.toggle({ default: false, help: "Bands that take the parameters as known" }),
} satisfies option.Declarations<PlugInOption>;

export function checkUncertainty(value: unknown, path: string): void {
  schema.object({ estimate: schema.list(schema.number) })(value, path);
  schema.object({
    directions: schema.list(schema.list(schema.number, (value as Uncertainty).estimate.length)),
    degreesOfFreedom: schema.nullable(schema.positive),
  })(value, path);
}

/** From the observed information. Null if that is singular: add a weak prior to its diagonal to go on. */
export function uncertaintyOf(
  estimate: ArrayLike<number>,
  information: readonly ArrayLike<number>[],
  degreesOfFreedom: number | null = null,
): Uncertainty | null {
  const size = estimate.length;
  const factor = cholesky(flatten(information), size);
  if (!factor) return null;
  const directions = tabulate(
    size,
    (i) => Array.from(backSolve(factor, size, new Float64Array(size).fill(1, i, i + 1))),
  );
  return { estimate: Array.from(estimate), directions, degreesOfFreedom };
}

/** The variance of a quantity that has this gradient. */
export function varianceAlong({ directions }: Uncertainty, gradient: ArrayLike<number>): number {
  return directions.reduce((total, direction) => total + dot(direction, gradient) ** 2, 0);
}

/** How many standard errors an interval of this level reaches to each side. */
export function criticalValue(level: number, degreesOfFreedom: number | null = null): number {
  return studentQuantile((1 + level) / 2, degreesOfFreedom ?? Infinity);
}
