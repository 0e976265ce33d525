// Starting values for a model: from the pooled data, or from a fitted model of another form.
import { grid } from "../../../display/mod.ts";
import { dot, moments, sortOrder, tabulate } from "../../../numeric/arrays.ts";
import { choleskySolve } from "../../../numeric/cholesky.ts";
import { logit } from "../../../numeric/special.ts";
import { type CurvePoints, valuesAt } from "../curves/curve.ts";
import {
  type Design,
  type Effect,
  EFFECTS,
  kindOf,
  type Layout,
  layoutOf,
  LEVEL,
  type Noise,
  PACE,
  type Panel,
  rowMeanings,
  SHIFT,
  SLOTS,
} from "../steps/design.ts";
import { effectDirection, identifiedEffects } from "../steps/identification.ts";
import { Model } from "../steps/model.ts";
import { dampedFactor, type Point } from "./objective.ts";

/** A model as the search names it. */
export interface Form {
  curve: Design["curve"];
  /** Of a spline; otherwise 0. */
  degrees: number;
  /** Where some are redundant, the earlier are kept. */
  effects: readonly Effect[];
  sources: number;
  noise: Noise;
  /** t0 is held in the middle of the times, or estimated from a start at either end. */
  pivot: "middle" | "early" | "late";
}

/** What a start needs to know of an earlier fit, for each outcome at some times. */
export interface Sketch {
  /** The times, on the subjects' own clocks if the fit had any. */
  x: Float64Array[];
  /** The typical subject's predictor there. */
  y: Float64Array[];
  /** Independent ways in which subjects differ: each is a change in the predictor, all outcomes end to end. */
  variations: Float64Array[];
  logNoises: number[];
  /** The fit itself, whose parts are kept where the form allows. */
  source?: { form: Form; design: Design; layout: Layout; point: Point };
}

const SKETCH_POINTS = 41;
const MOST_SORTED_CELLS = 4000;
/** Pooled means are kept this far inside the range, so that their logits are finite. */
const BOUND_MARGIN = 0.02;
/** The largest starting standard deviation of each effect. Beyond these the linear picture fails. */
const MOST_SPREAD = [0.5, 2, 0.5, Infinity, Infinity];
/** Every effect starts with this share of the subjects' variation as its own: at 0 it would have no gradient. */
const OWN_SHARE = 0.01;
const PROJECTION_RIDGE = 1e-3;
/** Evenly spread times end at √3 standard deviations. */
const LATE_PIVOT = Math.sqrt(3);

/** A range makes a logistic of the line, and keeps a spline within bounds. */
export function isBounded({ scaling }: Panel, curve: Design["curve"]): boolean {
  return scaling.range !== null && (curve === "logistic" || curve === "spline");
}

/** Up to MOST_SORTED_CELLS of an outcome's cells, with their subjects. */
function cellsOf({ offsets, subjectCount, scaling }: Panel, k: number): [subject: number, cell: number][] {
  const cells: [number, number][] = [];
  for (let i = 0; i < subjectCount && cells.length < MOST_SORTED_CELLS; i++) {
    const run = i * scaling.outcomes.length + k;
    for (let j = offsets[run]; j < offsets[run + 1]; j++) cells.push([i, j]);
  }
  return cells;
}

/** Local means of the pooled data, with half of what they leave put down to levels and slopes. */
export function pooledSketch(panel: Panel, bounded: boolean): Sketch {
  const { outcomes, range } = panel.scaling;
  const parts = outcomes.map(({ centre, scale }, k) => {
    const cells = cellsOf(panel, k).map(([, j]) => j);
    const order = sortOrder(cells.map((j) => panel.times[j])).map((rank) => cells[rank]);
    const reach = Math.max(1, Math.floor(order.length / (2 * SKETCH_POINTS)));
    const places = grid(0, order.length - 1, SKETCH_POINTS).map(Math.round);
    const local = places.map((place) =>
      moments(order.slice(Math.max(0, place - reach), place + reach + 1).map((j) => panel.values[j]))
    );
    const predictor = (mean: number): number =>
      bounded
        ? logit(
          Math.max(
            BOUND_MARGIN,
            Math.min(1 - BOUND_MARGIN, (centre + scale * mean - range![0]) / (range![1] - range![0])),
          ),
        )
        : mean;
    const spread = Math.sqrt(moments(local.map(({ variance }) => variance)).mean / 2) + 0.01;
    return {
      x: Float64Array.from(places, (place) => panel.times[order[place]]),
      y: Float64Array.from(local, ({ mean }) => predictor(mean)),
      spread,
      reach: (predictor(spread) - predictor(-spread)) / 2,
    };
  });
  const variation = (change: (k: number, x: number) => number): Float64Array =>
    Float64Array.from(parts.flatMap(({ x, reach }, k) => Array.from(x, (time) => reach * change(k, time))));
  const direction = parts.map(({ y }) => Math.sign(y[SKETCH_POINTS - 1] - y[0]));
  return {
    x: parts.map(({ x }) => x),
    y: parts.map(({ y }) => y),
    variations: [
      variation((k) => 0.8 * direction[k]),
      variation((k, x) => 0.4 * x * direction[k]),
      ...parts.map((_, own) => variation((k) => k === own ? 0.5 : 0)),
    ],
    logNoises: parts.map(({ spread }) => Math.log(spread)),
  };
}

