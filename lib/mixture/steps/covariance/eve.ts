// Σ_j = λ D A_j Dᵀ.
import { alongSharedAxes } from "./axes.ts";
import type { NamedForm } from "./form.ts";
import { shareVolume } from "./variances.ts";

export const EVE: NamedForm<"EVE"> = {
  name: "EVE",
  meaning: "the same size and orientation, but their own shapes",
  parameterCount: (k, dimension) => 1 + k * (dimension - 1) + dimension * (dimension - 1) / 2,
  rowsNeeded: (dimension) => dimension + 1,
  maximize: alongSharedAxes(shareVolume),
};
