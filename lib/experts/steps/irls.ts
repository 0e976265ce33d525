// The M step of an expert that is not normal: least squares on a working response, with working weights.
import { logistic } from "../../numeric/special.ts";
import { checkRowCount, type ExpertsData, linearPredictors, weightedLeastSquares } from "./experts.ts";

/** The law of the response under each expert. */
export type ExpertsFamily = "normal" | "t" | "poisson" | "binomial";

/** One expert's law, but for its coefficients. */
export interface ExpertNoise {
  /** The law. Poisson experts have a log link, and binomial ones a logit link. */
  family: ExpertsFamily;
  /** Each row's exposure or trials. By default 1. */
  sizes?: ArrayLike<number>;
  /** Of a t law: the square of its scale. Default 1. */
  variance?: number;
  /** Of a t law. Default 4. */
  degreesOfFreedom?: number;
}

/** A row's working weight, and how far its working response lies from its predictor. */
export function workingValues(
  { family, sizes, variance = 1, degreesOfFreedom = 4 }: ExpertNoise,
  row: number,
  y: number,
  predictor: number,
): [weight: number, residual: number] {
  if (family === "normal") return [1, y - predictor];
  if (family === "t") {
    return [(degreesOfFreedom + 1) / (degreesOfFreedom + (y - predictor) ** 2 / variance), y - predictor];
  }
  const mean = (sizes?.[row] ?? 1) * (family === "poisson" ? Math.exp(predictor) : logistic(predictor));
  const weight = family === "poisson" ? mean : mean * logistic(-predictor);
  return [weight, (y - mean) / weight];
}

/**
 * One step of iteratively reweighted least squares. With an expert's memberships as the `weights`, repeating it
 * is that expert's M step.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { irlsStep } from "@latentkit/models/experts";
 *
 * let coefficients = [1];
 * for (let i = 0; i < 8; i++) {
 *   coefficients = irlsStep({ y: [2, 7], design: [[1], [1]] }, coefficients, { family: "poisson" });
 * }
 * assert.ok(Math.abs(Math.exp(coefficients[0]) - 4.5) < 1e-12);
 * ```
 */
export function irlsStep(
  { y, design, weights }: ExpertsData,
  coefficients: readonly number[],
  noise: ExpertNoise,
): number[] {
  Object.entries({ y, weights, sizes: noise.sizes }).forEach(([name, rows]) =>
    checkRowCount(name, rows, design.length)
  );
  const predictors = linearPredictors("coefficients", design, [coefficients]).flat();
  const working = predictors.map((predictor, i) => workingValues(noise, i, y[i], predictor));
  return weightedLeastSquares(
    design,
    working.map(([, residual], i) => predictors[i] + residual),
    working.map(([weight], i) => weight * (weights?.[i] ?? 1)),
  );
}
