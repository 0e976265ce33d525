import { oneOf, show } from "../schema/values.ts";
import { dot, moments, sum } from "../numeric/arrays.ts";
import {
  betaCdf,
  binomialLogMass,
  gammaUpperTail,
  normalCdf,
  normalLogDensity,
  poissonLogMass,
} from "../numeric/special.ts";
import type { Family, FamilyName } from "./family.ts";

const isCount = (value: number): boolean => Number.isInteger(value) && value >= 0;

export const normal: Family<"means" | "variances"> = {
  name: "normal",
  parameters: { means: "real", variances: "positive" },
  logDensity: (value, component) => normalLogDensity(value, component[0], component[1]),
  estimate(values, weights) {
    const { mean, variance } = moments(values, weights);
    return [mean, variance];
  },
  mean: ([mean]) => mean,
  cdf: (value, [mean, variance]) => normalCdf((value - mean) / Math.sqrt(variance)),
  draw: ([mean, variance], random) => random.normal(mean, Math.sqrt(variance)),
};

export const poisson: Family<"rates"> = {
  name: "poisson",
  parameters: { rates: "positive" },
  discrete: true,
  logDensity: (value, component) => value < 0 ? -Infinity : poissonLogMass(value, component[0]),
  estimate: (values, weights) => [dot(values, weights) / sum(weights)],
  mean: ([rate]) => rate,
  cdf: (value, [rate]) => value < 0 ? 0 : gammaUpperTail(Math.floor(value) + 1, rate),
  draw: ([rate], random) => random.poisson(rate),
};

export const binomial: Family<"probabilities"> = {
  name: "binomial",
  parameters: { probabilities: "unit" },
  discrete: true,
  logDensity: (value, component, trials) =>
    value < 0 ? -Infinity : binomialLogMass(value, trials, component[0]),
  estimate: (values, weights, trials) => [dot(values, weights) / dot(trials!, weights)],
  mean: ([probability], trials) => trials * probability,
  cdf(value, [probability], trials) {
    const count = Math.floor(value);
    return count < 0 ? 0 : count >= trials ? 1 : betaCdf(1 - probability, trials - count, count + 1);
  },
  draw: ([probability], random, trials) => random.binomial(trials, probability),
};

const BUILT_IN: Record<FamilyName, Family> = { normal, poisson, binomial };

export const FAMILY_NAMES = Object.keys(BUILT_IN) as FamilyName[];

export function isBuiltIn(name: string): name is FamilyName {
  return Object.hasOwn(BUILT_IN, name);
}

/** Whether the family gives this value any probability, as far as its kind alone can tell. */
export function inSupport(family: Family, value: number): boolean {
  return !family.discrete || isCount(value);
}

function checkPlugIn(family: Family): void {
  const lacking = (["logDensity", "estimate", "mean"] as const).find((name) =>
    typeof family[name] !== "function"
  );
  if (lacking) throw new TypeError(`A family needs a function "${lacking}"`);
  if (typeof family.name !== "string" || isBuiltIn(family.name) || family.name === "multivariate-normal") {
    throw new TypeError(`A family needs a name that no built-in family has: got ${show(family.name)}`);
  }
  const parameters = Object.entries(family.parameters ?? {});
  if (parameters.length === 0 || Object.hasOwn(family.parameters, "weights")) {
    throw new TypeError(
      'A family needs "parameters", such as { rates: "positive" }, and none named "weights"',
    );
  }
  for (const [name, domain] of parameters) {
    oneOf(`The domain of ${name}`, domain, ["real", "positive", "unit"]);
  }
}

export function resolveFamily(family: FamilyName | Family = "normal"): Family {
  if (typeof family !== "object" || family === null) return BUILT_IN[oneOf("family", family, FAMILY_NAMES)];
  if (!Object.values(BUILT_IN).includes(family)) checkPlugIn(family);
  return family;
}
