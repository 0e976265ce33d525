// The options of a fit of experts.
import { type ParallelOptions, RUN_OPTIONS, type RunOptions } from "../inference/options.ts";
import * as option from "../schema/options.ts";
import { finiteNumber, positiveNumber, show } from "../schema/values.ts";
import { CRITERIA, type Criterion } from "../inference/criteria.ts";
import type { ColumnSelector } from "../table/mod.ts";
import { setting } from "../table/wording.ts";
import { GATE_UPDATES, type GateUpdate } from "./steps/gate.ts";
import type { ExpertsParameters } from "./steps/experts.ts";
import type { ExpertsFamily } from "./steps/irls.ts";
import { EXPERT_KINDS, EXPERTS_FAMILIES } from "./kinds/mod.ts";

/** The options of `fitExperts`. */
export interface ExpertsOptions extends RunOptions {
  /** The response. */
  y: ColumnSelector;
  /** The experts' covariates: one column or a list of them, of numbers, dates or text. */
  x: ColumnSelector | readonly ColumnSelector[];
  /** The gate's covariates. By default the same as `x`. */
  gate?: ColumnSelector | readonly ColumnSelector[];
  /** The number of experts, a list to choose from, or `"auto"`, which also suits correlated series. Default 2. */
  k?: number | readonly number[] | "auto";
  /** The law of the response under each expert. Default `"normal"`. */
  family?: ExpertsFamily;
  /** For binomial experts: the number of trials, or its column. Default 1. */
  trials?: number | ColumnSelector;
  /** For Poisson experts: what each count is in proportion to, such as the time at risk. Default 1. */
  exposure?: number | ColumnSelector;
  /** Lines that meet at their breaks, which lie along the first of `x`. Default false. */
  joined?: boolean;
  /** Products of two columns of `x`, each written `"a:b"`, or `"all"`. */
  interactions?: readonly string[] | "all";
  /** The experts' polynomial degree in each covariate, or a list to choose from. Default 1; 0 or 1 for a series with `k: "auto"`. */
  degree?: number | readonly number[];
  /** The gate's polynomial degree. 0 gives a plain mixture of regressions. Default 1. */
  gateDegree?: number;
  /** One variance for all experts. Default false. */
  equalVariance?: boolean;
  /** How many times each row counts. */
  weights?: ColumnSelector;
  /** What chooses `k` and `degree`. Default `"bic"`. */
  criterion?: Criterion;
  /** Parameters to start from, in the data's units. Unless `starts` is above 1, there is then no search. */
  start?: ExpertsParameters;
  /** How many starts to try; the number of moves from the best of them grows with it. Default 15 an expert. */
  starts?: number;
  /** How far each M step takes the gate. Default `"one-step"`. */
  gateUpdate?: GateUpdate;
  /** False gives plain EM, without extrapolation or Newton steps on the likelihood. Default true. */
  accelerate?: boolean;
  /** The most iterations of one run. Default 1000, or 100,000 for plain EM. */
  maxIterations?: number;
  /** Stop once the log-likelihood has less than this left to gain. Default 1e-8. */
  tolerance?: number;
}

export const LIMITS = { k: 30, degree: 10, covariates: 200, parameters: 1000, starts: 100_000, cells: 2e8 };

/** For Newton's steps; plain EM keeps the driver's far higher limit. */
export const USUAL_ITERATIONS = 1000;
export const STARTS_PER_EXPERT = 15;

function readPairs(name: string, value: unknown): string[] {
  const pairs = Array.isArray(value) ? value : [value];
  if (pairs.every((pair) => typeof pair === "string")) return pairs;
  throw new TypeError(`${name} must be "all" or a list such as ["dose:sex"]: got ${show(value)}`);
}

