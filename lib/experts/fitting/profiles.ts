// A change point's profile likelihood, and the interval that it gives.
import { thinIndices } from "../../display/mod.ts";
import { tabulate } from "../../numeric/arrays.ts";
import type { ChangePoint, ChangeProfile } from "../result/saved.ts";
import type { ExpertsCovariate } from "./basis.ts";
import { lastBelow } from "./chain.ts";

/** The 95% point of χ² with one degree of freedom. */
export const SMOOTH_THRESHOLD = 3.84;
/** That of the likelihood ratio for the place of a step (Hansen 2000). */
export const STEP_THRESHOLD = 7.35;
/** A saved profile goes this many times as high as its threshold. */
export const SHOWN_HEIGHT = 3;
/** Points of all the saved profiles of a fit, and of each one. */
const SHOWN_POINTS = { all: 2000, least: 20, most: 200 };

/** Twice the log-likelihood that is lost with the change held at each place on the scaled axis, in rising order. */
export interface RawProfile {
  points: { at: number; deviance: number }[];
  threshold: number;
}

/** That of a place which is known well enough to be normal. */
export function parabola(centre: number, error: number, inflation: number): RawProfile {
  const scores = tabulate(61, (i) => (i - 30) / 10 * Math.sqrt(inflation));
  return {
    points: scores.map((z) => ({ at: centre + error * z, deviance: z * z })),
    threshold: SMOOTH_THRESHOLD,
  };
}

/** From the first place with a deviance within `limit` to the last, with any gaps between them. */
export function reachOf({ points }: RawProfile, limit: number): [number, number] {
  const isWithin = ({ deviance }: RawProfile["points"][0]): boolean => deviance <= limit;
  const crossing = (inner: number, outer: number): number => {
    const [near, far] = [points[inner], points[outer]];
    if (!far) return near.at;
    // The root of a deviance is nearly straight.
    const [low, high, level] = [near.deviance, far.deviance, limit].map((each) =>
      Math.sqrt(Math.max(each, 0))
    );
    return near.at + (far.at - near.at) * (level - low) / (high - low);
  };
  const [first, last] = [points.findIndex(isWithin), points.findLastIndex(isWithin)];
  return first < 0 ? [Infinity, -Infinity] : [crossing(first, first - 1), crossing(last, last + 1)];
}

/** The change points with their intervals, and the profiles as they are saved, in the data's units. */
export function withIntervals(
  changePoints: readonly ChangePoint[],
  raw: RawProfile[],
  { centre, scale }: ExpertsCovariate,
  values: Float64Array,
  inflation: number,
): { changePoints: ChangePoint[]; profiles: ChangeProfile[] } {
  const inUnits = (scaled: number): number => {
    const value = centre + scale * scaled;
    // Most places are values of the data, which scaling must not turn into 1897.9999999999998.
    const datum = values[lastBelow(values, value - 1e-11 * scale) + 1];
    return Math.abs(datum - value) <= 1e-11 * scale + 4e-16 * Math.abs(value) ? datum : value;
  };
  const count = Math.max(Math.min(SHOWN_POINTS.all / raw.length, SHOWN_POINTS.most), SHOWN_POINTS.least);
  return {
    changePoints: changePoints.map((point, j) => {
      const [lower, upper] = reachOf(raw[j], inflation * raw[j].threshold).map(inUnits);
      const [least, most] = point.abrupt ? [point.before, point.after] : [point.at, point.at];
      return { ...point, lower: Math.min(lower, least), upper: Math.max(upper, most) };
    }),
    profiles: raw.map(({ points, threshold }) => {
      const top = SHOWN_HEIGHT * threshold;
      const isLow = ({ deviance }: RawProfile["points"][0]): boolean => deviance < top * inflation;
      const near = points.slice(Math.max(points.findIndex(isLow) - 4, 0), points.findLastIndex(isLow) + 5);
      const shown = thinIndices(near.length, Math.floor(count)).map((i) => near[i]);
      const deviance = shown.map((point) => Math.min(Math.max(point.deviance / inflation, 0), top));
      return { at: shown.map(({ at }) => inUnits(at)), deviance, threshold };
    }),
  };
}
