// Whether to believe a fit: the verdict on convergence, and the warnings.
import { formatNumber } from "../../display/mod.ts";
import type { Warning } from "../../inference/fit.ts";
import { TIME_LIMIT_WARNING } from "../../inference/warnings.ts";
import { countOf } from "../../table/wording.ts";
import type { Search } from "./chain.ts";
import { atBoundary, coordinateErrors, distance, isStrained, type Point } from "./newton.ts";
import { CONFIDENCE_DROP, type Found, MOST_UNREST } from "./search.ts";

const brief = (value: number): string => formatNumber(value, 2);

/** What speaks against convergence. Shrinking steps flatten any trace, so the marginal score always has a say. */
export function objections({ settings }: Search, { saem, polished }: Found): string[] {
  const { remainingGain, logPosterior } = polished?.point ?? saem.point;
  const found: string[] = [];
  if (remainingGain === null) found.push("the estimates are not at a peak of the marginal posterior");
  else if (remainingGain > settings.tolerance) {
    found.push(`the marginal score promises another ${brief(remainingGain)} of log-posterior`);
  }
  if (polished) {
    const gap = logPosterior - saem.point.logPosterior;
    if (gap > CONFIDENCE_DROP) {
      found.push(
        `SAEM ended ${brief(gap)} of log-posterior below these estimates, which only the polish reached`,
      );
    }
    return found;
  }
  if (saem.drift === null) {
    if (remainingGain !== null) found.push("there are too few iterations after burn-in to measure drift");
  } else if (saem.drift >= MOST_UNREST) {
    found.push(`the estimates drifted by ${brief(saem.drift)} standard errors after burn-in`);
  }
  if ((saem.chainSpread ?? 0) >= MOST_UNREST) {
    found.push(`a chain ended ${brief(saem.chainSpread!)} standard errors from the others`);
  }
  return found;
}

const BOUNDARY_MEANINGS = {
  sigmaXi: "the subjects seem to share one pace",
  sigmaTau: "the subjects seem to pass p0 at one time",
  sigma: "the trajectories seem to pass through the visits with no noise",
};

function dataWarnings(search: Search, point: Point): Warning[] {
  const { guess: { trend, opposed }, subjectCount } = search;
  const warnings: Warning[] = [];
  if (trend < 3 && !((coordinateErrors(point)?.[1] ?? Infinity) < 1 / 3)) {
    warnings.push({
      code: "t0-not-identified",
      message:
        `The outcome shows no clear trend in time (the slope within subjects is ${brief(trend)} standard ` +
        "errors from 0). A flat trajectory passes p0 at any time, so t0 is not identified, nor are the shifts and paces.",
    });
  }
  if (trend >= 5 && point.estimates.v0 * search.guess.estimates.v0 < 0) {
    warnings.push({
      code: "opposite-trends",
      message:
        "v0 has the opposite sign to the trend in the data, and no pace can change a sign. Check prior and start.",
    });
  } else if (opposed > Math.max(0.02 * subjectCount, subjectCount < 30 ? 0 : 1)) {
    warnings.push({
      code: "opposite-trends",
      message:
        `${countOf(opposed, "subject")} of ${subjectCount} clearly move${opposed === 1 ? "s" : ""} against ` +
        "the common direction. A pace is positive, so the model can only treat them as flat and noisy. Fit them apart.",
    });
  }
  if (isStrained(point)) {
    warnings.push({
      code: "steep-curve",
      message:
        "The trajectories are nearly steps from one visit to the next, so v0 is only a lower bound and the " +
        "log-likelihood is approximate. The model needs scores between the extremes; it does not suit a yes-or-no outcome.",
    });
  }
  for (const name of atBoundary(search, point)) {
    warnings.push({
      code: "boundary",
      message:
        `${name} cannot be told from 0: ${BOUNDARY_MEANINGS[name]}. The fit is usable, but ${name} has no ` +
        "standard error, and the subjects' intervals may be too narrow.",
    });
  }
  return warnings;
}

function rivalWarnings({ polished }: Found): Warning[] {
  const errors = polished && coordinateErrors(polished.point);
  if (!errors) return [];
  const { estimates, logPosterior } = polished.point;
  const rival = polished.rivals.find((other) =>
    logPosterior - other.logPosterior < 2 &&
    (other.estimates.v0 * estimates.v0 < 0 || distance(other.estimates, estimates, errors, 2) > 4)
  );
  if (!rival) return [];
  return [{
    code: "several-maxima",
    message: `Another maximum, with v0 = ${formatNumber(rival.estimates.v0, 3)}, fits nearly as well ` +
      `(${
        brief(logPosterior - rival.logPosterior)
      } lower in log-posterior), so the standard errors understate the doubt.`,
  }];
}

export function fitWarnings(search: Search, found: Found): Warning[] {
  const point = found.polished?.point ?? found.saem.point;
  if (found.timedOut) return [TIME_LIMIT_WARNING];
  const warnings = dataWarnings(search, point);
  const isIllPosed = warnings.some(({ code }) => code === "t0-not-identified" || code === "steep-curve");
  if (!isIllPosed) warnings.push(...rivalWarnings(found));
  const against = objections(search, found);
  if (against.length === 0) return warnings;
  const { recenter, polish } = search.settings;
  const remedy = isIllPosed
    ? "The data may have no best fit, as the next warning explains."
    : recenter
    ? `Raise maxIterations${polish ? "" : " or turn on polish"}, or leave start to the default.`
    : "Without recentring t0 and v0 move very slowly: turn it on.";
  return [
    { code: "not-converged", message: `The fit has not converged: ${against.join("; ")}. ${remedy}` },
    ...warnings,
  ];
}
