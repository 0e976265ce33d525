// Σ_j = λ_j D_j A D_jᵀ.
import { alongOwnAxes } from "./axes.ts";
import type { NamedForm } from "./form.ts";
import { shareShape } from "./variances.ts";

export const VEV: NamedForm<"VEV"> = {
  name: "VEV",
  meaning: "the same shape, but their own sizes and orientations",
  parameterCount: (k, dimension) => k + dimension - 1 + k * dimension * (dimension - 1) / 2,
  rowsNeeded: (dimension) => dimension + 1,
  maximize: alongOwnAxes(shareShape),
};
