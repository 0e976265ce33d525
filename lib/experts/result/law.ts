// The law of the response at one point: a mixture of the experts' laws, in the data's units.
import { dot } from "../../numeric/arrays.ts";
import type { Random } from "../../numeric/random.ts";
import { softmaxInPlace } from "../../numeric/special.ts";
import { termCount, termsAt } from "../fitting/basis.ts";
import { EXPERT_KINDS, USUAL_KIND } from "../kinds/mod.ts";
import type { ExpertsModel } from "./saved.ts";

/** Move it with `at`, then read it. Its arrays are reused, so a million rows allocate nothing. */
export class PointLaw {
  /** The gate's probabilities. */
  readonly gate: Float64Array;
  readonly #law = EXPERT_KINDS[USUAL_KIND].law;
  readonly #logDensities: ((y: number, predictor: number) => number)[];
  readonly #model: ExpertsModel;
  readonly #logGate: Float64Array;
  /** These two are on the scale of the scaled response. */
  readonly #predictors: Float64Array;
  readonly #means: Float64Array;
  readonly #point: Float64Array;
  readonly #terms: Float64Array;
  readonly #gateTerms: Float64Array;

  constructor(model: ExpertsModel) {
    const { variances } = model.scaled;
    this.#model = structuredClone(model); // V8 reads frozen arrays slowly.
    this.#logDensities = variances.map(this.#law.logDensity);
    this.gate = new Float64Array(variances.length);
    this.#logGate = this.gate.slice();
    this.#predictors = this.gate.slice();
    this.#means = this.gate.slice();
    this.#point = new Float64Array(model.covariates.length);
    this.#terms = new Float64Array(termCount(model.terms));
    this.#gateTerms = new Float64Array(termCount(model.gateTerms));
  }

  /** Moves to one row of `x`, which has a column for each covariate. */
  at(x: readonly ArrayLike<number>[], row: number): this {
    const { covariates, terms, gateTerms, scaled } = this.#model;
    for (let c = 0; c < x.length; c++) {
      this.#point[c] = (x[c][row] - covariates[c].centre) / covariates[c].scale;
    }
    termsAt(terms, this.#point, this.#terms);
    termsAt(gateTerms, this.#point, this.#gateTerms);
    for (let j = 0; j < this.gate.length; j++) {
      this.#predictors[j] = dot(scaled.coefficients[j], this.#terms);
      this.#means[j] = this.#law.mean(this.#predictors[j]);
      this.gate[j] = this.#logGate[j] = dot(scaled.gate[j], this.#gateTerms);
    }
    const normalizer = softmaxInPlace(this.gate);
    for (let j = 0; j < this.gate.length; j++) this.#logGate[j] -= normalizer;
    return this;
  }

  #inUnits(scaled: number): number {
    return this.#model.response.centre + this.#model.response.scale * scaled;
  }

  #scaledVariance(j: number): number {
    return this.#law.variance(this.#predictors[j], this.#model.scaled.variances[j]);
  }

  expertMean(j: number): number {
    return this.#inUnits(this.#means[j]);
  }

  expertDeviation(j: number): number {
    return this.#model.response.scale * Math.sqrt(this.#scaledVariance(j));
  }

  expertDraw(j: number, random: Random): number {
    return this.#inUnits(this.#law.draw(random, this.#predictors[j], this.#model.scaled.variances[j]));
  }

  /** Not finite if any expert's mean overflows. */
  mean(): number {
    const { centre, scale } = this.#model.response;
    let offset = 0;
    for (let j = 0; j < this.gate.length; j++) offset += this.gate[j] * (scale * this.#means[j]);
    return centre + offset;
  }

  variance(): number {
    const mean = dot(this.gate, this.#means);
    let total = 0;
    for (let j = 0; j < this.gate.length; j++) {
      if (this.gate[j] > 0) total += this.gate[j] * (this.#scaledVariance(j) + (this.#means[j] - mean) ** 2);
    }
    return total * this.#model.response.scale ** 2;
  }

  /** Writes the memberships of a response `y` to `out`, and returns its log-density. */
  memberships(y: number, out: Float64Array): number {
    const { centre, scale } = this.#model.response;
    for (let j = 0; j < out.length; j++) {
      out[j] = this.#logGate[j] + this.#logDensities[j]((y - centre) / scale, this.#predictors[j]);
    }
    return softmaxInPlace(out) - Math.log(scale);
  }

  /** The value with probability `tail` below it (`side` −1) or above it (`side` 1). */
  tailQuantile(tail: number, side: 1 | -1): number {
    return this.#inUnits(
      this.#law.tailQuantile(this.gate, this.#predictors, this.#model.scaled.variances, tail, side),
    );
  }
}
