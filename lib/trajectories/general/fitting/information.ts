// The expected information of the model, made linear about each subject's peak. It scales the steps of the
// climb and of SAEM, and need only be roughly right: the standard errors do not come from it.
import { PACE, SIZE, SLOTS } from "../steps/design.ts";
import { type ModeFinder, multiply } from "../steps/mode.ts";
import { BASIS, FIELDS, type Model, WEIGHT } from "../steps/model.ts";
import { LEVERAGE, TERMS } from "../steps/score.ts";

/** A column of L near 0 has no expected information, though the likelihood still bends there. */
const LEAST_SIGNAL = 0.02;

export class Information {
  readonly #model: Model;
  /** For each parameter of the mean, whose derivative is X: Xᵀ W ∂η/∂b, that times L, and that times H⁻¹. */
  readonly #cross: Float64Array;
  readonly #loaded: Float64Array;
  readonly #solved: Float64Array;
  readonly #places: Int32Array;
  /** With V the covariance of the subject's cells and Z = ∂η/∂b: M = ZᵀV⁻¹Z, and M L. */
  readonly #marginal: Float64Array;
  readonly #marginalLoaded: Float64Array;

  constructor(model: Model) {
    const { rows, rank, noiseAt, pivotAt, gammaAt, size } = model.layout;
    this.#model = model;
    this.#places = new Int32Array(size).map((_, p) => p).filter((p) =>
      p < noiseAt || p === pivotAt || p >= gammaAt
    );
    this.#cross = new Float64Array(this.#places.length * rows);
    this.#loaded = new Float64Array(this.#places.length * rank);
    this.#solved = new Float64Array(this.#places.length * rank);
    this.#marginal = new Float64Array(rows * rows);
    this.#marginalLoaded = new Float64Array(rows * rank);
  }

  /** Adds a subject to the lower triangle `into`, after their gradient was taken. `inverse` is H⁻¹. */
  add(
    subject: number,
    finder: ModeFinder,
    inverse: Float64Array,
    terms: Float64Array,
    into: Float64Array,
  ): void {
    this.#cross.fill(0);
    this.#addCells(subject, terms, into);
    this.#addCovariates(subject, finder.expected, into);
    this.#addLoadings(finder, inverse, into);
    // What the subject's own effects can explain says nothing about the population.
    const { loadings, layout: { rows, rank, size } } = this.#model;
    const places = this.#places, loaded = this.#loaded, solved = this.#solved;
    multiply(this.#cross, rows, loadings, places.length, rows, rank, loaded);
    multiply(loaded, rank, inverse, places.length, rank, rank, solved);
    for (let p = 0; p < places.length; p++) {
      for (let q = 0; q <= p; q++) {
        let total = 0;
        for (let a = 0; a < rank; a++) total += solved[p * rank + a] * loaded[q * rank + a];
        into[places[p] * size + places[q]] -= total;
      }
    }
  }

  #addCells(subject: number, terms: Float64Array, into: Float64Array): void {
    const { panel: { offsets }, layout, cells, outcomes, effects, points, sensitivities: { value } } =
      this.#model;
    const { rows, rowOf, slots, curveSize, noiseAt, pivotAt, size } = layout, cross = this.#cross;
    const scale = Math.exp(effects[rowOf[SIZE]]), stretch = 1 - Math.exp(effects[rowOf[PACE]]);
    const base = offsets[subject * outcomes];
    for (let k = 0; k < outcomes; k++) {
      const first = k * curveSize, noise = noiseAt + 2 * k;
      for (
        let j = offsets[subject * outcomes + k] - base;
        j < offsets[subject * outcomes + k + 1] - base;
        j++
      ) {
        const at = j * FIELDS, weight = cells[at + WEIGHT] * scale, byPivot = points.slope[j] * stretch;
        for (let p = 0; p <= curveSize; p++) {
          const isPivot = p === curveSize, weighted = weight * (isPivot ? byPivot : value[j * curveSize + p]);
          const row = (isPivot ? pivotAt : first + p) * size + first,
            own = (isPivot ? noiseAt : first + p) * rows;
          for (let q = 0; q <= p && q < curveSize; q++) {
            into[row + q] += weighted * scale * value[j * curveSize + q];
          }
          for (let s = 0; s < slots.length; s++) {
            cross[own + rowOf[k * SLOTS + slots[s]]] += weighted * cells[at + slots[s]];
          }
        }
        into[pivotAt * size + pivotAt] += weight * scale * byPivot * byPivot;
        const left = 2 * (1 - cells[at + WEIGHT] * terms[j * TERMS + LEVERAGE]), g = cells[at + BASIS];
        into[noise * size + noise] += left;
        into[(noise + 1) * size + noise] += left * g;
        into[(noise + 1) * size + noise + 1] += left * g * g;
      }
    }
  }

  #addCovariates(subject: number, expected: Float64Array, into: Float64Array): void {
    const { panel: { covariates }, layout: { rows, noiseAt, size }, design: { covariateCount } } =
      this.#model;
    const places = this.#places, cross = this.#cross;
    for (let row = 0, p = noiseAt + 1; row < rows; row++) {
      for (let c = 0; c < covariateCount; c++, p++) {
        const value = covariates[subject * covariateCount + c];
        for (let other = 0; other < rows; other++) {
          cross[p * rows + other] = value * expected[row * (rows + 1) + other];
        }
        for (let q = 0; q <= p; q++) into[places[p] * size + places[q]] += value * cross[q * rows + row];
      }
    }
  }

  #addLoadings({ expected, expectedLoaded }: ModeFinder, inverse: Float64Array, into: Float64Array): void {
    const { rows, rank, loadingsAt, size } = this.#model.layout;
    const marginal = this.#marginal, loaded = this.#marginalLoaded;
    multiply(expectedLoaded, rank, inverse, rows, rank, rank, loaded);
    for (let row = 0; row < rows; row++) {
      for (let other = 0; other <= row; other++) {
        let total = expected[row * (rows + 1) + other];
        for (let a = 0; a < rank; a++) total -= loaded[row * rank + a] * expectedLoaded[other * rank + a];
        marginal[row * rows + other] = total;
      }
    }
    for (let row = 0, p = loadingsAt; row < rows; row++) {
      for (let a = 0; a <= row && a < rank; a++, p++) {
        for (let other = 0, q = loadingsAt; q <= p; other++) {
          for (let b = 0; b <= other && b < rank && q <= p; b++, q++) {
            const signal = (a === b ? 1 + LEAST_SIGNAL : 0) - inverse[a * rank + b];
            into[p * size + q] += marginal[row * rows + other] * signal +
              loaded[row * rank + b] * loaded[other * rank + a];
          }
        }
      }
    }
  }
}
