// Each component keeps its own variances.
import { raiseVariances } from "./floor.ts";
import type { NamedForm } from "./form.ts";

export const diagonal: NamedForm<"diagonal"> = {
  name: "diagonal",
  alias: "VVI",
  meaning: "their own variances, and no correlations",
  diagonal: true,
  parameterCount: (k, dimension) => k * dimension,
  rowsNeeded: () => 2,
  maximize: (variances, { floor }) => raiseVariances(variances, floor),
};
