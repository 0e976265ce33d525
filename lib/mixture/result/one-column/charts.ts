// The charts of a fitted mixture of one column.
import { type Chart, chart, type ChartSpec, CHOSEN_MARK, grid, INK, MUTED } from "../../../display/mod.ts";
import { CRITERIA, type Criterion } from "../../../inference/criteria.ts";
import { sum } from "../../../numeric/arrays.ts";
import { softmaxInPlace } from "../../../numeric/special.ts";
import { logJoint, type Mixture } from "../../fitting/one-column/components.ts";
import { varianceOf } from "../../../families/mod.ts";
import type { Family } from "../../../families/family.ts";
import type { MixtureCandidate, SavedColumnMixture } from "./saved.ts";

type Drawn = Pick<SavedColumnMixture, "y" | "histogram" | "totalWeight">;

export const COMPONENT_COLOR: ChartSpec = { field: "component", type: "nominal", title: "Component" };

export function valueAxis({ y }: Drawn): ChartSpec {
  return {
    field: "x",
    type: "quantitative",
    title: y,
    scale: { zero: false, nice: false },
    axis: { grid: false },
  };
}

/** Where to evaluate curves: across the data, and closely around any component too narrow for that grid. */
export function curvePositions(
  { histogram: { starts, width } }: Drawn,
  family: Family,
  { components }: Mixture,
): number[] {
  const low = starts[0];
  const high = starts.at(-1)! + width;
  if (family.discrete) {
    return [...new Set(grid(low + 0.5, high - 0.5, 200).map((x) => Math.max(0, Math.round(x))))];
  }
  const near = components.flatMap((component) => {
    const spread = Math.sqrt(varianceOf(family, component));
    return spread < (high - low) / 60
      ? grid(-4, 4, 25).map((z) => family.mean(component, 1) + z * spread)
      : [];
  });
  return [...grid(low - width, high + width, 160), ...near].sort((a, b) => a - b);
}

/** Each component's weighted density at x, averaged over the data's numbers of trials. */
export function componentHeights(
  { histogram }: Drawn,
  family: Family,
  mixture: Mixture,
  x: number,
): number[] {
  const each = (histogram.trials ?? [1]).map((trials) => logJoint(family, mixture, x, trials));
  return mixture.weights.map((_, j) => sum(each.map((terms) => Math.exp(terms[j]) || 0)) / each.length);
}

/** The data's bars, and the height past which a curve is cut off so that a spike does not flatten them. */
export function histogramLayer(saved: Drawn, family: Family): { layer: ChartSpec; ceiling: number } {
  const { starts, counts, width } = saved.histogram;
  const values = starts.map((x, i) => ({ x, x2: x + width, y: counts[i] / (saved.totalWeight * width) }));
  const layer = {
    data: { values },
    mark: {
      type: "rect",
      color: MUTED,
      opacity: 0.7,
      stroke: "white",
      strokeWidth: starts.length > 60 ? 0 : 0.6,
    },
    encoding: {
      x: valueAxis(saved),
      x2: { field: "x2" },
      y: { field: "y", type: "quantitative", title: family.discrete ? "Probability" : "Density" },
      y2: { datum: 0 },
    },
  };
  return { layer, ceiling: 2 * Math.max(...values.map(({ y }) => y)) };
}

export function densityChart(saved: Drawn, family: Family, mixture: Mixture): Chart {
  const { layer, ceiling } = histogramLayer(saved, family);
  const curves = curvePositions(saved, family, mixture).map((x) => ({
    x,
    heights: componentHeights(saved, family, mixture, x),
  }));
  const encoding = { x: valueAxis(saved), y: { field: "y", type: "quantitative" } };
  const dotted = family.discrete === true && curves.length <= 60;
  const parts = curves.flatMap(({ x, heights }) =>
    heights.map((y, j) => ({ x, y: Math.min(y, ceiling), component: j + 1 }))
  );
  return chart({
    title: {
      text: `The fitted mixture for ${saved.y}`,
      subtitle: "Bars: the data. Dashed: the sum of the components.",
    },
    layer: [layer, {
      data: { values: parts },
      mark: { type: "line", point: dotted },
      encoding: { ...encoding, color: COMPONENT_COLOR },
    }, {
      data: { values: curves.map(({ x, heights }) => ({ x, y: Math.min(sum(heights), ceiling) })) },
      mark: { type: "line", color: INK, strokeDash: [5, 3], strokeWidth: 1.5 },
      encoding,
    }],
  });
}

export function membershipChart(saved: Drawn, family: Family, mixture: Mixture): Chart {
  const typical = saved.histogram.trials;
  const trials = typical?.[typical.length >> 1] ?? 1;
  const values = curvePositions(saved, family, mixture).flatMap((x) => {
    const shares = logJoint(family, mixture, x, trials);
    return Number.isFinite(softmaxInPlace(shares)) ? shares.map((y, j) => ({ x, y, component: j + 1 })) : [];
  });
  return chart({
    title: `Which component a value belongs to${typical ? `, in ${trials} trials` : ""}`,
    data: { values },
    mark: { type: "line", point: family.discrete === true },
    encoding: {
      x: valueAxis(saved),
      y: { field: "y", type: "quantitative", title: "Membership probability", scale: { domain: [0, 1] } },
      color: COMPONENT_COLOR,
    },
  });
}

export function selectionChart(
  selection: readonly MixtureCandidate[],
  chosenK: number,
  criterion: Criterion,
): Chart {
  const shown = selection.filter(({ k, degenerate }) => !degenerate || k === chosenK);
  const values = shown.flatMap((row) =>
    CRITERIA.map((name) => ({
      x: row.k,
      y: row[name],
      series: name.toUpperCase(),
      chosen: row.k === chosenK && name === criterion,
    }))
  );
  const encoding = {
    x: { field: "x", type: "ordinal", title: "Components, k", axis: { labelAngle: 0 } },
    y: { field: "y", type: "quantitative", title: null, scale: { zero: false, padding: 12 } },
  };
  const omitted = shown.length < selection.length ? " Fits with a collapsed component are left out." : "";
  return chart({
    title: {
      text: `${criterion.toUpperCase()} chooses k = ${chosenK}`,
      subtitle: `Lower is better.${omitted}`,
    },
    data: { values },
    facet: { column: { field: "series", type: "nominal", title: null, sort: ["BIC", "AIC", "ICL"] } },
    // ICL can be hundreds above the others, and would flatten them on a shared axis.
    resolve: { scale: { y: "independent" } },
    spec: {
      width: 170,
      height: 220,
      layer: [{ mark: { type: "line", point: true }, encoding }, {
        transform: [{ filter: { field: "chosen", equal: true } }],
        mark: CHOSEN_MARK,
        encoding,
      }],
    },
  });
}
