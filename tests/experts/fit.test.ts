import assert from "node:assert/strict";
import * as fc from "fast-check";
import { invertPositiveDefinite } from "../../lib/numeric/cholesky.ts";
import { sum, tabulate } from "../../lib/numeric/arrays.ts";
import { hessian } from "../../lib/numeric/differences.ts";
import { leastSquares } from "../../lib/numeric/least-squares.ts";
import { maximize } from "../../lib/numeric/optimize.ts";
import { createRandom } from "../../lib/numeric/random.ts";
import { fitExperts, fitExpertsAsync } from "../../mod.ts";
import { assertClose, assertRelative, quick, warningCodes } from "../support.ts";
import { directLogLikelihood, drawRows, jump, TWO_LINES, XY } from "./support.ts";

const rows = drawRows(200, 1);
const fit = fitExperts(rows, XY);
const unpack = ([a, b, c, d, first, second, ...gate]) => {
  return { coefficients: [[a, b], [c, d]], variances: [first, second], gate: [gate, [0, 0]] };
};
const pack = ({ coefficients, variances, gate }) => [...coefficients.flat(), ...variances, ...gate[0]];

Deno.test("the fit is the maximum that a general optimiser finds from the truth", () => {
  const best = maximize((point) => directLogLikelihood(rows, unpack(point)), pack(TWO_LINES));
  assertClose(fit.logLikelihood, best.value, 1e-7);
  assertClose(fit.parameters, unpack(best.point), 1e-4);
  assertClose(fit.bic, -2 * best.value + 8 * Math.log(200), 1e-6);
});

Deno.test("standard errors, and that of a gradual change point, match a numerical Hessian", () => {
  const point = pack(fit.parameters);
  const curvature = hessian((at) => -directLogLikelihood(rows, unpack(at)), point, 2e-4);
  const covariance = invertPositiveDefinite(curvature);
  assertRelative(pack(fit.standardErrors), covariance.map((row, i) => Math.sqrt(row[i])), 1e-4);
  assert.deepEqual(fit.standardErrors.gate[1], [null, null]);
  const at = -point[6] / point[7];
  const variance = (covariance[6][6] + 2 * at * covariance[6][7] + at * at * covariance[7][7]) /
    point[7] ** 2;
  assertClose(
    fit.changePoints,
    [{ at, standardError: Math.sqrt(variance), from: 1, to: 2, abrupt: false }],
    1e-5,
  );
});

Deno.test("across a step, each expert has the estimates and errors of its own least squares", () => {
  const { parameters, standardErrors } = fitExperts(jump, { x: "t", y: "y" });
  [jump.slice(0, 20), jump.slice(20)].forEach((part, j) => {
    const own = leastSquares([part.map(() => 1), part.map(({ t }) => t)], part.map(({ y }) => y));
    assertClose(parameters.coefficients[j], [...own.coefficients], 1e-7);
    const squaresOfT = 20 * (20 ** 2 - 1) / 12;
    assertRelative(
      standardErrors.coefficients[j][1],
      Math.sqrt(own.residualSumOfSquares / 20 / squaresOfT),
      1e-5,
    );
  });
});

Deno.test("a change in steps of one row is the best of all the places for it", () => {
  fc.assert(
    fc.property(fc.nat(), (seed) => {
      const random = createRandom(seed);
      const data = tabulate(
        70,
        (x) => ({ x, y: (x > 25 ? 1 : 0) - (x > 48 ? 0.03 * x : 0) + random.normal(0, 0.5) }),
      );
      const squares = (from, to) => {
        const y = data.slice(from, to).map((row) => row.y);
        return sum(y.map((value) => value * value)) - sum(y) ** 2 / y.length;
      };
      let least = Infinity;
      for (let a = 2; a < 67; a++) {
        for (let b = a + 2; b < 69; b++) {
          least = Math.min(least, squares(0, a) + squares(a, b) + squares(b, 70));
        }
      }
      const { logLikelihood } = fitExperts(data, { ...XY, k: 3, degree: 0, equalVariance: true, starts: 5 });
      assert.ok(logLikelihood > -35 * (Math.log(2 * Math.PI * least / 70) + 1) - 1e-6);
    }),
    quick(8),
  );
});

