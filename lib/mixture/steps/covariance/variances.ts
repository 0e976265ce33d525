// Rules that bind the components' variances along their axes. Each takes k × d variances, and overwrites them
// with the most likely ones that it allows.
import type { StepContext } from "./form.ts";

export type VarianceRule = (variances: Float64Array, context: StepContext) => void;

/** A cycle that moves nothing by more than this share has converged. */
export const SETTLED = 1e-11;
export const MOST_CYCLES = 500;

/** One volume and one shape: the weighted mean. It serves whole matrices too. */
export function pool(entries: Float64Array, { weights }: StepContext): void {
  const size = entries.length / weights.length;
  for (let i = 0; i < size; i++) {
    let pooled = 0;
    for (let j = 0; j < weights.length; j++) pooled += weights[j] * entries[j * size + i];
    for (let j = 0; j < weights.length; j++) entries[j * size + i] = pooled;
  }
}

/** Scales each component from its own volume, |Σ|^(1/d), to the weighted mean of the volumes. */
export function levelVolumes(entries: Float64Array, volumes: number[], weights: readonly number[]): void {
  const size = entries.length / weights.length;
  let shared = 0;
  for (let j = 0; j < weights.length; j++) shared += weights[j] * volumes[j];
  for (let j = 0; j < weights.length; j++) {
    for (let i = j * size; i < (j + 1) * size; i++) entries[i] *= shared / volumes[j];
  }
}

/** One volume, and free shapes. */
export function shareVolume(variances: Float64Array, { weights, dimension }: StepContext): void {
  const volumes = weights.map((_, j) => {
    let logs = 0;
    for (let a = 0; a < dimension; a++) logs += Math.log(variances[j * dimension + a]);
    return Math.exp(logs / dimension);
  });
  levelVolumes(variances, volumes, weights);
}

/** One shape, and free volumes. Each is the best given the other, in turn; there is only one maximum. */
export function shareShape(variances: Float64Array, { weights, dimension }: StepContext): void {
  const k = weights.length;
  const volumes = weights.map(() => 1);
  const shape: number[] = [];
  for (let cycle = 0, change = 1; cycle < MOST_CYCLES && change > SETTLED; cycle++) {
    for (let a = 0; a < dimension; a++) {
      let total = 0;
      for (let j = 0; j < k; j++) total += weights[j] * variances[j * dimension + a] / volumes[j];
      shape[a] = total;
    }
    change = 0;
    for (let j = 0; j < k; j++) {
      let total = 0;
      for (let a = 0; a < dimension; a++) total += variances[j * dimension + a] / shape[a];
      change = Math.max(change, Math.abs(total / dimension / volumes[j] - 1));
      volumes[j] = total / dimension;
    }
  }
  for (let j = 0; j < k; j++) {
    for (let a = 0; a < dimension; a++) variances[j * dimension + a] = volumes[j] * shape[a];
  }
}
