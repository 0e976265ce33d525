// Vega takes longer to load than the rest of the library together, so only Chart.toSvg imports this file.
import { parse, View } from "vega";
import { compile, type TopLevelSpec } from "vega-lite";

/** Draws a Vega-Lite specification, and throws where Vega would log an error and leave the chart blank. */
export async function renderSvg(spec: Record<string, unknown>): Promise<string> {
  const view = new View(parse(compile(spec as unknown as TopLevelSpec).spec), { renderer: "none" });
  const failures: unknown[] = [];
  Object.assign(view, { error: (failure: unknown) => failures.push(failure) });
  try {
    const svg = await view.toSVG();
    if (failures.length > 0) throw new Error(`Cannot draw the chart: ${failures[0]}`, { cause: failures[0] });
    return svg;
  } finally {
    view.finalize();
  }
}
