// The prior of a mixture: reading it, and its density.
import { finiteNumber, positiveNumber, refuseUnknownOptions, show } from "../../../schema/values.ts";
import { groupBy, tabulate } from "../../../numeric/arrays.ts";
import { logGamma } from "../../../numeric/special.ts";
import type { Mixture } from "../one-column/components.ts";
import { pickOptions, readOptions } from "../../../schema/options.ts";
import {
  type MixturePrior,
  type MixtureSampleOptions,
  type PerComponent,
  SAMPLE_OPTIONS,
} from "./options.ts";
import type { Family, FamilyPrior, MemberRows, PriorModel } from "../../../families/family.ts";
import { resolveFamily } from "../../../families/mod.ts";
import { isPartlyFixed, readModelFixed } from "../one-column/update.ts";

export type { MixturePrior, PerComponent };

/** Each of the family's hyperparameters, for each component. The improper prior has zeros throughout. */
export type Prior = Record<string, number[]>;

/** All that the full conditionals depend on, but for the data. */
export interface Model extends PriorModel {
  family: Family;
  ordered: boolean;
}

/** A family's `priorLaw`, or else one made of its `logPrior` and `drawComponent`. */
export function priorOf(family: Family): FamilyPrior {
  return family.priorLaw ?? {
    hyperparameters: {},
    logDensity: (component) => family.logPrior!(component),
    steps: [{
      draw({ counts, values, columns }: MemberRows, _, j, components, random) {
        const drawn = family.drawComponent!(values, columns[j], random, components[j]);
        if (drawn?.length === components[j].length && drawn.every(Number.isFinite)) return [...drawn];
        throw new TypeError(
          `The ${family.name} family's drawComponent must return one finite number for each parameter, even for ` +
            `a component without rows: got ${drawn} for ${counts[j]} rows`,
        );
      },
    }],
  };
}

export function hyperparameters(family: Family): FamilyPrior["hyperparameters"] {
  return { concentration: { default: 1 }, ...family.priorLaw?.hyperparameters };
}

export function perComponent(
  name: string,
  value: unknown,
  k: number,
  anySign: boolean = name === "mean",
): number[] {
  const read = anySign ? finiteNumber : positiveNumber;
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
    if (family.priorLaw?.canBeImproper) {
      return Object.fromEntries(names.map((name) => [name, tabulate(k, () => 0)]));
    }
    throw new TypeError(`The ${family.name} family brings its own prior, so prior cannot be "improper"`);
  }
  if (typeof given !== "object" || given === null) {
    throw new TypeError(`prior must be an object or "improper": got ${show(given)}`);
  }
  refuseUnknownOptions(`The prior of the ${family.name} family`, given, names);
  const prior = Object.fromEntries(names.map((name) => {
    const value = given[name as keyof MixturePrior] ?? fromData[name] ?? defaults[name].default;
    if (value === undefined) {
      throw new TypeError(`prior.${name} is needed: only sampleMixture takes it from the data`);
    }
    return [name, perComponent(name, value, k, defaults[name].unit === "location")];
  }));
  const shared = names.filter((name) => defaults[name].shared);
  if (equalVariance && shared.some((name) => new Set(prior[name]).size > 1)) {
    const listed = shared.map((name) => `prior.${name}`).join(" and ");
    throw new RangeError(`With equalVariance there is one variance, so ${listed} are one number`);
  }
  return prior;
}

export function requireSamplable(family: Family): void {
  if (family.priorLaw) return;
  const lacking = (["logPrior", "drawComponent"] as const).find((name) => typeof family[name] !== "function");
  if (lacking) throw new TypeError(`To be sampled, the ${family.name} family needs a function "${lacking}"`);
}

/** The model that these options describe, in the user's units. */
export function readModel(
  prior: MixturePrior | "improper",
  k: number,
  options: Pick<MixtureSampleOptions, "family" | "equalVariance" | "fixed" | "ordered">,
  fromData?: Record<string, number>,
): Model {
  const settings = readOptions("sampleMixture", SAMPLE_OPTIONS, pickOptions(SAMPLE_OPTIONS, options));
  const { equalVariance, ordered } = settings;
  const family = resolveFamily(options.family as Family);
  requireSamplable(family);
  const fixed = readModelFixed(family, options.fixed ?? {}, equalVariance, k);
  // `drawComponent` draws a whole component, from its rows.
  if (!family.priorLaw && (family.kernel || equalVariance || isPartlyFixed(fixed))) {
    throw new TypeError(
      `To be sampled with a kernel or under constraints, the ${family.name} family needs a "priorLaw"`,
    );
  }
  const full = readPrior({ family, equalVariance }, prior, k, fromData);
  return { family, fixed, prior: full, equalVariance, ordered };
}

/** The prior density of the free parameters of `component`, if it stood in place `j`. */
export function componentLogPrior(model: Model, j: number, component: readonly number[]): number {
  return model.fixed.components[j].includes(null) ? priorOf(model.family).logDensity(component, model, j) : 0;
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
  const priors = Object.values(prior);
  const describe = (j: number): string =>
    JSON.stringify([ordered && j, fixed.weights[j], fixed.components[j], priors.map((each) => each[j])]);
  return [...groupBy(places, describe).values()];
}
