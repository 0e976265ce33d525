// The exact optimum for a few columns. Once the free set is fixed, each relation has a best choice of its own.
import { tabulate } from "../../numeric/arrays.ts";
import { PriorCosts } from "../steps/prior.ts";
import { LEAST_GAIN, type SearchProblem, tieBreak } from "./moves.ts";
import type { Regressors } from "./regressions.ts";
import { mostRegressorsIn, RelationCache } from "./relations.ts";

/** The work grows as 3 to this power. */
export const MOST_ENUMERATED = 12;

export function bestStructure(problem: SearchProblem): Regressors {
  const { marginalBics, explainable, maxRegressors, exemptExact } = problem;
  const count = marginalBics.length;
  const columns = tabulate(count, (j) => j);
  const prior = new PriorCosts(count, problem.prior);
  const cache = new RelationCache(problem.correlations, count, problem.n);
  // A set of columns is a bit mask.
  const members = tabulate(2 ** count, (set) => columns.filter((j) => set >> j & 1));
  const bics = columns.map((j) =>
    Float64Array.from(members, (regressors, set) => {
      if (set >> j & 1 || !explainable[j] || regressors.length > mostRegressorsIn(problem.n)) return Infinity;
      const { bic, exact, regressors: { length } } = cache.get(j, regressors);
      return length === regressors.length && (length <= maxRegressors || exact && exemptExact)
        ? bic
        : Infinity;
    })
  );
  let best = { score: Infinity, sets: [] as number[] };
  for (let free = 2 ** count - 1; free > 0; free--) {
    const freeCount = members[free].length;
    const priorBySize = tabulate(freeCount + 1, (size) => prior.ofRelation(size, freeCount));
    let score = prior.ofExplained(count - freeCount);
    const sets = columns.map((j) => {
      let [least, chosen] = [free >> j & 1 ? marginalBics[j] : Infinity, 0];
      for (let set = free >> j & 1 ? 0 : free; set > 0; set = (set - 1) & free) {
        const cost = bics[j][set] + priorBySize[members[set].length] - tieBreak(j, count);
        if (cost < least) [least, chosen] = [cost, set];
      }
      score += least;
      return chosen;
    });
    if (score < best.score - LEAST_GAIN) best = { score, sets };
  }
  return best.sets.map((set) => members[set]);
}
