import type { Random } from "../numeric/random.ts";

/** The values that a parameter can take: any, above 0, or between 0 and 1. */
export type Domain = "real" | "positive" | "unit";

/**
 * A law for the components of a mixture. A component is an array of numbers in the order of `parameters`.
 * `trials` matters to the binomial law only.
 */
export interface Family<Name extends string = string> {
  /** Shown in summaries, and saved with the fit. */
  readonly name: string;
  /** Each parameter's domain, under the name that it has in a fit's `parameters`. */
  readonly parameters: Readonly<Record<Name, Domain>>;
  /** True for a law on the counts 0, 1, 2, … */
  readonly discrete?: boolean;
  /** The log of the density or the mass, with all constants; −Infinity outside the support. */
  logDensity(value: number, component: readonly number[], trials: number): number;
  /** The component of greatest weighted likelihood: the M step. */
  estimate(values: ArrayLike<number>, weights: ArrayLike<number>, trials?: ArrayLike<number>): number[];
  /** The mean, or another location. Components are sorted by it. */
  mean(component: readonly number[], trials: number): number;
  /** P(Y ≤ value). Needed by `cdf`. */
  cdf?(value: number, component: readonly number[], trials: number): number;
  /** One random value. Needed by `simulate`. */
  draw?(component: readonly number[], random: Random, trials: number): number;
  /** The log of a proper prior density of one component, up to a constant. Needed by `sampleMixture`. */
  logPrior?(component: readonly number[]): number;
  /**
   * A draw from a component's full conditional under that prior, when each value is among its members `weights`
   * times; all of them may be 0. A step from `current` that keeps that law will do. Needed by `sampleMixture`.
   */
  drawComponent?(
    values: ArrayLike<number>,
    weights: ArrayLike<number>,
    random: Random,
    current: readonly number[],
  ): number[];
}

/** The built-in families. */
export type FamilyName = "normal" | "poisson" | "binomial";

/** A mixture's weights and, under each name, one number for each component. */
export type MixtureParameters<Name extends string = never> = Readonly<
  Record<"weights" | Name, readonly number[]>
>;

/** The parameters of a normal mixture. */
export type NormalParameters = MixtureParameters<"means" | "variances">;

/** The parameters of a Poisson mixture. */
export type PoissonParameters = MixtureParameters<"rates">;

/** The parameters of a binomial mixture. */
export type BinomialParameters = MixtureParameters<"probabilities">;

/** The parameters of a mixture of any family of one column. */
export type AnyMixtureParameters = MixtureParameters<string>;

/** Values to hold fixed, laid out as `parameters` is; null leaves an entry free. */
export type FixedParameters = Readonly<Record<string, readonly (number | null)[] | undefined>>;
