// What a fitted mixture of several columns says about new rows. EM fits and Gibbs samples share it.
import { MOST_SIMULATED_ROWS, SIMULATE_OPTIONS, type SimulateOptions } from "../../../inference/options.ts";
import { wholeNumber } from "../../../schema/values.ts";
import { tabulate } from "../../../numeric/arrays.ts";
import { cholesky } from "../../../numeric/cholesky.ts";
import { createRandom } from "../../../numeric/random.ts";
import {
  type Columns,
  type Data,
  describeRow,
  hasColumn,
  type KeptRows,
  rowsToPredict,
  spreadRows,
  toTable,
} from "../../../table/mod.ts";
import { unusedName } from "../../../table/names.ts";
import { countOf, quoteList } from "../../../table/wording.ts";
import * as option from "../../../schema/options.ts";
import { type MembershipColumns, membershipTable } from "../one-column/predict.ts";
import { type Gaussians, matrixOf } from "../../fitting/multivariate/parameters.ts";
import { type RowScores, scoreRows } from "../../fitting/multivariate/pass.ts";
import {
  anyOf,
  interleave,
  readColumnList,
  wantsSeveralColumns,
} from "../../fitting/multivariate/prepare.ts";
import { makeRows, type Rows } from "../../fitting/multivariate/rows.ts";

/** Options of `predict` for a mixture of several columns. */
export interface MultivariatePredictOptions {
  /** The new data's names for the fitted columns, in their order. By default the same names. */
  y?: readonly string[];
  /** Adds a column `logDensity`, of the row's observed cells. It is low for an outlier. */
  logDensity?: boolean;
  /**
   * Adds `imputed_NAME` and `sd_NAME` for each column: a missing cell's mean and standard deviation given the
   * rest of its row, or an observed cell's value and 0.
   */
  impute?: boolean;
}

const PREDICT_OPTIONS = {
  y: option.columns<readonly string[]>(),
  logDensity: option.toggle({ default: false }),
  impute: option.toggle({ default: false }),
} satisfies option.Declarations<MultivariatePredictOptions>;

const MOST_SIMULATED_CELLS = 10 * MOST_SIMULATED_ROWS;

/** Memberships under an equal blend of mixtures: each is weighted by the density that it gives the row. */
function blendScores(rows: Rows, mixtures: readonly Gaussians[], impute: boolean): RowScores {
  const blend = scoreRows(rows, mixtures[0], impute);
  for (const mixture of mixtures.slice(1)) {
    const next = scoreRows(rows, mixture, impute);
    for (let i = 0; i < rows.count; i++) {
      const lead = next.logDensities[i] - blend.logDensities[i];
      const share = 1 / (1 + Math.exp(-lead));
      blend.logDensities[i] += Math.max(lead, 0) + Math.log1p(Math.exp(-Math.abs(lead)));
      blend.memberships.forEach((column, j) => column[i] += share * (next.memberships[j][i] - column[i]));
      if (!blend.imputed || !next.imputed) continue;
      const { means, variances } = blend.imputed;
      for (let cell = i * rows.dimension; cell < (i + 1) * rows.dimension; cell++) {
        const gap = next.imputed.means[cell] - means[cell];
        variances[cell] += share * (next.imputed.variances[cell] - variances[cell] + (1 - share) * gap * gap);
        means[cell] += share * gap;
      }
    }
  }
  for (let i = 0; i < rows.count; i++) blend.logDensities[i] -= Math.log(mixtures.length);
  return blend;
}

