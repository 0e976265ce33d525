// Metropolis sweeps over the subjects of a trajectory model, two subjects at a time.
// `table` is one page of subjects: the columns below, with `bytes` of each in use.
// An odd cohort is padded with a subject of zeros.
import { add, both, exp, laneSum, mul, sub } from "./simd-math";

// A fixed length makes each column's offset a constant of the load, which spares the few registers.
const COLUMN: usize = 8 * 1000;
// The wrapper fills these: the line moments, the logistic curve's pairs of visits, then the chain.
const WEIGHT = 0 * COLUMN, MEAN_TIME = 1 * COLUMN, LEVEL = 2 * COLUMN, TIME_SQUARES = 3 * COLUMN;
const SLOPE = 4 * COLUMN, REST = 5 * COLUMN, FIRST_PAIR = 6 * COLUMN, END_PAIR = 7 * COLUMN;
const LOG_PACE = 8 * COLUMN, PACE = 9 * COLUMN, SHIFT = 10 * COLUMN;
const PACE_SCALE = 11 * COLUMN, SHIFT_SCALE = 12 * COLUMN, ACCEPTED = 13 * COLUMN;
// It may read these.
const PACE_NOISE = 14 * COLUMN, SHIFT_NOISE = 15 * COLUMN, UNIFORM = 16 * COLUMN;
// The proposal's pace and shift lie as far apart as the chain's.
const NEW_LOG_PACE = 17 * COLUMN, NEW_PACE = 18 * COLUMN, NEW_SHIFT = 19 * COLUMN;
const MISFIT = 20 * COLUMN, NEW_MISFIT = 21 * COLUMN, RATIO = 22 * COLUMN;

@inline function square(a: v128): v128 { return mul(a, a); }

// out = exp(source), in a loop short enough for the processor to overlap many subjects.
function fillExp(source: usize, out: usize, bytes: usize): void {
  const cap = both(300);
  for (let i: usize = 0; i < bytes; i += 16) v128.store(out + i, exp(f64x2.pmin(v128.load(source + i), cap)));
}

// Each subject's residual sum of squares, from the column at `paces` and the shifts after it, into that at `out`.
// `visits` is 0 for the straight line. For the logistic curve it holds pairs of visits as (times, values,
// 1 or 0 for padding).
function fillMisfits(
  table: usize, bytes: usize, visits: usize, p0: f64, t0: f64, v0: f64, paces: usize, out: usize,
): f64 {
  const origin = both(t0), speed = both(v0);
  let total = both(0);
  if (!visits) {
    for (let row = table; row < table + bytes; row += 16) {
      const rate = mul(speed, v128.load(row + paces));
      const elapsed = sub(sub(v128.load(row, MEAN_TIME), origin), v128.load(row + paces, COLUMN));
      const level = mul(v128.load(row, WEIGHT), square(sub(v128.load(row, LEVEL), mul(rate, elapsed))));
      const slope = mul(v128.load(row, TIME_SQUARES), square(sub(rate, v128.load(row, SLOPE))));
      const misfit = add(v128.load(row, REST), add(level, slope));
      v128.store(row + out, misfit);
      total = add(total, misfit);
    }
    return laneSum(total);
  }
  const steepness = -v0 / (p0 * (1 - p0));
  const odds = both((1 - p0) / p0), one = both(1), cap = both(300);
  let pair = visits + 48 * <usize>load<f64>(table, FIRST_PAIR);
  for (let row = table; row < table + bytes; row += 8) {
    const rate = both(steepness * load<f64>(row + paces));
    const shift = v128.load64_splat(row + paces, COLUMN);
    let squares = both(0);
    for (const end = visits + 48 * <usize>load<f64>(row, END_PAIR); pair < end; pair += 48) {
      const growth = exp(f64x2.pmin(mul(rate, sub(sub(v128.load(pair), origin), shift)), cap));
      const value = f64x2.div(v128.load(pair, 32), add(one, mul(odds, growth)));
      squares = add(squares, square(sub(v128.load(pair, 16), value)));
    }
    store<f64>(row + out, laneSum(squares));
    total = add(total, squares);
  }
  return laneSum(total);
}

