// The Poisson family, with its gamma prior.
import { dot, sum } from "../numeric/arrays.ts";
import { gammaUpperTail, poissonLogMass } from "../numeric/special.ts";
import { type GammaLaw, gammaLogDensity, undefinedConditional } from "./conjugate.ts";
import { EDGE, type Family, type PriorModel, type SufficientStatistics, TINY } from "./family.ts";

export function rateLaw({ counts, means }: SufficientStatistics, { prior }: PriorModel, j: number): GammaLaw {
  const shape = prior.shape[j] + counts[j] * means[j];
  if (!(shape > 0)) throw undefinedConditional(j, counts[j] === 0 ? "no rows" : "only zeros");
  return { shape, rate: prior.rate[j] + counts[j] };
}

export const poisson: Family<"rates"> = {
  name: "poisson",
  title: "Poisson",
  parameters: { rates: "positive" },
  singular: { rates: "rate" },
  discrete: true,
  allowsZero: true,
  supports: () => true,
  logDensity: (value, component) => value < 0 ? -Infinity : poissonLogMass(value, component[0]),
  mean: ([rate]) => rate,
  cdf: (value, [rate]) => value < 0 ? 0 : gammaUpperTail(Math.floor(value) + 1, rate),
  draw: ([rate], random) => random.poisson(rate),
  estimate: (values, weights) => [dot(values, weights) / sum(weights)],
  constrainedUpdate: ({ means }: SufficientStatistics, { fixed }) =>
    means.map((mean, j) => [fixed.components[j][0] ?? Math.max(EDGE, mean)]),
  derivatives: (value, [rate]) => ({ first: [value / rate - 1], second: [[-value / (rate * rate)]] }),
  clearance: ([rate]) => rate,
  kernel: {
    write(component, reference, out, at) {
      out[at + 1] = reference - component[0];
      out[at + 2] = Math.log(Math.max(component[0], TINY) / reference);
    },
    score: (component, _, { counts, means }, j) => counts[j] * means[j] - component[0] * counts[j],
  },
  priorLaw: {
    hyperparameters: { shape: { default: 1 }, rate: {} },
    canBeImproper: true,
    fromData: ({ components, totalWeight }) => ({
      rate: 1 / Math.max(...components.flat(), 1 / totalWeight),
    }),
    logDensity: ([rate], { prior }, j) => gammaLogDensity(rate, prior.shape[j], prior.rate[j]),
    steps: [{
      draw(statistics: SufficientStatistics, model, j, _, random) {
        const { shape, rate } = rateLaw(statistics, model, j);
        return [Math.max(random.gamma(shape) / rate, TINY)];
      },
    }],
  },
};
