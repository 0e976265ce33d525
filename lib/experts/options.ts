import { checkRunOptions, type RunOptions } from "../inference/options.ts";
import {
  finiteNumber,
  oneOf,
  positiveNumber,
  show,
  trueOrFalse,
  wholeNumber,
  wholeNumbers,
} from "../schema/values.ts";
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

const NAMES = [
  ..."y x gate k degree gateDegree equalVariance weights criterion start starts".split(" "),
  ..."gateUpdate accelerate maxIterations tolerance".split(" "),
];

export type Settings = ReturnType<typeof checkOptions>;

export function checkOptions(options: ExpertsOptions) {
  if (options === undefined) {
    throw new TypeError('fitExperts needs options that name the columns, such as { x: "year", y: "temp" }');
  }
  const seed = checkRunOptions("fitExperts", options, NAMES);
  const { start, starts, maxIterations, tolerance } = options;
  const ks = wholeNumbers("k", options.k ?? (start?.variances?.length || 2), 1, LIMITS.k);
  const degrees = wholeNumbers("degree", options.degree ?? 1, 0, LIMITS.degree);
  if (start !== undefined && ks.length * degrees.length > 1) {
    throw new RangeError("A start fits one model, so k and degree must each be a single number");
  }
  return {
    seed,
    ks,
    degrees,
    gateDegree: wholeNumber("gateDegree", options.gateDegree ?? 1, 0, LIMITS.degree),
    equalVariance: trueOrFalse("equalVariance", options.equalVariance ?? false),
    criterion: oneOf("criterion", options.criterion ?? "bic", CRITERIA),
    gateUpdate: oneOf("gateUpdate", options.gateUpdate ?? "one-step", GATE_UPDATES),
    search: {
      starts: starts === undefined ? undefined : wholeNumber("starts", starts, 1, LIMITS.starts),
      accelerate: trueOrFalse("accelerate", options.accelerate ?? true),
      maxIterations: maxIterations === undefined ? undefined : wholeNumber("maxIterations", maxIterations, 1),
      tolerance: tolerance === undefined ? undefined : positiveNumber("tolerance", tolerance),
    },
  };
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
