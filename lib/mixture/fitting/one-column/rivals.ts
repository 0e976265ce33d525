// Several components may only be bending to the shape of one population. A quick fit of that shape tells.
import { formatNumber } from "../../../display/mod.ts";
import type { Family } from "../../../families/family.ts";
import { poorFit } from "../../../inference/doubts.ts";
import { runEm } from "../../../inference/em.ts";
import type { Warning } from "../../../inference/fit.ts";
import { moments } from "../../../numeric/arrays.ts";
import { createRandom } from "../../../numeric/random.ts";
import { countOf, quote, setting } from "../../../table/wording.ts";
import { comparableLogLikelihood, suitableFamilies } from "./choice.ts";
import { type Mixture, nothingFixed } from "./components.ts";
import { mixtureEmModel } from "./em-model.ts";
import type { Observed } from "./observe.ts";
import { prepare, toUserUnits } from "./prepare.ts";
import { type Sample, totalWeightOf } from "./sample.ts";
import { findSpikes } from "./spikes.ts";
import { freshStart } from "./starts.ts";

/** A quick fit, from equal runs of the rows. Null if it collapses. */
function quickFit(family: Family, k: number, sample: Sample, yName: string): Mixture | null {
  const prepared = prepare({ family, sample, yName });
  const { coarse, varianceFloor } = prepared;
  const constraints = { fixed: nothingFixed(family, k), equalVariance: false, varianceFloor };
  const start = freshStart(prepared, constraints, 0, createRandom(0));
  const run = start &&
    runEm(mixtureEmModel(prepared, coarse, constraints), start, { tolerance: 0.05, maxIterations: 30 * k });
  const isSound = run && run.status !== "failed" &&
    findSpikes(prepared, constraints, run.parameters).length === 0;
  return isSound ? toUserUnits(prepared, run.parameters) : null;
}

/**
 * How much lower a rival's BIC must be: "strong" evidence on Kass and Raftery's scale, and twice that where it
 * saves just one component. Two true groups often pass for one skewed population by chance.
 */
const STRONG = 6;
/** The log-likelihood for each row that a skewness of about 0.6 costs a normal law. Less is too slight to mention. */
const LEAST_GAIN = 0.03;
/** These have no shape that a mixture could be standing in for. */
const PLAIN_FAMILIES = ["normal", "poisson", "binomial"];

function describeShape(rival: Family, rows: Sample): string {
  const { values, weights } = rows;
  const { total, mean, variance } = moments(values, weights);
  let passed = 0;
  const median = values.find((_, i) => (passed += weights![i]) >= total / 2)!;
  const show = (value: number): string => formatNumber(value, 3);
  if (rival.discrete) return `overdispersed (mean ${show(mean)}, variance ${show(variance)})`;
  if (rival.isPositive) return `skewed (median ${show(median)}, mean ${show(mean)})`;
  return `heavy-tailed or has outliers (median ${show(median)}, range ${show(values[0])} to ${
    show(values.at(-1)!)
  })`;
}

/** `mixture` and `rows` are in the user's units. */
export function rivalWarning(
  observed: Observed,
  rows: Sample,
  mixture: Mixture,
  parameterCount: number,
): Warning | undefined {
  const { family, yName } = observed;
  const suitable = suitableFamilies(observed);
  const rivals = suitable.filter((each) =>
    each.name !== family.name && !PLAIN_FAMILIES.includes(each.name) && (each.discrete || !family.discrete)
  );
  if (rivals.length === 0) return undefined;
  const byMass = !!family.cdf && !observed.zeroMass && suitable.some((each) => each.discrete);
  const total = totalWeightOf(rows);
  const scored = (law: Family, fit: Mixture | null, count: number) => {
    const logLikelihood = fit ? comparableLogLikelihood(law, rows, fit, byMass) : -Infinity;
    return { logLikelihood, bic: count * Math.log(total) - 2 * logLikelihood };
  };
  const tried = (law: Family, k: number) => ({
    law,
    k,
    ...scored(law, quickFit(law, k, rows, yName), k * (Object.keys(law.parameters).length + 1) - 1),
  });
  const [single] = rivals.filter((law) => byMass || !law.discrete || family.discrete)
    .map((law) => tried(law, 1)).sort((a, b) => a.bic - b.bic);
  if (!single || !(single.logLikelihood - tried(family, 1).logLikelihood >= LEAST_GAIN * total)) {
    return undefined;
  }
  const k = mixture.weights.length;
  const { bic } = scored(family, mixture, parameterCount);
  const wins = (rival: typeof single): boolean => bic - rival.bic >= (k - rival.k > 1 ? STRONG : 2 * STRONG);
  const best = wins(single) || k < 3 ? single : tried(single.law, 2);
  if (!wins(best)) return undefined;
  const law = best.law.title ?? best.law.name;
  return poorFit(
    `${quote(yName)} is ${describeShape(best.law, rows)}. ` +
      (best.k === 1 ? `One ${law} population beats ` : `Two ${law} components beat `) +
      `${countOf(k, `${family.title ?? family.name} component`)} by ${
        formatNumber(bic - best.bic, 2)
      } in BIC` +
      (k > 1 ? ", which are probably not all groups" : ""),
    `${setting("family", best.law.name)}, or "auto"`,
  );
}
