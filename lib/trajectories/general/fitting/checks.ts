// Compares the data with the fitted model, and words the doubts about a fit.
import { formatNumber } from "../../../display/mod.ts";
import { poorFit } from "../../../inference/doubts.ts";
import type { Warning } from "../../../inference/fit.ts";
import {
  bias,
  diagnose,
  type Diagnostics,
  MOST_CHECKED_ROWS,
  shape,
  spreadTrend,
} from "../../../inference/residuals.ts";
import { TIME_LIMIT_WARNING } from "../../../inference/warnings.ts";
import { argMax, moments } from "../../../numeric/arrays.ts";
import { countOf, quote, setting } from "../../../table/wording.ts";
import { writeTime } from "../../fitting/visits.ts";
import { FIELDS, MEAN, type Model, SD } from "../steps/model.ts";
import { INDEPENDENT, innovations, linearize } from "../steps/serial.ts";
import type { Estimated } from "./estimate.ts";
import { LEAST_LOG_NOISE } from "./objective.ts";
import { firstSubjects } from "./panel.ts";
import type { Problem } from "./problem.ts";

/** A normal score this large occurs once in a billion visits, and adds as much to the noise as 36 usual ones. */
const WILD_SCORE = 6;
/** A wild visit is worth a warning if it makes up this share of all the squares. */
const WILD_SHARE = 0.05;

/** In units of the noise. Once every curve has been tried, a smaller bias is not worth a transformation. */
const LEAST_BIAS_AFTER_CHOICE = 0.5;

interface Scored {
  score: number;
  time: number;
  value: number;
  mean: number;
  sd: number;
}

/** Each cell's error given the subject's earlier ones, as a normal score, by outcome and in the user's units. */
function scoresOf(model: Model, { modes, serial }: Estimated): Scored[][] {
  const { panel, cells, layout: { rank }, outcomes } = model, { time, outcomes: units } = panel.scaling;
  const scored: Scored[][] = units.map(() => []);
  for (let i = 0, { subjectCount } = firstSubjects(panel, MOST_CHECKED_ROWS, 2); i < subjectCount; i++) {
    const u = modes.subarray(i * rank, (i + 1) * rank);
    model.misfit(i, u, true);
    const linear = linearize(model, i, u), scores = innovations(linear, serial ?? INDEPENDENT);
    units.forEach(({ centre, scale }, k) => {
      for (let j = linear.runs[k]; j < linear.runs[k + 1]; j++) {
        scored[k].push({
          score: scores[j],
          time: time.centre + time.scale * linear.times[j],
          value: centre + scale * panel.values[panel.offsets[i * outcomes] + j],
          mean: centre + scale * cells[j * FIELDS + MEAN],
          sd: scale * cells[j * FIELDS + SD],
        });
      }
    });
  }
  return scored;
}

function diagnoseAlong(scored: readonly Scored[], field: "time" | "mean", title: string): Diagnostics {
  return diagnose(scored.map(({ score }) => score), { title, values: scored.map((each) => each[field]) });
}

