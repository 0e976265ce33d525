// What each column costs in BIC when it is free.
import { informationCriteria } from "../../inference/criteria.ts";
import { type Job, type Plan, runAll } from "../../inference/plan.ts";
import { bestMarginal, type Marginal } from "../../mixture/fitting/one-column/marginal.ts";
import { moments, sortOrder, sum } from "../../numeric/arrays.ts";
import type { CovariateMarginal } from "../result/saved-structure.ts";
import type { Design } from "./design.ts";
import { normalLogLikelihood } from "./relations.ts";

/** The same for every column and every fit, so that a structure has one BIC* whatever the fit's seed. */
const MARGINAL_SEED = 1;

/** Enough values to place any mixture's components. */
const MOST_EXPANDED = 20_000;

type Fitted = { marginal: Marginal; timedOut: boolean };

export const columnMixtureJob: Job<{ maxK: number }, Float64Array, Fitted> = {
  name: "columnMixtureJob",
  run({ maxK }, column, { deadline }) {
    // In sorted order a column gives the same mixture whatever the response and the other columns are.
    const marginal = Date.now() > deadline || column.every((value) => value === column[0])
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

/** Evenly spaced quantiles of a weighted column: for whole weights of a modest sum, each value that many times. */
function expanded(values: Float64Array, weights: Float64Array): Float64Array {
  const total = sum(weights);
  const count = Math.max(values.length, Math.min(Math.round(total), MOST_EXPANDED));
  const sample = new Float64Array(count);
  let [reached, next] = [0, 0];
  for (const row of sortOrder(values)) {
    for (reached += weights[row]; next < count && (next + 0.5) * total / count <= reached;) {
      sample[next++] = values[row];
    }
  }
  return sample;
}

/** Each covariate's observed values, as a sample with no weights. */
function samplesOf({ columns, gaps, weights }: Design, wanted: readonly number[]): Float64Array[] {
  return wanted.map((j) => {
    const lacking = new Uint8Array(columns[j].length);
    for (const { missing, rows } of gaps) {
      if (missing.includes(j)) {
        for (const row of rows) lacking[row] = 1;
      }
    }
    const seen = (values: Float64Array): Float64Array =>
      lacking.includes(1) ? values.filter((_, row) => !lacking[row]) : values;
    return weights ? expanded(seen(columns[j]), seen(weights)) : seen(columns[j]);
  });
}

/** A relation is scored on the weight of all rows, so a mixture's gain over one normal must be as well. */
function carriedTo(total: number, marginal: Marginal, sample: Float64Array): Marginal {
  if (sample.length === total && marginal.parameterCount > 2) return marginal;
  const gain = marginal.parameterCount === 2
    ? 0
    : marginal.logLikelihood / sample.length - normalLogLikelihood(1, moments(sample).variance);
  const logLikelihood = normalLogLikelihood(total, 1) + total * gain;
  return {
    ...marginal,
    logLikelihood,
    bic: informationCriteria(logLikelihood, marginal.parameterCount, total).bic,
  };
}

/**
 * The best mixture of each standardised covariate. A few-valued one gets a single normal, since components
 * would collapse on to its values and make it look too cheap to be worth explaining.
 */
export function* planMarginals(
  design: Design,
  maxK: number,
): Plan<{ marginals: Marginal[]; timedOut: boolean }> {
  const { n, total, names, counts } = design;
  const late = Date.now() > design.deadline;
  const mixed = names.flatMap((_, j) => maxK > 1 && !counts[j] && !late ? [j] : []);
  const samples = samplesOf(design, mixed);
  const seconds = mixed.length * (8e-3 + 5e-7 * n);
  const results = yield* runAll(columnMixtureJob, { maxK }, samples, { seconds, share: 0.35 });
  const marginals = names.map(() => standardNormal(total));
  mixed.forEach((j, i) => marginals[j] = carriedTo(total, results[i].marginal, samples[i]));
  return { marginals, timedOut: late || results.some((result) => result.timedOut) };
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
    bic: bic + 2 * design.total * Math.log(scale),
    frequencies: counts &&
      {
        values: [...counts.keys()],
        shares: [...counts.values()].map((count) => count / sum([...counts.values()])),
      },
  };
}
