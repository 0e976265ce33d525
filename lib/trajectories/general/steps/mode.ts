// The peak of one subject's posterior, and the curvature there: the Laplace approximation.
import { cholesky, choleskySolve } from "../../../numeric/cholesky.ts";
import { PACE, SHIFT, SIZE, SLOTS } from "./design.ts";
import { CURVATURE, FIELDS, type Model, PULL, WEIGHT } from "./model.ts";

const MOST_STEPS = 60;
const MOST_HALVINGS = 25;
/** Within a standard deviation of the peak. */
const ROUGH = 1;
/** In prior standard deviations. A longer step could leap to a far, worse peak. */
const LONGEST_STEP = 2;

/** `into` = A B, for A of `rows` × `inner` with rows `stride` apart, and B of `inner` × `columns`. */
export function multiply(
  a: Float64Array,
  stride: number,
  b: Float64Array,
  rows: number,
  inner: number,
  columns: number,
  into: Float64Array,
): void {
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      let total = 0;
      for (let i = 0; i < inner; i++) total += a[row * stride + i] * b[i * columns + column];
      into[row * columns + column] = total;
    }
  }
}

/** Finds peaks for one model. Its fields describe the last subject; matrices in b have the spare row and column. */
export class ModeFinder {
  readonly model: Model;
  readonly u: Float64Array;
  /** The gradient of −ln p(y | b), its Hessian, and the expectation A of that. */
  readonly gradient: Float64Array;
  readonly hessian: Float64Array;
  readonly expected: Float64Array;
  /** A L. */
  readonly expectedLoaded: Float64Array;
  /** H = I + LᵀAL, and its Cholesky factor. */
  readonly precision: Float64Array;
  readonly factor: Float64Array;
  /** The factor of the true Hessian in u, or of H where that is not positive. */
  readonly newtonFactor: Float64Array;
  /** The gradient in u, which is nearly 0, and the Newton step that is left, reversed. */
  readonly slope: Float64Array;
  readonly step: Float64Array;
  readonly #from: Float64Array;

  constructor(model: Model) {
    const { rows, rank } = model.layout, side = rows + 1;
    this.model = model;
    this.u = new Float64Array(rank);
    this.gradient = new Float64Array(side);
    this.hessian = new Float64Array(side * side);
    this.expected = new Float64Array(side * side);
    this.expectedLoaded = new Float64Array(rows * rank);
    this.precision = new Float64Array(rank * rank);
    this.factor = new Float64Array(rank * rank);
    this.newtonFactor = new Float64Array(rank * rank);
    this.slope = new Float64Array(rank);
    this.step = new Float64Array(rank);
    this.#from = new Float64Array(rank);
  }

