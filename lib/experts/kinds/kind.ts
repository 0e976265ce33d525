// What a kind of expert supplies. The gate, the search, Newton's method and the verbs are written against this.
import type { Depth, ExpertSums, PassSums } from "../../kernels/experts.ts";
import type { Random } from "../../numeric/random.ts";
import type { Problem, Shares } from "../fitting/problem.ts";
import type { ExpertsParameters } from "../steps/experts.ts";

export type ExpertsWithoutGate = Omit<ExpertsParameters, "gate">;

/** The law of the scaled response under one expert, given its linear predictor and its variance parameter. */
export interface ExpertLaw {
  /** Takes the variance first, so that its logarithm is taken once for all rows. */
  logDensity(variance: number): (y: number, predictor: number) => number;
  mean(predictor: number): number;
  variance(predictor: number, variance: number): number;
  draw(random: Random, predictor: number, variance: number): number;
  /** Of a mixture of such experts: the value with probability `tail` below it (`side` −1) or above it (1). */
  tailQuantile(
    gate: Float64Array,
    predictors: Float64Array,
    variances: readonly number[],
    tail: number,
    side: 1 | -1,
  ): number;
}

export interface ExpertKind {
  law: ExpertLaw;
  /** How many free parameters k experts have beside their coefficients. */
  varianceCount(problem: Problem, k: number): number;
  /** The E step, as sums over the rows. */
  pass(problem: Problem, parameters: ExpertsParameters, depth: Depth): PassSums;
  /** The experts' M step, from those sums. */
  maximize(problem: Problem, from: ExpertsParameters, sums: ExpertSums[]): ExpertsWithoutGate;
  /** Experts fitted to their shares of the rows from scratch, for a start. */
  fitToShares(problem: Problem, shares: Shares): ExpertsWithoutGate;
  /** One expert's part of Q. */
  expectedLogDensity(sums: ExpertSums, variance: number): number;
  /** The gradient of that part and minus its Hessian (a lower triangle), in the coefficients, then ln variance. */
  derivatives(sums: ExpertSums, variance: number): { score: Float64Array; information: Float64Array };
  /** The experts whose likelihood is no evidence for them. */
  findSpikes(problem: Problem, parameters: ExpertsParameters, sums: PassSums): number[];
  /** Whether the user should hear that this spike was passed over. */
  isRemarkable(problem: Problem, variance: number, sums: ExpertSums): boolean;
  /** A row that may have decided the fit by itself, or −1. `counts` holds each expert's weight of rows. */
  findOutlier(problem: Problem, parameters: ExpertsParameters, counts: number[]): number;
}
