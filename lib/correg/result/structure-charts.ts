// Charts of the structure: its relations, the correlations and the search.
import { type Chart, chart, COLORS, INK, MUTED } from "../../display/mod.ts";
import { extent } from "../../numeric/arrays.ts";
import type { SavedCovariates } from "./saved-structure.ts";

const MOST_RELATIONS_SHOWN = 60;

const DIVERGING = [COLORS[1], "#f7f7f7", COLORS[0]];

/** A list of column names along one axis, in the order given. */
export function namesAxis(field: string, names: readonly string[], axis: object = {}): object {
  return {
    field,
    type: "nominal",
    scale: { domain: names },
    axis: { title: null, labelLimit: 160, ...axis },
  };
}

export function structureChart({ subRegressions, marginals }: SavedCovariates): Chart {
  const title = "Which columns explain which";
  if (subRegressions.length === 0) {
    const data = { values: [{}] };
    return chart({
      title,
      height: 40,
      data,
      mark: { type: "text", text: "Every column is free.", fontSize: 13 },
    });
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
  const labels = {
    labelFontSize: Math.min(11, step - 1),
    grid: true,
    tickBand: "extent",
    ticks: false,
    domain: false,
  };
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
        encoding: {
          x,
          y,
          fill: {
            field: "value",
            type: "quantitative",
            scale: { domain: [-reach, 0, reach], range: DIVERGING, interpolate: "rgb", clamp: true },
            legend: { title: ["Standardised", "coefficient"], gradientLength: 100, offset: 76 },
          },
        },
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
  const labels = {
    labelFontSize: Math.min(11, Math.floor(side / names.length) - 1),
    ticks: false,
    domain: false,
  };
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
      color: {
        field: "value",
        type: "quantitative",
        scale: { domain: [-1, 0, 1], range: DIVERGING, interpolate: "rgb" },
        legend: { title: "Correlation", gradientLength: 100 },
      },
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
  const end = values[traces[0].moves.length - 1];
  return chart({
    title: {
      text: "The search for the structure",
      subtitle: `${agreeing} of ${starts} starts reached the best BIC*`,
    },
    layer: [line(false), line(true), {
      data: { values: [end] },
      mark: { type: "point", size: 60 },
      encoding,
    }],
  });
}
