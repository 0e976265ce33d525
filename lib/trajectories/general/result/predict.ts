// Subjects' own effects, and forecasts, in the user's units.
import { PLUG_IN_OPTION, type PlugInOption } from "../../../inference/uncertainty.ts";
import { tabulate } from "../../../numeric/arrays.ts";
import * as option from "../../../schema/options.ts";
import { readOptions } from "../../../schema/options.ts";
import { columnAsCoded, encodeCovariates } from "../../../table/covariates.ts";
import {
  type Cell,
  type ColumnSelector,
  type Data,
  describeRow,
  hasColumn,
  labelColumn,
  numericColumn,
  type Table,
  toTable,
} from "../../../table/mod.ts";
import { quote, quoteList } from "../../../table/wording.ts";
import { groupVisits, readTimes } from "../../fitting/visits.ts";
import { VISIT_OPTIONS } from "../../options.ts";
import { refuseNearMisses, timesTable } from "../../result/predict.ts";
import { anyOutcome, checkRange, subjectValues, visitsOf } from "../fitting/columns.ts";
import { type CohortVisits, panelOf } from "../fitting/panel.ts";
import { isListOfNames } from "../options.ts";
import type { Effect } from "../steps/design.ts";
import type { EffectRow } from "./parameters.ts";
import { type Band, Posterior } from "./posterior.ts";
import type { Unpacked } from "./unpacked.ts";

/** Options of a general fit's `predict` and `personalize`. The columns default to those of the fit. */
export interface GeneralPredictOptions extends PlugInOption {
  /** Who was seen. */
  id?: ColumnSelector;
  /** When. */
  time?: ColumnSelector;
  /** The outcome, or one name for each fitted outcome. */
  y?: ColumnSelector | readonly string[];
  /** The probability that an interval holds. Default 0.9 for forecasts, and 0.95 for subjects' effects. */
  level?: number;
}

/**
 * Forecasts in line with the input's rows: `prediction`, `lower` and `upper`, which with several outcomes follow
 * each one's name and a dot; `basis`; and the subject's effects.
 */
export type GeneralForecasts =
  & { basis: ("fitted" | "personalized" | "population" | null)[] }
  & {
    [Name in "prediction" | "lower" | "upper" | Effect as Name | `${string}.${Name}`]: (number | null)[];
  };

/** A row for each subject: `id`, `visits`, and each effect of the model with the ends of its interval. */
export type GeneralSubjects =
  & { id: string[]; visits: number[] }
  & {
    [Name in `${Effect}${"" | "Lower" | "Upper"}` as Name | `${string}.${Name}`]: number[];
  };

export const SUBJECTS_OPTIONS = { level: option.fraction({ default: 0.95 }), ...PLUG_IN_OPTION };
const PERSONALIZE_OPTIONS = { ...VISIT_OPTIONS, ...SUBJECTS_OPTIONS };
const PREDICT_OPTIONS = { ...PERSONALIZE_OPTIONS, level: option.fraction({ default: 0.9 }) };

/** Stands for the id in a table that has no id column. */
const ANONYMOUS = "";

export function inUnits({ isRatio, unit }: EffectRow, value: number): number {
  return isRatio ? Math.exp(value) : unit * value;
}

export function describeSubjects(
  fitted: Unpacked,
  ids: readonly string[],
  cohort: CohortVisits,
  { level, plugIn }: { level: number; plugIn: boolean },
): GeneralSubjects {
  const posterior = new Posterior(
    fitted.estimate(plugIn),
    panelOf(cohort, fitted.saved.general.scaling, tabulate(ids.length, (i) => i)),
  );
  const bands = ids.map((_, i) => posterior.effects(i, level));
  const columns = fitted.rows.flatMap((row, r) =>
    ([["", "mean"], ["Lower", "lower"], ["Upper", "upper"]] as const)
      .map(([suffix, part]) => [row.name + suffix, bands.map((each) => inUnits(row, each[r][part]))])
  );
  return { id: [...ids], visits: cohort.visitCounts.slice(0, ids.length), ...Object.fromEntries(columns) };
}

