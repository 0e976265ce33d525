// The options of a fit of experts.
import { type ParallelOptions, RUN_OPTIONS, type RunOptions } from "../inference/options.ts";
import * as option from "../schema/options.ts";
import { finiteNumber, positiveNumber, show } from "../schema/values.ts";
import { CRITERIA, type Criterion } from "../inference/criteria.ts";
import type { ColumnSelector } from "../table/mod.ts";
import { GATE_UPDATES, type GateUpdate } from "./steps/gate.ts";
import type { ExpertsParameters } from "./steps/experts.ts";

/** The options of `fitExperts`. */
export interface ExpertsOptions extends RunOptions {
  /** The response. */
  y: ColumnSelector;
  /** The experts' covariates: one column or a list of them, of numbers or dates. */
  x: ColumnSelector | readonly ColumnSelector[];
  /** The gate's covariates. By default the same as `x`. */
  gate?: ColumnSelector | readonly ColumnSelector[];
  /** The number of experts, or a list to choose from. Default 2. */
  k?: number | readonly number[];
  /** The experts' polynomial degree in each covariate, or a list to choose from. Default 1. */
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

/** All but the options that every fit takes. */
export const EXPERTS_OPTIONS = {
  y: option.column<ExpertsOptions["y"]>({ help: "The response", required: true }),
  x: option.columns<ExpertsOptions["x"]>({ help: "The covariates: numbers or dates", required: true }),
  k: option.wholeNumbers(1, LIMITS.k, {
    default: [2],
    help: "The number of experts, or a range to choose from",
  }),
  degree: option.wholeNumbers(0, LIMITS.degree, {
    default: [1],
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
  if (start !== undefined && settings.k.length * degree.length > 1) {
    throw new RangeError("A start fits one model, so k and degree must each be a single number");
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
