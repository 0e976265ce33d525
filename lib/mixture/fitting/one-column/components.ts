// Users see parameters by name ({ means, variances }); the algorithms see them by component.
import { finiteNumber, show } from "../../../schema/values.ts";
import { logChance } from "../../../families/limits.ts";
import { sum, tabulate } from "../../../numeric/arrays.ts";
import type { AnyMixtureParameters, Domain, Family, FixedParameters } from "../../../families/family.ts";

export interface Mixture<Entry = number> {
  weights: Entry[];
  components: Entry[][];
}

/** Null where a parameter is free. */
export type Fixed = Mixture<number | null>;

const DOMAINS: Record<Domain, { words: string; holds(value: number): boolean }> = {
  real: { words: "finite", holds: () => true },
  positive: { words: "positive", holds: (value) => value > 0 },
  unit: { words: "from 0 to 1", holds: (value) => value >= 0 && value <= 1 },
};

export function nothingFixed(family: Family, k: number): Fixed {
  return {
    weights: tabulate(k, () => null),
    components: tabulate(k, () => Object.keys(family.parameters).map(() => null)),
  };
}

export function toParameters<Entry>(
  family: Family,
  { weights, components }: Mixture<Entry>,
): Record<string, Entry[]> & { weights: Entry[] } {
  const named = Object.keys(family.parameters).map((name, i) => [name, components.map((each) => each[i])]);
  return { weights, ...Object.fromEntries(named) };
}

/** Checks values given by name, any of which may be absent or null, and lays them out by component. */
export function readFixed(family: Family, given: FixedParameters, label: string, k?: number): Fixed {
  if (typeof given !== "object" || given === null) {
    throw new TypeError(`${label} must be an object: got ${show(given)}`);
  }
  const domains: Record<string, Domain> = { weights: "unit", ...family.parameters };
  for (const [name, values] of Object.entries(given)) {
    if (values === undefined) continue;
    if (!Object.hasOwn(domains, name)) {
      const known = `the ${family.name} family's parameters are ${Object.keys(domains).join(", ")}`;
      throw new TypeError(`${label} has ${show(name)}, but ${known}`);
    }
    k ??= values?.length;
    if (typeof values !== "object" || values?.length !== k || k === 0) {
      throw new RangeError(`${label}.${name} must list one value for each of the ${k || "k"} components`);
    }
    values.forEach((value, j) => {
      if (value === null || (value === 0 && family.allowsZero)) return;
      const { holds, words } = DOMAINS[domains[name]];
      if (holds(finiteNumber(`${label}.${name}[${j}]`, value))) return;
      throw new RangeError(`${label}.${name}[${j}] must be ${words}: got ${value}`);
    });
  }
  const weights = tabulate(k ?? 0, (j) => given.weights?.[j] ?? null);
  const total = sum(weights.map((weight) => weight ?? 0));
  if (weights.includes(null) ? total >= 1 : weights.length > 0 && Math.abs(total - 1) > 1e-6) {
    const rule = weights.includes(null) ? "leave a share for the free weights" : "sum to 1";
    throw new RangeError(`${label}.weights must ${rule}, but they sum to ${total}`);
  }
  const names = Object.keys(family.parameters);
  return { weights, components: weights.map((_, j) => names.map((name) => given[name]?.[j] ?? null)) };
}

export function readParameters(
  family: Family,
  given: AnyMixtureParameters,
  label: string,
  k?: number,
): Mixture {
  const mixture = readFixed(family, given, label, k);
  const named = Object.entries(toParameters(family, mixture));
  const lacking = named.find(([, values]) => values.length === 0 || values.includes(null));
  if (lacking) throw new TypeError(`${label} needs a value of ${lacking[0]} for every component`);
  return mixture as Mixture;
}

/** Writes ln(weight × density) for each component into `out`. */
export function logJoint(
  family: Family,
  { weights, components }: Mixture,
  value: number,
  trials: number,
  out: number[] = [],
  side: number = 0,
): number[] {
  for (let j = 0; j < weights.length; j++) {
    out[j] = Math.log(weights[j]) + logChance(family, value, side, components[j], trials);
  }
  return out;
}

export function reorder<Entry>(
  { weights, components }: Mixture<Entry>,
  order: readonly number[],
): Mixture<Entry> {
  return { weights: order.map((j) => weights[j]), components: order.map((j) => components[j]) };
}

/** The order of the components by mean, and by their last parameter where means are equal. */
export function orderByMean(family: Family, { components }: Mixture): number[] {
  const means = components.map((component) => family.mean(component, 1));
  return tabulate(means.length, (j) => j)
    .sort((a, b) => means[a] - means[b] || components[a].at(-1)! - components[b].at(-1)!);
}

/** Component by component: the weight, then the parameters. */
export function flattenMixture<Entry>({ weights, components }: Mixture<Entry>): Entry[] {
  const flat: Entry[] = [];
  weights.forEach((weight, j) => {
    flat.push(weight);
    for (const entry of components[j]) flat.push(entry);
  });
  return flat;
}

/** The mixture whose flat entries are `entry(0)` to `entry(size − 1)`. */
export function buildMixture<Entry>(
  k: number,
  size: number,
  entry: (index: number) => Entry,
): Mixture<Entry> {
  const width = size / k;
  return {
    weights: tabulate(k, (j) => entry(j * width)),
    components: tabulate(k, (j) => tabulate(width - 1, (i) => entry(j * width + 1 + i))),
  };
}
