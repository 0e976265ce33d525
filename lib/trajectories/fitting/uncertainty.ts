// How well the population's parameters are known, in the coordinates (t0, ln |v0|, ln σξ, ln στ, ln σ).
import type { Plan } from "../../inference/plan.ts";
import { type Uncertainty, uncertaintyOf } from "../../inference/uncertainty.ts";
import { unflatten } from "../../numeric/cholesky.ts";
import { ESTIMATED, type Estimates, perParameter } from "../steps/model.ts";
import {
  coordinateErrors,
  hasStepCurves,
  planClimb,
  planPosteriorPoint,
  type PosteriorPoint,
} from "./newton.ts";
import type { Problem } from "./problem.ts";

/** A log-spread with this standard error would move by 1% under a flat prior on the spread. */
const WELL_KNOWN = 0.1;
/** Intervals need only the neighbourhood of the peak. */
const ROUGH_PEAK = 0.01;

export function fromCoordinates(coordinates: readonly number[], like: Estimates): Estimates {
  return perParameter((name, i) =>
    i === 0 ? coordinates[0] : Math.sign(like[name]) * Math.exp(coordinates[i])
  );
}

/**
 * The likelihood of few subjects often peaks at a spread of 0, which would make all their intervals one point.
 * The law is therefore taken under a flat prior on the spreads (Chung and others 2013), which never does.
 */
export function* planUncertainty(
  problem: Problem,
  peak: PosteriorPoint,
  deadline: number,
): Plan<Uncertainty | null> {
  let point = peak;
  if (!hasStepCurves(peak) && !coordinateErrors(peak)?.slice(2).every((error) => error < WELL_KNOWN)) {
    const tilted = { ...problem, flatSpreads: true };
    const [sigmaXi, sigmaTau] = (["sigmaXi", "sigmaTau"] as const)
      .map((name) => Math.max(peak.estimates[name], problem.guess.resolution[name] / problem.subjectCount));
    const start = yield* planPosteriorPoint(tilted, { ...peak.estimates, sigmaXi, sigmaTau });
    ({ point } = yield* planClimb(tilted, start, ROUGH_PEAK, deadline));
  }
  const centre = ESTIMATED.map((name, i) =>
    i === 0 ? point.estimates.t0 : Math.log(Math.abs(point.estimates[name]))
  );
  if (point.estimates.v0 * peak.estimates.v0 < 0) return null;
  return uncertaintyOf(centre, unflatten(Float64Array.from(point.information), 5), problem.subjectCount - 1);
}
