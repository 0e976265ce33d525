// Opens a saved mixture of any sort.
import type { Family } from "../../families/family.ts";
import { familyOfSaved } from "../../families/mod.ts";
import * as schema from "../../schema/saved.ts";
import { MultivariateMixtureSample } from "./gibbs/multivariate.ts";
import { checkSavedMultivariateSample } from "./gibbs/multivariate-saved.ts";
import { MixtureSample } from "./gibbs/one-column.ts";
import { checkSavedSample } from "./gibbs/saved.ts";
import { MultivariateMixtureFit } from "./multivariate/fit.ts";
import { checkSavedMultivariate, FAMILY } from "./multivariate/saved.ts";
import { MixtureFit } from "./one-column/fit.ts";
import { checkSavedMixture, FAMILY_FIELDS, type SavedColumnMixture } from "./one-column/saved.ts";

/** Any fit whose kind is "mixture". */
export type AnyMixtureFit = MixtureFit | MultivariateMixtureFit | MixtureSample | MultivariateMixtureSample;

export function loadMixture(saved: Record<string, unknown>, plugIn?: Family): AnyMixtureFit {
  if (saved.family === FAMILY && saved.method === "gibbs") {
    return new MultivariateMixtureSample(checkSavedMultivariateSample(saved));
  }
  if (saved.family === FAMILY) return new MultivariateMixtureFit(checkSavedMultivariate(saved));
  schema.object(FAMILY_FIELDS)(saved, "");
  const family = familyOfSaved(saved as unknown as SavedColumnMixture, plugIn);
  if (saved.method === "gibbs") return new MixtureSample(checkSavedSample(saved, family), family);
  return new MixtureFit(checkSavedMixture(saved, family), family);
}
