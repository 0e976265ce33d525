// The E step of a multivariate normal mixture and its sufficient statistics, for one block of rows.
// Rows are held in tiles of 8, column by column, so that a cell of 8 rows is 4 vectors (64 bytes).
// `rows` is a multiple of 8 and `width` is even: the caller pads with rows of weight 0 and a column of zeros.
import { add, both, exp, laneSum, log, mul, sub } from "./simd-math";

@inline function addTo(at: usize, value: v128): void { v128.store(at, add(v128.load(at), value)); }
@inline function squares(a: v128, b: v128): v128 { return add(mul(a, a), mul(b, b)); }

// Tiles the row-major `values`, writes each component's deviations from its mean, and starts each
// component's column of `table` at its constant.
export function deviate(
  values: usize, rows: i32, dimension: i32, width: i32, k: i32,
  means: usize, constants: usize, deviations: usize, table: usize,
): void {
  const stride = <usize>dimension << 3;
  const blockBytes = <usize>(rows * width) << 3;
  const meanBytes = <usize>width << 3;
  let out = deviations;
  for (let tile = 0; tile < rows; tile += 8) {
    for (let a = 0; a < width; a++, out += 64) {
      let x0 = both(0), x1 = x0, x2 = x0, x3 = x0;
      if (a < dimension) {
        const cell = values + tile * stride + (<usize>a << 3);
        x0 = v128.load64_lane(cell + stride, v128.load64_zero(cell), 1);
        x1 = v128.load64_lane(cell + 3 * stride, v128.load64_zero(cell + 2 * stride), 1);
        x2 = v128.load64_lane(cell + 5 * stride, v128.load64_zero(cell + 4 * stride), 1);
        x3 = v128.load64_lane(cell + 7 * stride, v128.load64_zero(cell + 6 * stride), 1);
      }
      for (let j = 0, at = out, from = means + (<usize>a << 3); j < k; j++, at += blockBytes, from += meanBytes) {
        const mean = v128.load64_splat(from);
        v128.store(at, sub(x0, mean));
        v128.store(at, sub(x1, mean), 16);
        v128.store(at, sub(x2, mean), 32);
        v128.store(at, sub(x3, mean), 48);
      }
    }
  }
  for (let j = 0; j < k; j++) {
    const constant = v128.load64_splat(constants + (<usize>j << 3));
    for (let i = 0; i < rows; i += 2, table += 16) v128.store(table, constant);
  }
}

@inline function subtractFrom(out: usize, q0: v128, q1: v128, q2: v128, q3: v128): void {
  v128.store(out, sub(v128.load(out), q0));
  v128.store(out, sub(v128.load(out, 16), q1), 16);
  v128.store(out, sub(v128.load(out, 32), q2), 32);
  v128.store(out, sub(v128.load(out, 48), q3), 48);
}

// Subtracts |W x|² from `out` for one tile, two rows of the lower triangular W at a time.
@inline function subtractFull(tile: usize, whitening: usize, width: i32, out: usize): void {
  const stride = <usize>width << 3;
  for (let a = 0; a < width; a += 2) {
    let s0 = both(0), s1 = s0, s2 = s0, s3 = s0, t0 = s0, t1 = s0, t2 = s0, t3 = s0;
    const end = tile + (<usize>(a + 2) << 6);
    let cell = tile, upper = whitening + a * stride;
    do {
      const u = v128.load64_splat(upper), v = v128.load64_splat(upper + stride);
      let x = v128.load(cell);
      s0 = add(s0, mul(u, x)); t0 = add(t0, mul(v, x));
      x = v128.load(cell, 16);
      s1 = add(s1, mul(u, x)); t1 = add(t1, mul(v, x));
      x = v128.load(cell, 32);
      s2 = add(s2, mul(u, x)); t2 = add(t2, mul(v, x));
      x = v128.load(cell, 48);
      s3 = add(s3, mul(u, x)); t3 = add(t3, mul(v, x));
      cell += 64; upper += 8;
    } while (cell < end);
    subtractFrom(out, squares(s0, t0), squares(s1, t1), squares(s2, t2), squares(s3, t3));
  }
}

@inline function subtractDiagonal(tile: usize, whitening: usize, width: i32, out: usize): void {
  let q0 = both(0), q1 = q0, q2 = q0, q3 = q0;
  for (let a = 0; a < width; a += 2, tile += 128, whitening += 16) {
    const u = v128.load64_splat(whitening), v = v128.load64_splat(whitening, 8);
    q0 = add(q0, squares(mul(u, v128.load(tile)), mul(v, v128.load(tile, 64))));
    q1 = add(q1, squares(mul(u, v128.load(tile, 16)), mul(v, v128.load(tile, 80))));
    q2 = add(q2, squares(mul(u, v128.load(tile, 32)), mul(v, v128.load(tile, 96))));
    q3 = add(q3, squares(mul(u, v128.load(tile, 48)), mul(v, v128.load(tile, 112))));
  }
  subtractFrom(out, q0, q1, q2, q3);
}

