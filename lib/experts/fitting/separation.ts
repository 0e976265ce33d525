// Whether the gate has become a step, so that the likelihood has a supremum in place of a maximum.
import type { PassSums } from "../../kernels/experts.ts";
import { extent, tabulate } from "../../numeric/arrays.ts";
import { factorSemidefinite } from "../../numeric/semidefinite.ts";
import { membershipsOf } from "./memberships.ts";
import type { Problem } from "./problem.ts";
import type { ExpertsParameters } from "../steps/experts.ts";

/** An expert is absent from a row where the gate gives it less than this part of the most it ever does. */
const ABSENT = 1e-4;
/** One row that two experts share evenly gives the gate 0.25, so this much shows a real overlap. */
const AMPLE_INFORMATION = 0.1;

/** Whether the gate's columns vary in every direction over the rows where both experts are present. */
function overlapFixesGate({ gateDesign }: Problem, first: Float64Array, second: Float64Array): boolean {
  const size = gateDesign.length - 1;
  const gram = new Float64Array(size * size);
  const offset = new Float64Array(size);
  let origin = -1;
  for (let row = 0; row < first.length; row++) {
    if (first[row] < ABSENT || second[row] < ABSENT) continue;
    if (origin < 0) origin = row;
    for (let a = 0; a < size; a++) {
      offset[a] = gateDesign[a + 1][row] - gateDesign[a + 1][origin];
      for (let b = 0; b <= a; b++) gram[a * size + b] += offset[a] * offset[b];
    }
  }
  factorSemidefinite(gram, size);
  return origin >= 0 && offset.every((_, a) => gram[a * size + a] > 1e-20);
}

/** Each expert's probability at each row, as a part of its greatest. */
function presenceOf(problem: Problem, { gate }: ExpertsParameters): Float64Array[] {
  // Among identical experts, the memberships are the gate's probabilities.
  const alike = {
    gate,
    coefficients: gate.map(() => problem.design.map(() => 0)),
    variances: gate.map(() => 1),
  };
  const presence = membershipsOf(problem, alike);
  for (const column of presence) {
    const [, most] = extent(column);
    for (let row = 0; row < column.length; row++) column[row] /= most;
  }
  return presence;
}

/** A label for each expert. Experts with different labels are divided by a step. */
export function overlapGroups(
  problem: Problem,
  parameters: ExpertsParameters,
  { pairs }: PassSums,
): number[] {
  const q = problem.gateDesign.length;
  let groups = parameters.variances.map((_, j) => q === 1 ? 0 : j);
  let presence: Float64Array[] | undefined;
  for (const { later, earlier, gateGram } of pairs) {
    const [own, other] = [groups[later], groups[earlier]];
    if (own === other) continue;
    // Plenty of information in every direction settles it without a look at the rows.
    const factor = factorSemidefinite(gateGram.slice(), q);
    if (tabulate(q, (c) => factor[c * q + c]).some((pivot) => pivot < AMPLE_INFORMATION)) {
      presence ??= presenceOf(problem, parameters);
      if (!overlapFixesGate(problem, presence[later], presence[earlier])) continue;
    }
    groups = groups.map((group) => group === own ? other : group);
  }
  return groups;
}
