// What the user should know about a fit of several columns.
import { formatNumber, thinIndices } from "../../../display/mod.ts";
import { suspectCodeWarnings, suspectColumnWarnings } from "../../../inference/doubts.ts";
import type { Warning } from "../../../inference/fit.ts";
import { extent } from "../../../numeric/arrays.ts";
import { type Data, toTable } from "../../../table/mod.ts";
import { quote } from "../../../table/wording.ts";
import type { Form } from "../../steps/covariance/mod.ts";
import type { Gaussians } from "./parameters.ts";
import { readColumnList, type WorkingColumns } from "./prepare.ts";
import { type ColumnsSpike, flatColumns } from "./spikes.ts";
import type { Constraints } from "./update.ts";

/** In the user's units, without the rounding error that would show in place of a 0. */
function valueOf(working: number, centre: number, scale: number): number {
  const value = centre + scale * working;
  return Math.abs(value) < 1e-9 * scale ? 0 : value;
}

export function spikeWarning(
  prepared: WorkingColumns,
  constraints: Constraints,
  mixture: Gaussians,
  { component, floored, isolated, cause }: ColumnsSpike,
): Warning {
  const { names, totalWeight, centres, scales } = prepared;
  const flat = flatColumns(mixture, component, constraints);
  const mean = names.map((_, a) =>
    valueOf(mixture.means[component * names.length + a], centres[a], scales[a])
  );
  const named = cause === "lone" ? names.map((_, a) => a) : flat;
  const values = named.slice(0, 4).map((a) => `${quote(names[a])} = ${formatNumber(mean[a], cause ? 4 : 7)}`)
    .join(", ");
  const where = named.length > 0
    ? `at ${values}${named.length > 4 ? ", …" : ""}`
    : "which lie on a line or a plane";
  const effect = floored
    ? "Its covariance is held at the floor, so the log-likelihood, BIC and AIC are not comparable with other fits."
    : cause === "rounding"
    ? "They do so to within rounding, as percentages that sum to 100 do; if so, leave one column out."
    : cause === "lone"
    ? "One row is not a group."
    : "That is probably chance.";
  const remedy = isolated
    ? "Those rows are outliers, or share a code or a limit: check them."
    : flat.length > 0 && flat.length < names.length
    ? "Leave out columns that take few values, or try fewer components."
    : "Try fewer components or a simpler form of covariance.";
  const rows = formatNumber(mixture.weights[component] * totalWeight, 2);
  return {
    code: "spike",
    message: `Component ${
      component + 1
    } has collapsed on to about ${rows} of the rows, ${where}. ${effect} ${remedy}`,
  };
}

export function suspectWarnings(data: Data, names: readonly string[]): Warning[] {
  const columns = readColumnList(toTable(data), names);
  return [...suspectCodeWarnings(columns), ...columns.length > 1 ? suspectColumnWarnings(columns, "y") : []];
}

const MOST_TALLIED_ROWS = 5000;
/** Fewer equal values than this are chance, however short the column. */
const FEWEST_TIES = 5;

/** A value that fills a third of a column invites a spike. Under one shared covariance it takes k such values. */
export function repeatedValueWarnings(
  { names, centres, scales, rows }: WorkingColumns,
  form: Form,
  k: number,
): Warning[] {
  if (form.oneVariance || names.length === 1) return [];
  const tallied = thinIndices(rows.count, MOST_TALLIED_ROWS);
  const facts = names.flatMap((name, a) => {
    const values = tallied.map((i) => rows.values[i * rows.dimension + a]).filter((value) =>
      !Number.isNaN(value)
    );
    const tally = new Map<number, number>();
    for (const value of values) tally.set(value, (tally.get(value) ?? 0) + 1);
    const [commonest, count] = [...tally].reduce((most, each) => each[1] > most[1] ? each : most, [NaN, 0]);
    if (count < Math.max(FEWEST_TIES, values.length / 3) || form.shared && tally.size > Math.max(k, 2)) {
      return [];
    }
    return [
      `${quote(name)} is ${formatNumber(valueOf(commonest, centres[a], scales[a]), 7)} in ${
        Math.round(100 * count / values.length)
      }% of its rows`,
    ];
  });
  if (facts.length === 0) return [];
  return [{
    code: "repeated-values",
    message:
      `${facts.slice(0, 4).join("; ")}${
        facts.length > 4 ? "; …" : ""
      }. A component could collapse on to such a value and reach any ` +
      "likelihood, and fits that avoid this may hide real groups. Leave such columns out of y, or fit those rows apart.",
  }];
}

export const NOT_IDENTIFIED_WITH_GAPS: Warning = {
  code: "not-identified",
  message:
    "Other parameters fit the data just as well, so there are no standard errors, and some imputed values may be " +
    "arbitrary. A component may have too few values of some column. Leave out the columns with the most gaps, or fit fewer components.",
};

/** Nothing in the data speaks of the correlation of two columns that no row has together. */
export function unpairedWarnings({ names, rows: { patternOf, patterns } }: WorkingColumns): Warning[] {
  if (!patternOf || patternOf.includes(0)) return [];
  const gappy = patterns.slice(1).map((missing) => new Set(missing));
  for (let a = 0; a < names.length; a++) {
    const b = names.findIndex((_, other) =>
      other < a && gappy.every((missing) => missing.has(a) || missing.has(other))
    );
    if (b < 0) continue;
    const message =
      `No row has both ${quote(names[b])} and ${quote(names[a])}, so the data cannot settle their ` +
      'covariance, nor impute one from the other. Leave one out, or set covariance to "diagonal".';
    return [{ code: "never-together", message }];
  }
  return [];
}

/** A column this many times narrower than another has no say in a common variance. */
const UNLIKE_SCALES = 100;

export function unlikeScalesWarnings({ names, scales }: WorkingColumns): Warning[] {
  const [least, most] = extent(scales);
  if (most < UNLIKE_SCALES * least) return [];
  const [narrow, wide] = [least, most].map((scale) => quote(names[scales.indexOf(scale)]));
  return [{
    code: "unlike-scales",
    message:
      `A spherical covariance gives every column one variance, but ${wide} spreads about ${
        formatNumber(Number((most / least).toPrecision(2)))
      } ` +
      `times as widely as ${narrow}, which then counts for nothing. Rescale the columns, or set covariance to "diagonal".`,
  }];
}
