// Charts of what was fitted.
import {
  type Chart,
  chart,
  type ChartSpec,
  COLORS,
  grid,
  INK,
  MUTED,
  thinIndices,
} from "../../display/mod.ts";
import { extent, sortOrder } from "../../numeric/arrays.ts";
import { trajectoryAt } from "../steps/densities.ts";
import { numberAxis, plottedTime, sampleNote, timeAxis, visitsShown } from "./chart-parts.ts";
import type { UnpackedFit } from "./unpacked.ts";

const MOST_STRANDS = 60;
const MOST_VISITS_A_STRAND = 20;
const MOST_PANELS = 12;
const MOST_POINTS = 1500;
const MOST_INTERVALS = 60;

/** The visits against time, and against each subject's own clock, where they fall on the mean curve. */
export function realignmentChart(fitted: UnpackedFit): Chart {
  const { saved, curve, visits: { times, values } } = fitted;
  const { parameters, subjects: { ids, logPaces, shifts } } = saved;
  const shown = thinIndices(ids.length, MOST_STRANDS);
  const panel = (
    title: string,
    axis: string,
    clock: (subject: number, time: number) => number,
  ): ChartSpec => {
    const points = shown.flatMap((subject, strand) =>
      visitsShown(fitted, subject, MOST_VISITS_A_STRAND).map((j) => ({
        x: clock(subject, times[j]),
        y: values[j],
        strand,
      }))
    );
    const mean = grid(...extent(points.map(({ x }) => x)), 60).map((x) => ({
      x,
      y: trajectoryAt(curve, parameters, x),
    }));
    const plotted = <T extends { x: number }>(list: T[]): object => ({
      values: list.map((point) => ({ ...point, x: plottedTime(saved, point.x) })),
    });
    const colours = { domain: shown.map((_, strand) => strand), range: COLORS };
    return {
      title: { text: title, fontSize: 12 },
      width: 300,
      height: 270,
      encoding: { x: timeAxis(saved, axis), y: numberAxis("y", saved.y) },
      layer: [
        {
          data: plotted(points),
          mark: { type: "line", strokeWidth: 1, opacity: 0.65, point: { size: 9, opacity: 0.65 } },
          encoding: { color: { field: "strand", type: "nominal", scale: colours, legend: null } },
        },
        { data: plotted(mean), mark: { type: "line", color: INK, strokeWidth: 2 } },
      ],
    };
  };
  const ownClock = (subject: number, time: number): number =>
    parameters.t0 + Math.exp(logPaces[subject]) * (time - parameters.t0 - shifts[subject]);
  return chart({
    title: {
      text: `Trajectories of ${saved.y}`,
      subtitle: `A line for each subject; the mean curve is black.${
        sampleNote(shown.length, ids.length, "subjects")
      }`,
    },
    hconcat: [
      panel("As observed", saved.time, (_, time) => time),
      panel("Realigned by pace and shift", `${saved.time}, on the common clock`, ownClock),
    ],
    resolve: { scale: { y: "shared" } },
  });
}

/** Subjects from the earliest to the latest, each with their forecast band. */
export function individualChart(fitted: UnpackedFit): Chart {
  const { saved, curve, visits: { times, values } } = fitted;
  const { ids, shifts } = saved.subjects;
  const byShift = sortOrder(shifts);
  const shown = thinIndices(ids.length, MOST_PANELS).map((rank) => byShift[rank]);
  const visits = shown.map((subject) => visitsShown(fitted, subject, 60));
  const [first, last] = extent(visits.flat().map((j) => times[j]));
  const margin = (last - first) / 10;
  const rows = shown.flatMap((subject, panel) => {
    const posterior = fitted.posterior(subject);
    const place = (time: number): object => ({ subject: ids[subject], panel, x: plottedTime(saved, time) });
    return [
      ...visits[panel].map((j) => ({ ...place(times[j]), observed: values[j] })),
      ...grid(first - margin, last + margin, 25).map((time) => ({
        ...place(time),
        ...posterior.forecast(time, 0.9),
        population: trajectoryAt(curve, saved.parameters, time),
      })),
    ];
  });
  const layer = (field: string, mark: ChartSpec, more: ChartSpec = {}): ChartSpec => ({
    transform: [{ filter: { field, valid: true } }],
    mark,
    encoding: { x: timeAxis(saved), y: numberAxis(field, saved.y), ...more },
  });
  return chart({
    title: {
      text: "Individual fits",
      subtitle: `Forecasts with 90% bands; the mean curve is dashed.${
        sampleNote(shown.length, ids.length, "subjects")
      }`,
    },
    data: { values: rows },
    facet: {
      field: "subject",
      type: "nominal",
      title: null,
      sort: { field: "panel", op: "min" },
      header: { labelLimit: 130, labelPadding: 2 },
    },
    columns: 4,
    spec: {
      width: 135,
      height: 100,
      layer: [
        layer("lower", { type: "area", opacity: 0.2 }, { y2: { field: "upper" } }),
        layer("population", { type: "line", color: MUTED, strokeDash: [4, 3], strokeWidth: 1.5 }),
        layer("mean", { type: "line", strokeWidth: 1.5 }),
        layer("observed", { type: "point", color: INK, size: 12, opacity: 1 }),
      ],
    },
  });
}

export function paceShiftChart(fitted: UnpackedFit): Chart {
  const { saved } = fitted;
  const { ids, logPaces, shifts } = saved.subjects;
  const withIntervals = ids.length <= MOST_INTERVALS;
  const points = thinIndices(ids.length, MOST_POINTS).map((subject) => {
    const point = { subject: ids[subject], x: shifts[subject], y: Math.exp(logPaces[subject]) };
    if (!withIntervals) return point;
    const posterior = fitted.posterior(subject);
    const [pace, shift] = [posterior.logPace(0.95), posterior.shift(0.95)];
    return {
      ...point,
      left: shift.lower,
      right: shift.upper,
      low: Math.exp(pace.lower),
      high: Math.exp(pace.upper),
    };
  });
  const x = (field: string): ChartSpec =>
    numberAxis(
      field,
      `shift, in ${saved.timeIsDate ? "days" : `units of ${saved.time}`} (later to the right)`,
    );
  // A log scale has too few ticks over a narrow range.
  const y = (field: string): ChartSpec =>
    saved.parameters.sigmaXi < 0.5
      ? numberAxis(field, "pace")
      : { ...numberAxis(field, "pace (log scale)"), scale: { type: "log", nice: false, padding: 10 } };
  const bar = { type: "rule", color: MUTED };
  const guide = { type: "rule", strokeDash: [4, 3] };
  return chart({
    title: {
      text: "Pace against shift",
      subtitle:
        `Each subject's estimate${
          withIntervals ? ", with 95% intervals" : ""
        }. The model takes the two to be independent.` +
        sampleNote(points.length, ids.length, "subjects"),
    },
    data: { values: points },
    layer: [
      ...(withIntervals
        ? [
          { mark: bar, encoding: { x: x("left"), x2: { field: "right" }, y: y("y") } },
          { mark: bar, encoding: { x: x("x"), y: y("low"), y2: { field: "high" } } },
        ]
        : []),
      { data: { values: [{ x: 0 }] }, mark: guide, encoding: { x: x("x") } },
      { data: { values: [{ y: 1 }] }, mark: guide, encoding: { y: y("y") } },
      {
        mark: { type: "point", size: withIntervals ? 40 : 14, opacity: withIntervals ? 1 : 0.5 },
        encoding: { x: x("x"), y: y("y"), tooltip: { field: "subject" } },
      },
    ],
  });
}
