// The binomial family, with its beta prior.
import { dot } from "../numeric/arrays.ts";
import { betaCdf, binomialLogMass, logBeta, logit } from "../numeric/special.ts";
import { type BetaLaw, undefinedConditional } from "./conjugate.ts";
import { EDGE, type Family, type PriorModel, type SufficientStatistics, TINY } from "./family.ts";

export function probabilityLaw(
  { counts, means, trials }: SufficientStatistics,
  { prior }: PriorModel,
  j: number,
): BetaLaw {
  const won = counts[j] * means[j];
  const lost = trials[j] - won > 1e-14 * won ? trials[j] - won : 0;
  const law = { successes: prior.successes[j] + won, failures: prior.failures[j] + lost };
  if (law.successes > 0 && law.failures > 0) return law;
  throw undefinedConditional(j, counts[j] === 0 ? "no rows" : won > 0 ? "no failures" : "no successes");
}

export const binomial: Family<"probabilities"> = {
  name: "binomial",
  parameters: { probabilities: "unit" },
  singular: { probabilities: "probability" },
  discrete: true,
  hasTrials: true,
  supports: () => true,
  logDensity: (value, component, trials) =>
    value < 0 ? -Infinity : binomialLogMass(value, trials, component[0]),
  mean: ([probability], trials) => trials * probability,
  cdf(value, [probability], trials) {
    const count = Math.floor(value);
    return count < 0 ? 0 : count >= trials ? 1 : betaCdf(1 - probability, trials - count, count + 1);
  },
  draw: ([probability], random, trials) => random.binomial(trials, probability),
  estimate: (values, weights, trials) => [dot(values, weights) / dot(trials!, weights)],
  constrainedUpdate: ({ counts, means, trials }: SufficientStatistics, { fixed }) =>
    means.map((
      mean,
      j,
    ) => [fixed.components[j][0] ?? Math.max(EDGE, Math.min(mean * counts[j] / trials[j], 1 - EDGE))]),
  derivatives: (value, [p], trials) => ({
    first: [value / p - (trials - value) / (1 - p)],
    second: [[-value / (p * p) - (trials - value) / (1 - p) ** 2]],
  }),
  clearance: ([probability]) => Math.min(probability, 1 - probability),
  kernel: {
    write(component, reference, out, at) {
      const probability = Math.min(Math.max(component[0], TINY), 1 - 2 ** -53);
      out[at + 2] = logit(probability) - logit(reference);
      out[at + 4] = Math.log1p(-probability) - Math.log1p(-reference);
    },
    score: (component, _, { counts, means, trials }, j) => counts[j] * means[j] - component[0] * trials[j],
  },
  priorLaw: {
    hyperparameters: { successes: { default: 1 }, failures: { default: 1 } },
    canBeImproper: true,
    logDensity: ([p], { prior: { successes, failures } }, j) =>
      (successes[j] - 1) * Math.log(p) + (failures[j] - 1) * Math.log1p(-p) -
      (successes[j] > 0 ? logBeta(successes[j], failures[j]) : 0),
    steps: [{
      draw(statistics: SufficientStatistics, model, j, _, random) {
        const { successes, failures } = probabilityLaw(statistics, model, j);
        return [Math.min(Math.max(random.beta(successes, failures), TINY), 1 - EDGE)];
      },
    }],
  },
};
