// Each component gets the mean of its variances, taken in the user's units.
import type { NamedForm } from "./form.ts";

export const spherical: NamedForm<"spherical"> = {
  name: "spherical",
  alias: "VII",
  meaning: "one variance each for all the columns, and no correlations",
  diagonal: true,
  oneVariance: true,
  parameterCount: (k) => k,
  rowsNeeded: () => 2,
  maximize(variances, { dimension, floor, sphere }) {
    for (let at = 0; at < variances.length; at += dimension) {
      let mean = 0;
      for (let a = 0; a < dimension; a++) mean += variances[at + a] / sphere[a] / dimension;
      for (let a = 0; a < dimension; a++) variances[at + a] = Math.max(floor, mean) * sphere[a];
    }
  },
};