/** Bare rows stand for the fitted columns in their order, whatever the names were. */
function scoreData(
  names: readonly string[],
  mixtures: readonly Gaussians[],
  data: Data,
  y: readonly string[] | undefined,
  impute: boolean,
): { scores: RowScores; kept: KeptRows } {
  const table = toTable(data);
  const bare = table !== data && table.rowCount > 0 &&
    (wantsSeveralColumns(data, undefined) || ["value", "x1"].includes(table.names.join()));
  const named = names.every((name) => hasColumn(table, name));
  const selected = y ?? (bare && !named ? table.names : names);
  if (selected.length !== names.length) {
    throw new RangeError(
      `The fit needs rows of ${countOf(names.length, "value")} (${quoteList(names)}), but ${
        y ? "y names" : "these have"
      } ${selected.length}`,
    );
  }
  const columns = Array.isArray(data) && data.length === 0 ? [] : readColumnList(table, selected);
  const kept = rowsToPredict(table, columns.length > 0 ? [anyOf(columns)] : []);
  const scores = blendScores(makeRows(interleave(columns, kept), names.length), mixtures, impute);
  const lost = scores.logDensities.findIndex((value) => !Number.isFinite(value));
  if (lost < 0) return { scores, kept };
  throw new RangeError(
    `The values in ${
      describeRow(table, kept.indices?.[lost] ?? lost)
    } are too far from every component to be scored`,
  );
}

/** Under one mixture, or under an equal blend of several, as posterior draws are. All in the user's units. */
export function predictRows(
  names: readonly string[],
  mixtures: readonly Gaussians[],
  data: Data,
  options: MultivariatePredictOptions,
): MembershipColumns {
  const { y, logDensity, impute } = option.readOptions("predict", PREDICT_OPTIONS, options);
  const { scores, kept } = scoreData(names, mixtures, data, y, impute);
  const result = membershipTable(scores.memberships, kept);
  if (logDensity) result.logDensity = spreadRows(scores.logDensities, kept);
  const { imputed } = scores;
  if (!imputed) return result;
  names.forEach((name, a) => {
    result[`imputed_${name}`] = spreadRows(
      tabulate(kept.count, (i) => imputed.means[i * names.length + a]),
      kept,
    );
    result[`sd_${name}`] = spreadRows(
      tabulate(kept.count, (i) => Math.sqrt(imputed.variances[i * names.length + a])),
      kept,
    );
  });
  return result;
}

export function densityOfRows(
  names: readonly string[],
  mixtures: readonly Gaussians[],
  data: Data,
  options: Pick<MultivariatePredictOptions, "y">,
): (number | null)[] {
  const { y } = option.readOptions("density", { y: PREDICT_OPTIONS.y }, options);
  const { scores, kept } = scoreData(names, mixtures, data, y, false);
  return spreadRows(scores.logDensities.map((value) => Math.min(Math.exp(value), Number.MAX_VALUE)), kept);
}

/** New rows, each from one of `mixtures` at random, and the `component` of each. */
export function simulateColumns(
  { y: names, n: fitted }: { y: readonly string[]; n: number },
  mixtures: readonly Gaussians[],
  options: SimulateOptions,
): Columns {
  const { n = fitted, seed } = option.readOptions("simulate", SIMULATE_OPTIONS, options);
  const dimension = names.length;
  wholeNumber("n", n, 0, Math.min(MOST_SIMULATED_ROWS, Math.floor(MOST_SIMULATED_CELLS / dimension)));
  const random = createRandom(seed);
  const factors = mixtures.map((): Float64Array[] => []);
  const columns = names.map((): number[] => []);
  const noise = new Float64Array(dimension);
  const labels = tabulate(n, () => {
    const m = mixtures.length > 1 ? random.integer(mixtures.length) : 0;
    const j = random.categorical(mixtures[m].weights);
    const factor = factors[m][j] ??= cholesky(matrixOf(mixtures[m], j), dimension, 0)!;
    for (let a = 0; a < dimension; a++) {
      noise[a] = random.normal();
      let offset = 0;
      for (let b = mixtures[m].diagonal ? a : 0; b <= a; b++) offset += factor[a * dimension + b] * noise[b];
      columns[a].push(mixtures[m].means[j * dimension + a] + offset);
    }
    return j + 1;
  });
  return Object.fromEntries([...names.map((name, a) => [name, columns[a]]), [
    unusedName("component", names),
    labels,
  ]]);
}
