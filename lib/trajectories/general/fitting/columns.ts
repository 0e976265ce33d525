// Reading outcomes and covariates, in the same way for fitting and for forecasts.
import { dot, moments } from "../../../numeric/arrays.ts";
import { cholesky } from "../../../numeric/cholesky.ts";
import {
  type CovariateCoding,
  type CovariateColumn,
  covariateNames,
  encodeCovariates,
  isNumeric,
} from "../../../table/covariates.ts";
import { describeRow, type NumericColumn, type Table } from "../../../table/mod.ts";
import { countOf, quote, quoteList } from "../../../table/wording.ts";
import type { GroupedVisits } from "../../fitting/visits.ts";
import type { Scaling } from "../steps/design.ts";
import type { CohortVisits } from "./panel.ts";

/** Noise may carry a score this share of its range outside it. Any further, and the range or the value is wrong. */
const RANGE_SLACK = 0.25;
/** Beyond those that the covariates use up, so that the effects' spread can still be estimated. */
const SPARE_SUBJECTS = 3;

export function checkRange(table: Table, { name, values }: NumericColumn, range: Scaling["range"]): void {
  if (!range) return;
  const [low, high] = range, slack = RANGE_SLACK * (high - low);
  const row = values.findIndex((value) => value < low - slack || value > high + slack);
  if (row < 0) return;
  throw new RangeError(
    `${quote(name)} has ${values[row]} in ${
      describeRow(table, row)
    }, far outside the range ${low} to ${high}`,
  );
}

/** A column that has a value wherever any outcome has one. */
export function anyOutcome(outcomes: readonly NumericColumn[]): NumericColumn {
  const values = outcomes[0].values.slice();
  for (const outcome of outcomes) {
    values.forEach((value, row) => values[row] = Number.isNaN(value) ? outcome.values[row] : value);
  }
  return {
    ...outcomes[0],
    name: outcomes.map(({ name }) => name).join(", "),
    values,
    warnings: outcomes.flatMap(({ warnings }) => warnings ?? []),
  };
}

export function visitsOf(
  { ids, offsets, times, rows }: GroupedVisits,
  outcomes: readonly Pick<NumericColumn, "values">[],
): Omit<CohortVisits, "covariates"> {
  return {
    visitCounts: ids.map((_, i) => offsets[i + 1] - offsets[i]),
    times: Array.from(times),
    values: outcomes.map(({ values }) =>
      Array.from(rows, (row) => Number.isNaN(values[row]) ? null : values[row])
    ),
  };
}

/** A covariate with each subject's one value in all of their rows: it is often written only at the first visit. */
export function subjectValues(
  table: Table,
  ids: readonly (string | null)[],
  column: CovariateColumn,
): CovariateColumn {
  const { name, values } = column, firstRow = new Map<string | null, number>();
  ids.forEach((id, row) => {
    if (id === null || values[row] === null || Number.isNaN(values[row])) return;
    const first = firstRow.get(id) ?? row;
    firstRow.set(id, first);
    if (values[first] === values[row]) return;
    throw new RangeError(
      `The covariate ${quote(name)} changes within the subject ${quote(id)}: it is ${
        quote(String(values[first]))
      } in ` +
        `${describeRow(table, first)}, and ${quote(String(values[row]))} in ${describeRow(table, row)}. ` +
        "A covariate describes a subject, so give its value at the first visit only",
    );
  });
  return isNumeric(column)
    ? { ...column, values: Float64Array.from(ids, (id) => column.values[firstRow.get(id)!] ?? NaN) }
    : { ...column, values: ids.map((id) => column.values[firstRow.get(id)!] ?? null) };
}

/** `columns` hold one value for each subject. */
export function checkCovariates(
  codings: readonly CovariateCoding[],
  columns: readonly CovariateColumn[],
  subjects: number,
): void {
  const constant = columns.find(({ values }) => new Set<unknown>(values).size < 2);
  if (constant) {
    throw new RangeError(`The covariate ${quote(constant.name)} is the same for every subject. Leave it out`);
  }
  const names = covariateNames(codings), size = names.length;
  if (size > 0 && subjects < size + SPARE_SUBJECTS) {
    throw new RangeError(
      `The covariates ${quoteList(columns.map(({ name }) => name))} make ${
        countOf(size, "term")
      }, which takes at least ` +
        `${size + SPARE_SUBJECTS} subjects, but there are ${subjects}. Leave some out, or merge levels`,
    );
  }
  const centred = encodeCovariates(codings, columns).map((values) => {
    const { mean } = moments(values);
    return values.map((value) => value - mean);
  });
  const products = centred.flatMap((one) => centred.map((other) => dot(one, other)));
  if (!cholesky(products, size, 1e-9)) {
    throw new RangeError(
      `Among the covariates ${quoteList(names)}, one follows from the others. Leave it out`,
    );
  }
}
