// The posterior moments of one subject on a straight line: the grid of numeric/peak.ts fused with the sums of
// trajectories/score-moments.ts, two log-paces at a time. No point is stored.
import { add, both, exp, laneSum, log, mul, sub } from "./simd-math";

// The weighted sums of the five scores, then of their products (the lower triangle, row by row), then the rows.
const SUMS = memory.data(21 * 16, 16);
const ROWS = 20;
const RESULTS = memory.data(21 * 8, 8);

// As in numeric/peak.ts and trajectories/posterior.ts.
const STRETCH: f64 = 0.008, COARSE_ERROR: f64 = 1e-3, HIGHEST: f64 = 300;
const MOST_STEPS = 1000, MOST_POINTS: f64 = 1000;

let v0: f64, perPace: f64, perShift: f64, perMisfit: f64, spacing: f64, cutoff: f64;
let visits: f64, elapsed: f64, level: f64, timeSquares: f64, slope: f64, rest: f64;
let peakAt: f64, peakHeight: f64, firstStep: f64;

@inline function square(a: v128): v128 { return mul(a, a); }
@inline function addTo(index: usize, value: v128): void {
  v128.store(SUMS + (index << 4), add(v128.load(SUMS + (index << 4)), value));
}

// Adds the rows at these places on the grid, in the lanes that are `wanted`. Returns their weights.
function addRows(index: v128, wanted: v128): v128 {
  const one = both(1), two = both(2), count = both(visits);
  const extra = mul(both(STRETCH * spacing * spacing), square(index));
  const logPace = add(both(peakAt), mul(mul(both(firstStep), index), add(one, mul(extra, both(1.0 / 3)))));
  const rate = mul(both(v0), exp(f64x2.pmin(logPace, both(700))));
  // With a = τ/στ, the misfit over σ² is floor + n (gap + lever a)².
  const gap = mul(sub(both(level), mul(rate, both(elapsed))), both(Math.sqrt(perMisfit)));
  const lever = mul(rate, both(Math.sqrt(perMisfit) / perShift));
  const floor = mul(add(both(rest), mul(both(timeSquares), square(sub(rate, both(slope))))), both(perMisfit));
  const inflation = add(one, mul(count, square(lever)));
  const pace = mul(logPace, both(perPace));
  const spread = f64x2.div(one, inflation);
  const squares = add(add(floor, mul(mul(count, square(gap)), spread)), add(log(inflation), square(pace)));
  const height = sub(mul(squares, both(-0.5)), both(peakHeight));
  const density = mul(add(one, extra), exp(f64x2.pmin(height, both(HIGHEST))));
  const kept = v128.and(wanted, f64x2.gt(density, both(0)));
  const weight = v128.and(kept, density);

  // Given the pace, a = mean + √variance z for a standard normal z, and r = RSS/σ² − n is quadratic in z.
  const variance = v128.and(kept, spread);
  const left = v128.and(kept, mul(gap, spread));
  const mean = v128.and(kept, f64x2.neg(mul(mul(count, lever), left)));
  const bend = v128.and(kept, mul(mul(count, square(lever)), spread));
  const r = v128.and(kept, add(add(sub(floor, count), bend), mul(count, square(left))));
  // The covariance of r with a, and the second moment of a.
  const withShift = mul(mul(both(-2), mean), variance);
  const aa = add(square(mean), variance);
  const aaa = mul(mean, add(aa, mul(two, variance)));
  const aaaa = add(square(aa), mul(mul(two, variance), add(aa, square(mean))));
  const ra = add(mul(r, mean), withShift);
  const raa = add(mul(r, aa), mul(two, add(mul(mean, withShift), mul(bend, variance))));
  const rr = add(square(r), mul(two, sub(square(bend), mul(mean, withShift))));

  const b = v128.and(kept, pace), wb = mul(weight, b), wbb = mul(wb, b);
  addTo(0, mul(weight, mean)); addTo(1, wb); addTo(2, wbb); addTo(3, mul(weight, aa)); addTo(4, mul(weight, r));
  addTo(5, mul(weight, aa));
  addTo(6, mul(wb, mean)); addTo(7, wbb);
  addTo(8, mul(wbb, mean)); addTo(9, mul(wbb, b)); addTo(10, mul(wbb, square(b)));
  addTo(11, mul(weight, aaa)); addTo(12, mul(wb, aa)); addTo(13, mul(wbb, aa)); addTo(14, mul(weight, aaaa));
  addTo(15, mul(weight, ra)); addTo(16, mul(wb, r)); addTo(17, mul(wbb, r)); addTo(18, mul(weight, raa));
  addTo(19, mul(weight, rr));
  addTo(ROWS, v128.and(kept, one));
  return weight;
}

