// One run of the search: make a start or a move, climb to a local maximum, and judge it.
import { type EmOptions, type EmRun, runEm } from "../../inference/em.ts";
import type { Job } from "../../inference/plan.ts";
import { joinRuns, type Leg, type Outcome } from "../../inference/race.ts";
import { expertsPass } from "../../kernels/experts.ts";
import { settleSteps } from "./chain.ts";
import { emModel } from "./em-model.ts";
import { applyMove, type Move } from "./moves.ts";
import { newtonModel } from "./newton.ts";
import { parameterCount, type Problem } from "./problem.ts";
import { findSpikes, isRemarkable } from "./spikes.ts";
import { makeStart } from "./starts.ts";
import type { ExpertsParameters } from "../steps/experts.ts";

export interface Run extends Outcome<ExpertsParameters> {
  /** Whether it has spikes, and only such as the user should hear of. */
  remarkable: boolean;
  /** The experts' shares of the rows, sorted, which tell one arrangement of them from another. */
  shares: Float64Array;
}

interface ClimbOptions extends EmOptions {
  /** The start is where an earlier run stopped. */
  warm?: boolean;
  /** A run that will not reach this log-likelihood may be given up. */
  goal?: number;
}

export interface Task extends Leg<ExpertsParameters>, ClimbOptions {
  k: number;
  move?: Move;
}

/** EM's first iterations are cheap, and safe far from a maximum, where Newton's are neither. */
const EM_ITERATIONS = 2;
/** Past this, a Newton step costs as much as hundreds of EM passes. */
const MOST_NEWTON_PARAMETERS = 200;

/** Runs to a local maximum. */
function climb(
  problem: Problem,
  start: ExpertsParameters,
  options: ClimbOptions,
): EmRun<ExpertsParameters> {
  if (
    options.accelerate === false || parameterCount(problem, start.variances.length) > MOST_NEWTON_PARAMETERS
  ) {
    return runEm(emModel(problem), start, options);
  }
  const { maxIterations = 1000, warm, goal } = options;
  const newton = newtonModel(problem, goal);
  // Where there is a goal to beat on large data, Newton's steps show soonest whether a start is hopeless.
  if (warm || goal !== undefined && problem.y.length > 20_000) {
    return runEm(newton, start, { ...options, maxIterations });
  }
  const first = runEm(emModel(problem), start, {
    ...options,
    maxIterations: Math.min(maxIterations, EM_ITERATIONS),
  });
  const left = maxIterations - (first.trace.length - 1);
  if (first.status === "failed" || first.status === "time-limit" || left === 0) return first;
  return joinRuns(first, runEm(newton, first.parameters, { ...options, maxIterations: left }));
}

export const expertsClimbJob: Job<Problem, Task, Run | "late" | null> = {
  module: import.meta.url,
  name: "expertsClimbJob",
  run(problem, { k, from, move, ...options }, { deadline }) {
    // The first starts run even when time is up, so that there is something to return.
    if ((move || "index" in from && from.index > 2) && Date.now() > deadline) return "late";
    const given = "index" in from ? makeStart(problem, k, from.index) : from.parameters;
    const start = given && move ? applyMove(problem, given, move) : given;
    if (!start) return null;
    const climbed = climb(problem, start, { ...options, deadline });
    const run = options.accelerate === false ? climbed : settleSteps(problem, climbed);
    const sums = expertsPass(problem, run.parameters, "statistics");
    const spikes = findSpikes(problem, run.parameters, sums);
    return {
      ...run,
      degenerate: spikes.length > 0,
      shares: Float64Array.from(sums.experts, ({ gram }) => gram[0] / problem.total).sort(),
      remarkable: spikes.length > 0 &&
        spikes.every((j) => isRemarkable(problem, run.parameters.variances[j], sums.experts[j])),
    };
  },
};
