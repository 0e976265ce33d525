// The fitted rows as plain columns, which can go to a worker; the replicates made from them, and those lost.
import type { AnyMixtureParameters, Family } from "../../../families/family.ts";
import { resolveFamily } from "../../../families/mod.ts";
import type { Warning } from "../../../inference/fit.ts";
import { MOST_SIMULATED_ROWS, RUN_OPTIONS } from "../../../inference/options.ts";
import { type JobContext, runNested } from "../../../inference/plan.ts";
import { sum, tabulate } from "../../../numeric/arrays.ts";
import type { Random } from "../../../numeric/random.ts";
import { omit } from "../../../schema/options.ts";
import type { Data } from "../../../table/mod.ts";
import type { MixtureOptions } from "../../options.ts";
import { simulateColumns } from "../../result/multivariate/predict.ts";
import { type EitherFit, type EitherOptions, isMultivariate, planEither } from "../dispatch.ts";
import { type MultivariateParameters, toGaussians } from "../multivariate/parameters.ts";
import { prepareColumns } from "../multivariate/prepare.ts";
import { readParameters } from "../one-column/components.ts";
import { observe } from "../one-column/observe.ts";

export type EitherParameters = AnyMixtureParameters | MultivariateParameters;

export interface Source {
  /** Under names of our own: those in `options.y`, and perhaps "weights", "trials" and "censored". */
  columns: Record<string, Float64Array>;
  /** What refits these columns as the user's options would. */
  options: EitherOptions;
  count: number;
  totalWeight: number;
  /** A plug-in family is code, which cannot go to a worker. */
  local: boolean;
}

function readRows(
  data: Data,
  options: EitherOptions,
): { columns: Record<string, Float64Array | undefined>; own: EitherOptions } {
  if (!isMultivariate(data, options)) {
    const { values, weights, trials, sides } = observe(data, options).sample;
    const own = { y: "y", trials: trials && "trials", censored: sides && "censored" };
    return { columns: { y: values, weights, trials, censored: sides }, own };
  }
  const { rows: { values, weights, dimension, count }, centres, scales } = prepareColumns(data, options);
  const y = tabulate(dimension, (a) => `y${a}`);
  const column = (a: number) =>
    new Float64Array(count).map((_, i) => centres[a] + scales[a] * values[i * dimension + a]);
  return { columns: { ...Object.fromEntries(y.map((name, a) => [name, column(a)])), weights }, own: { y } };
}

export function sourceOf(data: Data, options: EitherOptions): Source {
  const { columns, own } = readRows(data, options);
  const fraction = columns.weights?.find((weight) => !Number.isInteger(weight));
  if (fraction !== undefined) {
    throw new RangeError(
      `The bootstrap takes weights as counts of rows, but one weight is ${fraction}. Give whole numbers, or no weights`,
    );
  }
  const present = Object.entries(columns).filter((entry): entry is [string, Float64Array] =>
    entry[1] !== undefined
  );
  const count = present[0][1].length;
  return {
    columns: Object.fromEntries(present),
    // A replicate keeps the model, but has its own rows, k and seed, and runs within the bootstrap's time.
    options: { ...omit(options, ["k", "weights", ...Object.keys(RUN_OPTIONS)]), ...own },
    count,
    totalWeight: columns.weights ? sum(columns.weights) : count,
    local: typeof options.family === "object",
  };
}

/** As many rows again, drawn with replacement. How often each was drawn becomes its weight. */
export function resampleRows({ columns, count, totalWeight }: Source, random: Random): Source["columns"] {
  const weights = new Float64Array(count);
  if (!columns.weights) {
    for (let i = 0; i < count; i++) weights[random.integer(count)]++;
  } else {
    for (let i = 0, draws = totalWeight, rest = totalWeight; i < count; rest -= columns.weights[i++]) {
      draws -= weights[i] = columns.weights[i] === rest
        ? draws
        : random.binomial(draws, columns.weights[i] / rest);
    }
  }
  return { ...columns, weights };
}

/** Refuses at once what every replicate would fail on. */
export function checkSimulable({ options, totalWeight }: Source): void {
  const family = resolveFamily(options.family as Family);
  if (!family.draw) {
    throw new TypeError(`The ${family.name} family has no draw function, so it cannot be simulated`);
  }
  if (totalWeight * [options.y].flat().length > MOST_SIMULATED_ROWS) {
    throw new RangeError(
      `Cannot simulate ${totalWeight} rows for each replicate: the limit is ${MOST_SIMULATED_ROWS} cells. Take a sample of the rows`,
    );
  }
}

