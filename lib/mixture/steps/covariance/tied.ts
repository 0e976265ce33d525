// Every component gets the weighted mean of the scatters.
import { raiseToFloor } from "./floor.ts";
import type { NamedForm } from "./form.ts";

export const tied: NamedForm<"tied"> = {
  name: "tied",
  meaning: "the same variances and correlations",
  shared: true,
  parameterCount: (_, dimension) => dimension * (dimension + 1) / 2,
  rowsNeeded: () => 2,
  maximize(scatters, { weights, dimension, floor }) {
    const size = dimension * dimension;
    for (let i = 0; i < size; i++) {
      let pooled = 0;
      for (let j = 0; j < weights.length; j++) pooled += weights[j] * scatters[j * size + i];
      scatters[i] = pooled;
    }
    raiseToFloor(scatters, dimension, floor);
    for (let i = size; i < scatters.length; i++) scatters[i] = scatters[i - size];
  },
};
