// The options of the general model, and the rule that tells a call for it from one for the basic model.
import { type ParallelOptions, RUN_OPTIONS, type RunOptions } from "../../inference/options.ts";
import * as option from "../../schema/options.ts";
import { finiteNumber, oneOf, show } from "../../schema/values.ts";
import type { ColumnSelector } from "../../table/mod.ts";
import { MODEL_OPTIONS } from "../options.ts";
import { type CurveName, LEARNED_CURVES } from "./curves/mod.ts";
import type { ParametricCurve } from "./curves/own.ts";
import { type Effect, EFFECTS, type Noise, NOISES } from "./steps/design.ts";

/** Options of `fitTrajectories` for the general model. */
export interface GeneralTrajectoriesOptions extends RunOptions {
  /** Who was seen. Ids are text: "007" is not "7". */
  id: ColumnSelector;
  /** When: numbers in any unit, or dates, which count as days since 1970. */
  time: ColumnSelector;
  /** The outcome, or the names of several that share each subject's clock. */
  y: ColumnSelector | readonly string[];
  /** "auto" chooses the curve, and the effects and noise unless given. Default "linear", or "logistic" with a range. */
  curve?: "auto" | CurveName | ParametricCurve;
  /** How subjects differ. Default: pace and shift on a line or a logistic; otherwise chosen. */
  effects?: "auto" | readonly Effect[];
  /** Default "constant", unless the curve is "auto". */
  noise?: "auto" | Noise;
  /** The least and the greatest possible outcome. */
  range?: readonly [low: number, high: number] | readonly number[];
  /** Columns of numbers or text, constant within a subject, that act on every effect. */
  covariates?: string | readonly string[];
  /** A spline's degrees of freedom: one fewer than its knots. By default chosen. */
  degrees?: number;
  /** With several outcomes, how many independent sources their levels have. By default chosen. */
  sources?: number;
  /** Let forecasts carry over a subject's recent departures from their curve, if such departures last. Default true with "auto". */
  serial?: boolean;
  /** The outcome whose time of passing is reported. By default the curve's value at t0. */
  p0?: number;
}

/** Any one of these asks for the general model. */
export type GeneralChoice =
  | { curve: "auto" | "spline" | "asymptotic" | ParametricCurve }
  | { y: readonly [string, ...string[]] }
  | { effects: unknown }
  | { noise: unknown }
  | { range: unknown }
  | { covariates: unknown };

export const MOST_DEGREES = 20;
const CURVE_WORDS = ["auto", ...LEARNED_CURVES] as const;

function readCurve(name: string, value: unknown): "auto" | CurveName | ParametricCurve {
  if (typeof value === "string") return oneOf(name, value, CURVE_WORDS);
  const { name: title, parameters, value: code } = value as ParametricCurve;
  const entries = typeof parameters === "object" && parameters ? Object.values(parameters) : [];
  const areNames = entries.every((each) => typeof each === "string") &&
    new Set(entries).size === entries.length;
  const isSound = Array.isArray(parameters) ? areNames : entries.every(Number.isFinite);
  if (typeof title === "string" && typeof code === "function" && entries.length > 0 && isSound) {
    return value as ParametricCurve;
  }
  throw new TypeError(
    `With effects, noise, range, covariates or several outcomes, a curve of your own must be ` +
      `{ name, parameters: ["a", "b"], value(time, { a, b }) }: got ${show(value)}`,
  );
}

function distinctList(name: string, value: unknown): unknown[] {
  const list = typeof value === "string" ? [value] : value;
  if (Array.isArray(list) && new Set(list).size === list.length) return list;
  throw new TypeError(`${name} must be a list with no repeats: got ${show(value)}`);
}

function readEffects(name: string, value: unknown): Effect[] {
  const effects = distinctList(name, value).map((effect) => oneOf(name, effect as Effect, EFFECTS));
  if (effects.length === 0) throw new RangeError(`${name} must name at least one of ${EFFECTS.join(", ")}`);
  return effects;
}

function readRange(name: string, value: unknown): [number, number] {
  if (!Array.isArray(value) || value.length !== 2) {
    throw new TypeError(`${name} must be [low, high]: got ${show(value)}`);
  }
  const [low, high] = value.map((end) => finiteNumber(name, end));
  if (!(low < high)) {
    throw new RangeError(
      `${name} must give its lower end first, even for a falling outcome: got ${low} and ${high}`,
    );
  }
  return [low, high];
}

function parseRange(text: string): number[] {
  const ends = text.replaceAll("\u2212", "-").split(",").map((end) => end.trim() === "" ? NaN : Number(end));
  if (ends.length !== 2 || !ends.every(Number.isFinite)) {
    throw new Error("two numbers with a comma between them, such as 0,30");
  }
  return ends;
}

const ONLY_GENERAL = {
  effects: option.orWords(
    option.custom(readEffects, {
      syntax: "list",
      placeholder: "NAME[,NAME]",
      help: `How subjects differ, among ${EFFECTS.join(", ")}`,
    }),
    ["auto"],
  ),
  noise: option.choice([...NOISES, "auto"], { help: "Whether the noise changes with the level" }),
  range: option.custom(readRange, {
    syntax: parseRange,
    placeholder: "LOW,HIGH",
    help: "The bounds of a score",
  }),
  covariates: option.custom((name, value) => distinctList(name, value) as string[], {
    syntax: "columns",
    placeholder: "COL[,COL]",
    help: "What may explain how subjects differ, such as a treatment",
  }),
  degrees: option.wholeNumber(1, MOST_DEGREES, {
    help: "A spline's degrees of freedom",
    defaultText: "chosen",
  }),
  sources: option.wholeNumber(1, 100, { help: "Sources of several outcomes' levels", defaultText: "chosen" }),
  serial: option.toggle({
    help: "Forecast from the curve alone, without a subject's recent departures from it",
  }),
};

export const GENERAL_MODEL_OPTIONS = {
  id: MODEL_OPTIONS.id,
  time: MODEL_OPTIONS.time,
  y: option.columns<GeneralTrajectoriesOptions["y"]>({
    help: "The outcome, or several on one clock",
    required: true,
  }),
  curve: option.custom(readCurve, {
    syntax: "choice",
    words: CURVE_WORDS,
    placeholder: "NAME",
    help: "The shape, where auto also chooses the effects and the noise",
    defaultText: "linear",
  }),
  ...ONLY_GENERAL,
  p0: MODEL_OPTIONS.p0,
};

export const GENERAL_OPTIONS = { ...GENERAL_MODEL_OPTIONS, ...RUN_OPTIONS } satisfies option.Declarations<
  GeneralTrajectoriesOptions & ParallelOptions
>;

export type GeneralSettings = option.Settings<typeof GENERAL_OPTIONS>;

/** A column may also be given by its values, and those may be numerals. */
export function isListOfNames(y: unknown): y is readonly string[] {
  return Array.isArray(y) && y.every((name) => typeof name === "string") && y.length > 0 &&
    !y.some((name) => name.trim() === "" || Number.isFinite(Number(name)));
}

export function isGeneral(options: object): boolean {
  const given = options as Record<string, unknown>, { curve } = given;
  // An unknown word goes this way too, for the full list in its refusal.
  const learns = typeof curve === "string"
    ? curve !== "linear" && curve !== "logistic"
    : (curve as ParametricCurve)?.parameters !== undefined;
  return learns || isListOfNames(given.y) ||
    Object.keys(ONLY_GENERAL).some((name) => (given[name] ?? null) !== null);
}
