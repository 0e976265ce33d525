// The data and the form of a general model, as plain data, and where each parameter lies in one flat vector.
import { tabulate } from "../../../numeric/arrays.ts";
import type { CurveKind, Shape, Units } from "../curves/curve.ts";
import { type CurveName, CURVES } from "../curves/mod.ts";
import { ownCurve, type ParametricCurve, type TabulatedCurve, tabulatedShape } from "../curves/own.ts";

/** A way in which subjects differ. */
export type Effect = "pace" | "shift" | "size" | "level" | "slope";

/** The first three are shared by all of a subject's outcomes. */
export const EFFECTS: readonly Effect[] = ["pace", "shift", "size", "level", "slope"];
export const PACE = 0, SHIFT = 1, SIZE = 2, LEVEL = 3, SLOPE = 4, SLOTS = 5;

/** Noise of one size, or with a standard deviation that is a power of the mean. */
export type Noise = "constant" | "power";
export const NOISES: readonly Noise[] = ["constant", "power"];

/**
 * How the user's numbers were centred and scaled.
 * @internal
 */
export interface Scaling {
  /** Of the times. */
  time: Units;
  /** The earliest scaled time. Slopes turn about it, so a level is a difference at that time. */
  firstTime: number;
  /** Of each outcome. */
  outcomes: readonly Units[];
  /** Of each coded covariate. */
  covariates: readonly Units[];
  /** The bounds of the outcomes, in the user's units. */
  range: readonly [number, number] | null;
}

/** Scaled cells by subject, then outcome, then time. Missing cells are simply absent. */
export interface Panel {
  scaling: Scaling;
  subjectCount: number;
  /** Subject i's cells of outcome k start at `offsets[i × outcomes + k]`. */
  offsets: Int32Array;
  times: Float64Array;
  values: Float64Array;
  /** A row for each subject. */
  covariates: Float64Array;
  own?: ParametricCurve;
}

/**
 * The form of a model.
 * @internal
 */
export interface Design {
  /** The kind of curve. */
  curve: CurveName | "own";
  /** For each outcome, what its curve needs besides parameters, such as knots. */
  constants: readonly (readonly number[])[];
  /** In a saved fit, these stand in for the code of a user's curve. */
  tables?: readonly TabulatedCurve[];
  /** Whether curve and effects act inside a logistic that spans the range. */
  bounded: boolean;
  /** In the order of pace, shift, size, level, slope. */
  effects: readonly Effect[];
  /** How many independent sources the levels and slopes have. */
  sources: number;
  /** The kind of noise. */
  noise: Noise;
  /** Whether t0, the time about which a pace stretches the curve, is estimated. */
  freePivot: boolean;
  /** With several outcomes, the direction of progress. Levels are kept at right angles to it, or they would be shifts. */
  progress: readonly number[] | null;
  /** How many of the coded covariates act on the effects: all or none. */
  covariateCount: number;
}

/**
 * A subject's effects are b = Γc + Lu, with u standard normal. The parameters are each outcome's curve; each
 * outcome's log noise and power; t0; the lower trapezoid of L, by rows; and Γ, by rows.
 */
export interface Layout {
  shapes: Shape[];
  curveSize: number;
  /** The lengths of b and of u. */
  rows: number;
  rank: number;
  /** The row of b for outcome k's slot s, at k × SLOTS + s. An absent effect has the spare row, `rows`. */
  rowOf: Int32Array;
  /** The slots of the effects that are present. */
  slots: Int32Array;
  noiseAt: number;
  pivotAt: number;
  loadingsAt: number;
  /** The place in L, a matrix of `rank` columns, of each of its parameters. */
  loadingCells: Int32Array;
  gammaAt: number;
  size: number;
}

export function kindOf({ own, scaling }: Panel, curve: Design["curve"], outcome: number): CurveKind {
  return curve === "own" ? ownCurve(own!, scaling.time, scaling.outcomes[outcome]) : CURVES[curve];
}

export function layoutOf(panel: Panel, design: Design): Layout {
  const outcomes = design.constants.length;
  const shapes = design.tables?.map(tabulatedShape) ??
    design.constants.map((constants, k) => kindOf(panel, design.curve, k).shape(constants));
  const slots = Int32Array.from(design.effects, (effect) => EFFECTS.indexOf(effect));
  const shared = slots.filter((slot) => slot < LEVEL).length;
  const rows = shared + outcomes * (slots.length - shared);
  const rank = Math.min(rows, shared + design.sources);
  const rowOf = new Int32Array(outcomes * SLOTS).fill(rows);
  for (let k = 0; k < outcomes; k++) {
    slots.forEach((slot, i) =>
      rowOf[k * SLOTS + slot] = i < shared ? i : shared + (i - shared) * outcomes + k
    );
  }
  const loadingCells = Int32Array.from(
    tabulate(rows * rank, (cell) => cell).filter((cell) => cell % rank <= Math.floor(cell / rank)),
  );
  const curveSize = shapes[0].precisions.length;
  const noiseAt = outcomes * curveSize;
  const pivotAt = noiseAt + 2 * outcomes;
  const gammaAt = pivotAt + 1 + loadingCells.length;
  const size = gammaAt + rows * design.covariateCount;
  return {
    shapes,
    curveSize,
    rows,
    rank,
    rowOf,
    slots,
    noiseAt,
    pivotAt,
    loadingsAt: pivotAt + 1,
    loadingCells,
    gammaAt,
    size,
  };
}

/** The slot of each row of b, and the first outcome that it acts on. */
export function rowMeanings({ rows, rowOf }: Layout): { slot: number; outcome: number }[] {
  return tabulate(rows, (row) => {
    const place = rowOf.indexOf(row);
    return { slot: place % SLOTS, outcome: Math.floor(place / SLOTS) };
  });
}

/** With level and slope alone, and constant noise, every posterior is normal and Laplace's likelihood exact. */
export function isExact({ bounded, noise, effects }: Design): boolean {
  return !bounded && noise === "constant" &&
    effects.every((effect) => effect === "level" || effect === "slope");
}
