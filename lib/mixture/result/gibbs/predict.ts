// A prediction averages over hundreds of draws, so it goes through the kernel where the family has one.
import { readOptions } from "../../../schema/options.ts";
import { blendPass } from "../../../kernels/gibbs.ts";
import { dot } from "../../../numeric/arrays.ts";
import { type Data, spreadRows } from "../../../table/mod.ts";
import type { Mixture } from "../../fitting/one-column/components.ts";
import { writeCoefficients } from "../../fitting/one-column/em-model.ts";
import type { Family } from "../../../families/family.ts";
import {
  type MembershipColumns,
  membershipTable,
  type MixturePredictOptions,
  newRows,
  PREDICT_OPTIONS,
  predictMemberships,
} from "../one-column/predict.ts";
import { PREDICTIVE_OPTIONS } from "./posterior-sample.ts";
import type { SavedMixtureSample } from "./saved.ts";

/** What `predictMemberships` gives, about ten times as fast. */
export function predictFromDraws(
  saved: SavedMixtureSample,
  family: Family,
  draws: readonly Mixture[],
  data: Data,
  options: MixturePredictOptions,
): MembershipColumns {
  if (!family.kernel) return predictMemberships(saved, family, draws, data, options);
  const wanted = readOptions("predict", { ...PREDICT_OPTIONS, ...PREDICTIVE_OPTIONS }, options);
  const { sample, kept } = newRows(saved, family, data, options);
  const [{ weights, components }] = draws;
  // The kernel's count laws are relative to one rate or probability, which must lie inside its range.
  const reference = 0.999 * dot(weights, components.map(([first]) => first)) + 0.0005;
  const size = 5 * weights.length;
  const coefficients = new Float64Array(size * draws.length);
  draws.forEach((draw, m) => writeCoefficients({ family, reference }, draw, coefficients.subarray(m * size)));
  const { columns, logTotals } = blendPass(sample, coefficients, weights.length);
  const logDensities = logTotals.map((total, i) =>
    total - Math.log(draws.length) +
    (!family.discrete ? 0 : family.logDensity(sample.values[i], [reference], sample.trials?.[i] ?? 1))
  );
  // The general path names the row that no component can produce.
  if (!logDensities.every(Number.isFinite)) return predictMemberships(saved, family, draws, data, options);
  const logDensity = wanted.logDensity &&
    { logDensity: spreadRows(logDensities, kept) };
  return { ...membershipTable(columns, kept), ...logDensity };
}
