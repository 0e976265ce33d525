import * as fc from "fast-check";
import { tabulate } from "../../lib/numeric/arrays.ts";
import { createRandom } from "../../lib/numeric/random.ts";

/** Rows from two groups of a built-in family, and the options that describe them. */
export function twoGroups(family, n, seed) {
  const random = createRandom(seed);
  const trials = family === "binomial" ? tabulate(n, () => 8 + random.integer(10)) : undefined;
  const values = tabulate(n, (i) => {
    const second = i % 3 === 0;
    if (family === "normal") return second ? random.normal(6, 1.5) : random.normal();
    return family === "poisson"
      ? random.poisson(second ? 14 : 3)
      : random.binomial(trials[i], second ? 0.8 : 0.25);
  });
  return { values, model: { family, trials } };
}

export const anyFamily = fc.constantFrom("normal", "poisson", "binomial");

/** The family of the manual's example. */
export const exponential = {
  name: "exponential",
  parameters: { rates: "positive" },
  logDensity: (value, [rate]) => value < 0 ? -Infinity : Math.log(rate) - rate * value,
  estimate(values, weights) {
    let count = 0;
    let total = 0;
    for (let i = 0; i < values.length; i++) {
      count += weights[i];
      total += weights[i] * values[i];
    }
    return [count / total];
  },
  mean: ([rate]) => 1 / rate,
  cdf: (value, [rate]) => Math.max(0, -Math.expm1(-rate * value)),
  draw: ([rate], random) => -Math.log(random.uniform()) / rate,
};
