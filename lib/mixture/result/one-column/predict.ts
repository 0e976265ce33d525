// What a fitted mixture of one column says about new rows. EM fits and Gibbs samples share it.
import { SIMULATE_OPTIONS, type SimulateOptions } from "../../../inference/options.ts";
import * as option from "../../../schema/options.ts";
import { COLUMN_OPTIONS } from "../../options.ts";
import { blendPass } from "../../../kernels/gibbs.ts";
import { argMax, dot, tabulate } from "../../../numeric/arrays.ts";
import { createRandom, type Random } from "../../../numeric/random.ts";
import { softmaxInPlace } from "../../../numeric/special.ts";
import {
  type Columns,
  type Data,
  describeRow,
  hasColumn,
  type KeptRows,
  pickRows,
  rowsToPredict,
  spreadRows,
  type Table,
  toTable,
} from "../../../table/mod.ts";
import { unusedName } from "../../../table/names.ts";
import { quote } from "../../../table/wording.ts";
import { writeCoefficients } from "../../fitting/one-column/em-model.ts";
import { logJoint, type Mixture } from "../../fitting/one-column/components.ts";
import { inSupport } from "../../../families/mod.ts";
import type { Family } from "../../../families/family.ts";
import { type MixtureColumns, readAnyValues, readColumns } from "../../fitting/one-column/rows.ts";
import type { Sample } from "../../fitting/one-column/sample.ts";
import type { SavedColumnMixture } from "./saved.ts";

/** Options of a mixture's `predict`. The columns default to those of the fit. */
export interface MixturePredictOptions extends MixtureColumns {
  /** Adds a column `logDensity`, which is low for an outlier. */
  logDensity?: boolean;
}

/** A mixture's `predict`: `component`, then `probability1`, `probability2`, … */
export interface MembershipColumns {
  /** The most probable component, counted from 1. The point mass of `zeroMass` is 0. */
  component: (number | null)[];
  /** The membership probabilities, and any columns that the options ask for. */
  [column: string]: (number | null)[];
}

/** Options of a mixture's `simulate`. */
export interface MixtureSimulateOptions extends SimulateOptions {
  /** The number of binomial trials. By default they are spread as the data's were. */
  trials?: number;
}

const ROW_OPTIONS = {
  y: COLUMN_OPTIONS.y,
  trials: COLUMN_OPTIONS.trials,
  censored: COLUMN_OPTIONS.censored,
} satisfies option.Declarations<
  MixtureColumns
>;

export const PREDICT_OPTIONS = {
  ...ROW_OPTIONS,
  logDensity: option.toggle({ default: false }),
} satisfies option.Declarations<MixturePredictOptions>;

const SIMULATE_TRIALS_OPTIONS = {
  ...SIMULATE_OPTIONS,
  trials: option.wholeNumber(1),
} satisfies option.Declarations<MixtureSimulateOptions>;

type Described = Pick<SavedColumnMixture, "y" | "trials" | "n" | "histogram" | "censored" | "zeroMass">;

/** The usable rows of new data. A bare array stands for the fitted column, whatever its name was. */
function newRows(
  saved: Described,
  family: Family,
  data: Data,
  options: MixtureColumns,
  anyValue: boolean = false,
): { table: Table; sample: Sample; kept: KeptRows } {
  const table = toTable(data);
  const bare = table !== data && table.names.length === 1 && table.names[0] === "value";
  if (options.y === undefined && !bare && /^y( \(computed\))?$/.test(saved.y) && !hasColumn(table, saved.y)) {
    const remedy = "If the fit's y was an accessor or an array, give it again: { y }";
    throw new RangeError(`There is no column ${quote(saved.y)}. ${remedy}`);
  }
  const selectors = {
    y: options.y ?? (bare ? undefined : saved.y),
    trials: options.trials ?? saved.trials ?? undefined,
  };
  const marked = saved.censored?.column;
  const censored = options.censored ?? (!anyValue && marked && hasColumn(table, marked) ? marked : undefined);
  const { y, trials, marks, sides } = anyValue
    ? readAnyValues(table, family, { ...selectors, censored })
    : readColumns(table, family, { ...selectors, censored }, saved.zeroMass !== undefined);
  const kept = rowsToPredict(table, [y, trials, marks].filter((column) => column !== undefined));
  const sample = {
    values: pickRows(y.values, kept),
    trials: trials && pickRows(trials.values, kept),
    sides: sides && pickRows(sides, kept),
  };
  return { table, kept, sample };
}

/** `component` and the probabilities, from a column of memberships for each component. */
export function membershipTable(columns: readonly Float64Array[], kept: KeptRows): MembershipColumns {
  const component = tabulate(kept.count, (i) => 1 + argMax(columns.map((column) => column[i])));
  const probabilities = columns.map((column, j) => [`probability${j + 1}`, spreadRows(column, kept)]);
  return { component: spreadRows(component, kept), ...Object.fromEntries(probabilities) };
}

/** A column of memberships for each component, and the log of each row's density summed over the mixtures. */
type Blend = { columns: Float64Array[]; logTotals: Float64Array };

function blend(family: Family, mixtures: readonly Mixture[], { values, trials, sides }: Sample): Blend {
  const k = mixtures[0].weights.length;
  const columns = tabulate(k, () => new Float64Array(values.length));
  const terms = new Float64Array(k * mixtures.length);
  const row: number[] = [];
  const logTotals = values.map((value, i) => {
    mixtures.forEach((each, m) =>
      terms.set(logJoint(family, each, value, trials?.[i] ?? 1, row, sides?.[i]), m * k)
    );
    const logTotal = softmaxInPlace(terms);
    for (let term = 0; term < terms.length; term++) columns[term % k][i] += terms[term];
    return logTotal;
  });
  return { columns, logTotals };
}

