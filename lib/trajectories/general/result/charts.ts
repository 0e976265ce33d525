// Charts of a general trajectory fit.
import {
  type Chart,
  chart,
  type ChartSpec,
  CHOSEN_MARK,
  COLORS,
  formatNumber,
  grid,
  INK,
  MUTED,
  numberAxis,
  shownNote,
  thinIndices,
} from "../../../display/mod.ts";

import { extent, groupBy, moments, quantiles, tabulate } from "../../../numeric/arrays.ts";
import { plottedTime, timeAxis } from "../../result/charts.ts";
import { panelOf, visitStarts } from "../fitting/panel.ts";
import type { Scaling } from "../steps/design.ts";
import { ModeFinder } from "../steps/mode.ts";
import { FIELDS, MEAN, Model } from "../steps/model.ts";
import { intervalReach } from "./covariates.ts";
import { standardErrorsOf, typicalCurve } from "./parameters.ts";
import { forecastsFor } from "./predict.ts";
import { writtenCovariates } from "./simulate.ts";
import { CANDIDATES_SHOWN, curveLabel, effectsLabel } from "./summary.ts";
import type { Unpacked } from "./unpacked.ts";

const MOST_STRANDS = 60;
const MOST_VISITS_A_STRAND = 24;
const MOST_PANELS = 12;
const MOST_OUTCOMES_SHOWN = 4;
const MOST_GROUPS = 8;
const CURVE_POINTS = 60;
const STRAND = { type: "line", strokeWidth: 1, opacity: 0.6 };

interface Mark {
  x: number;
  [field: string]: unknown;
}

function dataOf({ saved }: Unpacked, marks: readonly Mark[]): ChartSpec {
  return { values: marks.map((mark) => ({ ...mark, x: plottedTime(saved, mark.x) })) };
}

function timeGrid({ saved }: Unpacked): number[] {
  return grid(...extent(saved.subjects.times), CURVE_POINTS);
}

/** Some of each subject's measured values of one outcome. */
function strands(
  { saved: { subjects } }: Unpacked,
  k: number,
  shown: readonly number[],
): { x: number; y: number; subject: number }[] {
  const starts = visitStarts(subjects);
  return shown.flatMap((subject) =>
    thinIndices(subjects.visitCounts[subject], MOST_VISITS_A_STRAND).map((j) => starts[subject] + j)
      .flatMap((j) =>
        subjects.values[k][j] === null ? [] : [{ x: subjects.times[j], y: subjects.values[k][j]!, subject }]
      )
  );
}

/** A subject's visits with their effects taken out: the time on the common clock, and the typical curve plus the residual. */
function realigned({ saved, model }: Unpacked, k: number, subject: number): Mark[] {
  const { time, outcomes: { [k]: { scale } } } = saved.general.scaling, { offsets, values } = model.panel;
  const finder = new ModeFinder(model);
  finder.approach(subject);
  finder.find(subject, 1e-3);
  const [base, from, to] = [0, k, k + 1].map((run) => offsets[subject * model.outcomes + run]);
  const cells = thinIndices(to - from, MOST_VISITS_A_STRAND).map((j) => from + j - base);
  const clock = cells.map((j) => time.centre + time.scale * model.points.x[j]);
  return typicalCurve(model, k, clock)
    .map(({ value }, i) => ({
      x: clock[i],
      y: value + scale * (values[base + cells[i]] - model.cells[cells[i] * FIELDS + MEAN]),
      subject,
    }));
}

export function trajectoriesChart(fitted: Unpacked): Chart {
  const { saved, model } = fitted,
    count = saved.subjects.ids.length,
    names = saved.y.slice(0, MOST_OUTCOMES_SHOWN);
  const shown = thinIndices(count, Math.ceil(MOST_STRANDS / Math.sqrt(names.length)));
  const panel = (k: number, title: string, axis: string, marks: Mark[]): ChartSpec => {
    const span = marks.length > 0 ? grid(...extent(marks.map(({ x }) => x)), CURVE_POINTS) : timeGrid(fitted);
    const color = {
      field: "subject",
      type: "nominal",
      scale: { domain: shown, range: COLORS },
      legend: null,
    };
    return {
      title: k === 0 ? { text: title, fontSize: 12 } : undefined,
      width: 300,
      height: names.length > 1 ? 140 : 270,
      encoding: { x: timeAxis(saved, axis), y: numberAxis("y", names[k]) },
      layer: [
        {
          data: dataOf(fitted, marks),
          mark: { ...STRAND, point: { size: 9, opacity: 0.6 } },
          encoding: { color },
        },
        {
          data: dataOf(
            fitted,
            typicalCurve(model, k, span).map(({ value }, j) => ({ x: span[j], y: value })),
          ),
          mark: { type: "line", color: INK, strokeWidth: 2 },
        },
      ],
    };
  };
  const subtitle = `A line for each subject; the typical curve is black.${
    shownNote(shown.length, count, "subjects")
  }${shownNote(names.length, saved.y.length, "outcomes", "first")}`;
  return chart({
    title: {
      text: `Trajectories of ${saved.y.length > 1 ? `${saved.y.length} outcomes` : saved.y[0]}`,
      subtitle,
    },
    vconcat: names.map((_, k) => ({
      hconcat: [
        panel(k, "As observed", saved.time, strands(fitted, k, shown)),
        panel(
          k,
          "Without each subject's effects",
          `${saved.time}, on the common clock`,
          shown.flatMap((subject) => realigned(fitted, k, subject)),
        ),
      ],
      resolve: { scale: { y: "shared" } },
    })),
  });
}

