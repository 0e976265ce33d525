import { xoroshiro128plusFromState } from "pure-rand/generator/xoroshiro128plus";
import { uniformFloat64 } from "pure-rand/distribution/uniformFloat64";

/** A seeded source of random draws. Make one with {@linkcode createRandom}. */
export interface Random {
  /** Uniform on the open interval (0, 1). */
  uniform(): number;
  /** A whole number from 0 to `count` − 1. */
  integer(count: number): number;
  /** A normal draw; standard by default. */
  normal(mean?: number, standardDeviation?: number): number;
  /** A gamma draw with unit scale. */
  gamma(shape: number): number;
  /** A beta draw. */
  beta(a: number, b: number): number;
  /** Proportions from a Dirichlet law. */
  dirichlet(concentrations: ArrayLike<number>): number[];
  /** An index, drawn in proportion to `weights`. */
  categorical(weights: ArrayLike<number>): number;
  /** The number of successes in `trials`. */
  binomial(trials: number, probability: number): number;
  /** A Poisson count. */
  poisson(rate: number): number;
  /** The numbers 0 to `count` − 1 in random order. */
  permutation(count: number): number[];
}

function scramble(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return word ^ (word >>> 16);
}

/** Neighbouring seeds would give xoroshiro nearly equal first draws, so its whole state is hashed. */
function hashedState(keys: number[]): number[] {
  return [1, 2, 3, 4].map((lane) => {
    let hash = Math.imul(lane, 0x9e3779b9);
    for (const key of keys) hash = scramble(scramble(hash ^ key) + Math.floor(key / 2 ** 32) + lane);
    return hash;
  });
}

class Xoroshiro implements Random {
  readonly #generator: ReturnType<typeof xoroshiro128plusFromState>;
  #spareNormal = NaN;

  constructor(keys: number[]) {
    this.#generator = xoroshiro128plusFromState(hashedState(keys));
  }

  uniform(): number {
    return uniformFloat64(this.#generator) || 2 ** -54;
  }

  integer(count: number): number {
    return Math.floor(this.uniform() * count);
  }

  normal(mean: number = 0, standardDeviation: number = 1): number {
    const spare = this.#spareNormal;
    if (!Number.isNaN(spare)) {
      this.#spareNormal = NaN;
      return mean + standardDeviation * spare;
    }
    for (;;) {
      const u = 2 * this.uniform() - 1;
      const v = 2 * this.uniform() - 1;
      const radius = u * u + v * v;
      if (radius >= 1 || radius === 0) continue;
      const factor = Math.sqrt(-2 * Math.log(radius) / radius);
      this.#spareNormal = v * factor;
      return mean + standardDeviation * u * factor;
    }
  }

  // Marsaglia and Tsang (2000).
  gamma(shape: number): number {
    if (!(shape > 0 && shape < Infinity)) {
      throw new RangeError(`A gamma shape must be positive: got ${shape}`);
    }
    if (shape < 1) return Math.max(this.gamma(shape + 1) * this.uniform() ** (1 / shape), 1e-300);
    const mode = shape - 1 / 3;
    const step = 1 / Math.sqrt(9 * mode);
    for (;;) {
      const z = this.normal();
      const root = 1 + step * z;
      if (root <= 0) continue;
      const cube = root * root * root;
      if (Math.log(this.uniform()) < z * z / 2 + mode * (1 - cube + Math.log(cube))) return mode * cube;
    }
  }

  beta(a: number, b: number): number {
    const first = this.gamma(a);
    return first / (first + this.gamma(b));
  }

  dirichlet(concentrations: ArrayLike<number>): number[] {
    const draws = Array.from(concentrations, (shape) => this.gamma(shape));
    const total = draws.reduce((sum, draw) => sum + draw, 0);
    return draws.map((draw) => draw / total);
  }

  categorical(weights: ArrayLike<number>): number {
    let total = 0;
    for (let i = 0; i < weights.length; i++) total += weights[i];
    let remaining = this.uniform() * total;
    let chosen = 0;
    for (let i = 0; i < weights.length && remaining > 0; i++) {
      if (weights[i] > 0) chosen = i;
      remaining -= weights[i];
    }
    return chosen;
  }

  binomial(trials: number, probability: number): number {
    let successes = 0;
    // The middle order statistic of the uniforms settles half of the trials at once.
    while (trials > 24) {
      const rank = Math.ceil(trials / 2);
      const middle = this.beta(rank, trials + 1 - rank);
      if (middle <= probability) {
        successes += rank;
        trials -= rank;
        probability = (probability - middle) / (1 - middle);
      } else {
        trials = rank - 1;
        probability /= middle;
      }
    }
    for (let i = 0; i < trials; i++) if (this.uniform() < probability) successes++;
    return successes;
  }

  poisson(rate: number): number {
    let count = 0;
    // Jump over many arrivals of the process at once.
    while (rate > 24) {
      const arrivals = Math.floor(rate * 0.875);
      const time = this.gamma(arrivals);
      if (time >= rate) return count + this.binomial(arrivals - 1, rate / time);
      count += arrivals;
      rate -= time;
    }
    const limit = Math.exp(-rate);
    for (let product = this.uniform(); product > limit; product *= this.uniform()) count++;
    return count;
  }

  permutation(count: number): number[] {
    const order = Array.from({ length: count }, (_, i) => i);
    for (let i = count - 1; i > 0; i--) {
      const other = this.integer(i + 1);
      [order[i], order[other]] = [order[other], order[i]];
    }
    return order;
  }
}

/**
 * A generator for one seed. Further numbers pick an independent stream: a start or a chain that owns its
 * stream draws the same values on any worker.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { createRandom } from "@latentkit/models/inference";
 *
 * assert.equal(createRandom(7).normal(), createRandom(7).normal());
 * assert.notEqual(createRandom(7, 1).normal(), createRandom(7, 2).normal());
 * ```
 */
export function createRandom(seed: number, ...stream: number[]): Random {
  if (!Number.isSafeInteger(seed)) throw new RangeError(`seed must be a whole number: got ${seed}`);
  return new Xoroshiro([seed, ...stream]);
}
