// From a table and the options to the cohort and the models allowed, with the refusals and warnings on the way.
import { suspectCodeWarnings } from "../../../inference/doubts.ts";
import type { Warning } from "../../../inference/fit.ts";
import { extent, sortOrder } from "../../../numeric/arrays.ts";
import {
  chooseCodings,
  type CovariateCoding,
  covariateColumn,
  encodeCovariates,
  isNumeric,
  pickCovariateRows,
} from "../../../table/covariates.ts";
import { completeRows, labelColumn, numericColumn, type Table } from "../../../table/mod.ts";
import { countOf, quote, quoteList, setting } from "../../../table/wording.ts";
import { farValue, repeatedVisits } from "../../fitting/problem.ts";
import { groupVisits, timeColumn } from "../../fitting/visits.ts";
import { type GeneralSettings, isListOfNames } from "../options.ts";
import type { Panel } from "../steps/design.ts";
import type { Request } from "./candidates.ts";
import { anyOutcome, checkCovariates, checkRange, subjectValues, visitsOf } from "./columns.ts";
import { type CohortVisits, panelOf, scalingOf } from "./panel.ts";

export interface Problem {
  ids: string[];
  cohort: CohortVisits;
  /** Its subjects are in an order that is as good as random, whatever the order of the rows. */
  panel: Panel;
  request: Request;
  columns: { id: string; time: string; y: string[]; timeIsDate: boolean; codings: CovariateCoding[] };
  warnings: Warning[];
}

const MOST_OUTCOMES = 30;
const LEAST_CELLS = 5;

function refuse(reason: string): never {
  throw new RangeError(`Cannot fit trajectories: ${reason}`);
}

/** FNV-1a, then a multiplication that spreads neighbouring ids apart. */
function hashOf(id: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < id.length; i++) hash = Math.imul(hash ^ id.charCodeAt(i), 0x01000193);
  return Math.imul(hash ^ (hash >>> 15), 0x85ebca6b) >>> 0;
}

function requestOf(options: GeneralSettings, cohort: CohortVisits, mostVisits: number): Request {
  const { range, degrees, sources, p0 } = options, several = cohort.values.length > 1;
  const { curve = degrees ? "spline" : range ? "logistic" : "linear" } = options;
  const isAuto = curve === "auto", isBasic = curve === "linear" || curve === "logistic";
  const {
    effects = isBasic ? ["pace", "shift", ...several ? ["level"] as const : []] as const : "auto",
    noise = isAuto ? "auto" : "constant",
  } = options;
  if (degrees && !isAuto && curve !== "spline") refuse("degrees is for a spline, but the curve is not one");
  if (sources && !several) refuse("sources is for several outcomes, but y names one");
  const isPositive = cohort.values.every((column) => column.every((value) => value === null || value >= 0));
  if (
    noise === "power" && !isPositive && !(range && (isAuto || curve === "logistic" || curve === "spline"))
  ) {
    refuse(
      `noise cannot be a power of an outcome that is sometimes negative. Use ${setting("noise", "constant")}`,
    );
  }
  const distinctTimes = Math.min(
    ...cohort.values.map((column) => new Set(cohort.times.filter((_, j) => column[j] !== null)).size),
  );
  const subjects = cohort.visitCounts.length;
  return {
    curve: typeof curve === "string" ? curve : "own",
    effects,
    noise,
    degrees: degrees ?? null,
    sources: sources ?? null,
    serial: options.serial ?? isAuto,
    p0: p0 ?? null,
    isPositive,
    distinctTimes,
    // Visits at the same times for all need one to spare for the noise.
    mostEffects: Math.min(subjects - 1, several ? mostVisits + 1 : Math.min(mostVisits, distinctTimes - 1)),
  };
}

