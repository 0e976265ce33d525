// Σ_j = λ_j A.
import { alongColumns } from "./axes.ts";
import type { NamedForm } from "./form.ts";
import { shareShape } from "./variances.ts";

export const VEI: NamedForm<"VEI"> = {
  name: "VEI",
  meaning: "the same shape but their own sizes, and no correlations",
  diagonal: true,
  parameterCount: (k, dimension) => k + dimension - 1,
  rowsNeeded: () => 2,
  maximize: alongColumns(shareShape),
};
