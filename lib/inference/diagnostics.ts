// Rank-normalised diagnostics of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).
import { moments, quantiles, sum, tabulate } from "../numeric/arrays.ts";
import { autocovariance } from "../numeric/autocovariance.ts";
import { normalQuantile } from "../numeric/special.ts";

/** How well several chains of one quantity have mixed. Null where the draws are constant or too few. */
export interface ChainDiagnostics {
  /** Split R-hat: the larger of the rank-normalised and the folded one. Under 1.01 is good. */
  rHat: number | null;
  /** Effective sample size for the centre of the distribution. */
  essBulk: number | null;
  /** Effective sample size for the 5% and 95% quantiles, whichever is smaller. */
  essTail: number | null;
}

function cut(values: Float64Array, count: number): Float64Array[] {
  const length = values.length / count;
  return tabulate(count, (i) => values.subarray(i * length, (i + 1) * length));
}

function normalScores(values: Float64Array): Float64Array {
  const sorted = values.slice().sort();
  const scoreOf = new Map<number, number>();
  for (let first = 0, last = 0; first < sorted.length; first = ++last) {
    while (sorted[last + 1] === sorted[first]) last++;
    scoreOf.set(sorted[first], normalQuantile(((first + last) / 2 + 1 - 3 / 8) / (sorted.length + 1 / 4)));
  }
  return values.map((value) => scoreOf.get(value)!);
}

/** The mean variance within chains, and the estimate that adds the variance between them. */
function variances(chains: Float64Array[]): { within: number; pooled: number } {
  const each = chains.map((chain) => moments(chain));
  const biased = sum(each.map(({ variance }) => variance)) / chains.length;
  const between = moments(each.map(({ mean }) => mean)).variance * chains.length / (chains.length - 1);
  return { within: biased * chains[0].length / (chains[0].length - 1), pooled: biased + between };
}

function scaleReduction(chains: Float64Array[]): number {
  const { within, pooled } = variances(chains);
  return Math.sqrt(pooled / within);
}

/** Sums autocorrelations in pairs while the pairs stay positive and falling (Geyer 1992). */
function effectiveSize(chains: Float64Array[]): number {
  const { within, pooled } = variances(chains);
  if (!(pooled > 0)) return NaN;
  const length = chains[0].length;
  const covariances = chains.map(autocovariance);
  const correlation = (lag: number): number =>
    lag === 0 ? 1 : 1 - (within - sum(covariances.map((each) => each[lag])) / chains.length) / pooled;
  let time = -1;
  let lag = 0;
  for (let ceiling = Infinity; lag < length - 5; lag += 2) {
    const pair = correlation(lag) + correlation(lag + 1);
    if (!(pair > 0)) break;
    ceiling = Math.min(ceiling, pair);
    time += 2 * ceiling;
  }
  const draws = length * chains.length;
  return draws / Math.max(time + Math.max(0, correlation(lag)), 1 / Math.log10(draws));
}

/**
 * Split R-hat and effective sample sizes of one quantity, from one or more chains of equal length.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { createRandom, diagnoseChains } from "@latentkit/models/inference";
 *
 * const random = createRandom(1);
 * const chainAround = (mean: number) => Array.from({ length: 500 }, () => random.normal(mean));
 * assert.ok(diagnoseChains([chainAround(0), chainAround(0)]).rHat! < 1.02);
 * assert.ok(diagnoseChains([chainAround(0), chainAround(3)]).rHat! > 1.5);
 * ```
 */
export function diagnoseChains(chains: readonly ArrayLike<number>[]): ChainDiagnostics {
  if (chains.length === 0 || chains.some((chain) => chain.length !== chains[0].length)) {
    throw new RangeError("Diagnostics need one or more chains of equal length");
  }
  const half = chains[0].length >> 1;
  if (half < 3) return { rHat: null, essBulk: null, essTail: null };
  const whole = chains.map((chain) => Array.from(chain));
  const draws = Float64Array.from(whole.flatMap((chain) => chain.slice(0, half).concat(chain.slice(-half))));
  const split = (values: Float64Array): Float64Array[] => cut(values, 2 * chains.length);
  const [low, median, high] = quantiles(whole.flat(), [0.05, 0.5, 0.95]);
  const bulk = split(normalScores(draws));
  const folded = split(normalScores(draws.map((draw) => Math.abs(draw - median))));
  const tails = [low, high].map((limit) => effectiveSize(split(draws.map((draw) => Number(draw <= limit)))));
  const orNull = (value: number): number | null => Number.isFinite(value) ? value : null;
  return {
    rHat: orNull(Math.max(scaleReduction(bulk), scaleReduction(folded))),
    essBulk: orNull(effectiveSize(bulk)),
    essTail: orNull(Math.min(...tails)),
  };
}
