// Σ_j = λ D_j A D_jᵀ.
import { alongOwnAxes } from "./axes.ts";
import type { NamedForm } from "./form.ts";
import { pool } from "./variances.ts";

export const EEV: NamedForm<"EEV"> = {
  name: "EEV",
  meaning: "the same size and shape, but their own orientations",
  parameterCount: (k, dimension) => dimension + k * dimension * (dimension - 1) / 2,
  rowsNeeded: (dimension) => dimension + 1,
  maximize: alongOwnAxes(pool),
};
