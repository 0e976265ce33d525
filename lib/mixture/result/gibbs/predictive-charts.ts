// What the posterior of a mixture of one column says about the data, with its uncertainty.
import { type Chart, chart, type ChartSpec, formatNumber, INK } from "../../../display/mod.ts";
import { quantiles, sum, tabulate } from "../../../numeric/arrays.ts";
import { softmaxInPlace } from "../../../numeric/special.ts";
import {
  COMPONENT_COLOR,
  componentHeights,
  curvePositions,
  histogramLayer,
  valueAxis,
} from "../one-column/charts.ts";
import { logJoint, type Mixture, readParameters } from "../../fitting/one-column/components.ts";
import type { Family } from "../../../families/family.ts";
import type { SavedMixtureSample } from "./saved.ts";

function positions(saved: SavedMixtureSample, family: Family): number[] {
  return curvePositions(saved, family, readParameters(family, saved.parameters, "parameters"));
}

function band(values: number[], level: number, ceiling: number): { y: number; lower: number; upper: number } {
  const [y, lower, upper] = [
    sum(values) / values.length,
    ...quantiles(values, [(1 - level) / 2, (1 + level) / 2]),
  ]
    .map((value) => Number(Math.min(value, ceiling).toPrecision(4)));
  return { y, lower, upper };
}

function bandEncoding(saved: SavedMixtureSample): ChartSpec {
  return {
    x: valueAxis(saved),
    y: { field: "lower", type: "quantitative", stack: null },
    y2: { field: "upper" },
  };
}

export function predictiveChart(saved: SavedMixtureSample, family: Family, draws: readonly Mixture[]): Chart {
  const { layer, ceiling } = histogramLayer(saved, family);
  const curves = positions(saved, family).map((x) => ({
    x,
    heights: draws.map((draw) => componentHeights(saved, family, draw, x)),
  }));
  const total = curves.map(({ x, heights }) => ({ x, ...band(heights.map(sum), saved.level, ceiling) }));
  const parts = curves.flatMap(({ x, heights }) =>
    heights[0].map((_, j) => ({
      x,
      y: band(heights.map((each) => each[j]), saved.level, ceiling).y,
      component: j + 1,
    }))
  );
  const line = { x: valueAxis(saved), y: { field: "y", type: "quantitative" } };
  return chart({
    title: {
      text: `The posterior predictive law of ${saved.y}`,
      subtitle: `Bars: the data. Dashed: the sum of the components, with its ${
        formatNumber(100 * saved.level)
      }% credible band.`,
    },
    layer: [
      layer,
      {
        data: { values: total },
        mark: { type: "area", color: INK, opacity: 0.16 },
        encoding: bandEncoding(saved),
      },
      {
        data: { values: parts },
        mark: { type: "line", point: family.discrete === true && curves.length <= 60 },
        encoding: { ...line, color: COMPONENT_COLOR },
      },
      {
        data: { values: total },
        mark: { type: "line", color: INK, strokeDash: [5, 3], strokeWidth: 1.5 },
        encoding: line,
      },
    ],
  });
}

export function predictiveMembershipChart(
  saved: SavedMixtureSample,
  family: Family,
  draws: readonly Mixture[],
): Chart {
  const typical = saved.histogram.trials;
  const trials = typical?.[typical.length >> 1] ?? 1;
  const values = positions(saved, family).flatMap((x) => {
    const shares = draws.map((draw) => logJoint(family, draw, x, trials));
    const heights = shares.map(softmaxInPlace);
    if (!Number.isFinite(softmaxInPlace(heights))) return [];
    return tabulate(shares[0].length, (j) => {
      const own = shares.map((each) => each[j]);
      // As in `predict`, a draw counts for as much as it expects the value.
      return {
        x,
        ...band(own, saved.level, 1),
        y: sum(own.map((share, m) => share * heights[m])),
        component: j + 1,
      };
    });
  });
  const y = { field: "y", type: "quantitative", title: "Membership probability", scale: { domain: [0, 1] } };
  return chart({
    title: {
      text: `Which component a value belongs to${typical ? `, in ${trials} trials` : ""}`,
      subtitle: `With ${formatNumber(100 * saved.level)}% credible bands.`,
    },
    data: { values },
    layer: [
      { mark: { type: "area", opacity: 0.18 }, encoding: { ...bandEncoding(saved), color: COMPONENT_COLOR } },
      {
        mark: { type: "line", point: family.discrete === true },
        encoding: { x: valueAxis(saved), y, color: COMPONENT_COLOR },
      },
    ],
  });
}
