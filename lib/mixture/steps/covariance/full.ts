// Each component keeps its own scatter.
import { raiseAllToFloor } from "./floor.ts";
import type { NamedForm } from "./form.ts";

export const full: NamedForm<"full"> = {
  name: "full",
  alias: "VVV",
  meaning: "their own variances and correlations",
  parameterCount: (k, dimension) => k * dimension * (dimension + 1) / 2,
  rowsNeeded: (dimension) => dimension + 1,
  maximize: raiseAllToFloor,
};
