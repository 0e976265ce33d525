// What a kind of expert supplies. The gate, the search, Newton's method and the verbs are written against this.
import type { Family } from "../../families/family.ts";
import type { ExpertSums, PassSums } from "../../kernels/experts.ts";
import type { Problem, Shares } from "../fitting/problem.ts";
import type { ExpertsParameters } from "../steps/experts.ts";

export type ExpertsWithoutGate = Omit<ExpertsParameters, "gate">;

/** The law of the scaled response under one expert. `size` is the row's exposure or trials, and otherwise 1. */
export interface ExpertLaw {
  /** As its kind's `family` takes it. */
  component(predictor: number, size: number): number[];
  logDensity(y: number, predictor: number, size: number): number;
  mean(predictor: number, size: number): number;
  /** Infinite for a t law with 2 degrees of freedom or fewer. */
  variance(predictor: number, size: number): number;
}

export interface Derivatives {
  /** The gradient of one expert's part of Q: in the coefficients, then in any ln variance. */
  score: Float64Array;
  /** Minus its Hessian, as a lower triangle. */
  information: Float64Array;
  /** A definite stand-in, where that need not be definite. */
  definite?: Float64Array;
}

export interface ExpertKind {
  /** The mixtures' family, which gives the distribution function and the draws. */
  family: Family;
  /** For counts. Their experts are linear on the scale of a link, and have no variance of their own. */
  link?: {
    name: string;
    /** The option that gives each row's size. */
    sizes: "exposure" | "trials";
    /** A finite guess at the predictor from one row, on which least squares makes starts. */
    guess(y: number, size: number): number;
    /** A transform whose variance is about 1 / `size` at any mean. */
    stabilize(y: number, size: number): number;
    /** The part of the log-density that the kernel leaves out. */
    constant(y: number, size: number): number;
  };
  /** For a law with degrees of freedom, which all experts share. */
  degrees?: { first: number; least: number; most: number };
  law(variance: number, degrees?: number): ExpertLaw;
  /** How many variances k experts have. */
  varianceCount(problem: Problem, k: number): number;
  /** The experts' M step from a pass's sums; for a law other than the normal, one step of IRLS. */
  maximize(problem: Problem, from: ExpertsWithoutGate, sums: ExpertSums[]): ExpertsWithoutGate;
  /** Completes or corrects that step on the likelihood itself, which was `before` at `from`. */
  amend?(
    likelihood: (at: ExpertsParameters) => number,
    from: ExpertsParameters,
    next: ExpertsParameters,
    before: number,
  ): ExpertsParameters;
  /** Experts fitted to their shares of the rows from scratch, for a start. */
  fitToShares(problem: Problem, shares: Shares): ExpertsWithoutGate;
  /** One expert's part of Q, where the sums tell it. */
  expectedLogDensity?(sums: ExpertSums, variance: number): number;
  derivatives(sums: ExpertSums, variance: number, degrees?: number): Derivatives;
  /** The experts whose likelihood is no evidence for them. */
  findSpikes(problem: Problem, parameters: ExpertsParameters, sums: PassSums): number[];
  /** Whether the user should hear that this spike was passed over. */
  isRemarkable(problem: Problem, variance: number, sums: ExpertSums): boolean;
  /** A row that may have decided the fit by itself, or −1. `counts` holds each expert's weight of rows. */
  findOutlier?(problem: Problem, parameters: ExpertsParameters, counts: number[]): number;
}
