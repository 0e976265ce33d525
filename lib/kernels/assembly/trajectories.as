// Metropolis sweeps over the subjects of a trajectory model, two subjects at a time.
// `table` holds the columns below, each `bytes` long. An odd cohort is padded with a subject of zeros.
import { add, both, exp, laneSum, mul, sub } from "./simd-math";

// The wrapper fills these: the line moments, then the chain.
const WEIGHT = 0, MEAN_TIME = 1, LEVEL = 2, TIME_SQUARES = 3, SLOPE = 4, REST = 5;
const LOG_PACE = 6, PACE = 7, SHIFT = 8, PACE_SCALE = 9, SHIFT_SCALE = 10;
// It may read these.
const ACCEPTED = 11, PACE_NOISE = 12, SHIFT_NOISE = 13, UNIFORM = 14;
const MISFIT = 15, NEW_LOG_PACE = 16, NEW_PACE = 17, NEW_SHIFT = 18, NEW_MISFIT = 19, RATIO = 20;

@inline function read(row: usize, bytes: usize, column: i32): v128 { return v128.load(row + column * bytes); }
@inline function write(row: usize, bytes: usize, column: i32, value: v128): void {
  v128.store(row + column * bytes, value);
}
@inline function square(a: v128): v128 { return mul(a, a); }

// out = exp(source), in a loop short enough for the processor to overlap many subjects.
function fillExp(source: usize, out: usize, bytes: usize): void {
  const cap = both(300);
  for (let i: usize = 0; i < bytes; i += 16) v128.store(out + i, exp(f64x2.pmin(v128.load(source + i), cap)));
}

// Each subject's residual sum of squares, from the columns `paces` and `shifts` into the column `out`.
// `visits` is 0 for the straight line. For the logistic curve it holds pairs of visits as (times, values,
// 1 or 0 for padding), and `ends` holds where each subject's pairs end.
function fillMisfits(
  table: usize, bytes: usize, visits: usize, ends: usize, p0: f64, t0: f64, v0: f64,
  paces: i32, shifts: i32, out: i32,
): f64 {
  const origin = both(t0), speed = both(v0);
  let total = both(0);
  if (!visits) {
    for (let row = table; row < table + bytes; row += 16) {
      const rate = mul(speed, read(row, bytes, paces));
      const elapsed = sub(sub(read(row, bytes, MEAN_TIME), origin), read(row, bytes, shifts));
      const level = mul(read(row, bytes, WEIGHT), square(sub(read(row, bytes, LEVEL), mul(rate, elapsed))));
      const slope = mul(read(row, bytes, TIME_SQUARES), square(sub(rate, read(row, bytes, SLOPE))));
      const misfit = add(read(row, bytes, REST), add(level, slope));
      write(row, bytes, out, misfit);
      total = add(total, misfit);
    }
    return laneSum(total);
  }
  const steepness = -v0 / (p0 * (1 - p0));
  const odds = both((1 - p0) / p0), one = both(1), cap = both(300);
  let pair = visits;
  for (let i: usize = 0; i < bytes; i += 8) {
    const rate = both(steepness * load<f64>(table + i + paces * bytes));
    const shift = v128.load64_splat(table + i + shifts * bytes);
    let squares = both(0);
    for (const end = visits + 48 * <usize>load<f64>(ends + i); pair < end; pair += 48) {
      const growth = exp(f64x2.pmin(mul(rate, sub(sub(v128.load(pair), origin), shift)), cap));
      const value = f64x2.div(v128.load(pair, 32), add(one, mul(odds, growth)));
      squares = add(squares, square(sub(v128.load(pair, 16), value)));
    }
    store<f64>(table + i + out * bytes, laneSum(squares));
    total = add(total, squares);
  }
  return laneSum(total);
}

// The cohort's residual sum of squares at the current paces and shifts.
export function misfit(table: usize, bytes: usize, visits: usize, ends: usize, p0: f64, t0: f64, v0: f64): f64 {
  return fillMisfits(table, bytes, visits, ends, p0, t0, v0, PACE, SHIFT, MISFIT);
}

// Fills `bytes` from `at` with draws that are uniform on (low, low + width). `seed` holds two xorshift128+ states.
function fillUniform(at: usize, bytes: usize, low: f64, width: f64, seed: usize): void {
  let first = v128.load(seed), second = v128.load(seed, 16);
  const one = both(1), scale = both(width), offset = both(low - width);
  for (const end = at + bytes; at < end; at += 16) {
    const mixed = v128.xor(first, i64x2.shl(first, 23));
    first = second;
    second = v128.xor(v128.xor(mixed, first), v128.xor(i64x2.shr_u(mixed, 18), i64x2.shr_u(first, 5)));
    const oneToTwo = v128.or(i64x2.shr_u(i64x2.add(first, second), 12), one);
    v128.store(at, add(offset, mul(scale, oneToTwo)));
  }
  v128.store(seed, first);
  v128.store(seed, second, 16);
}

// The likeliest shift at this rate, for a subject on a straight line.
@inline function ridge(rate: v128, weight: v128, elapsed: v128, level: v128, shrinkage: v128): v128 {
  const pull = mul(weight, rate);
  return f64x2.div(mul(pull, sub(mul(rate, elapsed), level)), add(mul(pull, rate), shrinkage));
}

