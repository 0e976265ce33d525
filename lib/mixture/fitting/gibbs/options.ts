// The options of `sampleMixture`.
import { type ParallelOptions, RUN_OPTIONS, type RunOptions } from "../../../inference/options.ts";
import * as option from "../../../schema/options.ts";
import { COLUMN_OPTIONS, type FamilyChoice, SEARCH_OPTIONS } from "../../options.ts";
import type { Criterion } from "../../../inference/criteria.ts";
import { type ColumnSelector, type Table, weightColumn } from "../../../table/mod.ts";
import type { AnyMixtureParameters, FixedParameters } from "../../../families/family.ts";
import { isNotCount, type MixtureColumns, requireRows } from "../one-column/rows.ts";

export { impliedK } from "../../options.ts";

/** One number for all components, or one for each. */
export type PerComponent = number | readonly number[];

/** A prior, in the data's units. The log-normal's is the normal's for the logs, and the t's for its mean and squared
 * scale. A plug-in family brings its own, and takes `concentration` only. */
export interface MixturePrior {
  /** The weights are Dirichlet with these concentrations. Default 1. */
  concentration?: PerComponent;
  /** Normal: a mean, given its variance, is normal around this. By default the data's mean. Gamma and negative
   * binomial: see `spread`. */
  mean?: PerComponent;
  /** Normal: κ, the number of rows that `mean` is worth. Default 0.01, or less for groups very far apart. */
  shrinkage?: PerComponent;
  /** Normal: the shape of the inverse gamma law of a variance, default 2. Poisson: of a rate's gamma law, 1. */
  shape?: PerComponent;
  /** Normal: the scale of that inverse gamma law. By default a typical variance within a group. */
  scale?: PerComponent;
  /** Gamma and negative binomial: the logs of a mean and of a shape or size are normal around those of `mean` and
   * `shape`, with this standard deviation. Default 2, or more for groups very far apart. */
  spread?: PerComponent;
  /** Poisson: the rate of that gamma law, by default 1 over the largest group's mean. t: the degrees of freedom are
   * exponential with this rate, default 0.1. */
  rate?: PerComponent;
  /** Binomial: a probability is Beta(`successes`, `failures`). Default 1. */
  successes?: PerComponent;
  /** Binomial: see `successes`. Default 1. */
  failures?: PerComponent;
}

/** The options of `sampleMixture` that hold for one column and for several. */
export interface ChainOptions extends RunOptions {
  /** The number of components. Given several (default 1 to 5), EM chooses one by `criterion` first. */
  k?: number | readonly number[];
  /** What chooses among several k. Default "bic". */
  criterion?: Criterion;
  /** How many times each row counts: whole numbers. */
  weights?: ColumnSelector;
  /** Default 4. */
  chains?: number;
  /** How many draws each chain keeps. Default 1000, or 500 for a model of more than 50 parameters. */
  draws?: number;
  /** How many sweeps each chain discards first. Default 500, or 100 if those are already nearly independent. */
  burnIn?: number;
  /** Sweeps for each kept draw. By default 1, raised up to 64 while the chains have not mixed. */
  thin?: number;
  /** The probability of the credible intervals. Default 0.95. */
  level?: number;
  /** Whether a Metropolis jump follows each sweep; false gives plain Gibbs. By default, if plain Gibbs is slow. */
  accelerate?: boolean;
}

/** The options of `sampleMixture` for one column. */
export interface MixtureSampleOptions<Law extends FamilyChoice = FamilyChoice>
  extends ChainOptions, MixtureColumns {
  /** The components' law: a built-in one, "auto", or your own with `logPrior` and `drawComponent`. Default "normal". */
  family?: Law;
  /** Whether exact zeros get a point mass, as in `fitMixture`. Default false. */
  zeroMass?: boolean;
  /** Whether normal components share one variance. Default false. */
  equalVariance?: boolean;
  /** Parameters to hold fixed, such as `{ means: [0, null] }`. It settles k. */
  fixed?: FixedParameters;
  /** Any parts of the conjugate prior; the others are weak and scaled to the data. */
  prior?: MixturePrior | "improper";
  /** True keeps the means in increasing order while sampling, in place of relabelling. Default false. */
  ordered?: boolean;
  /** Where the chains start: one set of parameters, or one for each chain. It settles k. */
  start?: AnyMixtureParameters | readonly AnyMixtureParameters[];
}

