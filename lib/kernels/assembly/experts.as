// The E step of a mixture of experts, fused with the sums that the M step and Newton's method need.
// Rows go through in blocks. They are sorted along the gate, so most blocks hold few experts, and the
// sums of the others are skipped. The wrapper, experts.ts, describes the layout of parameters and sums.
import { add, addExponentials, both, exp, laneSum, log, mul, sub } from "./simd-math";

const COLUMN: usize = 1024; // bytes in one working column: 128 rows
const NEGLIGIBLE: f64 = 1e-20;
const NORMALIZER = 0, GATE_ONLY = 1, LIKELIHOOD = 2, INFORMATION = 4;
const NORMAL = 0, STUDENT = 1, POISSON = 2;

let bytes: usize = 0; // of one column of the present block
let spare: usize = 0; // three working columns

@inline function accumulate(at: usize, value: f64): void { store<f64>(at, load<f64>(at) + value); }
@inline function entry(list: usize, index: usize): usize { return load<usize>(list + (index << 2)); }
@inline function enlist(list: usize, index: usize, column: usize): void { store<usize>(list + (index << 2), column); }

function dot(a: usize, b: usize): f64 {
  const end = bytes;
  let even = both(0), odd = both(0);
  for (let i: usize = 0; i < end; i += 32) {
    even = add(even, mul(v128.load(a + i), v128.load(b + i)));
    odd = add(odd, mul(v128.load(a + i, 16), v128.load(b + i, 16)));
  }
  return laneSum(add(even, odd));
}

// Writes a × b to `out`, and returns its sum.
function product(out: usize, a: usize, b: usize): f64 {
  const end = bytes;
  let total = both(0);
  for (let i: usize = 0; i < end; i += 16) {
    const value = mul(v128.load(a + i), v128.load(b + i));
    v128.store(out + i, value);
    total = add(total, value);
  }
  return laneSum(total);
}

// out = start + Σ coefficient × column. The first column holds ones, so it is not read.
function combine(out: usize, start: usize, columns: usize, stride: usize, coefficients: usize, count: usize, sign: f64): void {
  const end = bytes;
  const intercept = both(sign * load<f64>(coefficients));
  for (let i: usize = 0; i < end; i += 16) v128.store(out + i, start ? add(v128.load(start + i), intercept) : intercept);
  for (let c: usize = 1; c < count; c++) {
    const column = columns + c * stride;
    const coefficient = both(sign * load<f64>(coefficients + (c << 3)));
    for (let i: usize = 0; i < end; i += 16) {
      v128.store(out + i, add(v128.load(out + i), mul(coefficient, v128.load(column + i))));
    }
  }
}

// Adds the lower triangle of the weighted Gram matrix of the listed columns to `out`.
function addGram(out: usize, list: usize, count: usize, weights: usize): void {
  const end = bytes, weighted = spare;
  for (let row: usize = 0; row < count; row++) {
    product(weighted, weights, entry(list, row));
    const line = out + ((row * count) << 3);
    let c: usize = 0;
    for (; c + 3 <= row; c += 4) {
      const a = entry(list, c), b = entry(list, c + 1), d = entry(list, c + 2), e = entry(list, c + 3);
      let first = both(0), second = both(0), third = both(0), fourth = both(0);
      for (let i: usize = 0; i < end; i += 16) {
        const value = v128.load(weighted + i);
        first = add(first, mul(value, v128.load(a + i)));
        second = add(second, mul(value, v128.load(b + i)));
        third = add(third, mul(value, v128.load(d + i)));
        fourth = add(fourth, mul(value, v128.load(e + i)));
      }
      const at = line + (c << 3);
      accumulate(at, laneSum(first));
      accumulate(at + 8, laneSum(second));
      accumulate(at + 16, laneSum(third));
      accumulate(at + 24, laneSum(fourth));
    }
    for (; c <= row; c++) accumulate(line + (c << 3), dot(weighted, entry(list, c)));
  }
}

// A loop, since memory.fill is a call out of WebAssembly.
@inline function fill(column: usize, value: f64): void {
  for (let i: usize = 0, end = bytes; i < end; i += 16) v128.store(column + i, both(value));
}

