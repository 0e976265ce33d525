import * as option from "../schema/options.ts";
import { positiveNumber, trueOrFalse } from "../schema/values.ts";

/** Options that every fit takes. */
export interface RunOptions {
  /** Seeds all randomness. Default 1. */
  seed?: number;
  /** Seconds after which the fit stops and returns what it has, with a warning. Default none. */
  timeLimit?: number;
  /** False hides the progress bar of a long fit; a function gets the fraction done instead. */
  progress?: boolean | ((fraction: number) => void);
}

/** Options that the async form of every fit takes. */
export interface ParallelOptions extends RunOptions {
  /** Stops the fit, which then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** How many workers to use; 0 for none. By default one a core, up to 8, when the work is large enough. */
  workers?: number;
}

/** Options of `simulate`. */
export interface SimulateOptions {
  /** How many to draw. By default as many as were fitted. */
  n?: number;
  /** Default 1. */
  seed?: number;
}

const DEFAULT_SEED = 1;

export const MOST_SIMULATED_ROWS = 20_000_000;

const MOST_WORKERS = 64;

export const RUN_OPTIONS = {
  seed: option.wholeNumber(Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER, {
    default: DEFAULT_SEED,
    help: "Seeds all randomness",
  }),
  timeLimit: option.custom((name, value) => value === Infinity ? value : positiveNumber(name, value), {
    syntax: "number",
    placeholder: "SECONDS",
    help: "Stop after this long and give the best fit so far",
  }),
  progress: option.custom((name, value) =>
    typeof value === "function" ? value as (fraction: number) => void : trueOrFalse(name, value)
  ),
  signal: option.unchecked<AbortSignal>(),
  workers: option.wholeNumber(0, MOST_WORKERS, {
    help: "How many workers to use; 0 for none",
    defaultText: "by the size of the work",
  }),
} satisfies option.Declarations<ParallelOptions>;

export const SIMULATE_OPTIONS = {
  n: option.wholeNumber(0, MOST_SIMULATED_ROWS),
  seed: RUN_OPTIONS.seed,
} satisfies option.Declarations<SimulateOptions>;
