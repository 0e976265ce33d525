// What each effect does to a curve, and which sets of effects the data can tell apart.
import { dot } from "../../../numeric/arrays.ts";
import type { CurvePoints } from "../curves/curve.ts";
import type { Effect } from "./design.ts";

/** Where a curve's effects are anchored: t0, the first time, and minus the outcome's zero. */
export interface Anchors {
  pivot: number;
  firstTime: number;
  origin: number;
}

/** The derivative of the curve in one effect, at no effect, for each of its points. */
export function effectDirection(
  effect: Effect,
  { x, value, slope }: CurvePoints,
  { pivot, firstTime, origin }: Anchors,
): Float64Array {
  const derivatives = {
    pace: (j: number) => slope[j] * (x[j] - pivot),
    shift: (j: number) => -slope[j],
    size: (j: number) => value[j] + origin,
    level: () => 1,
    slope: (j: number) => x[j] - firstTime,
  };
  return x.map((_, j) => derivatives[effect](j));
}

/** An effect is redundant if earlier ones can mimic all but this share of its direction's length. */
const LEAST_NOVELTY = 0.01;

/** The effects, in the given order, that add to the rank of the derivatives. By Gram and Schmidt. */
export function identifiedEffects(
  effects: readonly Effect[],
  directionOf: (effect: Effect) => Float64Array,
): Effect[] {
  const basis: Float64Array[] = [];
  return effects.filter((effect) => {
    let rest = directionOf(effect);
    const length = Math.sqrt(dot(rest, rest));
    for (const unit of basis) {
      const along = dot(rest, unit);
      rest = rest.map((each, j) => each - along * unit[j]);
    }
    const left = Math.sqrt(dot(rest, rest));
    return left > LEAST_NOVELTY * length && basis.push(rest.map((each) => each / left)) > 0;
  });
}
