// Cross-products of columns, and coordinate descent on them.
import { add, both, laneSum, mul, sub } from "./simd-math";

@inline function addTo(address: usize, sums: v128): void {
  store<f64>(address, load<f64>(address) + laneSum(sums));
}

// Adds the block's cross-products to the lower triangle of `gram`, in tiles of 2 by 4 that stay in registers.
// `block` holds `width` columns of `rows` values; `width` is a multiple of 4 and `rows` is even.
export function addCrossProducts(block: usize, rows: i32, width: i32, gram: usize): void {
  const bytes = <usize>rows << 3;
  const line = <usize>width << 3;
  for (let j = 0; j < width; j += 4) {
    const b0 = block + j * bytes, b1 = b0 + bytes, b2 = b1 + bytes, b3 = b2 + bytes;
    for (let i = j; i < width; i += 2) {
      const a0 = block + i * bytes, a1 = a0 + bytes;
      let s00 = both(0), s01 = both(0), s02 = both(0), s03 = both(0);
      let s10 = both(0), s11 = both(0), s12 = both(0), s13 = both(0);
      for (let at: usize = 0; at < bytes; at += 16) {
        const upper = v128.load(a0 + at), lower = v128.load(a1 + at);
        let other = v128.load(b0 + at);
        s00 = add(s00, mul(upper, other));
        s10 = add(s10, mul(lower, other));
        other = v128.load(b1 + at);
        s01 = add(s01, mul(upper, other));
        s11 = add(s11, mul(lower, other));
        other = v128.load(b2 + at);
        s02 = add(s02, mul(upper, other));
        s12 = add(s12, mul(lower, other));
        other = v128.load(b3 + at);
        s03 = add(s03, mul(upper, other));
        s13 = add(s13, mul(lower, other));
      }
      const out = gram + i * line + (<usize>j << 3);
      addTo(out, s00); addTo(out + 8, s01); addTo(out + 16, s02); addTo(out + 24, s03);
      const next = out + line;
      addTo(next, s10); addTo(next + 8, s11); addTo(next + 16, s12); addTo(next + 24, s13);
    }
  }
}

// vector −= amount × row, over `bytes`, a multiple of 32.
@inline function subtractRow(vector: usize, row: usize, amount: f64, bytes: usize): void {
  const factor = both(amount);
  for (let at: usize = 0; at < bytes; at += 32) {
    v128.store(vector + at, sub(v128.load(vector + at), mul(factor, v128.load(row + at))));
    v128.store(vector + at, sub(v128.load(vector + at, 16), mul(factor, v128.load(row + at, 16))), 16);
  }
}

// result −= gram × vector. Rows of `gram` are `width` long, a multiple of 4; zeros in `vector` cost nothing.
export function subtractProduct(gram: usize, size: i32, width: i32, vector: usize, result: usize): void {
  const line = <usize>width << 3;
  for (let j = 0; j < size; j++) {
    const amount = load<f64>(vector + (<usize>j << 3));
    if (amount != 0) subtractRow(result, gram + j * line, amount, line);
  }
}

// One sweep of coordinate descent on b'Gb/2 − c'b + lasso |b| + ridge b'b/2, keeping `slopes` = c − Gb.
// Returns the largest squared change, weighted by its curvature.
export function sweep(
  gram: usize, size: i32, width: i32, coefficients: usize, slopes: usize, lasso: f64, ridge: f64,
): f64 {
  const line = <usize>width << 3;
  let largest: f64 = 0;
  for (let j = 0; j < size; j++) {
    const at = <usize>j << 3;
    const row = gram + j * line;
    const diagonal = load<f64>(row + at);
    const before = load<f64>(coefficients + at);
    const pull = load<f64>(slopes + at) + diagonal * before;
    const excess = abs(pull) - lasso;
    const after = excess > 0 && diagonal > 0 ? copysign(excess, pull) / (diagonal + ridge) : 0;
    if (after == before) continue;
    const change = after - before;
    store<f64>(coefficients + at, after);
    subtractRow(slopes, row, change, line);
    largest = max(largest, (diagonal + ridge) * change * change);
  }
  return largest;
}
