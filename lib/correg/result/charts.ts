// The charts of a structure and of a regression.
import { type Chart, chart, COLORS, INK, MUTED, numberAxis } from "../../display/mod.ts";
import { extent } from "../../numeric/arrays.ts";
import { type Estimator, ESTIMATORS } from "../fitting/regressions.ts";
import type { SavedCorreg } from "./saved-response.ts";
import type { SavedCovariates } from "./saved-structure.ts";
import { methodText } from "./summary.ts";

const MOST_RELATIONS_SHOWN = 60;

/** Orange below 0 and blue above, in full at `reach`. */
function signedColor(reach: number, legend: object): object {
  const range = [COLORS[1], "#f7f7f7", COLORS[0]];
  const scale = { domain: [-reach, 0, reach], range, interpolate: "rgb", clamp: true };
  return { field: "value", type: "quantitative", scale, legend: { gradientLength: 100, ...legend } };
}

/** A list of column names along one axis, in the order given. */
function namesAxis(field: string, names: readonly string[], axis: object = {}): object {
  const labels = { title: null, labelLimit: 160, ticks: false, ...axis };
  return { field, type: "nominal", scale: { domain: names }, axis: labels };
}

export function structureChart({ subRegressions, marginals }: SavedCovariates): Chart {
  const title = "Which columns explain which";
  if (subRegressions.length === 0) {
    const mark = { type: "text", text: "Every column is free.", fontSize: 13 };
    return chart({ title, height: 40, data: { values: [{}] }, mark });
  }
  const scales = new Map(marginals.map(({ name, standardDeviation }) => [name, standardDeviation]));
  const shown = subRegressions.toSorted((a, b) => b.rSquared - a.rSquared).slice(0, MOST_RELATIONS_SHOWN);
  const cells = shown.flatMap(({ column, coefficients }) =>
    Object.entries(coefficients).map(([name, value]) => ({
      x: name,
      y: column,
      value: Number((value * scales.get(name)! / scales.get(column)!).toPrecision(3)),
    }))
  );
  const regressors = [...new Set(cells.map(({ x }) => x))];
  const roomy = regressors.length <= 14 && shown.length <= 16;
  const step = roomy ? 38 : Math.max(10, Math.min(22, Math.floor(640 / regressors.length)));
  const reach = Math.min(2, Math.max(1, extent(cells.map(({ value }) => Math.abs(value)))[1]));
  const labels = { labelFontSize: Math.min(11, step - 1), grid: true, tickBand: "extent", domain: false };
  const y = namesAxis("y", shown.map(({ column }) => column), { ...labels, title: "Explained column" });
  const x = namesAxis("x", regressors, { ...labels, title: "Free column", labelAngle: roomy ? -40 : -90 });
  const width = step * regressors.length;
  const numbers = {
    mark: { type: "text", fontSize: 11 },
    encoding: {
      x,
      y,
      text: { field: "value", format: ".2f" },
      color: { condition: { test: `abs(datum.value) > ${0.75 * reach}`, value: "white" }, value: INK },
    },
  };
  const part = shown.length < subRegressions.length
    ? `The ${shown.length} strongest of ${subRegressions.length}. `
    : "";
  return chart({
    title: { text: title, subtitle: `${part}Each row is one sub-regression` },
    width,
    height: (roomy ? 28 : step) * shown.length,
    data: { values: cells },
    layer: [
      {
        mark: { type: "rect", stroke: "white" },
        encoding: { x, y, fill: signedColor(reach, { title: ["Standardised", "coefficient"], offset: 76 }) },
      },
      ...roomy ? [numbers] : [],
      {
        data: {
          values: shown.map(({ column, rSquared, exact }) => ({
            y: column,
            label: exact ? "exact" : `R² ${Math.min(rSquared, 0.999).toFixed(3)}`,
          })),
        },
        mark: { type: "text", align: "left", x: width + 8, fontSize: labels.labelFontSize },
        encoding: { y, text: { field: "label" } },
      },
    ],
  });
}

