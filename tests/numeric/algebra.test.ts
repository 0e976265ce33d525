import assert from "node:assert/strict";
import * as fc from "fast-check";
import { determinant, inverse, Matrix, solve } from "ml-matrix";
import { moments, sum, tabulate } from "../../lib/numeric/arrays.ts";
import { cheapestAssignment } from "../../lib/numeric/assignment.ts";
import {
  cholesky,
  choleskyInverse,
  choleskyLogDeterminant,
  flatten,
  invertPositiveDefinite,
} from "../../lib/numeric/cholesky.ts";
import { leastSquares } from "../../lib/numeric/least-squares.ts";
import { createRandom } from "../../lib/numeric/random.ts";
import { assertClose, quick } from "../support.ts";

function randomRows(seed, rows, columns) {
  const random = createRandom(seed);
  return tabulate(rows, () => tabulate(columns, () => random.normal()));
}

Deno.test("Cholesky gives ml-matrix's inverse and determinant", () => {
  fc.assert(
    fc.property(fc.nat(), fc.integer({ min: 1, max: 6 }), (seed, size) => {
      const design = new Matrix(randomRows(seed, size + 5, size));
      const gram = design.transpose().mmul(design);
      assertClose(invertPositiveDefinite(gram.to2DArray()), inverse(gram).to2DArray(), 1e-10);
      const factor = cholesky(flatten(gram.to2DArray()), size);
      assertClose(choleskyInverse(factor, size), inverse(gram).to1DArray(), 1e-10);
      assertClose(choleskyLogDeterminant(factor, size), Math.log(determinant(gram)), 1e-10);
    }),
    quick(),
  );
  assert.equal(invertPositiveDefinite([[1, 2], [2, 4]]), null);
});

Deno.test("least squares agrees with ml-matrix, counts weights as copies, and names aliased columns", () => {
  const [a, b, y] = randomRows(1, 3, 12);
  const twice = (column) => [column[0], ...column];
  const expected = solve(new Matrix([twice(a), twice(b)]).transpose(), Matrix.columnVector(twice(y)))
    .to1DArray();
  const fit = leastSquares([a, b, a.map((value, i) => value - b[i])], y, y.map((_, i) => i === 0 ? 2 : 1));
  assertClose(fit.coefficients, [...expected, 0], 1e-12);
  assert.deepEqual(fit.aliased, [2]);
});

Deno.test("least squares goes on past an aliased column, and takes more columns than rows", () => {
  const fit = leastSquares([[1, 1], [2, 2], [0, 0], [0, 1], [5, 7]], [3, 7]);
  assertClose(fit.coefficients, [3, 0, 0, 4, 0], 1e-12);
  assert.deepEqual(fit.aliased, [1, 2, 4]);
  assert.equal(leastSquares([], [3, 4]).residualSumOfSquares, 25);
});

Deno.test("the assignment is the cheapest of all permutations", () => {
  const cheapest = (cost, free) =>
    free.length === 0 ? 0 : Math.min(
      ...free.map((column, i) => cost[free.length - 1][column] + cheapest(cost, free.toSpliced(i, 1))),
    );
  fc.assert(
    fc.property(fc.nat(), fc.integer({ min: 1, max: 6 }), (seed, size) => {
      const cost = randomRows(seed, size, size).map((row) => row.map((value) => Math.round(3 * value)));
      const chosen = cheapestAssignment(cost);
      assert.equal(new Set(chosen).size, size);
      assertClose(sum(chosen.map((column, row) => cost[row][column])), cheapest(cost, [...chosen]), 0);
    }),
    quick(100),
  );
});

Deno.test("moments keep their digits far from zero", () => {
  assertClose(moments([1e12 + 1, 1e12 + 2, 1e12 + 3]), { mean: 1e12 + 2, variance: 2 / 3 }, 1e-15);
});
