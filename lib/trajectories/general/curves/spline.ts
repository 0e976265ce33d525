// A natural cubic spline, straight beyond its end knots. Its parameters are its values at the knots.
import { sortedQuantile, tabulate } from "../../../numeric/arrays.ts";
import { type CurveKind, type CurvePoints, FLAT, type Sensitivities, type Shape } from "./curve.ts";
import { fitShape } from "./least-squares.ts";

/** Four polynomial coefficients for each piece: the line before the knots, the cubics, the line after. */
function piecesThrough(knots: readonly number[], values: ArrayLike<number>): Float64Array {
  const last = knots.length - 1;
  const width = (i: number): number => knots[i + 1] - knots[i];
  const rise = (i: number): number => (values[i + 1] - values[i]) / width(i);
  // Continuity of the slope is a tridiagonal system in the second derivatives.
  const bends = new Float64Array(last + 1);
  const ratios = new Float64Array(last + 1);
  for (let i = 1; i < last; i++) {
    const pivot = 2 * (width(i - 1) + width(i)) - width(i - 1) * ratios[i - 1];
    ratios[i] = width(i) / pivot;
    bends[i] = (6 * (rise(i) - rise(i - 1)) - width(i - 1) * bends[i - 1]) / pivot;
  }
  for (let i = last - 1; i > 0; i--) bends[i] -= ratios[i] * bends[i + 1];
  const pieces = new Float64Array(4 * (last + 2));
  for (let i = 0; i < last; i++) {
    const slope = rise(i) - width(i) * (2 * bends[i] + bends[i + 1]) / 6;
    pieces.set([values[i], slope, bends[i] / 2, (bends[i + 1] - bends[i]) / (6 * width(i))], 4 * i + 4);
  }
  pieces.set([values[0], pieces[5]]);
  pieces.set([values[last], rise(last - 1) + width(last - 1) * bends[last - 1] / 6], 4 * last + 4);
  return pieces;
}

/** The spline whose values at the knots are `base` plus each parameter times its row of `basis`. */
export class Spline implements Shape {
  readonly precisions: number[];
  readonly #knots: Float64Array;
  readonly #base: Float64Array;
  readonly #basis: Float64Array[];
  readonly #pieces: Float64Array;

  constructor(
    knots: readonly number[],
    basis: readonly (readonly number[])[] = knots.map((_, i) => knots.map((_, j) => Number(i === j))),
    base: readonly number[] = knots.map(() => 0),
  ) {
    this.precisions = basis.map(() => FLAT);
    this.#knots = Float64Array.from(knots);
    this.#base = piecesThrough(knots, base);
    this.#basis = basis.map((values) => piecesThrough(knots, values));
    this.#pieces = this.#base.slice();
  }

  set(parameters: Float64Array): void {
    const pieces = this.#pieces;
    pieces.set(this.#base);
    for (let p = 0; p < this.#basis.length; p++) {
      const part = this.#basis[p];
      for (let i = 0; i < pieces.length; i++) pieces[i] += parameters[p] * part[i];
    }
  }

  evaluate({ x, value, slope, bend }: CurvePoints, from: number, to: number): void {
    const knots = this.#knots, c = this.#pieces;
    for (let j = from, piece = 0; j < to; j++) {
      while (piece < knots.length && x[j] >= knots[piece]) piece++;
      const d = x[j] - knots[piece > 0 ? piece - 1 : 0], at = 4 * piece;
      value[j] = c[at] + d * (c[at + 1] + d * (c[at + 2] + d * c[at + 3]));
      slope[j] = c[at + 1] + d * (2 * c[at + 2] + 3 * d * c[at + 3]);
      bend[j] = 2 * c[at + 2] + 6 * d * c[at + 3];
    }
  }

  differentiate(x: Float64Array, from: number, to: number, into: Sensitivities): void {
    const knots = this.#knots, { stride, value, slope } = into;
    for (let j = from, piece = 0; j < to; j++) {
      while (piece < knots.length && x[j] >= knots[piece]) piece++;
      const d = x[j] - knots[piece > 0 ? piece - 1 : 0], at = 4 * piece;
      for (let p = 0; p < this.#basis.length; p++) {
        const c = this.#basis[p];
        value[j * stride + p] = c[at] + d * (c[at + 1] + d * (c[at + 2] + d * c[at + 3]));
        slope[j * stride + p] = c[at + 1] + d * (2 * c[at + 2] + 3 * d * c[at + 3]);
      }
    }
  }
}

/** Knots follow the quantiles of the times, pulled this far towards even spacing so that ties cannot merge them. */
const EVENNESS = 0.1;

export const spline: CurveKind = {
  start(x, y, degrees) {
    const [first, last] = [x[0], x[x.length - 1]];
    const knots = tabulate(degrees + 1, (i) => {
      const share = i / degrees;
      return (1 - EVENNESS) * sortedQuantile(x, share) + EVENNESS * (first + share * (last - first || 1));
    });
    return {
      constants: knots,
      parameters: fitShape(new Spline(knots), knots.map(() => 0), x, y, 1).parameters,
    };
  },
  shape: (knots) => new Spline(knots),
  describe: ({ parameters }, _, { centre, scale }) =>
    Object.fromEntries(parameters.map((value, i) => [`knot${i + 1}`, centre + scale * value])),
};
