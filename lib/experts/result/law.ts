// The law of the response at one point: a mixture of the experts' laws, in the data's units.
import { dot } from "../../numeric/arrays.ts";
import type { Random } from "../../numeric/random.ts";
import { softmaxInPlace } from "../../numeric/special.ts";
import { termCount, termsAt } from "../fitting/basis.ts";
import type { ExpertKind, ExpertLaw } from "../kinds/kind.ts";
import { EXPERT_KINDS } from "../kinds/mod.ts";
import type { ExpertsModel } from "./saved.ts";

/** Far from its rows a rate can grow faster than its gate falls. Below this the expert has no part in a mean. */
const ABSENT = 1e-12;

/** Move it with `at`, then read it. Its arrays are reused, so a million rows allocate nothing. */
export class PointLaw {
  /** The gate's probabilities. */
  readonly gate: Float64Array;
  readonly kind: ExpertKind;
  /** These are on the scale of the scaled response. */
  readonly laws: ExpertLaw[];
  readonly predictors: Float64Array;
  readonly terms: Float64Array;
  /** The exposure or trials. */
  size = 1;
  readonly #model: ExpertsModel;
  readonly #absent: number;
  readonly #logGate: Float64Array;
  readonly #means: Float64Array;
  readonly #point: Float64Array;
  readonly #gateTerms: Float64Array;

  constructor(model: ExpertsModel) {
    const { variances, degreesOfFreedom } = model.scaled;
    this.#model = structuredClone(model); // V8 reads frozen arrays slowly.
    this.kind = EXPERT_KINDS[model.family ?? "normal"];
    this.#absent = this.kind.link ? ABSENT : 0;
    this.laws = variances.map((variance) => this.kind.law(variance, degreesOfFreedom));
    this.gate = new Float64Array(variances.length);
    this.#logGate = this.gate.slice();
    this.predictors = this.gate.slice();
    this.#means = this.gate.slice();
    this.#point = new Float64Array(model.covariates.length);
    this.terms = new Float64Array(termCount(model.terms));
    this.#gateTerms = new Float64Array(termCount(model.gateTerms));
  }

  /** Moves to one row of `x`, which has a column for each covariate. */
  at(x: readonly ArrayLike<number>[], row: number, size: number = 1): this {
    this.size = size;
    const { covariates, terms, gateTerms, scaled } = this.#model;
    for (let c = 0; c < x.length; c++) {
      this.#point[c] = (x[c][row] - covariates[c].centre) / covariates[c].scale;
    }
    termsAt(terms, this.#point, this.terms);
    termsAt(gateTerms, this.#point, this.#gateTerms);
    for (let j = 0; j < this.gate.length; j++) {
      this.predictors[j] = dot(scaled.coefficients[j], this.terms);
      this.#means[j] = this.laws[j].mean(this.predictors[j], size);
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
    return this.laws[j].variance(this.predictors[j], this.size);
  }

  expertMean(j: number): number {
    return this.#inUnits(this.#means[j]);
  }

  /** The standard deviation, or a t law's scale. */
  expertScale(j: number): number {
    const { response, scaled } = this.#model;
    return response.scale * Math.sqrt(this.kind.link ? this.#scaledVariance(j) : scaled.variances[j]);
  }

  #component(j: number): number[] {
    return this.laws[j].component(this.predictors[j], this.size);
  }

  expertCdf(j: number, y: number): number {
    const { centre, scale } = this.#model.response;
    return this.kind.family.cdf!((y - centre) / scale, this.#component(j), this.size);
  }

  expertDraw(j: number, random: Random): number {
    return this.#inUnits(this.kind.family.draw!(this.#component(j), random, this.size));
  }

  #scaledMean(): number {
    let mean = 0;
    for (let j = 0; j < this.gate.length; j++) {
      if (!(this.gate[j] <= this.#absent)) mean += this.gate[j] * this.#means[j];
    }
    return mean;
  }

  /** Not finite if the mean of an expert that is present overflows. */
  mean(): number {
    return this.#inUnits(this.#scaledMean());
  }

  variance(): number {
    const mean = this.#scaledMean();
    let total = 0;
    for (let j = 0; j < this.gate.length; j++) {
      if (this.gate[j] > this.#absent) {
        total += this.gate[j] * (this.#scaledVariance(j) + (this.#means[j] - mean) ** 2);
      }
    }
    return total * this.#model.response.scale ** 2;
  }

  /** Writes the memberships of a response `y` to `out`, and returns its log-density. */
  memberships(y: number, out: Float64Array): number {
    const { centre, scale } = this.#model.response;
    for (let j = 0; j < out.length; j++) {
      out[j] = this.#logGate[j] +
        this.laws[j].logDensity((y - centre) / scale, this.predictors[j], this.size);
    }
    return softmaxInPlace(out) - Math.log(scale);
  }
}
