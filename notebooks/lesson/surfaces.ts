/** Layers that show a function of two variables. */
import { grid } from "../../lib/display/sampling.ts";
import { type Layer, type Pair, piece, type Style } from "./layers.ts";

type Surface = (x: number, y: number) => number;

/** The function as colour, on `count` cells a side. `name` titles the colour scale. */
export function heatmap(
  f: Surface,
  xRange: Pair,
  yRange: Pair,
  style: Style & { count?: number } = {},
): Layer {
  const [columns, rows] = [xRange, yRange].map(([from, to]) =>
    consecutive(grid(from, to, (style.count ?? 24) + 1))
  );
  const cells = columns.flatMap(([x, x2]) =>
    rows.map(([y, y2]) => [x, x2, y, y2, f((x + x2) / 2, (y + y2) / 2)])
  );
  return { mark: "rect", pieces: [piece(["x", "x2", "y", "y2", "value"], cells)], style };
}

/** Level curves. Given a number of `levels`, they close in on the maximum, evenly spaced if it is a bowl. */
export function contours(
  f: Surface,
  xRange: Pair,
  yRange: Pair,
  style: Style & { levels?: number | readonly number[]; count?: number } = {},
): Layer {
  const { levels = 8, count = 50 } = style;
  const [xs, ys] = [xRange, yRange].map(([from, to]) => grid(from, to, count));
  const nodes = xs.flatMap((x) => ys.map((y) => [x, y, f(x, y)]));
  const falling = nodes.map(([, , value]) => value).filter(Number.isFinite).sort((a, b) => b - a);
  const heights = typeof levels === "number"
    ? grid(0.3, levels - 0.7, levels).map((ring) =>
      falling[Math.floor(falling.length * (ring / levels) ** 2)]
    )
    : levels;
  const pieces = heights.flatMap((level) => levelCurves(nodes, count, level)).map((at) =>
    piece(["x", "y"], at)
  );
  return {
    mark: "line",
    pieces,
    style: { size: 1, ...style.name === undefined && { color: "#9aa5b1" }, ...style },
  };
}

const consecutive = (values: number[]): Pair[] =>
  values.slice(1).map((value, index) => [values[index], value]);

/** Marching squares over nodes `[x, y, value]`: joins the edges of each cell that the level crosses. */
function levelCurves(nodes: number[][], count: number, level: number): Pair[][] {
  const crossings = new Map<string, { at: Pair; next: string[] }>();
  const cross = ([from, to]: Pair): string[] => {
    const [a, b] = [nodes[from], nodes[to]];
    if (a[2] > level === b[2] > level) return [];
    const edge = `${Math.min(from, to)} ${Math.max(from, to)}`;
    const share = (level - a[2]) / (b[2] - a[2]);
    const at = [0, 1].map((axis) => a[axis] + share * (b[axis] - a[axis]));
    if (!crossings.has(edge)) crossings.set(edge, { at, next: [] });
    return [edge];
  };
  for (let node = 0; node < nodes.length - count; node++) {
    const corners = [node, node + 1, node + count + 1, node + count, node];
    if (node % count === count - 1 || !corners.every((corner) => Number.isFinite(nodes[corner][2]))) continue;
    const edges = consecutive(corners).flatMap(cross);
    // Two crossings or four, joined in pairs.
    edges.forEach((edge, index) => crossings.get(edge)!.next.push(edges[index ^ 1]));
  }

  const curves: Pair[][] = [];
  const openEndsFirst = [...crossings].sort(([, a], [, b]) => a.next.length - b.next.length);
  for (let [edge, crossing] of openEndsFirst) {
    const curve = [crossing.at];
    while (crossing.next.length > 0) {
      const previous = edge;
      edge = crossing.next.pop()!;
      crossing = crossings.get(edge)!;
      crossing.next.splice(crossing.next.indexOf(previous), 1);
      curve.push(crossing.at);
    }
    if (curve.length > 1) curves.push(curve);
  }
  return curves;
}
