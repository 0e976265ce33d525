// Relabelling by relative entropy. The entropy from a reference's memberships p to a draw's is, but for terms
// that no permutation changes, −Σ_j Σ_i p_ij ln(weight × density of the component put in place j): an assignment.
import { dot, tabulate } from "../../../numeric/arrays.ts";
import { cheapestAssignment } from "../../../numeric/assignment.ts";
import type { Mixture } from "../one-column/components.ts";
import { fusedPass, writeCoefficients } from "../one-column/em-model.ts";
import type { Family } from "../../../families/family.ts";
import type { WorkingColumn } from "../one-column/prepare.ts";
import { logChances, membershipColumns, type Sample, timesRowWeights } from "../one-column/sample.ts";

/** For a draw, the cost of putting its component l in place j, at `[j][l]`. */
export type Costs = (mixture: Mixture) => number[][];

/** For a draw, which of its components goes in each place. */
export type Aligner = (mixture: Mixture) => number[];

/** Stands for −ln 0, which the assignment could not subtract from itself. */
const IMPOSSIBLE = 1e12;

export function rowCosts(family: Family, sample: Sample, reference: Mixture): Costs {
  const { columns } = membershipColumns(family, sample, reference);
  const weighted = timesRowWeights(sample, columns);
  const terms = new Float64Array(sample.values.length);
  return ({ weights, components }) => {
    const costs = weighted.map(() => weights.slice());
    components.forEach((component, l) => {
      const logWeight = Math.log(weights[l]);
      logChances(family, sample, component, terms);
      for (let i = 0; i < terms.length; i++) terms[i] = Math.min(-logWeight - terms[i], IMPOSSIBLE);
      weighted.forEach((column, j) => costs[j][l] = dot(column, terms));
    });
    return costs;
  };
}

/** A kernel's log-density is quadratic in the value, so the reference's sufficient statistics replace the rows. */
export function statisticCosts(prepared: WorkingColumn, reference: Mixture): Costs {
  const k = reference.weights.length;
  const { counts, means, sumsOfSquares, trials } = fusedPass(prepared, prepared.coarse, k)(reference);
  const laws = new Float64Array(5 * k);
  const costs = tabulate(k, () => tabulate(k, () => 0.5));
  return (mixture) => {
    writeCoefficients(prepared, mixture, laws);
    for (let j = 0; j < k; j++) {
      for (let l = 0, at = 0; l < k; l++, at += 5) {
        const offset = means[j] - laws[at];
        costs[j][l] = -counts[j] * (laws[at + 1] + offset * (laws[at + 2] + offset * laws[at + 3])) -
          sumsOfSquares[j] * laws[at + 3] - trials[j] * laws[at + 4];
      }
    }
    return costs;
  };
}

/** Whether no cycle of exchanges within `group` makes `order` cheaper (Floyd and Warshall). `gains` is scratch. */
function isCheapest(
  costs: number[][],
  order: readonly number[],
  group: readonly number[],
  gains: Float64Array,
): boolean {
  const size = group.length;
  for (let a = 0; a < size; a++) {
    const own = costs[group[a]];
    for (let b = 0; b < size; b++) gains[a * size + b] = own[order[group[a]]] - own[order[group[b]]];
  }
  for (let via = 0; via < size; via++) {
    for (let a = 0; a < size; a++) {
      for (let b = 0; b < size; b++) {
        gains[a * size + b] = Math.max(gains[a * size + b], gains[a * size + via] + gains[via * size + b]);
      }
      if (gains[a * size + a] > 0) return false;
    }
  }
  return true;
}

/** The cheapest permutation that moves components only within their `groups`. */
export function alignWithin(groups: readonly number[][], costsOf: Costs): Aligner {
  const movable = groups.filter((group) => group.length > 1);
  const unmoved = groups.flat().map((_, j) => j);
  const gains = new Float64Array(unmoved.length ** 2);
  // Labels seldom switch, and checking the last answer costs far less than finding one.
  const last = unmoved.slice();
  return (mixture) => {
    const order = unmoved.slice();
    const costs = movable.length > 0 ? costsOf(mixture) : [];
    for (const group of movable) {
      if (isCheapest(costs, unmoved, group, gains)) continue;
      if (!isCheapest(costs, last, group, gains)) {
        const chosen = cheapestAssignment(group.map((j) => group.map((l) => costs[j][l])));
        group.forEach((j, place) => last[j] = group[chosen[place]]);
      }
      for (const j of group) order[j] = last[j];
    }
    return order;
  };
}

export function inverseOrder(order: readonly number[]): number[] {
  const inverse = order.slice();
  order.forEach((j, place) => inverse[j] = place);
  return inverse;
}

export function isIdentity(order: readonly number[]): boolean {
  return order.every((j, place) => j === place);
}
