// A user's own curve as a table, which a saved fit can hold.
import { tabulate } from "../../numeric/arrays.ts";
import { show } from "../../schema/values.ts";
import type { Curve } from "../steps/curves.ts";

/** A curve of the user's own as a saved fit holds it: its values on a grid that is dense near progress 0. */
export interface CurveTable {
  /** The curve's name. */
  name: string;
  /** Point i of the grid is at progress `scale` × sinh((i − 512) / 64). */
  scale: number;
  /** The outcome at each of the 1025 points. */
  values: readonly number[];
}

export const TABLE_POINTS = 1025;
const TABLE_MIDDLE = 512;
const POINTS_PER_UNIT = 64;
/** JSON has no infinity, and a curve such as the exponential overflows at the grid's ends. */
const LARGEST_VALUE = 1e100;

/** How far a user's curve may stray from its contract: rounding in its values, and more in a differenced slope. */
const SLACK = { fall: 1e-9, p0: 1e-6, slope: 1e-2 };

/** Tabulates a user's curve, and refuses one that breaks the contract. `scale` is the outcome's spread. */
export function tabulateCurve(curve: Curve, p0: number, scale: number): CurveTable {
  const values = tabulate(TABLE_POINTS, (i) => {
    const value = curve.value(scale * Math.sinh((i - TABLE_MIDDLE) / POINTS_PER_UNIT), p0);
    return Math.max(-LARGEST_VALUE, Math.min(LARGEST_VALUE, value));
  });
  const refuse = (fault: string): never => {
    throw new RangeError(`The curve ${show(curve.name)} must ${fault}`);
  };
  if (values.some((value, i) => !(value >= values[Math.max(0, i - 1)] - SLACK.fall * scale))) {
    refuse("give a number for every progress, and never fall. A negative v0 makes a declining outcome");
  }
  if (Math.abs(values[TABLE_MIDDLE] - p0) > SLACK.p0 * scale) {
    refuse(`equal p0 = ${p0} at progress 0, but gives ${values[TABLE_MIDDLE]}`);
  }
  const slope = (curve.value(1e-4 * scale, p0) - curve.value(-1e-4 * scale, p0)) / (2e-4 * scale);
  if (Math.abs(slope - 1) > SLACK.slope) {
    refuse(`have slope 1 at progress 0, but has ${slope.toPrecision(4)}. Divide its progress by that`);
  }
  return { name: curve.name, scale, values };
}

/** The curve back from its table, by cubic interpolation. It is flat beyond the grid. */
export function interpolateCurve({ name, scale, values }: CurveTable): Curve {
  const value = (progress: number): number => {
    const position = TABLE_MIDDLE + POINTS_PER_UNIT * Math.asinh(progress / scale);
    const inside = Math.max(1, Math.min(TABLE_POINTS - 2, position));
    const i = Math.min(TABLE_POINTS - 3, Math.floor(inside));
    const x = inside - i;
    const rise = values[i + 1] - values[i];
    const bendBefore = rise - (values[i] - values[i - 1]);
    const bendAfter = values[i + 2] - values[i + 1] - rise;
    const cubic = x * rise + x * (x - 1) * ((2 - x) * bendBefore + (1 + x) * bendAfter) / 6;
    return values[i] + Math.max(0, Math.min(rise, cubic));
  };
  return { name, value };
}
