// The likelihood grows without bound as a component shrinks on to a point, a line or a plane through a few
// rows. These rules tell such spikes from groups. For one column they are the rules of ../spikes.ts.
import { dot, extent, sum, tabulate } from "../../numeric/arrays.ts";
import { cholesky, forwardSolve } from "../../numeric/cholesky.ts";
import { symmetricEigen } from "../../numeric/eigen.ts";
import type { Spike } from "../spikes.ts";
import { dimensionOf, type Gaussians, partOf } from "./parameters.ts";
import { clearsFloor, type Constraints } from "./update.ts";

/** A chance alignment has at most this many times the rows that a covariance needs, and is this much thinner. */
const SLIVER_MULTIPLE = 5;
const SLIVER_RATIO = 0.04 ** 2;

/** The rows of a flat spike count as outliers only this many standard deviations out, and only if this few. */
const OUTLIER_DISTANCE = 10;
const OUTLIER_SHARE = 0.05;

interface Comparison {
  /** Of the mean, in the other's standard deviations, less what so many columns add by chance. */
  distance: number;
  /** The least and the greatest ratio of the variances, over all directions. */
  ratios: [number, number];
}

function compare(mixture: Gaussians, j: number, other: number): Comparison {
  const size = dimensionOf(mixture);
  const k = mixture.weights.length;
  const [own, theirs] = [j, other].map((each) => partOf(mixture.covariances, k, each));
  const offset = partOf(mixture.means, k, j).map((mean, a) => mean - mixture.means[other * size + a]);
  const beyondChance = (scores: Float64Array): number => Math.sqrt(dot(scores, scores)) - Math.sqrt(size - 1);
  if (mixture.diagonal) {
    return {
      distance: beyondChance(offset.map((gap, a) => gap / Math.sqrt(theirs[a]))),
      ratios: extent(own.map((variance, a) => variance / theirs[a])),
    };
  }
  const factor = cholesky(theirs, size, 0);
  if (!factor) return { distance: 0, ratios: [0, 0] };
  const half = tabulate(size, (a) => forwardSolve(factor, size, partOf(own, size, a).slice()));
  const whitened = tabulate(
    size,
    (a) => [...forwardSolve(factor, size, Float64Array.from(half, (row) => row[a]))],
  );
  return {
    distance: beyondChance(forwardSolve(factor, size, offset)),
    ratios: extent(symmetricEigen(whitened.flat(), size).values),
  };
}

/** A component's variance in each column, in the units of the floor. */
function variancesOf(mixture: Gaussians, j: number, { form, sphere }: Constraints): number[] {
  const own = partOf(mixture.covariances, mixture.weights.length, j);
  return sphere.map((unit, a) =>
    form === "spherical" ? own[a] / unit : own[mixture.diagonal ? a : a * (sphere.length + 1)]
  );
}

/** The columns in which a component holds a single value. */
export function flatColumns(mixture: Gaussians, j: number, constraints: Constraints): number[] {
  return variancesOf(mixture, j, constraints).flatMap((variance, a) =>
    variance <= 1.01 * constraints.floor ? [a] : []
  );
}

export function findSpikes(mixture: Gaussians, constraints: Constraints, totalRows: number): Spike[] {
  const { weights, covariances, diagonal } = mixture;
  const size = dimensionOf(mixture);
  const needed = constraints.form === "full" ? size + 1 : 2;
  return weights.flatMap((weight, component) => {
    const flat = flatColumns(mixture, component, constraints).length;
    const floored = flat > 0 ||
      !diagonal &&
        !clearsFloor(partOf(covariances, weights.length, component), size, 1.01 * constraints.floor);
    const rows = weight * totalRows;
    if (!floored && (rows >= SLIVER_MULTIPLE * needed || constraints.form === "tied")) return [];
    const others = weights.flatMap((_, other) =>
      other === component ? [] : [compare(mixture, component, other)]
    );
    const nearest = Math.min(...others.map(({ distance }) => distance));
    // Far from the others a small group may well be tight, but it is seldom tight in one direction only.
    const sliver = others.some(({ distance, ratios: [least, greatest] }) =>
      distance < 4
        ? least < SLIVER_RATIO
        : distance === nearest && least < SLIVER_RATIO * Math.min(1, greatest)
    );
    const isolated = flat === size
      ? nearest > Math.max(4, OUTLIER_DISTANCE / Math.sqrt(rows))
      : nearest > OUTLIER_DISTANCE && weight <= OUTLIER_SHARE;
    return floored || sliver ? [{ component, floored, isolated }] : [];
  });
}

/** Isolated spikes may compete with other fits, as long as most of the data lies elsewhere. */
export function isDegenerate(spikes: Spike[], { weights }: Gaussians): boolean {
  return spikes.some((spike) => !spike.isolated) ||
    sum(spikes.map((spike) => weights[spike.component])) > 0.5;
}
