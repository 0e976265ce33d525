// Which entries of its matrices a form may leave free.
import { tabulate } from "../../../numeric/arrays.ts";
import type { Form } from "./mod.ts";

/** For each variance of one matrix, the columns that have it. */
export function varianceGroups({ oneVariance }: Form, dimension: number): number[][] {
  return oneVariance ? [tabulate(dimension, (a) => a)] : tabulate(dimension, (a) => [a]);
}

/** The row and column of the entries that settle one matrix: the lower triangle, or one for each variance. */
export function freeCells(form: Form, dimension: number): [number, number][] {
  return varianceGroups(form, dimension).flatMap(([a]): [number, number][] =>
    form.diagonal ? [[a, a]] : tabulate(a + 1, (b) => [a, b])
  );
}

/**
 * Whether those entries are the form's parameters. If it binds them further, as equal volumes would, EM can
 * still extrapolate in them, but Newton steps, standard errors and the conjugate sampler do not apply.
 */
export function isLinear(form: Form, k: number, dimension: number): boolean {
  const cells = form.diagonal ? varianceGroups(form, dimension).length : dimension * (dimension + 1) / 2;
  return form.parameterCount(k, dimension) === (form.shared ? 1 : k) * cells;
}

/** Of the whole mixture: weights, means and covariances. */
export function countParameters(form: Form, k: number, dimension: number): number {
  return k - 1 + k * dimension + form.parameterCount(k, dimension);
}
