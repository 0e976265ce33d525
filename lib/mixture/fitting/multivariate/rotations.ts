// Plane rotations of small symmetric matrices, which lie flat, one after another. Axes are a matrix's rows.

/** Jacobi's method needs about six. */
const MOST_SWEEPS = 30;
/** Each sweep squares what is left off the diagonal, so correlations this small leave only rounding error. */
const LAST_CORRELATION = 1e-6;

let work = new Float64Array(0);

/** Multiplies entry (a, b) of each matrix by `factors[a] * factors[b]`. */
export function rescale(matrices: Float64Array, factors: number[]): void {
  const size = factors.length;
  for (let at = 0; at < matrices.length;) {
    for (let a = 0; a < size; a++) for (let b = 0; b < size; b++) matrices[at++] *= factors[a] * factors[b];
  }
}

/** Overwrites the matrix S at `at` with D S Dᵀ, for the axes D at `from`. */
export function express(
  matrices: Float64Array,
  at: number,
  axes: Float64Array,
  from: number,
  size: number,
): void {
  if (work.length < size * size) work = new Float64Array(size * size);
  const half = work;
  for (let a = 0; a < size; a++) {
    for (let b = 0; b < size; b++) {
      let total = 0;
      for (let i = 0; i < size; i++) total += axes[from + a * size + i] * matrices[at + b * size + i];
      half[a * size + b] = total;
    }
  }
  for (let a = 0; a < size; a++) {
    for (let b = 0; b <= a; b++) {
      let total = 0;
      for (let i = 0; i < size; i++) total += half[a * size + i] * axes[from + b * size + i];
      matrices[at + a * size + b] = matrices[at + b * size + a] = total;
    }
  }
}

/** Writes Dᵀ diag(variances) D as matrix j, for the axes D at `from`. */
export function compose(
  matrices: Float64Array,
  j: number,
  variances: Float64Array,
  axes: Float64Array,
  from: number,
  size: number,
): void {
  for (let a = 0; a < size; a++) {
    for (let b = 0; b <= a; b++) {
      let total = 0;
      for (let i = 0; i < size; i++) {
        total += variances[j * size + i] * axes[from + i * size + a] * axes[from + i * size + b];
      }
      matrices[(j * size + a) * size + b] = matrices[(j * size + b) * size + a] = total;
    }
  }
}

/** Turns rows a and b of the matrix at `at` in their plane. */
export function turnRows(
  rows: Float64Array,
  at: number,
  size: number,
  a: number,
  b: number,
  cos: number,
  sin: number,
) {
  for (let i = at + a * size, other = at + b * size, end = i + size; i < end; i++, other++) {
    const first = rows[i];
    rows[i] = cos * first + sin * rows[other];
    rows[other] = cos * rows[other] - sin * first;
  }
}

/** The same for the rows and the columns of a symmetric matrix. */
export function turn(
  matrices: Float64Array,
  at: number,
  size: number,
  a: number,
  b: number,
  cos: number,
  sin: number,
) {
  const rowA = at + a * size;
  const rowB = at + b * size;
  const first = matrices[rowA + a];
  const both = matrices[rowA + b];
  const second = matrices[rowB + b];
  for (let i = 0, line = at; i < size; i++, line += size) {
    const one = matrices[rowA + i];
    const other = matrices[rowB + i];
    matrices[rowA + i] = matrices[line + a] = cos * one + sin * other;
    matrices[rowB + i] = matrices[line + b] = cos * other - sin * one;
  }
  matrices[rowA + a] = cos * cos * first + 2 * cos * sin * both + sin * sin * second;
  matrices[rowB + b] = sin * sin * first - 2 * cos * sin * both + cos * cos * second;
  matrices[rowA + b] = matrices[rowB + a] = (cos * cos - sin * sin) * both + cos * sin * (second - first);
}

/** tan θ for the smallest θ with tan 2θ = rise / run. */
export function halfTangent(rise: number, run: number): number {
  return rise / (run + (run < 0 ? -1 : 1) * Math.sqrt(rise * rise + run * run)) || 0;
}

/**
 * Turns the axes at `at` until the matrix there is diagonal. Unlike a library's method, Jacobi's gains from
 * axes that are nearly right, and keeps small eigenvalues exact when the columns' units are far apart.
 */
export function diagonalize(matrices: Float64Array, axes: Float64Array, at: number, size: number): void {
  express(matrices, at, axes, at, size);
  for (let sweep = 0, done = false; sweep < MOST_SWEEPS && !done; sweep++) {
    done = true;
    for (let a = 1; a < size; a++) {
      for (let b = 0; b < a; b++) {
        const first = matrices[at + a * size + a];
        const both = matrices[at + a * size + b];
        const second = matrices[at + b * size + b];
        if (both * both > LAST_CORRELATION ** 2 * Math.abs(first * second)) done = false;
        const tangent = halfTangent(2 * both, first - second);
        const cos = 1 / Math.sqrt(1 + tangent * tangent);
        turn(matrices, at, size, a, b, cos, cos * tangent);
        turnRows(axes, at, size, a, b, cos, cos * tangent);
      }
    }
  }
}
