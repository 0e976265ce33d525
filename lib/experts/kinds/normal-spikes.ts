// The likelihood grows without bound as an expert closes in on a few rows. These rules tell such spikes
// from regimes.
import { expertsPass, type ExpertSums, type PassSums } from "../../kernels/experts.ts";
import { sum } from "../../numeric/arrays.ts";
import { atFloor, combineAt, type Problem, withoutExpert } from "../fitting/problem.ts";
import type { ExpertsParameters } from "../steps/experts.ts";

/** Rows needed for each factor of ten by which a variance is below the pooled one, beside p/2 of them. */
const ROWS_PER_DECADE = 3;
/** A fit this many factors of ten closer is as good as exact, and a closer one needs no more rows. */
const MOST_DECADES = 3;
/** In a small sample, an expert with this part of the rows is no accident; `few` holds while it has under 2p. */
const AMPLE_PART = { few: 0.4, otherwise: 0.25 };
/** An expert has a region of its own if the gate gives it this probability, on average, at its rows. */
const OWN_REGION = 0.9;
/** The log-density that a row loses under the other experts if it lies some three deviations from them all. */
const APART = 3;
/** Two rows beyond p can lie on a curve by chance. Three are news. */
const REMARKABLE_ROWS = 2.5;
/** So is a value that this part of the rows share. */
const REMARKABLE_TIES = 0.1;
/** A squared residual, in variances, that fewer than one normal row in 5,000 reaches. */
const FAR_OUT = 14;

/**
 * The distinct rows that an expert needs if its variance is `narrowness` times below the pooled one. Some
 * few rows always lie close to a curve by chance, so the closer the fit, the more rows must share it. An
 * expert `embedded` among the rows of others has far more sets of rows to pick from, and needs twice as many.
 */
export function rowsNeeded({ design, y }: Problem, narrowness: number, embedded: boolean = false): number {
  const p = design.length;
  const decades = Math.min(Math.max(Math.log10(narrowness), 0), MOST_DECADES);
  const needed = p + 0.5 + (embedded ? 2 : 1) * (ROWS_PER_DECADE + p / 2) * decades;
  const ample = Math.max(Math.min(2 * p + 0.5, AMPLE_PART.few * y.length), AMPLE_PART.otherwise * y.length);
  return Math.min(needed, Math.max(p + 0.5, ample));
}

/** The experts that are spikes, whose likelihood is no evidence for them. */
export function findSpikes(problem: Problem, parameters: ExpertsParameters, sums: PassSums): number[] {
  const { variances } = parameters;
  const pooled = sum(sums.experts.map(({ count }, j) => count * variances[j])) / problem.total;
  const rowsPerUnit = problem.y.length / sum(sums.experts.map(({ support }) => support));
  const isSpike = (j: number): boolean => {
    const { count, support, gateAgreement } = sums.experts[j];
    const rows = support * rowsPerUnit;
    const narrowness = pooled / variances[j];
    if (rows < rowsNeeded(problem, atFloor(variances[j]) ? Infinity : narrowness)) return true;
    // That is enough with a region of its own, as a sensor at rest has, or in data without noise.
    if (gateAgreement > OWN_REGION * count || atFloor(pooled)) return false;
    // An exact fit among other experts' rows has only picked out tied values, however many they are.
    if (!atFloor(variances[j]) && rows >= rowsNeeded(problem, narrowness, true)) return false;
    // It is embedded unless its rows lie apart from every other expert.
    const others = expertsPass(problem, withoutExpert(parameters, j), "likelihood");
    return (sums.logLikelihood - others.logLikelihood) / count < APART + Math.log(narrowness) / 2;
  };
  return variances.map((_, j) => j).filter(isSpike);
}

/** Any data has some spike. A tight run of several rows, or a value that a tenth of them share, is news. */
export function isRemarkable(problem: Problem, variance: number, { count, support }: ExpertSums): boolean {
  if (atFloor(variance) && count <= REMARKABLE_TIES * problem.total) return false;
  return support > problem.design.length + REMARKABLE_ROWS;
}

/** A row that is far from every expert, and would make up half of any one's variance; −1 if there is none. */
export function findOutlier(
  problem: Problem,
  { coefficients, variances }: ExpertsParameters,
  counts: number[],
) {
  const { y, weights, design, equalVariance, total } = problem;
  const dominates = (row: number, j: number): boolean => {
    const squared = (y[row] - combineAt(design, coefficients[j], row)) ** 2 / variances[j];
    return squared >= FAR_OUT && weights[row] * squared >= (equalVariance ? total : counts[j]) / 2;
  };
  return y.findIndex((_, row) => counts.every((_, j) => dominates(row, j)));
}
