// A mixture as the EM engine sees it: the fused pass for a family with a kernel, the readable steps for others.
import type { EmModel } from "../../../inference/em.ts";
import { quadraticPass } from "../../../kernels/mixture.ts";
import { logistic, logit } from "../../../numeric/special.ts";
import type { Mixture } from "./components.ts";
import { unitsOf } from "../../../families/mod.ts";
import {
  type Constraints,
  type Domain,
  EDGE,
  type Family,
  type SufficientStatistics,
} from "../../../families/family.ts";
import { familyOf, type WorkingColumn } from "./prepare.ts";
import { inWorkingUnits, membershipColumns, type Sample, updateFromColumns } from "./sample.ts";
import { shareWeights } from "./update.ts";

type Pass = SufficientStatistics & { logLikelihood: number };

function clamp(value: number, low: number, high: number): number {
  return Math.min(Math.max(value, low), high);
}

function toCoordinate(domain: Domain, value: number): number {
  if (domain === "real") return value;
  return domain === "positive" ? Math.log(Math.max(value, 1e-300)) : logit(clamp(value, EDGE, 1 - EDGE));
}

function fromCoordinate(domain: Domain, coordinate: number): number {
  if (domain === "real") return coordinate;
  return domain === "positive"
    ? Math.exp(clamp(coordinate, -600, 600))
    : logistic(clamp(coordinate, -30, 30));
}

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

function coordinates(
  family: Family,
  { fixed, varianceFloor }: Constraints,
): Pick<EmModel<Mixture>, "pack" | "unpack"> {
  const domains = Object.values(family.parameters);
  const floors = unitsOf(family).map((unit) => unit === "variance" ? varianceFloor : -Infinity);
  const k = fixed.weights.length;
  return {
    pack({ weights, components }) {
      const packed = weights.map((weight) => Math.log(weight));
      for (let j = 0; j < k; j++) {
        for (let i = 0; i < domains.length; i++) packed.push(toCoordinate(domains[i], components[j][i]));
      }
      return packed;
    },
    unpack(packed) {
      const shares = fixed.weights.map((_, j) => fromCoordinate("positive", packed[j]));
      let at = k;
      const components = fixed.components.map((held) =>
        held.map((value, i) => {
          const free = Math.max(floors[i], fromCoordinate(domains[i], packed[at++]));
          return value ?? free;
        })
      );
      return { weights: shareWeights(shares, fixed.weights), components };
    },
  };
}

export function mixtureEmModel(
  prepared: WorkingColumn,
  sample: Sample,
  constraints: Constraints,
): EmModel<Mixture> {
  const family = familyOf(prepared);
  const { weights: held } = constraints.fixed;
  if (!family.kernel) {
    const rows = inWorkingUnits(sample);
    return {
      pass(mixture) {
        const { columns, logLikelihood } = membershipColumns(family, rows, mixture);
        const next = unlessEmpty(updateFromColumns(family, rows, columns, constraints, mixture));
        return { logLikelihood: logLikelihood + prepared.constant, next };
      },
      ...coordinates(family, constraints),
    };
  }
  const fused = fusedPass(prepared, sample, held.length);
  return {
    pass(mixture) {
      const statistics = fused(mixture);
      const { logLikelihood, counts } = statistics;
      const components = family.constrainedUpdate!(statistics, constraints, mixture.components);
      const next = unlessEmpty({ weights: shareWeights(counts, held), components });
      if (!next) return { logLikelihood, next };
      // The gradient of the log-likelihood in the packed coordinates. By Fisher's identity it is that of Q.
      const score = counts.map((count, j) =>
        held[j] === null ? count * (1 - mixture.weights[j] / next.weights[j]) : 0
      );
      mixture.components.forEach((component, j) => {
        for (let i = 0; i < component.length; i++) {
          // A value that the M step leaves exactly as it was is fixed, or held at a floor.
          score.push(
            component[i] === components[j][i] ? 0 : family.kernel!.score(component, i, statistics, j),
          );
        }
      });
      return { logLikelihood, next, score };
    },
    ...coordinates(family, constraints),
  };
}
