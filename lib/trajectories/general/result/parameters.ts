// The estimates in the user's units, with their standard errors.
import { grid } from "../../../display/mod.ts";
import { dot, tabulate } from "../../../numeric/arrays.ts";
import { bisect } from "../../../numeric/roots.ts";
import { logistic } from "../../../numeric/special.ts";
import { valuesAt } from "../curves/curve.ts";
import { type Effect, EFFECTS, kindOf, rowMeanings, type Scaling } from "../steps/design.ts";
import type { Model } from "../steps/model.ts";

/** One outcome's curve and noise. */
export interface OutcomeParameters<Value = number> {
  /** The curve's parameters by name. A spline's are its values at the knots. */
  curve: Readonly<Record<string, Value>>;
  /** The noise's standard deviation: with power noise, at the mean outcome or in the middle of the range. */
  sigma: Value;
  /** The power of the mean to which it is proportional. */
  power: Value;
  /** When the typical curve passes `p0`, or else the middle of the range or the mean outcome. Null if it never does. */
  referenceTime: Value | null;
}

/** The estimates of a general fit. The first six mean what they do in the basic model, for the first outcome. */
export interface GeneralParameters<Value = number> {
  /** The typical outcome at t0. */
  p0: Value;
  /** The time about which a pace stretches the curve, and at which a shift is measured. */
  t0: Value;
  /** The typical curve's slope there. */
  v0: Value;
  /** The standard deviation of the log-paces; 0 without a pace. */
  sigmaXi: Value;
  /** The standard deviation of the shifts; 0 without a shift. */
  sigmaTau: Value;
  /** The noise's standard deviation. */
  sigma: Value;
  /** By the outcome's name. */
  outcomes: Readonly<Record<string, OutcomeParameters<Value>>>;
  /** The standard deviation of each effect, given the covariates. Pace and size are on the log scale. */
  spreads: Readonly<Record<string, Value>>;
  /** The effects' correlations, in the order of `spreads`. */
  correlations: readonly (readonly Value[])[];
}

/** One row of a subject's effects. */
export interface EffectRow {
  effect: Effect;
  /** Null for an effect that all outcomes share, and with one outcome. */
  outcome: string | null;
  /** "level", or "MMSE.level" among several outcomes. */
  name: string;
  /** The user's units in one of ours. */
  unit: number;
  /** Whether users see e to the effect. */
  isRatio: boolean;
}

/** A crossing is sought this many standard deviations of time to either side of the data's middle. */
const REACH = 8;
const NUDGE = 1e-3;

export function effectRows(
  { layout, design, panel: { scaling } }: Model,
  names: readonly string[],
): EffectRow[] {
  return rowMeanings(layout).map(({ slot, outcome: k }) => {
    const effect = EFFECTS[slot], level = design.bounded ? 1 : scaling.outcomes[k].scale;
    const outcome = names.length > 1 && (effect === "level" || effect === "slope") ? names[k] : null;
    const unit =
      { pace: 1, shift: scaling.time.scale, size: 1, level, slope: level / scaling.time.scale }[effect];
    return {
      effect,
      outcome,
      name: outcome === null ? effect : `${outcome}.${effect}`,
      unit,
      isRatio: effect === "pace" || effect === "size",
    };
  });
}

/** A predictor as an outcome in the user's units, with the derivative of that. */
function outcomeOf(
  { range, outcomes }: Scaling,
  bounded: boolean,
  k: number,
  predictor: number,
): [value: number, slope: number] {
  if (!bounded) return [outcomes[k].centre + outcomes[k].scale * predictor, outcomes[k].scale];
  const share = logistic(predictor), width = range![1] - range![0];
  return [range![0] + width * share, width * share * (1 - share)];
}

/** The curve of a subject with no effects, and its velocity, at rising times in the user's units. */
export function typicalCurve(
  { layout, design, panel: { scaling } }: Model,
  k: number,
  times: readonly number[],
): { value: number; velocity: number }[] {
  const { centre, scale } = scaling.time;
  const points = valuesAt(layout.shapes[k], times.map((time) => (time - centre) / scale));
  return times.map((_, j) => {
    const [value, slope] = outcomeOf(scaling, design.bounded, k, points.value[j]);
    return { value, velocity: slope * points.slope[j] / scale };
  });
}

