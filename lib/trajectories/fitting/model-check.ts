// Compares the visits with the model. With a subject's pace and shift drawn from their posterior, rather than
// set to its mean, the residuals of a right model are independent standard normal scores.
import { formatNumber, thinIndices } from "../../display/mod.ts";
import { isInDoubt, poorFit } from "../../inference/doubts.ts";
import type { Warning } from "../../inference/fit.ts";
import {
  bias,
  diagnose,
  type Diagnostics,
  excessSpread,
  MOST_CHECKED_ROWS,
  shape,
  spreadTrend,
} from "../../inference/residuals.ts";
import { argMax, groupBy, moments, sum } from "../../numeric/arrays.ts";
import { createRandom } from "../../numeric/random.ts";
import { quote, setting } from "../../table/wording.ts";
import { trajectoryAt } from "../steps/densities.ts";
import type { Estimates } from "../steps/model.ts";
import type { Cohort } from "./cohort.ts";
import { COARSE, PosteriorGrid } from "./posterior.ts";
import type { LabelledProblem } from "./problem.ts";
import { writeTime } from "./visits.ts";

type Residuals = Record<"scores" | "fitted" | "times" | "subjects", number[]>;

function drawResiduals(cohort: Cohort, estimates: Estimates): Residuals {
  const { count, offsets, times, values, curve, p0 } = cohort;
  const grid = new PosteriorGrid(cohort, estimates, COARSE);
  const random = createRandom(0);
  const drawn: Residuals = { scores: [], fitted: [], times: [], subjects: [] };
  const population = { ...estimates, p0 };
  const subjects = thinIndices(count, Math.max(2, Math.floor(count * MOST_CHECKED_ROWS / times.length)));
  for (const subject of subjects.filter((subject) => offsets[subject + 1] > offsets[subject])) {
    if (!Number.isFinite(grid.fill(subject))) continue;
    const point = random.categorical(grid.weights.slice(0, grid.rowStarts[grid.rowCount]));
    const row = grid.rowStarts.findIndex((start) => start > point) - 1;
    const own = { logPace: grid.logPaces[row], shift: grid.shifts[point] };
    for (const j of thinIndices(offsets[subject + 1] - offsets[subject], MOST_CHECKED_ROWS)) {
      const time = times[offsets[subject] + j];
      const fitted = trajectoryAt(curve, population, time, own);
      drawn.scores.push((values[offsets[subject] + j] - fitted) / estimates.sigma);
      drawn.fitted.push(fitted);
      drawn.times.push(time);
      drawn.subjects.push(subject);
    }
  }
  return drawn;
}

/** The trend that is left in each subject's residuals, as a normal score. */
function leftoverSlopes({ scores, times, subjects }: Residuals): number[] {
  return [...groupBy(subjects.keys(), (visit) => subjects[visit]).values()].flatMap((visits) => {
    const { mean, variance } = moments(visits.map((visit) => times[visit]));
    const products = sum(visits.map((visit) => scores[visit] * (times[visit] - mean)));
    return variance > 0 ? [products / Math.sqrt(variance * visits.length)] : [];
  });
}

export function checkModel(
  { problem: { cohort }, ids, columns, warnings: earlier }: LabelledProblem,
  estimates: Estimates,
): { modelCheck: Diagnostics; warnings: Warning[] } {
  const residuals = drawResiduals(cohort, estimates);
  const { scores, fitted, times, subjects } = residuals;
  const byLevel = diagnose(scores, { title: `fitted ${columns.y}`, values: fitted });
  const byTime = diagnose(scores, { title: columns.time, values: times });
  const inUnits = (score: number): string => formatNumber(Math.abs(score) * estimates.sigma, 2);
  const timeOf = (time: number): string =>
    columns.timeIsDate ? String(writeTime(Math.round(time), true)) : formatNumber(time, 4);
  const y = quote(columns.y);

  const worst = bias(byTime).pValue < bias(byLevel).pValue ? byTime : byLevel;
  const noise = spreadTrend(byLevel);
  const slopes = excessSpread(leftoverSlopes(residuals));
  let warning: Warning | undefined;
  if (bias(worst).stands) {
    const { at, mean } = worst.groups[argMax(worst.groups.map(({ mean }) => Math.abs(mean)))];
    const place = worst === byTime
      ? `${quote(columns.time)} is ${timeOf(at)}`
      : `it gives ${formatNumber(at, 3)}`;
    warning = poorFit(
      `The curve has the wrong shape: where ${place}, ${y} lies ${inUnits(mean)} ${
        mean > 0 ? "above" : "below"
      } it ` +
        "on average, and forecasts will be off by as much or more",
      setting("curve", "auto"),
    );
  } else if (slopes.stands) {
    const against = cohort.lines.slope.filter((slope) => slope * estimates.v0 < 0).length;
    warning = poorFit(
      `Subjects' slopes differ more than paces can explain, and ${against} of ${cohort.count} move in the opposite ` +
        `direction to the mean curve. That inflates the noise of ${y} to ${
          inUnits(1)
        }, and bends their forecasts`,
      cohort.curve === "linear"
        ? 'effects: ["level", "slope"] (--effects level,slope)'
        : setting("curve", "auto"),
    );
  } else if (noise.stands) {
    const [low, high] = [byLevel.groups[0], byLevel.groups.at(-1)!];
    warning = poorFit(
      `The noise changes with the level: it is ${inUnits(low.spread)} where ${y} is near ${
        formatNumber(low.at, 3)
      } ` +
        `and ${inUnits(high.spread)} near ${formatNumber(high.at, 3)}, so one width of band cannot suit both`,
      `${setting("curve", "auto")}, which also chooses the noise`,
    );
  } else if (shape(scores).tails.stands) {
    const far = argMax(scores.map(Math.abs));
    warning = poorFit(
      `A few visits lie far from their trajectories and weigh heavily on the fit: subject ${
        quote(ids[subjects[far]])
      } ` +
        `at ${timeOf(times[far])} is off by ${inUnits(scores[far])}, against a noise of ${inUnits(1)}`,
      `${setting("curve", "auto")}, after checking those visits`,
    );
  }
  const shown = bias(worst).stands && !columns.timeIsDate ? worst : byLevel;
  // A missing-value code would explain any misfit.
  return { modelCheck: shown, warnings: warning && !isInDoubt(earlier) ? [warning] : [] };
}
