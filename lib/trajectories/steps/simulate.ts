import { DEFAULT_SEED, MOST_SIMULATED_ROWS, type SimulateOptions } from "../../inference/options.ts";
import { finiteNumber, refuseUnknownOptions, wholeNumber } from "../../schema/values.ts";
import { createRandom, type Random } from "../../numeric/random.ts";
import { type Cell, type Columns, toTable } from "../../table/mod.ts";
import { checkP0, curveOf } from "./curves.ts";
import type { Fitted } from "../result/fitted.ts";
import { checkEstimates } from "../options.ts";
import type { CurveChoice, TrajectoryParameters } from "../types.ts";
import { readTimes, writeTime } from "../fitting/visits.ts";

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

/** Options of a trajectory fit's `simulate`, where `n` counts subjects. */
export interface TrajectoriesSimulateOptions extends SimulateOptions {
  /** The times of every subject's visits. By default the fitted subjects lend theirs in turn. */
  times?: ArrayLike<Cell>;
}

function refuseTooMany(rows: number): void {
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
  refuseUnknownOptions("simulateTrajectories", design, ["n", "times", "curve", "seed"]);
  const { t0, v0, sigmaXi, sigmaTau, sigma } = checkEstimates("parameters", parameters);
  const p0 = finiteNumber("parameters.p0", parameters.p0);
  const { times, curve: choice = "linear", seed = DEFAULT_SEED } = design;
  const curve = curveOf(choice);
  checkP0(choice, p0);
  const n = wholeNumber("n", design.n, 0, MOST_SIMULATED_ROWS);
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

/** Draws `n` new subjects who are seen when the fitted ones were. */
export function simulateLike({ saved, curve, visits }: Fitted, n: number, seed?: number): SimulatedCohort {
  const { offsets, times } = visits;
  const count = offsets.length - 1;
  refuseTooMany(Math.floor(wholeNumber("n", n, 0) / count) * times.length + offsets[n % count]);
  const lent = (subject: number): Float64Array =>
    times.subarray(offsets[subject % count], offsets[subject % count + 1]);
  return simulateTrajectories(saved.parameters, { n, seed, curve, times: lent });
}

export function simulateFromFit(fitted: Fitted, options: TrajectoriesSimulateOptions): Columns {
  refuseUnknownOptions("simulate", options, ["n", "seed", "times"]);
  const { saved, curve } = fitted;
  const { n = saved.subjects.ids.length, seed, times } = options;
  const { id, time, y, logPace, shift } = times === undefined
    ? simulateLike(fitted, n, seed)
    : simulateTrajectories(saved.parameters, {
      n,
      seed,
      curve,
      times: readTimes(toTable({ times }), "times", saved.timeIsDate),
    });
  // New subjects must not be taken for fitted ones when they come back to `predict`.
  let prefix = "new";
  while (saved.subjects.ids.some((taken) => taken.startsWith(prefix))) prefix += "-";
  const named: Columns = {
    [saved.id]: id.map((number) => prefix + number),
    [saved.time]: time.map((when) => writeTime(when, saved.timeIsDate, 1)),
    [saved.y]: y,
  };
  return { ...named, logPace, shift, ...named };
}
