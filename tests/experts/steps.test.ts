import assert from "node:assert/strict";
import * as fc from "fast-check";
import { emModel } from "../../lib/experts/fitting/em-model.ts";
import { moveGate } from "../../lib/experts/steps/gate.ts";
import * as steps from "../../lib/experts/mod.ts";
import { curvatureOf, placesOf } from "../../lib/experts/fitting/newton.ts";
import { expertsPass } from "../../lib/kernels/experts.ts";
import { sum, tabulate } from "../../lib/numeric/arrays.ts";
import { gradient, hessian } from "../../lib/numeric/differences.ts";
import { createRandom } from "../../lib/numeric/random.ts";
import { assertClose, quick } from "../support.ts";
import { directLogLikelihood, drawRows, TWO_LINES } from "./support.ts";

/** Random data and parameters, as the steps take them and as the kernel does. */
function randomCase({ n, k, p, q, seed, equalVariance = false, gateUpdate = "one-step", spread = 0.5 }) {
  const random = createRandom(seed);
  const rows = (count, width) => tabulate(count, () => tabulate(width, (c) => c ? random.normal() : 1));
  const draw = (width, size) => tabulate(k, () => tabulate(width, () => random.normal(0, size)));
  const data = {
    y: tabulate(n, () => random.normal()),
    design: rows(n, p),
    gateDesign: rows(n, q),
    weights: tabulate(n, () => 0.5 + 2 * random.uniform()),
  };
  const variances = tabulate(k, () => equalVariance ? 1.3 : 1 + random.uniform());
  const columns = (matrix) => matrix[0].map((_, c) => Float64Array.from(matrix, (row) => row[c]));
  const problem = {
    kind: "normal",
    y: Float64Array.from(data.y),
    weights: Float64Array.from(data.weights),
    design: columns(data.design),
    gateDesign: columns(data.gateDesign),
    total: sum(data.weights),
    equalVariance,
    gateUpdate,
  };
  return { data, problem, parameters: { coefficients: draw(p, 0.3), gate: draw(q, spread), variances } };
}

const shapes = {
  k: fc.integer({ min: 1, max: 4 }),
  p: fc.integer({ min: 1, max: 6 }),
  q: fc.integer({ min: 1, max: 3 }),
  seed: fc.nat(),
  equalVariance: fc.boolean(),
};

Deno.test("the log-likelihood and the E step follow the model's definition", () => {
  const rows = drawRows(30, 1);
  const data = { y: rows.map(({ y }) => y), design: steps.polynomialDesign(rows.map(({ x }) => x)) };
  assertClose(steps.logLikelihood(data, TWO_LINES), directLogLikelihood(rows, TWO_LINES), 1e-10);
  const first = { coefficients: [TWO_LINES.coefficients[0]], gate: [[0, 0]], variances: [0.09] };
  const bayes = rows.map((row) =>
    Math.exp(directLogLikelihood([row], first) - directLogLikelihood([row], TWO_LINES)) /
    (1 + Math.exp(2 * row.x - 1.5))
  );
  assertClose(steps.expectationStep(data, TWO_LINES).map(([own]) => own), bayes, 1e-12);
});

Deno.test("the full M step is a stationary point of Q", () => {
  for (const equalVariance of [false, true]) {
    const { data, parameters } = randomCase({ n: 40, k: 3, p: 2, q: 2, seed: 3 });
    const memberships = steps.expectationStep(data, parameters);
    const next = steps.maximizationStep(data, memberships, parameters.gate, {
      equalVariance,
      gateUpdate: "full",
    });
    const q = (move) =>
      steps.expectedLogLikelihood(data, {
        coefficients: moveGate(next.coefficients, move.slice(0, 6), 1),
        gate: moveGate(next.gate, move.slice(6, 12), 1),
        variances: next.variances.map((variance, j) => variance + move[equalVariance ? 12 : 12 + j]),
      }, memberships);
    const origin = new Array(15).fill(0);
    assertClose(gradient(q, origin), origin, 1e-6);
  }
});

