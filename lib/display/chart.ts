// A Vega-Lite chart in the house theme.
import * as option from "../schema/options.ts";
import { isRecord, show } from "../schema/values.ts";
import { fitLongText } from "./long-text.ts";
import { type Part, resize } from "./panels.ts";
import { printable } from "./text.ts";
import { THEME } from "./theme.ts";

/** A Vega-Lite specification, valid under version 5, with its data inline. */
export type ChartSpec = Record<string, unknown>;

const SCHEMA = "https://vega.github.io/schema/vega-lite/v5.json";

/**
 * A chart. It draws itself in a notebook, and anywhere else gives its Vega-Lite `spec` or an SVG image.
 *
 * @example
 * ```ts
 * import { Chart } from "@latentkit/models";
 * import assert from "node:assert/strict";
 *
 * const chart = new Chart({
 *   title: "Squares",
 *   data: { values: [1, 2, 3].map((x) => ({ x, y: x * x })) },
 *   mark: "line",
 *   encoding: { x: { field: "x", type: "quantitative" }, y: { field: "y", type: "quantitative" } },
 * });
 * assert.match(await chart.toSvg(), /^<svg.*Squares/s);
 * ```
 */
export class Chart {
  /** The complete specification, as plain JSON, for any Vega-Lite viewer. */
  readonly spec: ChartSpec;

  /** Copies the specification and lays its `config`, if it has one, over the house theme. */
  constructor(spec: ChartSpec) {
    if (!isRecord(spec)) throw new TypeError("Cannot draw the chart: give a Vega-Lite specification object");
    const themed = { $schema: SCHEMA, ...spec, config: overlay(THEME, spec.config ?? {}) };
    this.spec = JSON.parse(JSON.stringify(themed, keepAsText));
    Object.freeze(this);
  }

  /** The chart as a standalone SVG image. The first call loads Vega. */
  async toSvg(): Promise<string> {
    const { renderSvg } = await import("./render.ts");
    return await renderSvg(this.spec);
  }

  /** The specification, so that `JSON.stringify(chart)` is a Vega-Lite file. */
  toJSON(): ChartSpec {
    return this.spec;
  }

  /** One line that names the chart. */
  toString(): string {
    const given = (drafts.get(this) ?? this.spec).title;
    const title = isRecord(given) ? given.text : given;
    return title ? `Chart: ${printable([title].flat().join(" "))}` : "Chart";
  }

  /** How a notebook shows the chart. */
  async [Symbol.for("Jupyter.display")](): Promise<Record<string, unknown>> {
    return {
      "application/vnd.vegalite.v5+json": this.spec,
      "image/svg+xml": await this.toSvg(),
      "text/plain": this.toString(),
    };
  }

  /** How `console.log` shows the chart. */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return `${this} (call toSvg() for the image)`;
  }
}

/** Options of `plot`. */
export interface PlotOptions {
  /** In place of the chart's own title. */
  title?: string;
  /** Of the panels together, in pixels. Axes and legends add to it. */
  width?: number;
  /** Likewise. */
  height?: number;
}

const [SMALLEST_SIDE, LARGEST_SIDE] = [20, 20_000];

const PLOT_OPTIONS = {
  title: option.custom((name, value) => {
    if (typeof value === "string") return value;
    throw new TypeError(`${name} must be text: got ${show(value)}`);
  }),
  width: option.wholeNumber(SMALLEST_SIDE, LARGEST_SIDE),
  height: option.wholeNumber(SMALLEST_SIDE, LARGEST_SIDE),
} satisfies option.Declarations<PlotOptions>;

/** Each chart's specification before its text was fitted to its size. */
const drafts = new WeakMap<Chart, ChartSpec>();

/** A chart of this specification, in the house theme, with tooltips, long titles wrapped and long labels shortened. */
export function chart(spec: ChartSpec): Chart {
  const fitted = new Chart(spec);
  fitLongText(fitted.spec);
  // Vega-Lite pastes titles into a tooltip's expression without escaping backslashes, so those get raw fields.
  const tooltip = JSON.stringify(fitted.spec).includes("\\\\") ? { content: "data" } : true;
  Object.assign((fitted.spec.config as Part).mark, { tooltip });
  drafts.set(fitted, spec);
  return fitted;
}

/** The chart as the options of `plot` ask for it. Any option but those and the caller's `own` is refused. */
export function restyle(drawn: Chart, options: PlotOptions = {}, own: readonly string[] = []): Chart {
  const others = Object.fromEntries(own.map((name) => [name, option.unchecked()]));
  const { title, ...sides } = option.readOptions("plot", { ...others, ...PLOT_OPTIONS }, options);
  if ((title ?? sides.width ?? sides.height) === undefined) return drawn;
  const spec: Part = new Chart(drafts.get(drawn) ?? drawn.spec).spec;
  if (title !== undefined) spec.title = isRecord(spec.title) ? { ...spec.title, text: title } : title;
  for (const side of ["width", "height"] as const) if (sides[side]) resize(spec, side, sides[side]);
  return chart(spec);
}

/** What the chart shows, in sentences: its `description`, or else its title and subtitle. */
export function captionOf(drawn: Chart): string {
  const { description, title }: Part = drafts.get(drawn) ?? drawn.spec;
  const texts = description ? [description] : isRecord(title) ? [title.text, title.subtitle] : [title];
  return texts.map((text) => [text ?? []].flat().join(" ").trim()).filter(Boolean)
    .map((text) => /[.?!]$/.test(text) ? text : `${text}.`).join(" ");
}

function overlay(base: unknown, top: unknown): unknown {
  if (!isRecord(base) || !isRecord(top)) return top;
  return {
    ...base,
    ...Object.fromEntries(Object.keys(top).map((key) => [key, overlay(base[key], top[key])])),
  };
}

function keepAsText(_key: string, value: unknown): unknown {
  if (value instanceof Float64Array || value instanceof Int32Array) return Array.from(value);
  if (typeof value !== "string") return value;
  // Vega keys plain objects by label, so "constructor" and its kin need an invisible word joiner.
  return value in Object.prototype ? `${value}\u2060` : printable(value);
}
