// Charts of what was fitted.
import { numberAxis } from "../../display/chart-parts.ts";
import {
  type Chart,
  chart,
  type ChartSpec,
  COLORS,
  grid,
  INK,
  MUTED,
  shownNote,
  thinIndices,
} from "../../display/mod.ts";
import { extent, sortOrder } from "../../numeric/arrays.ts";
import { DAY_MILLISECONDS } from "../fitting/visits.ts";
import { trajectoryAt } from "../steps/densities.ts";
import type { SavedTrajectories } from "./saved.ts";
import type { UnpackedFit } from "./unpacked.ts";

const MOST_STRANDS = 60;
const MOST_VISITS_A_STRAND = 20;
const MOST_PANELS = 12;
const MOST_POINTS = 1500;
const MOST_INTERVALS = 60;

type TimeColumn = Pick<SavedTrajectories, "time" | "timeIsDate">;

/** Its data must go through `plottedTime`. */
export function timeAxis({ timeIsDate, time }: TimeColumn, title: string | null = time): ChartSpec {
  return timeIsDate
    ? { field: "x", type: "temporal", title, scale: { type: "utc" }, axis: { tickCount: 4 } }
    : { field: "x", type: "quantitative", title, scale: { zero: false, nice: false } };
}

export function plottedTime({ timeIsDate }: TimeColumn, time: number): number {
  return timeIsDate ? Math.round(time * DAY_MILLISECONDS) : time;
}

/** Positions in the packed arrays of at most `most` of a subject's visits. */
function visitsShown({ visits: { offsets } }: UnpackedFit, subject: number, most: number): number[] {
  return thinIndices(offsets[subject + 1] - offsets[subject], most).map((j) => offsets[subject] + j);
}

/** The visits against time, and against each subject's own clock, where they fall on the mean curve. */
export function realignmentChart(fitted: UnpackedFit): Chart {
  const { saved, curve, visits: { times, values } } = fitted;
  const { parameters, subjects: { ids, logPaces, shifts } } = saved;
  const shown = thinIndices(ids.length, MOST_STRANDS);
  type Clock = (subject: number, time: number) => number;
  const panel = (title: string, axis: string, clock: Clock): ChartSpec => {
    const points = shown.flatMap((subject, strand) =>
      visitsShown(fitted, subject, MOST_VISITS_A_STRAND).map((j) => ({
        x: clock(subject, times[j]),
        y: values[j],
        strand,
      }))
    );
    const span = grid(...extent(points.map(({ x }) => x)), 60);
    const mean = span.map((x) => ({ x, y: trajectoryAt(curve, parameters, x) }));
    const plotted = (list: { x: number }[]): object => ({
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
  const ownClock: Clock = (subject, time) =>
    parameters.t0 + Math.exp(logPaces[subject]) * (time - parameters.t0 - shifts[subject]);
  const subtitle = "A line for each subject; the mean curve is black." +
    shownNote(shown.length, ids.length, "subjects");
  return chart({
    title: { text: `Trajectories of ${saved.y}`, subtitle },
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
  const subtitle = "Forecasts with 90% bands; the mean curve is dashed." +
    shownNote(shown.length, ids.length, "subjects");
  return chart({
    title: { text: "Individual fits", subtitle },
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
    const [pace, { lower: left, upper: right }] = [posterior.logPace(0.95), posterior.shift(0.95)];
    return { ...point, left, right, low: Math.exp(pace.lower), high: Math.exp(pace.upper) };
  });
  const unit = saved.timeIsDate ? "days" : `units of ${saved.time}`;
  const x = (field: string): ChartSpec => numberAxis(field, `shift, in ${unit} (later to the right)`);
  // A log scale has too few ticks over a narrow range.
  const y = (field: string): ChartSpec =>
    saved.parameters.sigmaXi < 0.5
      ? numberAxis(field, "pace")
      : numberAxis(field, "pace (log scale)", { scale: { type: "log", nice: false, padding: 10 } });
  const bars = [
    { x: x("left"), x2: { field: "right" }, y: y("y") },
    { x: x("x"), y: y("low"), y2: { field: "high" } },
  ].map((encoding) => ({ mark: { type: "rule", color: MUTED }, encoding }));
  const guide = { type: "rule", strokeDash: [4, 3] };
  const subtitle = `Each subject's estimate${withIntervals ? ", with 95% intervals" : ""}. ` +
    `The model takes the two to be independent.${shownNote(points.length, ids.length, "subjects")}`;
  return chart({
    title: { text: "Pace against shift", subtitle },
    data: { values: points },
    layer: [
      ...(withIntervals ? bars : []),
      { data: { values: [{ x: 0 }] }, mark: guide, encoding: { x: x("x") } },
      { data: { values: [{ y: 1 }] }, mark: guide, encoding: { y: y("y") } },
      {
        mark: { type: "point", size: withIntervals ? 40 : 14, opacity: withIntervals ? 1 : 0.5 },
        encoding: { x: x("x"), y: y("y"), tooltip: { field: "subject" } },
      },
    ],
  });
}
