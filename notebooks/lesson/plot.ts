/** Turns a lesson's layers into a Vega-Lite chart. */
import { Chart, type ChartSpec } from "../../lib/display/chart.ts";
import { COLORS, INK, MUTED } from "../../lib/display/theme.ts";
import { extent, type Layer, type Layers, type Pair, type Piece } from "./layers.ts";

/** A plot's titles, scales and size. `x` and `y` are the titles of the axes. */
export interface Axes {
  title?: string;
  subtitle?: string;
  x: string;
  y: string;
  xDomain?: Pair;
  yDomain?: Pair;
  xLog?: boolean;
  yLog?: boolean;
  width?: number;
  height?: number;
}

/** What a slider moves through. The stored picture shows `start`, by default the first value. */
export interface Control {
  name: string;
  values: readonly number[];
  start?: number;
}

const PANEL_SIZE = { width: 290, height: 230 };
const SHOWN_DIGITS = 6;
/** An arrow's direction on the screen, in degrees clockwise from upright. */
const HEADING =
  "atan2(scale('x', datum.x) - scale('x', datum.x2), scale('y', datum.y2) - scale('y', datum.y)) * 180 / PI";

/** The layers over each other, the first at the back. */
export function plot(axes: Axes, ...layers: Layers[]): Chart {
  return new Chart(layered(axes, [flatten(layers)]));
}

/** A plot with a frame for each of the control's values, all on the same scales. */
export function slider(
  axes: Axes,
  control: Control,
  layersAt: (value: number, index: number) => Layers,
): Chart {
  const { name, values, start = values[0] } = control;
  const first = values.findIndex((value) => rounded(value) === rounded(start));
  if (first < 0) throw new RangeError(`The slider starts at ${start}, which is not one of its values`);
  const spec = layered(axes, values.map((value, index) => flatten(layersAt(value, index))));
  const caption = {
    data: {
      values: values.map((value, frame) => ({ frame, text: `${name} = ${Number(value.toPrecision(4))}` })),
    },
    mark: { type: "text", align: "right", baseline: "bottom", x: "width", y: -4, fontSize: 12 },
    encoding: { text: { field: "text" } },
  };
  const bind = { input: "range", min: 0, max: values.length - 1, step: 1, name: `${name}, frame ` };
  return new Chart({
    ...spec,
    params: [{ name: "shown", value: first, bind }],
    layer: [...spec.layer, caption].map((layer: ChartSpec) => ({
      ...layer,
      transform: [{ filter: "datum.frame === shown" }, ...layer.transform as unknown[] ?? []],
    })),
  });
}

/** Plots side by side, each with its own scales and legend. */
export function panels(
  charts: readonly Chart[],
  { title, columns = 2 }: { title?: string; columns?: number } = {},
): Chart {
  const concat = charts.map(({ spec: { $schema: _schema, config: _config, ...spec } }, index) => {
    if (spec.params) throw new TypeError("A slider cannot be a panel");
    // Vega-Lite names a panel's scales after its place.
    const text = JSON.stringify(spec).replaceAll(
      HEADING,
      HEADING.replaceAll("scale('", `scale('concat_${index}_`),
    );
    return { ...PANEL_SIZE, ...JSON.parse(text) };
  });
  const resolve = { scale: { color: "independent", fill: "independent", xOffset: "independent" } };
  const config = { legend: { orient: "bottom", columns: 2 }, ...title && { title: { fontSize: 13 } } };
  return new Chart({ title, columns, concat, resolve, config });
}

const flatten = (layers: Layers): Layer[] => "mark" in layers ? [layers] : layers.flatMap(flatten);
const rounded = (value: number): number => Number(value.toPrecision(SHOWN_DIGITS));
const isHeatmap = ({ pieces }: Layer): boolean => pieces.some((piece) => piece.value);

function layered(axes: Axes, frames: Layer[][]): ChartSpec & { layer: ChartSpec[] } {
  const all = frames.flat();
  const shared = { x: position("x", axes, all), y: position("y", axes, all), color: legend(all) };
  // Scales that fit the data need no clipping, which would halve the dots on their edges.
  const clip = Boolean(axes.xDomain || axes.yDomain || axes.xLog || axes.yLog);
  // Layers that look alike share one Vega-Lite layer, however many frames and strokes they hold.
  const merged = new Map<string, { look: ChartSpec; values: unknown[] }>();
  frames.forEach((layers, frame) => {
    for (const layer of layers) {
      for (const piece of layer.pieces) {
        const look = appearance(layer, piece, shared, clip);
        const key = JSON.stringify(look);
        if (!merged.has(key)) merged.set(key, { look, values: [] });
        const { values } = merged.get(key)!;
        const columns = Object.entries(piece).map(([field, column]) => [field, column.map(compact)]);
        values.push({ frame, piece: values.length, name: layer.style.name, ...Object.fromEntries(columns) });
      }
    }
  });
  return {
    title: axes.title && (axes.subtitle ? { text: axes.title, subtitle: axes.subtitle } : axes.title),
    width: axes.width ?? (shared.x.type === "nominal" ? PANEL_SIZE.width : undefined),
    height: axes.height,
    layer: Array.from(merged.values(), ({ look, values }) => ({ data: { values }, ...look })),
  };
}