Deno.test("the search finds what a start at the truth finds, on lines that cross or run side by side", () => {
  const flat = (weights) => weights.map((weight) => [Math.log(weight), 0]);
  const shapes = [
    { coefficients: [[0, 2], [1, -1], [-1, 0.3]], gate: flat([1, 1, 1]), variances: [0.04, 0.09, 0.04] },
    {
      coefficients: [[0, 5], [2, 5], [4, 5], [6, 5]],
      gate: flat([1, 2, 1, 3]),
      variances: [0.1, 0.1, 0.1, 0.1],
    },
    { coefficients: [[0, 1], [3, -1]], gate: flat([19, 1]), variances: [0.1, 0.1] },
    { coefficients: [[0, 1], [2, 1], [9, -2]], gate: [[9, -6], [9, -6], [0, 0]], variances: [0.1, 0.1, 0.3] },
  ];
  shapes.forEach((truth, seed) => {
    const data = drawRows(300, seed, truth);
    const found = fitExperts(data, { ...XY, k: truth.variances.length });
    assert.ok(found.logLikelihood > fitExperts(data, { ...XY, start: truth }).logLikelihood - 1e-6);
    assert.ok(found.converged);
  });
});

Deno.test("the experts and the gate can have their own columns and degrees", () => {
  const random = createRandom(4);
  const data = tabulate(400, () => {
    const [a, b, z] = tabulate(3, () => random.normal());
    const inside = random.uniform() < 1 / (1 + Math.exp(3 * z * z - 3));
    return { a, b, z, y: (inside ? 1 + a - b * b : 6 - 2 * a + b) + random.normal(0, 0.2) };
  });
  const found = fitExperts(data, { y: "y", x: ["a", "b"], degree: 2, gate: "z", gateDegree: 2, starts: 10 });
  assert.deepEqual(found.terms, {
    coefficients: ["intercept", "a", "a^2", "b", "b^2"],
    gate: ["intercept", "z", "z^2"],
  });
  const byLevel = found.parameters.coefficients.toSorted((a, b) => a[0] - b[0]);
  assertClose(byLevel, [[1, 1, 0, 0, -1], [6, -2, 0, 1, 0]], 0.1);
  assertClose(found.changePoints.map(({ at }) => at), [-1, 1], 0.2);
  assert.deepEqual(found.covariates, ["a", "b", "z"]);
});

Deno.test("a gate of degree 0 has constant weights, the experts' shares", () => {
  const plain = fitExperts(rows, { ...XY, gateDegree: 0 });
  assertClose(plain.predict([-2, 3]).gate1, [plain.shares[0], plain.shares[0]], 1e-6);
  assert.deepEqual([plain.changePoints, plain.selection[0].parameterCount], [[], 7]);
});

Deno.test("BIC and ICL choose k and the degree, and ICL adds the entropy of the memberships", () => {
  for (const criterion of ["bic", "icl"]) {
    const chosen = fitExperts(rows, { ...XY, k: [1, 2, 3], degree: [0, 1, 2], criterion, starts: 5 });
    assert.deepEqual([chosen.k, chosen.degree, chosen.selection.length], [2, 1, 9]);
  }
  const { probability1, probability2 } = fit.predict(rows);
  const entropy = -sum([...probability1, ...probability2].map((p) => p && p * Math.log(p)));
  assertClose(fit.selection[0].icl, fit.bic + 2 * entropy, 1e-6);
});

Deno.test("a selection gives its choice's own fit, and larger models fit better", () => {
  const chosen = fitExperts(rows, { ...XY, k: [1, 2, 3], degree: [0, 1] });
  assertClose([chosen.bic, chosen.parameters], [fit.bic, fit.parameters], 1e-4);
  for (const row of chosen.selection) {
    const inside = chosen.selection.filter(({ k, degree }) => k <= row.k && degree <= row.degree);
    assert.ok(inside.every(({ logLikelihood }) => logLikelihood <= row.logLikelihood));
  }
});

Deno.test("plain EM, with one gate step or a full solve, rises to the same maximum", () => {
  for (const gateUpdate of ["one-step", "full"]) {
    const start = { coefficients: [[0, 1], [3, 0]], gate: [[0, 0], [0, 0]], variances: [1, 1] };
    const { trace, logLikelihood } = fitExperts(rows, { ...XY, start, gateUpdate, accelerate: false });
    assertClose([trace[0], logLikelihood], [directLogLikelihood(rows, start), fit.logLikelihood], 1e-6);
    assert.ok(trace.every((value, i) => i === 0 || value > trace[i - 1] - 1e-10));
  }
});

