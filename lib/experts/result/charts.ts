// The charts of a fit of experts.
import { type Chart, chart, type ChartSpec, grid, INK, MUTED, shownNote } from "../../display/mod.ts";
import { choiceChart, numberAxis } from "../../display/chart-parts.ts";
import { chooseCandidate } from "../../inference/criteria.ts";
import { argMax, extent } from "../../numeric/arrays.ts";
import { bandOf } from "./bands.ts";
import { PointLaw } from "./law.ts";
import type { SavedExperts } from "./saved.ts";

const MOST_PANELS = 6;
/** More experts than this have no legend, and colours only tell neighbours apart. */
const MOST_NAMED = 10;

function hasAxis({ model: { covariates } }: SavedExperts): boolean {
  return covariates.length === 1 && !covariates[0].level;
}

/** Counts whose exposures or trials differ are drawn for one of each. */
function isPerUnit({ model }: SavedExperts): boolean {
  return typeof model.size === "string";
}

function expertColor({ shares }: SavedExperts): ChartSpec {
  return {
    field: "component",
    type: "nominal",
    title: "Expert",
    scale: { domain: shares.map((_, j) => j + 1) },
    ...shares.length > MOST_NAMED && { legend: null },
  };
}

function covariateAxis({ model }: SavedExperts, c: number): ChartSpec {
  const { name, isDate } = model.covariates[c];
  const scale = isDate ? { type: "utc" } : { zero: false, nice: false };
  return numberAxis("x", name, { type: isDate ? "temporal" : "quantitative", scale, axis: { grid: false } });
}

const FITTED = "Fitted by the row's most probable expert";

/** The sampled rows by their most probable expert, along the lone covariate or else that expert's fit. */
function dots(saved: SavedExperts, y: ChartSpec, asResiduals: boolean = false) {
  const { model, sample, shares } = saved;
  const single = hasAxis(saved);
  const law = new PointLaw(model);
  const memberships = new Float64Array(shares.length);
  const values = sample.y.map((observed, row) => {
    law.at(sample.x, row, sample.sizes?.[row]).memberships(observed, memberships);
    const j = argMax(memberships);
    const shown = single && isPerUnit(saved) ? observed / law.size : observed;
    const height = asResiduals ? (observed - law.expertMean(j)) / law.expertScale(j) : shown;
    return { x: single ? sample.x[0][row] : law.expertMean(j), y: height, component: j + 1 };
  });
  const x = single ? covariateAxis(saved, 0) : numberAxis("x", FITTED);
  const mark = { type: "point", size: values.length > 400 ? 12 : 24, opacity: 0.65 };
  return layer(values, mark, { x, y, color: expertColor(saved) });
}

function layer<Row>(values: Row[], mark: ChartSpec | string, encoding: ChartSpec) {
  return { data: { values }, mark, encoding };
}

const DOTTED = { type: "rule", strokeDash: [2, 3] };

function titleOf({ sample, n }: SavedExperts, text: string, subtitle: string): ChartSpec {
  return { text, subtitle: subtitle + (n > 1000 ? shownNote(sample.y.length, n, "rows") : "") };
}

/** The law along one covariate, the others at their means: on a grid, and closely around each change. */
function along<T>(saved: SavedExperts, c: number, read: (law: PointLaw, x: number) => T): T[] {
  const { model, sample, changePoints } = saved;
  const [low, high] = extent(sample.x[c]);
  const changes = c === model.gateTerms.covariates[0] ? changePoints : [];
  const offsets = changes.length > MOST_NAMED ? [-0.1, 0.1] : [-4, -2, -1, -0.1, 0.1, 1, 2, 4];
  const near = changes.flatMap(({ at, before, after }) =>
    offsets.map((gaps) => at + gaps * (after - before))
  );
  const positions = [...grid(low, high, 200), ...near.filter((x) => x > low && x < high)];
  positions.sort((a, b) => a - b);
  const law = new PointLaw(model);
  const x = model.covariates.map(({ centre }, other) => positions.map((at) => other === c ? at : centre));
  const size = typeof model.size === "number" ? model.size : 1;
  return positions.map((position, row) => read(law.at(x, row, size), position));
}

