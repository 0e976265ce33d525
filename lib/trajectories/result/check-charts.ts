// Charts that test a fit: its convergence, its residuals, and its likeness to the data.
import { numberAxis } from "../../display/chart-parts.ts";
import {
  type Chart,
  chart,
  type ChartSpec,
  COLORS,
  INK,
  MUTED,
  shownNote,
  thinIndices,
} from "../../display/mod.ts";
import { moments, quantiles, sortOrder, tabulate } from "../../numeric/arrays.ts";
import { pickSubjects } from "../fitting/cohort.ts";
import { trajectoryAt } from "../steps/densities.ts";
import { ESTIMATED } from "../steps/model.ts";
import { plottedTime, timeAxis } from "./charts.ts";
import { simulateLike } from "./simulate.ts";
import type { UnpackedFit } from "./unpacked.ts";

const MOST_POINTS = 1200;
const MOST_CHAINS = 8;
const REPLICATES = 200;
const MOST_CHECKED_VISITS = 5000;
const PERCENTILES = [0.1, 0.5, 0.9];

/** At most `most` visits from the whole cohort, each with its subject. */
function sampleVisits(
  { visits: { offsets, times } }: UnpackedFit,
  most: number,
): { subject: number; visit: number }[] {
  const count = Math.min(most, times.length);
  let subject = 0;
  return tabulate(count, (i) => {
    // An even stride could fall in step with the visit schedule; the golden ratio never does.
    const visit = count === times.length ? i : Math.floor((i + i * 0.6180339887 % 1) * times.length / count);
    while (offsets[subject + 1] <= visit) subject++;
    return { subject, visit };
  });
}

export function convergenceChart({ saved }: UnpackedFit): Chart {
  const { trace, parameters, diagnostics, timeIsDate } = saved;
  const x = numberAxis("x", "iteration", { scale: { nice: false }, axis: { tickCount: 4 } });
  const y = numberAxis("y", null);
  const panels = ESTIMATED.map((name): ChartSpec => {
    const text = name === "t0" && timeIsDate ? "t0 (days since 1970)" : name;
    const values = trace.chains.slice(0, MOST_CHAINS).flatMap((chain, index) =>
      trace.iterations.map((iteration, i) => ({ x: iteration, y: chain[name][i], chain: index + 1 }))
    );
    return {
      title: { text, fontSize: 12, frame: "group" },
      width: 175,
      height: 115,
      layer: [
        {
          data: { values },
          mark: { type: "line", strokeWidth: 1 },
          encoding: { x, y, color: { field: "chain", type: "nominal", legend: null } },
        },
        {
          data: { values: [{ x: diagnostics.burnIn }] },
          mark: { type: "rule", strokeDash: [4, 3] },
          encoding: { x },
        },
        { data: { values: [{ y: parameters[name] }] }, mark: { type: "rule", color: INK }, encoding: { y } },
      ],
    };
  });
  const subtitle =
    "A colour for each chain. Burn-in ends at the dashed line; the solid line is the final estimate.";
  return chart({ title: { text: "Course of SAEM", subtitle }, concat: panels, columns: 3 });
}

export function residualChart(fitted: UnpackedFit): Chart {
  const { saved, curve, visits: { times, values } } = fitted;
  const { parameters, subjects: { logPaces, shifts } } = saved;
  const points = sampleVisits(fitted, MOST_POINTS).map(({ subject, visit }) => {
    const own = { logPace: logPaces[subject], shift: shifts[subject] };
    const value = trajectoryAt(curve, parameters, times[visit], own);
    return { x: plottedTime(saved, times[visit]), value, y: (values[visit] - value) / parameters.sigma };
  });
  const y = numberAxis("y", "residual / sigma");
  const panel = (x: ChartSpec): ChartSpec => ({
    width: 290,
    height: 240,
    layer: [
      { mark: { type: "point", size: 14, opacity: 0.5 }, encoding: { x, y } },
      { data: { values: [{ y: 0 }] }, mark: "rule", encoding: { y } },
    ],
  });
  const subtitle = "A bend means the curve has the wrong shape; a funnel, uneven noise." +
    shownNote(points.length, saved.n, "visits");
  return chart({
    title: { text: "Residuals from each subject's trajectory", subtitle },
    data: { values: points },
    hconcat: [panel(timeAxis(saved)), panel(numberAxis("value", `fitted ${saved.y}`))],
  });
}

/** Visits in groups of about equal size along time. Visits at one time stay together. */
function timeBins(times: Float64Array): number[][] {
  const size = Math.max(15, times.length / 10);
  const bins: number[][] = [[]];
  sortOrder(times).forEach((visit, rank) => {
    const bin = bins.at(-1)!;
    const isFull = bin.length >= size && times[visit] > times[bin.at(-1)!] && times.length - rank > size / 2;
    if (isFull) bins.push([visit]);
    else bin.push(visit);
  });
  return bins;
}

export function predictiveCheckChart(whole: UnpackedFit): Chart {
  const { saved } = whole;
  const total = saved.subjects.ids.length;
  const subjects = thinIndices(total, Math.max(2, Math.floor(total * MOST_CHECKED_VISITS / saved.n)));
  const fitted = { ...whole, visits: pickSubjects(whole.visits, subjects) };
  const { times, values } = fitted.visits;
  const bins = timeBins(times);
  const percentiles = (outcomes: ArrayLike<number>): number[][] =>
    bins.map((bin) => quantiles(bin.map((visit) => outcomes[visit]), PERCENTILES));
  const observed = percentiles(values);
  const replicates = tabulate(
    REPLICATES,
    (seed) => percentiles(simulateLike(fitted, subjects.length, seed).y),
  );
  const bands = bins.flatMap((bin, b) =>
    PERCENTILES.map((probability, p) => {
      const [lower, upper] = quantiles(replicates.map((replicate) => replicate[b][p]), [0.025, 0.975]);
      const x = plottedTime(saved, moments(bin.map((visit) => times[visit])).mean);
      return { x, y: observed[b][p], lower, upper, percentile: `${100 * probability}th` };
    })
  );
  const points = sampleVisits(fitted, MOST_POINTS / 2).map(({ visit }) => ({
    x: plottedTime(saved, times[visit]),
    y: values[visit],
  }));
  const [x, y] = [timeAxis(saved), numberAxis("y", saved.y)];
  const scale = { domain: ["90th", "50th", "10th"], range: [COLORS[2], COLORS[1], COLORS[0]] };
  const color = { field: "percentile", type: "nominal", scale };
  return chart({
    title: {
      text: "Visual predictive check",
      subtitle: [
        `Lines: percentiles of the data. Bands: where 95% of ${REPLICATES} simulated cohorts put them.`,
        shownNote(subjects.length, total, "subjects").trim(),
      ].filter(Boolean),
    },
    data: { values: bands },
    layer: [
      { data: { values: points }, mark: { type: "point", color: MUTED, size: 10 }, encoding: { x, y } },
      {
        mark: bins.length > 1
          ? { type: "area", opacity: 0.2 }
          : { type: "rule", opacity: 0.2, strokeWidth: 20 },
        encoding: { x, y: numberAxis("lower", saved.y), y2: { field: "upper" }, color },
      },
      { mark: { type: "line", point: true }, encoding: { x, y, color } },
    ],
  });
}
