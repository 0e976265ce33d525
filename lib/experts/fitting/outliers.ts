// Tames wild values in a series, for the searches that work by least squares.
import { quantiles } from "../../numeric/arrays.ts";

/** In standard deviations of the noise. Normal noise is left almost as it is. */
const REACH = 3;

/** Pulls each value to within a few deviations of the median of the five around it, which leaves steps sharp. */
export function clipOutliers(y: ArrayLike<number>): Float64Array {
  const n = y.length;
  const clipped = Float64Array.from(y);
  if (n < 5) return clipped;
  // Second differences see neither levels nor trends. Their deviation is √6 times the noise's, and three in
  // four of them lie within 1.15 deviations.
  const bends = clipped.subarray(2).map((value, i) => Math.abs(value - 2 * y[i + 1] + y[i]));
  const reach = REACH * quantiles(bends, [0.75])[0] / (1.15 * Math.sqrt(6));
  const { min, max } = Math;
  for (let i = 0; i < n; i++) {
    const at = min(max(i, 2), n - 3);
    const a = y[at - 2], b = y[at - 1], c = y[at], d = y[at + 1], e = y[at + 2];
    const low = max(min(a, b), min(d, e)), high = min(max(a, b), max(d, e));
    const median = max(min(low, high), min(max(low, high), c));
    // At either end the median lags behind a trend.
    const slack = reach + Math.abs(i - at) * min(Math.abs(c - b), Math.abs(d - c));
    clipped[i] = min(max(y[i], median - slack), median + slack);
  }
  return clipped;
}
