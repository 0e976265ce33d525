// What the command line asks of each model.
import type { Fit } from "../inference/fit.ts";
import type { ParallelOptions } from "../inference/options.ts";
import type { Table } from "../table/mod.ts";
import type { Flags, FlagSpecs } from "./flags.ts";

/** What a model gives the command line: its flags, and how they become a fit. */
export interface FitCommand {
  /** What follows `fit KIND` in the help, such as `FILE --y COL`. */
  usage: string;
  about: string;
  flags: FlagSpecs;
  /** Further files that the model can write: for each flag, the text that goes into its file. */
  // deno-lint-ignore no-explicit-any
  outputs?: Record<string, (fit: any) => string>;
  fit(table: Table, flags: Flags, run: ParallelOptions): Promise<Fit>;
}