const compact = (value: number | string) => typeof value === "number" ? rounded(value) : value;

type Shared = Record<"x" | "y" | "color", ChartSpec>;

function position(axis: "x" | "y", axes: Axes, layers: Layer[]): ChartSpec {
  const values = layers.flatMap(({ pieces }) => pieces)
    .flatMap((piece) => [...piece[axis] ?? [], ...piece[`${axis}2`] ?? []]);
  const common = { field: axis, title: axes[axis] || null };
  if (values.some((value) => typeof value === "string")) {
    return { ...common, type: "nominal", scale: { domain: [...new Set(values)] }, axis: { labelAngle: 0 } };
  }
  const log = axes[`${axis}Log`];
  const given = axes[`${axis}Domain`];
  const domain = given ?? extent((values as number[]).filter((value) => !log || value > 0));
  if (!domain.every(Number.isFinite)) throw new RangeError(`There is nothing to draw along ${axis}`);
  const filled = layers.some(isHeatmap) || (axis === "x" && !layers.some(({ mark }) => mark === "point"));
  const scale = { domain, type: log ? "log" : "linear", nice: !given && !filled, ...!log && { zero: false } };
  return { ...common, type: "quantitative", scale, ...log && { axis: { format: "~g" } } };
}

function paint(color: number | string): string {
  return typeof color === "number"
    ? COLORS[color % COLORS.length]
    : { ink: INK, muted: MUTED }[color] ?? color;
}

/** Each name takes the colour that it asks for, or the next that no layer has asked for. */
function legend(layers: Layer[]): ChartSpec {
  const styles = layers.filter((layer) => !isHeatmap(layer)).map(({ style }) => style);
  const domain = [...new Set(styles.flatMap(({ name }) => name ?? []))];
  const taken = styles.flatMap(({ color }) => color === undefined ? [] : paint(color));
  const free = COLORS.filter((color) => !taken.includes(color));
  const range = domain.map((name) =>
    paint(
      styles.find((style) => style.name === name && style.color !== undefined)?.color ?? free.shift() ?? INK,
    )
  );
  const look = { symbolType: "circle", symbolSize: 70, symbolDash: [1, 0], labelLimit: 260 };
  return { field: "name", type: "nominal", title: null, scale: { domain, range }, legend: look };
}

function appearance(layer: Layer, piece: Piece, shared: Shared, clip: boolean): ChartSpec {
  const { mark: kind, style: { name, color, dashed, opacity = 1, size } } = layer;
  const named = name !== undefined && !piece.value;
  const isHead = kind === "arrowhead";
  const mark = {
    type: isHead ? "point" : kind,
    clip: clip && kind !== "text",
    opacity,
    ...!named && { color: paint(color ?? (kind === "rule" || kind === "text" ? "ink" : 0)) },
    ...dashed && { strokeDash: [5, 4] },
    ...size && { [kind === "line" || kind === "rule" ? "strokeWidth" : "size"]: size },
    ...kind === "text" && { align: "left", dx: 6, dy: -8 },
    ...isHead && { shape: "M0,0L0.7,2L-0.7,2Z", angle: { expr: HEADING } },
  };
  const encoding = {
    ...piece.x && { x: shared.x },
    ...piece.y && { y: { ...shared.y, stack: null } },
    ...piece.x2 && !isHead && { x2: { field: "x2" } },
    ...piece.y2 && !isHead && { y2: { field: "y2" } },
    ...piece.text && { text: { field: "text" } },
    ...piece.value && { fill: { field: "value", type: "quantitative", title: name ?? null } },
    ...named && { color: shared.color },
    ...named && kind === "bar" && { xOffset: { field: "name", sort: null } },
    ...(kind === "line" || kind === "area") && { detail: { field: "piece" } },
  };
  // Without `order: false`, Vega-Lite sorts a line by x, which scrambles a path.
  return {
    transform: [{ flatten: Object.keys(piece) }],
    mark: kind === "line" ? { ...mark, order: false } : mark,
    encoding,
  };
}
