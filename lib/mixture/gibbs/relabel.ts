// Relabelling by relative entropy. The entropy from a reference's memberships p to a draw's is, but for terms
// that no permutation changes, −Σ_j Σ_i p_ij ln(weight × density of the component put in place j): an assignment.
import { tabulate } from "../../numeric/arrays.ts";
import { cheapestAssignment } from "../../numeric/assignment.ts";
import { logJoint, type Mixture } from "../components.ts";
import { fusedPass, writeCoefficients } from "../em-model.ts";
import type { Family } from "../family.ts";
import type { Prepared } from "../prepare.ts";
import { membershipColumns, type Sample } from "../sample.ts";

/** For a draw, the cost of putting its component l in place j, at `[j][l]`. */
export type Costs = (mixture: Mixture) => number[][];

/** For a draw, which of its components goes in each place. */
export type Aligner = (mixture: Mixture) => number[];

/** Stands for −ln 0, which the assignment could not subtract from itself. */
const IMPOSSIBLE = 1e12;

export function rowCosts(family: Family, sample: Sample, reference: Mixture): Costs {
  const { columns } = membershipColumns(family, sample, reference);
  const k = columns.length;
  const terms: number[] = [];
  return (mixture) => {
    const costs = tabulate(k, () => tabulate(k, () => 0));
    sample.values.forEach((value, i) => {
      logJoint(family, mixture, value, sample.trials?.[i] ?? 1, terms);
      for (let j = 0; j < k; j++) {
        const share = columns[j][i] * (sample.weights?.[i] ?? 1);
        for (let l = 0; l < k; l++) costs[j][l] += share * Math.min(-terms[l], IMPOSSIBLE);
      }
    });
    return costs;
  };
}

/** A built-in log-density is quadratic in the value, so the reference's sufficient statistics replace the rows. */
export function statisticCosts(prepared: Prepared, reference: Mixture): Costs {
  const k = reference.weights.length;
  const { counts, means, sumsOfSquares, trials } =
    fusedPass(prepared, prepared.coarse, k)(reference).statistics;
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

/** A quick proof, which usually succeeds, that no permutation is cheaper than none. */
function isSettled(costs: number[][], group: readonly number[]): boolean {
  if (group.length !== 2) return group.every((j) => group.every((l) => costs[j][j] <= costs[j][l]));
  const [a, b] = group;
  return costs[a][a] + costs[b][b] <= costs[a][b] + costs[b][a];
}

/** The cheapest permutation that moves components only within their `groups`. */
export function alignWithin(groups: readonly number[][], costsOf: Costs): Aligner {
  const movable = groups.filter((group) => group.length > 1);
  return (mixture) => {
    const order = mixture.weights.map((_, j) => j);
    if (movable.length === 0) return order;
    const costs = costsOf(mixture);
    for (const group of movable) {
      if (isSettled(costs, group)) continue;
      const chosen = cheapestAssignment(group.map((j) => group.map((l) => costs[j][l])));
      group.forEach((j, place) => order[j] = group[chosen[place]]);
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
