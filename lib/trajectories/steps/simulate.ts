// Draws a cohort from the model.
import { MOST_SIMULATED_ROWS, SIMULATE_OPTIONS } from "../../inference/options.ts";
import { createRandom, type Random } from "../../numeric/random.ts";
import * as option from "../../schema/options.ts";
import { readOptions } from "../../schema/options.ts";
import { finiteNumber } from "../../schema/values.ts";
import { checkP0, CURVE_OPTION, type CurveChoice, curveOf } from "./curves.ts";
import { checkEstimates, type TrajectoryParameters } from "./model.ts";

/** Who is seen when, in a simulated cohort. */
export interface CohortDesign {
  /** How many subjects. */
  n: number;
  /** The times of every subject's visits, or a function that gives them for subject 0, 1, ... */
  times: ArrayLike<number> | ((subject: number, random: Random) => ArrayLike<number>);
  /** Default "linear". */
  curve?: CurveChoice;
  /** Default 1. */
  seed?: number;
}

/** A simulated cohort, with one row for each visit. */
export type SimulatedCohort = {
  /** The subject, from 1. */
  id: number[];
  /** The time of the visit. */
  time: number[];
  /** The outcome. */
  y: number[];
  /** The subject's true ξ. */
  logPace: number[];
  /** The subject's true τ. */
  shift: number[];
};

const DESIGN_OPTIONS = {
  ...SIMULATE_OPTIONS,
  times: option.unchecked<CohortDesign["times"]>(),
  curve: CURVE_OPTION,
} satisfies option.Declarations<CohortDesign>;

export function refuseTooMany(rows: number): void {
  if (rows > MOST_SIMULATED_ROWS) {
    throw new RangeError(`Cannot simulate more than ${MOST_SIMULATED_ROWS} visits at once. Lower n`);
  }
}

/**
 * Draws a cohort from the model, with the latent t0 and v0 at their means.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { simulateTrajectories } from "@latentkit/models/trajectories";
 *
 * const parameters = { p0: 0.5, t0: 70, v0: 0.05, sigmaXi: 0.3, sigmaTau: 4, sigma: 0.01 };
 * const cohort = simulateTrajectories(parameters, { n: 2, times: [20, 120], curve: "logistic" });
 * assert.deepEqual(cohort.id, [1, 1, 2, 2]);
 * assert.ok(cohort.y[0] < 0.05 && cohort.y[1] > 0.95);
 * ```
 */
export function simulateTrajectories(
  parameters: TrajectoryParameters,
  design: CohortDesign,
): SimulatedCohort {
  const { times, curve: choice, seed } = readOptions("simulateTrajectories", DESIGN_OPTIONS, design);
  const { t0, v0, sigmaXi, sigmaTau, sigma } = checkEstimates("parameters", parameters);
  const p0 = finiteNumber("parameters.p0", parameters.p0);
  const curve = curveOf(choice);
  checkP0(choice, p0);
  const n = finiteNumber("n", design.n);
  if (typeof times !== "function" && typeof times?.length !== "number") {
    throw new TypeError("times must be a list of visit times, or a function that gives one for each subject");
  }
  if (typeof times !== "function") refuseTooMany(n * times.length);
  const random = createRandom(seed);
  const cohort: SimulatedCohort = { id: [], time: [], y: [], logPace: [], shift: [] };
  for (let subject = 0; subject < n; subject++) {
    const visits = typeof times === "function" ? times(subject, random) : times;
    refuseTooMany(cohort.id.length + visits.length);
    const logPace = random.normal(0, sigmaXi);
    const shift = random.normal(0, sigmaTau);
    for (let j = 0; j < visits.length; j++) {
      const time = finiteNumber("Each of times", visits[j]);
      cohort.id.push(subject + 1);
      cohort.time.push(time);
      cohort.y.push(random.normal(curve.value(v0 * Math.exp(logPace) * (time - t0 - shift), p0), sigma));
      cohort.logPace.push(logPace);
      cohort.shift.push(shift);
    }
  }
  return cohort;
}