function misfits(
  scored: readonly Scored[],
  name: string,
  { request, columns }: Problem,
  { design }: Estimated,
): Warning[] {
  const warnings: Warning[] = [], scores = scored.map(({ score }) => score);
  const noise = moments(scored.map(({ sd }) => sd)).mean;
  const curve = bias(diagnoseAlong(scored, "time", ""));
  if (curve.stands && (request.curve !== "auto" || curve.size > LEAST_BIAS_AFTER_CHOICE)) {
    const remedy = request.curve !== "auto"
      ? setting("curve", "auto")
      : `a transformation of ${quote(columns.time)}, such as its logarithm, or of the outcome`;
    warnings.push(
      poorFit(
        `The curve misses ${quote(name)} by about ${
          formatNumber(curve.size * noise, 2)
        } over whole stretches of time, where the noise is ${formatNumber(noise, 2)}`,
        remedy,
      ),
    );
  }
  const trend = spreadTrend(diagnoseAlong(scored, "mean", ""));
  if (trend.stands && design.noise === "constant") {
    const remedy = request.noise !== "auto" && (request.isPositive || design.bounded)
      ? setting("noise", "power")
      : "a transformation of the outcome";
    warnings.push(
      poorFit(
        `The errors in ${quote(name)} are ${
          formatNumber(Math.exp(Math.abs(trend.size)), 2)
        } times as large at its ${trend.size > 0 ? "highest" : "lowest"} values as at the other end`,
        remedy,
      ),
    );
  }
  const worst = scored[argMax(scores.map(Math.abs))];
  if (
    Math.abs(worst.score) > WILD_SCORE && worst.score ** 2 > WILD_SHARE * scores.length &&
    shape(scores).tails.stands
  ) {
    const when = columns.timeIsDate ? writeTime(worst.time, true) : formatNumber(worst.time);
    warnings.push(
      poorFit(
        `${quote(name)} is ${formatNumber(worst.value)} at ${when} for one subject, ${
          formatNumber(Math.abs(worst.score), 2)
        } standard deviations from its forecast, and such a value can decide the fit`,
        "the fit without it, if it is a mistake",
      ),
    );
  }
  return warnings;
}

function reductions({ request, ids }: Problem, { design, candidates: [{ form }] }: Estimated): Warning[] {
  const dropped = request.effects === "auto"
    ? []
    : request.effects.filter((effect) => !design.effects.includes(effect));
  const reasons = dropped.map((effect) => {
    if (effect === "size" && design.bounded) {
      return "size was left out, because it would carry the outcome beyond its range";
    }
    return request.effects.indexOf(effect) >= request.mostEffects
      ? `${effect} was left out, because ${countOf(ids.length, "subject")} with so few visits can bear only ${
        countOf(request.mostEffects, "effect")
      }`
      : `${effect} was left out, because on this curve it cannot be told from ${
        design.effects.join(" and ")
      }`;
  });
  if (form.curve === "spline" && form.degrees < (request.degrees ?? 0)) {
    reasons.push(
      `the spline has ${form.degrees} degrees of freedom, because the visits fall on only ${request.distinctTimes} times`,
    );
  }
  if (form.sources < (request.sources ?? 0)) {
    reasons.push(`the outcomes have room for only ${countOf(form.sources, "source")}`);
  }
  return reasons.map((reason) => ({
    code: "model-reduced",
    message: `The model is smaller than you asked for: ${reason}.`,
  }));
}

export function checkFit(
  model: Model,
  problem: Problem,
  estimated: Estimated,
): { diagnostics: Diagnostics; warnings: Warning[] } {
  const scored = scoresOf(model, estimated),
    { y, time, timeIsDate } = problem.columns,
    { timedOut, converged, estimation } = estimated;
  const isNoiseless = y.map((_, k) => model.theta[model.layout.noiseAt + 2 * k] < LEAST_LOG_NOISE + 1);
  const notConverged = {
    code: "not-converged",
    message:
      `The log-likelihood could still rise by about ${
        formatNumber(estimation.remainingGain, 2)
      }. The data may not ` +
      "determine all of this model: name fewer effects, or a simpler curve.",
  };
  return {
    diagnostics: diagnoseAlong(scored.flat(), "time", timeIsDate ? `${time}, in days since 1970` : time),
    warnings: [
      ...reductions(problem, estimated),
      ...timedOut ? [TIME_LIMIT_WARNING] : converged ? [] : [notConverged],
      ...y.flatMap((name, k) =>
        isNoiseless[k]
          ? [{
            code: "no-noise",
            message: `The model passes through every value of ${
              quote(name)
            }, so its likelihood and bands mean little.`,
          }]
          : timedOut || scored[k].length === 0
          ? []
          : misfits(scored[k], name, problem, estimated)
      ),
    ],
  };
}
