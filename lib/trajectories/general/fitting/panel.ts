// From visits in the user's units to the scaled panel that the engine reads.
import { extent, moments, tabulate } from "../../../numeric/arrays.ts";
import type { Units } from "../curves/curve.ts";
import type { Panel, Scaling } from "../steps/design.ts";

/**
 * Subjects and their visits, in the user's units.
 * @internal
 */
export interface CohortVisits {
  /** How many of the visits belong to each subject. */
  visitCounts: readonly number[];
  /** The visits' times, subject after subject, each in order. */
  times: readonly number[];
  /** For each outcome, its value at each visit, or null. */
  values: readonly (readonly (number | null)[])[];
  /** For each coded covariate, its value for each subject. */
  covariates: readonly (readonly number[])[];
}

function unitsOf(values: readonly (number | null)[]): Units {
  // Sorted, so that not even rounding depends on the order of the rows.
  const { mean, variance } = moments(Float64Array.from(values.filter((value) => value !== null)).sort());
  return { centre: mean, scale: Math.sqrt(variance) };
}

export function scalingOf({ times, values, covariates }: CohortVisits, range: Scaling["range"]): Scaling {
  const time = unitsOf(times);
  const firstTime = (extent(times)[0] - time.centre) / time.scale;
  return { time, firstTime, outcomes: values.map(unitsOf), covariates: covariates.map(unitsOf), range };
}

export function visitStarts({ visitCounts }: Pick<CohortVisits, "visitCounts">): number[] {
  const starts = [0];
  for (const count of visitCounts) starts.push(starts[starts.length - 1] + count);
  return starts;
}

/** The panel of these subjects, in this order. */
export function panelOf(
  cohort: CohortVisits,
  scaling: Scaling,
  subjects: readonly number[] = tabulate(cohort.visitCounts.length, (i) => i),
): Panel {
  const scaled = (value: number, { centre, scale }: Units): number => (value - centre) / scale;
  const starts = visitStarts(cohort);
  const [offsets, times, values]: number[][] = [[0], [], []];
  for (const subject of subjects) {
    cohort.values.forEach((column, k) => {
      for (let j = starts[subject]; j < starts[subject + 1]; j++) {
        if (column[j] === null) continue;
        times.push(scaled(cohort.times[j], scaling.time));
        values.push(scaled(column[j]!, scaling.outcomes[k]));
      }
      offsets.push(times.length);
    });
  }
  const covariates = subjects.flatMap((i) =>
    cohort.covariates.map((column, c) => scaled(column[i], scaling.covariates[c]))
  );
  return {
    scaling,
    subjectCount: subjects.length,
    offsets: Int32Array.from(offsets),
    times: Float64Array.from(times),
    values: Float64Array.from(values),
    covariates: Float64Array.from(covariates),
  };
}

/** The first subjects of a panel, up to about `cells` cells but no fewer than `least`. It shares the arrays. */
export function firstSubjects(panel: Panel, cells: number, least: number): Panel {
  const outcomes = panel.scaling.outcomes.length;
  let count = Math.min(least, panel.subjectCount);
  while (count < panel.subjectCount && panel.offsets[count * outcomes] < cells) count++;
  if (count === panel.subjectCount) return panel;
  const end = panel.offsets[count * outcomes];
  return {
    ...panel,
    subjectCount: count,
    times: panel.times.subarray(0, end),
    values: panel.values.subarray(0, end),
  };
}
