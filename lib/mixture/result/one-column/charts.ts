// The charts of a mixture of one column. A fit by EM is drawn as a posterior of one draw, without bands.
import {
  type Chart,
  chart,
  type ChartSpec,
  choiceChart,
  CHOSEN_MARK,
  formatNumber,
  grid,
  INK,
  MUTED,
  numberAxis,
} from "../../../display/mod.ts";
import { CRITERIA, type Criterion } from "../../../inference/criteria.ts";
import { dot, quantiles, sum } from "../../../numeric/arrays.ts";
import { softmaxInPlace } from "../../../numeric/special.ts";
import { logJoint, type Mixture, readParameters } from "../../fitting/one-column/components.ts";
import { varianceOf } from "../../../families/mod.ts";
import type { Family } from "../../../families/family.ts";
import type { ColumnCandidate, SavedColumnMixture } from "./saved.ts";

/** `level` is the probability of a posterior sample's bands. */
type Drawn = SavedColumnMixture & { level?: number };

export const COMPONENT_COLOR: ChartSpec = { field: "component", type: "nominal", title: "Component" };
const HEIGHT: ChartSpec = { field: "y", type: "quantitative" };
const BAND: ChartSpec = { y: { field: "lower", type: "quantitative", stack: null }, y2: { field: "upper" } };

/** More bands than this hide each other, and get a panel each. */
const MOST_OVERLAID_BANDS = 3;

function valueAxis({ y }: Drawn): ChartSpec {
  return numberAxis("x", y, { scale: { zero: false, nice: false }, axis: { grid: false } });
}

/** Where to evaluate curves: across the data, and closely around any component too narrow for that grid. */
function curvePositions({ histogram: { starts, width }, parameters }: Drawn, family: Family): number[] {
  const low = starts[0];
  const high = starts.at(-1)! + width;
  if (family.discrete) {
    return [...new Set(grid(low + 0.5, high - 0.5, 200).map((x) => Math.max(0, Math.round(x))))];
  }
  const near = readParameters(family, parameters, "parameters").components.flatMap((component) => {
    const spread = Math.sqrt(varianceOf(family, component));
    return spread < (high - low) / 60
      ? grid(-4, 4, 25).map((z) => family.mean(component, 1) + z * spread)
      : [];
  });
  const [from, to] = [family.isPositive ? Math.max(low - width, width / 20) : low - width, high + width];
  return [...grid(from, to, 160), ...near.filter((x) => x > from && x < to)].sort((a, b) => a - b);
}

/** Each component's weighted density at x, averaged over the data's numbers of trials. */
function componentHeights(
  { histogram, zeroMass = 0 }: Drawn,
  family: Family,
  mixture: Mixture,
  x: number,
): number[] {
  const each = (histogram.trials ?? [1]).map((trials) => logJoint(family, mixture, x, trials));
  return mixture.weights.map((_, j) =>
    (1 - zeroMass) * sum(each.map((terms) => Math.exp(terms[j]) || 0)) / each.length
  );
}

/** The credible band of one height, cut off at `ceiling`. */
function band(heights: number[], level: number | undefined, ceiling: number): object {
  if (level === undefined) return {};
  const [lower, upper] = quantiles(heights, [(1 - level) / 2, (1 + level) / 2])
    .map((value) => Number(Math.min(value, ceiling).toPrecision(4)));
  return { lower, upper };
}

/** The rows that the bars leave out. */
function undrawn({ histogram: { far }, censored, zeroMass }: Drawn): string {
  const parts = [
    zeroMass && `${formatNumber(100 * zeroMass, 3)}% zeros`,
    censored && `${formatNumber(censored.below + censored.above)} censored`,
    far && `${formatNumber(far.rows)} far out, as far as ${formatNumber(far.furthest)}`,
  ].filter((part) => typeof part === "string");
  return parts.length > 0 ? ` Not drawn: ${parts.join("; ")}.` : "";
}

