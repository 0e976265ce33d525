// The label draw of a Gibbs sweep fused with its sufficient statistics, a block of rows at a time.
// `rows` is even and at most 256. `table` holds k columns of `rows` values, and `work` holds three.
import { add, addExponentials, both, laneSum, log, mul, sub } from "./simd-math";

@inline function rotate(word: v128, by: i32): v128 {
  return v128.or(i64x2.shl(word, by), i64x2.shr_u(word, 64 - by));
}

// Writes a uniform point below each of `totals`. Each lane runs its own xoroshiro128+ (Blackman and Vigna),
// whose two words are at `generator` and 16 bytes on.
function drawThresholds(totals: usize, out: usize, bytes: usize, generator: usize): void {
  let first = v128.load(generator);
  let second = v128.load(generator, 16);
  const one = both(1);
  // Setting the last bit keeps the uniform above 0, so a component of probability 0 is never drawn.
  const pattern = v128.or(one, i64x2.splat(1));
  for (let i: usize = 0; i < bytes; i += 16) {
    const uniform = sub(v128.or(i64x2.shr_u(i64x2.add(first, second), 12), pattern), one);
    v128.store(out + i, mul(uniform, v128.load(totals + i)));
    second = v128.xor(second, first);
    first = v128.xor(v128.xor(rotate(first, 24), second), i64x2.shl(second, 16));
    second = rotate(second, 37);
  }
  v128.store(generator, first);
  v128.store(generator, second, 16);
}

// The seed's high bits are a float's sign and exponent, hardly random. Eight steps mix the others into them.
export function warmGenerator(generator: usize, work: usize): void {
  memory.fill(work, 0, 128);
  drawThresholds(work, work, 128, generator);
}

// Writes one component's log joint densities to `out`, and raises `tops` to them.
@inline function writeJoints(
  values: usize, trials: usize, bytes: usize, law: usize, out: usize, tops: usize, isFirst: bool,
): void {
  const middle = v128.load64_splat(law), level = v128.load64_splat(law, 8);
  const tilt = v128.load64_splat(law, 16), bend = v128.load64_splat(law, 24);
  const perTrial = v128.load64_splat(law, 32);
  for (let i: usize = 0; i < bytes; i += 16) {
    const offset = sub(v128.load(values + i), middle);
    let joint = add(level, mul(offset, add(tilt, mul(offset, bend))));
    if (trials) joint = add(joint, mul(perTrial, v128.load(trials + i)));
    v128.store(out + i, joint);
    v128.store(tops + i, isFirst ? joint : f64x2.pmax(v128.load(tops + i), joint));
  }
}

// Turns log joint densities into shares of `totals`, and returns the log-likelihood.
function exponentiate(table: usize, tops: usize, totals: usize, bytes: usize, k: i32): f64 {
  memory.fill(totals, 0, bytes);
  for (let j = 0; j < k; j++) addExponentials(table + j * bytes, tops, totals, totals + bytes, bytes);
  // Each total lies from 1 to k, so 128 of them multiply without overflow and need only one logarithm.
  let product = both(1), heights = both(0);
  for (let i: usize = 0; i < bytes; i += 16) {
    product = mul(product, v128.load(totals + i));
    heights = add(heights, v128.load(tops + i));
  }
  return laneSum(add(heights, log(product)));
}

@inline function addLanes(address: usize, lanes: v128): void {
  store<f64>(address, load<f64>(address) + laneSum(lanes));
}

// `components` and `sums` are as in mixture.as, with a drawn label in place of each row's memberships.
export function labelPass(
  values: usize, trials: usize, rows: i32, components: usize, k: i32,
  table: usize, work: usize, generator: usize, sums: usize,
): f64 {
  const bytes = <usize>rows << 3;
  for (let j = 0; j < k; j++) writeJoints(values, trials, bytes, components + j * 40, table + j * bytes, work, j == 0);
  const totals = work + bytes;
  const logLikelihood = exponentiate(table, work, totals, bytes, k);
  drawThresholds(totals, work, bytes, generator);
  // The totals are added up again in the same order, so the last one is sure to reach the threshold.
  memory.fill(totals, 0, bytes);
  const one = both(1);
  for (let j = 0; j < k; j++) {
    const middle = v128.load64_splat(components + j * 40);
    let members = both(0), offsets = both(0), squares = both(0), attempts = both(0);
    for (let i: usize = 0, share = table + j * bytes; i < bytes; i += 16, share += 16) {
      const threshold = v128.load(work + i);
      const running = add(v128.load(totals + i), v128.load(share));
      const chosen = f64x2.le(threshold, running);
      v128.store(totals + i, running);
      // All ones is a NaN, which no later component can claim.
      v128.store(work + i, v128.or(threshold, chosen));
      const offset = v128.and(chosen, sub(v128.load(values + i), middle));
      members = add(members, v128.and(chosen, one));
      offsets = add(offsets, offset);
      squares = add(squares, mul(offset, offset));
      if (trials) attempts = add(attempts, v128.and(chosen, v128.load(trials + i)));
    }
    addLanes(sums + j * 32, members);
    addLanes(sums + j * 32 + 8, offsets);
    addLanes(sums + j * 32 + 16, squares);
    addLanes(sums + j * 32 + 24, attempts);
  }
  return logLikelihood;
}

// `components` holds `terms` of them: k for each of many draws. Leaves each row's greatest log joint density in
// the first column of `work`, and in `table` each component's joint density relative to it, summed over the draws.
export function blendPass(
  values: usize, trials: usize, rows: i32, components: usize, terms: i32, k: i32, table: usize, work: usize,
): void {
  const bytes = <usize>rows << 3;
  const column = work + bytes;
  for (let t = 0; t < terms; t++) writeJoints(values, trials, bytes, components + t * 40, column, work, t == 0);
  memory.fill(table, 0, k * bytes);
  for (let t = 0; t < terms; t++) {
    writeJoints(values, trials, bytes, components + t * 40, column, work, false);
    addExponentials(column, work, table + (t % k) * bytes, column + bytes, bytes);
  }
}
