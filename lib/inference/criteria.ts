/** A rule for choosing among models. Each is on the scale of −2 ln L, and lower is better. */
export type Criterion = "bic" | "aic" | "icl";

export const CRITERIA: readonly Criterion[] = ["bic", "aic", "icl"];

/** A model's scores. Lower is better. */
export interface Criteria {
  /** −2 ln L + d ln n, for d free parameters. */
  bic: number;
  /** −2 ln L + 2 d. */
  aic: number;
  /** BIC plus twice the entropy of the memberships, which favours well-separated components. */
  icl: number;
}

/**
 * BIC, AIC and ICL of a model with `parameterCount` free parameters, fitted to `n` rows.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { informationCriteria } from "@latentkit/models/inference";
 *
 * assert.equal(informationCriteria(-100, 5, 50).aic, 210);
 * ```
 */
export function informationCriteria(
  logLikelihood: number,
  parameterCount: number,
  n: number,
  entropy: number = 0,
): Criteria {
  const bic = -2 * logLikelihood + parameterCount * Math.log(n);
  return { bic, aic: -2 * logLikelihood + 2 * parameterCount, icl: bic + 2 * entropy };
}

/** The best sound candidate; a degenerate one only if there is no other. Ties go to the earlier. */
export function chooseCandidate<C extends Criteria & { degenerate: boolean }>(
  candidates: readonly C[],
  criterion: Criterion,
): C {
  const sound = candidates.filter((candidate) => !candidate.degenerate);
  return (sound.length > 0 ? sound : candidates)
    .reduce((best, candidate) => candidate[criterion] < best[criterion] - 1e-6 ? candidate : best);
}
