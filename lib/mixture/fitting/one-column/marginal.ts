// The best mixture of one column, without the cost of a fit object: for models that need one for every column.
import { runNested } from "../../../inference/plan.ts";
import { informationCriteria } from "../../../inference/criteria.ts";
import { nothingFixed, orderByMean, reorder, toParameters } from "./components.ts";
import { normal } from "../../../families/mod.ts";
import type { NormalParameters } from "../../../families/family.ts";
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

/** Enough to settle BIC to a fraction of a unit, at a tenth of the cost of a full search. */
const EFFORT = {
  rounds: 0,
  finalists: 1,
  tolerance: 1e-3,
  searchTolerance: 1e-2,
  heatIterations: 12,
  maxIterations: 50,
};

/**
 * The spike-free normal mixture of least BIC. k rises while BIC falls, and one step further if the last
 * component earned a third of its penalty.
 */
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
    const search = searchMixture(prepared, constraints, { ...EFFORT, seed, starts: k === 1 ? 1 : 4 * k });
    const { winner } = runNested(search, { deadline });
    if (!winner || (k > 1 && findSpikes(prepared, constraints, winner.parameters).length > 0)) continue;
    const parameterCount = countFreeParameters(constraints);
    const { bic } = informationCriteria(winner.logLikelihood, parameterCount, values.length);
    if (best && bic >= best.bic + 2 * Math.log(values.length)) break;
    if (best && bic >= best.bic) continue;
    const mixture = toUserUnits(prepared, reorder(winner.parameters, orderByMean(normal, winner.parameters)));
    const parameters = toParameters(normal, mixture) as unknown as NormalParameters;
    best = { parameters, logLikelihood: winner.logLikelihood, parameterCount, bic };
  }
  return best!;
}
