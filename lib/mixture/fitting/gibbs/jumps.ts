// Where components overlap, labels and parameters pin each other down and Gibbs crawls. A Metropolis jump with
// the labels summed out does not. Its proposal is learnt during burn-in, and fixed while draws are kept.
import { dot, sum, tabulate } from "../../../numeric/arrays.ts";
import { cholesky, forwardSolve } from "../../../numeric/cholesky.ts";
import type { Random } from "../../../numeric/random.ts";
import { logistic, logit } from "../../../numeric/special.ts";
import { type Fixed, type Mixture, reorder } from "../one-column/components.ts";
import type { Domain } from "../../../families/family.ts";
import { shareWeights } from "../one-column/update.ts";
import { type Aligner, inverseOrder, isIdentity } from "./relabel.ts";

/** The posterior's centre and spread in free coordinates, under the labels of `reference`. */
export interface Proposal {
  reference: Mixture;
  centre: Float64Array;
  /** The lower Cholesky factor of the covariance. */
  factor: Float64Array;
}

/** A candidate, and the log of all that its acceptance ratio holds besides the posterior density. */
export type Jump = (current: Mixture, random: Random) => { mixture: Mixture; logRatio: number } | null;

/** The free parameters as unbounded numbers. */
export interface Coordinates {
  size: number;
  pack(mixture: Mixture): Float64Array;
  unpack(point: Float64Array): Mixture;
  logJacobian(mixture: Mixture): number;
}

/** Past this many free parameters, hardly a jump is accepted. */
export const MOST_JUMPING_PARAMETERS = 30;

const DEGREES_OF_FREEDOM = 4;

const SCALES: Record<Domain, Record<"to" | "from" | "logSlope", (value: number) => number>> = {
  real: { to: (value) => value, from: (value) => value, logSlope: () => 0 },
  positive: { to: Math.log, from: Math.exp, logSlope: Math.log },
  unit: { to: logit, from: logistic, logSlope: (value) => Math.log(value * (1 - value)) },
};

/** All components have the same entries from index `sharedFrom` up to `sharedTo`. */
export function freeCoordinates(
  domains: readonly Domain[],
  fixed: Fixed,
  sharedFrom: number,
  sharedTo: number = domains.length,
): Coordinates {
  const scales = domains.map((domain) => SCALES[domain]);
  const freeWeights = fixed.weights.flatMap((held, j) => held === null ? [j] : []);
  const [base, ...others] = freeWeights;
  const slots = fixed.components.flatMap((component, j) =>
    component.flatMap((held, i) =>
      held === null && (i < sharedFrom || i >= sharedTo || j === 0) ? [{ j, i }] : []
    )
  );
  const size = others.length + slots.length;
  return {
    size,
    pack({ weights, components }) {
      const point = new Float64Array(size);
      others.forEach((j, at) => point[at] = Math.log(weights[j] / weights[base]));
      slots.forEach(({ j, i }, at) => point[others.length + at] = scales[i].to(components[j][i]));
      return point;
    },
    unpack(point) {
      const odds = fixed.weights.map(() => 1);
      others.forEach((j, at) => odds[j] = Math.exp(point[at]));
      const components = fixed.components.map((held) => held.slice() as number[]);
      slots.forEach(({ j, i }, at) => components[j][i] = scales[i].from(point[others.length + at]));
      for (let i = sharedFrom; i < sharedTo; i++) {
        components.forEach((each) => each[i] = components[0][i]);
      }
      return { weights: shareWeights(odds, fixed.weights), components };
    },
    logJacobian({ weights, components }) {
      let total = 0;
      for (const j of freeWeights) total += Math.log(weights[j]);
      for (const { j, i } of slots) total += scales[i].logSlope(components[j][i]);
      return total;
    },
  };
}

/** From relabelled draws; null if they are too few to show the spread in every direction. */
export function learnProposal(
  coordinates: Coordinates,
  draws: readonly Mixture[],
  reference: Mixture,
): Proposal | null {
  const { size } = coordinates;
  if (draws.length < 5 * size) return null;
  const points = draws.map(coordinates.pack);
  const centre = new Float64Array(size).map((_, a) => sum(points.map((point) => point[a])) / points.length);
  const covariance = new Float64Array(size * size);
  for (const point of points) {
    for (let a = 0; a < size; a++) {
      point[a] -= centre[a];
      for (let b = 0; b <= a; b++) covariance[a * size + b] += point[a] * point[b] / points.length;
    }
  }
  const factor = cholesky(covariance, size);
  return factor && { reference, centre, factor };
}

/**
 * Half of the jumps are fresh draws from a Student law around the centre, and half are random-walk steps. Both
 * start from the relabelled state, and a candidate that relabelling would permute is refused: the jump is then
 * reversible within each labelling, and works whichever one the chain is in.
 */
export function jumpFrom(coordinates: Coordinates, { centre, factor }: Proposal, align: Aligner): Jump {
  const { size } = coordinates;
  const logStudent = (squaredDistance: number): number =>
    -(DEGREES_OF_FREEDOM + size) / 2 * Math.log1p(squaredDistance / DEGREES_OF_FREEDOM);
  const stride = 2.38 / Math.sqrt(size);
  return (current, random) => {
    const order = align(current);
    const aligned = reorder(current, order);
    const point = coordinates.pack(aligned);
    const isFresh = random.uniform() < 0.5;
    // Steps of many lengths suit a posterior whose width varies from place to place.
    const reach = isFresh
      ? Math.sqrt(DEGREES_OF_FREEDOM / 2 / random.gamma(DEGREES_OF_FREEDOM / 2))
      : stride * 0.2 ** random.uniform() * 1.5;
    const noise = tabulate(size, () => reach * random.normal());
    let logRatio = -coordinates.logJacobian(aligned);
    if (isFresh) {
      for (let a = 0; a < size; a++) point[a] -= centre[a];
      forwardSolve(factor, size, point);
      logRatio += logStudent(dot(point, point)) - logStudent(dot(noise, noise));
      point.set(centre);
    }
    for (let a = 0; a < size; a++) for (let b = 0; b <= a; b++) point[a] += factor[a * size + b] * noise[b];
    const candidate = coordinates.unpack(point);
    logRatio += coordinates.logJacobian(candidate);
    if (!Number.isFinite(logRatio) || !isIdentity(align(candidate))) return null;
    return { mixture: reorder(candidate, inverseOrder(order)), logRatio };
  };
}
