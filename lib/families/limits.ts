// What a law says of a value that is known only to lie beyond a limit, or only to the nearest whole number.
import type { Family } from "./family.ts";

/** Keeps the log finite where a tail has underflowed, so that such a component merely loses the row. */
const LEAST_PROBABILITY = 1e-300;

function above(family: Family, value: number, component: readonly number[], trials: number): number {
  return family.upperTail?.(value, component, trials) ?? 1 - family.cdf!(value, component, trials);
}

/** ln P(Y < limit) for a `side` of −1, and ln P(Y > limit) for 1. For 0 it is the log-density. */
export function logChance(
  family: Family,
  limit: number,
  side: number,
  component: readonly number[],
  trials: number,
): number {
  if (side === 0) return family.logDensity(limit, component, trials);
  const chance = side > 0
    ? above(family, limit, component, trials)
    : family.cdf!(family.discrete ? limit - 1 : limit, component, trials);
  return Math.log(Math.max(chance, LEAST_PROBABILITY));
}

/** A density and a mass do not compare. This is a continuous law as one on the whole numbers, for scoring only. */
export function rounded(family: Family): Family {
  if (family.discrete) return family;
  const cdf = (value: number, component: readonly number[]): number => family.cdf!(value + 0.5, component, 1);
  const upperTail = (value: number, component: readonly number[]): number =>
    above(family, value + 0.5, component, 1);
  return {
    ...family,
    discrete: true,
    cdf,
    upperTail,
    logDensityOf: undefined,
    logDensity(value, component) {
      const tail = value > family.mean(component, 1) ? upperTail : cdf;
      return Math.log(
        Math.max(Math.abs(tail(value, component) - tail(value - 1, component)), LEAST_PROBABILITY),
      );
    },
  };
}
