// A Vega-Lite chart in the house theme.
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
    const title = isRecord(this.spec.title) ? this.spec.title.text : this.spec.title;
    return title ? `Chart: ${[title].flat().join(" ")}` : "Chart";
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

/** A chart of this specification, in the house theme. */
export function chart(spec: ChartSpec): Chart {
  return new Chart(spec);
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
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
