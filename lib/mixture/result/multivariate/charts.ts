// The charts of a mixture of several columns.
import {
  type Chart,
  chart,
  type ChartSpec,
  choiceChart,
  COLORS,
  grid,
  INK,
  restyle,
  thinIndices,
} from "../../../display/mod.ts";
import { shortLabels } from "../../../display/long-text.ts";
import { type Diagnostics, diagnosticsChart } from "../../../inference/residuals.ts";
import { FORMS } from "../../steps/covariance/mod.ts";
import { show } from "../../../schema/values.ts";
import type { Criterion } from "../../../inference/criteria.ts";
import { argMax, extent, quantiles, tabulate } from "../../../numeric/arrays.ts";
import { normalLogDensity } from "../../../numeric/special.ts";
import { countOf, quoteList } from "../../../table/wording.ts";
import { COMPONENT_COLOR } from "../one-column/charts.ts";
import { type MultivariateParameters, toGaussians } from "../../fitting/multivariate/parameters.ts";
import { scoreRows } from "../../fitting/multivariate/pass.ts";
import { makeRows } from "../../fitting/multivariate/rows.ts";
import type { MultivariateCandidate, SavedColumnsMixture } from "./saved.ts";

type Drawn = Pick<SavedColumnsMixture, "y" | "n" | "points" | "parameters">;

interface Mark {
  x: number;
  y: number;
  component: number;
}

const MOST_PAIRED_COLUMNS = 6;
const MOST_PAIRED_MARKS = 2400;
const ELLIPSE_SHARES = [0.5, 0.95];

/** The places in `y` of the columns to draw. */
function chosenColumns({ y }: Drawn, names: readonly string[], least: number, most: number): number[] {
  const places = Array.isArray(names) ? names.map((name) => y.indexOf(name)) : [];
  if (
    places.length >= least && places.length <= most && !places.includes(-1) &&
    new Set(places).size === places.length
  ) return places;
  throw new RangeError(
    `columns must name ${least === most ? least : `${least} to ${most}`} of ${quoteList(y)}: got ${
      show(names)
    }`,
  );
}

/** Each saved point's most probable component, judged on all of its columns. */
function labelsOf({ points, parameters, y }: Drawn): number[] {
  const rows = makeRows(Float64Array.from(points.flat(), (value) => value ?? NaN), y.length);
  const { memberships } = scoreRows(rows, toGaussians(parameters));
  return points.map((_, i) => 1 + argMax(memberships.map((column) => column[i])));
}

function dots({ points }: Drawn, labels: number[], across: number, up: number, most: number): Mark[] {
  return thinIndices(points.length, most).flatMap((i) => {
    const [x, y] = [points[i][across], points[i][up]];
    return x === null || y === null ? [] : [{ x, y, component: labels[i] }];
  });
}

/** The curve that holds `share` of each component, in the plane of two columns. */
function ellipses(
  { means, covariances }: MultivariateParameters,
  across: number,
  up: number,
  share: number,
  steps: number,
): (Mark & { step: number })[] {
  const radius = Math.sqrt(-2 * Math.log(1 - share));
  return covariances.flatMap((matrix, j) => {
    const [wide, high] = [Math.sqrt(matrix[across][across]), Math.sqrt(matrix[up][up])];
    const tilt = Math.acos(Math.max(-1, Math.min(1, matrix[across][up] / wide / high)));
    return grid(0, 2 * Math.PI, steps + 1).map((angle, step) => ({
      x: means[j][across] + radius * wide * Math.cos(angle),
      y: means[j][up] + radius * high * Math.cos(angle - tilt),
      component: j + 1,
      step,
    }));
  });
}

/** Values that lie this many times the span of the middle 96% beyond it would squeeze the rest into a sliver. */
const FAR_SPANS = 3;

/** Wide enough for a column's points and for every 95% ellipse, but for a few far ones. */
function domainOf({ points, parameters: { means, covariances } }: Drawn, a: number): number[] {
  const reach = means.flatMap((mean, j) =>
    [-2.5, 2.5].map((z) => mean[a] + z * Math.sqrt(covariances[j][a][a]))
  );
  const values = points.flatMap((point) => point[a] ?? []);
  const [first, last] = quantiles(values, [0.02, 0.98]);
  const margin = FAR_SPANS * (last - first) || Infinity;
  const [low, high] = extent(
    [...values, ...reach].filter((value) => !(value < first - margin || value > last + margin)),
  );
  return [low - 0.03 * (high - low), high + 0.03 * (high - low)];
}

