import { extent } from "../../numeric/arrays.ts";
import { type Cohort, makeCohort, offsetsOf, type PackedVisits } from "../fitting/cohort.ts";
import { interpolateCurve } from "../steps/curves.ts";
import type { SavedTrajectories } from "./saved.ts";
import { posteriorsOf, type SubjectPosterior } from "../fitting/subject.ts";
import type { CurveChoice } from "../types.ts";

/** A saved fit unpacked for computing. */
export interface Fitted {
  saved: SavedTrajectories;
  curve: CurveChoice;
  visits: PackedVisits;
  subjectOf: Map<string, number>;
  /** The posterior of a fitted subject. */
  posterior(subject: number): SubjectPosterior;
  /** The posteriors of other subjects, given their visits. */
  posteriorsFor(visits: PackedVisits): (subject: number) => SubjectPosterior;
}

export function unpack(saved: SavedTrajectories): Fitted {
  const { subjects, parameters } = saved;
  const curve = typeof saved.curve === "string" ? saved.curve : interpolateCurve(saved.curve);
  const visits = {
    offsets: offsetsOf(subjects.visitCounts),
    times: new Float64Array(subjects.times),
    values: new Float64Array(subjects.values),
  };
  const range = extent(visits.values);
  const cohortFor = (some: PackedVisits): Cohort => makeCohort(some, curve, parameters.p0, range);
  return {
    saved,
    curve,
    visits,
    subjectOf: new Map(subjects.ids.map((id, subject) => [id, subject])),
    posterior: posteriorsOf(cohortFor(visits), parameters),
    posteriorsFor: (others) => posteriorsOf(cohortFor(others), parameters),
  };
}