// `softmax` for two experts: one exponential a row, and none in a block where the winner is never in doubt.
function softmaxOfTwo(out: usize, logs: usize, tops: usize, normalize: bool): void {
  const end = bytes, totals = spare, losers = spare + 2 * COLUMN, one = both(1);
  const cutoff = both(-60), never = both(-Infinity);
  let close = both(0);
  for (let i: usize = 0; i < end; i += 16) {
    const first = v128.load(logs + i), second = v128.load(logs + i, COLUMN);
    const top = f64x2.pmax(first, second), loser = f64x2.pmin(first, second);
    const counts = f64x2.gt(sub(loser, top), cutoff);
    v128.store(tops + i, top);
    v128.store(losers + i, v128.bitselect(loser, never, counts));
    v128.store(totals + i, one);
    close = v128.or(close, counts);
  }
  if (!v128.any_true(close)) fill(losers, 0);
  else {
    addExponentials(losers, tops, totals, spare + COLUMN, end);
    for (let i: usize = 0; i < end; i += 16) v128.store(tops + i, add(v128.load(tops + i), log(v128.load(totals + i))));
  }
  if (!normalize) return;
  for (let i: usize = 0; i < end; i += 16) {
    const firstWins = f64x2.ge(v128.load(logs + i), v128.load(logs + i, COLUMN));
    const larger = f64x2.div(one, v128.load(totals + i)), smaller = mul(larger, v128.load(losers + i));
    v128.store(out + i, v128.bitselect(larger, smaller, firstWins));
    v128.store(out + i, v128.bitselect(smaller, larger, firstWins), COLUMN);
  }
}

// Writes the log-sum-exp of k columns of `logs` to `tops` and, if `normalize` is set, their softmax to `out`,
// which may be `logs`. Shares below e^−60 are 0, so that their products are never subnormal.
function softmax(out: usize, logs: usize, k: usize, tops: usize, normalize: bool): void {
  const end = bytes, totals = spare, cutoff = both(-60), never = both(-Infinity), one = both(1);
  if (k == 2) {
    softmaxOfTwo(out, logs, tops, normalize);
    return;
  }
  for (let i: usize = 0; i < end; i += 16) v128.store(tops + i, v128.load(logs + i));
  fill(totals, 0);
  for (let j: usize = 1; j < k; j++) {
    const source = logs + j * COLUMN;
    for (let i: usize = 0; i < end; i += 16) v128.store(tops + i, f64x2.pmax(v128.load(tops + i), v128.load(source + i)));
  }
  for (let j: usize = 0; j < k; j++) {
    const source = logs + j * COLUMN, target = out + j * COLUMN;
    let present = both(0);
    for (let i: usize = 0; i < end; i += 16) {
      const value = v128.load(source + i), counts = f64x2.gt(sub(value, v128.load(tops + i)), cutoff);
      v128.store(target + i, v128.bitselect(value, never, counts));
      present = v128.or(present, counts);
    }
    if (v128.any_true(present)) addExponentials(target, tops, totals, spare + COLUMN, end);
    else fill(target, 0);
  }
  for (let i: usize = 0; i < end; i += 16) v128.store(tops + i, add(v128.load(tops + i), log(v128.load(totals + i))));
  if (!normalize) return;
  for (let i: usize = 0; i < end; i += 16) v128.store(totals + i, f64x2.div(one, v128.load(totals + i)));
  for (let j: usize = 0; j < k; j++) product(out + j * COLUMN, out + j * COLUMN, totals);
}

