// Σ_j = λ D_j A_j D_jᵀ: each scatter, scaled to the mean volume.
import { cholesky, choleskyLogDeterminant } from "../../../numeric/cholesky.ts";
import { raiseAllToFloor, TRACE_OF_FLOOR } from "./floor.ts";
import type { NamedForm } from "./form.ts";
import { levelVolumes } from "./variances.ts";

export const EVV: NamedForm<"EVV"> = {
  name: "EVV",
  meaning: "the same size, but their own shapes and orientations",
  parameterCount: (k, dimension) => 1 + k * (dimension * (dimension + 1) / 2 - 1),
  rowsNeeded: (dimension) => dimension + 1,
  maximize(scatters, context) {
    const { weights, dimension, floor } = context;
    const factor = new Float64Array(dimension ** 2);
    raiseAllToFloor(scatters, { dimension, floor: TRACE_OF_FLOOR * floor });
    const volumes = weights.map((_, j) =>
      cholesky(scatters.subarray(j * factor.length), dimension, 0, factor)
        ? Math.exp(choleskyLogDeterminant(factor, dimension) / dimension)
        : NaN
    );
    levelVolumes(scatters, volumes, weights);
    raiseAllToFloor(scatters, context);
  },
};
