// Draws new subjects from a fit.
import { SIMULATE_OPTIONS, type SimulateOptions } from "../../inference/options.ts";
import * as option from "../../schema/options.ts";
import { readOptions } from "../../schema/options.ts";
import { type Cell, type Columns, toTable } from "../../table/mod.ts";
import { readTimes, writeTime } from "../fitting/visits.ts";
import { refuseTooMany, type SimulatedCohort, simulateTrajectories } from "../steps/simulate.ts";
import type { UnpackedFit } from "./unpacked.ts";

/** Options of a trajectory fit's `simulate`, where `n` counts subjects. */
export interface TrajectoriesSimulateOptions extends SimulateOptions {
  /** The times of every subject's visits. By default the fitted subjects lend theirs in turn. */
  times?: ArrayLike<Cell>;
}

export const COHORT_OPTIONS = {
  ...SIMULATE_OPTIONS,
  // The limit is on visits, so it waits until they are counted.
  n: option.wholeNumber(0),
  times: option.unchecked<ArrayLike<Cell>>(),
} satisfies option.Declarations<TrajectoriesSimulateOptions>;

/** Draws `n` new subjects who are seen when the fitted ones were. */
export function simulateLike(
  { saved, curve, visits }: UnpackedFit,
  n: number,
  seed?: number,
): SimulatedCohort {
  const { offsets, times } = visits;
  const count = offsets.length - 1;
  refuseTooMany(Math.floor(n / count) * times.length + offsets[n % count]);
  const lent = (subject: number): Float64Array =>
    times.subarray(offsets[subject % count], offsets[subject % count + 1]);
  return simulateTrajectories(saved.parameters, { n, seed, curve, times: lent });
}

/** New subjects must not be taken for fitted ones when they come back to `predict`. */
export function newIdPrefix(ids: readonly string[]): string {
  let prefix = "new";
  while (ids.some((taken) => taken.startsWith(prefix))) prefix += "-";
  return prefix;
}

export function simulateFromFit(fitted: UnpackedFit, options: TrajectoriesSimulateOptions): Columns {
  const { saved, curve } = fitted;
  const { n = saved.subjects.ids.length, seed, times } = readOptions("simulate", COHORT_OPTIONS, options);
  const schedule = times === undefined ? null : readTimes(toTable({ times }), "times", saved.timeIsDate);
  const { id, time, y, logPace, shift } = schedule
    ? simulateTrajectories(saved.parameters, { n, seed, curve, times: schedule })
    : simulateLike(fitted, n, seed);
  const prefix = newIdPrefix(saved.subjects.ids);
  const named: Columns = {
    [saved.id]: id.map((number) => prefix + number),
    [saved.time]: time.map((when) => writeTime(when, saved.timeIsDate, 1)),
    [saved.y]: y,
  };
  return { ...named, logPace, shift, ...named };
}
