// Written here because the @stdlib equivalents take 250 ms to import, more than the whole package may.
import { bisect } from "./roots.ts";

export const LOG_TWO_PI: number = Math.log(2 * Math.PI);

const TINY = 1e-300;
const PRECISION = 1e-16;

/** ln Γ(x) minus Stirling's approximation, for x ≥ 15. */
function stirlingRemainder(x: number): number {
  const s = 1 / (x * x);
  return (1 / 12 - s * (1 / 360 - s * (1 / 1260 - s * (1 / 1680 - s * (1 / 1188 - s * 691 / 360360))))) / x;
}

/** ln Γ(x) for x > 0. */
export function logGamma(x: number): number {
  if (x === 1 || x === 2) return 0;
  let product = 1;
  while (x < 15) product *= x++;
  return (x - 0.5) * Math.log(x) - x + LOG_TWO_PI / 2 + stirlingRemainder(x) - Math.log(product);
}

export function logBeta(a: number, b: number): number {
  return logGamma(a) + logGamma(b) - logGamma(a + b);
}

/** x ln(x / mean) + mean − x, without the cancellation of the direct form when x is near the mean. */
function deviance(x: number, mean: number): number {
  if (x === 0) return mean;
  const relative = (x - mean) / mean;
  return Math.abs(relative) < 0.5
    ? x * Math.log1p(relative) - (x - mean)
    : x * (Math.log(x) - Math.log(mean)) + mean - x;
}

/** ln x! − (x ln x − x): small, so that the mass functions keep their digits at counts of 1e9. */
function factorialExcess(x: number): number {
  if (x === 0) return 0;
  return x < 15
    ? logGamma(x + 1) - x * Math.log(x) + x
    : (LOG_TWO_PI + Math.log(x)) / 2 + stirlingRemainder(x);
}

export function poissonLogMass(count: number, rate: number): number {
  return -deviance(count, rate) - factorialExcess(count);
}

export function binomialLogMass(count: number, trials: number, probability: number): number {
  if (count > trials) return -Infinity;
  return factorialExcess(trials) - factorialExcess(count) - factorialExcess(trials - count) -
    deviance(count, trials * probability) - deviance(trials - count, trials * (1 - probability));
}

export function normalLogDensity(x: number, mean: number, variance: number): number {
  return -0.5 * (LOG_TWO_PI + Math.log(variance) + (x - mean) ** 2 / variance);
}

/** 1 / (b₀ + a₁ / (b₁ + a₂ / …)) by Lentz's method. */
function reciprocalFraction(numerator: (i: number) => number, denominator: (i: number) => number): number {
  let value = denominator(0) || TINY;
  let upper = value;
  let lower = 0;
  for (let i = 1; i < 1e6; i++) {
    const a = numerator(i);
    const b = denominator(i);
    lower = 1 / (b + a * lower || TINY);
    upper = b + a / upper || TINY;
    value *= upper * lower;
    if (!(Math.abs(upper * lower - 1) > 4 * PRECISION)) break;
  }
  return 1 / value;
}

/** Past this the series needs tens of thousands of terms, and Wilson and Hilferty's cube root errs by under 1e-9. */
const NORMAL_SHAPE = 1e7;

/** One tail of the gamma law with unit scale. The smaller tail keeps its relative precision. */
function gammaTail(shape: number, x: number, isUpper: boolean): number {
  if (x <= 0 || x === Infinity) return Number(isUpper === x <= 0);
  if (shape > NORMAL_SHAPE) {
    const z = 3 * Math.sqrt(shape) * (Math.cbrt(x / shape) - 1 + 1 / (9 * shape));
    return normalCdf(isUpper ? -z : z);
  }
  const front = Math.exp(poissonLogMass(shape, x));
  if (x >= shape + 1) {
    const upper = shape * front * reciprocalFraction((i) => i * (shape - i), (i) => x + 2 * i + 1 - shape);
    return isUpper ? upper : 1 - upper;
  }
  let sum = 1;
  for (let i = 1, term = 1; term > PRECISION * sum; i++) sum += term *= x / (shape + i);
  return isUpper ? 1 - front * sum : front * sum;
}

export function gammaUpperTail(shape: number, x: number): number {
  return gammaTail(shape, x, true);
}

export function gammaLowerTail(shape: number, x: number): number {
  return gammaTail(shape, x, false);
}

/** The regularised incomplete beta function, the CDF of Beta(a, b). */
export function betaCdf(x: number, a: number, b: number): number {
  if (x <= 0) return 0;
  if (x >= 1) return 1;
  if (x > (a + 1) / (a + b + 2)) return 1 - betaLowerTail(1 - x, b, a);
  return betaLowerTail(x, a, b);
}

