// Compares a fitted mixture with its data, and with one population of another shape.
import { formatNumber } from "../../../display/mod.ts";
import type { Family } from "../../../families/family.ts";
import { logChance } from "../../../families/limits.ts";
import { runEm } from "../../../inference/em.ts";
import { poorFit } from "../../../inference/doubts.ts";
import type { Warning } from "../../../inference/fit.ts";
import {
  diagnose,
  type Diagnostics,
  MOST_CHECKED_ROWS,
  normalScore,
  shape,
  SIGNIFICANCE,
} from "../../../inference/residuals.ts";
import { argMax, dot, moments } from "../../../numeric/arrays.ts";
import { normalCdf } from "../../../numeric/special.ts";
import { countOf, quote, setting } from "../../../table/wording.ts";
import { comparableLogLikelihood, suitableFamilies } from "./choice.ts";
import { type Mixture, nothingFixed } from "./components.ts";
import { mixtureEmModel, unlessEmpty } from "./em-model.ts";
import type { Observed } from "./observe.ts";
import { familyOf, prepare, toUserUnits, userRows, type WorkingColumn } from "./prepare.ts";
import { type Sample, totalWeightOf, updateFromColumns } from "./sample.ts";
import { findSpikes } from "./spikes.ts";

/** A fit in the user's units. */
export interface Checked {
  observed: Observed;
  prepared: WorkingColumn;
  mixture: Mixture;
  parameterCount: number;
  /** Whether another family is worth suggesting: not once it was chosen, nor with values held fixed. */
  hasRivals: boolean;
  /** Whether a larger k was tried, and lost. */
  beatLarger: boolean;
}

const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** The share of the law that lies below and up to the values that row `i` stands for. */
function probabilityRange(
  family: Family,
  rows: Sample,
  { weights, components }: Mixture,
  i: number,
): number[] {
  const { values } = rows;
  const [value, side, trials] = [values[i], rows.sides?.[i] ?? 0, rows.trials?.[i] ?? 1];
  const average = (of: (component: number[]) => number): number => dot(weights, components.map(of));
  if (side !== 0) {
    const chance = average((component) => Math.exp(logChance(family, value, side, component, trials)));
    return side < 0 ? [0, chance] : [1 - chance, 1];
  }
  const cdf = (at: number): number => average((component) => family.cdf!(at, component, trials));
  if (family.discrete) return [cdf(Math.round(value) - 1), cdf(Math.round(value))];
  // A tie is taken as rounding, to the step between its neighbours.
  const gaps = [value - values[i - 1], values[i + 1] - value].filter((gap) => gap > 0);
  if (rows.weights![i] <= 1 || gaps.length === 0) return Array(2).fill(cdf(value));
  return [-0.5, 0.5].map((half) => cdf(value + half * Math.min(...gaps)));
}

/** The normal scores of evenly spaced rows, in order, and the value of each. Ties are spread over their range. */
function normalScores(
  family: Family,
  rows: Sample,
  mixture: Mixture,
): { scores: number[]; values: number[] } {
  const total = totalWeightOf(rows);
  const count = Math.min(MOST_CHECKED_ROWS, Math.ceil(total));
  const [scores, values]: number[][] = [[], []];
  let passed = 0;
  rows.values.forEach((value, i) => {
    passed += rows.weights![i];
    const copies = Math.round(count * passed / total) - scores.length;
    const [low, high] = copies > 0 ? probabilityRange(family, rows, mixture, i) : [];
    const offset = rows.trials ? (0.5 + i * GOLDEN) % 1 : 0.5;
    for (let copy = 0; copy < copies; copy++) {
      scores.push(normalScore(low + (high - low) * (copy + offset) / copies));
      values.push(value);
    }
  });
  return { scores, values };
}

/** A smaller error in the share of rows below a value misleads nobody. */
const LEAST_MISPLACED = 0.06;

