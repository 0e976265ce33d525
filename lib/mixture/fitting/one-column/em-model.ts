// A mixture as the EM engine sees it: the fused pass for built-in families, the readable steps for others.
import type { EmModel } from "../../../inference/em.ts";
import { quadraticPass } from "../../../kernels/mixture.ts";
import { LOG_TWO_PI, logistic, logit } from "../../../numeric/special.ts";
import type { Mixture } from "./components.ts";
import { isBuiltIn } from "../../../families/mod.ts";
import type { Domain, Family } from "../../../families/family.ts";
import { familyOf, type Prepared } from "./prepare.ts";
import { membershipColumns, type Sample, updateFromColumns } from "./sample.ts";
import {
  type Constraints,
  EDGE,
  shareWeights,
  type SufficientStatistics,
  updateFromStatistics,
} from "./update.ts";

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
  { family, reference }: Pick<Prepared, "family" | "reference">,
  { weights, components }: Mixture,
  out: Float64Array,
): void {
  for (let j = 0, at = 0; j < weights.length; j++, at += 5) {
    const logWeight = Math.log(Math.max(weights[j], 1e-300));
    const first = components[j][0];
    if (family === "normal") {
      out[at] = first;
      out[at + 1] = logWeight - 0.5 * (LOG_TWO_PI + Math.log(components[j][1]));
      out[at + 3] = -0.5 / components[j][1];
    } else if (family === "poisson") {
      out[at + 1] = logWeight - (first - reference);
      out[at + 2] = Math.log(Math.max(first, 1e-200) / reference);
    } else {
      const probability = Math.min(Math.max(first, 1e-200), 1 - 2 ** -53);
      out[at + 1] = logWeight;
      out[at + 2] = logit(probability) - logit(reference);
      out[at + 4] = Math.log1p(-probability) - Math.log1p(-reference);
    }
  }
}

/** The E step and the sufficient statistics of a built-in family, in one pass with no n × k matrix. */
export function fusedPass(
  prepared: Prepared,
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
  { counts, means, sumsOfSquares, trials }: SufficientStatistics,
  { fixed }: Constraints,
): number[] {
  const score: number[] = [];
  for (let j = 0; j < weights.length; j++) {
    score.push(fixed.weights[j] === null ? counts[j] * (1 - weights[j] / next.weights[j]) : 0);
  }
  for (let j = 0; j < weights.length; j++) {
    const first = components[j][0];
    // A value that the M step leaves exactly as it was is fixed, or held at a floor.
    const moves = first !== next.components[j][0];
    if (family.name === "normal") {
      const variance = components[j][1];
      const offset = means[j] - first;
      const excess = (sumsOfSquares[j] + counts[j] * offset * offset) / variance - counts[j];
      score.push(
        moves ? counts[j] * offset / variance : 0,
        variance !== next.components[j][1] ? excess / 2 : 0,
      );
    } else {score.push(
        moves ? counts[j] * means[j] - first * (family.name === "poisson" ? counts[j] : trials[j]) : 0,
      );}
  }
  return score;
}

function coordinates(
  family: Family,
  { fixed, varianceFloor }: Constraints,
): Pick<EmModel<Mixture>, "pack" | "unpack"> {
  const domains = Object.values(family.parameters);
  const floors = domains.map((_, i) => family.name === "normal" && i === 1 ? varianceFloor : -Infinity);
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
  prepared: Prepared,
  sample: Sample,
  constraints: Constraints,
): EmModel<Mixture> {
  const family = familyOf(prepared);
  const fused = isBuiltIn(family.name) ? fusedPass(prepared, sample, constraints.fixed.weights.length) : null;
  return {
    pass(mixture) {
      if (fused) {
        const { logLikelihood, statistics } = fused(mixture);
        const next = unlessEmpty(updateFromStatistics(family, statistics, constraints));
        return {
          logLikelihood,
          next,
          score: next ? scoreOf(family, mixture, next, statistics, constraints) : undefined,
        };
      }
      const { columns, logLikelihood } = membershipColumns(family, sample, mixture);
      return { logLikelihood, next: unlessEmpty(updateFromColumns(family, sample, columns, constraints)) };
    },
    ...coordinates(family, constraints),
  };
}
