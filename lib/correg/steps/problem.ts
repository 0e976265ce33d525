// The readable steps work on these plain arrays. Columns are centred, which accounts for every intercept.

/** Centred data, split by a structure. */
export interface CorregProblem {
  /** The response Y. */
  y: readonly number[];
  /** The columns of X1. */
  free: readonly (readonly number[])[];
  /** The columns of X2. */
  explained: readonly (readonly number[])[];
  /** For each explained column, the positions in `free` of its regressors. */
  regressors: readonly (readonly number[])[];
}

/** The parameters of Y = X1 A1 + X2 A2 + ε and X2 = X1 B + ε2. */
export interface CorregState {
  /** A1. */
  freeCoefficients: number[];
  /** A2. */
  explainedCoefficients: number[];
  /** B: for each explained column, a coefficient for every free one, 0 outside the structure. */
  subCoefficients: number[][];
  /** The variance of ε. */
  variance: number;
  /** The diagonal of Σ: the variance of each sub-regression's noise. */
  subVariances: number[];
}

export function needLength(name: string, values: ArrayLike<unknown>, length: number): void {
  if (values?.length !== length) {
    throw new RangeError(`${name} must have ${length} entries: got ${values?.length}`);
  }
}

/** `target` less each column times its coefficient. */
export function subtractColumns(
  target: readonly number[],
  columns: readonly (readonly number[])[],
  coefficients: readonly number[],
): number[] {
  needLength("A list of coefficients", coefficients, columns.length);
  for (const column of columns) needLength("Each column", column, target.length);
  return target.map((value, row) =>
    columns.reduce((rest, column, j) => rest - coefficients[j] * column[row], value)
  );
}

/** X2 − X1 B, a column for each sub-regression. */
export function subResiduals(
  { free, explained }: CorregProblem,
  subCoefficients: readonly number[][],
): number[][] {
  needLength("subCoefficients", subCoefficients, explained.length);
  return explained.map((column, j) => subtractColumns(column, free, subCoefficients[j]));
}

/** Y − X1 A1 − X2 A2. */
export function responseResiduals(
  { y, free, explained }: CorregProblem,
  state: Pick<CorregState, "freeCoefficients" | "explainedCoefficients">,
): number[] {
  return subtractColumns(
    subtractColumns(y, free, state.freeCoefficients),
    explained,
    state.explainedCoefficients,
  );
}
