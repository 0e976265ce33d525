// The hierarchical prior on structures, which turns BIC into BIC*.
import { tabulate } from "../../numeric/arrays.ts";
import { logSumExp } from "../../numeric/special.ts";
import { oneOf, wholeNumber } from "../../schema/values.ts";

/**
 * The prior on the number of explained columns: the same for each number, or in proportion to how many
 * structures have that number.
 */
export type StructurePrior = "uniform" | "proportional";

export const PRIORS: readonly StructurePrior[] = ["uniform", "proportional"];

/** The terms of −2 ln P(Z) for a given number of columns. */
export class PriorCosts {
  readonly #logFactorials: number[] = [0];
  readonly #ofCount: number[];

  constructor(columnCount: number, prior: StructurePrior) {
    for (let i = 1; i <= columnCount; i++) this.#logFactorials[i] = this.#logFactorials[i - 1] + Math.log(i);
    const logWeights = tabulate(columnCount, (explained) => {
      if (prior === "uniform") return 0;
      const free = columnCount - explained;
      return this.#logChoose(columnCount, explained) +
        explained * (free * Math.LN2 + Math.log1p(-(2 ** -free)));
    });
    const total = logSumExp(logWeights);
    this.#ofCount = logWeights.map((weight, count) =>
      2 * (total - weight + this.#logChoose(columnCount, count))
    );
  }

  #logChoose(from: number, count: number): number {
    return this.#logFactorials[from] - this.#logFactorials[count] - this.#logFactorials[from - count];
  }

  /** For how many columns are explained, and which. */
  ofExplained(count: number): number {
    return this.#ofCount[count];
  }

  /** For how many of the free columns one relation uses, and which: 2 ln(free × C(free, size)). */
  ofRelation(size: number, freeCount: number): number {
    const logs = this.#logFactorials;
    return 2 * (2 * logs[freeCount] - logs[freeCount - 1] - logs[size] - logs[freeCount - size]);
  }
}

/**
 * ln P(Z), the hierarchical prior of a structure over `columnCount` columns whose sub-regressions have these
 * numbers of regressors. It draws how many columns are explained, then which, then for each how many
 * regressors it has, then which.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { structureLogPrior } from "@latentkit/models/correg";
 *
 * // Two columns allow three structures: none, the first on the second, and the reverse.
 * const [none, one] = [[], [1]].map((sizes) => Math.exp(structureLogPrior(2, sizes)));
 * assert.ok(Math.abs(none + 2 * one - 1) < 1e-12);
 * ```
 */
export function structureLogPrior(
  columnCount: number,
  regressorCounts: readonly number[],
  prior: StructurePrior = "uniform",
): number {
  const costs = new PriorCosts(
    wholeNumber("columnCount", columnCount, 1, 1e6),
    oneOf("prior", prior, PRIORS),
  );
  const explained = wholeNumber("The number of sub-regressions", regressorCounts.length, 0, columnCount - 1);
  const free = columnCount - explained;
  return regressorCounts.reduce(
    (total, size) => total - costs.ofRelation(wholeNumber("A number of regressors", size, 1, free), free) / 2,
    -costs.ofExplained(explained) / 2,
  );
}
