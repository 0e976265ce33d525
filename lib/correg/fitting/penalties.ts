// Ridge, lasso and elastic net on standardised columns. Each minimises
//   (mean squared residual) / 2 + strength × (lassoShare × Σ|b| + (1 − lassoShare) × Σb² / 2).
import { type LoadedGram, withGram } from "../../kernels/gram.ts";
import { dot, tabulate } from "../../numeric/arrays.ts";
import { choleskySolve } from "../../numeric/cholesky.ts";
import {
  addScaled,
  dotOfRuns,
  type NormalEquations,
  normalEquations,
  solveNormalEquations,
  spanningFactor,
} from "./normal-equations.ts";

/** What holds a regression's coefficients back. `"none"` is least squares. */
export type Penalty = "none" | "ridge" | "lasso" | "elastic-net";

export const PENALTIES: readonly Penalty[] = ["none", "ridge", "lasso", "elastic-net"];

/** One point of a path. A strength of 0 is least squares. */
export interface Shrinkage {
  lassoShare: number;
  strength: number;
}

/** A lasso path runs from the strength that leaves nothing down to this share of it, as glmnet's does. */
const LASSO_PATH = { length: 50, last: 1e-4 };
/** Ridge never leaves nothing, so its path runs from far above the largest eigenvalue to near least squares. */
const RIDGE_PATH = { length: 65, firstPerColumn: 100, last: 1e-8 };
/** Keeps the strengths positive when no column is correlated with the response. */
const LEAST_SLOPE = 1e-12;

/** The rough ones are enough to rank the strengths of a path; the chosen one is then solved exactly. */
const DESCENT_TOLERANCE = { rough: 1e-7, exact: 1e-24 };
const LANCZOS_TOLERANCE = { rough: 1e-6, exact: 1e-11 };
const MOST_SWEEPS = 500;
const MOST_NEWTON_ROUNDS = 50;

export function penaltyValue({ lassoShare, strength }: Shrinkage, coefficients: Float64Array): number {
  let total = 0;
  for (const each of coefficients) total += lassoShare * Math.abs(each) + (1 - lassoShare) * each * each / 2;
  return strength * total;
}

/** Strengths from one that leaves almost nothing down to one that changes almost nothing. */
export function strengthGrid({ size, cross }: NormalEquations, lassoShare: number): number[] {
  const steepest = cross.reduce((most, each) => Math.max(most, Math.abs(each)), LEAST_SLOPE);
  const [first, last, count] = lassoShare === 0
    ? [RIDGE_PATH.firstPerColumn * Math.max(1, size), RIDGE_PATH.last, RIDGE_PATH.length]
    : [steepest / lassoShare, LASSO_PATH.last * steepest, LASSO_PATH.length];
  return tabulate(count, (i) => first * (last / first) ** (i / (count - 1)));
}

/** Solutions at falling strengths. The path ends early rather than leave less residual variance than `least`. */
export function solvePath(
  equations: NormalEquations,
  lassoShare: number,
  strengths: readonly number[],
  least: number = -Infinity,
): Float64Array[] {
  if (strengths[0] === 0) return [solveNormalEquations(equations).coefficients];
  const { size, gram, cross, variance, deadline = Infinity } = equations;
  return withGram(gram, size, (loaded) => {
    const tolerance = LANCZOS_TOLERANCE[strengths.length > 1 ? "rough" : "exact"];
    const ridge = lassoShare === 0 ? ridgeSolver(loaded, cross, tolerance, deadline) : null;
    const path: Float64Array[] = [];
    loaded.slopes.set(cross);
    for (const strength of strengths) {
      // Each descent starts where the last ended.
      if (!ridge) descend(loaded, { lassoShare, strength }, DESCENT_TOLERANCE.rough * variance, deadline);
      const coefficients = ridge ? ridge(strength) : loaded.coefficients.slice();
      // The coefficients times the slopes, `cross` − `gram` × coefficients.
      const pull = ridge ? strength * dot(coefficients, coefficients) : dot(coefficients, loaded.slopes);
      if (path.length > 0 && variance - dot(coefficients, cross) - pull < least) break;
      path.push(coefficients);
      if (Date.now() > deadline) break;
    }
    return path;
  });
}

function projectOut(vector: Float64Array, directions: readonly Float64Array[]): void {
  for (let i = 0; i < directions.length; i++) {
    addScaled(vector, directions[i], -dotOfRuns(vector, 0, directions[i], 0, vector.length));
  }
}

/**
 * Lanczos: one basis makes the matrix tridiagonal for every strength, and grows only as far as needed. Every
 * fold runs it, and at 200 columns ml-matrix's eigenvectors alone take twice as long as the whole path.
 */
