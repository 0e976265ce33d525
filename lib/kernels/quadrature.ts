import type { GridSettings, Peak } from "../numeric/peak.ts";
import * as wasm from "./compiled/quadrature.ts";

/** Each subject's least-squares line, as `SubjectLines` in trajectories/fitting/cohort.ts has it. */
export type KernelLines = Record<
  "weight" | "meanTime" | "level" | "timeSquares" | "slope" | "rest",
  Float64Array
>;

/**
 * What the last call of `integrateLine` found: the posterior means of the five scores, those of their products
 * (the lower triangle, row by row), and how many log-paces it took. The kernel's memory never grows.
 */
export const lineMoments: Float64Array = new Float64Array(wasm.memory.buffer, wasm.resultsAddress(), 21);

/** The integral of a subject's posterior over the log-pace, relative to the height of its peak. */
export function integrateLine(
  { weight, meanTime, level, timeSquares, slope, rest }: KernelLines,
  i: number,
  { t0, v0, sigmaXi, sigmaTau, sigma }: Record<"t0" | "v0" | "sigmaXi" | "sigmaTau" | "sigma", number>,
  { at, height, width }: Peak,
  { spacing, cutoff }: GridSettings,
): number {
  wasm.setPopulation(v0, sigmaXi, sigmaTau, sigma, spacing, cutoff);
  wasm.setSubject(weight[i], meanTime[i] - t0, level[i], timeSquares[i], slope[i], rest[i]);
  return wasm.integrate(at, height, width);
}
