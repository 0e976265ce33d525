// What is minimised: minus the log-likelihood, plus weak priors and the constraint on levels.
import { dot, tabulate } from "../../../numeric/arrays.ts";
import { cholesky } from "../../../numeric/cholesky.ts";
import { FLAT } from "../curves/curve.ts";
import { LEVEL, rowMeanings, SLOTS } from "../steps/design.ts";
import { Laplace, type LaplacePoint } from "../steps/laplace.ts";
import type { Model } from "../steps/model.ts";

/**
 * Normal priors at 0, which matter only where the data says nothing. They allow paces and sizes that differ by
 * a factor of e², shifts of ten standard deviations of time, and a t0 within the data's reach.
 */
const PRECISIONS = { effects: [0.25, 0.01, 0.25, FLAT, FLAT], power: 0.25, pivot: 0.25 };
const CONSTRAINT_PRECISION = 1e5;
/** Data that lies exactly on a curve would drive the noise to 0. It is held near this, in scaled units. */
export const LEAST_LOG_NOISE = Math.log(1e-5);

export interface Point extends LaplacePoint {
  theta: Float64Array;
  /** The Laplace log-likelihood of the scaled data. `value` and its derivatives include the priors. */
  logLikelihood: number;
}

/** Sets of parameters whose sum, weighted by the direction of progress, must be 0. */
function constraintsOf({ design, layout }: Model): Float64Array[] {
  const { rank, rowOf, loadingCells, loadingsAt, gammaAt, size } = layout,
    { progress, covariateCount } = design;
  if (!progress) return [];
  return tabulate(rank + covariateCount, (column) => {
    const weights = new Float64Array(size);
    progress.forEach((weight, k) => {
      const row = rowOf[k * SLOTS + LEVEL];
      if (column >= rank) weights[gammaAt + row * covariateCount + column - rank] = weight;
      else if (column <= row) weights[loadingsAt + loadingCells.indexOf(row * rank + column)] = weight;
    });
    return weights;
  });
}

export class Objective {
  readonly model: Model;
  /** The parameters that stay as they start. */
  readonly held: readonly number[];
  readonly parameterCount: number;
  readonly #laplace: Laplace;
  readonly #precisions: number[];
  readonly #constraints: Float64Array[];

  constructor(model: Model, alsoHeld: readonly number[] = []) {
    const { design, layout } = model,
      { shapes, rank, loadingCells, size, gammaAt, noiseAt, pivotAt } = layout;
    const meanings = rowMeanings(layout);
    const powers = design.noise === "power" ? [] : shapes.map((_, k) => noiseAt + 2 * k + 1);
    this.model = model;
    this.held = [...powers, ...design.freePivot ? [] : [pivotAt], ...alsoHeld];
    this.#laplace = new Laplace(model);
    this.#constraints = constraintsOf(model).filter((weights) =>
      weights.some((weight, p) => weight && !this.held.includes(p))
    );
    this.parameterCount = size - this.held.length - this.#constraints.length;
    this.#precisions = [
      ...shapes.flatMap((shape) => shape.precisions),
      ...shapes.flatMap(() => [FLAT, PRECISIONS.power]),
      PRECISIONS.pivot,
      ...Array.from(loadingCells, (cell) => PRECISIONS.effects[meanings[Math.floor(cell / rank)].slot]),
      ...tabulate(size - gammaAt, () => FLAT),
    ];
  }

  /** Adds the priors to a gradient and an information, clears what is held, and gives the priors' value. */
  penalize(theta: Float64Array, gradient: Float64Array, information: Float64Array | null): number {
    const { size, noiseAt, pivotAt } = this.model.layout;
    let value = 0;
    const pull = (p: number, precision: number, distance: number): void => {
      value += precision * distance * distance / 2;
      gradient[p] += precision * distance;
      if (information) information[p * size + p] += precision;
    };
    for (let p = 0; p < size; p++) pull(p, this.#precisions[p], theta[p]);
    for (let p = noiseAt; p < pivotAt; p += 2) {
      if (theta[p] < LEAST_LOG_NOISE) pull(p, this.model.panel.times.length, theta[p] - LEAST_LOG_NOISE);
    }
    for (const weights of this.#constraints) {
      const excess = dot(weights, theta);
      value += CONSTRAINT_PRECISION * excess * excess / 2;
      for (let p = 0; p < size; p++) {
        gradient[p] += CONSTRAINT_PRECISION * excess * weights[p];
        if (!information || weights[p] === 0) continue;
        for (let q = 0; q <= p; q++) {
          information[p * size + q] += CONSTRAINT_PRECISION * weights[p] * weights[q];
        }
      }
    }
    for (const p of this.held) {
      gradient[p] = 0;
      for (let q = 0; information && q < size; q++) {
        information[p * size + q] = information[q * size + p] = Number(p === q);
      }
    }
    return value;
  }

  at(theta: Float64Array, modes: Float64Array | null, withInformation: boolean, deadline?: number): Point {
    const point = this.#laplace.at(theta, modes, withInformation, deadline);
    const value = point.value + this.penalize(theta, point.gradient, point.information);
    return { ...point, theta, value, logLikelihood: -point.value };
  }
}

/** The Cholesky factor of an information, with its diagonal raised if it needs that. */
export function dampedFactor(information: Float64Array, size: number): Float64Array {
  for (let damping = 0; damping < 1e6; damping = 100 * damping + 1e-9) {
    const damped = information.slice();
    for (let p = 0; p < size; p++) damped[p * size + p] += damping * (Math.abs(damped[p * size + p]) + 1);
    const factor = cholesky(damped, size, 1e-12);
    if (factor) return factor;
  }
  return new Float64Array(size * size).map((_, cell) => cell % (size + 1) ? 0 : 1);
}
