// What the trajectory charts share.
import { type ChartSpec, thinIndices } from "../../display/mod.ts";
import { tabulate } from "../../numeric/arrays.ts";
import { DAY_MILLISECONDS } from "../fitting/visits.ts";
import { trajectoryAt } from "../steps/densities.ts";
import type { SavedTrajectories } from "./saved.ts";
import type { UnpackedFit } from "./unpacked.ts";

export function numberAxis(field: string, title: string | null): ChartSpec {
  return { field, type: "quantitative", title, scale: { zero: false } };
}

/** Its data must go through `plottedTime`. */
export function timeAxis({ timeIsDate, time }: SavedTrajectories, title: string | null = time): ChartSpec {
  return timeIsDate
    ? { field: "x", type: "temporal", title, scale: { type: "utc" }, axis: { tickCount: 4 } }
    : { field: "x", type: "quantitative", title, scale: { zero: false, nice: false } };
}

export function plottedTime({ timeIsDate }: SavedTrajectories, time: number): number {
  return timeIsDate ? Math.round(time * DAY_MILLISECONDS) : time;
}

/** Positions in the packed arrays of at most `most` of a subject's visits. */
export function visitsShown({ visits: { offsets } }: UnpackedFit, subject: number, most: number): number[] {
  return thinIndices(offsets[subject + 1] - offsets[subject], most).map((j) => offsets[subject] + j);
}

/** At most `most` visits from the whole cohort, each with its subject. */
export function sampleVisits(
  { visits: { offsets, times } }: UnpackedFit,
  most: number,
): { subject: number; visit: number }[] {
  const count = Math.min(most, times.length);
  let subject = 0;
  return tabulate(count, (i) => {
    // An even stride could fall in step with the visit schedule; the golden ratio never does.
    const visit = count === times.length ? i : Math.floor((i + i * 0.6180339887 % 1) * times.length / count);
    while (offsets[subject + 1] <= visit) subject++;
    return { subject, visit };
  });
}

/** A fitted subject's trajectory, at the posterior means of their log-pace and shift. */
export function fittedValue(
  { saved: { parameters, subjects }, curve }: UnpackedFit,
  subject: number,
  time: number,
): number {
  return trajectoryAt(curve, parameters, time, {
    logPace: subjects.logPaces[subject],
    shift: subjects.shifts[subject],
  });
}

export function sampleNote(shown: number, total: number, noun: string): string {
  return shown < total ? ` ${shown} of ${total} ${noun} are shown.` : "";
}
