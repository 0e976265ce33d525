// The charts of a fit of experts.
import {
  type Chart,
  chart,
  type ChartSpec,
  choiceChart,
  grid,
  INK,
  MUTED,
  numberAxis,
  shownNote,
} from "../../display/mod.ts";
import { chooseCandidate } from "../../inference/criteria.ts";
import { argMax, extent, tabulate } from "../../numeric/arrays.ts";
import { PointLaw } from "./law.ts";
import type { SavedExperts } from "./saved.ts";

const MOST_GATE_PANELS = 6;

function expertColor({ shares }: SavedExperts): ChartSpec {
  return {
    field: "component",
    type: "nominal",
    title: "Expert",
    scale: { domain: shares.map((_, j) => j + 1) },
  };
}

function covariateAxis({ model }: SavedExperts, c: number): ChartSpec {
  const { name, isDate } = model.covariates[c];
  if (isDate) {
    return numberAxis("x", name, { type: "temporal", scale: { type: "utc" }, axis: { grid: false } });
  }

  return numberAxis("x", name, { scale: { zero: false, nice: false }, axis: { grid: false } });
}

/** The sampled rows, each with its most probable expert and that expert's fit to it. */
function labelledRows({ model, sample, shares }: SavedExperts) {
  const law = new PointLaw(model);
  const memberships = new Float64Array(shares.length);
  return sample.y.map((y, row) => {
    law.at(sample.x, row).memberships(y, memberships);
    const j = argMax(memberships);
    const fitted = law.expertMean(j);
    return {
      x: sample.x[0][row],
      y,
      component: j + 1,
      fitted,
      residual: (y - fitted) / law.expertDeviation(j),
    };
  });
}

function dots(saved: SavedExperts, values: object[], x: ChartSpec, y: ChartSpec): ChartSpec {
  const mark = { type: "point", size: values.length > 400 ? 12 : 24, opacity: 0.65 };
  return { data: { values }, mark, encoding: { x, y, color: expertColor(saved) } };
}

function sampleNote({ sample, n }: SavedExperts): string {
  return n > 1000 ? shownNote(sample.y.length, n, "rows") : "";
}

/** The law along one covariate, the others at their means: on a grid, and closely around each change. */
function along<T>(saved: SavedExperts, c: number, read: (law: PointLaw, x: number) => T): T[] {
  const { model, sample, changePoints } = saved;
  const [low, high] = extent(sample.x[c]);
  const changes = c === model.gateTerms.covariates[0] ? changePoints : [];
  const near = changes.flatMap(({ at, before, after }) => {
    return [-4, -2, -1, -0.1, 0.1, 1, 2, 4].map((gaps) => at + gaps * (after - before));
  });
  const positions = [...grid(low, high, 200), ...near.filter((x) => x > low && x < high)].sort((a, b) =>
    a - b
  );
  const law = new PointLaw(model);
  const x = model.covariates.map(({ centre }, other) =>
    other === c ? positions : positions.map(() => centre)
  );
  return positions.map((position, row) => read(law.at(x, row), position));
}

function changeRules({ changePoints }: SavedExperts, x: ChartSpec): ChartSpec[] {
  if (changePoints.length === 0) return [];
  const values = changePoints.map(({ at }) => ({ x: at }));
  return [{ data: { values }, mark: { type: "rule", strokeDash: [2, 3] }, encoding: { x } }];
}

