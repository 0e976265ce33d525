// What each way of fitting hands on, to be checked, given intervals and saved.
import { informationCriteria } from "../../inference/criteria.ts";
import type { EmStatus } from "../../inference/em.ts";
import type { Warning } from "../../inference/fit.ts";
import type { ExpertsCandidate, ExpertsModel, ExpertsStandardErrors, SavedExperts } from "../result/saved.ts";
import type { ExpertsParameters, Rows } from "../steps/experts.ts";
import type { Observations } from "./observations.ts";
import type { Problem } from "./problem.ts";
import type { RawProfile } from "./profiles.ts";

/** How well one expert is known. */
export interface Precision {
  /** One standard error along each independent direction, in its scaled coefficients. */
  directions: Rows;
  /** The rows behind its variance, and how many parameters were fitted to them. */
  rows: number;
  fitted: number;
}

export interface Solution extends Pick<SavedExperts, "separated" | "segments" | "changePoints" | "search"> {
  problem: Problem;
  model: ExpertsModel;
  /** Each expert's weight of rows. */
  counts: number[];
  standardErrors: ExpertsStandardErrors | null;
  precisions: Precision[];
  /** One for each change point, given the factor by which correlated noise inflates a variance. */
  profiles(inflation: number): RawProfile[];
  /** For a series whose changes were chosen by their own rule: the correlation that the rule allowed for. */
  correlation?: number;
  /** A row that may have decided the fit by itself, or −1. */
  outlier: number;
  status: EmStatus;
  warnings: Warning[];
  chosen: ExpertsCandidate;
  selection: ExpertsCandidate[];
  trace: number[];
}

/** `scaled` holds coefficients of the terms. */
export function modelOf(
  { columns }: Observations,
  problem: Problem,
  scaled: ExpertsParameters,
): ExpertsModel {
  return { ...columns, terms: problem.basis.terms, gateTerms: problem.gateBasis.terms, scaled };
}

/** The scores of a model that leaves no doubt which expert a row belongs to. */
export function candidateOf(
  { shift }: Observations,
  { basis, total }: Problem,
  k: number,
  parameterCount: number,
  run: { logLikelihood: number; status: EmStatus },
): ExpertsCandidate {
  const logLikelihood = run.logLikelihood + shift;
  const scores = informationCriteria(logLikelihood, parameterCount, total);
  const converged = run.status === "converged";
  return {
    k,
    degree: basis.terms.degree,
    logLikelihood,
    parameterCount,
    ...scores,
    converged,
    degenerate: false,
  };
}
