// Opens a saved fit of either kind: a structure, or a regression on one.
import { CorregFit, StructureFit } from "./fit.ts";
import { checkSavedResponse, type SavedCorreg } from "./saved-response.ts";
import { checkSavedCovariates, type SavedStructure } from "./saved-structure.ts";

export function loadCorreg(document: object): CorregFit | StructureFit {
  const saved = document as SavedStructure | SavedCorreg;
  checkSavedCovariates(saved);
  if (saved.y === null && !("coefficients" in saved.parameters)) return new StructureFit(saved);
  checkSavedResponse(saved as SavedCorreg);
  return new CorregFit(saved as SavedCorreg);
}
