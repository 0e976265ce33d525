// Charts of the draws, for any mixture. Each curve is one row of arrays, which keeps the specifications small.
import { type Chart, chart, type ChartSpec, grid, numberAxis, thinIndices } from "../../../display/mod.ts";
import { groupBy, quantiles, sum, tabulate } from "../../../numeric/arrays.ts";
import { COMPONENT_COLOR } from "../one-column/charts.ts";
import type { ParameterLayout } from "../../fitting/gibbs/layout.ts";
import type { Chains, SamplerRun } from "./saved.ts";

const MOST_CHAINS_SHOWN = 4;
const MOST_PANELS = 6;
const MOST_TRACE_POINTS = 9000;

const UNROLL: ChartSpec[] = [{ flatten: ["x", "y"] }];

function chartedSeries(
  series: readonly Chains[],
  { k, labels, charted }: ParameterLayout,
): { panel: string; component: number; chains: Chains }[] {
  return charted.filter((i) => i > 0 || k > 1).slice(0, MOST_PANELS)
    .flatMap((i) =>
      tabulate(k, (j) => ({ panel: labels[i], component: j + 1, chains: series[j * labels.length + i] }))
    );
}

export function traceChart(
  series: readonly Chains[],
  layout: ParameterLayout,
  run: SamplerRun,
  isRelabelled: boolean,
): Chart {
  const shown = chartedSeries(series, layout);
  const chains = Math.min(run.chains, MOST_CHAINS_SHOWN);
  const affordable = Math.max(30, Math.floor(MOST_TRACE_POINTS / (shown.length * chains)));
  const kept = thinIndices(run.draws, Math.min(600 / chains, affordable));
  const x = kept.map((i) => i + 1);
  const curves = ({ component, chains: draws }: typeof shown[number]): object[] =>
    tabulate(chains, (c) => ({ component, chain: `Chain ${c + 1}`, x, y: kept.map((i) => draws[c][i]) }));
  const rows = [...groupBy(shown, ({ panel }) => panel)].map(([panel, lines], row, all) => ({
    data: { values: lines.flatMap(curves) },
    transform: UNROLL,
    facet: { column: { field: "chain", type: "nominal", title: null, header: { labels: row === 0 } } },
    spacing: 12,
    spec: {
      width: Math.round(560 / chains),
      height: 90,
      mark: { type: "line", strokeWidth: 0.8 },
      encoding: {
        x: numberAxis("x", row === all.length - 1 ? "Draw" : null, {
          axis: { tickCount: 3, grid: false },
          scale: { nice: false },
        }),
        y: numberAxis("y", null, {
          title: panel.split(/(?<=^mean of) /),
          axis: { tickCount: 4, minExtent: 44, titleLimit: 110 },
        }),
        color: { ...COMPONENT_COLOR, legend: { symbolStrokeWidth: 2 } },
      },
    },
  }));
  const more = run.chains > chains ? ` The first ${chains} of ${run.chains} chains are shown.` : "";
  return chart({
    title: {
      text: isRelabelled ? "Traces after relabelling" : "Traces before relabelling",
      subtitle: (isRelabelled
        ? "Chains that have mixed look alike, and like noise."
        : "Colours that trade places, within a chain or between chains, are switched labels.") + more,
    },
    vconcat: rows,
    spacing: 8,
  });
}

/** A normal kernel estimate with Silverman's bandwidth, over all but the farthest draws. Null if they are constant. */
function densityCurve(chains: Chains): { x: number[]; y: number[] } | null {
  const all = chains.flat();
  const draws = thinIndices(all.length, 4000).map((i) => all[i]);
  const [low, first, third, high] = quantiles(draws, [0.004, 0.25, 0.75, 0.996]);
  const bandwidth = 0.8 * (third - first) * draws.length ** -0.2;
  if (!(bandwidth > 0)) return null;
  const reach = 4 * (third - first);
  const x = grid(Math.max(low, first - reach), Math.min(high, third + reach), 70);
  const height = (at: number): number =>
    sum(draws.map((draw) => Math.exp(-0.5 * ((at - draw) / bandwidth) ** 2))) /
    (draws.length * bandwidth * Math.sqrt(2 * Math.PI));
  return { x, y: x.map((at) => Number(height(at).toPrecision(4))) };
}

export function posteriorChart(series: readonly Chains[], layout: ParameterLayout): Chart {
  const values = chartedSeries(series, layout).flatMap(({ chains, ...line }) => {
    const curve = densityCurve(chains);
    return curve ? [{ ...line, ...curve }] : [];
  });
  return chart({
    title: { text: "Posterior densities", subtitle: "Smoothed from the relabelled draws of all chains." },
    data: { values },
    transform: UNROLL,
    // Sorting by the data's order does not survive a facet's transforms.
    facet: {
      field: "panel",
      type: "nominal",
      title: null,
      sort: layout.charted.map((i) => layout.labels[i]),
    },
    columns: 3,
    resolve: { scale: { x: "independent", y: "independent" } },
    spec: {
      width: 190,
      height: 150,
      mark: { type: "area", line: { strokeWidth: 1.5 }, fillOpacity: 0.2 },
      encoding: {
        x: numberAxis("x", null, { axis: { tickCount: 4, grid: false } }),
        y: { field: "y", type: "quantitative", stack: null, axis: null },
        color: COMPONENT_COLOR,
      },
    },
  });
}