function betaLowerTail(x: number, a: number, b: number): number {
  const numerator = (i: number): number => {
    const m = i >> 1;
    return (i % 2 === 0 ? m * (b - m) : -(a + m) * (a + b + m)) * x / ((a + i - 1) * (a + i));
  };
  return Math.exp(binomialLogMass(a, a + b, x)) * b / (a + b) * reciprocalFraction(numerator, () => 1);
}

/** The standard normal CDF, with full relative precision in the lower tail. */
export function normalCdf(z: number): number {
  const size = Math.abs(z);
  if (size > 39) return z < 0 ? 0 : 1;
  const density = Math.exp(-0.5 * (z * z + LOG_TWO_PI));
  if (size < 2.5) {
    let sum = 1;
    for (let odd = 3, term = 1; term > PRECISION * sum; odd += 2) sum += term *= z * z / odd;
    return 0.5 + density * z * sum;
  }
  let fraction = size;
  for (let i = 12 + Math.ceil(450 / (z * z)); i > 0; i--) fraction = size + i / fraction;
  return z < 0 ? density / fraction : 1 - density / fraction;
}

/** The standard normal quantile. */
export function normalQuantile(probability: number): number {
  if (probability > 0.5) return -normalQuantile(1 - probability);
  if (probability === 0.5) return 0;
  if (probability === 0) return -Infinity;
  // Abramowitz and Stegun 26.2.22 is good to 3e-3; each Halley step triples the digits.
  const t = Math.sqrt(-2 * Math.log(probability));
  let z = (2.30753 + 0.27061 * t) / (1 + t * (0.99229 + 0.04481 * t)) - t;
  for (let i = 0; i < 2; i++) {
    const ratio = (normalCdf(z) - probability) / Math.exp(-0.5 * (z * z + LOG_TWO_PI));
    z -= ratio / (1 + z * ratio / 2);
  }
  return z;
}

export function logistic(x: number): number {
  return 1 / (1 + Math.exp(-x));
}

export function logit(probability: number): number {
  return Math.log(probability) - Math.log1p(-probability);
}

export function logSumExp(values: ArrayLike<number>): number {
  let top = -Infinity;
  for (let i = 0; i < values.length; i++) if (values[i] > top) top = values[i];
  if (!Number.isFinite(top)) return top;
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += Math.exp(values[i] - top);
  return top + Math.log(sum);
}

/** Turns log-weights into probabilities in place, and returns the log of their sum. */
export function softmaxInPlace(values: Float64Array | number[]): number {
  let top = -Infinity;
  for (let i = 0; i < values.length; i++) if (values[i] > top) top = values[i];
  let sum = 0;
  for (let i = 0; i < values.length; i++) {
    sum += values[i] = top === -Infinity ? 1 : Math.exp(values[i] - top);
  }
  for (let i = 0; i < values.length; i++) values[i] /= sum;
  return top + Math.log(sum);
}

/** The derivative of `logGamma`, by its recurrence up to where the asymptotic series is exact. */
export function digamma(x: number): number {
  let total = 0;
  for (; x < 15; x++) total -= 1 / x;
  const r = 1 / (x * x);
  return total + Math.log(x) - 0.5 / x -
    r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r * (1 / 240 - r / 132))));
}

/** The derivative of `digamma`. */
export function trigamma(x: number): number {
  let total = 0;
  for (; x < 15; x++) total += 1 / (x * x);
  const r = 1 / (x * x);
  return total + r / 2 + (1 + r * (1 / 6 - r * (1 / 30 - r * (1 / 42 - r * (1 / 30 - r * 5 / 66))))) / x;
}

/** Past this, Student's law is the normal to six digits, and its continued fraction grows slow. */
const NORMAL_DEGREES = 1e6;

export function studentCdf(t: number, degrees: number): number {
  if (degrees > NORMAL_DEGREES) return normalCdf(t);
  const tail = betaCdf(degrees / (degrees + t * t), degrees / 2, 0.5) / 2;
  return t > 0 ? 1 - tail : tail;
}

export function studentQuantile(probability: number, degrees: number): number {
  if (degrees > NORMAL_DEGREES) return normalQuantile(probability);
  if (probability >= 0.5) return probability === 0.5 ? 0 : -studentQuantile(1 - probability, degrees);
  // The tails are so long that the search runs on the logarithm.
  return -Math.exp(bisect((log) => probability - studentCdf(-Math.exp(log), degrees), -40, 300));
}