// Adds the log-density of counts, less its constant, to `joint`. `residual` comes as the linear predictor, and
// leaves as the working residual of IRLS; `factor` gets the working weight.
function addCounts(law: i32, joint: usize, residual: usize, factor: usize, y: usize, sizes: usize): void {
  const zero = both(0), one = both(1), most = both(100), least = both(-100);
  for (let i: usize = 0, end = bytes; i < end; i += 16) {
    const free = v128.load(residual + i), predictor = f64x2.pmax(f64x2.pmin(free, most), least);
    const count = v128.load(y + i), size = v128.load(sizes + i);
    let weight: v128, excess: v128, density: v128;
    if (law == POISSON) {
      weight = mul(size, exp(predictor));
      excess = sub(count, weight);
      density = sub(mul(count, f64x2.pmin(free, most)), weight);
    } else {
      // In terms of the less likely outcome, so that nothing cancels.
      const odds = exp(f64x2.neg(f64x2.abs(predictor))), total = add(one, odds), rare = f64x2.div(odds, total);
      const likely = f64x2.gt(predictor, zero), misses = v128.bitselect(sub(size, count), count, likely);
      const surplus = sub(misses, mul(size, rare));
      weight = f64x2.div(mul(size, rare), total);
      excess = v128.bitselect(f64x2.neg(surplus), surplus, likely);
      density = f64x2.neg(add(mul(misses, f64x2.abs(free)), mul(size, log(total))));
    }
    v128.store(joint + i, add(v128.load(joint + i), density));
    v128.store(factor + i, weight);
    v128.store(residual + i, f64x2.div(excess, weight));
  }
}

// Adds the log-density of a t law to `joint`. `factor` gets the weight (ν + 1) / (ν + z²).
function addStudent(joint: usize, residual: usize, factor: usize, constant: f64, precision: f64, degrees: f64): void {
  const level = both(constant), scale = both(precision / degrees), power = both(-0.5 * (degrees + 1));
  const one = both(1), top = both(1 + 1 / degrees);
  for (let i: usize = 0, end = bytes; i < end; i += 16) {
    const r = v128.load(residual + i), base = add(one, mul(scale, mul(r, r)));
    v128.store(joint + i, add(v128.load(joint + i), add(level, mul(power, log(base)))));
    v128.store(factor + i, f64x2.div(top, base));
  }
}

