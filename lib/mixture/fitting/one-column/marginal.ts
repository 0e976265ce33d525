// The best mixture of one column, without the cost of a fit object: for models that need one for every column.
import { runNested } from "../../../inference/plan.ts";
import { informationCriteria } from "../../../inference/criteria.ts";
import { type Mixture, nothingFixed, orderByMean, reorder, toParameters } from "./components.ts";
import { Board, type Origin, type Outcome } from "../../../inference/search.ts";
import { normal } from "../../../families/normal.ts";
import type { NormalParameters } from "../../../families/family.ts";
import { prepare, tooFewValues, toUserUnits } from "./prepare.ts";
import { BORROWED_TURN, levelsOf, type Recipe, recipes, searchModel } from "./search.ts";
import { findSpikes } from "./spikes.ts";
import { countFreeParameters } from "./update.ts";

export interface Marginal {
  parameters: NormalParameters;
  logLikelihood: number;
  parameterCount: number;
  bic: number;
}

/** Enough to settle BIC to a fraction of a unit, at a tenth of the cost of a full search. */
const HEAT = { tolerance: 1e-3, maxIterations: 12, finalists: 1 };
const STOPPING = [{ tolerance: 1e-2, maxIterations: 50 }, { tolerance: 1e-3, maxIterations: 50 }];
const BINS = 64;
/** More than a climb on all the rows takes off the BIC of the bins. */
const BINNING_ERROR = 4;

/**
 * The spike-free normal mixture of least BIC. k rises while BIC falls, and one step further if the last
 * component earned a third of its penalty. `selectModel` would glance at every k, which takes half as long again.
 */
export function bestMarginal(
  values: Float64Array,
  { maxK = 5, seed = 1, deadline = Infinity }: { maxK?: number; seed?: number; deadline?: number } = {},
): Marginal {
  const prepared = prepare({ family: normal, sample: { values }, yName: "values" }, BINS);
  if (prepared.distinct < 2) throw tooFewValues(1, prepared.distinct, "values");
  const levels = levelsOf(prepared);
  let best: Marginal | undefined;
  let smaller: Mixture | undefined;
  for (let k = 1; k <= Math.min(maxK, prepared.distinct, (best?.parameters.weights.length ?? 0) + 2); k++) {
    const constraints = {
      fixed: nothingFixed(normal, k),
      equalVariance: false,
      varianceFloor: prepared.varianceFloor,
    };
    const model = { ...searchModel(levels, constraints, { seed, starts: 1 }), heat: HEAT };
    const race = (level: number, origins: Origin<Mixture, Recipe>[]): Outcome<Mixture> | null => {
      const board = new Board(model, level, STOPPING[level]);
      runNested(board.race(origins), { deadline });
      const { winner } = board;
      return winner && (k === 1 || findSpikes(prepared, constraints, winner.parameters).length === 0)
        ? winner
        : null;
    };
    const parameterCount = countFreeParameters(constraints);
    const bicOf = (run: Outcome<Mixture>): number =>
      informationCriteria(run.logLikelihood, parameterCount, values.length).bic;
    const starts = k === 1
      ? recipes(1, 0)
      : [...recipes(2 * k + 1, 0), ...recipes(k, BORROWED_TURN, smaller)];
    const rough = race(0, starts.map((recipe) => ({ recipe })));
    smaller = rough?.parameters;
    if (rough && best && bicOf(rough) >= best.bic + 2 * Math.log(values.length)) break;
    // Only a fit that could lead is worth a climb on all the rows.
    if (!rough || (best && bicOf(rough) >= best.bic + BINNING_ERROR)) continue;
    const winner = prepared.binned ? race(1, [{ parameters: rough.parameters }]) : rough;
    if (!winner || (best && bicOf(winner) >= best.bic)) continue;
    const mixture = toUserUnits(prepared, reorder(winner.parameters, orderByMean(normal, winner.parameters)));
    const parameters = toParameters(normal, mixture) as unknown as NormalParameters;
    best = { parameters, logLikelihood: winner.logLikelihood, parameterCount, bic: bicOf(winner) };
  }
  return best!;
}
