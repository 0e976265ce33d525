// The full conditionals of the parameters, and the draw from them. The readable step and the kernel's sweep
// both end here.
import { sum } from "../../../numeric/arrays.ts";
import type { Random } from "../../../numeric/random.ts";
import type { Mixture } from "../one-column/components.ts";
import { EDGE, shareWeights, type SufficientStatistics } from "../one-column/update.ts";
import type { Model, Prior } from "./prior.ts";

/** A normal law. */
export interface NormalLaw {
  /** Its mean. */
  mean: number;
  /** Its variance. */
  variance: number;
}

/** The law of `scale` / G, for G gamma with this `shape`. */
export interface InverseGammaLaw {
  /** Its shape. */
  shape: number;
  /** Its scale. */
  scale: number;
}

/** A gamma law, with mean `shape` / `rate`. */
export interface GammaLaw {
  /** Its shape. */
  shape: number;
  /** Its rate. */
  rate: number;
}

/** A beta law, with mean `successes` / (`successes` + `failures`). */
export interface BetaLaw {
  /** Its first shape. */
  successes: number;
  /** Its second shape. */
  failures: number;
}

/** What the labels say of the components: their statistics, or for a plug-in family their rows. */
export type Members =
  | SufficientStatistics
  | { counts: number[]; values: Float64Array; columns: Float64Array[] };

/** A vague prior can give an empty component a variance whose square would overflow. */
const LARGEST_VARIANCE = 1e100;

function undefinedConditional(j: number, fault: string): RangeError {
  return new RangeError(
    `Under the improper prior, component ${j + 1} was left with ${fault}, so its full conditional does not ` +
      "exist. Use a proper prior (the default), or fewer components",
  );
}

export function weightsLaw({ counts }: Pick<Members, "counts">, prior: Prior, j: number): number {
  if (prior.concentration[j] + counts[j] > 0) return prior.concentration[j] + counts[j];
  throw undefinedConditional(j, "no rows");
}

export function meanLaw(
  { counts, means }: SufficientStatistics,
  prior: Prior,
  j: number,
  variance: number,
): NormalLaw {
  const rows = counts[j] + prior.shrinkage[j];
  if (rows === 0) throw undefinedConditional(j, "no rows");
  return {
    mean: means[j] + prior.shrinkage[j] * (prior.mean[j] - means[j]) / rows,
    variance: variance / rows,
  };
}

/** The law of the variance of component `j`; under equal variances, of the one that all share. */
export function varianceLaw(
  { counts, means, sumsOfSquares }: SufficientStatistics,
  { prior, fixed, equalVariance }: Model,
  j: number,
  components: readonly (readonly number[])[],
): InverseGammaLaw {
  let [terms, squares, irreducible] = [0, 0, 0];
  for (let l = equalVariance ? 0 : j; l < (equalVariance ? counts.length : j + 1); l++) {
    const mean = components[l][0];
    const isFree = fixed.components[l][0] === null;
    const own = sumsOfSquares[l] + counts[l] * (means[l] - mean) ** 2;
    terms += counts[l];
    squares += own;
    irreducible += isFree ? sumsOfSquares[l] : own;
    // The prior of a free mean depends on the variance, and so counts as one more row.
    if (isFree && prior.shrinkage[l] > 0) {
      terms += 1;
      squares += prior.shrinkage[l] * (mean - prior.mean[l]) ** 2;
    }
  }
  if (prior.scale[j] === 0 && !(irreducible > 1e-12 * squares)) {
    throw undefinedConditional(j, terms === 0 ? "no rows" : "a single value");
  }
  return { shape: prior.shape[j] + terms / 2, scale: prior.scale[j] + squares / 2 };
}

export function rateLaw({ counts, means }: SufficientStatistics, prior: Prior, j: number): GammaLaw {
  const shape = prior.shape[j] + counts[j] * means[j];
  if (!(shape > 0)) throw undefinedConditional(j, counts[j] === 0 ? "no rows" : "only zeros");
  return { shape, rate: prior.rate[j] + counts[j] };
}

export function probabilityLaw(
  { counts, means, trials }: SufficientStatistics,
  prior: Prior,
  j: number,
): BetaLaw {
  const won = counts[j] * means[j];
  const lost = trials[j] - won > 1e-14 * won ? trials[j] - won : 0;
  const law = { successes: prior.successes[j] + won, failures: prior.failures[j] + lost };
  if (law.successes > 0 && law.failures > 0) return law;
  throw undefinedConditional(j, counts[j] === 0 ? "no rows" : won > 0 ? "no failures" : "no successes");
}

export function drawInverseGamma({ shape, scale }: InverseGammaLaw, random: Random): number {
  return Math.min(scale / random.gamma(shape), LARGEST_VARIANCE);
}

/** A candidate for what sets the mean of component `j`: for a plug-in family, the whole of it. */
function drawLocation(
  members: Members,
  { family, prior }: Model,
  j: number,
  current: number[],
  random: Random,
): number[] {
  if ("columns" in members) {
    const drawn = family.drawComponent!(members.values, members.columns[j], random, current);
    if (drawn?.length === current.length && drawn.every(Number.isFinite)) return [...drawn];
    throw new TypeError(
      `The ${family.name} family's drawComponent must return one finite number for each parameter, even for ` +
        `a component without rows: got ${drawn} for ${sum(members.columns[j])} rows`,
    );
  }
  if (family.name === "normal") {
    const { mean, variance } = meanLaw(members, prior, j, current[1]);
    return [random.normal(mean, Math.sqrt(variance)), current[1]];
  }
  if (family.name === "poisson") {
    const { shape, rate } = rateLaw(members, prior, j);
    return [Math.max(random.gamma(shape) / rate, 1e-200)];
  }
  const { successes, failures } = probabilityLaw(members, prior, j);
  return [Math.min(Math.max(random.beta(successes, failures), 1e-200), 1 - EDGE)];
}

function keepsOrder({ family }: Model, components: number[][], j: number, candidate: number[]): boolean {
  const mean = family.mean(candidate, 1);
  return (j === 0 || family.mean(components[j - 1], 1) < mean) &&
    (j === components.length - 1 || mean < family.mean(components[j + 1], 1));
}

/** Draws the weights, then each component in turn: its mean, then its variance. */
export function drawParameters(members: Members, model: Model, current: Mixture, random: Random): Mixture {
  const { family, prior, fixed, equalVariance, ordered } = model;
  const gammas = fixed.weights.map((held, j) => held ?? random.gamma(weightsLaw(members, prior, j)));
  const components = current.components.map((component) => component.slice());
  for (let j = 0; j < components.length; j++) {
    if (fixed.components[j][0] === null) {
      const candidate = drawLocation(members, model, j, components[j], random);
      // Keeping the old value is a Metropolis step whose target is the conditional cut to the ordered range.
      if (!ordered || keepsOrder(model, components, j, candidate)) components[j] = candidate;
    }
    if (family.name !== "normal" || fixed.components[j][1] !== null) continue;
    if (equalVariance && j < components.length - 1) continue;
    const variance = drawInverseGamma(
      varianceLaw(members as SufficientStatistics, model, j, components),
      random,
    );
    for (const component of equalVariance ? components : [components[j]]) component[1] = variance;
  }
  return { weights: shareWeights(gammas, fixed.weights), components };
}
