// Each component keeps its own variances.
import type { NamedForm } from "./form.ts";

export const diagonal: NamedForm<"diagonal"> = {
  name: "diagonal",
  meaning: "their own variances, and no correlations",
  diagonal: true,
  parameterCount: (k, dimension) => k * dimension,
  rowsNeeded: () => 2,
  maximize(variances, { floor }) {
    for (let i = 0; i < variances.length; i++) variances[i] = Math.max(floor, variances[i]);
  },
};
