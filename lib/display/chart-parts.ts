// Encodings and whole charts that several models draw alike.
import { type Chart, chart, type ChartSpec } from "./chart.ts";
import { INK } from "./theme.ts";

/** A numeric axis that need not reach zero. `more` overrides any part of it. */
export function numberAxis(field: string, title: string | null, more: ChartSpec = {}): ChartSpec {
  return { field, type: "quantitative", title, scale: { zero: false }, ...more };
}

/** The ring around a chosen model. */
export const CHOSEN_MARK: ChartSpec = { type: "point", filled: false, size: 220, color: INK };

interface ScoredModel {
  x: number;
  y: number;
  series: string | number;
}

/** A criterion's scores against a model's size, with a line for each series and a ring on the chosen model. */
export function choiceChart(
  models: readonly ScoredModel[],
  chosen: ScoredModel,
  titles: { text: string; subtitle?: string; x: string; criterion: string; series: string },
): Chart {
  const color = { field: "series", type: "nominal", title: titles.series, sort: null };
  return chart({
    title: { text: titles.text, subtitle: titles.subtitle },
    width: 480,
    encoding: {
      x: { field: "x", type: "ordinal", title: titles.x, axis: { labelAngle: 0 } },
      y: numberAxis("y", `${titles.criterion.toUpperCase()} (lower is better)`),
    },
    layer: [
      { data: { values: models }, mark: { type: "line", point: true }, encoding: { color } },
      { data: { values: [chosen] }, mark: CHOSEN_MARK },
    ],
  });
}
