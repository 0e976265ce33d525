// Compares a fitted mixture with its data.
import { formatNumber } from "../../../display/mod.ts";
import type { Family } from "../../../families/family.ts";
import { logChance } from "../../../families/limits.ts";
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
import { argMax, dot } from "../../../numeric/arrays.ts";
import { normalCdf } from "../../../numeric/special.ts";
import { quote, setting } from "../../../table/wording.ts";
import type { Mixture } from "./components.ts";
import type { Observed } from "./observe.ts";
import { userRows, userValue, type WorkingColumn } from "./prepare.ts";
import { rivalWarning } from "./rivals.ts";
import { type Sample, totalWeightOf } from "./sample.ts";
import { heaviestTie } from "./spikes.ts";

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

function remedyFor({ observed: { family }, prepared, mixture, hasRivals, beatLarger }: Checked): string {
  const tie = family.discrete ? null : heaviestTie(prepared);
  if (tie && userValue(prepared, tie.value) === 0) return setting("zeroMass", true);
  const more = setting("k", mixture.weights.length + 1);
  return hasRivals && !family.hasTrials
    ? setting("family", "auto") + (beatLarger ? "" : `, or ${more}`)
    : more;
}

export function checkFit(checked: Checked): { diagnostics?: Diagnostics; warnings: Warning[] } {
  const { observed: { family }, prepared, mixture, hasRivals } = checked;
  const rows = userRows(prepared, prepared.coarse);
  const rival = hasRivals ? rivalWarning(checked.observed, rows, mixture, checked.parameterCount) : undefined;
  if (!family.cdf) return { warnings: rival ? [rival] : [] };
  const { scores, values } = normalScores(family, rows, mixture);
  const diagnostics = scores.every(Number.isFinite) ? diagnose(scores) : undefined;
  const fault = diagnostics && !rival && describeMisfit(scores, values, checked);
  if (!fault) return { diagnostics, warnings: rival ? [rival] : [] };
  return { diagnostics, warnings: [poorFit(fault, remedyFor(checked))] };
}
