// Checks a saved fit's shape. Each check throws a SyntaxError that names the path of the first fault.
import { isRecord, show } from "./values.ts";

export type Check = (value: unknown, path: string) => void;

export function damaged(path: string, fault: string): SyntaxError {
  return new SyntaxError(
    `This saved fit is damaged: ${path} ${fault}. Restore the file, or fit the model again`,
  );
}

export function satisfying(expected: string, test: (value: unknown) => boolean): Check {
  return (value, path) => {
    if (test(value)) return;
    throw damaged(path, value === undefined ? "is missing" : `should be ${expected}, but is ${show(value)}`);
  };
}

function numberWhere(expected: string, test: (value: number) => boolean): Check {
  return satisfying(expected, (value) => Number.isFinite(value) && test(value as number));
}

export const text: Check = satisfying("text", (value) => typeof value === "string");
export const boolean: Check = satisfying("true or false", (value) => typeof value === "boolean");
export const number: Check = numberWhere("a number", () => true);
export const positive: Check = numberWhere("a positive number", (value) => value > 0);
export const nonNegative: Check = numberWhere("a number of at least 0", (value) => value >= 0);
export const probability: Check = numberWhere("a number from 0 to 1", (value) => value >= 0 && value <= 1);
export const count: Check = numberWhere("a whole number", (value) => Number.isInteger(value) && value >= 0);

export function literal(...allowed: readonly unknown[]): Check {
  return satisfying(allowed.map(show).join(" or "), (value) => allowed.includes(value));
}

export function nullable(check: Check): Check {
  return (value, path) => value === null ? undefined : check(value, path);
}

export function optional(check: Check): Check {
  return (value, path) => value === undefined ? undefined : check(value, path);
}

const anyList = satisfying("a list", Array.isArray);
const anyObject = satisfying(
  "an object",
  isRecord,
);

export function list(check: Check, length?: number): Check {
  return (value, path) => {
    anyList(value, path);
    const items = value as unknown[];
    if (length !== undefined && items.length !== length) {
      throw damaged(path, `should have ${length} entries, but has ${items.length}`);
    }
    for (let i = 0; i < items.length; i++) check(items[i], `${path}[${i}]`);
  };
}

/** An object with these fields. Others are allowed, and kept. */
export function object(fields: Record<string, Check>): Check {
  return (value, path) => {
    anyObject(value, path);
    for (const [name, check] of Object.entries(fields)) {
      check((value as Record<string, unknown>)[name], path ? `${path}.${name}` : name);
    }
  };
}

/** A check for every field of `Saved`, so that the compiler notices a field that has none. */
export type Fields<Saved> = { [Name in keyof Saved]-?: Check };

/** An object with any keys. */
export function dictionary(check: Check): Check {
  return (value, path) => {
    anyObject(value, path);
    for (const [name, item] of Object.entries(value as object)) check(item, `${path}[${show(name)}]`);
  };
}

/** The fields of every saved fit. */
export const commonFields: Record<string, Check> = {
  n: count,
  logLikelihood: number,
  converged: boolean,
  warnings: list(object({ code: text, message: text })),
};

/** The scores of one candidate in a table that compares models. */
export const candidateFields: Record<string, Check> = {
  logLikelihood: number,
  parameterCount: count,
  bic: number,
  aic: number,
  icl: number,
  converged: boolean,
};