export function readProblem(table: Table, options: GeneralSettings): Problem {
  const unnamed = (["id", "time", "y"] as const).filter((role) => options[role] === undefined);
  if (unnamed.length > 0) {
    throw new TypeError(
      `Choose a column for ${unnamed.join(", ")}. The columns are ${quoteList(table.names)}`,
    );
  }
  const id = labelColumn(table, options.id, "id");
  const time = timeColumn(table, options.time!);
  const outcomes = (isListOfNames(options.y) ? options.y : [options.y]).map((y) =>
    numericColumn(table, y, "y")
  );
  const covariates = (options.covariates ?? []).map((name) => covariateColumn(table, name, "covariates"));
  const names = [id, time, ...outcomes, ...covariates].map(({ name }) => name);
  if (new Set(names).size < names.length) {
    throw new RangeError(
      `id, time, y and the covariates must all be different columns: got ${quoteList(names)}`,
    );
  }
  if (outcomes.length > MOST_OUTCOMES) {
    refuse(`y names ${outcomes.length} outcomes, and the limit is ${MOST_OUTCOMES}`);
  }
  for (const outcome of outcomes) checkRange(table, outcome, options.range ?? null);

  const filled = covariates.map((column) => subjectValues(table, id.values, column));
  const seen = anyOutcome(outcomes);
  const kept = completeRows(table, [id, time, seen, ...filled]);
  const usable = new Uint8Array(table.rowCount).fill(kept.indices ? 0 : 1);
  kept.indices?.forEach((row) => usable[row] = 1);
  const visits = groupVisits(
    id.values.map((each, row) => usable[row] ? each : null),
    time.values,
    seen.values,
  );
  const { ids, offsets, times, rows } = visits;
  if (ids.length < 2) {
    refuse(`${quote(id.name)} names only one subject, and the spread between subjects needs several`);
  }
  const mostVisits = extent(ids.map((_, i) => new Set(times.subarray(offsets[i], offsets[i + 1])).size))[1];
  if (mostVisits < 2) {
    refuse(
      `each of the ${ids.length} subjects in ${quote(id.name)} has one visit, or visits at one time only. ` +
        "Give one row for each visit, with the subject's id repeated",
    );
  }
  const firstRows = Int32Array.from(ids, (_, i) => rows[offsets[i]]);
  const bySubject = filled.map((column) => pickCovariateRows(column, { ...kept, indices: firstRows }));
  const codings = chooseCodings(bySubject);
  checkCovariates(codings, bySubject, ids.length);
  const cohort = {
    ...visitsOf(visits, outcomes),
    covariates: encodeCovariates(codings, bySubject).map((column) => Array.from(column)),
  };
  cohort.values.forEach((column, k) => {
    const present = column.filter((value) => value !== null),
      [least, most] = extent(present),
      name = quote(outcomes[k].name);
    if (present.length < LEAST_CELLS) {
      refuse(`${name} has ${countOf(present.length, "value")}, and needs ${LEAST_CELLS} or more`);
    }
    if (least === most) refuse(`every value of ${name} is ${least}`);
  });

  // The basic model's logistic runs from 0 to 1, and so does this one for scores that fit there.
  // Several outcomes that all lie there have surely been scaled to it.
  const areScores = (options.curve === "logistic" || (options.curve === "auto" && outcomes.length > 1)) &&
    cohort.values.every((column) => column.every((value) => value === null || (value >= 0 && value <= 1)));
  const range = options.range ?? (areScores ? [0, 1] : undefined);
  const scaling = scalingOf(cohort, range ?? null);
  if (![scaling.time, ...scaling.outcomes].every(({ scale }) => scale > 0 && scale < Infinity)) {
    refuse("the times or the outcomes are too large or too small. Rescale them");
  }
  const request = requestOf({ ...options, range }, cohort, mostVisits);
  if (request.distinctTimes < 2) refuse("one of the outcomes was measured at a single time");
  const own = typeof options.curve === "object" ? options.curve : undefined;
  return {
    ids,
    cohort,
    panel: { ...panelOf(cohort, scaling, sortOrder(ids.map(hashOf))), own },
    request,
    columns: {
      id: id.name,
      time: time.name,
      y: outcomes.map(({ name }) => name),
      timeIsDate: time.isDate,
      codings,
    },
    warnings: [
      ...kept.warnings,
      ...repeatedVisits(table, visits, time.isDate),
      ...outcomes.length === 1 ? farValue(table, outcomes[0], visits) : [],
      ...suspectCodeWarnings([time, ...outcomes, ...covariates.filter(isNumeric)]),
    ],
  };
}