function curveChart(saved: SavedExperts): Chart {
  const { model, shares, changePoints } = saved;
  const perUnit = isPerUnit(saved);
  const name = perUnit ? `${model.response.name} / ${model.size}` : model.response.name;
  const [x, y] = [covariateAxis(saved, 0), numberAxis("y", name)];
  const rows = dots(saved, y);
  const [low, high] = extent(rows.data.values.map((row) => row.y));
  // A polynomial can swing far off in a gap of the data, and would flatten the rest.
  const margin = (high - low) / 2;
  const clamp = (value: number): number => Math.min(Math.max(value, low - margin), high + margin);
  const ends = bandOf(model, saved.uncertainty, 0.9);
  const band = along(saved, 0, (law, x) => {
    const [lower, upper] = perUnit ? [] : ends(law).map(clamp);
    return { x, y: clamp(law.mean()), lower, upper };
  });
  const isShown = along(saved, 0, (law, x) =>
    shares.map((share, j) => {
      const shown = law.gate[j] > (saved.separated ? Math.max(0.1 * share, 0.01) : 0.1 * share) &&
        clamp(law.expertMean(j)) === law.expertMean(j);
      return { x, y: shown ? law.expertMean(j) : null, component: j + 1 };
    }));
  // One gap ends a line as well as many.
  const experts = isShown.flatMap((here, i) =>
    here.filter(({ y }, j) => y !== null || isShown[i - 1]?.[j].y != null)
  );
  const changes = changePoints.map(({ at, lower = at, upper = at }) => ({ x: at, lower, upper }));
  const spans = layer(changes, { type: "rect", color: INK, opacity: 0.12, clip: true }, {
    x: { ...x, field: "lower" },
    x2: { field: "upper" },
  });
  const text = `${name} against ${model.covariates[0].name}, by expert`;
  const key = [
    "Dashed: the mean.",
    !perUnit && "Band: 90% prediction interval.",
    saved.profiles?.length && "Upright bands: 95% intervals of the changes.",
  ];
  const between = { x, y: { ...y, field: "lower" }, y2: { field: "upper" } };
  const meanLine = { type: "line", color: INK, strokeDash: [5, 3], strokeWidth: 1.2 };
  return chart({
    title: titleOf(saved, text, key.filter(Boolean).join(" ")),
    layer: [
      ...perUnit ? [] : [layer(band, { type: "area", color: MUTED, opacity: 0.35 }, between)],
      ...changes.length > 0 ? [spans, layer(changes, DOTTED, { x })] : [],
      rows,
      layer(experts, { type: "line", strokeWidth: 2.5 }, { x, y, color: expertColor(saved) }),
      layer(band.map(({ x, y }) => ({ x, y })), meanLine, { x, y }),
    ],
  });
}

export function fitChart(saved: SavedExperts): Chart {
  if (hasAxis(saved)) return curveChart(saved);
  const { name } = saved.model.response;
  const [x, y] = [numberAxis("x", FITTED), numberAxis("y", name)];
  const rows = dots(saved, y);
  const diagonal = extent(rows.data.values.map((row) => row.x)).map((end) => ({ x: end, y: end }));
  return chart({
    title: titleOf(saved, `Observed against fitted ${name}, by expert`, "On the line, the two are equal."),
    layer: [rows, layer(diagonal, { type: "line", color: INK, strokeWidth: 1 }, { x, y })],
  });
}

