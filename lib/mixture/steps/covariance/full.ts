// Each component keeps its own scatter.
import { raiseToFloor } from "./floor.ts";
import type { NamedForm } from "./form.ts";

export const full: NamedForm<"full"> = {
  name: "full",
  meaning: "their own variances and correlations",
  parameterCount: (k, dimension) => k * dimension * (dimension + 1) / 2,
  rowsNeeded: (dimension) => dimension + 1,
  maximize(scatters, { dimension, floor }) {
    for (let at = 0; at < scatters.length; at += dimension ** 2) raiseToFloor(scatters, dimension, floor, at);
  },
};
