// Checks of single values. Each returns the value, or throws an error that names it.
import { closestWord } from "./closest-word.ts";

/** A value as an error message shows it. */
export function show(value: unknown): string {
  if (typeof value === "function") return "a function";
  const text = typeof value === "string" || typeof value === "object" ? JSON.stringify(value) : String(value);
  return text.length > 60 ? `${text.slice(0, 57)}...` : text;
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export class UnknownOptionError extends TypeError {
  constructor(readonly option: string, message: string) {
    super(message);
  }
}

/** A misspelt option would otherwise be ignored in silence. */
export function refuseUnknownOptions(caller: string, options: object, known: readonly string[]): void {
  if (!isRecord(options)) {
    throw new TypeError(`The options of ${caller} must be an object: got ${show(options)}`);
  }
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown === undefined) return;
  const closest = closestWord(unknown, known);
  const hint = closest === undefined ? "" : ` Did you mean ${show(closest)}?`;
  throw new UnknownOptionError(
    unknown,
    `${caller} has no option ${show(unknown)}.${hint} Its options are ${known.join(", ")}`,
  );
}

export function finiteNumber(name: string, value: unknown): number {
  if (typeof value !== "number") throw new TypeError(`${name} must be a number: got ${show(value)}`);
  if (!Number.isFinite(value)) throw new RangeError(`${name} must be finite: got ${value}`);
  return value;
}

export function positiveNumber(name: string, value: unknown): number {
  if (finiteNumber(name, value) > 0) return value as number;
  throw new RangeError(`${name} must be positive: got ${value}`);
}

export function wholeNumber(
  name: string,
  value: unknown,
  least: number,
  most: number = Number.MAX_SAFE_INTEGER,
): number {
  const number = finiteNumber(name, value);
  if (Number.isInteger(number) && number >= least && number <= most) return number;
  const range = most < Number.MAX_SAFE_INTEGER
    ? ` from ${least} to ${most}`
    : least > Number.MIN_SAFE_INTEGER
    ? ` of at least ${least}`
    : "";
  throw new RangeError(`${name} must be a whole number${range}: got ${value}`);
}

/** One whole number or a list of them, as a sorted list without repeats. */
export function wholeNumbers(name: string, value: unknown, least: number, most: number): number[] {
  const values = Array.isArray(value) ? value : [value];
  if (values.length === 0) throw new RangeError(`${name} must hold at least one value`);
  return [...new Set(values.map((each) => wholeNumber(name, each, least, most)))].sort((a, b) => a - b);
}

/** A number strictly between 0 and 1, such as an interval's level. */
export function fraction(name: string, value: unknown): number {
  const number = finiteNumber(name, value);
  if (number > 0 && number < 1) return number;
  throw new RangeError(`${name} must lie between 0 and 1, as 0.9 does: got ${value}`);
}

export function trueOrFalse(name: string, value: unknown): boolean {
  if (typeof value === "boolean") return value;
  throw new TypeError(`${name} must be true or false: got ${show(value)}`);
}

export function oneOf<T extends string>(name: string, value: unknown, allowed: readonly T[]): T {
  if (allowed.includes(value as T)) return value as T;
  throw new RangeError(`${name} must be one of ${allowed.map(show).join(", ")}: got ${show(value)}`);
}
