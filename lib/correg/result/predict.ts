// Applies a saved fit to new rows, and draws new rows from it.
import { SIMULATE_OPTIONS, type SimulateOptions } from "../../inference/options.ts";
import { sum, tabulate } from "../../numeric/arrays.ts";
import { createRandom, type Random } from "../../numeric/random.ts";
import { bisect } from "../../numeric/roots.ts";
import { betaCdf, normalQuantile } from "../../numeric/special.ts";
import * as option from "../../schema/options.ts";
import { wholeNumber } from "../../schema/values.ts";
import { covariateNames, encodeNewRows } from "../../table/covariates.ts";
import { type Columns, type Data, describeRow, spreadRows, toTable } from "../../table/mod.ts";
import { addScaled } from "../fitting/normal-equations.ts";
import type { SavedCorreg } from "./saved-response.ts";
import type { CovariateMarginal, LinearEquation, SavedCovariates } from "./saved-structure.ts";

/** Options of `CorregFit.predict`. */
export interface CorregPredictOptions {
  /** The share of new rows that the band should hold. Default 0.9. */
  level?: number;
}

/** One value for each row of the data; null where a covariate is missing. */
export type CorregPrediction = {
  /** The intercept plus each coefficient times its column. */
  prediction: (number | null)[];
  /** The lower end of the prediction band. */
  lower: (number | null)[];
  /** The upper end. */
  upper: (number | null)[];
};

const PREDICT_OPTIONS = { level: option.fraction({ default: 0.9 }) } satisfies option.Declarations<
  CorregPredictOptions
>;

const MOST_SIMULATED_VALUES = 100_000_000;
/** Beyond this, the quantiles of Student's t are the normal ones to about four digits. */
const NORMAL_FREEDOM = 1e5;

function evaluate(
  { intercept, coefficients }: LinearEquation,
  columns: Map<string, Float64Array>,
  n: number,
): Float64Array {
  const values = new Float64Array(n).fill(intercept);
  for (const [name, slope] of Object.entries(coefficients)) addScaled(values, columns.get(name)!, slope);
  return values;
}

/** Each equation at each row of the data. */
export function applyEquations(
  { inputs }: SavedCovariates,
  equations: readonly LinearEquation[],
  data: Data,
): (number | null)[][] {
  const table = toTable(data);
  const { covariates, kept } = encodeNewRows(table, inputs);
  const byName = new Map(covariateNames(inputs).map((name, j) => [name, covariates[j]]));
  return equations.map((equation) => {
    const values = spreadRows(evaluate(equation, byName, kept.count), kept);
    const row = values.findIndex((value) => value !== null && !Number.isFinite(value));
    if (row < 0) return values;
    throw new RangeError(`The prediction for ${describeRow(table, row)} overflows. Check that row's values.`);
  });
}

/** The half-width of the central interval of Student's t. */
function studentHalfWidth(level: number, degreesOfFreedom: number): number {
  if (degreesOfFreedom > NORMAL_FREEDOM) return normalQuantile((1 + level) / 2);
  const share = bisect((x) => betaCdf(x, 0.5, degreesOfFreedom / 2) - level, 0, 1 - 1e-15);
  return Math.sqrt(degreesOfFreedom * share / (1 - share));
}

export function predictResponse(
  saved: SavedCorreg,
  data: Data,
  options: CorregPredictOptions,
): CorregPrediction {
  const { level } = option.readOptions("predict", PREDICT_OPTIONS, options);
  const { variance, degreesOfFreedom } = saved.predictionError;
  const reach = Math.sqrt(variance) * studentHalfWidth(level, degreesOfFreedom);
  const [prediction] = applyEquations(saved, [saved.parameters], data);
  const shifted = (by: number): (number | null)[] =>
    prediction.map((value) => value === null ? null : value + by);
  return { prediction, lower: shifted(-reach), upper: shifted(reach) };
}

function drawFree({ mixture, frequencies }: CovariateMarginal, random: Random): number {
  if (frequencies) return frequencies.values[random.categorical(frequencies.shares)];
  const component = random.categorical(mixture.weights);
  return random.normal(mixture.means[component], Math.sqrt(mixture.variances[component]));
}

/** Free columns first, then each of `equations` (the sub-regressions, and perhaps the response) with its noise. */
export function simulateRows(
  { n: fitted, inputs, marginals }: SavedCovariates,
  equations: readonly (LinearEquation & { column: string; variance: number })[],
  options: SimulateOptions,
): Columns {
  const { n = fitted, seed } = option.readOptions("simulate", SIMULATE_OPTIONS, options);
  wholeNumber("n", n, 0, Math.floor(MOST_SIMULATED_VALUES / marginals.length));
  const random = createRandom(seed);
  const marginalOf = new Map(marginals.map((marginal) => [marginal.name, marginal]));
  const numbers = new Map<string, Float64Array>();
  const labels = new Map<string, (number | string)[]>();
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
    labels.set(name, picks.map((pick) => levels[pick]));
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
