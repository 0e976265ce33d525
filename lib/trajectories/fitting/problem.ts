// From a table and the model's options to what the estimation needs, with the refusals and warnings on the way.
import { suspectCodeWarnings } from "../../inference/doubts.ts";
import { formatNumber, thinIndices } from "../../display/mod.ts";
import type { Warning } from "../../inference/fit.ts";
import { extent, moments, quantiles } from "../../numeric/arrays.ts";
import { readOptions } from "../../schema/options.ts";
import { finiteNumber } from "../../schema/values.ts";
import {
  completeRows,
  type Data,
  describeRow,
  labelColumn,
  type NumericColumn,
  numericColumn,
  type Table,
  toTable,
} from "../../table/mod.ts";
import { countOf, quote, quoteList } from "../../table/wording.ts";
import { MODEL_OPTIONS, type ModelSettings, type TrajectoryModelOptions, withSuggested } from "../options.ts";
import { checkP0, type CurveChoice, curveOf } from "../steps/curves.ts";
import { type CurveTable, tabulateCurve } from "./curve-table.ts";
import type { Estimates, PerParameter, TrajectoryModel } from "../steps/model.ts";
import type { ModelConstants } from "../steps/saem.ts";
import { type Cohort, makeCohort } from "./cohort.ts";
import { type Guess, guessFrom, weakPrior } from "./guess.ts";
import { type GroupedVisits, groupVisits, timeColumn, writeTime } from "./visits.ts";

/** What chains and passes need. It is plain data, unless the curve is the user's own. */
export interface Problem extends ModelConstants {
  cohort: Cohort;
  guess: Guess;
  start: Estimates;
  /** Multiplies the prior by σξ στ σ, which makes it flat in the spreads rather than in their logarithms. */
  flatSpreads?: boolean;
}

/** The problem, with what only the result needs. */
export interface LabelledProblem {
  problem: Problem;
  ids: string[];
  columns: { id: string; time: string; y: string; timeIsDate: boolean };
  curveTable: CurveTable | null;
  warnings: Warning[];
}

const MOST_SUBJECTS = 2_000_000;

/** The latent t0 and v0 stray by the subjects' spread over this: enough to move, too little to alter the model. */
const LATENT_NARROWING = 100;

/** In widths of the middle 80% of the outcomes. Even a skewed outcome does not reach so far. */
const FAR_WIDTHS = 25;

/** Noise may carry a score a little outside [0, 1], but not by the width of the whole range. */
export function checkScores(table: Table, y: NumericColumn, curve: CurveChoice): void {
  const row = curve === "logistic" ? y.values.findIndex((value) => value < -1 || value > 2) : -1;
  if (row < 0) return;
  throw new RangeError(
    `The logistic curve is for scores between 0 and 1, but ${quote(y.name)} has ${y.values[row]} in ` +
      `${describeRow(table, row)}. Divide the scores by their maximum, or use the linear curve`,
  );
}

export function repeatedVisits(table: Table, visits: GroupedVisits, isDate: boolean): Warning[] {
  const { ids, offsets, times, rows } = visits;
  let count = 0;
  let first = "";
  ids.forEach((id, i) => {
    for (let j = offsets[i] + 1; j < offsets[i + 1]; j++) {
      if (times[j] !== times[j - 1] || count++ > 0) continue;
      const row = describeRow(table, Math.max(rows[j], rows[j - 1]));
      first = `${row}, subject ${quote(id)} at ${writeTime(times[j], isDate)}`;
    }
  });
  if (count === 0) return [];
  return [{
    code: "repeated-visits",
    message: `${countOf(count, "row")} repeat${count === 1 ? "s" : ""} the subject and time of another ` +
      `(first: ${first}). All were kept as separate measurements; remove any that are copies.`,
  }];
}

/** The noise is normal, so one mistyped value can outweigh all the others. */
export function farValue(table: Table, y: { name: string }, { values, rows }: GroupedVisits): Warning[] {
  const [low, high] = quantiles(thinIndices(values.length, 1001).map((j) => values[j]), [0.1, 0.9]);
  const reach = FAR_WIDTHS * (high - low);
  const far = reach > 0 ? values.findIndex((value) => value < low - reach || value > high + reach) : -1;
  if (far < 0) return [];
  return [{
    code: "far-value",
    message: `${quote(y.name)} has ${values[far]} in ${describeRow(table, rows[far])}, ` +
      "though most values lie between " +
      `${formatNumber(low)} and ${formatNumber(high)}. One such value can decide the fit: check it.`,
  }];
}