export function densityChart(saved: Drawn, family: Family, draws: readonly Mixture[]): Chart {
  const { histogram: { starts, counts, width }, level } = saved;
  const bars = starts.map((start, i) => {
    const [x, x2] = [family.isPositive ? Math.max(start, 0) : start, start + width];
    return { x, x2, y: counts[i] / (saved.totalWeight * (x === start ? width : x2)) };
  });
  // Curves are cut off here, so that a spike does not flatten the bars.
  const ceiling = 2 * Math.max(...bars.map(({ y }) => y));
  const average = (heights: number[]): number => Math.min(sum(heights) / heights.length, ceiling);
  const curves = curvePositions(saved, family)
    .map((x) => ({ x, heights: draws.map((draw) => componentHeights(saved, family, draw, x)) }));
  const parts = curves.flatMap(({ x, heights }) =>
    heights[0].map((_, j) => ({ x, y: average(heights.map((each) => each[j])), component: j + 1 }))
  );
  const total = curves.map(({ x, heights }) => ({
    x,
    y: average(heights.map(sum)),
    ...band(heights.map(sum), level, ceiling),
  }));
  const layer = (values: object[], mark: ChartSpec, encoding: ChartSpec): ChartSpec => ({
    data: { values },
    mark,
    encoding: { x: valueAxis(saved), y: HEIGHT, ...encoding },
  });
  const bar = { type: "rect", color: MUTED, opacity: 0.7, stroke: "white" };
  const y = { ...HEIGHT, title: family.discrete ? "Probability" : "Density" };
  const banded = level ? `, with its ${formatNumber(100 * level)}% credible band` : "";
  return chart({
    title: {
      text: `The ${level ? "posterior predictive law of" : "fitted mixture for"} ${saved.y}`,
      subtitle: `Bars: the data. Dashed: the sum of the components${banded}.${undrawn(saved)}`,
    },
    layer: [
      layer(bars, { ...bar, strokeWidth: bars.length > 60 ? 0 : 0.6 }, {
        x2: { field: "x2" },
        y,
        y2: { datum: 0 },
      }),
      ...(level ? [layer(total, { type: "area", color: INK, opacity: 0.16 }, BAND)] : []),
      layer(parts, { type: "line", point: !!family.discrete && curves.length <= 60 }, {
        color: COMPONENT_COLOR,
      }),
      layer(total, { type: "line", color: INK, strokeDash: [5, 3], strokeWidth: 1.5 }, {}),
    ],
  });
}

export function membershipChart(saved: Drawn, family: Family, draws: readonly Mixture[]): Chart {
  const { histogram: { trials: typical }, level } = saved;
  const trials = typical?.[typical.length >> 1] ?? 1;
  const values = curvePositions(saved, family).flatMap((x) => {
    const shares = draws.map((draw) => logJoint(family, draw, x, trials));
    // As in `predict`, a draw counts for as much as it expects the value.
    const heights = shares.map(softmaxInPlace);
    if (!Number.isFinite(softmaxInPlace(heights))) return [];
    return shares[0].map((_, j) => {
      const own = shares.map((each) => each[j]);
      return { x, y: dot(own, heights), component: j + 1, ...band(own, level, 1) };
    });
  });
  const y = { ...HEIGHT, title: "Membership probability", scale: { domain: [0, 1] } };
  const encoding = { x: valueAxis(saved), y, color: COMPONENT_COLOR };
  const text = `Which component a value belongs to${typical ? `, in ${trials} trials` : ""}`;
  const lines = { mark: { type: "line", point: !!family.discrete }, encoding };
  if (!level) return chart({ title: text, data: { values }, ...lines });
  const title = { text, subtitle: `With ${formatNumber(100 * level)}% credible bands.` };
  const layers = (own: ChartSpec): ChartSpec[] => [
    { mark: { type: "area", opacity: 0.18 }, encoding: { ...own, ...BAND } },
    { ...lines, encoding: own },
  ];
  if (draws[0].weights.length <= MOST_OVERLAID_BANDS) {
    return chart({ title, data: { values }, layer: layers(encoding) });
  }
  const alone = {
    ...encoding,
    y: { ...y, title: "Probability" },
    color: { ...COMPONENT_COLOR, legend: null },
  };
  return chart({
    title,
    data: { values },
    facet: COMPONENT_COLOR,
    columns: 3,
    spec: { width: 180, height: 110, layer: layers(alone) },
  });
}

type Selected = SavedColumnMixture & { selection: readonly ColumnCandidate[]; criterion: Criterion };

/** A score this many times as far behind as the typical one would flatten all the others. */
const FAR_BEHIND = 4;

function familyChart({ selection, criterion, family, parameters }: Selected): Chart {
  const points = selection.map((row) => ({ x: row.k, y: row[criterion], series: row.family! }));
  const chosen = points.find(({ x, series }) => x === parameters.weights.length && series === family)!;
  const sound = points.filter((point, at) => !selection[at].degenerate || point === chosen);
  const [typical] = quantiles(sound.map(({ y }) => y - chosen.y), [0.5]);
  const shown = sound.filter(({ y }) => y - chosen.y <= FAR_BEHIND * typical);
  return choiceChart(shown, chosen, {
    text: `${criterion.toUpperCase()} chooses the ${family} family with k = ${chosen.x}`,
    subtitle: shown.length < points.length
      ? "Fits that collapsed or are far behind are left out."
      : undefined,
    x: "Components, k",
    criterion,
    series: "Family",
  });
}

export function selectionChart(saved: Selected): Chart {
  const { selection, criterion, parameters: { weights: { length: chosenK } } } = saved;
  if (selection[0].family !== undefined) return familyChart(saved);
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
    y: numberAxis("y", null, { scale: { zero: false, padding: 12 } }),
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
