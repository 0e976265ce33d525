// The draws of all chains, side by side and under one labelling.
import { type ChainDiagnostics, diagnoseChains } from "../../../inference/diagnostics.ts";
import { argMax, sum, tabulate } from "../../../numeric/arrays.ts";
import type { Mixture } from "../one-column/components.ts";
import { buildMixture, type Kept } from "./chain.ts";
import type { Aligner } from "./relabel.ts";

/** A series holds one quantity's draws, chain after chain. */
export interface Pooled {
  chains: number;
  /** One series for each entry of a flat mixture, relabelled. */
  series: Float64Array[];
  logLikelihoods: Float64Array;
  /** For each draw, which of the chain's components went in each place. */
  orders: number[][];
  /** The draw of highest posterior density, whose labels all the others were given. */
  mode: Mixture;
}

/** `rounds` holds one stretch of each chain. A round that time cut short is trimmed to its shortest stretch. */
export function poolDraws(rounds: readonly Kept[][], alignTo: (reference: Mixture) => Aligner): Pooled {
  const [[first]] = rounds;
  const chains = rounds[0].length;
  const k = first.last.weights.length;
  const size = first.values.length / first.logLikelihoods.length;
  const width = size / k;
  const lengths = rounds.map((round) => Math.min(...round.map((kept) => kept.logLikelihoods.length)));
  const gather = (field: "values" | "logLikelihoods" | "logPosteriors", each: number): Float64Array => {
    const joined = new Float64Array(chains * sum(lengths) * each);
    for (let chain = 0, end = 0; chain < chains; chain++) {
      rounds.forEach((round, r) => {
        joined.set(round[chain][field].subarray(0, lengths[r] * each), end);
        end += lengths[r] * each;
      });
    }
    return joined;
  };
  const values = gather("values", size);
  const logLikelihoods = gather("logLikelihoods", 1);
  const drawAt = (draw: number): Mixture => buildMixture(k, size, (index) => values[draw * size + index]);
  const mode = drawAt(argMax(gather("logPosteriors", 1)));
  const align = alignTo(mode);
  const series = tabulate(size, () => new Float64Array(logLikelihoods.length));
  const orders = tabulate(logLikelihoods.length, (draw) => {
    const order = align(drawAt(draw));
    for (let j = 0; j < k; j++) {
      for (let i = 0; i < width; i++) {
        series[j * width + i][draw] = values[draw * size + order[j] * width + i];
      }
    }
    return order;
  });
  return { chains, series, logLikelihoods, orders, mode };
}

export function byChain(series: Float64Array, chains: number): Float64Array[] {
  const length = series.length / chains;
  return tabulate(chains, (chain) => series.subarray(chain * length, (chain + 1) * length));
}

/** The bars of Vehtari and others (2021), for four chains. */
export const LARGEST_R_HAT = 1.01;
export const LEAST_EFFECTIVE_DRAWS = 400;

export interface Verdict {
  /** For each series; null for one that is held fixed. */
  each: (ChainDiagnostics | null)[];
  /** The worst over the free parameters and the log-likelihood; null if one of them has none. */
  worst: ChainDiagnostics;
  converged: boolean;
}

export function judge({ chains, series, logLikelihoods }: Pooled, isFree: readonly boolean[]): Verdict {
  const each = series.map((draws, index) => isFree[index] ? diagnoseChains(byChain(draws, chains)) : null);
  const all = [...each.filter((one) => one !== null), diagnoseChains(byChain(logLikelihoods, chains))];
  const extreme = (name: keyof ChainDiagnostics, pick: (a: number, b: number) => number): number | null =>
    all.some((one) => one[name] === null) ? null : all.map((one) => one[name]!).reduce((a, b) => pick(a, b));
  const worst = {
    rHat: extreme("rHat", Math.max),
    essBulk: extreme("essBulk", Math.min),
    essTail: extreme("essTail", Math.min),
  };
  const converged = (worst.rHat ?? Infinity) < LARGEST_R_HAT &&
    fewestEffective(worst) >= LEAST_EFFECTIVE_DRAWS;
  return { each, worst, converged };
}

export function fewestEffective({ essBulk, essTail }: ChainDiagnostics): number {
  return Math.min(essBulk ?? 0, essTail ?? 0);
}
