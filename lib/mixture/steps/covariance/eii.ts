// Σ_j = λ I: one sphere, in the user's units.
import type { NamedForm } from "./form.ts";
import { spherical } from "./spherical.ts";
import { pool } from "./variances.ts";

export const EII: NamedForm<"EII"> = {
  name: "EII",
  meaning: "one variance for all the columns and components, and no correlations",
  diagonal: true,
  oneVariance: true,
  shared: true,
  parameterCount: () => 1,
  rowsNeeded: () => 2,
  maximize(variances, context) {
    pool(variances, context);
    spherical.maximize(variances, context);
  },
};