function directionOf(
  panel: Panel,
  effect: Effect,
  k: number,
  curve: CurvePoints,
  pivot: number,
): Float64Array {
  const { firstTime, outcomes: { [k]: { centre, scale } } } = panel.scaling;
  return effectDirection(effect, curve, { pivot, firstTime, origin: centre / scale });
}

/** For each row of b, its change in the predictor at the times `x`, all outcomes end to end. */
function rowDirections({ panel, layout, theta }: Model, x: readonly Float64Array[]): Float64Array[] {
  const curves = layout.shapes.map((shape, k) => valuesAt(shape, x[k]));
  return rowMeanings(layout).map(({ slot, outcome }) => {
    const direction = new Float64Array(x.length * SKETCH_POINTS);
    curves.forEach((curve, k) => {
      const acts = k === outcome || (EFFECTS[slot] !== "level" && EFFECTS[slot] !== "slope");
      if (acts) {
        direction.set(directionOf(panel, EFFECTS[slot], k, curve, theta[layout.pivotAt]), k * SKETCH_POINTS);
      }
    });
    return direction;
  });
}

export function sketchOf(panel: Panel, form: Form, design: Design, point: Point): Sketch {
  const model = new Model(panel, design, point.theta), { layout, effects, loadings } = model;
  const { rank, rowOf, noiseAt } = layout, pivot = point.theta[layout.pivotAt];
  const x = layout.shapes.map((_, k) => {
    const clocks = Float64Array.from(cellsOf(panel, k), ([i, j]) => {
      model.place(i, point.modes.subarray(i * rank));
      return pivot + Math.exp(effects[rowOf[PACE]]) * (panel.times[j] - pivot - effects[rowOf[SHIFT]]);
    }).sort();
    return Float64Array.from(grid(0, clocks.length - 1, SKETCH_POINTS), (place) => clocks[Math.round(place)]);
  });
  const directions = rowDirections(model, x);
  return {
    x,
    y: layout.shapes.map((shape, k) => valuesAt(shape, x[k]).value),
    variations: tabulate(
      rank,
      (a) =>
        directions[0].map((_, j) =>
          directions.reduce((total, direction, row) => total + loadings[row * rank + a] * direction[j], 0)
        ),
    ),
    logNoises: x.map((_, k) => point.theta[noiseAt + 2 * k]),
    source: { form, design, layout, point },
  };
}

