// A mixture as the EM engine sees it: the fused pass for a family with a kernel, the readable steps for others.
import type { EmModel } from "../../../inference/em.ts";
import { quadraticPass } from "../../../kernels/mixture.ts";
import { sum } from "../../../numeric/arrays.ts";
import type { Constraints, SufficientStatistics } from "../../../families/family.ts";
import { ascend } from "./ascent.ts";
import type { Mixture } from "./components.ts";
import { coordinates } from "./coordinates.ts";
import { familyOf, type WorkingColumn } from "./prepare.ts";
import {
  inWorkingUnits,
  membershipColumns,
  type Sample,
  timesRowWeights,
  updateFromColumns,
} from "./sample.ts";
import { isPartlyFixed, shareWeights } from "./update.ts";

type Pass = SufficientStatistics & { logLikelihood: number };

/** Writes each component's log joint density in the kernel's form, less the terms in `prepared.constant`. */
export function writeCoefficients(
  prepared: Pick<WorkingColumn, "family" | "reference">,
  { weights, components }: Mixture,
  out: Float64Array,
): void {
  const kernel = familyOf(prepared).kernel!;
  for (let j = 0, at = 0; j < weights.length; j++, at += 5) {
    out[at + 1] = 0;
    kernel.write(components[j], prepared.reference, out, at);
    out[at + 1] += Math.log(Math.max(weights[j], 1e-300));
  }
}

/** A kernel's sums, which are taken about each law's centre, as sufficient statistics. */
export function readSums(coefficients: Float64Array, sums: Float64Array, logLikelihood: number): Pass {
  const pass: Pass = { logLikelihood, counts: [], means: [], sumsOfSquares: [], trials: [] };
  for (let j = 0, at = 0; at < sums.length; j++, at += 4) {
    const shift = sums[at] > 0 ? sums[at + 1] / sums[at] : 0;
    pass.counts.push(sums[at]);
    pass.means.push(coefficients[5 * j] + shift);
    pass.sumsOfSquares.push(Math.max(0, sums[at + 2] - shift * sums[at + 1]));
    pass.trials.push(sums[at + 3]);
  }
  return pass;
}

/** The E step and the sufficient statistics of a family with a kernel, in one pass with no n × k matrix. */
export function fusedPass(prepared: WorkingColumn, sample: Sample, k: number): (mixture: Mixture) => Pass {
  const coefficients = new Float64Array(5 * k);
  const sums = new Float64Array(4 * k);
  return (mixture) => {
    writeCoefficients(prepared, mixture, coefficients);
    return readSums(coefficients, sums, quadraticPass(sample, coefficients, sums) + prepared.constant);
  };
}

/** Null when a component has lost every member. */
export function unlessEmpty(mixture: Mixture): Mixture | null {
  const alive = mixture.weights.every((weight, j) =>
    weight > 1e-250 && mixture.components[j].every(Number.isFinite)
  );
  return alive ? mixture : null;
}

/** The gradient of the log-likelihood in the packed coordinates. By Fisher's identity it is that of Q. */
function packedScore(
  { fixed }: Constraints,
  mixture: Mixture,
  next: Mixture,
  counts: number[],
  slope: (j: number, i: number) => number,
): number[] {
  const score = counts.map((count, j) =>
    fixed.weights[j] === null ? count * (1 - mixture.weights[j] / next.weights[j]) : 0
  );
  mixture.components.forEach((component, j) => {
    for (let i = 0; i < component.length; i++) {
      // A value that the M step leaves exactly as it was is fixed, or held at a floor.
      score.push(component[i] === next.components[j][i] ? 0 : slope(j, i));
    }
  });
  return score;
}

function rowsPass(
  prepared: WorkingColumn,
  sample: Sample,
  constraints: Constraints,
): EmModel<Mixture>["pass"] {
  const family = familyOf(prepared);
  const rows = inWorkingUnits(sample);
  const hasMStep = !rows.sides && (family.constrainedUpdate || !isPartlyFixed(constraints.fixed));
  return (mixture) => {
    const expected = membershipColumns(family, rows, mixture);
    const logLikelihood = expected.logLikelihood + prepared.constant;
    const columns = timesRowWeights(rows, expected.columns);
    const counts = columns.map(sum);
    const { components, slopes } = hasMStep
      ? {
        ...updateFromColumns(family, { ...rows, weights: undefined }, columns, constraints, mixture),
        slopes: family.score &&
          columns.map((column, j) => family.score!(rows.values, column, mixture.components[j])),
      }
      : ascend(family, rows, columns, constraints, mixture.components);
    const next = unlessEmpty({ weights: shareWeights(counts, constraints.fixed.weights), components });
    if (!next || !slopes) return { logLikelihood, next };
    return {
      logLikelihood,
      next,
      score: packedScore(constraints, mixture, next, counts, (j, i) => slopes[j][i]),
    };
  };
}

function kernelPass(
  prepared: WorkingColumn,
  sample: Sample,
  constraints: Constraints,
): EmModel<Mixture>["pass"] {
  const family = familyOf(prepared);
  const { weights: held } = constraints.fixed;
  const fused = fusedPass(prepared, sample, held.length);
  return (mixture) => {
    const statistics = fused(mixture);
    const { logLikelihood, counts } = statistics;
    const components = family.constrainedUpdate!(statistics, constraints, mixture.components);
    const next = unlessEmpty({ weights: shareWeights(counts, held), components });
    if (!next) return { logLikelihood, next };
    const slope = (j: number, i: number): number =>
      family.kernel!.score(mixture.components[j], i, statistics, j);
    return { logLikelihood, next, score: packedScore(constraints, mixture, next, counts, slope) };
  };
}

export function mixtureEmModel(
  prepared: WorkingColumn,
  sample: Sample,
  constraints: Constraints,
): EmModel<Mixture> {
  const family = familyOf(prepared);
  const pass = (family.kernel && !sample.sides ? kernelPass : rowsPass)(prepared, sample, constraints);
  return { pass, ...coordinates(family, constraints) };
}
