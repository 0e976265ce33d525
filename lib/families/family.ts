// What a law must, and may, tell the algorithms. Built-in families and plug-ins answer the same questions.
import type { Random } from "../numeric/random.ts";

/** The values that a parameter can take: any, above 0, or between 0 and 1. */
export type Domain = "real" | "positive" | "unit";

/** How a number follows the data when that is moved and stretched. "none" is for a shape. */
export type Unit = "location" | "scale" | "variance" | "none";

/** What the M step and the full conditionals need to know of the data. One entry for each component. */
export interface SufficientStatistics {
  /** The sum of memberships, times any row weights. */
  counts: number[];
  /** The weighted mean of the values; 0 for an empty component. */
  means: number[];
  /** The weighted sum of squares about that mean. */
  sumsOfSquares: number[];
  /** The weighted sum of binomial trials. */
  trials: number[];
}

/** Each component's rows. */
export interface MemberRows {
  /** The sum of each column. */
  counts: number[];
  /** The values, which the components share. */
  values: Float64Array;
  /** For each component, how many times each value is among its members. */
  columns: readonly Float64Array[];
}

/** What the labels say of the components: their statistics if the family has a `kernel`, or else their rows. */
export type Members = SufficientStatistics | MemberRows;

/** What an M step must respect. */
export interface Constraints {
  /** The values to hold, by component; null where one is free. */
  fixed: { weights: (number | null)[]; components: (number | null)[][] };
  /** Whether the components share their second parameter. */
  equalVariance: boolean;
  /** No continuous component's `variance` may fall below this. */
  varianceFloor: number;
}

/** For a law whose log-density is quadratic in the value: it then runs on the SIMD kernels. */
export interface FamilyKernel {
  /**
   * Writes c, a, b, q, t from `out[at]` on, so that the log-density is a + b (y − c) + q (y − c)² + t trials. They
   * start as 0. A discrete law leaves out the log-density of the component `[reference]`.
   */
  write(component: readonly number[], reference: number, out: Float64Array, at: number): void;
  /** The slope of Q in parameter `i` of component `j`, or in its log if "positive" and its logit if "unit". */
  score(component: readonly number[], i: number, statistics: SufficientStatistics, j: number): number;
}

/** What the full conditionals depend on, but for the data. */
export interface PriorModel extends Omit<Constraints, "varianceFloor"> {
  /** Each hyperparameter, for each component. The improper prior has zeros throughout. */
  prior: Record<string, number[]>;
}

/** The maximum-likelihood fit, and its rows, to which a default prior is scaled. */
export interface PilotFit {
  /** The mixture's weights. */
  weights: number[];
  /** Its components. */
  components: number[][];
  /** The values, with how many times each counts. */
  rows: { values: Float64Array; weights?: Float64Array };
  /** The sum of those counts. */
  totalWeight: number;
  /** The floor under which EM let no variance fall. */
  varianceFloor: number;
}

/** A prior whose hyperparameters the user can set through the option `prior`. */
export interface FamilyPrior {
  /** All are positive but a "location". One without a default comes from `fromData`. `shared` ones govern the second parameter. */
  hyperparameters: Readonly<Record<string, { default?: number; unit?: Unit; shared?: boolean }>>;
  /** Whether hyperparameters of 0 give an improper prior that can be sampled. */
  canBeImproper?: boolean;
  /** The defaults that depend on the data. */
  fromData?(pilot: PilotFit): Record<string, number>;
  /** The log of the prior density of the free parameters of `component`, if it stood in place `j`. */
  logDensity(component: readonly number[], model: PriorModel, j: number): number;
  /** The steps of a sweep. Step i gives component `j` with parameter i redrawn, and is skipped if that is fixed. */
  steps: readonly {
    draw(members: Members, model: PriorModel, j: number, components: number[][], random: Random): number[];
  }[];
  /** Whether the spread of a component with this many rows comes mostly from the default `scale`. */
  dominates?(component: readonly number[], rows: number, model: PriorModel, j: number): boolean;
}

/**
 * A law for the components of a mixture. A component is an array of numbers in the order of `parameters`.
 * The location comes first, and any spread second. `trials` is 1 unless the family `hasTrials`.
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
  /** In place of `logPrior` and `drawComponent`. */
  readonly priorLaw?: FamilyPrior;
  /** The name as it stands in a sentence, if that differs. */
  readonly title?: string;
  /** What a table calls one value of each parameter. */
  readonly singular?: Readonly<Record<Name, string>>;
  /** Whether each value counts successes in a number of `trials`. */
  readonly hasTrials?: boolean;
  /** Whether a "positive" parameter may be 0, as the rate of a zero-inflated model is. */
  readonly allowsZero?: boolean;
  /** Whether the law can give this value; for a discrete law, this count. By default its density is asked. */
  supports?(value: number): boolean;
  /** The variance, or another squared width, by which spikes are told. By default from the density at the mean. */
  variance?(component: readonly number[]): number;
  /** For a location-scale law. Fits and priors then work on centred and scaled values. */
  readonly parameterUnits?: Readonly<Record<Name, Unit>>;
  /** The M step of all components under constraints, which lets `fixed` hold part of one. A start has no `current`. */
  constrainedUpdate?(members: Members, constraints: Constraints, current?: readonly number[][]): number[][];
  /** Whether `constrainedUpdate` and `priorLaw` honour `equalVariance`. */
  readonly canShareSpread?: boolean;
  /** It needs `constrainedUpdate`, and `priorLaw` for sampling. */
  readonly kernel?: FamilyKernel;
  /** Those of `logDensity` in the parameters. By default from finite differences. */
  derivatives?(
    value: number,
    component: readonly number[],
    trials: number,
  ): { first: number[]; second: number[][] };
  /** How far parameter `i` is from an edge of its range, in counts for each trial. An estimate there has no standard error. */
  clearance?(component: readonly number[], i: number): number;
  /** `logDensity` for one component, with whatever does not depend on the value worked out once. */
  logDensityOf?(component: readonly number[]): (value: number) => number;
  /** P(Y > value), for a value censored so far out that 1 − `cdf` has no digits left. */
  upperTail?(value: number, component: readonly number[], trials: number): number;
  /** The slopes of the weighted log-likelihood, as `kernel.score` takes them. They allow quasi-Newton steps. */
  score?(values: ArrayLike<number>, weights: ArrayLike<number>, component: readonly number[]): number[];
  /** The nearest component that `constrainedUpdate` could give under this `varianceFloor`. */
  confine?(component: readonly number[], varianceFloor: number): number[];
  /** A rough component, where `estimate` costs too much for a start. */
  guess?(values: ArrayLike<number>, weights: ArrayLike<number>): number[];
  /** True for a law on the positive numbers. Its starts and bins are then made on the log scale. */
  readonly isPositive?: boolean;
  /** The law of ln Y, with the same parameters. Fits then work on the logs. */
  readonly ofLogs?: Family;
}

/** The built-in families. */
export type FamilyName =
  | "normal"
  | "poisson"
  | "binomial"
  | "t"
  | "lognormal"
  | "gamma"
  | "negative-binomial";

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

/** Rates and probabilities stay this far inside their range, so that their logarithms are finite. */
export const EDGE = 1e-14;
/** Stands for 0 where a logarithm is taken. */
export const TINY = 1e-200;
