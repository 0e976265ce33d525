// The likelihood grows without bound as an expert closes in on a few rows. These rules tell such spikes
// from regimes.
import { expertsPass, type ExpertSums, type PassSums } from "../../kernels/experts.ts";
import { sum } from "../../numeric/arrays.ts";
import { atFloor, combineAt, type Problem, withoutExpert } from "./problem.ts";
import type { ExpertsParameters } from "../steps/experts.ts";

/**
 * The distinct rows that an expert needs if its variance is `narrowness` times below the pooled one. Some
 * few rows always lie close to a curve by chance, so the closer the fit, the more rows must share it. An
 * expert `embedded` among the rows of others has far more sets of rows to pick from, and needs twice as many.
 */
export function rowsNeeded({ design, y }: Problem, narrowness: number, embedded: boolean = false): number {
  const p = design.length;
  const decades = Math.min(Math.max(Math.log10(narrowness), 0), 3);
  const needed = p + 0.5 + (embedded ? 2 : 1) * (3 + p / 2) * decades;
  // In a small sample, an expert with a quarter of the rows is no accident.
  return Math.min(needed, Math.max(p + 0.5, Math.min(2 * p + 0.5, 0.4 * y.length), y.length / 4));
}

/** The experts that are spikes, whose likelihood is no evidence for them. */
export function findSpikes(problem: Problem, parameters: ExpertsParameters, sums: PassSums): number[] {
  const { variances } = parameters;
  const pooled = sum(sums.experts.map(({ gram }, j) => gram[0] * variances[j])) / problem.total;
  const rowsPerUnit = problem.y.length / sum(sums.experts.map(({ support }) => support));
  const isSpike = (j: number): boolean => {
    const { gram: [count], support, gateAgreement } = sums.experts[j];
    const rows = support * rowsPerUnit;
    const narrowness = pooled / variances[j];
    if (rows < rowsNeeded(problem, atFloor(variances[j]) ? Infinity : narrowness)) return true;
    // That is enough with a region of its own, as a sensor at rest has, or in data without noise.
    if (gateAgreement > 0.9 * count || atFloor(pooled)) return false;
    // An exact fit among other experts' rows has only picked out tied values, however many they are.
    if (!atFloor(variances[j]) && rows >= rowsNeeded(problem, narrowness, true)) return false;
    // It is embedded unless its rows lie some three standard deviations or more from every other expert.
    const others = expertsPass(problem, withoutExpert(parameters, j), "likelihood");
    return (sums.logLikelihood - others.logLikelihood) / count < 3 + Math.log(narrowness) / 2;
  };
  return variances.map((_, j) => j).filter(isSpike);
}

/** Any data has some spike. A tight run of several rows, or a value that a tenth of them share, is news. */
export function isRemarkable(
  { design, total }: Problem,
  variance: number,
  { gram, support }: ExpertSums,
): boolean {
  return support > design.length + 2.5 && (!atFloor(variance) || gram[0] > total / 10);
}

/** A row that is far from every expert, and would make up half of any one's variance; −1 if there is none. */
export function findOutlier(
  { y, weights, design, equalVariance, total }: Problem,
  { coefficients, variances }: ExpertsParameters,
  counts: number[],
): number {
  for (let row = 0; row < y.length; row++) {
    let j = 0;
    for (; j < counts.length; j++) {
      const squared = (y[row] - combineAt(design, coefficients[j], row)) ** 2 / variances[j];
      if (squared < 14 || weights[row] * squared < (equalVariance ? total : counts[j]) / 2) break;
    }
    if (j === counts.length) return row;
  }
  return -1;
}
