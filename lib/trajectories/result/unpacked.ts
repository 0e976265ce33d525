// A saved fit's visits and curve, back in the form that the computations take.
import { extent } from "../../numeric/arrays.ts";
import { type Cohort, makeCohort, offsetsOf, type PackedVisits } from "../fitting/cohort.ts";
import { type CurveChoice, interpolateCurve } from "../steps/curves.ts";
import type { SavedTrajectories } from "./saved.ts";
import { posteriorsOf, type SubjectPosterior } from "./subject-posterior.ts";

export interface UnpackedFit {
  saved: SavedTrajectories;
  curve: CurveChoice;
  visits: PackedVisits;
  subjectOf: Map<string, number>;
  /** The posterior of a fitted subject. */
  posterior(subject: number): SubjectPosterior;
  /** The posteriors of other subjects, given their visits. */
  posteriorsFor(visits: PackedVisits): (subject: number) => SubjectPosterior;
}

export function unpack(saved: SavedTrajectories): UnpackedFit {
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
