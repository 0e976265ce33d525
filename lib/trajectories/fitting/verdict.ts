// Whether to believe a fit: the verdict on convergence, and the warnings.
import { formatNumber } from "../../display/mod.ts";
import type { Warning } from "../../inference/fit.ts";
import { TIME_LIMIT_WARNING } from "../../inference/warnings.ts";
import { countOf } from "../../table/wording.ts";
import type { SaemProblem } from "./chain.ts";
import { CLEAR_TREND } from "./guess.ts";
import { atBoundary, coordinateErrors, distance, hasStepCurves, type PosteriorPoint } from "./newton.ts";
import { CONFIDENCE_DROP, MOST_DISAGREEMENT, type SearchOutcome } from "./search.ts";

/** In standard errors. With a weaker slope, by the subjects' lines and by the fit alike, the outcome may be flat. */
const LEAST_TREND = 3;

/** A few subjects go the wrong way by chance: this share of them, and from `largeCohort` subjects on at least one. */
const OPPOSED_BY_CHANCE = { share: 0.02, largeCohort: 30 };

/** Another maximum matters if a likelihood-ratio test could not reject it, yet the standard errors rule it out. */
const RIVAL = { drop: 2, errors: 4 };

const brief = (value: number): string => formatNumber(value, 2);

/** What speaks against convergence. Shrinking steps flatten any trace, so the marginal score always has a say. */
export function objections({ settings }: SaemProblem, { saem, polished, point }: SearchOutcome): string[] {
  const { remainingGain, logPosterior } = point;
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
  } else if (saem.drift >= MOST_DISAGREEMENT) {
    found.push(`the estimates drifted by ${brief(saem.drift)} standard errors after burn-in`);
  }
  if ((saem.chainSpread ?? 0) >= MOST_DISAGREEMENT) {
    found.push(`a chain ended ${brief(saem.chainSpread!)} standard errors from the others`);
  }
  return found;
}

const BOUNDARY_MEANINGS = {
  sigmaXi: "the subjects seem to share one pace",
  sigmaTau: "the subjects seem to pass p0 at one time",
  sigma: "the trajectories seem to pass through the visits with no noise",
};

function dataWarnings(problem: SaemProblem, point: PosteriorPoint): Warning[] {
  const { guess: { trend, opposed }, subjectCount } = problem;
  const { share, largeCohort } = OPPOSED_BY_CHANCE;
  const warnings: Warning[] = [];
  if (trend < LEAST_TREND && !((coordinateErrors(point)?.[1] ?? Infinity) < 1 / LEAST_TREND)) {
    warnings.push({
      code: "t0-not-identified",
      message:
        `The outcome shows no clear trend in time (the slope within subjects is ${brief(trend)} standard ` +
        "errors from 0). A flat trajectory passes p0 at any time, so t0 is not identified, nor are the shifts and paces.",
    });
  }
  if (trend >= CLEAR_TREND && point.estimates.v0 * problem.guess.estimates.v0 < 0) {
    warnings.push({
      code: "opposite-trends",
      message:
        "v0 has the opposite sign to the trend in the data, and no pace can change a sign. Check prior and start.",
    });
  } else if (opposed > Math.max(share * subjectCount, subjectCount < largeCohort ? 0 : 1)) {
    warnings.push({
      code: "opposite-trends",
      message:
        `${countOf(opposed, "subject")} of ${subjectCount} clearly move${opposed === 1 ? "s" : ""} against ` +
        "the common direction. A pace is positive, so the model can only treat them as flat and noisy. Fit them apart.",
    });
  }
  if (hasStepCurves(point)) {
    warnings.push({
      code: "steep-curve",
      message:
        "The trajectories are nearly steps from one visit to the next, so v0 is only a lower bound and the " +
        "log-likelihood is approximate. The model needs scores between the extremes; it does not suit a yes-or-no outcome.",
    });
  }
  for (const name of atBoundary(problem, point)) {
    warnings.push({
      code: "boundary",
      message: `${name} cannot be told from 0: ${BOUNDARY_MEANINGS[name]}. It has no standard error.`,
    });
  }
  return warnings;
}

function rivalWarnings({ polished }: SearchOutcome): Warning[] {
  const errors = polished && coordinateErrors(polished.point);
  if (!errors) return [];
  const { estimates, logPosterior } = polished.point;
  const rival = polished.rivals.find((other) =>
    logPosterior - other.logPosterior < RIVAL.drop &&
    (other.estimates.v0 * estimates.v0 < 0 ||
      distance(other.estimates, estimates, errors.slice(0, 2)) > RIVAL.errors)
  );
  if (!rival) return [];
  const drop = brief(logPosterior - rival.logPosterior);
  const message = `Another maximum, with v0 = ${formatNumber(rival.estimates.v0, 3)}, fits nearly as well ` +
    `(${drop} lower in log-posterior), so the standard errors understate the doubt.`;
  return [{ code: "several-maxima", message }];
}

export function fitWarnings(problem: SaemProblem, found: SearchOutcome): Warning[] {
  if (found.timedOut) return [TIME_LIMIT_WARNING];
  const warnings = dataWarnings(problem, found.point);
  const isIllPosed = warnings.some(({ code }) => code === "t0-not-identified" || code === "steep-curve");
  if (!isIllPosed) warnings.push(...rivalWarnings(found));
  const against = objections(problem, found);
  if (against.length === 0) return warnings;
  const { recenter, polish } = problem.settings;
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