function ridgeSolver(
  loaded: LoadedGram,
  cross: Float64Array,
  tolerance: number,
  deadline: number,
): (strength: number) => Float64Array {
  const size = cross.length;
  const length = Math.sqrt(dot(cross, cross));
  const basis: Float64Array[] = [];
  const diagonal: number[] = [];
  const beside: number[] = [];
  let next: Float64Array | null = length > 0 ? cross.map((each) => each / length) : null;
  const extend = (direction: Float64Array): Float64Array | null => {
    basis.push(direction);
    loaded.coefficients.set(direction);
    loaded.slopes.fill(0);
    loaded.subtractProduct();
    const image = new Float64Array(size);
    addScaled(image, loaded.slopes, -1);
    diagonal.push(dot(image, direction));
    // The two newest directions hold nearly all of the image; the pass over all removes what rounding left.
    projectOut(image, basis.slice(-2));
    projectOut(image, basis);
    const rest = Math.sqrt(dot(image, image));
    beside.push(rest);
    if (!(rest > LANCZOS_TOLERANCE.exact && basis.length < size)) return null;
    for (let j = 0; j < size; j++) image[j] /= rest;
    return image;
  };
  return (strength) => {
    const pivots: number[] = [];
    const targets: number[] = [];
    for (let i = 0;; i++) {
      if (i === basis.length) {
        const error = i > 0 ? Math.abs(beside[i - 1] * targets[i - 1] / pivots[i - 1]) : Infinity;
        if (!next || error < tolerance * length || Date.now() > deadline) break;
        next = extend(next);
      }
      const carried = i === 0 ? 0 : beside[i - 1] / pivots[i - 1];
      pivots.push(diagonal[i] + strength - (i === 0 ? 0 : carried * beside[i - 1]));
      targets.push(i === 0 ? length : -carried * targets[i - 1]);
    }
    const coefficients = new Float64Array(size);
    for (let i = basis.length - 1, later = 0; i >= 0; i--) {
      later = (targets[i] - beside[i] * later) / pivots[i];
      addScaled(coefficients, basis[i], later);
    }
    return coefficients;
  };
}

/** Sweeps until one changes the fit by at most `enough`. False if the sweeps ran out first. */
function descend(
  loaded: LoadedGram,
  { lassoShare, strength }: Shrinkage,
  enough: number,
  deadline: number,
): boolean {
  for (let sweep = 0; sweep < MOST_SWEEPS; sweep++) {
    if (deadline < Infinity && Date.now() > deadline) return true;
    if (loaded.sweep(strength * lassoShare, strength * (1 - lassoShare)) <= enough) return true;
  }
  return false;
}

/** Solves for the non-zero coefficients with their signs held, stopping where the first would cross zero. */
function newtonOnActive(
  loaded: LoadedGram,
  { size, gram, cross, deadline }: NormalEquations,
  shrinkage: Shrinkage,
): void {
  const { coefficients, slopes } = loaded;
  const lasso = shrinkage.strength * shrinkage.lassoShare;
  const ridge = shrinkage.strength - lasso;
  for (let crossing = 0; crossing >= 0;) {
    const active = tabulate(size, (j) => j).filter((j) => coefficients[j] !== 0);
    const curvature = normalEquations({ size, values: gram }, active, 0).gram;
    active.forEach((_, i) => curvature[i * active.length + i] += ridge);
    const pulls = active.map((j) => slopes[j] - lasso * Math.sign(coefficients[j]) - ridge * coefficients[j]);
    const { lower } = spanningFactor(curvature, active.length, deadline);
    const step = choleskySolve(lower, active.length, new Float64Array(pulls));
    let length = 1;
    crossing = -1;
    active.forEach((j, i) => {
      const toZero = -coefficients[j] / step[i];
      if (toZero > 0 && toZero < length) [length, crossing] = [toZero, j];
    });
    active.forEach((j, i) => coefficients[j] = j === crossing ? 0 : coefficients[j] + length * step[i]);
    slopes.set(cross);
    loaded.subtractProduct();
  }
}

/** The solution at one strength: to rounding error if `exact`, and otherwise as near as a path's. */
export function solveAt(
  equations: NormalEquations,
  shrinkage: Shrinkage,
  exact: boolean,
  start?: Float64Array,
): Float64Array {
  const { lassoShare, strength } = shrinkage;
  if (strength === 0 || lassoShare === 0) return solvePath(equations, lassoShare, [strength])[0];
  const stronger = strengthGrid(equations, lassoShare).filter((each) => each > strength);
  const from = start ?? solvePath(equations, lassoShare, [...stronger, strength]).at(-1)!;
  return withGram(equations.gram, equations.size, (loaded) => {
    loaded.coefficients.set(from);
    loaded.slopes.set(equations.cross);
    loaded.subtractProduct();
    const enough = DESCENT_TOLERANCE[exact ? "exact" : "rough"] * equations.variance;
    for (let round = 0; round < MOST_NEWTON_ROUNDS; round++) {
      if (descend(loaded, shrinkage, enough, equations.deadline ?? Infinity) || !exact) break;
      // Descent finds which coefficients are zero, but crawls along correlated columns; Newton's step does not.
      newtonOnActive(loaded, equations, shrinkage);
    }
    return loaded.coefficients.slice();
  });
}
