// The t expert: a normal one in which far rows count for little. Its "variance" is the square of its scale.
import { student } from "../../families/student.ts";
import type { ExpertsParameters } from "../steps/experts.ts";
import type { ExpertKind } from "./kind.ts";
import { normalExpert } from "./normal.ts";

/** The range is the mixtures'. Starts have long tails, so that outliers do not steer their first steps. */
const DEGREES = { first: 3, least: 1, most: 200 };
/** Differences in ln ν: small for the formula's error, large for rounding's. */
export const DEGREES_STEP = 1e-3;

export function stretchDegrees(parameters: ExpertsParameters, logFactor: number): ExpertsParameters {
  return { ...parameters, degreesOfFreedom: parameters.degreesOfFreedom! * Math.exp(logFactor) };
}

export function confineDegrees(degrees: number): number {
  return Math.min(Math.max(degrees, DEGREES.least), DEGREES.most);
}

export const studentExpert: ExpertKind = {
  family: student,
  degrees: DEGREES,
  law(variance, degrees = DEGREES.first) {
    const scale = Math.sqrt(variance);
    const centred = student.logDensityOf!([0, scale, degrees]);
    return {
      component: (predictor) => [predictor, scale, degrees],
      logDensity: (y, predictor) => centred(y - predictor),
      mean: (predictor) => predictor,
      variance: () => degrees > 2 ? variance * degrees / (degrees - 2) : Infinity,
    };
  },
  varianceCount: normalExpert.varianceCount,
  maximize: (problem, from, sums) => ({ ...from, ...normalExpert.maximize(problem, from, sums) }),
  // EM creeps in the degrees of freedom, so they take a Newton step on the likelihood.
  amend(likelihood, _, next) {
    const [below, here, above] = [-1, 0, 1].map((side) =>
      likelihood(stretchDegrees(next, side * DEGREES_STEP))
    );
    const slope = (above - below) / (2 * DEGREES_STEP);
    const bend = (2 * here - above - below) / DEGREES_STEP ** 2;
    for (let step = slope / Math.max(bend, Math.abs(slope)); step * slope > 1e-10; step /= 4) {
      const degreesOfFreedom = confineDegrees(next.degreesOfFreedom! * Math.exp(step));
      if (degreesOfFreedom === next.degreesOfFreedom) break;
      if (likelihood({ ...next, degreesOfFreedom }) > here) return { ...next, degreesOfFreedom };
    }
    return next;
  },
  fitToShares: (problem, shares) => ({
    ...normalExpert.fitToShares(problem, shares),
    degreesOfFreedom: DEGREES.first,
  }),
  derivatives(sums, variance, degrees = DEGREES.first) {
    const { score, information: definite } = normalExpert.derivatives(sums, variance);
    const lastRow = definite.length - score.length;
    // A row's weight falls as it moves away, which flattens the likelihood.
    const part = (at: number): number => at < lastRow ? 2 : at < definite.length - 1 ? 1 : 0.5;
    const information = definite.map((entry, at) =>
      entry - part(at) * sums.tailGram[at] / (variance * (degrees + 1))
    );
    return { score, information, definite };
  },
  findSpikes: normalExpert.findSpikes,
  isRemarkable: normalExpert.isRemarkable,
};
