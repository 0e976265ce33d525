import assert from "node:assert/strict";
import * as fc from "fast-check";
import { determinant, inverse, Matrix } from "ml-matrix";
import {
  alternate,
  explanatoryCoefficients,
  fitCorreg,
  jointCovariance,
  jointLogDeterminant,
  jointLogLikelihood,
  jointPrecision,
  separateSubRegressions,
  splitColumns,
  stepABordered,
  stepAResiduals,
  stepBDense,
  stepBHessian,
  stepBJacobian,
  stepBLagrangian,
  stepBNewton,
  stepBSetup,
  stepBSystem,
} from "../../lib/correg/mod.ts";
import { dot } from "../../lib/numeric/arrays.ts";
import { hessian, jacobian } from "../../lib/numeric/differences.ts";
import { maximize } from "../../lib/numeric/optimize.ts";
import { assertClose, quick } from "../support.ts";
import { simulateProblem } from "./problems.ts";

function setUp(seed, shape = {}) {
  const { data, structure } = simulateProblem({
    n: 40,
    p: 7,
    explained: 3,
    rSquared: 0.7,
    noise: 0.2,
    seed,
    ...shape,
  });
  const problem = splitColumns(data, { y: "y", structure });
  const explanatory = explanatoryCoefficients(problem);
  const state = stepAResiduals(problem, separateSubRegressions(problem), explanatory);
  return { data, structure, problem, explanatory, state };
}

const implied = ({ freeCoefficients, explainedCoefficients, subCoefficients }) =>
  freeCoefficients.map((own, i) => own + dot(subCoefficients.map((row) => row[i]), explainedCoefficients));

const seeds = fc.integer({ min: 1, max: 1e6 });

Deno.test("the closed forms agree with a dense multivariate normal", () => {
  const { problem, state } = setUp(1);
  const covariance = new Matrix(jointCovariance(state));
  const precision = inverse(covariance).to2DArray();
  assertClose(jointPrecision(state), precision, 1e-9);
  assertClose(jointLogDeterminant(state), Math.log(determinant(covariance)), 1e-10);
  const dense = problem.y.reduce((total, y, row) => {
    const free = problem.free.map((column) => column[row]);
    const gap = [
      y - dot(free, implied(state)),
      ...problem.explained.map((column, j) => column[row] - dot(free, state.subCoefficients[j])),
    ];
    return total -
      (4 * Math.log(2 * Math.PI) + Math.log(determinant(covariance)) +
          dot(gap, precision.map((each) => dot(each, gap)))) / 2;
  }, 0);
  assertClose(jointLogLikelihood(problem, state), dense, 1e-8);
});

Deno.test("both forms of step A agree and hold the constraint, for any B and Ã", () => {
  fc.assert(
    fc.property(seeds, (seed) => {
      const { problem, explanatory, state } = setUp(seed);
      const target = explanatory.map((each) => 0.8 * each);
      const moved = state.subCoefficients.map((row) => row.map((each) => 1.1 * each));
      const bordered = stepABordered(problem, moved, target);
      assertClose(bordered, stepAResiduals(problem, moved, target), 1e-8);
      assertClose(implied(bordered), target, 1e-10);
    }),
    quick(10),
  );
});

Deno.test("the Jacobian and the Hessian of step B match finite differences", () => {
  const { problem, explanatory, state } = setUp(2);
  const setup = stepBSetup(problem, state, explanatory);
  const point = setup.start.map((each, i) => each + 0.1 + 0.05 * Math.sin(i));
  assertClose(stepBJacobian(setup, point), jacobian((at) => stepBSystem(setup, at), point), 1e-6);
  assertClose(stepBHessian(setup, point), hessian((at) => stepBLagrangian(setup, at), point), 1e-4);
});