/** `blend` through the kernel, which is about ten times as fast for hundreds of draws. */
function fusedBlend(family: Family, draws: readonly Mixture[], sample: Sample): Blend {
  const [{ weights, components }] = draws;
  // The kernel's count laws are relative to one rate or probability, which must lie inside its range.
  const reference = 0.999 * dot(weights, components.map(([first]) => first)) + 0.0005;
  const size = 5 * weights.length;
  const coefficients = new Float64Array(size * draws.length);
  draws.forEach((draw, m) => writeCoefficients({ family, reference }, draw, coefficients.subarray(m * size)));
  const { columns, logTotals } = blendPass(sample, coefficients, weights.length);
  for (let i = 0; family.discrete && i < logTotals.length; i++) {
    logTotals[i] += family.logDensity(sample.values[i], [reference], sample.trials?.[i] ?? 1);
  }
  return logTotals.every(Number.isFinite) ? { columns, logTotals } : blend(family, draws, sample);
}

/** Memberships under one mixture, or under an equal blend of several, as posterior draws are. */
export function predictMemberships(
  saved: Described,
  family: Family,
  mixtures: readonly Mixture[],
  data: Data,
  options: MixturePredictOptions,
  fused: boolean = false,
): MembershipColumns {
  const wanted = option.readOptions("predict", PREDICT_OPTIONS, options);
  const { table, sample, kept } = newRows(saved, family, data, options);
  const { columns, logTotals } = (fused && family.kernel && !sample.sides ? fusedBlend : blend)(
    family,
    mixtures,
    sample,
  );
  const { zeroMass } = saved;
  const isZero = (i: number): boolean =>
    zeroMass !== undefined && sample.values[i] === 0 && !sample.sides?.[i];
  for (let i = 0; zeroMass !== undefined && i < logTotals.length; i++) {
    logTotals[i] = isZero(i) ? Math.log(zeroMass * mixtures.length) : logTotals[i] + Math.log1p(-zeroMass);
    if (isZero(i)) columns.forEach((column) => column[i] = 0);
  }
  const impossible = logTotals.findIndex((total) => !Number.isFinite(total));
  if (impossible >= 0) {
    const where = `${quote(saved.y)} in ${describeRow(table, kept.indices?.[impossible] ?? impossible)}`;
    throw new RangeError(`No component can produce the value ${sample.values[impossible]} of ${where}`);
  }
  const result = membershipTable(columns, kept);
  for (let i = 0; i < kept.count; i++) if (isZero(i)) result.component[kept.indices?.[i] ?? i] = 0;
  if (!wanted.logDensity) return result;
  return {
    ...result,
    logDensity: spreadRows(logTotals.map((each) => each - Math.log(mixtures.length)), kept),
  };
}

/** The density or the CDF at each row, averaged over `mixtures`. */
export function evaluateMixtures(
  what: "density" | "cdf",
  saved: Described,
  family: Family,
  mixtures: readonly Mixture[],
  data: Data,
  options: MixtureColumns,
): (number | null)[] {
  option.readOptions(what, ROW_OPTIONS, options);
  if (what === "cdf" && !family.cdf) throw new TypeError(`The ${family.name} family has no cdf function`);
  const { sample: { values, trials }, kept } = newRows(saved, family, data, options, true);
  const density: Family["logDensity"] = (value, component, count) =>
    Math.exp(family.logDensity(value, component, count));
  const law = what === "cdf" ? family.cdf!.bind(family) : density;
  const { zeroMass = 0 } = saved;
  const results = values.map((value, i) => {
    if (what === "density" && value === 0 && saved.zeroMass !== undefined) return zeroMass;
    if (what === "density" && !inSupport(family, value)) return 0;
    let total = 0;
    for (const { weights, components } of mixtures) {
      components.forEach((component, j) => total += weights[j] * law(value, component, trials?.[i] ?? 1));
    }
    const rest = (1 - zeroMass) * total / mixtures.length;
    return what === "cdf" ? Math.min(rest + (value >= 0 ? zeroMass : 0), 1) : rest;
  });
  return spreadRows(results, kept);
}

/** New rows, each from the mixture that `pick` gives. */
export function simulateRows(
  saved: Described,
  family: Family,
  pick: (random: Random) => Mixture,
  options: MixtureSimulateOptions,
): Columns {
  const table = family.hasTrials ? SIMULATE_TRIALS_OPTIONS : SIMULATE_OPTIONS;
  const { n = SIMULATE_OPTIONS.n.read("n", saved.n), seed } = option.readOptions("simulate", table, options);
  if (!family.draw) throw new TypeError(`The ${family.name} family has no draw function`);
  const random = createRandom(seed);
  const choices = typeof options.trials === "number" ? [options.trials] : saved.histogram.trials;
  const trials = choices && tabulate(n, () => choices[random.integer(choices.length)]);
  const labels: number[] = [];
  const values = tabulate(n, (i) => {
    if (saved.zeroMass && random.uniform() < saved.zeroMass) {
      labels.push(0);
      return 0;
    }
    const { weights, components } = pick(random);
    const j = random.categorical(weights);
    labels.push(j + 1);
    return family.draw!(components[j], random, trials?.[i] ?? 1);
  });
  return Object.fromEntries([
    [saved.y, values],
    ...(typeof saved.trials === "string" ? [[saved.trials, trials]] : []),
    [unusedName("component", [saved.y, saved.trials]), labels],
  ]);
}
