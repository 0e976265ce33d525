// Checks a saved fit: its shape, and that its parts speak of the same columns.
import {
  boolean,
  type Check,
  count,
  damaged,
  dictionary,
  list,
  literal,
  nonNegative,
  nullable,
  number,
  object,
  positive,
  probability,
  text,
} from "../../schema/saved.ts";
import { checkCoding, covariateNames } from "../../table/covariates.ts";
import { PENALTIES } from "../fitting/penalties.ts";
import { PRIORS } from "../steps/prior.ts";
import { ESTIMATORS } from "../fitting/regressions.ts";
import { CorregFit, StructureFit } from "./fit.ts";
import type { SavedCorreg, SavedStructure, Structure, SubRegression } from "./types.ts";

/** An object of lists that are not empty and have one length. */
function parallelLists(fields: Record<string, Check>): Check {
  return (value, path) => {
    const [first] = Object.keys(fields);
    object({ [first]: list(fields[first]) })(value, path);
    const length = Math.max(1, (value as Record<string, unknown[]>)[first].length);
    object(Object.fromEntries(Object.entries(fields).map(([name, check]) => [name, list(check, length)])))(
      value,
      path,
    );
  };
}

/** An object with exactly these keys. */
function keyedBy(names: readonly string[], check: Check): Check {
  return (value, path) => {
    dictionary(check)(value, path);
    const missing = names.find((name) => !Object.hasOwn(value as object, name));
    if (missing !== undefined) throw damaged(`${path}[${JSON.stringify(missing)}]`, "is missing");
    if (Object.keys(value as object).length !== names.length) {
      throw damaged(path, "names a column that it should not");
    }
  };
}

const equationOver = (names: readonly string[]): Record<string, Check> => ({
  intercept: number,
  coefficients: keyedBy(names, number),
});

function subRegressionsOf(structure: Structure): Check {
  const explained = Object.keys(structure);
  const shape = object({
    column: literal(...explained),
    variance: nonNegative,
    rSquared: number,
    exact: boolean,
  });
  return (value, path) => {
    list(shape, explained.length)(value, path);
    const all = value as SubRegression[];
    if (new Set(all.map(({ column }) => column)).size < all.length) throw damaged(path, "repeats a column");
    all.forEach((each, i) => object(equationOver(structure[each.column]))(each, `${path}[${i}]`));
  };
}

/** Returns the covariates' names. */
function checkCovariates(saved: SavedStructure | SavedCorreg): string[] {
  object({
    inputs: list(checkCoding),
    parameters: object({ structure: dictionary(list(text)) }),
    correlations: object({ names: list(text) }),
  })(saved, "");
  const names = covariateNames(saved.inputs);
  const known = new Set(names);
  if (names.length === 0 || known.size < names.length) {
    throw damaged("inputs", "should name distinct covariates");
  }
  const { structure } = saved.parameters;
  const isFree = (name: string): boolean => known.has(name) && !Object.hasOwn(structure, name);
  for (const [name, regressors] of Object.entries(structure)) {
    if (known.has(name) && regressors.length > 0 && regressors.every(isFree)) continue;
    throw damaged(`parameters.structure[${JSON.stringify(name)}]`, "should explain a covariate by free ones");
  }
  const shown = Math.max(1, saved.correlations.names.length);
  const square = list(list(number, shown), shown);
  object({
    bicStar: number,
    independentBicStar: number,
    prior: literal(...PRIORS),
    subRegressions: subRegressionsOf(structure),
    marginals: list(
      object({
        mean: number,
        standardDeviation: positive,
        mixture: parallelLists({ weights: probability, means: number, variances: positive }),
        bic: number,
        frequencies: nullable(parallelLists({ values: number, shares: probability })),
      }),
      names.length,
    ),
    search: nullable(object({
      maxRegressors: count,
      starts: count,
      agreeing: count,
      exhaustive: boolean,
      traces: list(parallelLists({ moves: count, bicStar: number })),
    })),
    correlations: object({ names: list(text, shown), before: square, after: square }),
  })(saved, "");
  saved.marginals.forEach(({ name }, j) => literal(names[j])(name, `marginals[${j}].name`));
  if (saved.search?.traces.length === 0) throw damaged("search.traces", "is empty");
  return names;
}

function checkResponse(saved: SavedCorreg, names: readonly string[]): void {
  const { structure } = saved.parameters;
  const method = { estimator: literal(...ESTIMATORS), penalty: literal(...PENALTIES) };
  object({
    y: text,
    parameters: object({ ...equationOver(names), variance: positive }),
    ...method,
    lassoShare: probability,
    rSquared: number,
    selection: list(object({
      ...method,
      strength: nonNegative,
      residualStrength: nullable(nonNegative),
      error: nullable(nonNegative),
      standardError: nullable(nonNegative),
    })),
    crossValidation: object({ folds: count, repeats: count, structureOutsideFolds: boolean }),
    estimates: list(object({ ...method, ...equationOver(names) })),
    standardErrors: nullable(
      object({ intercept: nonNegative, coefficients: keyedBy(names, nullable(nonNegative)) }),
    ),
    jointModel: nullable(object({
      logLikelihood: number,
      explanatory: object(equationOver(names.filter((name) => !Object.hasOwn(structure, name)))),
      subRegressions: subRegressionsOf(structure),
    })),
    predictionError: object({ variance: positive, degreesOfFreedom: positive }),
    sample: parallelLists({ observed: number, predicted: number }),
  })(saved, "");
  for (const field of ["selection", "estimates"] as const) {
    if (
      saved[field].some(({ estimator, penalty }) =>
        estimator === saved.estimator && penalty === saved.penalty
      )
    ) continue;
    throw damaged(field, "lacks the chosen estimator");
  }
}

export function loadCorreg(document: object): CorregFit | StructureFit {
  const saved = document as SavedStructure | SavedCorreg;
  const names = checkCovariates(saved);
  if (saved.y === null && !("coefficients" in saved.parameters)) return new StructureFit(saved);
  checkResponse(saved as SavedCorreg, names);
  return new CorregFit(saved as SavedCorreg);
}
