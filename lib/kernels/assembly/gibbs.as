// The label draw of a Gibbs sweep fused with its sufficient statistics, a block of rows at a time.
// `rows` is even and at most 256. `table` holds k columns of `rows` values, and `work` holds three.
import { add, addExponentials, both, laneSum, log, mul, sub } from "./simd-math";
import { writeLogJoints } from "./log-joints";

@inline function rotate(word: v128, by: i32): v128 {
  return v128.or(i64x2.shl(word, by), i64x2.shr_u(word, 64 - by));
}

// Whether each of the last thresholds falls to a component whose share is 1, wherever that comes in the order.
let allFavour = false;

// Replaces `tops` by a uniform point below each of `totals`, and returns the log-likelihood. Each lane runs its
// own xoroshiro128+ (Blackman and Vigna), whose two words are at `generator` and 16 bytes on. The loop waits
// on the generator, so the rest of its work is nearly free.
function drawThresholds(totals: usize, tops: usize, bytes: usize, generator: usize): f64 {
  let first = v128.load(generator);
  let second = v128.load(generator, 16);
  const one = both(1);
  // Setting the last bit keeps the uniform above 0, so a component of probability 0 is never drawn.
  const pattern = v128.or(one, i64x2.splat(1));
  // Each total lies from 1 to k, so 128 of them multiply without overflow and need only one logarithm.
  let product = one, heights = both(0), inside = i64x2.splat(-1);
  for (let i: usize = 0; i < bytes; i += 16) {
    const total = v128.load(totals + i);
    const threshold = mul(total, sub(v128.or(i64x2.shr_u(i64x2.add(first, second), 12), pattern), one));
    product = mul(product, total);
    heights = add(heights, v128.load(tops + i));
    inside = v128.and(inside, v128.and(f64x2.le(threshold, one), f64x2.gt(threshold, sub(total, one))));
    v128.store(tops + i, threshold);
    second = v128.xor(second, first);
    first = v128.xor(v128.xor(rotate(first, 24), second), i64x2.shl(second, 16));
    second = rotate(second, 37);
  }
  v128.store(generator, first);
  v128.store(generator, second, 16);
  allFavour = i64x2.all_true(inside);
  return laneSum(add(heights, log(product)));
}

// The seed's high bits are a float's sign and exponent, hardly random. Eight steps mix the others into them.
export function warmGenerator(generator: usize, work: usize): void {
  memory.fill(work, 0, 128);
  drawThresholds(work, work, 128, generator);
}

// The components that can win a row of this block, one byte each.
const CONTENDERS = memory.data(256);
// The contender that is the most probable for every row of the block, or -1.
let favourite: i32 = -1;
// A probability of e^-40 is below the resolution of the uniforms.
const HOPELESS: f64 = -40;

@inline function jointAt(law: usize, value: f64): f64 {
  const offset = value - load<f64>(law);
  return load<f64>(law, 8) + offset * (load<f64>(law, 16) + offset * load<f64>(law, 24));
}

// The most by which one log joint density exceeds another from `low` to `high`. The difference is a parabola.
function greatestLead(law: usize, other: usize, low: f64, high: f64): f64 {
  const bend = load<f64>(law, 24) - load<f64>(other, 24);
  const slope = load<f64>(law, 16) + 2 * load<f64>(law, 24) * (low - load<f64>(law)) -
    load<f64>(other, 16) - 2 * load<f64>(other, 24) * (low - load<f64>(other));
  const summit = bend < 0 ? min(max(low - slope / (2 * bend), low), high) : high;
  return max(jointAt(law, low) - jointAt(other, low), jointAt(law, summit) - jointAt(other, summit));
}