export type ChainSettings = ChainOptions & { chains: number; level: number; seed: number };

const USUAL_CHAINS = 4;
const MOST_KEPT_NUMBERS = 20_000_000;

function parsePrior(text: string): Record<string, number> | "improper" {
  if (text.toLowerCase() === "improper") return "improper";
  const parts = text.split(",").map((part) => part.split("=").map((side) => side.trim()));
  const isPair = (part: string[]): boolean =>
    part.length === 2 && part[1] !== "" && Number.isFinite(Number(part[1]));
  if (parts.every(isPair) && new Set(parts.map(([name]) => name)).size === parts.length) {
    return Object.fromEntries(parts.map(([name, value]) => [name, Number(value)]));
  }
  throw new RangeError("improper, or settings such as shrinkage=1,scale=4");
}

export const CHAIN_OPTIONS = {
  k: SEARCH_OPTIONS.k,
  weights: SEARCH_OPTIONS.weights,
  criterion: SEARCH_OPTIONS.criterion,
  chains: option.wholeNumber(1, 64, {
    help: "Gibbs: how many chains to run",
    defaultText: `${USUAL_CHAINS}`,
  }),
  draws: option.wholeNumber(1, 1e6, { help: "Gibbs: draws to keep from each chain", defaultText: "1000" }),
  burnIn: option.wholeNumber(0, 1e9, { help: "Gibbs: sweeps to discard first", defaultText: "100 or 500" }),
  thin: option.wholeNumber(1, 1e6, {
    help: "Gibbs: sweeps for each kept draw",
    defaultText: "as mixing needs",
  }),
  level: option.fraction({ default: 0.95, help: "The probability of the Gibbs or bootstrap intervals" }),
  accelerate: option.toggle(),
  ...RUN_OPTIONS,
} satisfies option.Declarations<ChainOptions & ParallelOptions>;

export const SAMPLE_OPTIONS = {
  ...COLUMN_OPTIONS,
  ...CHAIN_OPTIONS,
  prior: option.unchecked<MixturePrior | "improper">({
    help: "Gibbs: parts of the prior, such as shrinkage=1,scale=4; or improper",
    placeholder: "NAME=X,...",
    syntax: parsePrior,
  }),
  ordered: option.toggle({ default: false, help: "Gibbs: keep the means in order, in place of relabelling" }),
} satisfies option.Declarations<MixtureSampleOptions & ParallelOptions>;

/** Fills in the number of chains, which the number of `starts` can settle. */
export function readChainOptions(options: ChainOptions, seed: number, starts: number): ChainSettings {
  const read = option.readOptions("sampleMixture", CHAIN_OPTIONS, option.pickOptions(CHAIN_OPTIONS, options));
  const chains = CHAIN_OPTIONS.chains.read("chains", read.chains ?? (starts > 1 ? starts : USUAL_CHAINS));
  if (starts > 1 && starts !== chains) {
    throw new RangeError(`start must be one set of parameters, or one for each of the ${chains} chains`);
  }
  const settings = { ...read, chains, seed };
  // Before any work: even the smallest model keeps two numbers a draw.
  settleDraws(settings, 2);
  return settings;
}

/** Fills in the number of draws for a model of `size` parameters, and refuses more than can be kept. */
export function settleDraws(settings: ChainSettings, size: number): ChainSettings & { draws: number } {
  const { chains, draws = size > 50 ? 500 : 1000 } = settings;
  const most = Math.floor(MOST_KEPT_NUMBERS / (chains * size));
  if (draws <= most) return { ...settings, draws };
  const limit = MOST_KEPT_NUMBERS.toLocaleString("en");
  throw new RangeError(
    `Cannot keep ${draws} draws in each of ${chains} chains: at ${size} numbers a draw, that passes the limit of ` +
      `${limit} numbers. Set draws to at most ${most}, and raise thin to run longer`,
  );
}

/** A row that counts 2.5 times has no labels to draw. */
export function requireWholeWeights(table: Table, selector: ColumnSelector | undefined): void {
  const column = weightColumn(table, selector);
  const rule = "the sampler draws a label for each time that a row counts, so weights must be whole numbers";
  if (column) requireRows(table, column, isNotCount, `${rule}. Round them, or fit by EM`);
}
