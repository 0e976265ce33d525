/** Checks, which stop a notebook when they fail, and exercises, which do not. */
import { diagnoseChains } from "../../lib/inference/diagnostics.ts";
import { sum } from "../../lib/numeric/arrays.ts";

/** A number, or arrays or a matrix of them. */
type Numbers = number | null | ArrayLike<Numbers> | { to2DArray(): number[][] };

const SHOWN_PER_ARRAY = 6;
/** A right sampler strays this many standard errors once in 16,000 averages. */
const MONTE_CARLO_ERRORS = 4;

/** Shows both values if they have one shape and differ nowhere by more than `tolerance`; throws otherwise. */
export function check(label: string, actual: Numbers, expected: Numbers, tolerance: number): void {
  checkThat(label, ...compare(label, actual, expected, tolerance));
}

/** Shows the evidence if the condition holds; throws otherwise. */
export function checkThat(label: string, condition: boolean, evidence: unknown): void {
  const text = typeof evidence === "string" ? evidence : Deno.inspect(evidence, { colors: false });
  if (condition !== true) throw new Error(`Check failed: ${label}\n    ${text}`);
  console.log(`✓ ${label}\n    ${text}`);
}

/** The mean of the values. */
export function average(values: ArrayLike<number>): number {
  return sum(values) / values.length;
}

/** Checks each column's average over the draws, which may be a Markov chain, within its Monte Carlo error. */
export function checkAverages(
  label: string,
  draws: readonly (readonly number[])[],
  exact: readonly number[],
): void {
  const results = exact.map((target, index) => {
    const column = draws.map((draw) => draw[index]);
    const mean = average(column);
    const variance = average(column.map((value) => (value - mean) ** 2));
    const error = Math.sqrt(variance / (diagnoseChains([column]).essBulk ?? NaN));
    const text = `${show(mean, 4)} ± ${brief(error)}, exactly ${show(target, 4)}`;
    return { holds: Math.abs(mean - target) <= MONTE_CARLO_ERRORS * error, text };
  });
  const holds = exact.length === draws[0]?.length && results.every(({ holds }) => holds);
  checkThat(label, holds, results.map(({ text }) => text).join("\n    "));
}

class Unanswered extends Error {}

/** Stands in a function for the reader's answer. Its arguments are a hint: what the answer may use. */
export function unanswered(..._given: unknown[]): never {
  throw new Unanswered("This exercise is not answered yet");
}

/** Marks what `answer` returns as `check` would, but lets the notebook run on if it is missing or wrong. */
export function exercise(label: string, answer: () => Numbers, expected: Numbers, tolerance: number): void {
  try {
    const [right, evidence] = compare(label, answer(), expected, tolerance);
    console.log(`${right ? "✓" : "✗"} Exercise: ${label}\n    ${evidence}`);
  } catch (error) {
    if (!(error instanceof Unanswered)) throw error;
    console.log(`○ Exercise: ${label}\n    Replace unanswered(…) by your answer, and run the cell again.`);
  }
}

function compare(label: string, actual: Numbers, expected: Numbers, tolerance: number): [boolean, string] {
  if (!Number.isFinite(tolerance)) throw new TypeError(`Check failed: ${label} needs a finite tolerance`);
  const difference = largestDifference(actual, expected);
  const verdict = Number.isNaN(difference)
    ? "the shapes differ, or a value is not a number"
    : `${brief(difference)} (allowed: ${brief(tolerance)})`;
  const evidence = [`computed    ${show(actual)}`, `expected    ${show(expected)}`, `difference  ${verdict}`];
  return [difference <= tolerance, evidence.join("\n    ")];
}

function itemsOf(value: Numbers): Numbers[] | undefined {
  if (typeof value !== "object" || value === null) return undefined;
  return "to2DArray" in value ? value.to2DArray() : Array.from(value);
}

/** NaN, which fails every comparison, where the two cannot be compared or there is nothing to compare. */
function largestDifference(actual: Numbers, expected: Numbers): number {
  if (typeof actual === "number" && typeof expected === "number") return Math.abs(actual - expected);
  const left = itemsOf(actual);
  const right = itemsOf(expected);
  if (!left?.length || left.length !== right?.length) return NaN;
  return left.reduce((most: number, item, index) => Math.max(most, largestDifference(item, right[index])), 0);
}

function show(value: Numbers, digits = 10, most = SHOWN_PER_ARRAY): string {
  const items = itemsOf(value);
  if (!items) return String(typeof value === "number" ? Number(value.toPrecision(digits)) : value);
  const count = itemsOf(items[0]) ? 3 : most;
  const shown = items.slice(0, count).map((item) => show(item, 7, 3));
  return `[${shown.join(", ")}${items.length > count ? `, … ${items.length - count} more` : ""}]`;
}

function brief(value: number): string {
  return value === 0 || value >= 0.001
    ? String(Number(value.toPrecision(2)))
    : value.toExponential(1).replace(".0", "");
}
