// The best mixture of one column, without the cost of a fit object: for models that need one for every column.
import { runNested } from "../inference/plan.ts";
import { informationCriteria } from "../inference/selection.ts";
import { nothingFixed, orderByMean, reorder, toParameters } from "./components.ts";
import { normal } from "./families.ts";
import type { NormalParameters } from "./family.ts";
import { prepare, tooFewValues, toUserUnits } from "./prepare.ts";
import { searchMixture } from "./search.ts";
import { findSpikes } from "./spikes.ts";
import { countFreeParameters } from "./update.ts";

export interface Marginal {
  parameters: NormalParameters;
  logLikelihood: number;
  parameterCount: number;
  bic: number;
}

/** The spike-free normal mixture of least BIC. k rises until two in a row fail to improve on the best. */
export function bestMarginal(
  values: Float64Array,
  { maxK = 5, seed = 1, deadline = Infinity }: { maxK?: number; seed?: number; deadline?: number } = {},
): Marginal {
  const prepared = prepare({ family: normal, sample: { values }, yName: "values" }, 64);
  if (prepared.distinct < 2) throw tooFewValues(1, prepared.distinct, "values");
  let best: Marginal | undefined;
  for (let k = 1; k <= Math.min(maxK, prepared.distinct, (best?.parameters.weights.length ?? 0) + 2); k++) {
    const constraints = {
      fixed: nothingFixed(normal, k),
      equalVariance: false,
      varianceFloor: prepared.varianceFloor,
    };
    const effort = {
      seed,
      starts: k === 1 ? 1 : 3 * k,
      rounds: 1,
      finalists: 1,
      tolerance: 1e-3,
      maxIterations: 60,
    };
    const { winner } = runNested(searchMixture(prepared, constraints, effort), { deadline });
    if (!winner || (k > 1 && findSpikes(prepared, constraints, winner.parameters).length > 0)) continue;
    const parameterCount = countFreeParameters(constraints);
    const { bic } = informationCriteria(winner.logLikelihood, parameterCount, values.length);
    if (best && bic >= best.bic) continue;
    const mixture = toUserUnits(prepared, reorder(winner.parameters, orderByMean(normal, winner.parameters)));
    const parameters = toParameters(normal, mixture) as unknown as NormalParameters;
    best = { parameters, logLikelihood: winner.logLikelihood, parameterCount, bic };
  }
  return best!;
}