/** The loadings whose effects best mimic the sketch's variations: a projection, then a Cholesky factor cut short. */
function loadingsFor(model: Model, { x, variations }: Sketch): number[] {
  const { rows, rank, loadingCells } = model.layout;
  const directions = rowDirections(model, x);
  const lengths = directions.map((direction) => dot(direction, direction) + 1e-12);
  const gram = new Float64Array(rows * rows).map((_, cell) =>
    cell % (rows + 1)
      ? dot(directions[Math.floor(cell / rows)], directions[cell % rows])
      : lengths[cell % rows] * (1 + PROJECTION_RIDGE)
  );
  const factor = dampedFactor(gram, rows);
  const mimics = variations.map((variation) =>
    choleskySolve(factor, rows, Float64Array.from(directions, (each) => dot(each, variation)))
  );
  const own = OWN_SHARE * variations.reduce((total, each) => total + dot(each, each), 1e-6) / x.length;
  const { progress } = model.design,
    levels = progress?.map((_, k) => model.layout.rowOf[k * SLOTS + LEVEL]) ?? [];
  for (const mimic of progress ? mimics : []) {
    // What the levels do along the direction of progress is handed to the shift.
    const along = dot(progress!, levels.map((row) => mimic[row])), shift = model.layout.rowOf[SHIFT];
    levels.forEach((row, k) => mimic[row] -= along * progress![k]);
    mimic[shift] += along * dot(progress!, levels.map((row) => dot(directions[row], directions[shift]))) /
      lengths[shift];
  }
  const across = tabulate(rows, (row) => mimics.map((mimic) => mimic[row]));
  const loadings = tabulate(rows, () => new Float64Array(rank));
  const meanings = rowMeanings(model.layout);
  for (let row = 0; row < rows; row++) {
    for (let a = 0; a <= row && a < rank; a++) {
      const rest = dot(across[row], across[a]) - dot(loadings[row], loadings[a]);
      loadings[row][a] = a < row ? rest / loadings[a][a] : Math.sqrt(Math.max(rest, 0) + own / lengths[row]);
    }
  }
  return Array.from(loadingCells, (cell) => {
    const row = Math.floor(cell / rank);
    return loadings[row][cell % rank] *
      Math.min(1, MOST_SPREAD[meanings[row].slot] / Math.hypot(...loadings[row]));
  });
}

/** A model of this form, set to its start. Redundant effects are left out. `modes` are peaks that still apply. */
export function startFrom(
  panel: Panel,
  form: Form,
  sketch: Sketch,
): { model: Model; modes: Float64Array | null } {
  const { source } = sketch, bounded = isBounded(panel, form.curve);
  const curve = bounded && form.curve === "logistic" ? "linear" : form.curve;
  const sameCurve = source?.form.curve === form.curve && source.form.degrees === form.degrees;
  const curves = sketch.x.map((x, k) => {
    if (!sameCurve) return kindOf(panel, curve, k).start(x, sketch.y[k], form.degrees);
    const { curveSize } = source.layout;
    return {
      constants: source.design.constants[k],
      parameters: [...source.point.theta.subarray(k * curveSize, (k + 1) * curveSize)],
    };
  });
  const points = curves.map(({ constants, parameters }, k) => {
    const shape = kindOf(panel, curve, k).shape(constants);
    shape.set(Float64Array.from(parameters));
    return valuesAt(shape, sketch.x[k]);
  });
  const several = curves.length > 1;
  const samePivot = source?.form.pivot === form.pivot;
  const pivot = samePivot
    ? source.point.theta[source.layout.pivotAt]
    : { middle: 0, early: panel.scaling.firstTime, late: LATE_PIVOT }[form.pivot];
  // With several outcomes a level is told from a shift by its direction across them.
  const judged = form.effects.filter((effect) => !(several && effect === "level"));
  const kept = points.flatMap((each, k) =>
    identifiedEffects(judged, (effect) => directionOf(panel, effect, k, each, pivot))
  );
  const found = EFFECTS.filter((effect) =>
    form.effects.includes(effect) && (kept.includes(effect) || !judged.includes(effect))
  );
  const effects = found.length > 0 ? found : ["level" as const];
  const rises = points.map(({ slope }) => moments(slope).mean);
  const design: Design = {
    curve,
    constants: curves.map(({ constants }) => constants),
    bounded,
    effects,
    sources: form.sources,
    noise: form.noise,
    freePivot: form.pivot !== "middle" && effects.includes("pace"),
    progress: several && effects.includes("shift") && effects.includes("level")
      ? rises.map((rise) => rise / (Math.hypot(...rises) || 1))
      : null,
    covariateCount: 0,
  };
  const layout = layoutOf(panel, design), theta = new Float64Array(layout.size);
  theta.set(curves.flatMap(({ parameters }) => parameters));
  sketch.logNoises.forEach((logNoise, k) => {
    const power = source && form.noise === "power"
      ? source.point.theta[source.layout.noiseAt + 2 * k + 1]
      : 0;
    theta.set([logNoise, power], layout.noiseAt + 2 * k);
  });
  theta[layout.pivotAt] = pivot;
  const model = new Model(panel, design, theta, layout);
  const sameEffects = samePivot && source.design.effects.join() === effects.join() &&
    source.layout.rank === layout.rank;
  theta.set(
    sameEffects
      ? source.point.theta.subarray(source.layout.loadingsAt, source.layout.gammaAt)
      : loadingsFor(model, sketch),
    layout.loadingsAt,
  );
  model.set(theta);
  return { model, modes: sameEffects ? source.point.modes : null };
}
