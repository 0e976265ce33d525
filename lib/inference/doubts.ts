// Warnings that the model, or a column, is not what the user takes it for.
import { extent, moments } from "../numeric/arrays.ts";
import { countOf, quote } from "../table/wording.ts";
import type { Warning } from "./fit.ts";

/** While one of these stands, no message may reassure. */
const DOUBTS = ["poor-fit", "autocorrelated", "weakly-identified", "suspect-code", "suspect-column"];

export function isInDoubt(warnings: readonly Warning[]): boolean {
  return warnings.some(({ code }) => DOUBTS.includes(code));
}

/** `fault` says what is wrong and how large it is; `remedy` is the exact option to try. */
export function poorFit(fault: string, remedy: string): Warning {
  return { code: "poor-fit", message: `${fault}. Try ${remedy}.` };
}

interface NamedValues {
  name: string;
  /** NaN where a cell is missing. */
  values: ArrayLike<number>;
}

/** What surveys and instruments write for "no value": runs of 9s, 8s or 7s, 97 and 98, and −1. */
const CODE = /^(-?(9+(\.9+)?|9+[78]|88+|77+)|-1)$/;
/** A code lies beyond the other values by this many of their standard deviations, and by half their range. */
const CODE_DISTANCE = 2.5;

function codesIn(values: ArrayLike<number>): [code: number, count: number][] {
  if (!extent(values).some((end) => CODE.test(String(end)))) return [];
  const all = Float64Array.from(values).filter(Number.isFinite);
  const counts = new Map<number, number>();
  for (const value of all) {
    // Only what could be a code is counted: a large column has more distinct values than a Map can hold.
    const isCandidate = Number.isInteger(value)
      ? value === -1 || Math.abs(value) % 10 >= 7
      : Math.abs(value) % 10 > 9.85;
    if (isCandidate) counts.set(value, (counts.get(value) ?? 0) + 1);
  }
  const codes = new Map([...counts].filter(([value, count]) => count > 1 && CODE.test(String(value))));
  const others = all.filter((value) => !codes.has(value));
  const [low, high] = extent(others);
  if (!(low < high)) return [];
  const reach = Math.max(CODE_DISTANCE * Math.sqrt(moments(others).variance), (high - low) / 2);
  return [...codes].filter(([code]) => code < low - reach || code > high + reach);
}

export function suspectCodeWarnings(columns: readonly NamedValues[]): Warning[] {
  return columns.flatMap(({ name, values }) =>
    codesIn(values).map(([code, count]) => {
      const setting = `${name}:${code}`;
      return {
        code: "suspect-code",
        message:
          `Column ${quote(name)} has ${code} in ${
            countOf(count, "row")
          }, far from its other values. If that ` +
          `means "missing", read the file with missing: [${JSON.stringify(setting)}] ` +
          `(--missing ${/^[\w.:-]+$/.test(setting) ? setting : JSON.stringify(setting)}).`,
      };
    })
  );
}

const ID_NAME = /(^|[^a-z])(id|ID|Id|index|row|rownames?|Unnamed)($|[^a-z])|[a-z](Id|ID)$/;
const TIME_NAME = /year|yr|time|date|day|week|month|age|period|^t$/i;
/** Fewer rows can count upwards by design. */
const LEAST_ID_ROWS = 10;

/** Whole numbers that all differ, and either count the rows or are named as an id is. */
function isIdentifier({ name, values }: NamedValues): boolean {
  let counting = !TIME_NAME.test(name);
  for (let i = 0; i < values.length; i++) {
    if (!Number.isInteger(values[i])) return false;
    counting &&= i === 0 || values[i] === values[i - 1] + 1;
  }
  return values.length >= LEAST_ID_ROWS &&
    (counting || ID_NAME.test(name) && new Set(Array.from(values)).size === values.length);
}

/** For covariates, with their rows in the order of the file. Leave out the time axis of a series. */
export function suspectColumnWarnings(columns: readonly NamedValues[], option: "x" | "y" = "x"): Warning[] {
  return columns.filter(isIdentifier).map(({ name }) => ({
    code: "suspect-column",
    message:
      `${option === "x" ? "Covariate" : "Column"} ${
        quote(name)
      } looks like a row number or an id. Unless it measures something, leave it ` +
      `out: name the other ${option === "x" ? "covariates" : "columns"} in ${option} (--${option}).`,
  }));
}
