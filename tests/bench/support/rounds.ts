/** Repeated measurement: on a shared machine, one run can take half as long again as the next. */
const MOST_ROUNDS = 5;
const SECONDS_FOR_A_SIDE = 40;

export function median<T>(results: readonly T[], timeOf: (result: T) => number): T {
  return results.toSorted((a, b) => timeOf(a) - timeOf(b))[results.length >> 1];
}

/**
 * Runs the sides in turn, so that a slow spell falls on them all, and gives each side's median run. A side
 * drops out once it has used its time, or if it gives nothing.
 */
export async function inRounds<T>(
  sides: readonly (() => Promise<T | undefined>)[],
  timeOf: (result: T) => number,
): Promise<(T | undefined)[]> {
  const tallies = sides.map((measure) => ({ measure, results: [] as T[], spent: 0 }));
  for (let round = 0; round < MOST_ROUNDS; round++) {
    for (const tally of tallies) {
      if (tally.results.length < round || tally.spent > SECONDS_FOR_A_SIDE) continue;
      const start = performance.now();
      const result = await tally.measure();
      if (result !== undefined) tally.results.push(result);
      tally.spent += (performance.now() - start) / 1000;
    }
  }
  return tallies.map(({ results }) => median(results, timeOf));
}
