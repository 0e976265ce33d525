// Σ_j = λ A_j.
import { alongColumns } from "./axes.ts";
import type { NamedForm } from "./form.ts";
import { shareVolume } from "./variances.ts";

export const EVI: NamedForm<"EVI"> = {
  name: "EVI",
  meaning: "the same size but their own shapes, and no correlations",
  diagonal: true,
  parameterCount: (k, dimension) => 1 + k * (dimension - 1),
  rowsNeeded: () => 2,
  maximize: alongColumns(shareVolume),
};
