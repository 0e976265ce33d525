// A chain holds a component of several columns as one list: its means, then the covariances that its form leaves free.
import { tabulate } from "../../../numeric/arrays.ts";
import type { Mixture } from "../one-column/components.ts";
import {
  type CovarianceForm,
  type Gaussians,
  isDiagonal,
  type MultivariateParameters,
  type Units,
} from "../multivariate/parameters.ts";
import { buildMixture, flattenMixture } from "../gibbs/chain.ts";
import type { Unit } from "../gibbs/describe.ts";
import type { Layout } from "../gibbs/layout.ts";

export interface Shape {
  form: CovarianceForm;
  dimension: number;
  /** The row and column of each covariance in the list: the lower triangle, the diagonal, or its first entry. */
  cells: [number, number][];
  /** Each column's variance over the first's, for a component that is a sphere in the user's units. */
  ratios: number[];
}

export function shapeOf(form: CovarianceForm, dimension: number, scales?: readonly number[]): Shape {
  const cells = tabulate(
    form === "spherical" ? 1 : dimension,
    (a): [number, number][] => isDiagonal(form) ? [[a, a]] : tabulate(a + 1, (b) => [a, b]),
  ).flat();
  return {
    form,
    dimension,
    cells,
    ratios: tabulate(dimension, (a) => scales ? (scales[0] / scales[a]) ** 2 : 1),
  };
}

export function expand(
  { form, dimension, cells, ratios }: Shape,
  { weights, components }: Mixture,
): Gaussians {
  const diagonal = isDiagonal(form);
  const size = diagonal ? dimension : dimension ** 2;
  const means = new Float64Array(weights.length * dimension);
  const covariances = new Float64Array(weights.length * size);
  components.forEach((component, j) => {
    for (let a = 0; a < dimension; a++) {
      means[j * dimension + a] = component[a];
      if (form === "diagonal") covariances[j * size + a] = component[dimension + a];
      if (form === "spherical") covariances[j * size + a] = component[dimension] * ratios[a];
    }
    if (diagonal) return;
    cells.forEach(([a, b], i) => {
      covariances[j * size + a * dimension + b] =
        covariances[j * size + b * dimension + a] =
          component[dimension + i];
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
  { form, dimension, cells }: Shape,
  k: number,
  names: readonly string[],
): Layout {
  const describe = ([a, b]: [number, number]): string =>
    form === "spherical"
      ? "variance"
      : a === b
      ? `variance of ${names[a]}`
      : `covariance of ${names[b]} and ${names[a]}`;
  const places = new Map(cells.map(([a, b], i) => [a * dimension + b, dimension + i]));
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
            const twin = places.get(form === "spherical" && a === b ? 0 : b * dimension + a);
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
