// Applies a saved fit to new rows, and draws new rows from it.
import { SIMULATE_OPTIONS, type SimulateOptions } from "../../inference/options.ts";
import { criticalValue, PLUG_IN_OPTION, type PlugInOption } from "../../inference/uncertainty.ts";
import { withGram } from "../../kernels/gram.ts";
import { sum, tabulate } from "../../numeric/arrays.ts";
import { createRandom, type Random } from "../../numeric/random.ts";
import * as option from "../../schema/options.ts";
import { wholeNumber } from "../../schema/values.ts";
import { covariateNames, GAP_LEVEL } from "../../table/covariates.ts";
import {
  type Columns,
  type Data,
  describeRow,
  type KeptRows,
  spreadRows,
  type Table,
  toTable,
} from "../../table/mod.ts";
import { setting } from "../../table/wording.ts";
import { covarianceAlong } from "../fitting/bands.ts";
import { varianceFromCells } from "../fitting/conditionals.ts";
import { addScaled, dotOfRuns } from "../fitting/normal-equations.ts";
import { readNewRows } from "./new-rows.ts";
import type { SavedCorreg } from "./saved-response.ts";
import type { CovariateMarginal, LinearEquation, SavedCovariates } from "./saved-structure.ts";

/** Options of `CorregFit.predict`. */
export interface CorregPredictOptions extends PlugInOption {
  /** The share of new rows that the band should hold. Default 0.9. */
  level?: number;
  /**
   * For a fit with `gaps: "use"`, adds `imputed_NAME` and `sd_NAME` for each numeric covariate: a missing
   * cell's mean and standard deviation given the rest of its row, or an observed cell's value and 0.
   */
  impute?: boolean;
}

/** One value for each row of the data; null where a covariate is unknown and the fit does not fill gaps. */
export type CorregPrediction = {
  /** The intercept plus each coefficient times its column. */
  prediction: (number | null)[];
  /** The lower end of the prediction band. */
  lower: (number | null)[];
  /** The upper end. */
  upper: (number | null)[];
  /** Present if some row has a level that the fit never saw, with a message for each such row. */
  warning?: (string | null)[];
  /** The columns that `impute` adds. */
  [filled: `imputed_${string}` | `sd_${string}`]: (number | null)[];
};

const PREDICT_OPTIONS = {
  level: option.fraction({ default: 0.9 }),
  impute: option.toggle({ default: false }),
  ...PLUG_IN_OPTION,
} satisfies option.Declarations<
  CorregPredictOptions
>;

const MOST_SIMULATED_VALUES = 100_000_000;

function evaluate(
  { intercept, coefficients }: LinearEquation,
  columns: Map<string, Float64Array>,
  n: number,
): Float64Array {
  const values = new Float64Array(n).fill(intercept);
  for (const [name, slope] of Object.entries(coefficients)) addScaled(values, columns.get(name)!, slope);
  return values;
}

function inRowsOf(table: Table, kept: KeptRows, values: Float64Array): (number | null)[] {
  const spread = spreadRows(values, kept);
  const row = spread.findIndex((value) => value !== null && !Number.isFinite(value));
  if (row < 0) return spread;
  throw new RangeError(`The prediction for ${describeRow(table, row)} overflows. Check that row's values.`);
}

const byName = ({ inputs }: SavedCovariates, covariates: Float64Array[]): Map<string, Float64Array> =>
  new Map(covariateNames(inputs).map((name, j) => [name, covariates[j]]));

/** The covariates' model without its explained columns, which new rows then need not have. */
function ofFreeColumns(saved: SavedCovariates): SavedCovariates {
  const explained = new Set(saved.subRegressions.map(({ column }) => column));
  const isFree = (_: unknown, j: number): boolean => !explained.has(saved.marginals[j].name);
  const { moments } = saved;
  return {
    ...saved,
    inputs: saved.inputs.filter(({ name }) => !explained.has(name)),
    marginals: saved.marginals.filter(isFree),
    moments: moments && {
      ...moments,
      means: moments.means.filter(isFree),
      covariances: moments.covariances?.filter(isFree).map((row) => row.filter(isFree)) ?? null,
    },
  };
}

/** Each sub-regression at each row of the data. */
export function predictExplained(saved: SavedCovariates, data: Data): Record<string, (number | null)[]> {
  const [table, free] = [toTable(data), ofFreeColumns(saved)];
  const { covariates, kept, notes } = readNewRows(free, table);
  const columns = byName(free, covariates);
  const predictions = saved.subRegressions.map((equation) => [
    `${equation.column}.prediction`,
    inRowsOf(table, kept, evaluate(equation, columns, kept.count)),
  ]);
  return { ...Object.fromEntries(predictions), ...notes };
}

/** Adds to each row's variance g'Vg, for its gradient g = (1, the covariates less their means). */
function addLeverage(
  variances: Float64Array,
  covariance: Float64Array,
  covariates: readonly Float64Array[],
  means: readonly number[],
): void {
  const size = means.length + 1;
  withGram(covariance, size, ({ coefficients: gradient, slopes, subtractProduct }) => {
    gradient[0] = 1;
    for (let row = 0; row < variances.length; row++) {
      for (let j = 1; j < size; j++) gradient[j] = covariates[j - 1][row] - means[j - 1];
      slopes.fill(0);
      subtractProduct();
      variances[row] += Math.max(0, -dotOfRuns(gradient, 0, slopes, 0, size));
    }
  });
}

