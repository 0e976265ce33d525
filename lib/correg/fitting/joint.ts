// The joint estimator from covariances. `alternate` in steps/alternation.ts is its specification.
import { dot, tabulate } from "../../numeric/arrays.ts";
import { choleskySolve } from "../../numeric/cholesky.ts";
import { addScaled, quadraticForm } from "./normal-equations.ts";
import { penaltyValue, type Shrinkage, solveAt } from "./penalties.ts";
import type { Regressions, SubCoefficients } from "./regressions.ts";

interface JointFit {
  coefficients: Float64Array;
  subCoefficients: SubCoefficients;
  converged: boolean;
}

/** Covariances cannot resolve a smaller share of the response's variance. */
const LEAST_VARIANCE = 1e-12;

/** A gain this small is the square of rounding error, and dividing by it would spoil the step. */
const LEAST_PROMISE = 1e-28;

/**
 * The log-likelihood left to gain, the most rounds, and how far conjugate gradients cut the gain that they
 * promise. A fold needs only enough to rank the estimators.
 */
const LIMITS = {
  exact: { gain: 1e-11, rounds: 2000, reduction: 1e-8 },
  rough: { gain: 1e-2, rounds: 12, reduction: 1e-4 },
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
  const used = [...new Set(explained.flatMap((j) => structure[j]))];
  // The entries of B lie end to end; these say whose each one is.
  const columnOf = explained.flatMap((j) => structure[j]);
  const relationOf = explained.flatMap((j, i) => structure[j].map(() => i));
  const ends = [0];
  for (const j of explained) ends.push(ends.at(-1)! + structure[j].length);
  const count = columnOf.length;
  const flat = (parts: SubCoefficients): Float64Array => new Float64Array(parts.flatMap((own) => [...own]));

  /** Each relation's own curvature times `vector`, plus A2 times `ofColumns` for the response's part. */
  const combine = (vector: Float64Array, ofColumns: Float64Array): Float64Array => {
    const result = new Float64Array(count);
    for (let at = 0; at < count; at++) {
      const i = relationOf[at];
      let own = 0;
      for (let other = ends[i]; other < ends[i + 1]; other++) {
        own += values[columnOf[at] * size + columnOf[other]] * vector[other];
      }
      result[at] = own / variances.explained[i] +
        ofExplained[i] * ofColumns[columnOf[at]] / variances.response;
    }
    return result;
  };
  const curvatureTimes = (direction: Float64Array): Float64Array => {
    const [shift, image] = [new Float64Array(size), new Float64Array(size)];
    for (let at = 0; at < count; at++) shift[columnOf[at]] += ofExplained[relationOf[at]] * direction[at];
    for (const row of used) {
      for (let k = 0; k < used.length; k++) image[row] += values[row * size + used[k]] * shift[used[k]];
    }
    return combine(direction, image);
  };
  const precondition = (slopes: Float64Array): Float64Array => {
    const scaled = slopes.map((slope, at) => slope * variances.explained[relationOf[at]]);
    subRegressions.forEach(({ lower }, i) =>
      choleskySolve(lower, ends[i + 1] - ends[i], scaled.subarray(ends[i]))
    );
    return scaled;
  };

  const everyColumn = tabulate(response, (j) => j);
  const withResidual = regressions.residualCovariances(response, everyColumn, current.coefficients);
  const entries = flat(current.subCoefficients);
  const gap = flat(regressions.subCoefficients).map((each, at) => each - entries[at]);
  const slopes = combine(gap, withResidual.map((each) => -each));
  const direction = precondition(slopes);
  let promised = dot(slopes, direction);
  const enough = Math.max(promised * reduction, LEAST_PROMISE);
  for (let step = 0; step < 2 * used.length + 5 && promised > enough; step++) {
    if (Date.now() > regressions.deadline) break;
    const image = curvatureTimes(direction);
    const length = promised / dot(direction, image);
    addScaled(entries, direction, length);
    addScaled(slopes, image, -length);
    const scaled = precondition(slopes);
    const next = dot(slopes, scaled);
    for (let at = 0; at < count; at++) direction[at] = scaled[at] + next / promised * direction[at];
    promised = next;
  }
  return explained.map((_, i) => entries.slice(ends[i], ends[i + 1]));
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
    const explained = 2 * dot(equations.cross, ofExplained) - quadraticForm(equations.gram, ofExplained);
    const left = Math.max(0, equations.variance - explained) + 2 * penaltyValue(shrinkage, ofExplained);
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
    if (converged || round === limits.rounds || Date.now() > Math.min(deadline, regressions.deadline)) {
      return fit;
    }
    [before, lastGain] = [objective, gain];
    subCoefficients = improveSubCoefficients(regressions, fit, ofExplained, variances, limits.reduction);
  }
}
