// A saved fit back in the form that the computations take.
import { extent } from "../../numeric/arrays.ts";
import { makeCohort, offsetsOf, type PackedVisits } from "../fitting/cohort.ts";
import type { CurveChoice } from "../steps/curves.ts";
import { interpolateCurve } from "../fitting/curve-table.ts";
import { posteriorsOf, type SubjectPosterior } from "./intervals.ts";
import type { SavedTrajectories } from "./saved.ts";

export interface UnpackedFit {
  saved: SavedTrajectories;
  curve: CurveChoice;
  visits: PackedVisits;
  subjectOf: Map<string, number>;
  /** The posterior of a fitted subject. */
  posterior(subject: number): SubjectPosterior;
  /** The posteriors of any subjects, given their visits. `plugIn` takes the parameters as known. */
  posteriorsFor(visits: PackedVisits, plugIn?: boolean): (subject: number) => SubjectPosterior;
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
  const posteriorsFor: UnpackedFit["posteriorsFor"] = (some, plugIn) =>
    posteriorsOf(
      makeCohort(some, curve, parameters.p0, range),
      parameters,
      plugIn ? undefined : saved.uncertainty,
    );
  const subjectOf = new Map(subjects.ids.map((id, subject) => [id, subject]));
  return { saved, curve, visits, subjectOf, posterior: posteriorsFor(visits), posteriorsFor };
}