// The page's residual sum of squares at the current paces and shifts.
export function misfit(table: usize, bytes: usize, visits: usize, p0: f64, t0: f64, v0: f64): f64 {
  return fillMisfits(table, bytes, visits, p0, t0, v0, PACE, MISFIT);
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

@inline function addLanes(address: usize, lanes: v128): void {
  store<f64>(address, load<f64>(address) + laneSum(lanes));
}

// Updates each subject `sweeps` times. `sums` gains the totals over all sweeps of the squared residuals, ξ²,
// τ², ξ and τ. Returns the residual sum of squares after the last sweep.
export function sweep(
  table: usize, bytes: usize, visits: usize, p0: f64, t0: f64, v0: f64,
  sigmaXi: f64, sigmaTau: f64, sigma: f64, sweeps: i32, seed: usize, sums: usize,
): f64 {
  misfit(table, bytes, visits, p0, t0, v0);
  const shrinkage = both(sigma * sigma / (sigmaTau * sigmaTau));
  const perMisfit = both(0.5 / (sigma * sigma));
  const perPace = both(0.5 / (sigmaXi * sigmaXi)), perShift = both(0.5 / (sigmaTau * sigmaTau));
  const origin = both(t0), speed = both(v0), share = both(1.0 / sweeps);
  let misfits = both(0), last = both(0);
  let paceSquares = both(0), shiftSquares = both(0), paces = both(0), shifts = both(0);
  for (let round = 0; round < sweeps; round++) {
    // Any symmetric step will do. A uniform one of variance 1 mixes as well as a normal one, at a tenth of the cost.
    fillUniform(table + PACE_NOISE, bytes, -Math.sqrt(3), 2 * Math.sqrt(3), seed);
    fillUniform(table + SHIFT_NOISE, bytes, -Math.sqrt(3), 2 * Math.sqrt(3), seed);
    fillUniform(table + UNIFORM, bytes, 0, 1, seed);
    for (let row = table; row < table + bytes; row += 16) {
      const stride = mul(v128.load(row, PACE_SCALE), v128.load(row, PACE_NOISE));
      v128.store(row, add(v128.load(row, LOG_PACE), stride), NEW_LOG_PACE);
    }
    fillExp(table + NEW_LOG_PACE, table + NEW_PACE, bytes);
    for (let row = table; row < table + bytes; row += 16) {
      const weight = v128.load(row, WEIGHT), level = v128.load(row, LEVEL);
      const elapsed = sub(v128.load(row, MEAN_TIME), origin);
      const rate = mul(speed, v128.load(row, PACE)), newRate = mul(speed, v128.load(row, NEW_PACE));
      const offRidge = sub(v128.load(row, SHIFT), ridge(rate, weight, elapsed, level, shrinkage));
      const moved = add(offRidge, mul(v128.load(row, SHIFT_SCALE), v128.load(row, SHIFT_NOISE)));
      v128.store(row, add(moved, ridge(newRate, weight, elapsed, level, shrinkage)), NEW_SHIFT);
    }
    fillMisfits(table, bytes, visits, p0, t0, v0, NEW_PACE, NEW_MISFIT);
    for (let row = table; row < table + bytes; row += 16) {
      const byVisits = mul(perMisfit, sub(v128.load(row, MISFIT), v128.load(row, NEW_MISFIT)));
      const byPace = mul(perPace, sub(square(v128.load(row, LOG_PACE)), square(v128.load(row, NEW_LOG_PACE))));
      const byShift = mul(perShift, sub(square(v128.load(row, SHIFT)), square(v128.load(row, NEW_SHIFT))));
      v128.store(row, add(byVisits, add(byPace, byShift)), RATIO);
    }
    fillExp(table + RATIO, table + RATIO, bytes);
    last = both(0);
    for (let row = table; row < table + bytes; row += 16) {
      const accept = f64x2.lt(v128.load(row, UNIFORM), v128.load(row, RATIO));
      const logPace = v128.bitselect(v128.load(row, NEW_LOG_PACE), v128.load(row, LOG_PACE), accept);
      const shift = v128.bitselect(v128.load(row, NEW_SHIFT), v128.load(row, SHIFT), accept);
      const kept = v128.bitselect(v128.load(row, NEW_MISFIT), v128.load(row, MISFIT), accept);
      v128.store(row, logPace, LOG_PACE);
      v128.store(row, shift, SHIFT);
      v128.store(row, kept, MISFIT);
      v128.store(row, v128.bitselect(v128.load(row, NEW_PACE), v128.load(row, PACE), accept), PACE);
      v128.store(row, add(v128.load(row, ACCEPTED), v128.and(share, accept)), ACCEPTED);
      last = add(last, kept);
      paceSquares = add(paceSquares, square(logPace));
      shiftSquares = add(shiftSquares, square(shift));
      paces = add(paces, logPace);
      shifts = add(shifts, shift);
    }
    misfits = add(misfits, last);
  }
  addLanes(sums, misfits);
  addLanes(sums + 8, paceSquares);
  addLanes(sums + 16, shiftSquares);
  addLanes(sums + 24, paces);
  addLanes(sums + 32, shifts);
  return laneSum(last);
}
