import type { Family } from "./family.ts";
import { MixtureSample } from "./gibbs/result.ts";
import { checkSavedSample } from "./gibbs/saved.ts";
import { MixtureFit } from "./result.ts";
import { checkSavedMixture, familyOfSaved } from "./saved.ts";

/** Any fit whose kind is "mixture". */
export type AnyMixtureFit = MixtureFit | MixtureSample;

export function loadMixture(saved: Record<string, unknown>, plugIn?: Family): AnyMixtureFit {
  const family = familyOfSaved(saved, plugIn);
  if (saved.method === "gibbs") return new MixtureSample(checkSavedSample(saved, family), family);
  return new MixtureFit(checkSavedMixture(saved, family), family);
}
