import assert from "node:assert/strict";
import * as fc from "fast-check";
import {
  conditionalNormal,
  multivariateExpectationStep,
  multivariateMaximizationStep,
} from "../../../lib/mixture/mod.ts";
import { gaussiansEmModel } from "../../../lib/mixture/fitting/multivariate/em-model.ts";
import { toGaussians, toParameters } from "../../../lib/mixture/fitting/multivariate/parameters.ts";
import { scoreRows } from "../../../lib/mixture/fitting/multivariate/pass.ts";
import { makeRows } from "../../../lib/mixture/fitting/multivariate/rows.ts";
import { countParameters, isLinear } from "../../../lib/mixture/steps/covariance/entries.ts";
import { FORMS as FORM_OBJECTS } from "../../../lib/mixture/steps/covariance/mod.ts";
import { dot, sum, tabulate } from "../../../lib/numeric/arrays.ts";
import { gradient } from "../../../lib/numeric/differences.ts";
import { symmetricEigen } from "../../../lib/numeric/eigen.ts";
import { assertClose, quick } from "../../support.ts";
import { directLogLikelihood, FORMS, randomProblem } from "./samples.ts";

const problems = fc.record({
  seed: fc.nat(),
  n: fc.integer({ min: 30, max: 300 }),
  dimension: fc.integer({ min: 1, max: 7 }),
  k: fc.integer({ min: 1, max: 4 }),
  form: fc.constantFrom(...FORMS),
  missing: fc.constantFrom(0, 0.3),
  separation: fc.constant(0.5),
  weighted: fc.boolean(),
});

function setUp(problem) {
  const { rows, parameters, random } = randomProblem(problem);
  const { dimension, k, form } = problem;
  const weights = problem.weighted ? Float64Array.from(rows, () => 3 * random.uniform()) : undefined;
  const packed = makeRows(Float64Array.from(rows.flat(), (cell) => cell ?? NaN), dimension, weights);
  const model = gaussiansEmModel(packed, k, { form, floor: 0, sphere: tabulate(dimension, () => 1) }, true);
  return {
    rows,
    parameters,
    weights,
    packed,
    model,
    mixture: toGaussians(parameters, FORM_OBJECTS[form].diagonal),
  };
}

Deno.test("the kernel's pass is the readable E and M steps, for odd sizes and with missing cells", () => {
  fc.assert(
    fc.property(problems, (problem) => {
      const { rows, parameters, weights, packed, model, mixture } = setUp(problem);
      const expectation = multivariateExpectationStep(rows, parameters, { weights });
      const { logLikelihood, next } = model.pass(mixture);
      assertClose(logLikelihood, expectation.logLikelihood, 1e-9);
      assertClose(
        toParameters(next),
        multivariateMaximizationStep(expectation, { covariance: problem.form }),
        1e-10,
      );
      const { memberships } = scoreRows(packed, mixture);
      assertClose(rows.map((_, i) => memberships.map((column) => column[i])), expectation.memberships, 1e-12);
    }),
    quick(50),
  );
});

Deno.test("the readable E step gives the likelihood of the observed cells, and a step never lowers it", () => {
  fc.assert(
    fc.property(problems, (problem) => {
      const { rows, parameters } = randomProblem({ ...problem, n: 41 });
      const expectation = multivariateExpectationStep(rows, parameters);
      assertClose(expectation.logLikelihood, directLogLikelihood(rows, parameters), 1e-9);
      const next = multivariateMaximizationStep(expectation, { covariance: problem.form });
      assert.ok(directLogLikelihood(rows, next) > expectation.logLikelihood);
    }),
    quick(),
  );
});

Deno.test("the score is the gradient of the log-likelihood in the packed coordinates", () => {
  fc.assert(
    fc.property(problems, (problem) => {
      const { model, mixture } = setUp({ ...problem, dimension: 1 + problem.dimension % 4 });
      const point = model.pack(mixture);
      assertClose(toParameters(model.unpack(point)), toParameters(mixture), 1e-12);
      assertClose(
        model.pass(mixture).score,
        gradient((at) => model.pass(model.unpack(at)).logLikelihood, point),
        1e-4,
      );
    }),
    quick(),
  );
});

Deno.test("a form counts the coordinates that it packs, and no nearby mixture of the form beats its M step", () => {
  fc.assert(
    fc.property(problems, (problem) => {
      const { rows, parameters, random } = randomProblem({ ...problem, n: 60, missing: 0 });
      const { k, dimension, form } = problem;
      const { model } = setUp(problem);
      const { memberships, ...rest } = multivariateExpectationStep(rows, parameters);
      const best = multivariateMaximizationStep({ memberships, ...rest }, { covariance: form });
      const expected = ({ weights, means, covariances }) =>
        sum(
          rows.flatMap((row, i) =>
            weights.map((weight, j) =>
              memberships[i][j] *
              (Math.log(weight) + conditionalNormal(row, means[j], covariances[j]).logDensity)
            )
          ),
        );
      fc.pre(Math.min(...best.weights) * rows.length > dimension + 2);
      const point = model.pack(toGaussians(best, FORM_OBJECTS[form].diagonal));
      assert.ok(isLinear(FORM_OBJECTS[form], k, dimension));
      assert.equal(point.length - 1, countParameters(FORM_OBJECTS[form], k, dimension));
      const step = point.map(() => random.normal(0, 1e-3));
      for (const sign of [-1, 1]) {
        const near = toParameters(model.unpack(point.map((each, i) => each + sign * step[i])));
        assert.ok(expected(near) < expected(best));
      }
    }),
    quick(),
  );
});

Deno.test("eigenvectors are orthonormal and rebuild the matrix, also a singular one", () => {
  fc.assert(
    fc.property(
      fc.nat(),
      fc.integer({ min: 1, max: 12 }),
      fc.integer({ min: 1, max: 14 }),
      (seed, size, rank) => {
        const { rows } = randomProblem({ seed, n: size, dimension: rank });
        const matrix = rows.flatMap((a) => rows.map((b) => dot(a, b)));
        const { values, vectors } = symmetricEigen(matrix, size);
        const rebuild = (scales) =>
          matrix.map((_, at) =>
            dot(
              scales,
              scales.map((_, i) => vectors[i * size + Math.floor(at / size)] * vectors[i * size + at % size]),
            )
          );
        assertClose(rebuild(values), matrix, 1e-10);
        assertClose(
          rebuild(values.map(() => 1)),
          matrix.map((_, at) => +(at % (size + 1) === 0)),
          1e-13,
        );
      },
    ),
    quick(60),
  );
});

Deno.test("the steps refuse what they cannot use", () => {
  const { parameters } = randomProblem({});
  assert.throws(
    () => multivariateExpectationStep([[1, 2, 3]], parameters),
    /means\[0\] must be an array of shape 3/,
  );
  assert.throws(() => multivariateExpectationStep([[1, 2], [1]], parameters), /A row has 1 cells/);
  assert.throws(
    () => multivariateExpectationStep([[1, 2]], parameters, { weights: [1, 2] }),
    /2 weights for 1 rows/,
  );
  assert.throws(() => conditionalNormal([1, 2], [0, 0], [[1, 2], [2, 1]]), /positive definite/);
});
