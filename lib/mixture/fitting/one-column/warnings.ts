// What the user should know about a fitted mixture.
import { formatNumber } from "../../../display/mod.ts";
import type { Warning } from "../../../inference/fit.ts";
import type { Mixture } from "./components.ts";
import type { MixtureCandidate } from "../../result/one-column/saved.ts";
import type { Family } from "../../../families/family.ts";
import { setting } from "../../../table/wording.ts";
import { EMPTY_ROWS, type Spike } from "./spikes.ts";

export function spikeWarning(family: Family, mixture: Mixture, spike: Spike, totalWeight: number): Warning {
  const rows = formatNumber(mixture.weights[spike.component] * totalWeight, 2);
  const what = spike.floored
    ? "and its variance is held at the floor, so the log-likelihood, BIC and AIC are not comparable with other fits"
    : "so narrowly that it is probably chance";
  const remedy = spike.isolated
    ? "Those rows are outliers or one repeated value: check them."
    : "Try fewer components or equal variances.";
  return {
    code: "spike",
    message: `Component ${spike.component + 1} has collapsed on to about ${rows} of the rows, at ${
      formatNumber(family.mean(mixture.components[spike.component], 1), 7)
    }, ${what}. ${remedy}`,
  };
}

export function repeatedValueWarning(value: number, share: number): Warning {
  return {
    code: "repeated-values",
    message:
      `The value ${formatNumber(value, 7)} makes up ${Math.round(100 * share)}% of the data. A component ` +
      "could collapse on to it and reach any likelihood; this is the best fit without such a spike." +
      (value === 0 ? ` To give the zeros a point mass, set ${setting("zeroMass", true)}.` : ""),
  };
}

export function emptyWarnings(weights: readonly number[], rows: number): Warning[] {
  return weights.flatMap((weight, j) =>
    weight * rows < EMPTY_ROWS
      ? [{ code: "empty-component", message: `Component ${j + 1} has almost no rows. Fit fewer components.` }]
      : []
  );
}

/** Fewer rows than this are one row. */
const LONE_ROWS = 1.5;

/** A count, or a shared or fixed variance, lets a component hold a single row without being a spike. */
export function loneRowWarnings(family: Family, mixture: Mixture, spikes: Spike[], rows: number): Warning[] {
  return mixture.weights.flatMap((weight, j) => {
    const isLone = weight < 1 && weight * rows >= EMPTY_ROWS && weight * rows < LONE_ROWS;
    if (!isLone || spikes.some(({ component }) => component === j)) return [];
    const place = family.hasTrials ? "" : `, near ${formatNumber(family.mean(mixture.components[j], 1))}`;
    const message =
      `Component ${j + 1} holds about one row${place}. That is an outlier, not a group: check it, ` +
      "or fit fewer components.";
    return [{ code: "spike", message }];
  });
}

export const NOT_IDENTIFIED: Warning = {
  code: "not-identified",
  message:
    "Other parameters fit the data just as well, so there are no standard errors. Fit fewer components.",
};

/** A run that stops this far short of a smaller model has only stopped early. */
export const NESTING_SLACK = 0.01;

/** The models are nested, so a fit that is worse than one with fewer components is not the maximum. */
export function nestingWarnings(selection: readonly MixtureCandidate[]): Warning[] {
  const sound = selection.filter((row) => !row.degenerate);
  const short = sound.filter((row) =>
    sound.some((other) => other.k < row.k && other.logLikelihood > row.logLikelihood + NESTING_SLACK)
  );
  if (short.length === 0) return [];
  return [{
    code: "search-unsettled",
    message: `For k = ${
      short.map(({ k }) => k).join(", ")
    } the best fit found without a spike is worse than one ` +
      "with fewer components, so its scores say nothing of that k. Raise starts, or fit repeated values apart.",
  }];
}

/** `distinct` counts the data's distinct `things`. */
export function skippedWarnings(
  asked: readonly number[],
  fitted: readonly { k: number }[],
  distinct: number,
  things: "values" | "rows",
): Warning[] {
  const skipped = asked.filter((k) => !fitted.some((row) => row.k === k));
  if (skipped.length === 0) return [];
  const reason = skipped[0] > distinct
    ? `the data has ${distinct} distinct ${things}`
    : "every start lost a component";
  return [{ code: "k-skipped", message: `k = ${skipped.join(", ")} could not be fitted: ${reason}.` }];
}