interface NewRows {
  ids: (string | null)[];
  times: Float64Array;
  subjects: string[];
  /** A covariate that a subject lacks is NaN. */
  cohort: CohortVisits;
}

/** The coded covariates of `subjects`. Without their columns, an anonymous subject is the average one. */
function readCovariates(
  { saved, subjectOf }: Unpacked,
  table: Table,
  ids: (string | null)[],
  subjects: string[],
  refits: boolean,
): number[][] {
  const needs = (id: string): boolean => id !== ANONYMOUS && (refits || !subjectOf.has(id));
  const rowOf = new Map(ids.map((id, row) => [id, row]));
  const units = [...saved.general.scaling.covariates];
  return saved.codings.flatMap((coding) => {
    const own = units.splice(0, Math.max(1, coding.levels.length - 1));
    const needy = subjects.find(needs);
    if (!hasColumn(table, coding.name) && needy !== undefined) {
      throw new RangeError(
        `The subject ${quote(needy)} needs the covariate ${quote(coding.name)}, but the columns are ${
          quoteList(table.names)
        }`,
      );
    }
    if (!hasColumn(table, coding.name)) return own.map(({ centre }) => subjects.map(() => centre));
    const column = subjectValues(table, ids, columnAsCoded(table, coding));
    return encodeCovariates([coding], [column])
      .map((coded) =>
        subjects.map((id) => column.values[rowOf.get(id)!] === null ? NaN : coded[rowOf.get(id)!])
      );
  });
}

function readRows(
  fitted: Unpacked,
  table: Table,
  options: GeneralPredictOptions,
  personalizes: boolean,
): NewRows {
  const { saved } = fitted;
  const selectors = options.y === undefined ? saved.y : isListOfNames(options.y) ? options.y : [options.y];
  if (selectors.length !== saved.y.length) {
    throw new RangeError(`y must give a column for each of ${quoteList(saved.y)}`);
  }
  const isThere = saved.y.map((name) => options.y !== undefined || hasColumn(table, name));
  if (personalizes && !isThere.includes(true)) isThere[0] = true;
  const times = readTimes(table, options.time ?? saved.time, saved.timeIsDate);
  const outcomes = selectors.map((y, k) =>
    isThere[k]
      ? numericColumn(table, y, "y")
      : { name: saved.y[k], values: times.map(() => NaN), isDate: false, warnings: [] }
  );
  for (const outcome of outcomes) checkRange(table, outcome, saved.general.scaling.range);
  // The id column may be left out only where nothing else in the table could be a misnamed one.
  const known = 1 + isThere.filter(Boolean).length +
    saved.codings.filter(({ name }) => hasColumn(table, name)).length;
  const isAnonymous = options.id === undefined && !hasColumn(table, saved.id) && table.names.length <= known;
  const ids = isAnonymous
    ? tabulate(table.rowCount, () => ANONYMOUS)
    : labelColumn(table, options.id ?? saved.id, "id").values;
  const seen = anyOutcome(outcomes).values;
  const orphan = personalizes ? ids.findIndex((id, row) => id === null && !Number.isNaN(seen[row])) : -1;
  if (orphan >= 0) {
    throw new RangeError(`The visit in ${describeRow(table, orphan)} has no id. Give it one, or remove it`);
  }
  const visits = groupVisits(ids, times, seen, true);
  const covariates = readCovariates(fitted, table, ids, visits.ids, personalizes);
  return { ids, times, subjects: visits.ids, cohort: { ...visitsOf(visits, outcomes), covariates } };
}

export function personalize(fitted: Unpacked, data: Data, given: GeneralPredictOptions): GeneralSubjects {
  const options = readOptions("personalize", PERSONALIZE_OPTIONS, given);
  const { subjects, cohort } = readRows(fitted, toTable(data), options, true);
  const lacking = subjects.find((_, i) => cohort.covariates.some((column) => Number.isNaN(column[i])));
  if (lacking !== undefined) {
    throw new RangeError(`The subject ${quote(lacking)} lacks a value for a covariate`);
  }
  return describeSubjects(fitted, subjects, cohort, options);
}

