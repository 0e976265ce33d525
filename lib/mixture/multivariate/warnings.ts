import { formatNumber } from "../../display/mod.ts";
import type { Warning } from "../../inference/fit.ts";
import { extent } from "../../numeric/arrays.ts";
import { quote, quoteList } from "../../table/wording.ts";
import type { Spike } from "../spikes.ts";
import { type Gaussians, toParameters } from "./parameters.ts";
import type { PreparedColumns } from "./prepare.ts";
import { flatColumns } from "./spikes.ts";
import type { Constraints } from "./update.ts";

export function spikeWarning(
  prepared: PreparedColumns,
  constraints: Constraints,
  mixture: Gaussians,
  { component, floored, isolated }: Spike,
): Warning {
  const { names, totalWeight } = prepared;
  const flat = flatColumns(mixture, component, constraints);
  const mean = toParameters(mixture, prepared).means[component];
  const values = flat.slice(0, 4).map((a) => `${quote(names[a])} = ${formatNumber(mean[a], 7)}`).join(", ");
  const where = flat.length > 0
    ? `at ${values}${flat.length > 4 ? ", …" : ""}`
    : "which lie on a line or a plane";
  const effect = floored
    ? "Its covariance is held at the floor, so the log-likelihood, BIC and AIC are not comparable with other fits."
    : "That is probably chance.";
  const remedy = isolated
    ? "Those rows are outliers or repeats of one row: check them."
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

/** A column of a few values invites a spike on each of them, and is hardly a mixture of normal laws. */
export function fewValuesWarnings({ names, rows: { values, dimension, count } }: PreparedColumns): Warning[] {
  const few = names.filter((_, a) => {
    const seen = new Set<number>();
    for (let i = 0; i < count && seen.size <= 4; i++) {
      if (!Number.isNaN(values[i * dimension + a])) seen.add(values[i * dimension + a]);
    }
    return seen.size <= 3;
  });
  if (few.length === 0 || count < 12 || dimension === 1) return [];
  return [{
    code: "repeated-values",
    message:
      `${quoteList(few, 8)} ${
        few.length === 1 ? "takes" : "each take"
      } at most 3 values. A component could collapse on to one of ` +
      "them and reach any likelihood, and fits that avoid this may hide real groups. Leave such columns out of y.",
  }];
}

/** Nothing in the data speaks of the correlation of two columns that no row has together. */
export function unpairedWarnings({ names, rows: { patternOf, patterns } }: PreparedColumns): Warning[] {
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

export function unlikeScalesWarnings({ names, scales }: PreparedColumns): Warning[] {
  const [least, most] = extent(scales);
  if (most < 100 * least) return [];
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
