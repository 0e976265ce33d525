// Tunes and compares the estimators. Later rounds build on the strengths that earlier ones chose.
import { type Job, type Plan, runAll } from "../../inference/plan.ts";
import { moments, sum, tabulate } from "../../numeric/arrays.ts";
import { type Fold, splitAt } from "./folds.ts";
import { fitJoint } from "./joint.ts";
import type { Covariances } from "./normal-equations.ts";
import { PENALTIES, type Penalty, solveAt, solvePath, strengthGrid } from "./penalties.ts";
import { type Estimator, Regressions, type Regressors } from "./regressions.ts";

/** With too few rows to judge a closer fit, a path must leave this share of the response's variance. */
const LEAST_RESIDUAL_WHEN_WIDE = 1e-3;

/**
 * With many columns the weak end of a path takes most of its time. So this share of it is tried first, and the
 * rest is spared if the error has passed its least for so many strengths.
 */
const TRIAL = { share: 0.68, rises: 3 };
const MANY_COLUMNS = 150;

export interface RegressionProblem {
  covariances: Covariances;
  /** The sum of the rows' weights. */
  n: number;
  rowCount: number;
  structure: Regressors;
  /** After this time even an essential method is given up. */
  cutOff: number;
}

/** One estimator with one penalty. */
export interface Method {
  estimator: Estimator;
  penalty: Penalty;
  lassoShare: number;
  /** Whether it is worked out even after the time limit, so that some fit comes back. */
  essential: boolean;
}

export interface Tuning extends Method {
  /** Of the regression on the columns. */
  strength: number;
  /** Of the regression on the sub-regressions' residuals, where there is one. */
  residualStrength: number | null;
}

export interface Candidate extends Tuning {
  /** The mean squared error on held-out rows, as a share of the response's variance. */
  error: number;
  standardError: number;
  /** The same in each fold, where there were folds. */
  foldErrors?: number[];
}

/** A method with the strengths to try. */
interface MethodPath extends Method {
  strengths: number[];
}

interface FoldWork {
  fold: Fold;
  paths: MethodPath[];
  /** For each path that builds on one, this fold's explanatory coefficients. */
  bases: (Float64Array | undefined)[];
}

interface PathErrors {
  /** One for each strength reached; none after the time limit. */
  errors: number[];
  /** Only of the explanatory estimator. */
  path: Float64Array[];
}

/** Least squares would pass through every row. */
export const isWide = (columnCount: number, n: number): boolean => columnCount > n - 2;

export const foldJob: Job<RegressionProblem, FoldWork, PathErrors[]> = {
  name: "foldJob",
  run({ covariances, n, rowCount, structure, cutOff }, work, { deadline, report }) {
    if (Date.now() > cutOff) return work.paths.map(() => ({ errors: [], path: [] }));
    const split = splitAt(covariances, n, work.fold);
    const regressions = new Regressions(split.covariances, split.n, structure, cutOff);
    const rowsLeft = Math.min(split.n, rowCount - work.fold.rowCount);
    const spread = new Float64Array(structure.length);
    return work.paths.map(({ estimator, lassoShare, strengths, essential }, index) => {
      report(index / work.paths.length);
      if (Date.now() > (essential ? cutOff : deadline)) return { errors: [], path: [] };
      const width = estimator === "explanatory" ? regressions.free.length : structure.length;
      const least = isWide(width, rowsLeft) ? LEAST_RESIDUAL_WHEN_WIDE : -Infinity;
      if (estimator === "complete" || estimator === "explanatory") {
        const path = solvePath(regressions.equationsOf(estimator), lassoShare, strengths, least);
        const errors = path.map((each) => split.errorOf(regressions.spread(estimator, each, spread)));
        return { errors, path: estimator === "explanatory" ? path : [] };
      }
      const explanatory = work.bases[index]!;
      const { subCoefficients } = regressions;
      const fits = estimator === "joint"
        ? [fitJoint(regressions, explanatory, { lassoShare, strength: strengths[0] }, false).coefficients]
        : solvePath(regressions.residualEquations(explanatory, subCoefficients), lassoShare, strengths, least)
          .map((each) => regressions.assemble(explanatory, each, subCoefficients));
      return { errors: fits.map(split.errorOf), path: [] };
    });
  },
};

/** Errors this close differ by rounding alone, and the earlier, simpler one wins. */
const SAME_ERROR = { relative: 1e-6, absolute: 1e-13 };

export const isLower = (error: number, than: number): boolean =>
  error < than * (1 - SAME_ERROR.relative) - SAME_ERROR.absolute;