  /** Sums the cells of the last pass into the derivatives in b. */
  #gather(subject: number): void {
    const { panel: { offsets }, layout: { rows, rowOf, slots, pivotAt }, cells, outcomes, effects, theta } =
      this.model;
    const { gradient, hessian, expected } = this, { x, bend } = this.model.points;
    const side = rows + 1, base = offsets[subject * outcomes];
    for (let i = 0; i < side; i++) gradient[i] = 0;
    for (let i = 0; i < side * side; i++) hessian[i] = expected[i] = 0;
    for (let k = 0; k < outcomes; k++) {
      const from = (offsets[subject * outcomes + k] - base) * FIELDS,
        to = (offsets[subject * outcomes + k + 1] - base) * FIELDS;
      for (let s = 0; s < slots.length; s++) {
        const a = slots[s], row = rowOf[k * SLOTS + a];
        let pull = 0;
        for (let at = from; at < to; at += FIELDS) pull += cells[at + PULL] * cells[at + a];
        gradient[row] += pull;
        for (let t = 0; t <= s; t++) {
          const b = slots[t], column = rowOf[k * SLOTS + b];
          let observed = 0, average = 0;
          for (let at = from; at < to; at += FIELDS) {
            const product = cells[at + a] * cells[at + b];
            observed += cells[at + CURVATURE] * product;
            average += cells[at + WEIGHT] * product;
          }
          hessian[column * side + row] = hessian[row * side + column] += observed;
          expected[column * side + row] = expected[row * side + column] += average;
        }
      }
    }
    // η itself bends in pace, shift and size.
    const p = rowOf[PACE], s = rowOf[SHIFT], m = rowOf[SIZE];
    const pace = Math.exp(effects[p]), size = Math.exp(effects[m]);
    let flat = 0, linear = 0, square = 0, shifted = 0;
    for (let j = 0, count = this.model.cellCount(subject); j < count; j++) {
      const force = cells[j * FIELDS + PULL] * size * bend[j], reach = x[j] - theta[pivotAt];
      flat += force;
      linear += force * reach;
      square += force * reach * reach;
      shifted += cells[j * FIELDS + PULL] * cells[j * FIELDS + SHIFT];
    }
    hessian[p * side + p] += square + gradient[p];
    hessian[s * side + s] += flat * pace * pace;
    hessian[m * side + m] += gradient[m];
    hessian[p * side + s] = hessian[s * side + p] += shifted - linear * pace;
    hessian[p * side + m] = hessian[m * side + p] += gradient[p];
    hessian[s * side + m] = hessian[m * side + s] += gradient[s];
  }

  /** Factors I + Lᵀ matrix L, by way of `expectedLoaded` and `precision`. */
  #factorInU(matrix: Float64Array, into: Float64Array): boolean {
    const { loadings, layout: { rows, rank } } = this.model, { expectedLoaded, precision } = this;
    multiply(matrix, rows + 1, loadings, rows, rows, rank, expectedLoaded);
    for (let a = 0; a < rank; a++) {
      for (let b = 0; b <= a; b++) {
        let total = a === b ? 1 : 0;
        for (let row = a; row < rows; row++) {
          total += loadings[row * rank + a] * expectedLoaded[row * rank + b];
        }
        precision[a * rank + b] = total;
      }
    }
    return cholesky(precision, rank, 1e-14, into) !== null;
  }

  /**
   * Moves `u` near the peak from afar, with the noise held constant. Power noise has a false peak at a huge mean,
   * whose noise excuses any miss.
   */
  approach(subject: number): void {
    const { theta, design, layout: { noiseAt, pivotAt } } = this.model;
    if (design.noise === "constant") return;
    const noises = theta.slice(noiseAt, pivotAt);
    for (let p = noiseAt + 1; p < pivotAt; p += 2) theta[p] = 0;
    this.find(subject, ROUGH);
    theta.set(noises, noiseAt);
  }

  /** Newton's method from `u`, until twice the gain left is below `tolerance`. Gives the misfit at the peak. */
  find(subject: number, tolerance: number): number {
    const { model, u, slope, step, gradient } = this,
      { loadings, layout: { rows, rank } } = model,
      from = this.#from;
    let misfit = model.misfit(subject, u, true);
    for (let steps = 0; misfit < Infinity; steps++) {
      this.#gather(subject);
      if (
        !this.#factorInU(this.hessian, this.newtonFactor) &&
        !this.#factorInU(this.expected, this.newtonFactor)
      ) break;
      for (let a = 0; a < rank; a++) {
        let total = u[a];
        for (let row = a; row < rows; row++) total += loadings[row * rank + a] * gradient[row];
        step[a] = slope[a] = total;
      }
      choleskySolve(this.newtonFactor, rank, step);
      let decrement = 0, length = 0;
      for (let a = 0; a < rank; a++) {
        decrement += step[a] * slope[a];
        length += step[a] * step[a];
        from[a] = u[a];
      }
      if (decrement < tolerance || steps >= MOST_STEPS) {
        if (!this.#factorInU(this.expected, this.factor)) break;
        if (decrement < tolerance) return misfit - decrement / 2;
        step.fill(0);
        return misfit;
      }
      const before = misfit;
      for (let halvings = 0, share = Math.min(1, LONGEST_STEP / Math.sqrt(length));; halvings++, share /= 2) {
        if (halvings === MOST_HALVINGS) [share, steps] = [0, MOST_STEPS];
        for (let a = 0; a < rank; a++) u[a] = from[a] - share * step[a];
        misfit = model.misfit(subject, u, true);
        if (misfit <= before - 0.1 * share * decrement || share === 0) break;
      }
    }
    return Infinity;
  }
}
