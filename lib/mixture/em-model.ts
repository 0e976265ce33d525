// A mixture as the EM engine sees it: the fused pass for built-in families, the readable steps for others.
import type { EmModel } from "../inference/em.ts";
import { quadraticPass } from "../kernels/mixture.ts";
import { LOG_TWO_PI, logistic, logit } from "../numeric/special.ts";
import type { Mixture } from "./components.ts";
import { isBuiltIn } from "./families.ts";
import type { Domain, Family } from "./family.ts";
import { familyOf, type Prepared } from "./prepare.ts";
import { membershipColumns, type Sample, updateFromColumns } from "./sample.ts";
import {
  type Constraints,
  EDGE,
  shareWeights,
  type SufficientStatistics,
  updateFromStatistics,
} from "./update.ts";

const LINKS: Record<Domain, { pack(value: number): number; unpack(coordinate: number): number }> = {
  real: { pack: (value) => value, unpack: (coordinate) => coordinate },
  positive: {
    pack: (value) => Math.log(Math.max(value, 1e-300)),
    unpack: (coordinate) => Math.exp(Math.min(Math.max(coordinate, -600), 600)),
  },
  unit: {
    pack: (value) => logit(Math.min(Math.max(value, EDGE), 1 - EDGE)),
    unpack: (coordinate) => logistic(Math.min(Math.max(coordinate, -30), 30)),
  },
};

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
  const zeros = (): number[] => Array.from(sums.subarray(0, k));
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

function coordinates(
  family: Family,
  { fixed, varianceFloor }: Constraints,
): Pick<EmModel<Mixture>, "pack" | "unpack"> {
  const links = Object.values(family.parameters).map((domain) => LINKS[domain]);
  const k = fixed.weights.length;
  return {
    pack({ weights, components }) {
      const packed = weights.map(Math.log);
      for (const component of components) {
        for (let i = 0; i < links.length; i++) packed.push(links[i].pack(component[i]));
      }
      return packed;
    },
    unpack(packed) {
      const components = fixed.components.map((held, j) =>
        held.map((value, i) => {
          const free = links[i].unpack(packed[k + j * links.length + i]);
          return value ?? (family.name === "normal" && i === 1 ? Math.max(free, varianceFloor) : free);
        })
      );
      return {
        weights: shareWeights(packed.slice(0, k).map(LINKS.positive.unpack), fixed.weights),
        components,
      };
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
        return { logLikelihood, next: unlessEmpty(updateFromStatistics(family, statistics, constraints)) };
      }
      const { columns, logLikelihood } = membershipColumns(family, sample, mixture);
      return { logLikelihood, next: unlessEmpty(updateFromColumns(family, sample, columns, constraints)) };
    },
    ...coordinates(family, constraints),
  };
}
