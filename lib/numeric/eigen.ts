// Eigenvalues of a small symmetric matrix: Householder reflections make it tridiagonal, and shifted QR steps
// make that diagonal (Golub and Van Loan, Matrix Computations, 8.3).

/** Subtracts (row · direction) × direction from each row, in the columns from `from` on. */
function reflectColumns(
  matrix: Float64Array,
  size: number,
  direction: Float64Array,
  from: number,
  firstRow: number,
): void {
  for (let line = firstRow * size; line < size * size; line += size) {
    let along = 0;
    for (let i = from; i < size; i++) along += matrix[line + i] * direction[i];
    for (let i = from; i < size; i++) matrix[line + i] -= along * direction[i];
  }
}

function transpose(matrix: Float64Array, size: number): void {
  for (let a = 0; a < size; a++) {
    for (let b = 0; b < a; b++) {
      const entry = matrix[a * size + b];
      matrix[a * size + b] = matrix[b * size + a];
      matrix[b * size + a] = entry;
    }
  }
}

/** Makes `matrix` tridiagonal in place, and returns the orthogonal basis, a vector to a row. */
function tridiagonalize(matrix: Float64Array, size: number): Float64Array {
  const basis = new Float64Array(size * size);
  for (let a = 0; a < size; a++) basis[a * size + a] = 1;
  const direction = new Float64Array(size);
  for (let a = 0; a < size - 2; a++) {
    let squares = 0;
    for (let i = a + 1; i < size; i++) squares += (direction[i] = matrix[a * size + i]) ** 2;
    if (squares < 1e-290) continue;
    const length = (direction[a + 1] < 0 ? -1 : 1) * Math.sqrt(squares);
    const factor = 1 / Math.sqrt(squares + length * direction[a + 1]);
    direction[a + 1] += length;
    for (let i = a + 1; i < size; i++) direction[i] *= factor;
    reflectColumns(matrix, size, direction, a + 1, a);
    transpose(matrix, size);
    reflectColumns(matrix, size, direction, a + 1, 0);
    reflectColumns(basis, size, direction, a + 1, 1);
  }
  transpose(basis, size);
  return basis;
}

/** The eigenvalues, in no order, each to a rounding error of the largest; row i of `vectors` goes with value i. */
export function symmetricEigen(
  symmetric: ArrayLike<number>,
  size: number,
): { values: number[]; vectors: Float64Array } {
  const matrix = new Float64Array(symmetric);
  const vectors = tridiagonalize(matrix, size);
  const values: number[] = [];
  const beside: number[] = [];
  for (let a = 0; a < size; a++) {
    values.push(matrix[a * size + a]);
    beside.push(a + 1 < size ? matrix[a * size + a + 1] : 0);
  }
  const scale = Math.max(...values.map(Math.abs), ...beside.map(Math.abs));
  const coupled = (a: number): boolean =>
    Math.abs(beside[a]) > 1e-16 * (Math.abs(values[a]) + Math.abs(values[a + 1])) + 1e-30 * scale;
  for (let last = size - 1, steps = 0; last > 0 && steps < 60 * size;) {
    if (!coupled(last - 1)) {
      last--;
      continue;
    }
    steps++;
    let first = last - 1;
    while (first > 0 && coupled(first - 1)) first--;
    const half = (values[last - 1] - values[last]) / 2;
    const shift = values[last] -
      beside[last - 1] ** 2 / (half + (half < 0 ? -1 : 1) * Math.hypot(half, beside[last - 1]));
    let [lead, bulge] = [values[first] - shift, beside[first]];
    for (let a = first; a < last; a++) {
      const length = Math.sqrt(lead * lead + bulge * bulge);
      const cosine = length > 0 ? lead / length : 1;
      const sine = length > 0 ? bulge / length : 0;
      if (a > first) beside[a - 1] = length;
      const turn = sine * (values[a + 1] - values[a]) + 2 * cosine * beside[a];
      values[a] += sine * turn;
      values[a + 1] -= sine * turn;
      lead = beside[a] = cosine * turn - beside[a];
      if (a + 1 < last) {
        bulge = sine * beside[a + 1];
        beside[a + 1] *= cosine;
      }
      for (let i = a * size; i < (a + 1) * size; i++) {
        const upper = vectors[i];
        vectors[i] = cosine * upper + sine * vectors[i + size];
        vectors[i + size] = cosine * vectors[i + size] - sine * upper;
      }
    }
  }
  return { values, vectors };
}
