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
    return withStableIds(svg, fingerprint(JSON.stringify(spec)));
  } finally {
    view.finalize();
  }
}

/**
 * Vega numbers clips and gradients from a global counter. Naming them after the chart instead makes its
 * image the same every time, and keeps two charts on one page from borrowing each other's.
 */
function withStableIds(svg: string, prefix: string): string {
  const ids = new Map<string, string>();
  const rename = (_: string, lead: string, id: string) => {
    if (!ids.has(id)) ids.set(id, `${prefix}-${ids.size}`);
    return lead + ids.get(id);
  };
  return svg.replace(/<[^>]+>/g, (tag) => tag.replace(/( id="|="url\(#)([\w-]+)/g, rename));
}

function fingerprint(text: string): string {
  let hash = 0;
  for (let index = 0; index < text.length; index++) hash = Math.imul(hash, 31) + text.charCodeAt(index) | 0;
  return `chart${(hash >>> 0).toString(36)}`;
}
