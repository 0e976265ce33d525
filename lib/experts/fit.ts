// The two calls that fit a mixture of experts.
import type { ParallelOptions } from "../inference/options.ts";
import { runPlan } from "../inference/plan.ts";
import { runPlanAsync } from "../inference/pool.ts";
import type { Data } from "../table/mod.ts";
import { planExperts } from "./fitting/estimate.ts";
import type { ExpertsOptions } from "./options.ts";
import type { ExpertsFit } from "./result/fit.ts";

const LABEL = "Fitting experts";

/**
 * Fits a mixture of regressions whose weights depend on the covariates: regimes and their change points, or
 * lines that cross or run side by side.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { fitExperts } from "@latentkit/models";
 *
 * const rows = Array.from({ length: 40 }, (_, t) => ({ t, level: 0.3 * Math.sin(7 * t) + (t < 20 ? 0 : 10) }));
 * const fit = fitExperts(rows, { x: "t", y: "level" });
 * assert.deepEqual(fit.changePoints.map(({ before, after }) => [before, after]), [[19, 20]]);
 * ```
 */
export function fitExperts(data: Data, options: ExpertsOptions): ExpertsFit {
  return runPlan(LABEL, planExperts(data, options), options ?? {});
}

/**
 * {@linkcode fitExperts} on workers. It gives the same result, and can be aborted.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { fitExpertsAsync } from "@latentkit/models";
 *
 * const rows = Array.from({ length: 40 }, (_, t) => ({ t, level: 0.3 * Math.sin(7 * t) + (t < 20 ? 0 : 10) }));
 * const fit = await fitExpertsAsync(rows, { x: "t", y: "level", signal: AbortSignal.timeout(60_000) });
 * assert.deepEqual(fit.segments.map(({ rows }) => rows), [20, 20]);
 * ```
 */
export function fitExpertsAsync(data: Data, options: ExpertsOptions & ParallelOptions): Promise<ExpertsFit> {
  return runPlanAsync(LABEL, planExperts(data, options), options ?? {});
}
