// An exponential approach to an asymptote, from above or below: the late end of a logistic.
import type { CurveKind } from "./curve.ts";
import { fitShapeFromAny } from "./least-squares.ts";
import { Sigmoid } from "./logistic.ts";

export const asymptotic: CurveKind = {
  start: (x, y) => ({
    constants: [],
    parameters: fitShapeFromAny(new Sigmoid(3), [[0, 0, -1], [0, 0, 0.5]], x, y, 4).parameters,
  }),
  shape: () => new Sigmoid(3),
  describe: ({ parameters: [value, slope, logRate] }, time, { centre, scale }) => ({
    asymptote: centre + scale * (value + slope / Math.exp(logRate)),
    rate: Math.exp(logRate) / time.scale,
  }),
};