Deno.test("the gate's gradient and Hessian match finite differences, and Newton's step is IRLS", () => {
  fc.assert(
    fc.property(fc.record({ ...shapes, k: fc.integer({ min: 2, max: 4 }) }), (shape) => {
      const { data, parameters } = randomCase({ ...shape, n: 21 });
      const { gate } = parameters;
      const memberships = steps.expectationStep(data, parameters);
      const gateData = { design: data.gateDesign, weights: data.weights, memberships };
      const objective = (move) => steps.gateObjective(gateData, moveGate(gate, move, 1));
      const origin = new Array((shape.k - 1) * shape.q).fill(0);
      assertClose(steps.gateGradient(gateData, gate), gradient(objective, origin), 1e-7);
      assertClose(steps.gateHessian(gateData, gate), hessian(objective, origin), 1e-5);
      assertClose(steps.gateIrlsStep(gateData, gate), steps.gateNewtonStep(gateData, gate), 1e-9);
    }),
    quick(8),
  );
});

Deno.test("a bare Newton step can lower Q, and the safeguarded one raises it", () => {
  const data = { design: [[1]], memberships: [[0.5, 0.5]] };
  const gate = [[4], [0]];
  assert.ok(steps.gateObjective(data, steps.gateNewtonStep(data, gate)) < steps.gateObjective(data, gate));
  assert.ok(steps.gateObjective(data, steps.updateGate(data, gate)) > steps.gateObjective(data, gate));
});

Deno.test("a kernel pass equals the readable steps, at odd sizes and across blocks", () => {
  const n = fc.oneof(fc.integer({ min: 60, max: 140 }), fc.constantFrom(127, 128, 129, 257, 1921));
  fc.assert(
    fc.property(fc.record({ ...shapes, n, gateUpdate: fc.constantFrom("one-step", "full") }), (shape) => {
      const { data, problem, parameters } = randomCase(shape);
      const { logLikelihood, next } = emModel(problem).pass(parameters);
      assertClose(logLikelihood, steps.logLikelihood(data, parameters), 1e-9);
      const expected = steps.maximizationStep(
        data,
        steps.expectationStep(data, parameters),
        parameters.gate,
        shape,
      );
      assertClose(next, expected, 1e-6);
      assert.ok(steps.logLikelihood(data, next) >= logLikelihood);
    }),
    quick(),
  );
});

Deno.test("the kernel's log-likelihood holds for a few rows, and under a gate that is a step", () => {
  fc.assert(
    fc.property(
      fc.record({ ...shapes, n: fc.integer({ min: 1, max: 9 }), spread: fc.constantFrom(1, 1e4) }),
      (shape) => {
        const { data, problem, parameters } = randomCase(shape);
        assertClose(
          expertsPass(problem, parameters, "likelihood").logLikelihood,
          steps.logLikelihood(data, parameters),
          1e-9,
        );
      },
    ),
    quick(),
  );
});

Deno.test("the score and the observed information match finite differences", () => {
  fc.assert(
    fc.property(fc.record({ ...shapes, p: fc.integer({ min: 1, max: 3 }) }), (shape) => {
      const { problem, parameters } = randomCase({ ...shape, n: 131 });
      const { size, variance, gateStart } = placesOf(problem, shape.k);
      const value = (move) =>
        expertsPass(problem, {
          coefficients: moveGate(parameters.coefficients, move, 1),
          gate: moveGate(parameters.gate, move.slice(gateStart), 1),
          variances: parameters.variances.map((own, j) => own * Math.exp(move[variance(j)])),
        }, "likelihood").logLikelihood;
      const origin = new Array(size).fill(0);
      const curvature = curvatureOf(problem, parameters, expertsPass(problem, parameters, "information"));
      assertClose(curvature.gradient, gradient(value, origin), 1e-6);
      const lower = hessian(value, origin).flatMap((row, i) => row.map((entry, j) => j <= i ? -entry : 0));
      assertClose(curvature.observed, lower, 1e-4);
    }),
    quick(10),
  );
});

Deno.test("steps refuse arrays that do not fit together", () => {
  assert.throws(() => steps.logLikelihood({ y: [1, 2], design: [[1, 0]] }, TWO_LINES), /y has 2 rows/);
  assert.throws(
    () => steps.expectationStep({ y: [1], design: [[1]] }, TWO_LINES),
    /coefficients has 2 entries/,
  );
  assert.throws(
    () => steps.updateVariances({ y: [1], design: [[1]] }, [[0], [1]], [[1, 0]]),
    /Expert 2 has no rows/,
  );
});