/** When the typical curve passes a level: the crossing nearest the middle of the data. */
export function crossingTime(model: Model, k: number, level: number): number | null {
  const { centre, scale } = model.panel.scaling.time,
    times = grid(centre - REACH * scale, centre + REACH * scale, 65);
  const above = typicalCurve(model, k, times).map(({ value }) => value - level);
  const [j] = tabulate(times.length - 1, (j) => j).filter((j) =>
    above[j] * above[j + 1] <= 0 && above[j] !== above[j + 1]
  )
    .sort((a, b) => Math.abs(times[a] - centre) - Math.abs(times[b] - centre));
  if (j === undefined) return null;
  const side = Math.sign(above[j + 1] - above[j]);
  return bisect((time) => side * (typicalCurve(model, k, [time])[0].value - level), times[j], times[j + 1]);
}

function curveParameters(
  { panel, design, layout: { curveSize }, theta }: Model,
  k: number,
): Record<string, number> {
  const { time, outcomes, range } = panel.scaling;
  const curve = {
    constants: [...design.constants[k]],
    parameters: [...theta.subarray(k * curveSize, (k + 1) * curveSize)],
  };
  const named = kindOf(panel, design.curve, k).describe(
    curve,
    time,
    design.bounded ? { centre: 0, scale: 1 } : outcomes[k],
  );
  if (!design.bounded) return named;
  if (design.curve === "spline") {
    return Object.fromEntries(
      Object.entries(named).map(([name, value]) => [name, outcomeOf(panel.scaling, true, k, value)[0]]),
    );
  }
  const [from, to] = named.slope > 0 ? range! : range!.toReversed();
  return { from, to, midpoint: -named.intercept / named.slope, rate: Math.abs(named.slope) };
}

export function parametersOf(model: Model, names: readonly string[], p0: number | null): GeneralParameters {
  const {
    theta,
    loadings,
    layout: { rank, noiseAt, pivotAt },
    panel: { scaling: { time, outcomes, range } },
  } = model;
  const rows = effectRows(model, names);
  const vectors = rows.map((_, row) => loadings.subarray(row * rank, (row + 1) * rank));
  const lengths = vectors.map((vector) => Math.hypot(...vector));
  const spreads = Object.fromEntries(rows.map(({ name, unit }, row) => [name, unit * lengths[row]]));
  const each = names.map((_, k): OutcomeParameters => ({
    curve: curveParameters(model, k),
    sigma: outcomes[k].scale * Math.exp(theta[noiseAt + 2 * k]),
    power: theta[noiseAt + 2 * k + 1],
    referenceTime: crossingTime(model, k, p0 ?? (range ? (range[0] + range[1]) / 2 : outcomes[k].centre)),
  }));
  const t0 = time.centre + time.scale * theta[pivotAt], [{ value, velocity }] = typicalCurve(model, 0, [t0]);
  return {
    p0: value,
    t0,
    v0: velocity,
    sigmaXi: spreads.pace ?? 0,
    sigmaTau: spreads.shift ?? 0,
    sigma: each[0].sigma,
    outcomes: Object.fromEntries(names.map((name, k) => [name, each[k]])),
    spreads,
    correlations: vectors.map((one, a) =>
      vectors.map((other, b) => a === b ? 1 : dot(one, other) / (lengths[a] * lengths[b]) || 0)
    ),
  };
}

type Errors<Tree> = Tree extends number ? number | null : { [Key in keyof Tree]: Errors<Tree[Key]> };

function spreadOf(here: unknown, nudged: unknown[]): unknown {
  if (typeof here === "object" && here !== null) {
    const entries = Object.entries(here).map((
      [key, value],
    ) => [key, spreadOf(value, nudged.map((each) => (each as Record<string, unknown>)[key]))]);
    return Array.isArray(here) ? entries.map(([, value]) => value) : Object.fromEntries(entries);
  }
  if (typeof here !== "number" || nudged.includes(null)) return null;
  const error = Math.hypot(...nudged.map((each) => (each as number) - here)) / NUDGE;
  return error > 0 && error < Infinity ? error : null;
}

/** The standard error of every number that `measure` takes of the model, by the delta method. Null for a fixed one. */
export function standardErrorsOf<Tree>(
  model: Model,
  directions: readonly (readonly number[])[],
  measure: () => Tree,
): Errors<Tree> {
  const theta = model.theta.slice();
  const nudged = directions.map((direction) => {
    model.set(theta.map((each, p) => each + NUDGE * direction[p]));
    return measure();
  });
  model.set(theta);
  return spreadOf(measure(), nudged) as Errors<Tree>;
}
