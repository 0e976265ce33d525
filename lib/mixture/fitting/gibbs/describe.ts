// From relabelled chains in working units to the saved summaries, draws and warnings.
import { formatNumber } from "../../../display/mod.ts";
import type { ChainDiagnostics } from "../../../inference/diagnostics.ts";
import type { Warning } from "../../../inference/fit.ts";
import { TIME_LIMIT_WARNING } from "../../../inference/warnings.ts";
import { moments, quantiles } from "../../../numeric/arrays.ts";
import type { Mixture } from "../one-column/components.ts";
import { buildMixture } from "./chain.ts";
import { type ParameterLayout, reorderFlat } from "./layout.ts";
import { byChain, fewestEffective, LARGEST_R_HAT, LEAST_EFFECTIVE_DRAWS } from "./pooled.ts";
import { inverseOrder } from "./relabel.ts";
import type { Chains, PosteriorSummary, SavedDraws } from "../../result/gibbs/saved.ts";
import type { Sampled } from "./chains.ts";

/** In the user's units, an entry is `offset` + `factor` × its working value. */
export interface Unit {
  offset: number;
  factor: number;
}

export type Described<Parameters extends object> = Omit<
  SavedDraws<Parameters>,
  "format" | "kind" | "n" | "logLikelihood" | "criterion" | "selection"
>;

const NO_DIAGNOSTICS: ChainDiagnostics = { rHat: null, essBulk: null, essTail: null };
const LEAST_DIGITS = 6;
const INHERITED_WARNINGS = [
  "largest-k",
  "k-skipped",
  "form-skipped",
  "spike-set-aside",
  "never-together",
  "unlike-scales",
  "poor-fit",
  "suspect-code",
  "weakly-identified",
];

const FLAT_LIKELIHOOD: Warning = {
  code: "not-identified",
  message:
    "Many values of the parameters fit the data equally well, so the prior settles part of this posterior. " +
    "Use fewer components.",
};

export function posteriorMean({ series, mode }: Sampled): Mixture {
  return buildMixture(mode.weights.length, series.length, (index) => moments(series[index]).mean);
}

function summarize(draws: Float64Array, { offset, factor }: Unit, level: number): PosteriorSummary {
  const { mean, variance } = moments(draws);
  const [lower, median, upper] = quantiles(draws, [(1 - level) / 2, 0.5, (1 + level) / 2])
    .map((value) => offset + factor * value);
  const standardDeviation = factor * Math.sqrt(variance);
  return { mean: offset + factor * mean, standardDeviation, median, lower, upper, ...NO_DIAGNOSTICS };
}

/** Rounding more than halves a saved sample. It moves a draw by under a thousandth of the posterior's spread. */
function roundedChains(
  draws: Float64Array,
  { offset, factor }: Unit,
  chains: number,
  leastDigits: number,
): Chains {
  const [low, high] = quantiles(draws, [0.25, 0.75]);
  const size = Math.max(Math.abs(offset + factor * low), Math.abs(offset + factor * high));
  const digits = Math.max(leastDigits, Math.ceil(Math.log10(size / (factor * (high - low)))) + 4);
  const round = (value: number): number => digits < 16 ? Number(value.toPrecision(digits)) : value;
  return byChain(draws, chains).map((chain) => Array.from(chain, (draw) => round(offset + factor * draw)));
}

/** `order` renames the chains' own components too, so that raw and relabelled draws can be compared. */
function describeRelabelling(
  { orders, chains }: Sampled,
  order: number[],
): SavedDraws<object>["relabelling"] {
  const renamed = inverseOrder(order);
  const known = new Map<string, number>();
  const distinct: number[][] = [];
  const used = Float64Array.from(orders, (own) => {
    const final = order.map((j) => renamed[own[j]]);
    const key = final.join();
    if (!known.has(key)) known.set(key, distinct.push(final) - 1);
    return known.get(key)!;
  });
  return { orders: distinct, used: byChain(used, chains).map((chain) => Array.from(chain)) };
}