// Updates each subject `sweeps` times. `sums` gets the totals over all sweeps of the squared residuals, ξ²,
// τ², ξ and τ. Returns the residual sum of squares after the last sweep.
export function sweep(
  table: usize, bytes: usize, visits: usize, ends: usize, p0: f64, t0: f64, v0: f64,
  sigmaXi: f64, sigmaTau: f64, sigma: f64, sweeps: i32, seed: usize, sums: usize,
): f64 {
  misfit(table, bytes, visits, ends, p0, t0, v0);
  memory.fill(table + ACCEPTED * bytes, 0, bytes);
  const shrinkage = both(sigma * sigma / (sigmaTau * sigmaTau));
  const perMisfit = both(0.5 / (sigma * sigma));
  const perPace = both(0.5 / (sigmaXi * sigmaXi)), perShift = both(0.5 / (sigmaTau * sigmaTau));
  const origin = both(t0), speed = both(v0), share = both(1.0 / sweeps);
  let misfits = both(0), last = both(0);
  let paceSquares = both(0), shiftSquares = both(0), paces = both(0), shifts = both(0);
  for (let round = 0; round < sweeps; round++) {
    // Any symmetric step will do. A uniform one of variance 1 mixes as well as a normal one, at a tenth of the cost.
    fillUniform(table + PACE_NOISE * bytes, 2 * bytes, -Math.sqrt(3), 2 * Math.sqrt(3), seed);
    fillUniform(table + UNIFORM * bytes, bytes, 0, 1, seed);
    for (let row = table; row < table + bytes; row += 16) {
      const stride = mul(read(row, bytes, PACE_SCALE), read(row, bytes, PACE_NOISE));
      write(row, bytes, NEW_LOG_PACE, add(read(row, bytes, LOG_PACE), stride));
    }
    fillExp(table + NEW_LOG_PACE * bytes, table + NEW_PACE * bytes, bytes);
    for (let row = table; row < table + bytes; row += 16) {
      const weight = read(row, bytes, WEIGHT), level = read(row, bytes, LEVEL);
      const elapsed = sub(read(row, bytes, MEAN_TIME), origin);
      const rate = mul(speed, read(row, bytes, PACE)), newRate = mul(speed, read(row, bytes, NEW_PACE));
      const offRidge = sub(read(row, bytes, SHIFT), ridge(rate, weight, elapsed, level, shrinkage));
      const moved = add(offRidge, mul(read(row, bytes, SHIFT_SCALE), read(row, bytes, SHIFT_NOISE)));
      write(row, bytes, NEW_SHIFT, add(moved, ridge(newRate, weight, elapsed, level, shrinkage)));
    }
    fillMisfits(table, bytes, visits, ends, p0, t0, v0, NEW_PACE, NEW_SHIFT, NEW_MISFIT);
    for (let row = table; row < table + bytes; row += 16) {
      const byVisits = mul(perMisfit, sub(read(row, bytes, MISFIT), read(row, bytes, NEW_MISFIT)));
      const byPace = mul(perPace, sub(square(read(row, bytes, LOG_PACE)), square(read(row, bytes, NEW_LOG_PACE))));
      const byShift = mul(perShift, sub(square(read(row, bytes, SHIFT)), square(read(row, bytes, NEW_SHIFT))));
      write(row, bytes, RATIO, add(byVisits, add(byPace, byShift)));
    }
    fillExp(table + RATIO * bytes, table + RATIO * bytes, bytes);
    last = both(0);
    for (let row = table; row < table + bytes; row += 16) {
      const accept = f64x2.lt(read(row, bytes, UNIFORM), read(row, bytes, RATIO));
      const logPace = v128.bitselect(read(row, bytes, NEW_LOG_PACE), read(row, bytes, LOG_PACE), accept);
      const shift = v128.bitselect(read(row, bytes, NEW_SHIFT), read(row, bytes, SHIFT), accept);
      const kept = v128.bitselect(read(row, bytes, NEW_MISFIT), read(row, bytes, MISFIT), accept);
      write(row, bytes, LOG_PACE, logPace);
      write(row, bytes, SHIFT, shift);
      write(row, bytes, MISFIT, kept);
      write(row, bytes, PACE, v128.bitselect(read(row, bytes, NEW_PACE), read(row, bytes, PACE), accept));
      write(row, bytes, ACCEPTED, add(read(row, bytes, ACCEPTED), v128.and(share, accept)));
      last = add(last, kept);
      paceSquares = add(paceSquares, square(logPace));
      shiftSquares = add(shiftSquares, square(shift));
      paces = add(paces, logPace);
      shifts = add(shifts, shift);
    }
    misfits = add(misfits, last);
  }
  store<f64>(sums, laneSum(misfits));
  store<f64>(sums, laneSum(paceSquares), 8);
  store<f64>(sums, laneSum(shiftSquares), 16);
  store<f64>(sums, laneSum(paces), 24);
  store<f64>(sums, laneSum(shifts), 32);
  return laneSum(last);
}