/** With each fold's explanatory coefficients. */
type Tuned = { candidate: Candidate; explanatory: Float64Array[] };

/** Cross-validates the methods, and the ones they build on. `foldCount` folds make one pass over the rows. */
export function* planCrossValidation(
  problem: RegressionProblem,
  methods: readonly Method[],
  folds: readonly Fold[],
  foldCount: number,
): Plan<Candidate[]> {
  const whole = new Regressions(problem.covariances, problem.n, problem.structure, problem.cutOff);
  const size = problem.structure.length;
  const tuned: Tuned[] = [];
  const find = (estimator: Estimator, penalty: Penalty): Tuned | undefined =>
    tuned.find(({ candidate }) => candidate.estimator === estimator && candidate.penalty === penalty);

  function* round(asked: MethodPath[], share: number, isTrial = size > MANY_COLUMNS): Plan<void> {
    if (asked.length === 0 || Date.now() > problem.cutOff) return;
    const paths = asked.map((path) =>
      isTrial
        ? { ...path, strengths: path.strengths.slice(0, Math.ceil(TRIAL.share * path.strengths.length)) }
        : path
    );
    const unfinished: MethodPath[] = [];
    const bases = paths.map(({ penalty }) => find("explanatory", penalty));
    const work = folds.map((fold, i) => ({ fold, paths, bases: bases.map((base) => base?.explanatory[i]) }));
    const seconds = folds.length * paths.length * (3e-4 + 1e-7 * size ** 2);
    const results = yield* runAll(foldJob, problem, work, { seconds, share });
    paths.forEach(({ strengths, ...method }, index) => {
      const own = results.map((result) => result[index]);
      const reached = Math.min(...own.map((result) => result.errors.length));
      if (reached === 0) return;
      const rows = sum(folds.map((fold) => fold.count));
      const errors = tabulate(reached, (at) => sum(own.map((result) => result.errors[at])) / rows);
      const best = errors.reduce((least, error, at) => isLower(error, errors[least]) ? at : least, 0);
      if (
        reached === strengths.length && reached < asked[index].strengths.length &&
        best >= reached - TRIAL.rises
      ) {
        return void unfinished.push(asked[index]);
      }
      const foldErrors = own.map((result, i) => result.errors[best] / folds[i].count);
      const base = bases[index];
      const candidate = {
        ...method,
        strength: base ? base.candidate.strength : strengths[best],
        residualStrength: base ? strengths[best] : null,
        error: errors[best],
        standardError: Math.sqrt(moments(foldErrors).variance / (foldCount - 1)),
        foldErrors,
      };
      tuned.push({ candidate, explanatory: own.map((result) => result.path[best]) });
    });
    yield* round(unfinished, share, false);
  }

  /** The strengths to try; none if the time limit cut off the method that this one builds on. */
  function strengthsOf({ estimator, penalty, lassoShare }: Method): number[] {
    if (Date.now() > problem.cutOff) return [];
    if (estimator === "complete" || estimator === "explanatory") {
      return penalty === "none" ? [0] : strengthGrid(whole.equationsOf(estimator), lassoShare);
    }
    const base = find(estimator === "joint" ? "predictive" : "explanatory", penalty)?.candidate;
    if (!base) return [];
    if (estimator === "joint" || penalty === "none") return [base.residualStrength ?? 0];
    const explanatory = solveAt(whole.equationsOf("explanatory"), base, false);
    return strengthGrid(whole.residualEquations(explanatory, whole.subCoefficients), lassoShare);
  }

  /** A path of `estimator` for each penalty with which one of `users` was asked for. */
  const pathsOf = (estimator: Estimator, users: readonly Estimator[] = [estimator]): MethodPath[] =>
    PENALTIES.flatMap((penalty) => {
      const wanted = methods.filter((each) => each.penalty === penalty && users.includes(each.estimator));
      if (wanted.length === 0) return [];
      const method = { ...wanted[0], estimator, essential: wanted.some((each) => each.essential) };
      return [{ ...method, strengths: strengthsOf(method) }];
    }).filter(({ strengths }) => strengths.length > 0);

  yield* round(
    [...pathsOf("complete"), ...pathsOf("explanatory", ["explanatory", "predictive", "joint"])],
    0.6,
  );
  yield* round(pathsOf("predictive", ["predictive", "joint"]), 0.4);
  yield* round(pathsOf("joint"), 0.8);
  return methods.flatMap(({ estimator, penalty }) => find(estimator, penalty)?.candidate ?? []);
}
