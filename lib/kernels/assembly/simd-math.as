// Two-lane arithmetic shared by the kernels. No fused multiply-add, so every machine gives the same bits.

@inline export function add(a: v128, b: v128): v128 { return f64x2.add(a, b); }
@inline export function sub(a: v128, b: v128): v128 { return f64x2.sub(a, b); }
@inline export function mul(a: v128, b: v128): v128 { return f64x2.mul(a, b); }
@inline export function both(value: f64): v128 { return f64x2.splat(value); }

@inline export function laneSum(a: v128): f64 {
  return f64x2.extract_lane(a, 0) + f64x2.extract_lane(a, 1);
}

// V8 rebuilds a vector constant from integers at each use; a load from this table is cheaper.
const CONSTANTS = memory.data<f64>([
  -700.0, -700.0,
  1.4426950408889634, 1.4426950408889634, // 1 / ln 2
  6755399441056767.0, 6755399441056767.0, // 1.5 × 2^52 + 1023: adding it rounds, and biases the exponent
  0.6931471803691238, 0.6931471803691238, // ln 2, high part
  1.9082149292705877e-10, 1.9082149292705877e-10, // ln 2, low part
  // The [6/6] Padé approximant of exp is (even + odd) / (even − odd).
  1.0, 1.0,
  0.11363636363636363, 0.11363636363636363,
  0.0012626262626262627, 0.0012626262626262627,
  1.503126503126503e-6, 1.503126503126503e-6,
  0.5, 0.5,
  0.015151515151515152, 0.015151515151515152,
  6.313131313131313e-5, 6.313131313131313e-5,
  0.6931471805599453, 0.6931471805599453,
  0.7071067811865476, 0.7071067811865476,
  4503599627370496.0, 4503599627370496.0, // 2^52
  4503599627371519.0, 4503599627371519.0, // 2^52 + 1023
  // 2 / 3, 2 / 5, … 2 / 19: the series of 2 artanh.
  0.6666666666666666, 0.6666666666666666, 0.4, 0.4, 0.2857142857142857, 0.2857142857142857,
  0.2222222222222222, 0.2222222222222222, 0.18181818181818182, 0.18181818181818182,
  0.15384615384615385, 0.15384615384615385, 0.13333333333333333, 0.13333333333333333,
  0.11764705882352941, 0.11764705882352941, 0.10526315789473684, 0.10526315789473684,
], 16);

@inline function constant(index: usize): v128 { return v128.load(CONSTANTS + (index << 4)); }

// e^x for x ≤ 709, to 4e-16. Below −700 it is exactly 0, so no subnormal number slows the sums.
@inline export function exp(argument: v128): v128 {
  const x = f64x2.pmax(argument, constant(0));
  const rounded = add(mul(x, constant(1)), constant(2));
  const power = sub(rounded, constant(2));
  const r = sub(sub(x, mul(power, constant(3))), mul(power, constant(4)));
  const r2 = mul(r, r);
  const even = add(constant(5), mul(r2, add(constant(6), mul(r2, add(constant(7), mul(r2, constant(8)))))));
  const odd = mul(r, add(constant(9), mul(r2, add(constant(10), mul(r2, constant(11))))));
  const scale = v128.and(i64x2.shl(rounded, 52), f64x2.ge(argument, x));
  return mul(f64x2.div(add(even, odd), sub(even, odd)), scale);
}

// ln x for positive normal x, to 4e-16.
@inline export function log(x: v128): v128 {
  const one = constant(5);
  // Splits x into 2^power × mantissa, with the mantissa between √½ and √2.
  const biased = i64x2.shr_u(i64x2.add(x, i64x2.sub(one, constant(13))), 52);
  const mantissa = i64x2.add(i64x2.sub(x, i64x2.shl(biased, 52)), one);
  const power = sub(v128.or(biased, constant(14)), constant(15));
  const s = f64x2.div(sub(mantissa, one), add(mantissa, one));
  const s2 = mul(s, s);
  const s4 = mul(s2, s2);
  const low = add(add(constant(16), mul(s2, constant(17))), mul(s4, add(constant(18), mul(s2, constant(19)))));
  const top = add(add(constant(22), mul(s2, constant(23))), mul(s4, constant(24)));
  const high = add(add(constant(20), mul(s2, constant(21))), mul(s4, top));
  const series = mul(mul(s, s2), add(low, mul(mul(s4, s4), high)));
  return add(mul(power, constant(12)), add(add(s, s), series));
}

// Replaces `column` by exp(column − tops) and adds it to `totals`; `scales` is a spare column. This is `exp`
// in two short loops, which lets the processor overlap more rows: the whole pass is a third faster.
export function addExponentials(column: usize, tops: usize, totals: usize, scales: usize, bytes: usize): void {
  const least = constant(0), toBinary = constant(1), rounder = constant(2), high = constant(3), low = constant(4);
  for (let i: usize = 0; i < bytes; i += 16) {
    const argument = sub(v128.load(column + i), v128.load(tops + i));
    const x = f64x2.pmax(argument, least);
    const rounded = add(mul(x, toBinary), rounder);
    const power = sub(rounded, rounder);
    v128.store(column + i, sub(sub(x, mul(power, high)), mul(power, low)));
    v128.store(scales + i, v128.and(i64x2.shl(rounded, 52), f64x2.ge(argument, x)));
  }
  const e0 = constant(5), e2 = constant(6), e4 = constant(7), e6 = constant(8);
  const o1 = constant(9), o3 = constant(10), o5 = constant(11);
  for (let i: usize = 0; i < bytes; i += 16) {
    const r = v128.load(column + i);
    const r2 = mul(r, r);
    const r4 = mul(r2, r2);
    const even = add(add(e0, mul(r2, e2)), mul(r4, add(e4, mul(r2, e6))));
    const odd = mul(r, add(add(o1, mul(r2, o3)), mul(r4, o5)));
    const share = f64x2.div(mul(add(even, odd), v128.load(scales + i)), sub(even, odd));
    v128.store(column + i, share);
    v128.store(totals + i, add(v128.load(totals + i), share));
  }
}
