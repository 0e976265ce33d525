// Where a continuous mixture explains the rows worst. A narrow group inside a wide one draws few random starts.
import type { Mixture } from "./components.ts";
import { familyOf, type WorkingColumn } from "./prepare.ts";

/** Consecutive points of the coarse sample. */
export interface Window {
  from: number;
  length: number;
}

/** Fewer distinct values would start a spike. */
export const SHORTEST_WINDOW = 3;

/**
 * The window whose rows most outnumber what the mixture expects there, by the Poisson likelihood ratio. Null
 * if chance could explain it: the search should not go hunting for clumps.
 */
export function mostCrowded(
  prepared: WorkingColumn,
  { weights, components }: Mixture,
): Window | null {
  const { coarse, totalWeight } = prepared;
  const family = familyOf(prepared);
  if (family.discrete || !family.cdf || coarse.sides) return null;
  const { values } = coarse;
  const count = values.length;
  // The rows seen, and those expected, below each point's share of the line.
  const seen = new Float64Array(count + 1);
  const expected = new Float64Array(count + 1).fill(totalWeight, count);
  for (let i = 1; i <= count; i++) seen[i] = seen[i - 1] + coarse.weights![i - 1];
  components.forEach((component, j) => {
    for (let i = 1; i < count; i++) {
      expected[i] += totalWeight * weights[j] * family.cdf!((values[i - 1] + values[i]) / 2, component, 1);
    }
  });
  let best: Window | null = null;
  let greatest = Math.log(count) + 1;
  for (let length = SHORTEST_WINDOW; length <= count / 2; length = Math.ceil(1.5 * length)) {
    for (let from = 0; from + length <= count; from++) {
      const rows = seen[from + length] - seen[from];
      const due = Math.max(expected[from + length] - expected[from], 1e-9 * rows);
      const gain = rows > due ? rows * Math.log(rows / due) - (rows - due) : 0;
      if (gain > greatest) [best, greatest] = [{ from, length }, gain];
    }
  }
  return best;
}