/** What is wrong with the scores, in the user's units. */
function describeMisfit(
  scores: number[],
  values: number[],
  { observed: { yName }, beatLarger }: Checked,
): string | undefined {
  const n = scores.length;
  const order = scores.map((_, i) => i).sort((a, b) => scores[a] - scores[b]);
  const shares = (rank: number): number[] => [(rank + 0.5) / n, normalCdf(scores[order[rank]])];
  const errors = order.map((_, rank) => Math.abs(dot(shares(rank), [1, -1])));
  const worst = argMax(errors);
  const percent = (share: number): string => `${formatNumber(100 * share, 2)}%`;
  // Kolmogorov's law, which fitted parameters make cautious.
  if (errors[worst] >= LEAST_MISPLACED && 2 * Math.exp(-2 * n * errors[worst] ** 2) < SIGNIFICANCE) {
    const [seen, expected] = shares(worst).map(percent);
    return `${seen} of ${quote(yName)} lies below about ${
      formatNumber(values[order[worst]], 4)
    }, where the fit ` +
      `expects ${expected}`;
  }
  const { skewness, tails } = shape(scores);
  // One more component can mend any skewness, so what is left was not worth one.
  if (!tails.stands && (beatLarger || !skewness.stands)) return undefined;
  const furthest = argMax(scores.map(Math.abs));
  const odds = normalCdf(-Math.abs(scores[furthest]));
  return `${quote(yName)} ${
    tails.stands ? "has outliers or longer tails" : "is more skewed"
  } than the fit allows: ` +
    `among ${n} rows one is as far out as ${formatNumber(values[furthest], 4)}, where the fit expects ` +
    (odds < 1e-9 ? "none in a billion" : `one in ${formatNumber(1 / odds, 2)}`);
}

/** One component of this family, or null if it collapses. */
function fitOne(family: Family, sample: Sample, yName: string): Mixture | null {
  const prepared = prepare({ family, sample, yName });
  const { coarse, varianceFloor } = prepared;
  const constraints = { fixed: nothingFixed(family, 1), equalVariance: false, varianceFloor };
  const everyRow = [new Float64Array(coarse.values.length).fill(1)];
  const start = unlessEmpty(updateFromColumns(familyOf(prepared), coarse, everyRow, constraints, "guess"));
  const run = start &&
    runEm(mixtureEmModel(prepared, coarse, constraints), start, { tolerance: 0.05, maxIterations: 30 });
  const isSound = run && run.status !== "failed" &&
    findSpikes(prepared, constraints, run.parameters).length === 0;
  return isSound ? toUserUnits(prepared, run.parameters) : null;
}

/** Strong evidence, on Kass and Raftery's scale for BIC. */
const DECISIVE = 6;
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

function rivalWarning({ observed, mixture, parameterCount }: Checked, rows: Sample): Warning | undefined {
  const { family, yName } = observed;
  const suitable = suitableFamilies(observed);
  const rivals = suitable.filter((each) =>
    each.name !== family.name && !PLAIN_FAMILIES.includes(each.name) && (each.discrete || !family.discrete)
  );
  if (rivals.length === 0) return undefined;
  const byMass = !!family.cdf && !observed.zeroMass && suitable.some((each) => each.discrete);
  const total = totalWeightOf(rows);
  const scored = (law: Family, fit: Mixture | null, count = Object.keys(law.parameters).length) => {
    const logLikelihood = fit ? comparableLogLikelihood(law, rows, fit, byMass) : -Infinity;
    return { law, logLikelihood, bic: count * Math.log(total) - 2 * logLikelihood };
  };
  const own = scored(family, mixture, parameterCount);
  const [best] = rivals.filter((law) => byMass || !law.discrete || family.discrete)
    .map((law) => scored(law, fitOne(law, rows, yName))).sort((a, b) => a.bic - b.bic);
  if (!best || !(own.bic - best.bic >= DECISIVE)) return undefined;
  const single = scored(family, fitOne(family, rows, yName));
  if (best.logLikelihood - single.logLikelihood < LEAST_GAIN * total) return undefined;
  const k = mixture.weights.length;
  return poorFit(
    `${quote(yName)} is ${describeShape(best.law, rows)}. One ${
      best.law.title ?? best.law.name
    } population beats ` +
      `${countOf(k, `${family.title ?? family.name} component`)} by ${
        formatNumber(own.bic - best.bic, 2)
      } in BIC` +
      (k > 1 ? ", so these are probably not groups" : ""),
    `${setting("family", best.law.name)}, or "auto"`,
  );
}

export function checkFit(checked: Checked): { diagnostics?: Diagnostics; warnings: Warning[] } {
  const { observed: { family }, prepared, mixture, hasRivals, beatLarger } = checked;
  const rows = userRows(prepared, prepared.coarse);
  const rival = hasRivals ? rivalWarning(checked, rows) : undefined;
  if (!family.cdf) return { warnings: rival ? [rival] : [] };
  const { scores, values } = normalScores(family, rows, mixture);
  const diagnostics = scores.every(Number.isFinite) ? diagnose(scores) : undefined;
  const fault = diagnostics && !rival && describeMisfit(scores, values, checked);
  if (!fault) return { diagnostics, warnings: rival ? [rival] : [] };
  const more = setting("k", mixture.weights.length + 1);
  const remedy = hasRivals && !family.hasTrials
    ? setting("family", "auto") + (beatLarger ? "" : `, or ${more}`)
    : more;
  return { diagnostics, warnings: [poorFit(fault, remedy)] };
}