// Completes the log joint densities in `table` and turns them into memberships times row weights. Writes
// each row's log-density and returns their weighted sum. WᵀW is half a component's precision matrix.
export function weigh(
  deviations: usize, weights: usize, rows: i32, width: i32, k: i32, diagonal: bool,
  whitening: usize, table: usize, logDensities: usize, totals: usize,
): f64 {
  const bytes = <usize>rows << 3;
  const tileBytes = <usize>width << 6;
  for (let j = 0, out = table; j < k; j++) {
    const matrix = whitening + (<usize>(j * width * (diagonal ? 1 : width)) << 3);
    for (let i = 0; i < rows; i += 8, out += 64, deviations += tileBytes) {
      if (diagonal) subtractDiagonal(deviations, matrix, width, out);
      else subtractFull(deviations, matrix, width, out);
    }
  }
  const end = table + k * bytes;
  for (let i: usize = 0; i < bytes; i += 16) {
    let top = v128.load(table + i);
    for (let at = table + i + bytes; at < end; at += bytes) top = f64x2.pmax(top, v128.load(at));
    v128.store(logDensities + i, top);
    v128.store(totals + i, both(0));
  }
  for (let column = table; column < end; column += bytes) {
    for (let i: usize = 0; i < bytes; i += 16) {
      const share = exp(sub(v128.load(column + i), v128.load(logDensities + i)));
      v128.store(column + i, share);
      addTo(totals + i, share);
    }
  }
  let logLikelihood = both(0);
  for (let i: usize = 0; i < bytes; i += 16) {
    const total = v128.load(totals + i), weight = v128.load(weights + i);
    const logDensity = add(v128.load(logDensities + i), log(total));
    v128.store(logDensities + i, logDensity);
    logLikelihood = add(logLikelihood, mul(weight, logDensity));
    const factor = f64x2.div(weight, total);
    for (let at = table + i; at < end; at += bytes) v128.store(at, mul(v128.load(at), factor));
  }
  return laneSum(logLikelihood);
}

@inline function dot8(x0: v128, x1: v128, x2: v128, x3: v128, cell: usize): v128 {
  return add(
    add(mul(x0, v128.load(cell)), mul(x1, v128.load(cell, 16))),
    add(mul(x2, v128.load(cell, 32)), mul(x3, v128.load(cell, 48))),
  );
}

// Adds to each component's sums, which keep their two lanes apart: Σr, then Σr x for each column, then
// Σr x xᵀ (the lower triangle of a width × width matrix, or only its diagonal). `work` holds two columns.
export function accumulate(
  deviations: usize, table: usize, rows: i32, width: i32, k: i32, diagonal: bool, work: usize, sums: usize,
): void {
  const bytes = <usize>rows << 3;
  const tileBytes = <usize>width << 6;
  const rowBytes = <usize>width << 4;
  for (let j = 0; j < k; j++, table += bytes, deviations += bytes * width) {
    let count = both(0);
    for (let i: usize = 0; i < bytes; i += 16) count = add(count, v128.load(table + i));
    addTo(sums, count);
    const firsts = sums + 16, seconds = firsts + rowBytes;
    sums = seconds + (diagonal ? rowBytes : rowBytes * width);
    for (let a = 0; a < width; a++) {
      const weighted = work + (<usize>(a & 1) << 6);
      let first = both(0), second = both(0);
      for (let i: usize = 0, cell = deviations + (<usize>a << 6); i < bytes; i += 64, cell += tileBytes) {
        const x0 = mul(v128.load(table + i), v128.load(cell));
        const x1 = mul(v128.load(table + i, 16), v128.load(cell, 16));
        const x2 = mul(v128.load(table + i, 32), v128.load(cell, 32));
        const x3 = mul(v128.load(table + i, 48), v128.load(cell, 48));
        first = add(first, add(add(x0, x1), add(x2, x3)));
        if (diagonal) {
          second = add(second, dot8(x0, x1, x2, x3, cell));
          continue;
        }
        const out = weighted + (i << 1);
        v128.store(out, x0); v128.store(out, x1, 16); v128.store(out, x2, 32); v128.store(out, x3, 48);
      }
      addTo(firsts + (<usize>a << 4), first);
      if (diagonal) addTo(seconds + (<usize>a << 4), second);
      if (diagonal || !(a & 1)) continue;
      // Columns a − 1 and a against two columns at a time: each load serves two products.
      for (let b = 0; b < a; b += 2) {
        let s00 = both(0), s01 = s00, s10 = s00, s11 = s00;
        const end = work + (bytes << 1);
        for (let at = work, cell = deviations + (<usize>b << 6); at < end; at += 128, cell += tileBytes) {
          let u = v128.load(at), v = v128.load(at, 64), x = v128.load(cell), y = v128.load(cell, 64);
          let p00 = mul(u, x), p01 = mul(u, y), p10 = mul(v, x), p11 = mul(v, y);
          u = v128.load(at, 16); v = v128.load(at, 80); x = v128.load(cell, 16); y = v128.load(cell, 80);
          s00 = add(s00, add(p00, mul(u, x))); s01 = add(s01, add(p01, mul(u, y)));
          s10 = add(s10, add(p10, mul(v, x))); s11 = add(s11, add(p11, mul(v, y)));
          u = v128.load(at, 32); v = v128.load(at, 96); x = v128.load(cell, 32); y = v128.load(cell, 96);
          p00 = mul(u, x); p01 = mul(u, y); p10 = mul(v, x); p11 = mul(v, y);
          u = v128.load(at, 48); v = v128.load(at, 112); x = v128.load(cell, 48); y = v128.load(cell, 112);
          s00 = add(s00, add(p00, mul(u, x))); s01 = add(s01, add(p01, mul(u, y)));
          s10 = add(s10, add(p10, mul(v, x))); s11 = add(s11, add(p11, mul(v, y)));
        }
        const out = seconds + (a - 1) * rowBytes + (<usize>b << 4);
        addTo(out, s00); addTo(out + 16, s01); addTo(out + rowBytes, s10); addTo(out + rowBytes + 16, s11);
      }
    }
  }
}
