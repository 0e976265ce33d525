/** What the notebooks share: data sets, checks, and numerical methods that know nothing of any model. */
import { parseCsv, type Table } from "../lib/table/mod.ts";

export { gradient, hessian, jacobian } from "../lib/numeric/differences.ts";
export { maximize } from "../lib/numeric/optimize.ts";
export { integrate } from "../lib/numeric/quadrature.ts";

/** A number, or arrays or a matrix of them. */
type Numbers = number | null | ArrayLike<Numbers> | { to2DArray(): number[][] };

const SHOWN_PER_ARRAY = 6;

/** One of the tables in notebooks/data, by its name without `.csv`. */
export function dataset(name: string): Table {
  return parseCsv(Deno.readFileSync(new URL(`data/${name}.csv`, import.meta.url)));
}

/** Shows both values if they have one shape and differ nowhere by more than `tolerance`; throws otherwise. */
export function check(label: string, actual: Numbers, expected: Numbers, tolerance: number): void {
  if (!Number.isFinite(tolerance)) throw new TypeError(`Check failed: ${label} needs a finite tolerance`);
  const difference = largestDifference(actual, expected);
  const verdict = Number.isNaN(difference)
    ? "the shapes differ, or a value is not a number"
    : `${brief(difference)} (allowed: ${brief(tolerance)})`;
  const evidence = [`computed    ${show(actual)}`, `expected    ${show(expected)}`, `difference  ${verdict}`];
  checkThat(label, difference <= tolerance, evidence.join("\n    "));
}

/** Shows the evidence if the condition holds; throws otherwise. */
export function checkThat(label: string, condition: boolean, evidence: unknown): void {
  const text = typeof evidence === "string" ? evidence : Deno.inspect(evidence, { colors: false });
  if (condition !== true) throw new Error(`Check failed: ${label}\n    ${text}`);
  console.log(`✓ ${label}\n    ${text}`);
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
