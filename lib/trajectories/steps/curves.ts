// The shapes of a trajectory: the built-in ones, and a user's own.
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

export const CURVE_NAMES = ["linear", "logistic"] as const;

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