export function correlationsChart(
  { correlations: { names, before, after }, marginals }: SavedCovariates,
): Chart {
  const side = Math.min(360, Math.max(200, 24 * names.length));
  const labels = { labelFontSize: Math.min(11, Math.floor(side / names.length) - 1), domain: false };
  const panel = (title: string, matrix: readonly number[][]): object => ({
    title: { text: title, fontSize: 12, fontWeight: 400, frame: "group" },
    width: side,
    height: side,
    data: {
      values: matrix.flatMap((row, i) => row.map((value, j) => ({ x: names[j], y: names[i], value }))),
    },
    mark: "rect",
    encoding: {
      x: namesAxis("x", names, labels),
      y: namesAxis("y", names, labels),
      color: signedColor(1, { title: "Correlation" }),
    },
  });
  const subtitle = names.length < marginals.length
    ? `${names.length} of ${marginals.length} covariates`
    : undefined;
  return chart({
    title: { text: "Correlations before and after", subtitle },
    hconcat: [panel("As given", before), panel("Explained columns as residuals", after)],
  });
}

export function searchChart({ search }: SavedCovariates): Chart {
  const { traces, starts, agreeing } = search!;
  const values = traces.flatMap(({ moves, bicStar }, start) =>
    moves.map((x, i) => ({ x, y: bicStar[i], start }))
  );
  const encoding = {
    x: { field: "x", type: "quantitative", title: "Accepted moves", axis: { tickMinStep: 1, format: "d" } },
    y: { field: "y", type: "quantitative", title: "BIC*", scale: { zero: false, padding: 10 } },
    detail: { field: "start" },
  };
  const line = (best: boolean): object => ({
    data: { values: values.filter(({ start }) => (start === 0) === best) },
    mark: { type: "line", color: best ? COLORS[0] : MUTED, strokeWidth: best ? 2 : 1 },
    encoding,
  });
  const end = { data: { values: [values[traces[0].moves.length - 1]] }, mark: { type: "point", size: 60 } };
  const subtitle = `${agreeing} of ${starts} starts reached the best BIC*`;
  return chart({
    title: { text: "The search for the structure", subtitle },
    layer: [line(false), line(true), { ...end, encoding }],
  });
}

const MOST_COEFFICIENTS_SHOWN = 40;

const colorOf = (estimator: Estimator): string => COLORS[ESTIMATORS.indexOf(estimator)];

export function selectionChart(saved: SavedCorreg): Chart {
  const values = saved.selection.filter(({ error }) => error !== null).map((each) => ({
    y: methodText(each),
    x: each.error!,
    low: Math.max(0, each.error! - each.standardError!),
    high: each.error! + each.standardError!,
    color: colorOf(each.estimator),
  }));
  const least = values.find(({ y }) => y === methodText(saved))?.x ?? 0;
  const logarithmic = values.every(({ low }) => low > 0) && values.some(({ x }) => x > 20 * least);
  const scale = logarithmic ? { type: "log" } : { zero: false };
  const x = (field: string): object => numberAxis(field, "Mean squared error", { scale });
  const shared = {
    y: namesAxis("y", values.map(({ y }) => y), { labelLimit: 240 }),
    color: { field: "color", scale: null },
  };
  return chart({
    title: {
      text: "Cross-validated error",
      subtitle: `With one standard error each way. Chosen: ${methodText(saved)}`,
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
  const series = estimates.map(methodText);
  const values = effects.flatMap(({ name, each }) => each.map((x, i) => ({ x, y: name, series: series[i] })));
  const x = { field: "x", type: "quantitative", title: `Change in ${y} for one standard deviation` };
  const byEstimator = (range: string[]): object => ({
    field: "series",
    type: "nominal",
    title: "Estimator",
    scale: { domain: series, range },
  });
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
          y: namesAxis("y", effects.map(({ name }) => name), { grid: true }),
          color: byEstimator(estimates.map(({ estimator }) => colorOf(estimator))),
          shape: byEstimator(["circle", "square", "triangle-up", "triangle-down"]),
        },
      },
    ],
  });
}

export function predictionsChart({ sample: { observed, predicted }, y, n, rSquared }: SavedCorreg): Chart {
  const domain = extent([...observed, ...predicted]);
  const square = { scale: { domain, zero: false, nice: true } };
  const encoding = {
    x: numberAxis("x", `Predicted ${y}`, square),
    y: numberAxis("y", `Observed ${y}`, square),
  };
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
