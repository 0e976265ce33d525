// Chains see a mixture as one flat list of numbers; users see it by name.
import { tabulate } from "../../../numeric/arrays.ts";
import { type Mixture, toParameters } from "../one-column/components.ts";
import type { Family } from "../../../families/family.ts";
import { singular } from "../../../families/mod.ts";
import { buildMixture, flattenMixture } from "./chain.ts";

export interface ParameterLayout {
  k: number;
  /** What tables and charts call each entry of one component, beginning with its weight. */
  labels: string[];
  /** The entries that matter most: charts show the first few, and a long table shows no others. */
  charted: number[];
  /** Lays flat entries out as `parameters`. `other` fills the places that have no entry of their own. */
  byName<Entry>(flat: readonly Entry[], other: (twin: Entry | undefined) => Entry): object;
  flatten<Entry>(named: object): Entry[];
}

export function columnLayout(family: Family, k: number): ParameterLayout {
  const names = Object.keys(family.parameters);
  const labels = ["weights", ...names].map((name) => singular(name, family));
  return {
    k,
    labels,
    charted: tabulate(labels.length, (i) => i),
    byName: (flat) => toParameters(family, buildMixture(k, flat.length, (index) => flat[index])),
    flatten<Entry>(named: Record<string, Entry[]>): Entry[] {
      const components = tabulate(k, (j) => names.map((name) => named[name][j]));
      return flattenMixture({ weights: named.weights, components });
    },
  };
}

/** The mixture of one flat list. Its weights were rounded, so they are made to sum to 1 again. */
export function mixtureOf(k: number, flat: readonly number[]): Mixture {
  const { weights, components } = buildMixture(k, flat.length, (index) => flat[index]);
  const total = weights.reduce((sum, weight) => sum + weight);
  return { weights: weights.map((weight) => weight / total), components };
}

/** Flat entries with their components in this order. */
export function reorderFlat<Entry>(flat: readonly Entry[], order: readonly number[]): Entry[] {
  const width = flat.length / order.length;
  return order.flatMap((j) => flat.slice(j * width, (j + 1) * width));
}
