// The law of the response at one point: a mixture of normals.
import { dot } from "../../numeric/arrays.ts";
import { normalCdf, normalLogDensity, normalQuantile, softmaxInPlace } from "../../numeric/special.ts";
import { termCount, termsAt } from "../fitting/basis.ts";
import type { ExpertsModel } from "./saved.ts";

/** Move it with `at`, then read it. Its arrays are reused, so a million rows allocate nothing. */
export class PointLaw {
  readonly logGate: Float64Array;
  /** The gate's probabilities. */
  readonly gate: Float64Array;
  /** Each expert's mean, less the response's centre. */
  readonly #offsets: Float64Array;
  readonly #deviations: number[];
  readonly #model: ExpertsModel;
  readonly #point: Float64Array;
  readonly #terms: Float64Array;
  readonly #gateTerms: Float64Array;

  constructor(model: ExpertsModel) {
    const { variances } = model.scaled;
    this.#model = structuredClone(model); // V8 reads frozen arrays slowly.
    this.logGate = new Float64Array(variances.length);
    this.gate = new Float64Array(variances.length);
    this.#offsets = new Float64Array(variances.length);
    this.#deviations = variances.map((variance) => model.response.scale * Math.sqrt(variance));
    this.#point = new Float64Array(model.covariates.length);
    this.#terms = new Float64Array(termCount(model.terms));
    this.#gateTerms = new Float64Array(termCount(model.gateTerms));
  }

  /** Moves to one row of `x`, which has a column for each covariate, in the data's units. */
  at(x: readonly ArrayLike<number>[], row: number): this {
    const { covariates, terms, gateTerms, scaled, response } = this.#model;
    for (let c = 0; c < x.length; c++) {
      this.#point[c] = (x[c][row] - covariates[c].centre) / covariates[c].scale;
    }
    termsAt(terms, this.#point, this.#terms);
    termsAt(gateTerms, this.#point, this.#gateTerms);
    for (let j = 0; j < this.gate.length; j++) {
      this.#offsets[j] = response.scale * dot(scaled.coefficients[j], this.#terms);
      this.gate[j] = this.logGate[j] = dot(scaled.gate[j], this.#gateTerms);
    }
    const normalizer = softmaxInPlace(this.gate);
    for (let j = 0; j < this.gate.length; j++) this.logGate[j] -= normalizer;
    return this;
  }

  expertMean(j: number): number {
    return this.#model.response.centre + this.#offsets[j];
  }

  expertDeviation(j: number): number {
    return this.#deviations[j];
  }

  mean(): number {
    return this.#model.response.centre + dot(this.gate, this.#offsets);
  }

  variance(): number {
    const mean = dot(this.gate, this.#offsets);
    let total = 0;
    for (let j = 0; j < this.gate.length; j++) {
      if (this.gate[j] > 0) {
        total += this.gate[j] * (this.#deviations[j] ** 2 + (this.#offsets[j] - mean) ** 2);
      }
    }
    return total;
  }

  /** Writes the memberships of a response `y` to `out`, and returns its log-density. */
  memberships(y: number, out: Float64Array): number {
    const offset = y - this.#model.response.centre;
    for (let j = 0; j < out.length; j++) {
      out[j] = this.logGate[j] + normalLogDensity(offset, this.#offsets[j], this.#deviations[j] ** 2);
    }
    return softmaxInPlace(out);
  }

  /** The value with probability `tail` below it (`side` −1) or above it (`side` 1). */
  tailQuantile(tail: number, side: 1 | -1): number {
    const { gate } = this;
    const [means, deviations] = [this.#offsets, this.#deviations];
    const z = normalQuantile(tail);
    // The upper tail is solved as the lower tail of the mirrored law. The experts' own quantiles bracket it.
    let [low, high, value] = [Infinity, -Infinity, 0];
    for (let j = 0; j < gate.length; j++) {
      if (!(gate[j] > 1e-12 * tail)) continue;
      const own = z * deviations[j] - side * means[j];
      low = Math.min(low, own);
      high = Math.max(high, own);
      value += gate[j] * own;
    }
    value = Math.min(Math.max(value, low), high);
    for (let step = 0; step < 200 && low < high; step++) {
      let excess = -tail;
      let density = 0;
      for (let j = 0; j < gate.length; j++) {
        if (!(gate[j] > 1e-12 * tail)) continue;
        const standard = (value + side * means[j]) / deviations[j];
        excess += gate[j] * normalCdf(standard);
        density += gate[j] * Math.exp(-standard * standard / 2) / deviations[j];
      }
      if (Math.abs(excess) < 1e-11 * tail) break;
      if (excess < 0) low = value;
      else high = value;
      const newton = value - excess * Math.sqrt(2 * Math.PI) / density;
      const next = newton > low && newton < high ? newton : (low + high) / 2;
      if (next === value) break;
      value = next;
    }
    return this.#model.response.centre - side * value;
  }
}