/** Values of the model with their 95% bands. */
function banded(
  fitted: Unpacked,
  model: Model,
  times: readonly number[],
  measure: () => number[],
  bounds: Scaling["range"] = fitted.saved.general.scaling.range,
): Mark[] {
  const [low, high] = bounds ?? [-Infinity, Infinity];
  const errors = standardErrorsOf(model, fitted.saved.uncertainty?.directions ?? [], measure),
    z = intervalReach(fitted.model);
  return measure().map((y, j) => ({
    x: times[j],
    y,
    lower: Math.max(low, y - z * (errors[j] ?? 0)),
    upper: Math.min(high, y + z * (errors[j] ?? 0)),
  }));
}

function bandLayers(fitted: Unpacked, marks: readonly Mark[], title: string, color?: ChartSpec): ChartSpec[] {
  const data = dataOf(fitted, marks), x = timeAxis(fitted.saved);
  return [
    {
      data,
      mark: { type: "area", opacity: 0.2 },
      encoding: { x, y: numberAxis("lower", title), y2: { field: "upper" }, color },
    },
    { data, mark: { type: "line", strokeWidth: 2 }, encoding: { x, y: numberAxis("y", title), color } },
  ];
}

export function curveChart(fitted: Unpacked): Chart {
  const { saved, model } = fitted, times = timeGrid(fitted), names = saved.y.slice(0, MOST_OUTCOMES_SHOWN);
  const panel = (k: number, part: "value" | "velocity", title: string): ChartSpec => ({
    width: 300,
    height: names.length > 1 ? 140 : 250,
    layer: bandLayers(
      fitted,
      banded(
        fitted,
        model,
        times,
        () => typicalCurve(model, k, times).map((point) => point[part]),
        part === "value" ? saved.general.scaling.range : null,
      ),
      title,
    ),
  });
  return chart({
    title: {
      text: "The typical curve and its velocity",
      subtitle: `With 95% bands for the curve itself.${
        shownNote(names.length, saved.y.length, "outcomes", "first")
      }`,
    },
    vconcat: names.map((name, k) => ({
      hconcat: [
        panel(k, "value", name),
        panel(k, "velocity", `change for each ${saved.timeIsDate ? "day" : `unit of ${saved.time}`}`),
      ],
    })),
  });
}

export function outcomesChart(fitted: Unpacked): Chart {
  const { saved, model } = fitted, times = timeGrid(fitted), { range, outcomes } = saved.general.scaling;
  const timeOf = (name: string): number => saved.parameters.outcomes[name].referenceTime ?? Number.MAX_VALUE;
  const marks = saved.y.flatMap((outcome, k) => {
    const { centre, scale } = range ? { centre: 0, scale: 1 } : outcomes[k];
    return banded(
      fitted,
      model,
      times,
      () => typicalCurve(model, k, times).map(({ value }) => (value - centre) / scale),
    ).map((mark) => ({ ...mark, outcome }));
  });
  const color = {
    field: "outcome",
    type: "nominal",
    title: "Earliest first",
    scale: { domain: saved.y.toSorted((a, b) => timeOf(a) - timeOf(b)) },
    legend: { symbolOpacity: 1 },
  };
  return chart({
    title: { text: "The outcomes on one clock", subtitle: "Each typical curve, with its 95% band." },
    width: 480,
    layer: bandLayers(
      fitted,
      marks,
      range ? "outcome" : "standard deviations from each outcome's mean",
      color,
    ),
  });
}

/** The subjects by one covariate: by its values if they are few, and otherwise by thirds. */
function groupsOf({ saved }: Unpacked, c: number): [label: string, members: number[]][] {
  const subjects = tabulate(saved.subjects.ids.length, (i) => i),
    values = subjects.map((i) => writtenCovariates(saved, i)[c]);
  const { type } = saved.codings[c];
  if (type === "text" || new Set(values).size <= MOST_GROUPS) {
    return [...groupBy(subjects, (i) => String(values[i]))].sort(([a], [b]) =>
      a.localeCompare(b, "en", { numeric: true })
    ).slice(0, MOST_GROUPS);
  }
  const numbers = values.map((value) => type === "date" ? Date.parse(value as string) : value as number);
  const cuts = quantiles(numbers, [1 / 3, 2 / 3]);
  const thirds = groupBy(subjects, (i) => cuts.filter((cut) => numbers[i] > cut).length);
  return ["lowest", "middle", "highest"].flatMap((name, third) => {
    const members = thirds.get(third),
      span = members && type === "number" ? extent(members.map((i) => numbers[i])) : null;
    return members
      ? [
        [span ? span.map((end) => formatNumber(end, 4)).join(" to ") : `${name} third`, members] as [
          string,
          number[],
        ],
      ]
      : [];
  });
}