function farNote(saved: Drawn, places: number[]): string {
  const domains = places.map((a) => domainOf(saved, a));
  const far = saved.points.filter((point) =>
    domains.some(([low, high], i) => (point[places[i]] ?? low) < low || (point[places[i]] ?? high) > high)
  );
  return far.length > 0 ? ` Off the chart: ${countOf(far.length, "far row")}.` : "";
}

function position(saved: Drawn, field: string, a: number, axis: ChartSpec = {}): ChartSpec {
  const scale = { domain: domainOf(saved, a), zero: false, nice: false };
  return { field, type: "quantitative", scale, axis: { title: saved.y[a], ...axis } };
}

function ellipseLayer(values: Mark[], mark: ChartSpec): ChartSpec {
  return {
    data: { values },
    mark: { type: "line", clip: true, ...mark },
    encoding: { order: { field: "step", type: "quantitative" } },
  };
}

function sampleNote({ n }: Drawn, shown: number): string {
  return shown < n ? ` ${shown} of the ${n} rows are shown.` : "";
}

/** Two columns, by default the first two, with each component's ellipses. */
function scatterChart(saved: Drawn, columns: readonly string[] = saved.y.slice(0, 2)): Chart {
  const [across, up] = chosenColumns(saved, columns, 2, 2);
  const values = dots(saved, labelsOf(saved), across, up, Infinity);
  return chart({
    title: {
      text: `The fitted mixture for ${saved.y[across]} and ${saved.y[up]}`,
      subtitle: `The ellipses hold 50% and 95% of each component.${sampleNote(saved, values.length)}${
        farNote(saved, [across, up])
      }`,
    },
    width: 520,
    height: 360,
    encoding: { x: position(saved, "x", across), y: position(saved, "y", up), color: COMPONENT_COLOR },
    layer: [
      { data: { values }, mark: { type: "point", clip: true, size: 24, opacity: 0.55 } },
      ...ELLIPSE_SHARES.map((share, i) =>
        ellipseLayer(ellipses(saved.parameters, across, up, share, 64), { strokeWidth: i === 0 ? 2 : 1.2 })
      ),
      // Past the palette colours repeat, and numbers tell the components apart.
      ...saved.parameters.means.length <= COLORS.length ? [] : [{
        data: {
          values: saved.parameters.means.map((mean, j) => ({
            x: mean[across],
            y: mean[up],
            component: j + 1,
          })),
        },
        mark: { type: "text", clip: true, fontWeight: "bold" },
        encoding: { text: { field: "component" }, color: { value: INK } },
      }],
    ],
  });
}

/** Each component's weighted density in one column. */
function marginalCurves(saved: Drawn, a: number): Mark[] {
  const { weights, means, covariances } = saved.parameters;
  const [low, high] = domainOf(saved, a);
  return weights.flatMap((weight, j) =>
    grid(-4, 4, 41).map((z) => means[j][a] + z * Math.sqrt(covariances[j][a][a])).filter((x) =>
      x >= low && x <= high
    )
      .map((x) => ({
        x,
        y: weight * Math.exp(normalLogDensity(x, means[j][a], covariances[j][a][a])),
        component: j + 1,
      }))
  );
}

