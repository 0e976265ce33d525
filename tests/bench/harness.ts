/**
 * What a benchmark is, and how each side of one is measured. A file in this folder that exports
 * `cases: Case[]` is a benchmark; `deno task bench` finds it. A measurement that fits no `Case` is
 * exported in `jobs` and makes its own rows.
 */
import { basename, extname, join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { attempt, findPython, hasPythonModule, run, runDeno } from "../processes.ts";

/** Columns of equal length. Peers read them from a CSV file. */
export type BenchData = Record<string, ArrayLike<number | string>>;

/** What one side achieved. */
export interface Outcome {
  /** The case's measure of quality; higher is better. */
  quality?: number;
  /** Passes, iterations or effective draws done, where time is compared for each one. */
  units?: number;
}

export interface Context {
  size: number;
  /** 1 or 2 in the speed-up measurement, and otherwise undefined. */
  workers?: number;
  /** Runs the work under the clock. Call it once; scoring stays outside. */
  timed<T>(work: () => T | Promise<T>): Promise<T>;
}

export interface Peer {
  name: string;
  /** An .R or .py file in peers/. See peers/common.R and peers/common.py for what it is given. */
  script: string;
  /** The R package or Python module that it needs. */
  needs: string;
  /** The command that installs it. */
  install: string;
  /** Numbers for the script, such as a shared start. */
  settings?: Record<string, number | readonly number[]>;
  /** Turns the numbers that the script reports as `values` into an outcome, so both sides are scored alike. */
  // deno-lint-ignore no-explicit-any
  score?(values: number[], data: any): Outcome;
  /** Overrides the case's target. */
  target?: number;
}

/** A time stated for a peer that cannot be installed from Debian or pip. */
export interface Baseline {
  name: string;
  seconds: number;
  target?: number;
}

// deno-lint-ignore no-explicit-any
export interface Case<Data extends BenchData = any> {
  work: string;
  size: number;
  /** What `units` counts, in the singular. */
  unit?: string;
  /** Seeded data of this size. */
  data(size: number): Data;
  ours(data: Data, context: Context): Promise<Outcome>;
  /** Each side must come `within` this distance of `best`: by default, the best that any side reached. */
  quality?: { name: string; within: number; best?: number | ((data: Data) => number) };
  /** How many times as fast as each peer we should be. */
  target?: number;
  peers?: Peer[];
  baselines?: Baseline[];
  /** For work shorter than its own compilation: time later calls, and report the first one beside them. */
  warm?: boolean;
  /** Also run at ten times the size, where `megabytes` may bound the peak memory. */
  scaling?: boolean | { megabytes: number };
  /** Also run on one worker and on two, and expect this speed-up in wall time. */
  speedUp?: number;
}

export interface Measurement extends Outcome {
  /** Processor time of the timed work. */
  seconds: number;
}

export interface OurMeasurement extends Measurement {
  wallSeconds: number;
  /** Processor time of the first call, in a `warm` case. */
  firstSeconds?: number;
  peakMegabytes: number;
  /** Resident memory with the code loaded, before any data. */
  idleMegabytes: number;
}

const HERE = fileURLToPath(new URL(".", import.meta.url));
const ONE_THREAD = { OMP_NUM_THREADS: "1", OPENBLAS_NUM_THREADS: "1", MKL_NUM_THREADS: "1" };

/** Runs our side of a case in a fresh process, so that no case warms or burdens another. */
export async function measureOurs(
  file: string,
  index: number,
  size: number,
  workers?: number,
): Promise<OurMeasurement> {
  const request = JSON.stringify({ file, index, size, workers });
  return lastJsonLine(await runDeno(["run", "--allow-all", join(HERE, "support/measure.ts"), request]));
}

/** Runs a peer on one thread; undefined if it is not installed. */
export async function measurePeer(
  peer: Peer,
  data: BenchData,
  csvPath: () => Promise<string>,
): Promise<Measurement | undefined> {
  const extension = extname(peer.script);
  const program = extension === ".R" ? "Rscript" : await findPython();
  const installed = extension === ".R"
    ? (await attempt(program, ["-e", `quit(status = !nzchar(system.file(package = "${peer.needs}")))`]))
      .success
    : await hasPythonModule(program, peer.needs);
  if (!installed) return undefined;

  const scripts = [`common${extension}`, basename(peer.script)].map((name) => join(HERE, "peers", name));
  const settings = Object.entries(peer.settings ?? {}).map(([name, value]) => `${name}=${value}`);
  // Pinning OpenBLAS to an old processor would slow the peer down.
  const { OPENBLAS_CORETYPE: _type, OPENBLAS_L2_SIZE: _size, ...env } = process.env as Record<string, string>;
  const { values, ...measurement } = lastJsonLine(
    await run(program, [...scripts, await csvPath(), ...settings], {
      clearEnv: true,
      env: { ...env, ...ONE_THREAD },
    }),
  );
  return { ...measurement, ...peer.score?.(values, data) };
}

/** Reads the result that a measuring process prints last. */
// deno-lint-ignore no-explicit-any
export function lastJsonLine(output: string): any {
  const line = output.split("\n").findLast((line) => line.startsWith("{"));
  if (!line) throw new Error(`The process reported no result:\n${output}`);
  return JSON.parse(line, (_, value) => value ?? undefined);
}
