// Fits a curve to plain points, which is how every curve finds its own start.
import { sum } from "../../../numeric/arrays.ts";
import { cholesky, choleskySolve } from "../../../numeric/cholesky.ts";
import { sensitivities, type Shape, valuesAt } from "./curve.ts";

/** The curve's priors count as they would at a noise of a tenth of the data's spread. A free rate would run to 0. */
const PRIOR_WEIGHT = 0.01;

export interface ShapeFit {
  parameters: number[];
  /** The sum of squares; Infinity where the curve gives no number. */
  squares: number;
}

/** Levenberg and Marquardt's steps from `start`. One is enough for a curve that is linear in its parameters. */
export function fitShape(
  shape: Shape,
  start: number[],
  x: Float64Array,
  y: Float64Array,
  steps: number,
): ShapeFit {
  const size = start.length;
  const slopes = sensitivities(x.length, size);
  const tryAt = (parameters: number[]): ShapeFit & { errors: Float64Array } => {
    shape.set(Float64Array.from(parameters));
    const errors = valuesAt(shape, x).value;
    let squares = sum(parameters.map((value, a) => PRIOR_WEIGHT * shape.precisions[a] * value * value));
    for (let j = 0; j < x.length; j++) squares += (errors[j] = y[j] - errors[j]) ** 2;
    return { parameters, errors, squares: Number.isNaN(squares) ? Infinity : squares };
  };
  let best = tryAt(start);
  for (let step = 0, damping = 1e-6; step < steps && best.squares < Infinity; step++) {
    shape.set(Float64Array.from(best.parameters));
    shape.differentiate(x, 0, x.length, slopes);
    const normal = new Float64Array(size * size);
    const move = new Float64Array(size);
    for (let j = 0; j < x.length; j++) {
      for (let a = 0; a < size; a++) {
        const slope = slopes.value[j * size + a];
        move[a] += slope * best.errors[j];
        for (let b = 0; b <= a; b++) normal[a * size + b] += slope * slopes.value[j * size + b];
      }
    }
    for (let a = 0; a < size; a++) {
      move[a] -= PRIOR_WEIGHT * shape.precisions[a] * best.parameters[a];
      normal[a * size + a] += PRIOR_WEIGHT * shape.precisions[a] + damping * (normal[a * size + a] + 1);
    }
    const factor = cholesky(normal, size);
    if (!factor) break;
    choleskySolve(factor, size, move);
    const next = tryAt(best.parameters.map((value, a) => value + move[a]));
    const isBetter = next.squares < best.squares;
    damping = isBetter ? damping / 5 : Math.max(10 * damping, 1e-2);
    if (isBetter) best = next;
  }
  return best;
}

/** A few steps from each start, and more from the best. */
export function fitShapeFromAny(
  shape: Shape,
  starts: number[][],
  x: Float64Array,
  y: Float64Array,
  steps: number,
): ShapeFit {
  const best = starts.map((start) => fitShape(shape, start, x, y, steps))
    .reduce((best, next) => next.squares < best.squares ? next : best);
  return fitShape(shape, best.parameters, x, y, 4 * steps);
}