// Sorted rows make blocks narrow, so most components have no chance in one, and one component leads throughout.
// Neither kind needs an exponential. Returns the number of contenders.
function findContenders(values: usize, trials: usize, bytes: usize, components: usize, k: i32): i32 {
  let lows = v128.load(values), highs = lows;
  for (let i: usize = 16; i < bytes; i += 16) {
    lows = f64x2.pmin(lows, v128.load(values + i));
    highs = f64x2.pmax(highs, v128.load(values + i));
  }
  const low = min(f64x2.extract_lane(lows, 0), f64x2.extract_lane(lows, 1));
  const high = max(f64x2.extract_lane(highs, 0), f64x2.extract_lane(highs, 1));
  let leader = 0;
  for (let j = 1; j < k; j++) {
    if (jointAt(components + j * 40, low) > jointAt(components + leader * 40, low)) leader = j;
  }
  let count = 0, leadsThroughout = true;
  for (let j = 0; j < k; j++) {
    // Binomial rows differ in their trials too, so their values alone bound nothing.
    const lead = trials ? Infinity : greatestLead(components + j * 40, components + leader * 40, low, high);
    if (j == leader) favourite = count;
    else if (lead < HOPELESS) continue;
    else if (!(lead <= 0)) leadsThroughout = false;
    store<u8>(CONTENDERS + count++, j);
  }
  if (!leadsThroughout) favourite = -1;
  return count;
}

// Turns log joint densities into shares of `totals`.
function exponentiate(table: usize, tops: usize, totals: usize, bytes: usize, k: i32): void {
  memory.fill(totals, 0, bytes);
  const one = both(1);
  for (let j = 0; j < k; j++) {
    const column = table + j * bytes;
    if (j != favourite) addExponentials(column, tops, totals, totals + bytes, bytes);
    else {
      for (let i: usize = 0; i < bytes; i += 16) {
        v128.store(column + i, one);
        v128.store(totals + i, add(v128.load(totals + i), one));
      }
    }
  }
}

@inline function addLanes(address: usize, lanes: v128): void {
  store<f64>(address, load<f64>(address) + laneSum(lanes));
}

// Gives every row of the block to one component.
function addBlock(values: usize, bytes: usize, law: usize, sums: usize): void {
  const middle = v128.load64_splat(law);
  let offsets = both(0), squares = both(0);
  for (let i: usize = 0; i < bytes; i += 16) {
    const offset = sub(v128.load(values + i), middle);
    offsets = add(offsets, offset);
    squares = add(squares, mul(offset, offset));
  }
  store<f64>(sums, load<f64>(sums) + <f64>(bytes >> 3));
  addLanes(sums + 8, offsets);
  addLanes(sums + 16, squares);
}

// `components` and `sums` are as in mixture.as, with a drawn label in place of each row's memberships.
export function labelPass(
  values: usize, trials: usize, rows: i32, components: usize, k: i32,
  table: usize, work: usize, generator: usize, sums: usize,
): f64 {
  const bytes = <usize>rows << 3;
  const contenders = findContenders(values, trials, bytes, components, k);
  for (let place = 0; place < contenders; place++) {
    const law = components + <i32>load<u8>(CONTENDERS + place) * 40;
    const column = table + place * bytes;
    if (trials) writeLogJoints(values, trials, bytes, law, column, work, place == 0);
    else if (place == 0) writeLogJoints(values, 0, bytes, law, column, work, true);
    else writeLogJoints(values, 0, bytes, law, column, work, false);
  }
  const totals = work + bytes;
  exponentiate(table, work, totals, bytes, contenders);
  const logLikelihood = drawThresholds(totals, work, bytes, generator);
  if (favourite >= 0 && allFavour && !trials) {
    const j = <i32>load<u8>(CONTENDERS + favourite);
    addBlock(values, bytes, components + j * 40, sums + j * 32);
    return logLikelihood;
  }
  // The totals are added up again in the same order, so the last one is sure to reach the threshold.
  memory.fill(totals, 0, bytes);
  const one = both(1);
  for (let place = 0, unclaimed = rows; place < contenders && unclaimed > 0; place++) {
    const j = <i32>load<u8>(CONTENDERS + place);
    const middle = v128.load64_splat(components + j * 40);
    let members = both(0), offsets = both(0), squares = both(0), attempts = both(0);
    for (let i: usize = 0, share = table + place * bytes; i < bytes; i += 16, share += 16) {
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
    unclaimed -= <i32>laneSum(members);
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
  for (let t = 0; t < terms; t++) writeLogJoints(values, trials, bytes, components + t * 40, column, work, t == 0);
  memory.fill(table, 0, k * bytes);
  for (let t = 0; t < terms; t++) {
    writeLogJoints(values, trials, bytes, components + t * 40, column, work, false);
    addExponentials(column, work, table + (t % k) * bytes, column + bytes, bytes);
  }
}
