// Σ_j = λ_j D A_j Dᵀ: common principal components.
import { alongSharedAxes } from "./axes.ts";
import type { NamedForm } from "./form.ts";

export const VVE: NamedForm<"VVE"> = {
  name: "VVE",
  meaning: "the same orientation, but their own sizes and shapes",
  parameterCount: (k, dimension) => k * dimension + dimension * (dimension - 1) / 2,
  rowsNeeded: (dimension) => dimension + 1,
  maximize: alongSharedAxes(() => {}),
};
