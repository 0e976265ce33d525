// Σ_j = λ_j C: proportional matrices. C and the volumes are each the best given the other, in turn.
import { cholesky, choleskyInverse } from "../../../numeric/cholesky.ts";
import { raiseAllToFloor, raiseToFloor, TRACE_OF_FLOOR } from "./floor.ts";
import type { NamedForm } from "./form.ts";
import { MOST_CYCLES, SETTLED } from "./variances.ts";

export const VEE: NamedForm<"VEE"> = {
  name: "VEE",
  meaning: "the same shape and orientation, but their own sizes",
  parameterCount: (k, dimension) => k - 1 + dimension * (dimension + 1) / 2,
  rowsNeeded: () => 2,
  maximize(scatters, context) {
    const { weights, dimension, floor, previous, cycles = MOST_CYCLES } = context;
    const size = dimension * dimension;
    const least = TRACE_OF_FLOOR * floor;
    const volumes = weights.map((_, j) => previous ? previous[j * size] : 1);
    const shared = new Float64Array(size);
    for (let cycle = 0, change = 1; cycle < cycles && change > SETTLED; cycle++) {
      shared.fill(0);
      for (let j = 0; j < weights.length; j++) {
        for (let i = 0; i < size; i++) shared[i] += weights[j] / volumes[j] * scatters[j * size + i];
      }
      raiseToFloor(shared, dimension, least / Math.max(...volumes));
      const factor = cholesky(shared, dimension, 0);
      if (!factor) return void scatters.fill(NaN);
      const precision = choleskyInverse(factor, dimension);
      change = 0;
      for (let j = 0; j < weights.length; j++) {
        let trace = 0;
        for (let i = 0; i < size; i++) trace += precision[i] * scatters[j * size + i];
        const volume = Math.max(trace / dimension, least * precision[0]);
        change = Math.max(change, Math.abs(volume / volumes[j] - 1));
        volumes[j] = volume;
      }
    }
    for (let j = 0; j < weights.length; j++) {
      for (let i = 0; i < size; i++) scatters[j * size + i] = volumes[j] * shared[i];
    }
    raiseAllToFloor(scatters, context);
  },
};
