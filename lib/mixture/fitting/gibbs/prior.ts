// The conjugate priors of the built-in families: reading them, and their density.
import {
  finiteNumber,
  positiveNumber,
  refuseUnknownOptions,
  show,
  trueOrFalse,
} from "../../../schema/values.ts";
import { tabulate } from "../../../numeric/arrays.ts";
import { logBeta, logGamma, normalLogDensity } from "../../../numeric/special.ts";
import type { Fixed, Mixture } from "../one-column/components.ts";
import { isBuiltIn, resolveFamily } from "../../../families/mod.ts";
import type { Family, FamilyName, FixedParameters } from "../../../families/family.ts";
import { readModelFixed } from "../one-column/update.ts";

/** One number for all components, or one for each. */
export type PerComponent = number | readonly number[];

/** A conjugate prior, in the data's units. A plug-in family brings its own, and takes `concentration` only. */
export interface MixturePrior {
  /** The weights are Dirichlet with these concentrations. Default 1. */
  concentration?: PerComponent;
  /** Normal: a mean, given its variance, is normal around this. By default the data's mean. */
  mean?: PerComponent;
  /** Normal: κ, the number of rows that `mean` is worth. Default 0.01, or less for groups very far apart. */
  shrinkage?: PerComponent;
  /** Normal: the shape of the inverse gamma law of a variance, default 2. Poisson: of a rate's gamma law, 1. */
  shape?: PerComponent;
  /** Normal: the scale of that inverse gamma law. By default a typical variance within a group. */
  scale?: PerComponent;
  /** Poisson: the rate of that gamma law. By default 1 over the largest group's mean. */
  rate?: PerComponent;
  /** Binomial: a probability is Beta(`successes`, `failures`). Default 1. */
  successes?: PerComponent;
  /** Binomial: see `successes`. Default 1. */
  failures?: PerComponent;
}

/** Each of the family's hyperparameters, for each component. The improper prior has zeros throughout. */
export type Prior = Record<string, number[]>;

/** All that the full conditionals depend on, but for the data. */
export interface Model {
  family: Family;
  prior: Prior;
  fixed: Fixed;
  equalVariance: boolean;
  ordered: boolean;
}

export const DEFAULT_SHRINKAGE = 0.01;

/** Null where the default depends on the data. */
const HYPERPARAMETERS: Record<string, Record<string, number | null>> = {
  normal: { mean: null, shrinkage: DEFAULT_SHRINKAGE, shape: 2, scale: null },
  poisson: { shape: 1, rate: null },
  binomial: { successes: 1, failures: 1 },
};

export function hyperparameters(family: Family): Record<string, number | null> {
  return { concentration: 1, ...(isBuiltIn(family.name) ? HYPERPARAMETERS[family.name] : {}) };
}

export function perComponent(name: string, value: unknown, k: number): number[] {
  const read = name === "mean" ? finiteNumber : positiveNumber;
  if (!Array.isArray(value)) return tabulate(k, () => read(`prior.${name}`, value));
  if (value.length === k) return value.map((each, j) => read(`prior.${name}[${j}]`, each));
  throw new RangeError(`prior.${name} must be one number, or one for each of the ${k} components`);
}

function readPrior(
  { family, equalVariance }: Pick<Model, "family" | "equalVariance">,
  given: MixturePrior | "improper",
  k: number,
  fromData: Record<string, number> = {},
): Prior {
  const defaults = hyperparameters(family);
  const names = Object.keys(defaults);
  if (given === "improper") {
    if (isBuiltIn(family.name)) return Object.fromEntries(names.map((name) => [name, tabulate(k, () => 0)]));
    throw new TypeError(`The ${family.name} family brings its own prior, so prior cannot be "improper"`);
  }
  if (typeof given !== "object" || given === null) {
    throw new TypeError(`prior must be an object or "improper": got ${show(given)}`);
  }
  refuseUnknownOptions(`The prior of the ${family.name} family`, given, names);
  const prior = Object.fromEntries(names.map((name) => {
    const value = given[name as keyof MixturePrior] ?? fromData[name] ?? defaults[name];
    if (value === null) {
      throw new TypeError(`prior.${name} is needed: only sampleMixture takes it from the data`);
    }
    return [name, perComponent(name, value, k)];
  }));
  if (equalVariance && (new Set(prior.shape).size > 1 || new Set(prior.scale).size > 1)) {
    throw new RangeError(
      "With equalVariance there is one variance, so prior.shape and prior.scale are one number",
    );
  }
  return prior;
}

