// The shapes of a trajectory: the built-in ones, and a user's own as a table that can be saved.
import { tabulate } from "../../numeric/arrays.ts";
import * as option from "../../schema/options.ts";
import { oneOf, show } from "../../schema/values.ts";

/**
 * The shape that every subject follows, as a function of progress = v0 × pace × (time − t0 − shift).
 * It must rise, and pass through `p0` with slope 1 at progress 0; the sign of v0 gives the direction.
 */
export interface Curve {
  /** What summaries call it. */
  name: string;
  /** The outcome at this progress. */
  value(progress: number, p0: number): number;
}

/** A built-in curve by its name, or one of your own. */
export type CurveChoice = "linear" | "logistic" | Curve;

/** A curve of the user's own as a saved fit holds it: its values on a grid that is dense near progress 0. */
export interface CurveTable {
  /** The curve's name. */
  name: string;
  /** Point i of the grid is at progress `scale` × sinh((i − 512) / 64). */
  scale: number;
  /** The outcome at each of the 1025 points. */
  values: readonly number[];
}

export const CURVE_NAMES = ["linear", "logistic"] as const;
export const TABLE_POINTS = 1025;
const TABLE_MIDDLE = 512;
const POINTS_PER_UNIT = 64;
/** JSON has no infinity, and a curve such as the exponential overflows at the grid's ends. */
const LARGEST_VALUE = 1e100;

/** How far a user's curve may stray from its contract: rounding in its values, and more in a differenced slope. */
const SLACK = { fall: 1e-9, p0: 1e-6, slope: 1e-2 };

const LINEAR: Curve = { name: "linear", value: (progress, p0) => p0 + progress };

const LOGISTIC: Curve = {
  name: "logistic",
  value: (progress, p0) => p0 / (p0 + (1 - p0) * Math.exp(-progress / (p0 * (1 - p0)))),
};

export function curveOf(choice: CurveChoice): Curve {
  if (typeof choice === "string") return oneOf("curve", choice, CURVE_NAMES) === "linear" ? LINEAR : LOGISTIC;
  if (typeof choice?.name === "string" && typeof choice.value === "function") return choice;
  throw new TypeError(
    `curve must be "linear", "logistic" or { name, value(progress, p0) }: got ${show(choice)}`,
  );
}

export const CURVE_OPTION = option.custom((_: string, value: unknown): CurveChoice => {
  curveOf(value as CurveChoice);
  return value as CurveChoice;
}, {
  default: "linear" as CurveChoice,
  syntax: "choice",
  words: CURVE_NAMES,
  placeholder: "NAME",
  help: "The shape, where logistic suits scores between 0 and 1",
});

export function checkP0(choice: CurveChoice, p0: number): void {
  if (choice === "logistic" && !(p0 > 0 && p0 < 1)) {
    throw new RangeError(`p0 must lie strictly between 0 and 1 for the logistic curve: got ${p0}`);
  }
}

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
