/** What the notebooks share: data sets, checks, charts, and numerical methods that know nothing of any model. */
import { parseCsv, type Table } from "../lib/table/mod.ts";

export { grid } from "../lib/display/sampling.ts";
export { sum } from "../lib/numeric/arrays.ts";
export { gradient, hessian, jacobian } from "../lib/numeric/differences.ts";
export { maximize } from "../lib/numeric/optimize.ts";
export { integrate } from "./lesson/quadrature.ts";
export { logGamma } from "../lib/numeric/special.ts";
export { average, check, checkAverages, checkThat, exercise, unanswered } from "./lesson/checks.ts";
export {
  arrows,
  band,
  bars,
  curve,
  histogram,
  hline,
  label,
  line,
  path,
  points,
  vline,
} from "./lesson/layers.ts";
export { matrixPlot } from "./lesson/matrix.ts";
export { panels, plot, slider } from "./lesson/plot.ts";
export { contours, heatmap } from "./lesson/surfaces.ts";

/** One of the tables in notebooks/data, by its name without `.csv`. */
export function dataset(name: string): Table {
  return parseCsv(Deno.readFileSync(new URL(`data/${name}.csv`, import.meta.url)));
}