/** Each drawn value meets its real row's limit if that was censored, and else the nearest limits that the row passed. */
function censorLike(
  { y, censored }: Source["columns"],
  origins: Int32Array,
  drawn: Float64Array,
): Source["columns"] {
  const [lows, highs] = [-1, 1].map((side) => [...new Set(y.filter((_, i) => censored[i] === side).sort())]);
  const sides = new Float64Array(drawn.length);
  const values = drawn.map((value, i) => {
    const low = lows.findLast((limit) => limit <= y[origins[i]]) ?? -Infinity;
    const high = highs.find((limit) => limit >= y[origins[i]]) ?? Infinity;
    sides[i] = value < low ? -1 : value > high ? 1 : 0;
    return Math.min(Math.max(value, low), high);
  });
  return { y: values, censored: sides };
}

/** As many rows again, drawn from the model. Each keeps the trials, limits and missing cells of a real row. */
export function simulateLike(
  { columns, options, count, totalWeight }: Source,
  parameters: EitherParameters,
  random: Random,
): Source["columns"] {
  const origins = new Int32Array(totalWeight);
  for (let i = 0, at = 0; i < count; i++) origins.fill(i, at, at += columns.weights?.[i] ?? 1);
  if (Array.isArray(options.y)) {
    const y: string[] = options.y;
    const drawn = simulateColumns(
      { y, n: totalWeight },
      [toGaussians(parameters as MultivariateParameters)],
      { seed: random.integer(2 ** 48) },
    );
    const withGaps = (name: string) =>
      Float64Array.from(
        origins,
        (row, i) => Number.isNaN(columns[name][row]) ? NaN : drawn[name][i] as number,
      );
    return Object.fromEntries(y.map((name) => [name, withGaps(name)]));
  }
  const family = resolveFamily(options.family as Family);
  const { weights, components } = readParameters(family, parameters as AnyMixtureParameters, "parameters");
  const trials = columns.trials && Float64Array.from(origins, (origin) => columns.trials[origin]);
  // The zeros of a point mass beside a continuous family say nothing of the components, and stay as they are.
  const keepsZeros = (options as MixtureOptions).zeroMass && !family.discrete;
  const y = Float64Array.from(
    origins,
    (origin, i) =>
      keepsZeros && columns.y[origin] === 0
        ? 0
        : family.draw!(components[random.categorical(weights)], random, trials?.[i] ?? 1),
  );
  return { ...(columns.censored ? censorLike(columns, origins, y) : { y }), ...(trials && { trials }) };
}

/** Null if time ran out, or if this sample cannot carry the model, as when a column came out constant. */
export function refit(
  source: Source,
  columns: Source["columns"],
  options: EitherOptions,
  context: JobContext,
): EitherFit | null {
  const all = { ...source.options, ...options, weights: columns.weights && "weights" } as MixtureOptions;
  try {
    const fit = runNested(planEither(columns, all, false), context);
    return Date.now() > context.deadline ? null : fit;
  } catch (error) {
    if (error instanceof RangeError) return null;
    throw error;
  }
}

/** A share this large could hold both tails of a 95% interval. */
const MANY_LOST = 0.05;

/** A replicate that was not made in time, or that gave no sound fit. */
export type Lost = "late" | "unsound";

export function lossWarnings(outcomes: readonly unknown[]): Warning[] {
  const count = (reason: Lost) => outcomes.filter((outcome) => outcome === reason).length;
  const [late, unsound, total] = [count("late"), count("unsound"), outcomes.length];
  const warnings: Warning[] = [];
  if (late > 0) {
    const message = `The time limit ran out after ${total - late} of ${total} replicates. Raise timeLimit.`;
    warnings.push({ code: "time-limit", message });
  }
  if (unsound > 0) {
    const advice = " That is many: the uncertainty is greater than shown. Try a smaller model.";
    const message = `${unsound} of ${total} replicates gave no sound fit and were left out.`;
    warnings.push({
      code: "replicates-dropped",
      message: message + (unsound > MANY_LOST * total ? advice : ""),
    });
  }
  return warnings;
}
