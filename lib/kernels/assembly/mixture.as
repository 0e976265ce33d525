// The E step of a mixture fused with its sufficient statistics, a block of rows at a time.
// `rows` is even: the caller pads with a row of weight 0. `table` holds k columns of `rows` values.
import { add, addExponentials, both, laneSum, log, mul, sub } from "./simd-math";
import { writeLogJoints } from "./log-joints";

// Each total lies between 1 and k, so 64 of them can be multiplied before one logarithm is taken.
@inline function finishUnweighted(tops: usize, totals: usize, bytes: usize): f64 {
  const one = both(1);
  let logLikelihood = both(0);
  for (let from: usize = 0; from < bytes; from += 1024) {
    const to = min(from + 1024, bytes);
    let product = one;
    for (let i = from; i < to; i += 16) {
      const total = v128.load(totals + i);
      product = mul(product, total);
      logLikelihood = add(logLikelihood, v128.load(tops + i));
      v128.store(totals + i, f64x2.div(one, total));
    }
    logLikelihood = add(logLikelihood, log(product));
  }
  return laneSum(logLikelihood);
}

// Leaves memberships times weights as the product of `table` and the second column of `work`, and returns
// the log-likelihood.
// `work` holds three columns, the first with each row's greatest log joint density.
// `weights` is 0 when every row counts once.
function normalize(table: usize, weights: usize, work: usize, rows: i32, k: i32): f64 {
  const bytes = <usize>rows << 3;
  const tops = work;
  const totals = work + bytes;
  memory.fill(totals, 0, bytes);
  for (let j = 0; j < k; j++) addExponentials(table + j * bytes, tops, totals, totals + bytes, bytes);
  if (!weights) return finishUnweighted(tops, totals, bytes);
  let logLikelihood = both(0);
  for (let i: usize = 0; i < bytes; i += 16) {
    const total = v128.load(totals + i);
    const weight = v128.load(weights + i);
    logLikelihood = add(logLikelihood, mul(weight, add(v128.load(tops + i), log(total))));
    v128.store(totals + i, f64x2.div(weight, total));
  }
  return laneSum(logLikelihood);
}

@inline function addSums(
  values: usize, trials: usize, bytes: usize, component: usize, column: usize, factors: usize, out: usize,
): void {
  const centre = v128.load64_splat(component);
  let count = both(0), first = both(0), second = both(0), tried = both(0);
  for (let i: usize = 0; i < bytes; i += 16) {
    const membership = mul(v128.load(column + i), v128.load(factors + i));
    const d = sub(v128.load(values + i), centre);
    const weighted = mul(membership, d);
    count = add(count, membership);
    first = add(first, weighted);
    second = add(second, mul(weighted, d));
    if (trials) tried = add(tried, mul(membership, v128.load(trials + i)));
  }
  store<f64>(out, load<f64>(out) + laneSum(count));
  store<f64>(out, load<f64>(out, 8) + laneSum(first), 8);
  store<f64>(out, load<f64>(out, 16) + laneSum(second), 16);
  store<f64>(out, load<f64>(out, 24) + laneSum(tried), 24);
}

// Each component is (centre, constant, slope, curvature, perTrial): with d = y − centre, its log joint
// density is constant + slope d + curvature d² + perTrial × trials. That covers the normal, Poisson and
// binomial laws. Adds (Σr, Σr d, Σr d², Σr trials) to each component's `sums`. `trials` may be 0.
export function quadraticPass(
  values: usize, weights: usize, trials: usize, rows: i32,
  components: usize, k: i32, table: usize, work: usize, sums: usize,
): f64 {
  const bytes = <usize>rows << 3;
  for (let j = 0; j < k; j++) {
    const column = table + j * bytes;
    const component = components + j * 40;
    // With constant arguments, each inlined copy of the loop has no branch in it.
    if (trials) writeLogJoints(values, trials, bytes, component, column, work, j == 0);
    else if (j == 0) writeLogJoints(values, 0, bytes, component, column, work, true);
    else writeLogJoints(values, 0, bytes, component, column, work, false);
  }
  const logLikelihood = normalize(table, weights, work, rows, k);
  const factors = work + bytes;
  for (let j = 0; j < k; j++) {
    const column = table + j * bytes;
    if (trials) addSums(values, trials, bytes, components + j * 40, column, factors, sums + j * 32);
    else addSums(values, 0, bytes, components + j * 40, column, factors, sums + j * 32);
  }
  return logLikelihood;
}

// Centres and scales a block in place, so that a large sample needs no standardised copy.
export function standardize(values: usize, rows: i32, centre: f64, scale: f64): void {
  const shift = both(centre), factor = both(1 / scale);
  for (let i: usize = 0; i < <usize>rows << 3; i += 16) {
    v128.store(values + i, mul(sub(v128.load(values + i), shift), factor));
  }
}
