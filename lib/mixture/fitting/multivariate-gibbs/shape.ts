// A chain holds a component of several columns as one list: its means, then the covariances that its form leaves free.
import { tabulate } from "../../../numeric/arrays.ts";
import { freeCells, varianceGroups } from "../../steps/covariance/entries.ts";
import { type CovarianceForm, FORMS } from "../../steps/covariance/mod.ts";
import type { Mixture } from "../one-column/components.ts";
import type { Gaussians, MultivariateParameters, Units } from "../multivariate/parameters.ts";
import { buildMixture, flattenMixture } from "../gibbs/chain.ts";
import type { Unit } from "../gibbs/describe.ts";
import type { ParameterLayout } from "../gibbs/layout.ts";

/** A form of covariance as plain data, which can go to a worker. */
export interface Shape {
  dimension: number;
  diagonal: boolean;
  shared: boolean;
  /** The row and column of each covariance in the list. */
  cells: [number, number][];
  /** For each variance in the list, the columns that have it. */
  groups: number[][];
  /** Each column's variance over that of the first in its group, which the working units make differ from 1. */
  ratios: number[];
}

export function shapeOf(name: CovarianceForm, dimension: number, scales?: readonly number[]): Shape {
  const form = FORMS[name];
  const groups = varianceGroups(form, dimension);
  const ratios = groups.flatMap((group) =>
    group.map((a) => scales ? (scales[group[0]] / scales[a]) ** 2 : 1)
  );
  return {
    dimension,
    diagonal: !!form.diagonal,
    shared: !!form.shared,
    cells: freeCells(form, dimension),
    groups,
    ratios,
  };
}

export function expand(
  { dimension, diagonal, cells, groups, ratios }: Shape,
  { weights, components }: Mixture,
): Gaussians {
  const size = diagonal ? dimension : dimension ** 2;
  const means = new Float64Array(weights.length * dimension);
  const covariances = new Float64Array(weights.length * size);
  components.forEach((component, j) => {
    for (let a = 0; a < dimension; a++) means[j * dimension + a] = component[a];
    cells.forEach(([a, b], i) => {
      const entry = component[dimension + i];
      if (diagonal) {
        for (const column of groups[i]) covariances[j * size + column] = entry * ratios[column];
      } else covariances[j * size + a * dimension + b] = covariances[j * size + b * dimension + a] = entry;
    });
  });
  return { weights, means, covariances, diagonal };
}

export function compress(
  { dimension, cells }: Shape,
  { weights, means, covariances, diagonal }: Gaussians,
): Mixture {
  const components = weights.map((_, j) => [
    ...means.subarray(j * dimension, (j + 1) * dimension),
    ...cells.map(([a, b]) => covariances[diagonal ? j * dimension + a : (j * dimension + a) * dimension + b]),
  ]);
  return { weights, components };
}

export function unitsOf({ cells }: Shape, k: number, { centres, scales }: Units): Unit[] {
  return tabulate(k, () => [
    { offset: 0, factor: 1 },
    ...scales.map((factor, a) => ({ offset: centres[a], factor })),
    ...cells.map(([a, b]) => ({ offset: 0, factor: scales[a] * scales[b] })),
  ]).flat();
}

export function columnsLayout(
  { dimension, cells, groups }: Shape,
  k: number,
  names: readonly string[],
): ParameterLayout {
  const describe = ([a, b]: [number, number]): string =>
    groups.length < dimension
      ? "variance"
      : a === b
      ? `variance of ${names[a]}`
      : `covariance of ${names[b]} and ${names[a]}`;
  const places = new Map(cells.map(([a, b], i) => [a * dimension + b, dimension + i]));
  const firstOfGroup = groups.flatMap((group) => group.map(() => group[0]));
  return {
    k,
    labels: ["weight", ...names.map((name) => `mean of ${name}`), ...cells.map(describe)],
    charted: tabulate(1 + dimension, (i) => i),
    byName(flat, other) {
      const { weights, components } = buildMixture(k, flat.length, (index) => flat[index]);
      const matrix = (component: typeof weights): typeof components =>
        tabulate(dimension, (a) =>
          tabulate(dimension, (b) => {
            const own = places.get(a * dimension + b);
            const twin = places.get(a === b ? firstOfGroup[a] * (dimension + 1) : b * dimension + a);
            return own === undefined
              ? other(twin === undefined ? undefined : component[twin])
              : component[own];
          }));
      return {
        weights,
        means: components.map((each) => each.slice(0, dimension)),
        covariances: components.map(matrix),
      };
    },
    flatten<Entry>({ weights, means, covariances }: MultivariateParameters<Entry>): Entry[] {
      const components = means.map((mean, j) => [...mean, ...cells.map(([a, b]) => covariances[j][a][b])]);
      return flattenMixture({ weights: [...weights], components });
    },
  };
}
