/** The small example that the lessons on CorReg's estimation share. */
import { type CorregProblem, type CorregState, splitColumns } from "../lib/correg/mod.ts";
import { createRandom } from "../lib/inference/mod.ts";
import { dot, tabulate } from "../lib/numeric/arrays.ts";

export { dot };

const random = createRandom(1);

/** Thirty rows. The columns a, b, c and d are free, and d explains no other covariate. */
export const rows: Record<string, number>[] = tabulate(30, () => {
  const [a, b, c, d] = tabulate(4, () => random.normal());
  const u = a + 0.5 * b + random.normal(0, 0.6);
  const v = b - c + random.normal(0, 0.8);
  return { a, b, c, d, u, v, y: a - b + 0.5 * d + 2 * u - 1.5 * v + random.normal(0, 0.5) };
});

export const structure: Record<string, string[]> = { u: ["a", "b"], v: ["b", "c"] };

/** The rows as centred columns. */
export const problem: CorregProblem = splitColumns(rows, { y: "y", structure });

/** What is left of a column once the free columns, times these coefficients, are taken from it. */
export function residualOf(column: readonly number[], coefficients: readonly number[]): number[] {
  return column.map((value, row) => value - dot(problem.free.map((free) => free[row]), coefficients));
}

/** A1 + B A2. */
export function totalEffects(
  { freeCoefficients, explainedCoefficients, subCoefficients }: CorregState,
): number[] {
  return freeCoefficients.map((own, i) => own + dot(subCoefficients.map((b) => b[i]), explainedCoefficients));
}