/** For each of the cohort's `subjects`, a band for each outcome at each of their `times`, which must not fall. */
export function forecastsFor(
  fitted: Unpacked,
  cohort: CohortVisits,
  subjects: readonly number[],
  times: readonly (readonly number[])[],
  { level, plugIn }: { level: number; plugIn?: boolean },
): { bands: Band[][]; effects: number[] }[] {
  const { scaling } = fitted.saved.general, [low, high] = scaling.range ?? [-Infinity, Infinity];
  const all = times.flat(), panel = panelOf(cohort, scaling, subjects);
  const asked = {
    visitCounts: times.map(({ length }) => length),
    times: all,
    values: scaling.outcomes.map(() => all),
    covariates: [],
  };
  const targets = { ...panelOf(asked, scaling), covariates: panel.covariates };
  const forecast = new Posterior(fitted.estimate(plugIn), panel).forecaster(targets, level);
  return times.map(({ length }, i) => {
    const { bands, effects } = forecast(i);
    return {
      effects,
      bands: scaling.outcomes.map(({ centre, scale }, k) => {
        const shown = (value: number): number => Math.max(low, Math.min(high, centre + scale * value));
        return bands.slice(k * length, (k + 1) * length).map(({ mean, lower, upper }) => ({
          mean: shown(mean),
          lower: shown(lower),
          upper: shown(upper),
        }));
      }),
    };
  });
}

export function forecast(fitted: Unpacked, data: Data, given: GeneralPredictOptions): GeneralForecasts {
  const options = readOptions("predict", PREDICT_OPTIONS, given), { saved, subjectOf } = fitted;
  const table = timesTable(data, saved.time);
  const { ids, times, subjects, cohort } = readRows(fitted, table, options, false);
  refuseNearMisses(fitted, subjects);
  const rowsOf = new Map(subjects.map((id) => [id, [] as number[]]));
  ids.forEach((id, row) => id !== null && !Number.isNaN(times[row]) && rowsOf.get(id)!.push(row));
  const prefixes = saved.y.map((name) => saved.y.length > 1 ? `${name}.` : "");
  const names = [
    ...prefixes.flatMap((prefix) => ["prediction", "lower", "upper"].map((part) => prefix + part)),
    "basis",
    ...fitted.rows.map(({ name }) => name),
  ];
  const columns: Record<string, Cell[]> = Object.fromEntries(
    names.map((name) => [name, new Array(table.rowCount).fill(null)]),
  );

  const fill = (source: CohortVisits, members: [id: string, subject: number][]): void => {
    const rows = members.map(([id]) => rowsOf.get(id)!.sort((a, b) => times[a] - times[b]));
    const results = forecastsFor(
      fitted,
      source,
      members.map(([, i]) => i),
      rows.map((own) => own.map((row) => times[row])),
      options,
    );
    results.forEach(({ bands, effects }, m) => {
      const basis = source === saved.subjects
        ? "fitted"
        : source.visitCounts[members[m][1]] > 0
        ? "personalized"
        : "population";
      rows[m].forEach((row, j) => {
        const numbers = bands.flatMap((each) => [each[j].mean, each[j].lower, each[j].upper]);
        if (!numbers.every(Number.isFinite)) {
          throw new RangeError(
            `The time or the outcomes in ${describeRow(table, row)} are too far from the data for a forecast`,
          );
        }
        [...numbers, basis, ...fitted.rows.map((each, r) => inUnits(each, effects[r]))].forEach((cell, c) =>
          columns[names[c]][row] = cell
        );
      });
    });
  };
  fill(
    saved.subjects,
    subjects.flatMap((id) => subjectOf.has(id) ? [[id, subjectOf.get(id)!] as [string, number]] : []),
  );
  const isComplete = (i: number): boolean => cohort.covariates.every((column) => !Number.isNaN(column[i]));
  fill(
    cohort,
    subjects.flatMap((id, i) => !subjectOf.has(id) && isComplete(i) ? [[id, i] as [string, number]] : []),
  );
  return columns as GeneralForecasts;
}
