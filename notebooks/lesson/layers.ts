/** The things that a lesson draws, as data. `plot` turns them into Vega-Lite. */
import { grid } from "../../lib/display/sampling.ts";

/** `[x, y]`, or a range `[from, to]`. Not a tuple type, so that what `map` returns needs no cast. */
export type Pair = readonly number[];

/** How a layer looks. */
export interface Style {
  /** Its entry in the legend. Layers of one name share a colour. */
  name?: string;
  /** An index into the palette, `"ink"`, `"muted"` or a CSS colour. */
  color?: number | string;
  dashed?: boolean;
  opacity?: number;
  /** A line's width, a dot's area or a label's font size. */
  size?: number;
}

/** Columns of one length: a stroke of a line, or a set of separate marks. */
export type Piece = Partial<Record<"x" | "y" | "x2" | "y2" | "value" | "text", (number | string)[]>>;

/** Marks of one kind and one style. */
export interface Layer {
  mark: "line" | "point" | "area" | "rect" | "bar" | "rule" | "text" | "arrowhead";
  pieces: Piece[];
  style: Style;
}

/** A layer, or lists of them to any depth. */
export type Layers = Layer | readonly Layers[];

/** Rows as named columns, without the rows that no chart can place. */
export function piece(fields: (keyof Piece)[], rows: readonly (readonly (number | string)[])[]): Piece {
  const kept = rows.filter((row) =>
    row.every((value) => typeof value === "string" || Number.isFinite(value))
  );
  return Object.fromEntries(fields.map((field, index) => [field, kept.map((row) => row[index])]));
}

/** A line through the points, in the order given. */
export function line(through: readonly Pair[], style: Style = {}): Layer {
  return { mark: "line", pieces: [piece(["x", "y"], through)], style };
}

/** The graph of a function. */
export function curve(
  f: (x: number) => number,
  [from, to]: Pair,
  style: Style & { count?: number } = {},
): Layer {
  return line(grid(from, to, style.count ?? 120).map((x) => [x, f(x)]), style);
}

/** A dot at each point. */
export function points(at: readonly Pair[], style: Style = {}): Layer {
  return { mark: "point", pieces: [piece(["x", "y"], at)], style };
}

/** Dots joined in the order given: the steps of an algorithm. */
export function path(through: readonly Pair[], style: Style = {}): Layer[] {
  return [line(through, { ...style, size: 1.3 }), points(through, { size: 22, ...style, dashed: false })];
}

/** The area between two curves, from rows `[x, low, high]`. */
export function band(rows: readonly (readonly number[])[], style: Style = {}): Layer {
  return { mark: "area", pieces: [piece(["x", "y", "y2"], rows)], style: { opacity: 0.25, ...style } };
}

/** Bars from rows `[x, height]`. Where x is text, named layers stand side by side. */
export function bars(rows: readonly (readonly (number | string)[])[], style: Style = {}): Layer {
  if (rows.some(([x]) => typeof x === "string")) {
    return { mark: "bar", pieces: [piece(["x", "y", "y2"], rows.map(([x, y]) => [x, y, 0]))], style };
  }
  const xs = rows.map(([x]) => Number(x)).sort((a, b) => a - b);
  const half = 0.42 * (xs.length > 1 ? Math.min(...xs.slice(1).map((x, index) => x - xs[index])) : 1);
  const boxes = rows.map(([x, y]) => [Number(x) - half, Number(x) + half, y, 0]);
  return { mark: "rect", pieces: [piece(["x", "x2", "y", "y2"], boxes)], style };
}

/** A histogram on the scale of a density. Values outside `range` count towards its total only. */
export function histogram(
  values: ArrayLike<number>,
  style: Style & { bins?: number; range?: Pair } = {},
): Layer {
  const all = Array.from(values);
  const { bins = 30, range: [from, to] = extent(all) } = style;
  const width = (to - from) / bins;
  const counts = new Array<number>(bins).fill(0);
  for (const value of all) {
    if (value >= from && value <= to) counts[Math.min(bins - 1, Math.floor((value - from) / width))]++;
  }
  const boxes = counts.map((
    count,
    bin,
  ) => [from + bin * width, from + (bin + 1) * width, count / all.length / width, 0]);
  const look = style.name === undefined && style.color === undefined ? { color: "muted" } : { opacity: 0.55 };
  return { mark: "rect", pieces: [piece(["x", "x2", "y", "y2"], boxes)], style: { ...look, ...style } };
}

/** An arrow for each pair of points `[from, to]`. */
export function arrows(pairs: readonly (readonly Pair[])[], style: Style = {}): Layer[] {
  const heads = piece(["x", "y", "x2", "y2"], pairs.map(([from, to]) => [...to, ...from]));
  return [
    { mark: "line", pieces: pairs.map((pair) => piece(["x", "y"], pair)), style },
    { mark: "arrowhead", pieces: [heads], style: { ...style, size: 90, dashed: false } },
  ];
}

/** A vertical rule. */
export function vline(x: number, style: Style = {}): Layer {
  return { mark: "rule", pieces: [{ x: [x] }], style: { dashed: true, ...style } };
}

/** A horizontal rule. */
export function hline(y: number, style: Style = {}): Layer {
  return { mark: "rule", pieces: [{ y: [y] }], style: { dashed: true, ...style } };
}

/** Text just above and to the right of a point. */
export function label([x, y]: Pair, text: string, style: Style = {}): Layer {
  return { mark: "text", pieces: [{ x: [x], y: [y], text: [text] }], style };
}

/** The least and the greatest value. */
export function extent(values: readonly number[]): Pair {
  return values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [
    Infinity,
    -Infinity,
  ]);
}