/** Every pair among up to six columns, with each column's fitted densities on the diagonal. */
function pairsChart(
  saved: Drawn,
  columns: readonly string[] = saved.y.slice(0, MOST_PAIRED_COLUMNS),
): Chart {
  const places = chosenColumns(saved, columns, 1, MOST_PAIRED_COLUMNS);
  const labels = labelsOf(saved);
  const count = places.length;
  const most = Math.floor(MOST_PAIRED_MARKS / Math.max(1, count * (count - 1) / 2));
  const side = Math.min(320, Math.max(110, Math.round(560 / count)));
  const titles = shortLabels(saved.y, Math.floor(side / 7));
  const axis = (labelled: boolean, a: number): ChartSpec => ({
    title: titles[a],
    tickCount: 3,
    grid: false,
    titleLimit: side,
    labelOverlap: true,
    ...(labelled ? {} : { title: null, labels: false }),
  });
  const panel = (row: number, column: number): ChartSpec => {
    const [across, up] = [places[column], places[row]];
    const x = position(saved, "x", across, axis(row === count - 1, across));
    const frame = { width: side, height: side };
    if (row === column) {
      const y = {
        field: "y",
        type: "quantitative",
        axis: row > 0 ? null : { ...axis(false, up), ticks: false, title: "Density" },
      };
      return {
        ...frame,
        data: { values: marginalCurves(saved, across) },
        mark: { type: "line", strokeWidth: 1.5 },
        encoding: { x, y, color: COMPONENT_COLOR },
      };
    }
    return {
      ...frame,
      encoding: { x, y: position(saved, "y", up, axis(column === 0, up)), color: COMPONENT_COLOR },
      layer: [
        {
          data: { values: dots(saved, labels, across, up, most) },
          mark: { type: "point", clip: true, size: 10, opacity: 0.5 },
        },
        ellipseLayer(ellipses(saved.parameters, across, up, 0.95, 32), { strokeWidth: 1.2 }),
      ],
    };
  };
  const leftOut = count < saved.y.length ? ` ${count} of the ${saved.y.length} columns are shown.` : "";
  return chart({
    title: {
      text: count > 1
        ? "The fitted mixture, two columns at a time"
        : `The fitted components for ${saved.y[places[0]]}`,
      subtitle: count > 1
        ? `The ellipses hold 95% of each component.${
          sampleNote(saved, Math.min(most, saved.points.length))
        }${leftOut}${farNote(saved, places)}`
        : undefined,
    },
    spacing: 10,
    vconcat: tabulate(
      count,
      (row) => ({ bounds: "flush", spacing: 16, hconcat: tabulate(row + 1, (column) => panel(row, column)) }),
    ),
  });
}

/** The "scatter" or the "pairs" chart, of these columns or of the first. */
export function columnsChart(saved: Drawn, view: string, columns?: readonly string[]): Chart {
  if (view === "pairs") return pairsChart(saved, columns);
  if (view === "scatter" && saved.y.length > 1) return scatterChart(saved, columns);
  throw new TypeError(`columns applies to the scatter and pairs charts, not to ${show(view)}`);
}

export function distancesChart(diagnostics: Diagnostics): Chart {
  return restyle(diagnosticsChart(diagnostics), { title: "The rows' distances from their components" });
}

/** More lines cannot be told apart, and forms far behind would squeeze the others. */
const MOST_SHOWN_FORMS = 6;

/** One criterion against k, with a line for each form of covariance. */
export function formSelectionChart(
  selection: readonly MultivariateCandidate[],
  chosen: Pick<MultivariateCandidate, "k" | "covariance">,
  criterion: Criterion,
): Chart {
  const isChosen = ({ k, covariance }: MultivariateCandidate): boolean =>
    k === chosen.k && covariance === chosen.covariance;
  const sound = selection.filter((row) => !row.degenerate || isChosen(row));
  const ranked = [
    ...new Set(sound.toSorted((a, b) => a[criterion] - b[criterion]).map((row) => row.covariance)),
  ];
  const shown = sound.filter((row) => ranked.indexOf(row.covariance) < MOST_SHOWN_FORMS);
  const notes = [
    `${chosen.covariance}: ${FORMS[chosen.covariance].meaning}.`,
    ...shown.length < sound.length
      ? [`The best ${MOST_SHOWN_FORMS} of ${ranked.length} forms are shown.`]
      : [],
    ...sound.length < selection.length ? ["Fits with a collapsed component are left out."] : [],
  ];
  const scored = (row: MultivariateCandidate) => ({ x: row.k, y: row[criterion], series: row.covariance });
  return choiceChart(shown.map(scored), scored(shown.find(isChosen)!), {
    text: `${criterion.toUpperCase()} chooses k = ${chosen.k}, ${chosen.covariance}`,
    subtitle: notes.join(" "),
    x: "Number of components, k",
    criterion,
    series: "Covariance",
  });
}
