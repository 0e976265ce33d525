// The parts of a Vega-Lite specification: its panels, their data and their size.
import { PANEL_SIZE } from "./theme.ts";

// deno-lint-ignore no-explicit-any
export type Part = Record<string, any>;

export type Side = "width" | "height";

/** What Vega-Lite leaves between panels, with room for an axis. */
const GAP = 50;

export function panelsOf(part: Part): Part[] {
  return part.hconcat ?? part.vconcat ?? part.concat ?? (part.spec ? [part.spec] : []);
}

/** The part and all within it, layers included. */
export function partsOf(part: Part): Part[] {
  return [part, ...[...panelsOf(part), ...part.layer ?? []].flatMap(partsOf)];
}

/** The distinct values of a field, in all the data of a chart. */
export function valuesOf(whole: Part, field: string): unknown[] {
  const values = new Set();
  for (const { data } of partsOf(whole)) {
    if (Array.isArray(data?.values)) { for (const row of data.values) values.add(row?.[field]); }
  }
  values.delete(undefined);
  return [...values];
}

/** How many panels stand in line along this side. */
function countAlong(part: Part, side: Side, whole: Part): number {
  const isAcross = side === "width";
  const { facet, hconcat, vconcat, concat, encoding } = part;
  if (hconcat || vconcat) return (isAcross ? hconcat : vconcat)?.length ?? 1;
  const wrapped = facet?.field ? facet : encoding?.facet;
  const count = concat?.length ?? (wrapped && valuesOf(whole, wrapped.field).length);
  if (count) {
    const columns = Math.min(count, part.columns ?? wrapped?.columns ?? count);
    return isAcross ? columns : Math.ceil(count / columns);
  }
  const field = (facet ?? encoding)?.[isAcross ? "column" : "row"]?.field;
  return field ? valuesOf(whole, field).length || 1 : 1;
}

/** The size of one panel. One that grows with its categories is taken to be of the usual size. */
export function panelSize(part: Part, side: Side): number {
  return typeof part[side] === "number" ? part[side] : PANEL_SIZE[side];
}

/** About how many pixels the panels take together. */
export function sizeOf(part: Part, side: Side, whole: Part = part): number {
  const panels = panelsOf(part);
  const each = panels.length > 0
    ? Math.max(...panels.map((panel) => sizeOf(panel, side, whole)))
    : panelSize(part, side);
  return countAlong(part, side, whole) * (each + GAP) - GAP;
}

/** Makes the panels take `size` pixels together, in their old proportions. */
export function resize(part: Part, side: Side, size: number, whole: Part = part): void {
  const count = countAlong(part, side, whole);
  const each = Math.max(size / count / 2, (size + GAP) / count - GAP);
  const panels = panelsOf(part);
  if (panels.length === 0) part[side] = Math.round(each);
  const old = panels.map((panel) => sizeOf(panel, side, whole));
  panels.forEach((panel, i) => resize(panel, side, each * old[i] / Math.max(...old), whole));
}