export function resultsAddress(): usize { return RESULTS; }

export function setPopulation(
  meanRate: f64, sigmaXi: f64, sigmaTau: f64, sigma: f64, gridSpacing: f64, gridCutoff: f64,
): void {
  v0 = meanRate; perPace = 1 / sigmaXi; perShift = 1 / sigmaTau; perMisfit = 1 / (sigma * sigma);
  spacing = gridSpacing; cutoff = gridCutoff;
}

// `sinceT0` is the subject's mean time less t0.
export function setSubject(count: f64, sinceT0: f64, mean: f64, squares: f64, ownSlope: f64, misfit: f64): void {
  visits = count; elapsed = sinceT0; level = mean; timeSquares = squares; slope = ownSlope; rest = misfit;
}

// Leaves the posterior means of `SUMS` in `RESULTS`. Returns the integral, relative to the peak's height.
export function integrate(at: f64, height: f64, width: f64): f64 {
  peakAt = at; peakHeight = height; firstStep = spacing * width;
  for (let i: usize = 0; i <= <usize>ROWS; i++) v128.store(SUMS + (i << 4), both(0));
  const outwards = f64x2(-1, 1);
  let totals = addRows(both(0), i64x2(-1, 0));
  let moments = both(0), swings = totals, tilts = both(0), ends = both(0), walking = i64x2.splat(-1);
  for (let count = 1; count <= MOST_STEPS && v128.any_true(walking); count++) {
    const index = mul(outwards, both(count));
    const values = addRows(index, walking);
    const signed = count & 1 ? f64x2.neg(values) : values;
    totals = add(totals, values);
    moments = add(moments, mul(index, values));
    swings = add(swings, signed);
    tilts = add(tilts, mul(index, signed));
    ends = v128.bitselect(index, ends, walking);
    walking = f64x2.gt(values, both(cutoff));
  }
  const low = f64x2.extract_lane(ends, 0), high = f64x2.extract_lane(ends, 1);
  let total = laneSum(totals), moment = laneSum(moments), swing = laneSum(swings), tilt = laneSum(tilts);
  let gap: f64 = 1;
  while ((high - low) / gap < MOST_POINTS) {
    if (!(swing * swing + 0.04 * tilt * tilt > COARSE_ERROR * COARSE_ERROR * total * total)) break;
    totals = moments = both(0);
    for (let first = low + gap / 2; first < high; first += 2 * gap) {
      const index = f64x2.replace_lane(both(first), 1, first + gap);
      const values = addRows(index, f64x2.lt(index, both(high)));
      totals = add(totals, values);
      moments = add(moments, mul(index, values));
    }
    swing = total - laneSum(totals);
    tilt = moment - laneSum(moments);
    total += laneSum(totals);
    moment += laneSum(moments);
    gap /= 2;
  }
  for (let i: usize = 0; i < <usize>ROWS; i++) {
    store<f64>(RESULTS + (i << 3), laneSum(v128.load(SUMS + (i << 4))) / total);
  }
  store<f64>(RESULTS + (ROWS << 3), laneSum(v128.load(SUMS + (ROWS << 4))));
  return total * gap * firstStep;
}
