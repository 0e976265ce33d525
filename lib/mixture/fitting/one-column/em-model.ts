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

/** The E step and the sufficient statistics of a family with a kernel, in one pass with no n × k matrix. */
export function fusedPass(
  prepared: WorkingColumn,
  sample: Sample,
  k: number,
): (mixture: Mixture) => { logLikelihood: number; statistics: SufficientStatistics } {
  const coefficients = new Float64Array(5 * k);
  const sums = new Float64Array(4 * k);
  const zeros = (): number[] => new Array(k).fill(0);
  const statistics = { counts: zeros(), means: zeros(), sumsOfSquares: zeros(), trials: zeros() };
  return (mixture) => {
    writeCoefficients(prepared, mixture, coefficients);
    const logLikelihood = quadraticPass(sample, coefficients, sums) + prepared.constant;
    for (let j = 0; j < k; j++) {
      const shift = sums[4 * j] > 0 ? sums[4 * j + 1] / sums[4 * j] : 0;
      statistics.counts[j] = sums[4 * j];
      statistics.means[j] = coefficients[5 * j] + shift;
      statistics.sumsOfSquares[j] = Math.max(0, sums[4 * j + 2] - shift * sums[4 * j + 1]);
      statistics.trials[j] = sums[4 * j + 3];
    }
    return { logLikelihood, statistics };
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
function scoreOf(
  family: Family,
  { weights, components }: Mixture,
  next: Mixture,
  statistics: SufficientStatistics,
  { fixed }: Constraints,
): number[] {
  const score: number[] = [];
  for (let j = 0; j < weights.length; j++) {
    score.push(fixed.weights[j] === null ? statistics.counts[j] * (1 - weights[j] / next.weights[j]) : 0);
  }
  for (let j = 0; j < weights.length; j++) {
    const component = components[j];
    for (let i = 0; i < component.length; i++) {
      // A value that the M step leaves exactly as it was is fixed, or held at a floor.
      score.push(
        component[i] === next.components[j][i] ? 0 : family.kernel!.score(component, i, statistics, j),
      );
    }
  }
  return score;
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
      const packed: number[] = [];
      for (let j = 0; j < k; j++) packed.push(Math.log(weights[j]));
      for (let j = 0; j < k; j++) {
        for (let i = 0; i < domains.length; i++) packed.push(toCoordinate(domains[i], components[j][i]));
      }
      return packed;
    },
    unpack(packed) {
      const shares: number[] = [];
      const components: number[][] = [];
      for (let j = 0, at = k; j < k; j++) {
        const component: number[] = [];
        for (let i = 0; i < domains.length; i++, at++) {
          component.push(
            fixed.components[j][i] ?? Math.max(floors[i], fromCoordinate(domains[i], packed[at])),
          );
        }
        shares.push(fromCoordinate("positive", packed[j]));
        components.push(component);
      }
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
      const { logLikelihood, statistics } = fused(mixture);
      const next = unlessEmpty({
        weights: shareWeights(statistics.counts, held),
        components: family.constrainedUpdate!(statistics, constraints, mixture.components),
      });
      const score = next ? scoreOf(family, mixture, next, statistics, constraints) : undefined;
      return { logLikelihood, next, score };
    },
    ...coordinates(family, constraints),
  };
}
