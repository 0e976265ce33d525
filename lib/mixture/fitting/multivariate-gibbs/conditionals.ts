// The full conditional of the means and covariances given the labels and the completed rows, and the draw from it.
import { dot, sum, tabulate } from "../../../numeric/arrays.ts";
import { cholesky, flatten, forwardSolve } from "../../../numeric/cholesky.ts";
import type { Random } from "../../../numeric/random.ts";
import type { Mixture } from "../one-column/components.ts";
import { partOf } from "../multivariate/parameters.ts";
import { drawInverseGamma } from "../../../families/conjugate.ts";
import type { Scatter } from "../multivariate/update.ts";
import { type NormalInverseWishart, varianceScales, varianceShape, type WholePrior } from "./prior.ts";
import type { Shape } from "./shape.ts";

/** The conjugate update for component j. `gain` is what its rows add to the prior's scale. */
export function update(
  { counts, means, products }: Scatter,
  j: number,
  prior: NormalInverseWishart,
  diagonal: boolean,
): { mean: number[]; shrinkage: number; gain: Float64Array } {
  const dimension = prior.mean.length;
  const shrinkage = prior.shrinkage + counts[j];
  const offset = prior.mean.map((centre, a) => means[j * dimension + a] - centre);
  const pull = prior.shrinkage * counts[j] / shrinkage;
  const gain = partOf(products, counts.length, j).slice();
  for (let i = 0; i < gain.length; i++) {
    gain[i] += pull * (diagonal ? offset[i] ** 2 : offset[Math.floor(i / dimension)] * offset[i % dimension]);
  }
  return { mean: prior.mean.map((centre, a) => centre + offset[a] * counts[j] / shrinkage), shrinkage, gain };
}

/** The rows of a matrix M for which M Mᵀ is an inverse Wishart draw, by Bartlett's decomposition. */
export function drawRoot(
  scale: Float64Array,
  size: number,
  degreesOfFreedom: number,
  random: Random,
): Float64Array[] {
  const factor = cholesky(scale, size, 0);
  if (!factor) throw singularCovariance();
  const bartlett = new Float64Array(size * size);
  for (let a = 0; a < size; a++) {
    for (let b = 0; b < a; b++) bartlett[a * size + b] = random.normal();
    bartlett[a * size + a] = Math.sqrt(2 * random.gamma((degreesOfFreedom - a) / 2));
  }
  return tabulate(size, (a) => forwardSolve(bartlett, size, partOf(factor, size, a)));
}

export function drawMean(
  { mean, shrinkage }: Pick<NormalInverseWishart, "mean" | "shrinkage">,
  root: Float64Array[],
  random: Random,
): number[] {
  const noise = mean.map(() => random.normal(0, shrinkage ** -0.5));
  return mean.map((centre, a) => centre + dot(root[a], noise));
}

export function singularCovariance(): RangeError {
  return new RangeError(
    "A drawn covariance is singular to the machine's precision. Check the data for extreme outliers, or raise " +
      "prior.degreesOfFreedom or prior.scale",
  );
}

/** Draws the weights; then each covariance with its mean summed out, and the mean given it. */
export function drawGaussians(shape: Shape, prior: WholePrior, scatter: Scatter, random: Random): Mixture {
  const { dimension, diagonal, shared, cells, groups, ratios } = shape;
  const { counts } = scatter;
  const weights = random.dirichlet(counts.map((count) => prior.concentration + count));
  const laws = counts.map((_, j) => update(scatter, j, prior, diagonal));
  /** Draws the covariance that these components have, and gives a way to draw each one's list. */
  const drawFor = (members: number[]): (j: number) => number[] => {
    const rows = sum(members.map((j) => counts[j]));
    const gain = laws[members[0]].gain.map((_, i) =>
      members.reduce((total, j) => total + laws[j].gain[i], 0)
    );
    if (!diagonal) {
      const scale = flatten(prior.scale).map((entry, i) => entry + gain[i]);
      const root = drawRoot(scale, dimension, prior.degreesOfFreedom + rows, random);
      return (j) => [...drawMean(laws[j], root, random), ...cells.map(([a, b]) => dot(root[a], root[b]))];
    }
    const variances = varianceScales(shape, prior).map((scale, i) =>
      drawInverseGamma({
        shape: varianceShape(prior) + rows * groups[i].length / 2,
        scale: scale + Math.max(0, sum(groups[i].map((a) => gain[a] / ratios[a]))) / 2,
      }, random)
    );
    return (j) => {
      const { mean, shrinkage } = laws[j];
      const drawn: number[] = [];
      groups.forEach((group, i) => {
        for (const a of group) {
          drawn.push(random.normal(mean[a], Math.sqrt(variances[i] * ratios[a] / shrinkage)));
        }
      });
      return [...drawn, ...variances];
    };
  };
  const common = shared ? drawFor([...counts.keys()]) : null;
  return { weights, components: counts.map((_, j) => (common ?? drawFor([j]))(j)) };
}
