// Charts of the regression: the candidates, the coefficients and the predictions.
import { type Chart, chart, COLORS, INK } from "../../display/mod.ts";
import { extent } from "../../numeric/arrays.ts";
import { type Estimator, ESTIMATORS } from "../fitting/regressions.ts";
import type { SavedCorreg } from "./saved-response.ts";
import { namesAxis } from "./structure-charts.ts";
import { PENALTY_NAMES } from "./summary.ts";

const MOST_COEFFICIENTS_SHOWN = 40;

const colorOf = (estimator: Estimator): string => COLORS[ESTIMATORS.indexOf(estimator)];

const labelOf = ({ estimator, penalty }: Pick<SavedCorreg, "estimator" | "penalty">): string =>
  `${estimator}, ${PENALTY_NAMES[penalty]}`;

export function selectionChart(saved: SavedCorreg): Chart {
  const values = saved.selection.filter(({ error }) => error !== null).map((each) => ({
    y: labelOf(each),
    x: each.error!,
    low: Math.max(0, each.error! - each.standardError!),
    high: each.error! + each.standardError!,
    color: colorOf(each.estimator),
  }));
  const least = values.find(({ y }) => y === labelOf(saved))?.x ?? 0;
  const logarithmic = values.every(({ low }) => low > 0) && values.some(({ x }) => x > 20 * least);
  const scale = logarithmic ? { type: "log" } : { zero: false };
  const x = (field: string): object => ({ field, type: "quantitative", title: "Mean squared error", scale });
  const shared = {
    y: namesAxis("y", values.map(({ y }) => y), { ticks: false, labelLimit: 240 }),
    color: { field: "color", scale: null },
  };
  return chart({
    title: {
      text: "Cross-validated error",
      subtitle: `With one standard error each way. Chosen: ${labelOf(saved)}`,
    },
    width: 440,
    height: 20 * values.length,
    data: { values },
    layer: [
      {
        data: { values: [{ x: least }] },
        mark: { type: "rule", strokeDash: [4, 3] },
        encoding: { x: x("x") },
      },
      { mark: "rule", encoding: { ...shared, x: x("low"), x2: { field: "high" } } },
      { mark: { type: "point", size: 60, opacity: 1 }, encoding: { ...shared, x: x("x") } },
    ],
  });
}

export function coefficientsChart({ estimates, marginals, parameters, y }: SavedCorreg): Chart {
  const effects = marginals.map(({ name, standardDeviation }) => ({
    name,
    size: Math.abs(parameters.coefficients[name] * standardDeviation),
    each: estimates.map(({ coefficients }) => coefficients[name] * standardDeviation),
  })).sort((a, b) => b.size - a.size).slice(0, MOST_COEFFICIENTS_SHOWN);
  const series = estimates.map(labelOf);
  const values = effects.flatMap(({ name, each }) => each.map((x, i) => ({ x, y: name, series: series[i] })));
  const x = { field: "x", type: "quantitative", title: `Change in ${y} for one standard deviation` };
  const legend = { field: "series", type: "nominal", title: "Estimator" };
  const subtitle = effects.length < marginals.length
    ? `The ${effects.length} largest of ${marginals.length}`
    : undefined;
  return chart({
    title: { text: "Coefficients by estimator", subtitle },
    width: 440,
    height: Math.max(60, 18 * effects.length),
    layer: [
      { data: { values: [{ x: 0 }] }, mark: "rule", encoding: { x } },
      {
        data: { values },
        mark: { type: "point", filled: false, size: 50, strokeWidth: 1.6, opacity: 1 },
        encoding: {
          x,
          y: namesAxis("y", effects.map(({ name }) => name), { grid: true, ticks: false }),
          color: {
            ...legend,
            scale: { domain: series, range: estimates.map(({ estimator }) => colorOf(estimator)) },
          },
          shape: {
            ...legend,
            scale: { domain: series, range: ["circle", "square", "triangle-up", "triangle-down"] },
          },
        },
      },
    ],
  });
}

export function predictionsChart({ sample: { observed, predicted }, y, n, rSquared }: SavedCorreg): Chart {
  const domain = extent([...observed, ...predicted]);
  const axis = (field: string, title: string): object => ({
    field,
    type: "quantitative",
    title,
    scale: { domain, zero: false, nice: true },
  });
  const encoding = { x: axis("x", `Predicted ${y}`), y: axis("y", `Observed ${y}`) };
  const rows = observed.length < n ? `${observed.length} of the ${n} fitted rows` : "The fitted rows";
  return chart({
    title: { text: "Predicted against observed", subtitle: `${rows}; R² ${rSquared.toFixed(3)}` },
    width: 360,
    height: 360,
    layer: [
      {
        data: { values: domain.map((x) => ({ x, y: x })) },
        mark: { type: "line", color: INK, strokeWidth: 1 },
        encoding,
      },
      {
        data: { values: predicted.map((x, i) => ({ x, y: observed[i] })) },
        mark: { type: "point", opacity: observed.length > 300 ? 0.4 : 0.75 },
        encoding,
      },
    ],
  });
}