Deno.test("the trace never falls, and it and the log-likelihood belong to the parameters", () => {
  fc.assert(
    fc.property(fc.nat(), fc.boolean(), fc.constantFrom(2, 1000), (seed, equalVariance, maxIterations) => {
      const data = drawRows(81, seed);
      const found = fitExperts(data, { ...XY, equalVariance, maxIterations, starts: 3 });
      assert.ok(found.trace.every((value, i) => i === 0 || value > found.trace[i - 1] - 1e-9));
      const scored = sum(found.predict(data, { logDensity: true }).logDensity);
      assertClose([found.trace.at(-1), scored], [found.logLikelihood, found.logLikelihood], 1e-8);
    }),
    quick(10),
  );
});

Deno.test("a weight counts a row that many times", () => {
  const weighted = rows.slice(0, 90).map((row, i) => ({ ...row, w: i % 3 }));
  const repeated = fitExperts(weighted.flatMap((row) => new Array(row.w).fill(row)), XY);
  const found = fitExperts(weighted, { ...XY, weights: "w" });
  assertClose([found.parameters, found.standardErrors, found.bic], [
    repeated.parameters,
    repeated.standardErrors,
    repeated.bic,
  ], 1e-9);
  assertClose(
    found.logLikelihood,
    sum(weighted.map((row) => row.w * directLogLikelihood([row], found.parameters))),
    1e-8,
  );
});

Deno.test("the async form gives the same fit on workers, and can be aborted", async () => {
  const options = { ...XY, k: [2, 3], starts: 8 };
  assert.deepEqual(
    (await fitExpertsAsync(rows, { ...options, workers: 2 })).toJSON(),
    fitExperts(rows, options).toJSON(),
  );
  const controller = new AbortController();
  const progress = () => controller.abort(new Error("enough"));
  await assert.rejects(fitExpertsAsync(rows, { ...options, signal: controller.signal, progress }), /enough/);
});

Deno.test("a fit that runs out of iterations or time says so", () => {
  const few = fitExperts(rows, { ...XY, maxIterations: 1, starts: 2 });
  assert.deepEqual([few.converged, few.standardErrors, warningCodes(few)], [false, null, ["not-converged"]]);
  const late = fitExperts(rows, { ...XY, k: 4, timeLimit: 1e-4 });
  assert.deepEqual([late.converged, warningCodes(late)[0]], [false, "time-limit"]);
});

Deno.test("bad options are refused by name", () => {
  const wide = Object.fromEntries(tabulate(60, (c) => [`c${c}`, [1, 2]]));
  for (
    const [data, options, message] of [
      [rows, undefined, /needs options/],
      [rows, { y: "y" }, /Choose a column for x/],
      [rows, { ...XY, degre: 2 }, /no option "degre"/],
      [rows, { ...XY, k: 31 }, /k must be a whole number from 1 to 30/],
      [rows, { ...XY, gateDegree: -1 }, /gateDegree must be/],
      [rows, { ...XY, gate: "x", gateDegree: 0 }, /degree 0 has no covariates/],
      [rows, { y: "y", x: ["x", "x"] }, /names "x" twice/],
      [rows, { y: "y", x: ["x", "y"] }, /both the response and a covariate/],
      [rows, { y: "y", x: [] }, /from 1 to 200 columns/],
      [rows, { ...XY, weights: () => 0.001 }, /a weight counts rows/],
      [rows, { ...XY, weights: () => 0 }, /weight/],
      [
        rows,
        { ...XY, start: TWO_LINES, degree: 2 },
        /coefficients\[0\] must be a list of 3, for intercept, x, x\^2/,
      ],
      [rows, { ...XY, start: { ...TWO_LINES, variances: [1, 0] } }, /variances\[1\] must be positive/],
      [{ ...wide, y: [1, 2] }, { y: "y", x: Object.keys(wide), k: 10 }, /the limit is 1000/],
    ]
  ) assert.throws(() => fitExperts(data, options), message);
});
