// Σ_j = λ A: the weighted mean of the variances.
import { alongColumns } from "./axes.ts";
import type { NamedForm } from "./form.ts";
import { pool } from "./variances.ts";

export const EEI: NamedForm<"EEI"> = {
  name: "EEI",
  meaning: "the same variances, and no correlations",
  diagonal: true,
  shared: true,
  parameterCount: (_, dimension) => dimension,
  rowsNeeded: () => 2,
  maximize: alongColumns(pool),
};