function curveChart(saved: SavedExperts): Chart {
  const { model, shares, sample } = saved;
  const [x, y] = [covariateAxis(saved, 0), numberAxis("y", model.response.name)];
  const [low, high] = extent(sample.y);
  // A polynomial can swing far off in a gap of the data, and would flatten the rest.
  const margin = (high - low) / 2;
  const clamp = (value: number): number => Math.min(Math.max(value, low - margin), high + margin);
  const band = along(saved, 0, (law, x) => ({
    x,
    y: clamp(law.mean()),
    lower: clamp(law.tailQuantile(0.05, -1)),
    upper: clamp(law.tailQuantile(0.05, 1)),
  }));
  const experts = along(saved, 0, (law, x) =>
    shares.map((share, j) => {
      const shown = law.gate[j] > 0.1 * share && clamp(law.expertMean(j)) === law.expertMean(j);
      return { x, y: shown ? law.expertMean(j) : null, component: j + 1 };
    })).flat();
  return chart({
    title: {
      text: `${model.response.name} against ${model.covariates[0].name}, by expert`,
      subtitle: `Dashed: the mean. Band: 90% prediction interval.${sampleNote(saved)}`,
    },
    layer: [
      {
        data: { values: band },
        mark: { type: "area", color: MUTED, opacity: 0.35 },
        encoding: { x, y: { ...y, field: "lower" }, y2: { field: "upper" } },
      },
      ...changeRules(saved, x),
      dots(saved, labelledRows(saved).map(({ x, y, component }) => ({ x, y, component })), x, y),
      {
        data: { values: experts },
        mark: { type: "line", strokeWidth: 2.5 },
        encoding: { x, y, color: expertColor(saved) },
      },
      {
        data: { values: band.map(({ x, y }) => ({ x, y })) },
        mark: { type: "line", color: INK, strokeDash: [5, 3], strokeWidth: 1.2 },
        encoding: { x, y },
      },
    ],
  });
}

const FITTED = "Fitted by the row's most probable expert";

export function fitChart(saved: SavedExperts): Chart {
  if (saved.model.covariates.length === 1) return curveChart(saved);
  const values = labelledRows(saved).map(({ fitted, y, component }) => ({ x: fitted, y, component }));
  const { name } = saved.model.response;
  const [x, y] = [numberAxis("x", FITTED), numberAxis("y", name)];
  const diagonal = extent(values.map((row) => row.x)).map((end) => ({ x: end, y: end }));
  return chart({
    title: {
      text: `Observed against fitted ${name}, by expert`,
      subtitle: `On the line, the two are equal.${sampleNote(saved)}`,
    },
    layer: [
      dots(saved, values, x, y),
      { data: { values: diagonal }, mark: { type: "line", color: INK, strokeWidth: 1 }, encoding: { x, y } },
    ],
  });
}

export function gateChart(saved: SavedExperts): Chart {
  const { covariates } = saved.model.gateTerms;
  const several = covariates.length > 1;
  const panels = (covariates.length > 0 ? covariates.slice(0, MOST_GATE_PANELS) : [0]).map((c) => ({
    ...(several ? { width: 250, height: 160 } : {}),
    data: {
      values: along(
        saved,
        c,
        (law, x) => tabulate(law.gate.length, (j) => ({ x, y: law.gate[j], component: j + 1 })),
      ).flat(),
    },
    mark: "line",
    encoding: {
      x: covariateAxis(saved, c),
      y: numberAxis("y", "Probability", { scale: { domain: [0, 1] } }),
      color: expertColor(saved),
    },
  }));
  const text = "The gate: each expert's probability before the response is seen";
  if (!several) return chart({ title: text, ...panels[0] });
  const omitted = shownNote(panels.length, covariates.length, "covariates", "first");
  const subtitle = `Along each covariate, with the others at their means.${omitted}`;
  return chart({ title: { text, subtitle }, columns: 2, concat: panels });
}

export function residualChart(saved: SavedExperts): Chart {
  const single = saved.model.covariates.length === 1;
  const values = labelledRows(saved).map(({ x, fitted, residual, component }) => {
    return { x: single ? x : fitted, y: residual, component };
  });
  const y = numberAxis("y", "Residual, in its expert's standard deviations");
  return chart({
    title: {
      text: "Residuals from each row's most probable expert",
      subtitle: `About 95% should lie between the outer lines, without a pattern.${sampleNote(saved)}`,
    },
    layer: [
      {
        data: { values: [-1.96, 0, 1.96].map((y) => ({ y })) },
        mark: { type: "rule", strokeDash: [2, 3] },
        encoding: { y },
      },
      dots(saved, values, single ? covariateAxis(saved, 0) : numberAxis("x", FITTED), y),
    ],
  });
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
