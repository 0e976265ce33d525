// A straight line: the spline with two knots.
import type { CurveKind } from "./curve.ts";
import { spline } from "./spline.ts";

export const linear: CurveKind = {
  start: (x, y) => spline.start(x, y, 1),
  shape: spline.shape,
  describe({ constants: [from, to], parameters: [first, last] }, time, { centre, scale }) {
    const slope = scale * (last - first) / (time.scale * (to - from));
    return { intercept: centre + scale * first - slope * (time.centre + time.scale * from), slope };
  },
};
