// From the curvature of the likelihood to a Student law for each expert's coefficients, which holds with few rows.
import { criticalValue } from "../../inference/uncertainty.ts";
import { kindOf } from "../kinds/mod.ts";
import {
  type ExpertsModel,
  type ExpertsStandardErrors,
  type ExpertUncertainty,
  inUnits,
} from "../result/saved.ts";
import type { SavedExperts } from "../result/saved.ts";
import type { Solution } from "./solution.ts";
import { coefficientErrors } from "./standard-errors.ts";

/** With fewer, Student's law has no variance, and a band no use. */
const LEAST_DEGREES = 2;

/** `inflation` is what correlated noise multiplies the variance of a mean by. */
export function uncertaintyOfExperts(
  { problem, model, precisions }: Solution,
  inflation: number,
): ExpertUncertainty[] {
  const hasVariance = !kindOf(problem).link;
  return precisions.map(({ directions, rows, fitted }, j) => {
    const degrees = Math.max(rows - fitted, LEAST_DEGREES);
    // Residuals are smaller than the noise by what the fit has taken up.
    const noiseFactor = hasVariance ? (degrees + fitted) / degrees : 1;
    const stretch = Math.sqrt(noiseFactor * inflation);
    return {
      estimate: model.scaled.coefficients[j],
      directions: directions.map((direction) => direction.map((value) => stretch * value)),
      degreesOfFreedom: hasVariance ? degrees : null,
      noiseFactor,
    };
  });
}

/** 95% intervals in the data's units, for the coefficients that have a standard error. */
export function coefficientIntervals(
  model: ExpertsModel,
  uncertainty: ExpertUncertainty[],
  standardErrors: ExpertsStandardErrors | null,
): SavedExperts["intervals"] {
  if (!standardErrors) return null;
  const coefficients = inUnits(model).coefficients.map((row, j) => {
    const reach = criticalValue(0.95, uncertainty[j].degreesOfFreedom);
    return coefficientErrors(model, uncertainty[j].directions).map((error, c) =>
      error && standardErrors.coefficients[j][c]
        ? { lower: row[c] - reach * error, upper: row[c] + reach * error }
        : null
    );
  });
  return { coefficients };
}