function mixingWarnings({ verdict: { worst, converged }, run, cutShort }: Sampled): Warning[] {
  if (cutShort) return [TIME_LIMIT_WARNING];
  if (converged) return [];
  const remedy = run.chains * run.draws < 2 * LEAST_EFFECTIVE_DRAWS
    ? "Raise draws"
    : `Raise thin above ${run.thin} to run longer`;
  const warn = (code: string, message: string): Warning[] => [{ code, message }];
  const effective = fewestEffective(worst);
  if (worst.rHat === null || effective === 0) {
    const fault = run.draws < 6
      ? "There are too few draws"
      : "Some parameter hardly moved, so there is no way";
    return warn("not-converged", `${fault} to tell whether the chains have mixed. ${remedy}.`);
  }
  if (worst.rHat >= LARGEST_R_HAT) {
    const fault = `R-hat reaches ${worst.rHat.toFixed(3)}, and should be under ${LARGEST_R_HAT}`;
    const other = "use fewer components: chains mix worst when the data cannot tell components apart";
    return warn("not-converged", `The chains disagree: ${fault}. ${remedy}, or ${other}.`);
  }
  const fault = `The draws are worth only ${Math.floor(effective)} independent ones for some parameter`;
  return warn("few-effective-draws", `${fault}, and intervals need ${LEAST_EFFECTIVE_DRAWS}. ${remedy}.`);
}

function emptyWarnings({ emptyShare }: Sampled): Warning[] {
  if (emptyShare < 0.02) return [];
  return [{
    code: "empty-component",
    message:
      `In ${formatNumber(100 * emptyShare, 2)}% of the draws a component had no rows, and came from the ` +
      "prior alone, which pulls on its posterior means. Prefer the medians, or use fewer components.",
  }];
}

/** What EM says of its choice of model and of the data holds for the sample too; what it says of its estimates does not. */
export function pilotWarnings({ warnings }: { warnings: readonly Warning[] }): Warning[] {
  const flat = warnings.some(({ code }) => code === FLAT_LIKELIHOOD.code) ? [FLAT_LIKELIHOOD] : [];
  return [...warnings.filter(({ code }) => INHERITED_WARNINGS.includes(code)), ...flat];
}

/** `order` sorts the components, and `units` has an entry for each of the sampler's series. */
export function describeSample<Parameters extends object>(
  sampled: Sampled,
  layout: ParameterLayout,
  units: readonly Unit[],
  order: number[],
  level: number,
  leastDigits: number = LEAST_DIGITS,
): Described<Parameters> {
  const { series, verdict, chains, run } = sampled;
  const unsorted = series.map((draws, i) => ({ ...summarize(draws, units[i], level), ...verdict.each[i] }));
  const summaries = reorderFlat(unsorted, order);
  const zero = summarize(new Float64Array(1), { offset: 0, factor: 1 }, level);
  const digits = Math.max(leastDigits, LEAST_DIGITS);
  const draws = reorderFlat(series.map((each, i) => roundedChains(each, units[i], chains, digits)), order);
  return {
    method: "gibbs",
    converged: verdict.converged && !sampled.cutShort,
    warnings: [...mixingWarnings(sampled), ...emptyWarnings(sampled)],
    parameters: layout.byName(summaries.map(({ mean }) => mean), (twin) => twin ?? 0),
    posterior: layout.byName(summaries, (twin) => twin ?? zero),
    level,
    diagnostics: verdict.worst,
    run,
    relabelling: describeRelabelling(sampled, order),
    trace: roundedChains(sampled.logLikelihoods, { offset: 0, factor: 1 }, chains, LEAST_DIGITS),
    draws: layout.byName<Chains | null>(draws, () => null),
  } as unknown as Described<Parameters>;
}

/** The same document with its long lists last, where they hide nothing from a reader. */
export function withDrawsLast<Saved extends SavedDraws<object>>(saved: Saved): Saved {
  const { relabelling, trace, draws, ...rest } = saved;
  return { ...rest, relabelling, trace, draws } as Saved;
}
