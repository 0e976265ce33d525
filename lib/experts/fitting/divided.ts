// The solution of a fit whose gate is a row of steps at known places: a divided series, or joined lines.
import { dot, sum, tabulate } from "../../numeric/arrays.ts";
import { factorSemidefinite, solveFactored } from "../../numeric/semidefinite.ts";
import { kindOf } from "../kinds/mod.ts";
import { changePointsOf, segmentsOf } from "../result/change-points.ts";
import type { ExpertsParameters, Rows } from "../steps/experts.ts";
import { fromTerms } from "./basis.ts";
import type { BlockFit } from "./blocks.ts";
import { stepGate } from "./chain.ts";
import type { Observations } from "./observations.ts";
import { atFloor, type Problem } from "./problem.ts";
import { modelOf, type Precision } from "./solution.ts";
import { coefficientErrors, directionsOf } from "./standard-errors.ts";
import * as warn from "./warnings.ts";

/** The covariance of linear functions of one block's coefficients, each given by its slopes. */
export function blockCovariance(
  problem: Problem,
  { sums, parameters }: BlockFit,
  j: number,
  slopes: Rows,
): Rows {
  const { variances, degreesOfFreedom } = parameters;
  const { score, information } = kindOf(problem).derivatives(sums[j], variances[j], degreesOfFreedom);
  const size = slopes[0].length;
  const factor = new Float64Array(size * size).map((_, at) =>
    information[Math.floor(at / size) * score.length + at % size]
  );
  factorSemidefinite(factor, size);
  const images = slopes.map((row) => solveFactored(factor, size, row));
  return slopes.map((row) => images.map((image) => dot(row, image)));
}

/** `experts` and `covariances` are in the scaled terms. `fitted` counts the parameters of all the experts' means. */
export function describeDivided(
  observed: Observations,
  problem: Problem,
  places: number[],
  experts: Omit<ExpertsParameters, "gate">,
  covariances: Rows[],
  fitted: number,
) {
  const { link, findOutlier } = kindOf(problem);
  const scaled = { ...experts, gate: stepGate(problem.axes[0], places) };
  const model = modelOf(observed, problem, scaled);
  const segments = segmentsOf(observed, problem, scaled.gate);
  const counts = segments.map(({ rows }) => rows);
  const precisions = covariances.map((covariance, j): Precision => ({
    directions: directionsOf(covariance),
    ...problem.equalVariance
      ? { rows: sum(counts), fitted }
      : { rows: counts[j], fitted: problem.design.length },
  }));
  // The information on ln σ² is a half for each normal row, and ν / (ν + 3) of that under a t law.
  const information = 0.5 / (1 + 3 / (experts.degreesOfFreedom ?? Infinity));
  const standardErrors = {
    coefficients: precisions.map(({ directions }, j) =>
      coefficientErrors(model, atFloor(scaled.variances[j]) ? [] : directions)
    ),
    gate: null,
    variances: scaled.variances.map((variance, j) =>
      link || atFloor(variance)
        ? null
        : variance * model.response.scale ** 2 / Math.sqrt(information * precisions[j].rows)
    ),
  };
  const found = { ...scaled, coefficients: scaled.coefficients.map((row) => fromTerms(problem.basis, row)) };
  return {
    ...{ problem, model, counts, segments, precisions, standardErrors },
    separated: places.length > 0,
    changePoints: changePointsOf(model, segments, tabulate(counts.length, (j) => j), null),
    outlier: findOutlier?.(problem, found, counts) ?? -1,
    warnings: [...warn.aliasWarnings(problem, model), ...warn.expertWarnings(model, [], counts).slice(0, 1)],
  };
}
