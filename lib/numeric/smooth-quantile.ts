// Quantiles of a mixture of hundreds of normal laws, where the exact normal CDF would be the whole cost.
import { normalCdf, normalQuantile } from "./special.ts";

const REACH = 8;
const POINTS_PER_UNIT = 256;
let cdfTable: Float64Array | undefined;

/** Components of a normal mixture. The weights sum to 1, and every standard deviation is positive. */
export interface NormalComponents {
  weights: number[];
  means: number[];
  sds: number[];
}

/** Good to about 1e-5 of `sd`. `mean` and `sd` are the whole mixture's, and give the start. */
export function smoothQuantile(
  { weights, means, sds }: NormalComponents,
  probability: number,
  mean: number,
  sd: number,
): number {
  const table = cdfTable ??= new Float64Array(2 * REACH * POINTS_PER_UNIT + 1)
    .map((_, i) => normalCdf(i / POINTS_PER_UNIT - REACH));
  // Chebyshev's inequality brackets the answer.
  let low = mean - sd / Math.sqrt(probability);
  let high = mean + sd / Math.sqrt(1 - probability);
  let at = mean + sd * normalQuantile(probability);
  for (let round = 0; round < 80; round++) {
    let excess = -probability;
    let density = 0;
    for (let j = 0; j < weights.length; j++) {
      const position = ((at - means[j]) / sds[j] + REACH) * POINTS_PER_UNIT;
      if (position >= table.length - 1) excess += weights[j];
      else if (position > 0) {
        const below = Math.floor(position);
        const rise = weights[j] * (table[below + 1] - table[below]);
        excess += weights[j] * table[below] + (position - below) * rise;
        density += rise * POINTS_PER_UNIT / sds[j];
      }
    }
    const step = -excess / density;
    if (Math.abs(excess) < 1e-3 * probability * (1 - probability) && density > 0) return at + step;
    if (excess < 0) low = at;
    else high = at;
    at = at + step > low && at + step < high ? at + step : (low + high) / 2;
  }
  return at;
}
