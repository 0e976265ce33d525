import { moments } from "./arrays.ts";

/** An in-place Fourier transform whose output is in bit-reversed order; `inverse` undoes it, unscaled. */
function transform(real: Float64Array, imaginary: Float64Array, inverse: boolean): void {
  const size = real.length;
  for (let half = inverse ? 1 : size >> 1; half >= 1 && half < size; half = inverse ? half << 1 : half >> 1) {
    for (let offset = 0; offset < half; offset++) {
      const cosine = Math.cos(Math.PI * offset / half);
      const sine = Math.sin(Math.PI * offset / half);
      for (let a = offset, b = offset + half; b < size; a += 2 * half, b += 2 * half) {
        if (inverse) {
          const re = real[b] * cosine - imaginary[b] * sine;
          const im = real[b] * sine + imaginary[b] * cosine;
          real[b] = real[a] - re;
          imaginary[b] = imaginary[a] - im;
          real[a] += re;
          imaginary[a] += im;
        } else {
          const re = real[a] - real[b];
          const im = imaginary[a] - imaginary[b];
          real[a] += real[b];
          imaginary[a] += imaginary[b];
          real[b] = re * cosine + im * sine;
          imaginary[b] = im * cosine - re * sine;
        }
      }
    }
  }
}

/** The autocovariance at every lag, with divisor n, in O(n log n). */
export function autocovariance(values: ArrayLike<number>): Float64Array {
  const size = 2 ** Math.ceil(Math.log2(2 * values.length));
  const real = new Float64Array(size);
  const imaginary = new Float64Array(size);
  const { mean } = moments(values);
  for (let i = 0; i < values.length; i++) real[i] = values[i] - mean;
  transform(real, imaginary, false);
  for (let i = 0; i < size; i++) real[i] = (real[i] ** 2 + imaginary[i] ** 2) / (size * values.length);
  transform(real, imaginary.fill(0), true);
  return real.subarray(0, values.length);
}