/** Summing the directions costs as much as predicting a row for each. */
const covariances = new WeakMap<object, Float64Array>();

export function predictResponse(
  saved: SavedCorreg,
  data: Data,
  options: CorregPredictOptions,
): CorregPrediction {
  const { level, impute, plugIn } = option.readOptions("predict", PREDICT_OPTIONS, options);
  const { parameters, marginals, inputs, predictionError } = saved;
  if (impute && !saved.moments) throw new RangeError(`impute needs a fit with ${setting("gaps", "use")}.`);
  const uncertainty = plugIn ? undefined : saved.uncertainty;
  if (uncertainty && !covariances.has(uncertainty)) {
    covariances.set(uncertainty, covarianceAlong(uncertainty.directions, marginals.length + 1));
  }
  const covariance = uncertainty ? covariances.get(uncertainty)! : null;
  const table = toTable(data);
  const estimate = [0, ...marginals.map(({ name }) => parameters.coefficients[name])];
  const fromGaps = new Float64Array(table.rowCount);
  const deviations = impute ? marginals.map(() => new Float64Array(table.rowCount)) : null;
  const { covariates, kept, notes } = readNewRows(saved, table, ({ rows, cells, covariance: ofCells }) => {
    const added = varianceFromCells(cells.map((j) => j + 1), ofCells, estimate, covariance);
    for (const row of rows) {
      fromGaps[row] += added;
      if (deviations) cells.forEach((j, a) => deviations[j][row] = Math.sqrt(ofCells[a * cells.length + a]));
    }
  });
  // Where gaps are filled every row is kept, and elsewhere they add nothing.
  const noise = uncertainty ? predictionError.noiseVariance! : predictionError.variance;
  const variances = fromGaps.subarray(0, kept.count).map((each) => each + noise);
  if (covariance) addLeverage(variances, covariance, covariates, marginals.map(({ mean }) => mean));
  const reach = criticalValue(level, predictionError.degreesOfFreedom);
  const centres = evaluate(parameters, byName(saved, covariates), kept.count);
  const [prediction, lower, upper] = [0, -reach, reach].map((by) =>
    inRowsOf(table, kept, centres.map((centre, row) => centre + by * Math.sqrt(variances[row])))
  );
  const result: CorregPrediction = { prediction, lower, upper };
  const numeric = new Set(inputs.flatMap(({ name, type }) => type === "text" ? [] : [name]));
  marginals.forEach(({ name }, j) => {
    if (!deviations || !numeric.has(name)) return;
    result[`imputed_${name}`] = Array.from(covariates[j]);
    result[`sd_${name}`] = Array.from(deviations[j]);
  });
  return Object.assign(result, notes);
}

function drawFree({ mixture, frequencies }: CovariateMarginal, random: Random): number {
  if (frequencies) return frequencies.values[random.categorical(frequencies.shares)];
  const component = random.categorical(mixture.weights);
  return random.normal(mixture.means[component], Math.sqrt(mixture.variances[component]));
}

/** Free columns first, then each of `equations` (the sub-regressions, and perhaps the response) with its noise. */
export function simulateRows(
  { n: fitted, inputs, marginals, moments }: SavedCovariates,
  equations: readonly (LinearEquation & { column: string; variance: number })[],
  options: SimulateOptions,
): Columns {
  const { n = fitted, seed } = option.readOptions("simulate", SIMULATE_OPTIONS, options);
  wholeNumber("n", n, 0, Math.floor(MOST_SIMULATED_VALUES / marginals.length));
  const random = createRandom(seed);
  const marginalOf = new Map(marginals.map((marginal) => [marginal.name, marginal]));
  const numbers = new Map<string, Float64Array>();
  const labels = new Map<string, (string | null)[]>();
  for (const input of inputs) {
    const { name, type, levels } = input;
    if (type !== "text") {
      numbers.set(name, new Float64Array(n).map(() => drawFree(marginalOf.get(name)!, random)));
      continue;
    }
    const dummies = covariateNames([input]);
    const shares = dummies.map((dummy) => marginalOf.get(dummy)!.mean);
    shares.unshift(1 - sum(shares));
    const picks = tabulate(n, () => random.categorical(shares));
    dummies.forEach((dummy, i) => numbers.set(dummy, Float64Array.from(picks, (pick) => +(pick === i + 1))));
    labels.set(name, picks.map((pick) => moments && levels[pick] === GAP_LEVEL ? null : levels[pick]));
  }
  for (const { column, variance, ...equation } of equations) {
    numbers.set(
      column,
      evaluate(equation, numbers, n).map((mean) => random.normal(mean, Math.sqrt(variance))),
    );
  }
  for (const { name } of inputs.filter(({ type }) => type === "date")) {
    labels.set(name, Array.from(numbers.get(name)!, (time) => new Date(time).toISOString()));
  }
  const names = [...inputs.map(({ name }) => name), ...equations.map(({ column }) => column)];
  return Object.fromEntries(names.map((name) => [name, labels.get(name) ?? [...numbers.get(name)!]]));
}
