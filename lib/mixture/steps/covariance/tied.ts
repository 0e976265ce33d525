// Every component gets the weighted mean of the scatters.
import { raiseToFloor } from "./floor.ts";
import type { NamedForm } from "./form.ts";
import { pool } from "./variances.ts";

export const tied: NamedForm<"tied"> = {
  name: "tied",
  alias: "EEE",
  meaning: "the same variances and correlations",
  shared: true,
  parameterCount: (_, dimension) => dimension * (dimension + 1) / 2,
  rowsNeeded: () => 2,
  maximize(scatters, context) {
    const { dimension, floor } = context;
    const size = dimension * dimension;
    pool(scatters, context);
    raiseToFloor(scatters, dimension, floor);
    for (let i = size; i < scatters.length; i++) scatters[i] = scatters[i - size];
  },
};
