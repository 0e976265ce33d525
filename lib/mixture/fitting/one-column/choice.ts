// Which families suit a column, and how their fits are put on one scale.
import type { Family, FamilyName } from "../../../families/family.ts";
import { rounded } from "../../../families/limits.ts";
import { FAMILY_NAMES, inSupport, resolveFamily } from "../../../families/mod.ts";
import type { Mixture } from "./components.ts";
import type { Observed } from "./observe.ts";
import { membershipColumns, type Sample } from "./sample.ts";

/** The built-in families that can give every value, with the simpler ones first. */
export function suitableFamilies({ sample: { values, trials }, zeroMass }: Observed): Family[] {
  return FAMILY_NAMES.map((name: FamilyName) => resolveFamily(name)).filter((family) =>
    !!family.hasTrials === !!trials &&
    values.every((value) => inSupport(family, value) || (zeroMass && value === 0))
  );
}

/** In the user's units. `byMass` scores a continuous law by its mass around each whole number. */
export function comparableLogLikelihood(
  family: Family,
  sample: Sample,
  mixture: Mixture,
  byMass: boolean,
): number {
  return membershipColumns(byMass ? rounded(family) : family, sample, mixture).logLikelihood;
}