export function requireSamplable(family: Family): void {
  const lacking = (["logPrior", "drawComponent"] as const).find((name) => typeof family[name] !== "function");
  if (!lacking || isBuiltIn(family.name)) return;
  throw new TypeError(`To be sampled, the ${family.name} family needs a function "${lacking}"`);
}

/** The model that these options describe, in the user's units. */
export function readModel(
  prior: MixturePrior | "improper",
  k: number,
  options: {
    family?: FamilyName | Family;
    equalVariance?: boolean;
    fixed?: FixedParameters;
    ordered?: boolean;
  },
  fromData?: Record<string, number>,
): Model {
  const family = resolveFamily(options.family);
  requireSamplable(family);
  const equalVariance = trueOrFalse("equalVariance", options.equalVariance ?? false);
  return {
    family,
    fixed: readModelFixed(family, options.fixed ?? {}, equalVariance, k),
    prior: readPrior({ family, equalVariance }, prior, k, fromData),
    equalVariance,
    ordered: trueOrFalse("ordered", options.ordered ?? false),
  };
}

function gammaLogDensity(value: number, shape: number, rate: number): number {
  return (shape - 1) * Math.log(value) - rate * value +
    (shape > 0 ? shape * Math.log(rate) - logGamma(shape) : 0);
}

export function inverseGammaLogDensity(value: number, shape: number, scale: number): number {
  return gammaLogDensity(1 / value, shape, scale) - 2 * Math.log(value);
}

/** The prior density of the free parameters of `component`, if it stood in place `j`. */
export function componentLogPrior(model: Model, j: number, component: readonly number[]): number {
  const { family, prior, equalVariance } = model;
  const held = model.fixed.components[j];
  const [first, variance] = component;
  if (family.name === "normal") {
    const hasMean = held[0] === null && prior.shrinkage[j] > 0;
    const hasVariance = held[1] === null && !(equalVariance && j > 0);
    return (hasMean ? normalLogDensity(first, prior.mean[j], variance / prior.shrinkage[j]) : 0) +
      (hasVariance ? inverseGammaLogDensity(variance, prior.shape[j], prior.scale[j]) : 0);
  }
  if (held[0] !== null) return 0;
  if (family.name === "poisson") return gammaLogDensity(first, prior.shape[j], prior.rate[j]);
  if (family.name !== "binomial") return family.logPrior!(component);
  const [successes, failures] = [prior.successes[j], prior.failures[j]];
  return (successes - 1) * Math.log(first) + (failures - 1) * Math.log1p(-first) -
    (successes > 0 ? logBeta(successes, failures) : 0);
}

/** The free weights, as parts of the share that the fixed ones leave, are Dirichlet. */
export function weightsLogPrior(
  weights: readonly number[],
  concentration: readonly number[],
  fixed?: readonly (number | null)[],
): number {
  let [total, share, pooled, free] = [0, 0, 0, 0];
  for (let j = 0; j < weights.length; j++) {
    if (fixed && fixed[j] !== null) continue;
    total += (concentration[j] - 1) * Math.log(weights[j]) -
      (concentration[j] > 0 ? logGamma(concentration[j]) : 0);
    share += weights[j];
    pooled += concentration[j];
    free++;
  }
  return free < 2 ? 0 : total + (pooled > 0 ? logGamma(pooled) : 0) - (pooled - 1) * Math.log(share);
}

export function isOrdered(family: Family, { components }: Mixture): boolean {
  return components.every((each, j) => j === 0 || family.mean(components[j - 1], 1) <= family.mean(each, 1));
}

/** With all its constants, but for those of an improper prior and of the order constraint. */
export function logPrior(model: Model, mixture: Mixture): number {
  if (model.ordered && !isOrdered(model.family, mixture)) return -Infinity;
  let total = weightsLogPrior(mixture.weights, model.prior.concentration, model.fixed.weights);
  mixture.components.forEach((component, j) => total += componentLogPrior(model, j, component));
  return total;
}

/** The sets of places whose components can trade labels without changing the posterior. */
export function exchangeableGroups({ prior, fixed, ordered }: Model): number[][] {
  const places = tabulate(fixed.weights.length, (j) => j);
  const describe = (j: number): string =>
    JSON.stringify([
      ordered && j,
      fixed.weights[j],
      fixed.components[j],
      Object.values(prior).map((each) => each[j]),
    ]);
  return [...Map.groupBy(places, describe).values()];
}

/** A normal prior for values that become (value − centre) / scale. */
export function standardizePrior(prior: Prior, { centre, scale }: { centre: number; scale: number }): Prior {
  if (!prior.mean) return prior;
  return {
    ...prior,
    mean: prior.mean.map((mean) => (mean - centre) / scale),
    scale: prior.scale.map((each) => each / scale ** 2),
  };
}
