// Rank-normalised diagnostics of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).
import { dot, moments, quantiles, sum, tabulate } from "../numeric/arrays.ts";
import { autocovariance } from "../numeric/autocovariance.ts";
import { flatten } from "../numeric/cholesky.ts";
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

const LAGS_WORTH_A_TRANSFORM = 100;

function cut(values: Float64Array, count: number): Float64Array[] {
  const length = values.length / count;
  return tabulate(count, (i) => values.subarray(i * length, (i + 1) * length));
}

/** The normal scores of the ranks 1 to n. Every quantity of a sample has the same n, so the last table is kept. */
let scoreTable = new Float64Array(0);

function scoreOfRank(rank: number, count: number): number {
  const exact = (place: number): number => normalQuantile((place - 3 / 8) / (count + 1 / 4));
  if (!Number.isInteger(rank)) return exact(rank);
  if (scoreTable.length !== count) scoreTable = new Float64Array(count).map((_, i) => exact(i + 1));
  return scoreTable[rank - 1];
}

/** Tied values share their mean rank. */
function normalScores(values: Float64Array): Float64Array {
  const sorted = values.slice().sort();
  const scores = new Float64Array(sorted.length);
  for (let first = 0, last = 0; first < sorted.length; first = ++last) {
    while (sorted[last + 1] === sorted[first]) last++;
    scores[first] = scoreOfRank((first + last) / 2 + 1, sorted.length);
  }
  return values.map((value) => {
    let below = 0;
    for (let span = sorted.length; span > 1; span -= span >> 1) {
      below += (span >> 1) * +(sorted[below + (span >> 1) - 1] < value);
    }
    return scores[below];
  });
}

/** The chains' mean autocovariance by lag. Good chains need few lags, which cost less than a Fourier transform. */
function meanAutocovariance(chains: Float64Array[]): (lag: number) => number {
  const length = chains[0].length;
  const centred = chains.map((chain) => {
    const mean = sum(chain) / length;
    return chain.map((value) => value - mean);
  });
  let atEveryLag: Float64Array[] | undefined;
  return (lag) => {
    const each = lag < LAGS_WORTH_A_TRANSFORM
      ? centred.map((chain) => dot(chain.subarray(lag), chain) / length)
      : (atEveryLag ??= chains.map(autocovariance)).map((covariances) => covariances[lag]);
    return sum(each) / chains.length;
  };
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
  const covariance = meanAutocovariance(chains);
  const correlation = (lag: number): number => lag === 0 ? 1 : 1 - (within - covariance(lag)) / pooled;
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
  const whole = flatten(chains);
  if (!whole.every(Number.isFinite)) throw new RangeError("Diagnostics need finite draws");
  const draws = flatten(
    cut(whole, chains.length).flatMap((chain) => [chain.subarray(0, half), chain.subarray(-half)]),
  );
  const split = (values: Float64Array): Float64Array[] => cut(values, 2 * chains.length);
  const [low, median, high] = quantiles(whole, [0.05, 0.5, 0.95]);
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