export function groupsChart(fitted: Unpacked): Chart {
  const { saved } = fitted,
    { general: { scaling, design, theta }, subjects } = saved,
    times = timeGrid(fitted);
  const { centre, scale } = scaling.outcomes[0];
  const panels = saved.codings.map(({ name }, c) => {
    const groups = groupsOf(fitted, c);
    const color = {
      field: "group",
      type: "nominal",
      title: name,
      scale: { domain: groups.map(([label]) => label) },
      legend: { symbolOpacity: 1 },
    };
    const curves = groups.flatMap(([group, members]) => {
      const covariates = subjects.covariates.map((column) => [moments(members.map((i) => column[i])).mean]);
      const model = new Model(
        panelOf(
          { visitCounts: [times.length], times, values: saved.y.map(() => times), covariates },
          scaling,
        ),
        design,
        theta,
      );
      return banded(fitted, model, times, () => {
        model.misfit(0, new Float64Array(model.layout.rank), false);
        return times.map((_, j) => centre + scale * model.cells[j * FIELDS + MEAN]);
      }).map((mark) => ({ ...mark, group }));
    });
    const seen = groups.flatMap(([group, members]) =>
      strands(
        fitted,
        0,
        thinIndices(members.length, Math.ceil(MOST_STRANDS / groups.length)).map((i) => members[i]),
      ).map((mark) => ({ ...mark, group }))
    );
    const faint = {
      data: dataOf(fitted, seen),
      mark: { ...STRAND, opacity: 0.22 },
      encoding: { x: timeAxis(saved), y: numberAxis("y", saved.y[0]), color, detail: { field: "subject" } },
    };
    return { width: 480, height: 270, layer: [faint, ...bandLayers(fitted, curves, saved.y[0], color)] };
  });
  return chart({
    title: {
      text: "The groups side by side",
      subtitle: "Each group's typical curve with its 95% band, over some of its subjects.",
    },
    vconcat: panels,
    resolve: { scale: { color: "independent" } },
  });
}

export function subjectsChart(fitted: Unpacked): Chart {
  const { saved, model } = fitted, { ids } = saved.subjects, shown = thinIndices(ids.length, MOST_PANELS);
  const seen = strands(fitted, 0, shown),
    [first, last] = extent(seen.length > 0 ? seen.map(({ x }) => x) : saved.subjects.times);
  const times = grid(first, last + (last - first) / 10, 25), typical = typicalCurve(model, 0, times);
  const forecasts = forecastsFor(fitted, saved.subjects, shown, shown.map(() => times), { level: 0.9 });
  const marks = [
    ...seen.map(({ x, y, subject }) => ({ x, observed: y, subject: ids[subject] })),
    ...shown.flatMap((subject, i) =>
      times.map((x, j) => ({
        x,
        subject: ids[subject],
        ...forecasts[i].bands[0][j],
        population: typical[j].value,
      }))
    ),
  ];
  return individualPanels(
    saved,
    saved.y[0],
    dataOf(fitted, marks),
    shownNote(shown.length, ids.length, "subjects"),
  );
}

function individualPanels(saved: Unpacked["saved"], name: string, data: ChartSpec, note: string): Chart {
  const layer = (field: string, mark: ChartSpec, more: ChartSpec = {}): ChartSpec => ({
    transform: [{ filter: { field, valid: true } }],
    mark,
    encoding: { x: timeAxis(saved), y: numberAxis(field, name), ...more },
  });
  return chart({
    title: {
      text: "Individual fits",
      subtitle: `Forecasts with 90% bands; the typical curve is dashed.${note}`,
    },
    data,
    facet: { field: "subject", type: "nominal", title: null, sort: null },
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

export function selectionChart({ saved: { selection } }: Unpacked): Chart {
  const values = selection.slice(0, 2 * CANDIDATES_SHOWN).map((each, rank) => ({
    rank,
    model: `${curveLabel(each)}; ${effectsLabel(each)}; ${each.noise} noise`,
    excess: each.bic - selection[0].bic,
    climb: each.converged ? "finished" : "given up",
  }));
  const color = {
    field: "climb",
    type: "nominal",
    title: null,
    scale: { domain: ["finished", "given up"], range: [COLORS[0], MUTED] },
  };
  return chart({
    title: {
      text: "The models compared",
      subtitle: `The chosen one is ringed.${shownNote(values.length, selection.length, "models", "first")}`,
    },
    width: 480,
    height: 24 * values.length,
    data: { values },
    encoding: {
      x: numberAxis("excess", "BIC above the chosen model's (lower is better)"),
      y: { field: "rank", type: "ordinal", axis: null },
    },
    layer: [
      { mark: { type: "point", filled: true }, encoding: { color } },
      {
        mark: { type: "text", align: "right", dx: -12 },
        encoding: { text: { field: "model" }, x: { value: 0 } },
      },
      { data: { values: values.slice(0, 1) }, mark: CHOSEN_MARK },
    ],
  });
}