Deno.test("Newton's method and the closed form agree on a dense B; unused rows make it singular", () => {
  const { problem, explanatory, state } = setUp(3, { p: 4, explained: 2 });
  const target = explanatory.map((each) => each + 0.03);
  const solved = stepBNewton(stepBSetup(problem, state, target));
  assert.ok(solved.converged);
  assertClose(implied(solved.state), target, 1e-12);
  assertClose(stepBDense(problem, solved.state, target), solved.state.subCoefficients, 1e-10);

  const sparse = setUp(3, { explained: 1 });
  const parts = [sparse.problem, sparse.state, sparse.explanatory];
  assert.throws(() => stepBDense(...parts), /every free column/);
  assert.throws(() => stepBNewton(stepBSetup(...parts, { keepUnused: true })), /singular/);
});

Deno.test("the alternation as written never moves; the repaired one rises, and the fit follows it", () => {
  fc.assert(
    fc.property(seeds, (seed) => {
      const { data, structure, problem, state } = setUp(seed);
      assertClose(alternate(problem, { form: "as-written" }).state, state, 1e-8);
      const { trace, state: joint } = alternate(problem);
      assert.ok(
        trace.every((value, i) => i === 0 || value > trace[i - 1] - 1e-10) && trace.at(-1) > trace[0],
      );
      for (const [estimator, expected] of [["predictive", state], ["joint", joint]]) {
        const fit = fitCorreg(data, { y: "y", structure, estimator, maxComponents: 1, repeats: 1 });
        const named = (names) => names.map((name) => fit.parameters.coefficients[name]);
        assertClose(named(problem.freeNames), expected.freeCoefficients, 1e-5);
        assertClose(named(problem.explainedNames), expected.explainedCoefficients, 1e-5);
        assertClose(fit.jointModel.logLikelihood, jointLogLikelihood(problem, expected), 1e-8);
      }
    }),
    quick(10),
  );
});

Deno.test("the joint estimator matches a general optimiser, with the constraint held", () => {
  for (const [seed, shape] of [[4, {}], [5, { noise: 0.01 }], [6, { n: 15, rSquared: 0.95 }]]) {
    const { data, structure, problem, explanatory } = setUp(seed, shape);
    const objective = (point) => {
      const rest = [...point];
      const explainedCoefficients = rest.splice(0, 3);
      const subCoefficients = problem.regressors.map((own) =>
        problem.free.map((_, i) => own.includes(i) ? rest.shift() : 0)
      );
      const [variance, ...subVariances] = rest.map((each) => Math.exp(Math.max(-50, Math.min(50, each))));
      const through = implied({
        freeCoefficients: explanatory.map(() => 0),
        explainedCoefficients,
        subCoefficients,
      });
      const freeCoefficients = explanatory.map((each, i) => each - through[i]);
      return jointLogLikelihood(problem, {
        freeCoefficients,
        explainedCoefficients,
        subCoefficients,
        variance,
        subVariances,
      });
    };
    const { parameters, jointModel, converged } = fitCorreg(data, { y: "y", structure, estimator: "joint" });
    assert.ok(converged);
    assertClose(jointModel.logLikelihood, maximize(objective, new Array(13).fill(0.1)).value, 1e-6);
    const through = (own, pick) =>
      jointModel.subRegressions.reduce(
        (sum, each) => sum + pick(each) * parameters.coefficients[each.column],
        own,
      );
    assertClose(
      problem.freeNames.map((name) =>
        through(parameters.coefficients[name], (each) => each.coefficients[name] ?? 0)
      ),
      explanatory,
      1e-10,
    );
    assertClose(
      through(parameters.intercept, (each) => each.intercept),
      jointModel.explanatory.intercept,
      1e-10,
    );
  }
});

Deno.test("steps refuse parts that do not fit together", () => {
  const { problem, explanatory, state } = setUp(1);
  assert.throws(
    () => stepAResiduals(problem, state.subCoefficients.slice(1), explanatory),
    /3 entries: got 2/,
  );
  assert.throws(() => jointPrecision({ ...state, variance: 0 }), /positive/);
  assert.throws(() => stepBSystem(stepBSetup(problem, state, explanatory), [1]), /unknowns/);
});
