// What each column costs in BIC when it is free.
import { type Job, type Plan, runAll } from "../../inference/plan.ts";
import { bestMarginal, type Marginal } from "../../mixture/fitting/one-column/marginal.ts";
import type { CovariateMarginal } from "../result/saved-structure.ts";
import type { Design } from "./design.ts";
import { normalLogLikelihood } from "./relations.ts";

/** The same for every column and every fit, so that a structure has one BIC* whatever the fit's seed. */
const MARGINAL_SEED = 1;

type Fitted = { marginal: Marginal; timedOut: boolean };

export const columnMixtureJob: Job<{ maxK: number }, Float64Array, Fitted> = {
  name: "columnMixtureJob",
  run({ maxK }, column, { deadline }) {
    // In sorted order a column gives the same mixture whatever the response and the other columns are.
    const marginal = Date.now() > deadline
      ? standardNormal(column.length)
      : bestMarginal(column.slice().sort(), { maxK, seed: MARGINAL_SEED, deadline });
    return { marginal, timedOut: Date.now() > deadline };
  },
};

function standardNormal(n: number): Marginal {
  const logLikelihood = normalLogLikelihood(n, 1);
  const parameters = { weights: [1], means: [0], variances: [1] };
  return { parameters, logLikelihood, parameterCount: 2, bic: -2 * logLikelihood + 2 * Math.log(n) };
}

/**
 * The best mixture of each standardised covariate. A few-valued one gets a single normal, since components
 * would collapse on to its values and make it look too cheap to be worth explaining.
 */
export function* planMarginals(
  design: Design,
  maxK: number,
): Plan<{ marginals: Marginal[]; timedOut: boolean }> {
  const { n, names, counts, columns } = design;
  const mixed = columns.slice(0, names.length).filter((_, j) => maxK > 1 && !counts[j]);
  const seconds = mixed.length * (8e-3 + 5e-7 * n);
  const results = yield* runAll(columnMixtureJob, { maxK }, mixed, { seconds, share: 0.35 });
  const fitted = new Map(mixed.map((column, i) => [column, results[i].marginal]));
  return {
    marginals: names.map((_, j) => fitted.get(columns[j]) ?? standardNormal(n)),
    timedOut: results.some((result) => result.timedOut),
  };
}

export function describeMarginal(
  design: Design,
  { parameters, bic }: Marginal,
  j: number,
): CovariateMarginal {
  const [mean, scale, counts] = [design.means[j], design.scales[j], design.counts[j]];
  return {
    name: design.names[j],
    mean,
    standardDeviation: scale,
    mixture: {
      weights: parameters.weights,
      means: parameters.means.map((each) => mean + scale * each),
      variances: parameters.variances.map((each) => scale * scale * each),
    },
    bic: bic + 2 * design.n * Math.log(scale),
    frequencies: counts &&
      { values: [...counts.keys()], shares: [...counts.values()].map((count) => count / design.n) },
  };
}