/** All but the options that every fit takes. */
export const EXPERTS_OPTIONS = {
  y: option.column<ExpertsOptions["y"]>({ help: "The response", required: true }),
  x: option.columns<ExpertsOptions["x"]>({ help: "The covariates: numbers, dates or text", required: true }),
  k: option.orWords(
    option.wholeNumbers(1, LIMITS.k, {
      default: [2],
      help: "The number of experts, or a range to choose from",
    }),
    ["auto"],
  ),
  family: option.choice(EXPERTS_FAMILIES, { default: "normal", help: "The law of the response" }),
  trials: option.column<number | ColumnSelector>({
    help: "The number of binomial trials, or its column",
    placeholder: "N|COL",
  }),
  exposure: option.column<number | ColumnSelector>({ help: "What Poisson counts are in proportion to" }),
  joined: option.toggle({ default: false, help: "Lines that meet at their breaks" }),
  interactions: option.orWords(
    option.custom(readPairs, {
      syntax: "list",
      placeholder: "A:B[,A:C]",
      help: "Products of two columns of --x",
    }),
    ["all"],
  ),
  degree: option.wholeNumbers(0, LIMITS.degree, {
    defaultText: "1; 0-1 for a series with --k auto",
    placeholder: "1|0-3",
    help: "The experts' polynomial degree, or a range",
  }),
  gate: option.columns<ExpertsOptions["x"]>({ help: "The gate's covariates", defaultText: "those of --x" }),
  gateDegree: option.wholeNumber(0, LIMITS.degree, {
    default: 1,
    help: "The gate's degree; 0 for constant weights",
  }),
  equalVariance: option.toggle({ default: false, help: "One variance for all experts" }),
  weights: option.column<ColumnSelector>({ help: "How many times each row counts" }),
  criterion: option.choice(CRITERIA, { default: "bic", help: "What chooses k and the degree" }),
  start: option.unchecked<ExpertsParameters>(),
  starts: option.wholeNumber(1, LIMITS.starts, {
    help: "How many starts to try",
    defaultText: `${STARTS_PER_EXPERT} an expert`,
  }),
  gateUpdate: option.choice(GATE_UPDATES, { default: "one-step" }),
  accelerate: option.toggle({ default: true }),
  maxIterations: option.wholeNumber(1, undefined, {
    help: "The most iterations of one run",
    defaultText: String(USUAL_ITERATIONS),
  }),
  tolerance: option.positive(),
} satisfies option.Declarations<Omit<ExpertsOptions, keyof ParallelOptions>>;

const FIT_OPTIONS = { ...EXPERTS_OPTIONS, ...RUN_OPTIONS };

export type Settings = option.Settings<typeof FIT_OPTIONS>;

export function readSettings(options: ExpertsOptions): Settings {
  if (options === undefined) {
    throw new TypeError('fitExperts needs options that name the columns, such as { x: "year", y: "temp" }');
  }
  const settings = option.readOptions("fitExperts", FIT_OPTIONS, options);
  const { start, degree } = settings;
  const implied = start?.variances?.length;
  if (implied) settings.k = EXPERTS_OPTIONS.k.read("k", options.k ?? implied);
  if (start !== undefined && (settings.k === "auto" || settings.k.length * (degree?.length ?? 1) > 1)) {
    throw new RangeError("A start fits one model, so k and degree must each be a single number");
  }
  const { link } = EXPERT_KINDS[settings.family];
  for (const [name, family] of [["trials", "binomial"], ["exposure", "poisson"]] as const) {
    if (settings[name] !== undefined && link?.sizes !== name) {
      throw new RangeError(
        `${name} is for ${family} experts. Leave it out, or give ${setting("family", family)}`,
      );
    }
  }
  if (
    settings.joined && (String(degree ?? 1) !== "1" || settings.gateDegree !== 1 || settings.gate || start)
  ) {
    throw new RangeError(
      "Joined experts are lines that break along the first of x, so leave out degree, gate, gateDegree and start",
    );
  }
  return settings;
}

/** Checks that a user's start has k experts, with these terms. */
export function checkStart(start: ExpertsParameters, k: number, terms: string[], gateTerms: string[]): void {
  const list = (name: string, value: unknown, length: number, what: string): unknown[] => {
    if (Array.isArray(value) && value.length === length) return value;
    throw new TypeError(`start.${name} must be a list of ${length}, ${what}: got ${show(value)}`);
  };
  for (const [name, names] of [["coefficients", terms], ["gate", gateTerms]] as const) {
    list(name, start?.[name], k, "a row for each expert").forEach((row, j) => {
      list(`${name}[${j}]`, row, names.length, `for ${names.join(", ")}`)
        .forEach((value, c) => finiteNumber(`start.${name}[${j}][${c}]`, value));
    });
  }
  list("variances", start.variances, k, "one for each expert")
    .forEach((value, j) => positiveNumber(`start.variances[${j}]`, value));
}