// `data` holds y, the weights, p expert columns, q gate columns and, for counts, their sizes; each of `rows`
// values, a multiple of 4. `work` holds 6 + k (p + 5) working columns, and `list` room for 2p + q + 2 addresses.
export function pass(
  data: usize, rows: usize, p: usize, q: usize, parameters: usize, k: usize, depth: i32,
  work: usize, list: usize, sums: usize, law: i32, degrees: f64,
): void {
  const stride = rows << 3, parameterBytes = (p + q + 2) << 3, scoreCount = 2 * p + 2 + q;
  const gramBytes = ((p + 1) * (p + 1)) << 3, expertBytes = (law == STUDENT ? 2 : 1) * gramBytes + ((3 + 2 * q) << 3);
  const tops = work, weighted = work + COLUMN, paired = work + 2 * COLUMN;
  const gate = work + 6 * COLUMN, shares = gate + k * COLUMN, residuals = shares + k * COLUMN;
  const factors = residuals + k * COLUMN, scores = factors + k * COLUMN, scoreBytes = (p + 1) * COLUMN;
  const summing = depth != NORMALIZER && depth != LIKELIHOOD;
  spare = work + 3 * COLUMN;
  for (let offset: usize = 0; offset < stride; offset += COLUMN) {
    const end = bytes = min(COLUMN, stride - offset);
    const y = data + offset, weights = y + stride, design = weights + stride, gateDesign = design + p * stride;

    for (let j: usize = 0; j < k; j++) {
      combine(shares + j * COLUMN, 0, gateDesign, stride, parameters + j * parameterBytes + ((p + 2) << 3), q, 1);
    }
    softmax(gate, shares, k, tops, summing);
    accumulate(sums + 8, dot(weights, tops));
    if (depth == NORMALIZER) continue;
    if (depth == GATE_ONLY) memory.fill(shares, 0, k * COLUMN);
    else {
      for (let j: usize = 0; j < k; j++) {
        const own = parameters + j * parameterBytes, residual = residuals + j * COLUMN, joint = shares + j * COLUMN;
        if (law >= POISSON) combine(residual, 0, design, stride, own, p, 1);
        else combine(residual, y, design, stride, own, p, -1);
        if (law != NORMAL) {
          const factor = factors + j * COLUMN, last = own + (p << 3);
          for (let i: usize = 0; i < end; i += 16) v128.store(joint + i, sub(v128.load(joint + i), v128.load(tops + i)));
          if (law == STUDENT) addStudent(joint, residual, factor, load<f64>(last), load<f64>(last, 8), degrees);
          else addCounts(law, joint, residual, factor, y, gateDesign + q * stride);
          continue;
        }
        const constant = v128.load64_splat(own + (p << 3)), curvature = both(-0.5 * load<f64>(own + (p << 3), 8));
        for (let i: usize = 0; i < end; i += 16) {
          const r = v128.load(residual + i);
          const logGate = sub(v128.load(joint + i), v128.load(tops + i));
          v128.store(joint + i, add(logGate, add(constant, mul(curvature, mul(r, r)))));
        }
      }
      softmax(shares, shares, k, tops, summing);
      accumulate(sums, dot(weights, tops));
    }
    if (depth == LIKELIHOOD) continue;

    for (let c: usize = 0; c < p; c++) enlist(list, c, design + c * stride);
    for (let j: usize = 0; j < k; j++) {
      const share = shares + j * COLUMN, prior = gate + j * COLUMN;
      const gram = sums + 16 + j * expertBytes, rest = gram + gramBytes, factor = factors + j * COLUMN;
      const count = product(weighted, weights, share), present = count > NEGLIGIBLE;
      const one = both(1);
      let support = both(0);
      for (let i: usize = 0; i < end; i += 16) {
        const weight = v128.load(weights + i), membership = v128.load(share + i);
        v128.store(paired + i, mul(weight, sub(membership, v128.load(prior + i))));
        support = add(support, mul(f64x2.pmin(weight, one), membership));
      }
      for (let c: usize = 0; c < q; c++) accumulate(rest + ((2 + c) << 3), dot(paired, gateDesign + c * stride));
      if (!present) continue;
      accumulate(rest, laneSum(support));
      accumulate(rest + 8, dot(weighted, prior));
      for (let c: usize = 0; c < q; c++) accumulate(rest + ((2 + q + c) << 3), dot(weighted, gateDesign + c * stride));
      enlist(list, p, residuals + j * COLUMN);
      accumulate(rest + ((2 + 2 * q) << 3), count);
      if (law != NORMAL) product(weighted, weighted, factor);
      addGram(gram, list, p + 1, weighted);
      if (depth != INFORMATION) continue;
      const score = scores + j * scoreBytes, residual = residuals + j * COLUMN, half = both(0.5);
      const precision = v128.load64_splat(parameters + j * parameterBytes + (p << 3), 8);
      for (let i: usize = 0; i < end; i += 16) {
        const r = v128.load(residual + i), slope = mul(r, law == NORMAL ? precision : mul(precision, v128.load(factor + i)));
        v128.store(score + i, slope);
        v128.store(score + p * COLUMN + i, law >= POISSON ? both(0) : sub(mul(half, mul(r, slope)), half));
      }
      if (law == STUDENT) {
        product(weighted, weighted, score);
        product(weighted, weighted, residual);
        addGram(rest + ((3 + 2 * q) << 3), list, p + 1, weighted);
      }
      for (let c: usize = 1; c < p; c++) product(score + c * COLUMN, score, design + c * stride);
    }

    // diag(π) − ππᵀ is a sum over pairs of experts, in which nothing cancels when the gate is sharp.
    let pair = sums + 16 + k * expertBytes;
    for (let c: usize = 0; c < q; c++) enlist(list, c, gateDesign + c * stride);
    for (let j: usize = 1; j < k; j++) {
      product(weighted, weights, gate + j * COLUMN);
      for (let l: usize = 0; l < j; l++, pair += (q * q) << 3) {
        if (product(paired, weighted, gate + l * COLUMN) > NEGLIGIBLE) addGram(pair, list, q, paired);
      }
    }
    if (depth != INFORMATION) continue;
    for (let j: usize = 1; j < k; j++) {
      product(weighted, weights, shares + j * COLUMN);
      for (let l: usize = 0; l < j; l++, pair += (scoreCount * scoreCount) << 3) {
        if (product(paired, weighted, shares + l * COLUMN) <= 1e4 * NEGLIGIBLE) continue;
        for (let c: usize = 0; c <= p; c++) {
          enlist(list, q + c, scores + j * scoreBytes + c * COLUMN);
          enlist(list, q + p + 1 + c, scores + l * scoreBytes + c * COLUMN);
        }
        addGram(pair, list, scoreCount, paired);
      }
    }
  }
}
