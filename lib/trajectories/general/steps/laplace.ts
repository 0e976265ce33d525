// The Laplace likelihood of a cohort, with its exact gradient. For each subject it is h + ½ ln det H at the
// peak of h. The peak moves with the parameters, and one further solve, for v below, accounts for that.
import { choleskyLogDeterminant, choleskySolve } from "../../../numeric/cholesky.ts";
import { PACE, SHIFT, SIZE, SLOTS } from "./design.ts";
import { Information } from "../fitting/information.ts";
import { ModeFinder, multiply } from "./mode.ts";
import { FIELDS, type Model, PULL, WEIGHT, WEIGHT_SLOPE } from "./model.ts";
import { addCellScores, addEffectScores, LEVERAGE, MOVE, TERMS } from "./score.ts";

export interface LaplacePoint {
  /** Minus the log-likelihood; Infinity where it cannot be computed, or the deadline has passed. */
  value: number;
  gradient: Float64Array;
  /** Each subject's peak. */
  modes: Float64Array;
  /** The lower triangle of the expected information, if it was asked for. */
  information: Float64Array | null;
}

/** Twice the gain left to each subject. What it leaves in the likelihood is corrected to first order. */
export const MODE_TOLERANCE = 1e-5;
/** The clock is read after this many subjects. */
export const CLOCK_SUBJECTS = 64;

export class Laplace {
  readonly model: Model;
  readonly finder: ModeFinder;
  /** H⁻¹, L H⁻¹, and C = L H⁻¹ Lᵀ, the posterior covariance of b. */
  readonly #inverse: Float64Array;
  readonly #loadedInverse: Float64Array;
  readonly #covariance: Float64Array;
  readonly #terms: Float64Array;
  readonly #inB: Float64Array;
  readonly #v: Float64Array;
  readonly #loadedV: Float64Array;
  readonly #information: Information;

  constructor(model: Model) {
    const { rows, rank } = model.layout;
    this.model = model;
    this.finder = new ModeFinder(model);
    this.#inverse = new Float64Array(rank * rank);
    this.#loadedInverse = new Float64Array(rows * rank);
    this.#covariance = new Float64Array((rows + 1) ** 2);
    this.#terms = new Float64Array(model.points.x.length * TERMS);
    this.#inB = new Float64Array(rows + 1);
    this.#v = new Float64Array(rank);
    this.#loadedV = new Float64Array(rows + 1);
    this.#information = new Information(model);
  }

  /** The posterior covariance of b for the subject whose peak was found last. */
  covariance(): Float64Array {
    const { loadings, layout: { rows, rank } } = this.model;
    const inverse = this.#inverse,
      loaded = this.#loadedInverse,
      covariance = this.#covariance,
      unit = this.#v;
    for (let a = 0; a < rank; a++) {
      for (let b = 0; b < rank; b++) unit[b] = a === b ? 1 : 0;
      choleskySolve(this.finder.factor, rank, unit);
      for (let b = 0; b < rank; b++) inverse[a * rank + b] = unit[b];
    }
    multiply(loadings, rank, inverse, rows, rank, rank, loaded);
    for (let row = 0; row < rows; row++) {
      for (let column = 0; column <= row; column++) {
        let total = 0;
        for (let a = 0; a < rank; a++) total += loaded[row * rank + a] * loadings[column * rank + a];
        covariance[row * (rows + 1) + column] = covariance[column * (rows + 1) + row] = total;
      }
    }
    return covariance;
  }

