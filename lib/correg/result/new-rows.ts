// Reads new rows as a fit's covariates. Where the fit has a law for them, it fills what they lack.
import { tabulate } from "../../numeric/arrays.ts";
import {
  columnAsCoded,
  covariateNames,
  encodeCovariates,
  GAP_LEVEL,
  isNumeric,
  pickCovariateRows,
} from "../../table/covariates.ts";
import type { KeptRows, Table } from "../../table/mod.ts";
import { rowsToPredict } from "../../table/rows.ts";
import { quote, setting } from "../../table/wording.ts";
import { Conditionals, gapPatterns } from "../fitting/conditionals.ts";
import type { SavedCovariates } from "./saved-structure.ts";

/** Covariates that some rows lack, with the covariance of the error in what was put there. */
export interface UnknownCells {
  rows: readonly number[];
  cells: readonly number[];
  /** Row-major, in the data's units. */
  covariance: Float64Array;
}

export interface NewRows {
  /** One for each of `covariateNames`, over the kept rows. */
  covariates: Float64Array[];
  kept: KeptRows;
  /** A column with a message for each row that has an unseen level, if there is any. */
  notes: { warning?: (string | null)[] };
}

function lawOf({ moments, marginals }: SavedCovariates): Conditionals {
  const size = marginals.length;
  const values = new Float64Array(size * size);
  for (let j = 0; j < size; j++) values[j * size + j] = 1;
  moments!.covariances?.forEach((row, i) =>
    row.forEach((each, j) => values[i * size + j] = values[j * size + i] = each)
  );
  return new Conditionals(Float64Array.from(moments!.means), { size, values });
}

/** Factoring the covariances is the dear part of filling one row. */
const laws = new WeakMap<object, Conditionals>();

function fillNumbers(
  saved: SavedCovariates,
  covariates: Float64Array[],
  onUnknown: (unknown: UnknownCells) => void,
): void {
  const patterns = gapPatterns(covariates);
  if (patterns.length === 0) return;
  const law = laws.get(saved.moments!) ?? lawOf(saved);
  laws.set(saved.moments!, law);
  const scales = saved.marginals.map(({ standardDeviation }) => standardDeviation);
  // The columns may be the caller's own.
  for (const j of new Set(patterns.flatMap(({ missing }) => missing))) covariates[j] = covariates[j].slice();
  const deviations = new Float64Array(scales.length);
  for (const { missing, rows } of patterns) {
    const covariance = law.covarianceOf(missing);
    for (const row of rows) {
      for (let j = 0; j < scales.length; j++) deviations[j] = (covariates[j][row] - law.means[j]) / scales[j];
      law.fill(deviations, missing, covariance);
      for (const j of missing) covariates[j][row] = law.means[j] + scales[j] * deviations[j];
    }
    const count = missing.length;
    const inUnits = covariance.map((each, at) =>
      each * scales[missing[at % count]] * scales[missing[at / count | 0]]
    );
    onUnknown({ rows, cells: missing, covariance: inUnits });
  }
}

export function readNewRows(
  saved: SavedCovariates,
  table: Table,
  onUnknown: (unknown: UnknownCells) => void = () => {},
): NewRows {
  const { inputs, moments, marginals } = saved;
  const notes: NewRows["notes"] = {};
  const outcome = moments
    ? "the prediction averages over the levels"
    : `there is no prediction. A fit with ${setting("gaps", "use")} would average over the levels`;
  const columns = inputs.map((coding) =>
    columnAsCoded(table, coding, {
      gap: moments && coding.levels.includes(GAP_LEVEL) ? GAP_LEVEL : null,
      onUnseen(label, row) {
        const warning = notes.warning ??= tabulate<string | null>(table.rowCount, () => null);
        const message = `The fit never saw ${quote(label)} in ${quote(coding.name)}, so ${outcome}.`;
        warning[row] = warning[row] ? `${warning[row]} ${message}` : message;
      },
    })
  );
  const kept = rowsToPredict(table, moments ? [] : columns);
  const covariates = encodeCovariates(
    inputs,
    moments ? columns : columns.map((each) => pickCovariateRows(each, kept)),
  );
  if (!moments) return { covariates, kept, notes };

  let first = 0;
  columns.forEach((column, c) => {
    const cells = covariateNames([inputs[c]]).map(() => first++);
    const rows = isNumeric(column) ? [] : column.values.flatMap((label, row) => label === null ? [row] : []);
    if (rows.length === 0) return;
    const shares = cells.map((j) => marginals[j].mean);
    cells.forEach((j, level) => rows.forEach((row) => covariates[j][row] = shares[level]));
    const covariance = shares.flatMap((share, a) =>
      shares.map((other, b) => share * (Number(a === b) - other))
    );
    onUnknown({ rows, cells, covariance: Float64Array.from(covariance) });
  });
  fillNumbers(saved, covariates, onUnknown);
  return { covariates, kept, notes };
}