export function readProblem(data: Data, options: ModelSettings): LabelledProblem {
  const table = toTable(data);
  const unnamed = (["id", "time", "y"] as const).filter((role) => options[role] === undefined);
  if (unnamed.length > 0) {
    const columns = quoteList(table.names);
    throw new TypeError(`Choose a column for ${unnamed.join(", ")}. The columns are ${columns}`);
  }
  const id = labelColumn(table, options.id, "id");
  const time = timeColumn(table, options.time!);
  const y = numericColumn(table, options.y, "y");
  const chosen = [id.name, time.name, y.name];
  if (new Set(chosen).size < 3) {
    throw new RangeError(`id, time and y must be three different columns: got ${quoteList(chosen)}`);
  }
  const { curve } = options;
  checkScores(table, y, curve);
  const kept = completeRows(table, [id, time, y]);
  const visits = groupVisits(id.values, time.values, y.values);
  const { ids, offsets, times, values } = visits;

  const refuse = (reason: string): never => {
    throw new RangeError(`Cannot fit trajectories: ${reason}`);
  };
  if (ids.length < 2) {
    refuse(`${quote(id.name)} names only one subject, and the spread between subjects needs several`);
  }
  if (ids.length > MOST_SUBJECTS) {
    refuse(`there are ${ids.length} subjects, and the limit is ${MOST_SUBJECTS}`);
  }
  if (ids.every((_, i) => times[offsets[i]] === times[offsets[i + 1] - 1])) {
    refuse(
      `each of the ${ids.length} subjects in ${quote(id.name)} has one visit, or visits at one time only, ` +
        "so no pace can be measured. Give one row for each visit, with the subject's id repeated",
    );
  }
  const [least, most] = extent(values);
  if (least === most) refuse(`every value of ${quote(y.name)} is ${least}`);

  const p0 = finiteNumber("p0", options.p0 ?? moments(values).mean);
  checkP0(curve, p0);
  const curveTable = typeof curve === "string" ? null : tabulateCurve(curveOf(curve), p0, most - least);
  const cohort = makeCohort(visits, curve, p0, [least, most]);
  const guess = guessFrom(cohort);
  if (!Object.values(guess.estimates).every(Number.isFinite) || !(guess.estimates.sigma > 0)) {
    refuse(
      `the values of ${quote(y.name)} or ${quote(time.name)} are beyond the curve's reach, ` +
        "or too large or small. Rescale them",
    );
  }
  const prior = withSuggested(options, "prior", weakPrior(guess));
  const { v0, sigmaXi, sigmaTau } = guess.estimates;
  const latentSd = withSuggested(options, "latentSd", {
    t0: Math.min(sigmaTau, prior.t0.sd) / LATENT_NARROWING,
    v0: Math.min(Math.abs(v0) * sigmaXi, prior.v0.sd) / LATENT_NARROWING,
  });
  const start = withSuggested(options, "start", guess.estimates);
  return {
    problem: { cohort, guess, start, prior, latentSd, subjectCount: ids.length, visitCount: times.length },
    ids,
    columns: { id: id.name, time: time.name, y: y.name, timeIsDate: time.isDate },
    curveTable,
    warnings: [
      ...kept.warnings,
      ...suspectCodeWarnings(time.isDate ? [y] : [y, time]),
      ...repeatedVisits(table, visits, time.isDate),
      ...(curve === "linear" ? farValue(table, y, visits) : []),
    ],
  };
}

/**
 * The model that `fitTrajectories` would fit with these options, for use with the steps: the visits by
 * subject, with the defaults filled in. It comes with the subjects' ids and the starting parameters.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { trajectoryModel } from "@latentkit/models/trajectories";
 *
 * const data = { who: ["a", "b", "a", "b"], age: [1, 0, 0, 1], size: [4, 1, 2, 3] };
 * const { model, ids, start } = trajectoryModel(data, { id: "who", time: "age", y: "size" });
 * assert.deepEqual(model.subjects[ids.indexOf("a")], { times: [0, 1], values: [2, 4] });
 * assert.deepEqual([model.p0, Math.round(start.v0)], [2.5, 2]);
 * ```
 */
export function trajectoryModel(
  data: Data,
  options: TrajectoryModelOptions,
): { model: TrajectoryModel; ids: string[]; start: PerParameter<number> } {
  const settings = readOptions("trajectoryModel", MODEL_OPTIONS, options);
  const { ids, problem: { cohort, prior, latentSd, start } } = readProblem(data, settings);
  const { offsets, curve, p0 } = cohort;
  const part = (all: Float64Array, i: number): number[] =>
    Array.from(all.subarray(offsets[i], offsets[i + 1]));
  const subjects = ids.map((_, i) => ({ times: part(cohort.times, i), values: part(cohort.values, i) }));
  return { model: { subjects, curve, p0, prior, latentSd }, ids, start };
}
