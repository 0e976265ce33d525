// One run of the search: make a start or a move, climb to a local maximum, and judge it.
import { runEm } from "../../inference/em.ts";
import type { Job } from "../../inference/plan.ts";
import { type Climb, type ClimbResult, joinRuns, type Outcome } from "../../inference/search.ts";
import { USUAL_ITERATIONS } from "../options.ts";
import { kindOf, parameterCount, passOver } from "../kinds/mod.ts";
import { settleSteps } from "./chain.ts";
import { emModel } from "./em-model.ts";
import { applyMove, type Move } from "./moves.ts";
import { newtonModel } from "./newton.ts";
import type { Problem } from "./problem.ts";
import { makeStart } from "./starts.ts";
import type { ExpertsParameters } from "../steps/experts.ts";

export interface Run extends Outcome<ExpertsParameters> {
  /** Whether it has spikes, and only such as the user should hear of. */
  remarkable: boolean;
  /** The experts' shares of the rows, sorted, which tell one arrangement of them from another. */
  shares: Float64Array;
  /** Time was up, so its log-likelihood is that of a sample, scaled to all the rows. */
  estimated?: boolean;
}

/** The start with this index, or a fit that is at hand, changed by a move. */
export type Recipe = { index: number } | { base: ExpertsParameters; move?: Move };

export type ExpertsClimb = Climb<ExpertsParameters, Recipe>;

/** EM's first iterations are cheap, and safe far from a maximum, where Newton's are neither. */
const EM_ITERATIONS = 2;
/** Past this, a Newton step costs as much as hundreds of EM passes. */
const MOST_NEWTON_PARAMETERS = 200;
/** Past this many rows, Newton's steps show soonest that a start cannot reach its goal. */
const MANY_ROWS = 20_000;
/** A run that ends this near its goal may still lead somewhere, so it is not given up. */
const NEAR_MISS = 2;
/** These run even when time is up, so that there is something to return. Large data has its sample for that. */
const ASSURED_STARTS = 3;

/** Runs to a local maximum. */
function climb(problem: Problem, start: ExpertsParameters, options: Omit<ExpertsClimb, "from">) {
  const tooLarge = parameterCount(problem, start.variances.length) > MOST_NEWTON_PARAMETERS;
  if (options.accelerate === false || tooLarge) return runEm(emModel(problem), start, options);
  const { maxIterations = USUAL_ITERATIONS, resumed, goal } = options;
  const newton = newtonModel(problem, (goal ?? -Infinity) - NEAR_MISS);
  if (resumed || goal !== undefined && problem.y.length > MANY_ROWS) {
    return runEm(newton, start, { ...options, maxIterations });
  }
  const opening = { ...options, maxIterations: Math.min(maxIterations, EM_ITERATIONS) };
  const first = runEm(emModel(problem), start, opening);
  const left = maxIterations - (first.trace.length - 1);
  if (first.status === "failed" || first.status === "time-limit" || left === 0) return first;
  return joinRuns(first, runEm(newton, first.parameters, { ...options, maxIterations: left }));
}

function cook(problem: Problem, k: number, recipe: Recipe): ExpertsParameters | null {
  if ("index" in recipe) return makeStart(problem, k, recipe.index);
  return recipe.move ? applyMove(problem, recipe.base, recipe.move) : recipe.base;
}

export const expertsClimbJob: Job<Problem, ExpertsClimb & { k: number }, ClimbResult<Run>> = {
  name: "expertsClimbJob",
  run(problem, { k, from, ...options }, { deadline }) {
    const assured = "parameters" in from ||
      "index" in from.recipe &&
        from.recipe.index < (k > 1 && problem.y.length > MANY_ROWS ? 0 : ASSURED_STARTS);
    if (!assured && Date.now() > deadline) return "late";
    const start = "parameters" in from ? from.parameters : cook(problem, k, from.recipe);
    if (!start) return null;
    const climbed = climb(problem, start, { ...options, deadline });
    const run = options.accelerate === false || climbed.status === "time-limit"
      ? climbed
      : settleSteps(problem, climbed);
    const sums = passOver(problem, run.parameters, "statistics");
    const { findSpikes, isRemarkable } = kindOf(problem);
    const spikes = findSpikes(problem, run.parameters, sums);
    return {
      ...run,
      degenerate: spikes.length > 0,
      shares: Float64Array.from(sums.experts, ({ count }) => count / problem.total).sort(),
      remarkable: spikes.length > 0 &&
        spikes.every((j) => isRemarkable(problem, run.parameters.variances[j], sums.experts[j])),
    };
  },
};
