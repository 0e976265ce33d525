// Subjects' own parameters, and forecasts.
import { PLUG_IN_OPTION, type PlugInOption } from "../../inference/uncertainty.ts";
import { tabulate } from "../../numeric/arrays.ts";
import * as option from "../../schema/options.ts";
import { readOptions } from "../../schema/options.ts";
import {
  type Cell,
  type Data,
  describeRow,
  hasColumn,
  labelColumn,
  numericColumn,
  type Table,
  toTable,
} from "../../table/mod.ts";
import { looseKey } from "../../table/text.ts";
import { quote } from "../../table/wording.ts";
import type { PackedVisits } from "../fitting/cohort.ts";
import { checkScores } from "../fitting/problem.ts";
import { datePrecision, groupVisits, readTimes, writeTime } from "../fitting/visits.ts";
import { VISIT_OPTIONS, type VisitColumns } from "../options.ts";
import type { SubjectPosterior } from "./intervals.ts";
import type { UnpackedFit } from "./unpacked.ts";

/** Options of `predict` and `personalize`. The columns default to those of the fit. */
export interface TrajectoriesPredictOptions extends Partial<VisitColumns>, PlugInOption {
  /** The probability that an interval holds. Default 0.9 for forecasts, and 0.95 for subjects' parameters. */
  level?: number;
}

/** Forecasts, in line with the input's rows. Null where the id or the time is missing. */
export type ForecastColumns = {
  /** The expected outcome. */
  prediction: (number | null)[];
  /** The lower end of the band for a new measurement. */
  lower: (number | null)[];
  /** Its upper end. */
  upper: (number | null)[];
  /** What the forecast rests on: the subject's visits in the fit, those in the input, or none. */
  basis: ("fitted" | "personalized" | "population" | null)[];
  /** The subject's pace. */
  pace: (number | null)[];
  /** The subject's time shift. */
  shift: (number | null)[];
};

/** One row for each subject, with posterior means and the ends of their intervals. */
export type SubjectColumns = {
  /** As written in the data. */
  id: string[];
  /** How many visits were used. */
  visits: number[];
  /** e^logPace: at 2 the subject goes twice as fast as the mean trajectory. */
  pace: number[];
  /** The lower end for the pace. */
  paceLower: number[];
  /** The upper end for the pace. */
  paceUpper: number[];
  /** ξ. */
  logPace: number[];
  /** The lower end for ξ. */
  logPaceLower: number[];
  /** The upper end for ξ. */
  logPaceUpper: number[];
  /** τ: how much later than the mean trajectory the subject passes p0. In days, if the times are dates. */
  shift: number[];
  /** The lower end for τ. */
  shiftLower: number[];
  /** The upper end for τ. */
  shiftUpper: number[];
  /** t0 + τ: when the subject passes p0. An ISO date, if the times are dates. */
  referenceTime: (number | string | null)[];
  /** The lower end for that time. */
  referenceTimeLower: (number | string | null)[];
  /** The upper end for that time. */
  referenceTimeUpper: (number | string | null)[];
};

type PredictOptions = TrajectoriesPredictOptions;

export const SUBJECTS_OPTIONS = { level: option.fraction({ default: 0.95 }), ...PLUG_IN_OPTION };

const PERSONALIZE_OPTIONS = { ...VISIT_OPTIONS, ...SUBJECTS_OPTIONS } satisfies option.Declarations<
  PredictOptions
>;
const PREDICT_OPTIONS = { ...PERSONALIZE_OPTIONS, level: option.fraction({ default: 0.9 }) };

/** Stands for the id in a table that has no id column. No real id is empty, since an empty cell is missing. */
const ANONYMOUS = "";

export function describeSubjects(
  { saved }: UnpackedFit,
  ids: readonly string[],
  { offsets }: PackedVisits,
  posterior: (subject: number) => SubjectPosterior,
  level: number = SUBJECTS_OPTIONS.level.default,
): SubjectColumns {
  const { sigmaTau } = saved.parameters;
  const intervals = ids.map((_, subject) => {
    const own = posterior(subject);
    return { logPace: own.logPace(level), shift: own.shift(level), passing: own.referenceTime(level) };
  });
  const [[logPace, logPaceLower, logPaceUpper], [shift, shiftLower, shiftUpper]] =
    (["logPace", "shift"] as const)
      .map((name) =>
        (["mean", "lower", "upper"] as const).map((part) => intervals.map((each) => each[name][part]))
      );
  const whenAt = (part: "mean" | "lower" | "upper"): (number | string | null)[] =>
    intervals.map(({ passing }) => writeTime(passing[part], saved.timeIsDate, datePrecision(sigmaTau)));
  return {
    id: [...ids],
    visits: ids.map((_, subject) => offsets[subject + 1] - offsets[subject]),
    pace: logPace.map(Math.exp),
    paceLower: logPaceLower.map(Math.exp),
    paceUpper: logPaceUpper.map(Math.exp),
    logPace,
    logPaceLower,
    logPaceUpper,
    shift,
    shiftLower,
    shiftUpper,
    referenceTime: whenAt("mean"),
    referenceTimeLower: whenAt("lower"),
    referenceTimeUpper: whenAt("upper"),
  };
}

