// The joint estimator from covariances. `alternate` in alternation.ts is its specification.
import { dot, tabulate } from "../numeric/arrays.ts";
import { residualVariance } from "./normal-equations.ts";
import { penaltyValue, type Shrinkage, solveAt } from "./penalties.ts";
import type { Regressions, SubCoefficients } from "./regressions.ts";

export interface JointFit {
  coefficients: Float64Array;
  subCoefficients: SubCoefficients;
  converged: boolean;
}

/** Covariances cannot resolve a smaller share of the response's variance. */
const LEAST_VARIANCE = 1e-12;

const LIMITS = {
  exact: { gain: 1e-11, rounds: 2000, reduction: 1e-8 },
  rough: { gain: 1e-2, rounds: 30, reduction: 1e-4 },
};

/**
 * B given the other parameters, by conjugate gradients. The relations are tied only through the response's
 * residual, so each one's own least-squares system is a good preconditioner.
 */
function improveSubCoefficients(
  regressions: Regressions,
  current: JointFit,
  ofExplained: Float64Array,
  variances: { response: number; explained: number[] },
  reduction: number,
): SubCoefficients {
  const { structure, explained, subRegressions, response, covariances: { size, values } } = regressions;
  const sets = explained.map((j) => structure[j]);
  const used = [...new Set(sets.flat())];
  const withinRelation = (i: number, k: number, vector: Float64Array): number => {
    let total = 0;
    for (let other = 0; other < vector.length; other++) {
      total += values[sets[i][k] * size + sets[i][other]] * vector[other];
    }
    return total;
  };
  const curvatureTimes = (direction: SubCoefficients): SubCoefficients => {
    const shift = new Float64Array(size);
    sets.forEach((set, i) => set.forEach((j, k) => shift[j] += ofExplained[i] * direction[i][k]));
    const image = new Float64Array(size);
    for (const row of used) {
      let total = 0;
      for (let k = 0; k < used.length; k++) total += values[row * size + used[k]] * shift[used[k]];
      image[row] = total / variances.response;
    }
    return direction.map((own, i) =>
      own.map((_, k) =>
        withinRelation(i, k, own) / variances.explained[i] + ofExplained[i] * image[sets[i][k]]
      )
    );
  };
  const precondition = (slopes: SubCoefficients): SubCoefficients =>
    slopes.map((own, i) => subRegressions[i].factor.solve(own).map((each) => each * variances.explained[i]));
  const inner = (a: SubCoefficients, b: SubCoefficients): number =>
    a.reduce((total, own, i) => total + dot(own, b[i]), 0);
  const plus = (a: SubCoefficients, amount: number, b: SubCoefficients): SubCoefficients =>
    a.map((own, i) => own.map((each, k) => each + amount * b[i][k]));

  const withResidual = regressions.residualCovariances(
    response,
    tabulate(response, (j) => j),
    current.coefficients,
  );
  let point = current.subCoefficients;
  let slopes: SubCoefficients = plus(regressions.subCoefficients, -1, point).map((gap, i) =>
    gap.map((_, k) =>
      withinRelation(i, k, gap) / variances.explained[i] -
      ofExplained[i] * withResidual[sets[i][k]] / variances.response
    )
  );
  let direction = precondition(slopes);
  let promised = inner(slopes, direction);
  const enough = Math.max(promised * reduction, 1e-28);
  for (let step = 0; step < 2 * used.length + 5 && promised > enough; step++) {
    const image = curvatureTimes(direction);
    const length = promised / inner(direction, image);
    point = plus(point, length, direction);
    slopes = plus(slopes, -length, image);
    const scaled = precondition(slopes);
    const next = inner(slopes, scaled);
    direction = plus(scaled, next / promised, direction);
    promised = next;
  }
  return point;
}

/**
 * Maximises the joint likelihood under A1 + B A2 = Ã, starting from the predictive estimator. A penalty on
 * A2 counts as part of the response's residual variance, so that both steps raise one objective.
 */
export function fitJoint(
  regressions: Regressions,
  explanatory: Float64Array,
  shrinkage: Shrinkage,
  exact: boolean,
  deadline: number = Infinity,
): JointFit {
  const limits = exact ? LIMITS.exact : LIMITS.rough;
  const count = regressions.explained.length;
  let subCoefficients = regressions.subCoefficients;
  let ofExplained: Float64Array | undefined;
  let [before, lastGain] = [-Infinity, Infinity];
  for (let round = 1;; round++) {
    const equations = regressions.residualEquations(explanatory, subCoefficients);
    ofExplained = solveAt(equations, shrinkage, exact, ofExplained);
    const left = residualVariance(equations, ofExplained) + 2 * penaltyValue(shrinkage, ofExplained);
    const variances = {
      response: Math.max(left, LEAST_VARIANCE),
      explained: regressions.subRegressions.map((fit, i) =>
        Math.max(fit.variance, equations.gram[i * count + i])
      ),
    };
    const objective = -regressions.n / 2 *
      variances.explained.reduce((total, each) => total + Math.log(each), Math.log(variances.response));
    const gain = objective - before;
    // Gains fall geometrically, so the ratio of the last two tells how much is still to come.
    const remaining = gain < lastGain ? gain / (1 - gain / lastGain) : Infinity;
    const converged = gain <= 0 || remaining < limits.gain || left < LEAST_VARIANCE;
    const coefficients = regressions.assemble(explanatory, ofExplained, subCoefficients);
    const fit = { coefficients, subCoefficients, converged };
    if (converged || round === limits.rounds || Date.now() > deadline) return fit;
    [before, lastGain] = [objective, gain];
    subCoefficients = improveSubCoefficients(regressions, fit, ofExplained, variances, limits.reduction);
  }
}
