// Vega takes longer to load than the rest of the library together, so only Chart.toSvg imports this file.
import * as vega from "vega";
import { compile, type TopLevelSpec } from "vega-lite";
import { displayWidth } from "./text.ts";

interface TextItem {
  fontSize?: number;
  limit?: number;
}

// With no canvas to measure on, Vega takes every letter for 0.8 em: it cuts labels that fit, and leaves gaps.
const { textMetrics } = vega as unknown as { textMetrics: Record<string, unknown> };
if (textMetrics.width === textMetrics.estimateWidth) textMetrics.width = textWidth;

/** Helvetica's widths by class of letter, with a margin for bold type and for wider fallback fonts. */
function textWidth({ fontSize = 11, limit = 0 }: TextItem, text: unknown): number {
  let ems = 0;
  for (const character of String(text ?? "").trim()) {
    if (/[ijlftr.,:;'|!()[\]/ -]/.test(character)) ems += 0.31;
    else if (/[mwMW%@]/.test(character)) ems += 0.88;
    else ems += (/\p{Lu}/u.test(character) ? 0.7 : 0.56) * displayWidth(character);
  }
  return Math.min(Math.ceil(1.1 * ems * fontSize), limit > 0 ? limit : Infinity);
}

/** Draws a Vega-Lite specification, and throws where Vega would log an error and leave the chart blank. */
export async function renderSvg(spec: Record<string, unknown>): Promise<string> {
  const view = new vega.View(vega.parse(compile(spec as unknown as TopLevelSpec).spec), { renderer: "none" });
  const failures: unknown[] = [];
  Object.assign(view, { error: (failure: unknown) => failures.push(failure) });
  try {
    const svg = await view.toSVG();
    if (failures.length > 0) throw new Error(`Cannot draw the chart: ${failures[0]}`, { cause: failures[0] });
    return withStableIds(withShortCoordinates(svg), fingerprint(JSON.stringify(spec)));
  } finally {
    view.finalize();
  }
}

/** A hundredth of a pixel is plenty; Vega writes each point's position to sixteen digits. */
function withShortCoordinates(svg: string): string {
  return svg.replace(
    /<[^>]+>/g,
    (tag) => tag.replace(/ (d|transform)="[^"]*"/g, (text) => text.replace(/(\.\d\d)\d+/g, "$1")),
  );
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