  /** The gradient of ½ ln det H in b, and for each cell its leverage and the direction w C ∂η/∂b. */
  #determinantSlope(subject: number): void {
    const { panel: { offsets }, layout: { rows, rowOf, slots, pivotAt }, cells, outcomes, effects, theta } =
      this.model;
    const { x, bend } = this.model.points,
      covariance = this.covariance(),
      terms = this.#terms,
      inB = this.#inB;
    const base = offsets[subject * outcomes];
    const pace = Math.exp(effects[rowOf[PACE]]), size = Math.exp(effects[rowOf[SIZE]]);
    for (let row = 0; row <= rows; row++) inB[row] = 0;
    for (let k = 0; k < outcomes; k++) {
      for (
        let j = offsets[subject * outcomes + k] - base;
        j < offsets[subject * outcomes + k + 1] - base;
        j++
      ) {
        const at = j * FIELDS, term = j * TERMS;
        let leverage = 0;
        for (let s = 0; s < slots.length; s++) {
          const row = rowOf[k * SLOTS + slots[s]] * (rows + 1);
          let total = 0;
          for (let t = 0; t < slots.length; t++) {
            total += covariance[row + rowOf[k * SLOTS + slots[t]]] * cells[at + slots[t]];
          }
          leverage += total * cells[at + slots[s]];
          terms[term + slots[s]] = cells[at + WEIGHT] * total;
        }
        terms[term + LEVERAGE] = leverage;
        const reweighing = cells[at + WEIGHT_SLOPE] * leverage / 2;
        for (let s = 0; s < slots.length; s++) {
          inB[rowOf[k * SLOTS + slots[s]]] += reweighing * cells[at + slots[s]];
        }
        const byPace = terms[term + PACE], byShift = terms[term + SHIFT], bySize = terms[term + SIZE];
        const reach = x[j] - theta[pivotAt], turn = size * bend[j] * (byPace * reach - byShift * pace);
        const inTime = byPace * cells[at + PACE] + byShift * cells[at + SHIFT];
        inB[rowOf[PACE]] += turn * reach + inTime + bySize * cells[at + PACE];
        inB[rowOf[SHIFT]] += (byPace + bySize) * cells[at + SHIFT] - turn * pace;
        inB[rowOf[SIZE]] += inTime + bySize * cells[at + SIZE];
      }
    }
  }

  /** Adds one subject's gradient, and gives the part of their value that the search for the peak left out. */
  #addGradient(subject: number, into: Float64Array): number {
    const { model, finder } = this, { panel: { offsets }, layout, loadings, cells, outcomes } = model;
    const { rows, rank, rowOf, slots, loadingCells, loadingsAt } = layout;
    const inB = this.#inB,
      v = this.#v,
      loadedV = this.#loadedV,
      terms = this.#terms,
      base = offsets[subject * outcomes];
    this.#determinantSlope(subject);
    multiply(inB, 0, loadings, 1, rows, rank, v);
    let correction = 0;
    for (let a = 0; a < rank; a++) correction -= v[a] * finder.step[a];
    choleskySolve(finder.newtonFactor, rank, v);
    // Carrying the last Newton step along makes the gradient as accurate as the value.
    for (let a = 0; a < rank; a++) v[a] += finder.step[a];
    multiply(loadings, rank, v, rows, rank, 1, loadedV);
    for (let k = 0; k < outcomes; k++) {
      for (
        let j = offsets[subject * outcomes + k] - base;
        j < offsets[subject * outcomes + k + 1] - base;
        j++
      ) {
        let move = 0;
        for (let s = 0; s < slots.length; s++) {
          const along = loadedV[rowOf[k * SLOTS + slots[s]]];
          move += along * cells[j * FIELDS + slots[s]];
          terms[j * TERMS + slots[s]] -= cells[j * FIELDS + PULL] * along;
        }
        terms[j * TERMS + MOVE] = move;
      }
    }
    addCellScores(model, subject, terms, 1, into);
    for (let row = 0; row < rows; row++) {
      inB[row] += finder.gradient[row];
      for (let column = 0; column < rows; column++) {
        inB[row] -= finder.hessian[row * (rows + 1) + column] * loadedV[column];
      }
    }
    addEffectScores(model, subject, finder.u, inB, into);
    for (let p = 0; p < loadingCells.length; p++) {
      const column = loadingCells[p] % rank, row = (loadingCells[p] - column) / rank;
      let total = -finder.gradient[row] * v[column];
      for (let a = 0; a < rank; a++) {
        total += finder.expectedLoaded[row * rank + a] * this.#inverse[a * rank + column];
      }
      into[loadingsAt + p] += total;
    }
    return correction;
  }

  /** `from` holds the peaks at some parameters nearby. */
  at(
    theta: Float64Array,
    from: Float64Array | null,
    withInformation: boolean,
    deadline: number = Infinity,
  ): LaplacePoint {
    const { model, finder } = this,
      { rank, size } = model.layout,
      { subjectCount } = model.panel,
      { u } = finder;
    model.set(theta);
    const modes = from?.slice() ?? new Float64Array(subjectCount * rank);
    const gradient = new Float64Array(size);
    const information = withInformation ? new Float64Array(size * size) : null;
    let value = 0;
    for (let i = 0; i < subjectCount && value < Infinity; i++) {
      for (let a = 0; a < rank; a++) u[a] = modes[i * rank + a];
      if (!from) finder.approach(i);
      value += finder.find(i, MODE_TOLERANCE) + choleskyLogDeterminant(finder.factor, rank) / 2;
      value += this.#addGradient(i, gradient);
      for (let a = 0; a < rank; a++) modes[i * rank + a] = u[a] - finder.step[a];
      if (information) this.#information.add(i, finder, this.#inverse, this.#terms, information);
      if (i % CLOCK_SUBJECTS === CLOCK_SUBJECTS - 1 && Date.now() > deadline) value = Infinity;
    }
    return {
      value: value < Infinity && gradient.every(Number.isFinite) ? value : Infinity,
      gradient,
      modes,
      information,
    };
  }
}
