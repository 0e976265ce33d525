// The printed summary of a posterior sample, of one column or of several.
import { formatNumber, Summary, type SummaryTable } from "../../../display/mod.ts";
import { rowsFact } from "../../../inference/summaries.ts";
import { countOf } from "../../../table/wording.ts";
import type { ParameterLayout } from "../../fitting/gibbs/layout.ts";
import { fewestEffective } from "../../fitting/gibbs/pooled.ts";
import { isIdentity } from "../../fitting/gibbs/relabel.ts";
import type { PosteriorSummary, SavedDraws, SavedMixtureSample } from "./saved.ts";

/** Past this many rows, the table keeps only the weights and the means. */
const MOST_TABLE_ROWS = 120;

/** What a summary says that depends on the model. */
interface Particulars {
  title: string;
  priorNote: string;
  ordered?: boolean;
  facts?: [string, string][];
}

function posteriorTable(saved: SavedDraws<object>, layout: ParameterLayout, shown: number[]): SummaryTable {
  const summaries = layout.flatten<PosteriorSummary>(saved.posterior);
  const width = layout.labels.length;
  const tail = (1 - saved.level) / 2;
  const rows = summaries.flatMap((each, index) => {
    if (!shown.includes(index % width)) return [];
    const start = [Math.floor(index / width) + 1, layout.labels[index % width], each.mean];
    const isFixed = each.standardDeviation === 0 && saved.run.chains * saved.run.draws > 1;
    if (isFixed) return [[...start, "fixed", "", "", "", "", "", ""]];
    const sizes = [each.essBulk, each.essTail].map((size) => size && Math.round(size));
    const spread = [each.standardDeviation, each.lower, each.median, each.upper];
    return [[...start, ...spread, each.rHat?.toFixed(3) ?? null, ...sizes]];
  });
  const [lower, upper] = [tail, 1 - tail].map((share) => `${formatNumber(100 * share, 4)}%`);
  const columns = [
    "component",
    "parameter",
    "mean",
    "s.d.",
    lower,
    "median",
    upper,
    "R-hat",
    "ESS",
    "tail ESS",
  ];
  return { title: "Posterior", columns, rows };
}

function labelsFact({ relabelling: { orders, used } }: SavedDraws<object>, ordered: boolean): string {
  if (ordered) return "means kept in increasing order while sampling";
  const all = used.flat();
  const permuted = all.filter((order) => !isIdentity(orders[order])).length;
  return `aligned across chains by relative entropy (${permuted} of ${all.length} draws permuted)`;
}

function describeHyperparameter(name: string, values: readonly number[]): string {
  const shown = new Set(values).size > 1 ? values : values.slice(0, 1);
  return `${name} ${shown.map((value) => formatNumber(value)).join(", ")}`;
}

export function columnPriorNote({ prior, family }: SavedMixtureSample): string {
  if (prior === "improper") {
    return "Prior: improper. The draws hold only while no component runs out of rows.";
  }
  const parts = Object.entries(prior).map(([name, values]) => describeHyperparameter(name, values));
  return `Prior: ${parts.join("; ")}${parts.length === 1 ? `; and the ${family} family's own` : ""}.`;
}

export function summarizeSample(
  saved: SavedDraws<object> & { totalWeight: number },
  layout: ParameterLayout,
  { title, priorNote, ordered = false, facts = [] }: Particulars,
): Summary {
  const { run, diagnostics, selection, criterion } = saved;
  const isLong = layout.k * layout.labels.length > MOST_TABLE_ROWS &&
    layout.charted.length < layout.labels.length;
  const fewest = Math.floor(fewestEffective(diagnostics));
  const evidence = diagnostics.rHat
    ? ` (R-hat at most ${diagnostics.rHat.toFixed(3)}, ESS at least ${fewest})`
    : "";
  const burnIn = `after ${countOf(run.burnIn, "sweep")} of burn-in`;
  const thinned = run.thin > 1 ? `, one in ${run.thin} sweeps` : "";
  const choice = `by ${criterion.toUpperCase()} among ${selection.length} maximum-likelihood fits`;
  return new Summary({
    title: `${title}, by Gibbs sampling`,
    facts: [
      rowsFact(saved),
      ...facts,
      ["Log-likelihood", `${saved.logLikelihood.toFixed(4)} at the posterior means`],
      ["Draws", `${countOf(run.chains, "chain")} of ${run.draws}${thinned}, ${burnIn}`],
      ["Labels", labelsFact(saved, ordered)],
      ...(selection.length > 1 ? [["Model chosen", choice] as [string, string]] : []),
      ["Converged", `${saved.converged ? "yes" : "no"}${evidence}`],
    ],
    tables: [posteriorTable(saved, layout, isLong ? layout.charted : [...layout.labels.keys()])],
    notes: [
      "ESS: how many independent draws these are worth, for the centre and for the tails.",
      ...(isLong ? ["The other parameters are in the sample's posterior."] : []),
      priorNote,
    ],
    warnings: saved.warnings,
  });
}
