// Why lib/numeric keeps Cholesky and LDL routines of its own: deno bench tests/numeric/decompositions.bench.ts
import { CholeskyDecomposition, Matrix } from "ml-matrix";
import { cholesky, choleskySolve } from "../../lib/numeric/cholesky.ts";
import { solveSemidefinite } from "../../lib/numeric/semidefinite.ts";

for (const size of [4, 16, 64]) {
  const matrix = new Float64Array(size * size).map((_, i) => i % (size + 1) === 0 ? 2 : 1);
  const vector = new Float64Array(size).fill(1);
  const group = `factor and solve, ${size} by ${size}`;
  const work = new Float64Array(size * size);
  Deno.bench("cholesky", { group, baseline: true }, () => {
    choleskySolve(cholesky(matrix, size, 0, work), size, vector.fill(1));
  });
  Deno.bench("solveSemidefinite", { group }, () => {
    work.set(matrix);
    solveSemidefinite(work, vector);
  });
  Deno.bench("ml-matrix", { group }, () => {
    new CholeskyDecomposition(Matrix.from1DArray(size, size, matrix)).solve(Matrix.columnVector(vector));
  });
}