export function gateChart(saved: SavedExperts): Chart {
  const { covariates: numbers, products = [] } = saved.model.gateTerms;
  const covariates = [...new Set([...numbers, ...products.flat()])];
  const several = covariates.length > 1;
  const y = numberAxis("y", "Probability", { scale: { domain: [0, 1] } });
  const panels = (covariates.length > 0 ? covariates.slice(0, MOST_PANELS) : [0]).map((c) => {
    const values = along(saved, c, (law, x) => Array.from(law.gate, (y, j) => ({ x, y, component: j + 1 })));
    // Among many experts, each is drawn only around its own stretch.
    const matters = (i: number, j: number): boolean =>
      [i - 1, i, i + 1].some((near) => values[near]?.[j].y > 1e-6);
    const drawn = values.flatMap((here, i) =>
      here.filter((_, j) => here.length <= MOST_NAMED || matters(i, j))
    );
    const lines = layer(drawn, "line", { x: covariateAxis(saved, c), y, color: expertColor(saved) });
    return several ? { width: 250, height: 160, ...lines } : lines;
  });
  const text = "The gate: each expert's probability before the response is seen";
  if (!several) return chart({ title: text, ...panels[0] });
  const omitted = shownNote(panels.length, covariates.length, "covariates", "first");
  const subtitle = `Along each covariate, with the others at their means.${omitted}`;
  return chart({ title: { text, subtitle }, columns: 2, concat: panels });
}

export function residualChart(saved: SavedExperts): Chart {
  const y = numberAxis("y", "Residual, in its expert's standard deviations");
  const advice = "About 95% should lie between the outer lines, without a pattern.";
  return chart({
    title: titleOf(saved, "Residuals from each row's most probable expert", advice),
    layer: [layer([-1.96, 0, 1.96].map((y) => ({ y })), DOTTED, { y }), dots(saved, y, true)],
  });
}

export function profileChart(saved: SavedExperts): Chart {
  const { changePoints, profiles = [], model } = saved;
  const x = covariateAxis(saved, model.gateTerms.covariates[0]);
  // A few days of a long series would otherwise be labelled by their weekdays alone.
  const ticks = { grid: false, format: "%Y-%m-%d", tickCount: 3 };
  const isDaily = changePoints.every(({ before, after }) => after - before >= 86_400_000);
  if (x.type === "temporal" && isDaily) x.axis = ticks;
  const y = numberAxis("y", "Deviance", { scale: { zero: true } });
  const panels = profiles.slice(0, MOST_PANELS).map(({ at, deviance, threshold }, j) => ({
    ...profiles.length > 1 && { width: 250, height: 160, title: { text: `Change ${j + 1}`, fontSize: 12 } },
    layer: [
      layer([changePoints[j]].map(({ lower, upper }) => ({ x: lower, upper })), {
        type: "rect",
        color: MUTED,
        opacity: 0.35,
      }, { x, x2: { field: "upper" } }),
      layer([{ y: threshold }], DOTTED, { y }),
      layer(at.map((x, order) => ({ x, y: deviance[order], order })), "line", {
        x,
        y,
        order: { field: "order" },
      }),
    ],
  }));
  const title = {
    text: "How much worse the fit is with the change held at each place",
    subtitle: "The 95% interval, shaded, spans the places below the dotted line. High values are cut off." +
      shownNote(panels.length, profiles.length, "changes", "first"),
  };
  return chart({ title, ...panels.length > 1 ? { columns: 2, concat: panels } : panels[0] });
}

export function selectionChart({ selection, criterion }: SavedExperts): Chart {
  const chosen = chooseCandidate(selection, criterion);
  const shown = selection.filter((row) => !row.degenerate || row === chosen);
  const byDegree = selection.every(({ k }) => k === chosen.k);
  const point = (row: typeof chosen) => {
    return { x: byDegree ? row.degree : row.k, y: row[criterion], series: byDegree ? row.k : row.degree };
  };
  return choiceChart(shown.map(point), point(chosen), {
    text: `${criterion.toUpperCase()} chooses k = ${chosen.k} with degree ${chosen.degree}`,
    subtitle: shown.length < selection.length ? "Fits with a spike are left out." : undefined,
    x: byDegree ? "Degree" : "Number of experts, k",
    criterion,
    series: byDegree ? "k" : "Degree",
  });
}