/** The rows' times, ids and outcomes. Where outcomes are optional, a table without them has NaN. */
function readRows(
  { saved, curve }: UnpackedFit,
  table: Table,
  options: PredictOptions,
  hasOutcomes: boolean,
): { times: Float64Array; ids: (string | null)[]; values: Float64Array } {
  const y = hasOutcomes ? numericColumn(table, options.y ?? saved.y, "y") : null;
  if (y) checkScores(table, y, curve);
  // The id column may be left out only where nothing else in the table could be a misnamed one.
  const ids = options.id === undefined && !hasColumn(table, saved.id) && table.names.length <= (y ? 2 : 1)
    ? tabulate(table.rowCount, () => ANONYMOUS)
    : labelColumn(table, options.id ?? saved.id, "id").values;
  const times = readTimes(table, options.time ?? saved.time, saved.timeIsDate);
  return { times, ids, values: y?.values ?? times.map(() => NaN) };
}

/** "BOB" may be a slip for the fitted "Bob", or someone else, and either guess could forecast for the wrong person. */
export function refuseNearMisses(
  { subjectOf }: Pick<UnpackedFit, "subjectOf">,
  ids: readonly string[],
): void {
  const strangers = ids.filter((id) => !subjectOf.has(id));
  if (strangers.length === 0) return;
  // A gap in a column of ids makes pandas write 308 as 308.0.
  const keyOf = (id: string): string => looseKey(id).replace(/^(\d+)\.0+$/, "$1");
  const loose = new Map([...subjectOf.keys()].map((id) => [keyOf(id), id]));
  const caseMatters = loose.size < subjectOf.size;
  const slip = caseMatters ? undefined : strangers.find((id) => loose.has(keyOf(id)));
  if (slip === undefined) return;
  const meant = loose.get(keyOf(slip))!;
  throw new RangeError(
    `The subject ${quote(slip)} differs from the fitted ${quote(meant)} only in letter case, ` +
      "spaces or a decimal point. Write the id as it was fitted, or give a new subject a different one",
  );
}

export function personalize(
  fitted: UnpackedFit,
  data: Data,
  given: PredictOptions,
): SubjectColumns {
  const options = readOptions("personalize", PERSONALIZE_OPTIONS, given);
  const table = toTable(data);
  const { ids, times, values } = readRows(fitted, table, options, true);
  const orphan = ids.findIndex((id, row) => id === null && !Number.isNaN(values[row]));
  if (orphan >= 0) {
    throw new RangeError(`The visit in ${describeRow(table, orphan)} has no id. Give it one, or remove it`);
  }
  const visits = groupVisits(ids, times, values, true);
  return describeSubjects(
    fitted,
    visits.ids,
    visits,
    fitted.posteriorsFor(visits, options.plugIn),
    options.level,
  );
}

export function timesTable(data: Data, time: string): Table {
  // A bare array of values can only mean times.
  const isBare = ArrayBuffer.isView(data) ||
    (Array.isArray(data) &&
      data.every((cell) => typeof cell !== "object" || cell === null || cell instanceof Date));
  return toTable(isBare ? { [time]: data as ArrayLike<Cell> } : data);
}

export function forecast(
  fitted: UnpackedFit,
  data: Data,
  given: PredictOptions,
): ForecastColumns {
  const options = readOptions("predict", PREDICT_OPTIONS, given);
  const table = timesTable(data, fitted.saved.time);
  const hasOutcomes = options.y !== undefined || hasColumn(table, fitted.saved.y);
  const { ids, times, values } = readRows(fitted, table, options, hasOutcomes);
  const visits = groupVisits(ids, times, values, true);
  refuseNearMisses(fitted, visits.ids);
  const rowsOf = new Map(visits.ids.map((id) => [id, [] as number[]]));
  ids.forEach((id, row) => id !== null && !Number.isNaN(times[row]) && rowsOf.get(id)!.push(row));

  const empty = (): null[] => new Array(table.rowCount).fill(null);
  const columns: ForecastColumns = {
    prediction: empty(),
    lower: empty(),
    upper: empty(),
    basis: empty(),
    pace: empty(),
    shift: empty(),
  };
  const newPosterior = fitted.posteriorsFor(visits, options.plugIn);
  const fittedPosterior = options.plugIn ? fitted.posteriorsFor(fitted.visits, true) : fitted.posterior;
  let population: SubjectPosterior;
  visits.ids.forEach((id, subject) => {
    const known = fitted.subjectOf.get(id);
    const isSeen = visits.offsets[subject + 1] > visits.offsets[subject];
    const basis = known !== undefined ? "fitted" : isSeen ? "personalized" : "population";
    if (basis === "population") population ??= newPosterior(subject);
    const posterior = known !== undefined
      ? fittedPosterior(known)
      : isSeen
      ? newPosterior(subject)
      : population;
    const { logPace, shift } = basis === "population" ? { logPace: 0, shift: 0 } : posterior.means;
    for (const row of rowsOf.get(id)!) {
      const { mean, lower, upper } = posterior.forecast(times[row], options.level);
      if (!Number.isFinite(mean + lower + upper)) {
        throw new RangeError(
          `The time ${times[row]} in ${describeRow(table, row)} is too far from the data for a forecast`,
        );
      }
      columns.prediction[row] = mean;
      columns.lower[row] = lower;
      columns.upper[row] = upper;
      columns.basis[row] = basis;
      columns.pace[row] = Math.exp(logPace);
      columns.shift[row] = shift;
    }
  });
  return columns;
}
