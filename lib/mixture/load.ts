import type { Family } from "./family.ts";
import { MixtureFit } from "./result.ts";
import { checkSavedMixture, familyOfSaved } from "./saved.ts";

/** Any fit whose kind is "mixture". */
export type AnyMixtureFit = MixtureFit;

export function loadMixture(saved: Record<string, unknown>, plugIn?: Family): AnyMixtureFit {
  const family = familyOfSaved(saved, plugIn);
  return new MixtureFit(checkSavedMixture(saved, family), family);
}
