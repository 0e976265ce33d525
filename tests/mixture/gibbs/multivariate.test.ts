import assert from "node:assert/strict";
import { createRandom, diagnoseChains } from "../../../lib/inference/mod.ts";
import { multivariateExpectationStep } from "../../../lib/mixture/mod.ts";
import { fitMixture, loadFit, sampleMixture } from "../../../mod.ts";
import { assertClose, assertRelative, dataset } from "../../support.ts";

const faithful = await dataset("faithful");
const y = ["eruptions", "waiting"];
const ROWS = faithful.rows().slice(0, 90).map((row, i) => [row.eruptions, i % 7 === 3 ? null : row.waiting]);
const SHORT = { k: 2, chains: 2, draws: 100, burnIn: 80 };

Deno.test("on Old Faithful the posterior agrees with the maximum and its standard errors", () => {
  const sample = sampleMixture(faithful, { y, k: 2, draws: 500 });
  const { parameters, standardErrors } = fitMixture(faithful, { y, k: 2 });
  assert.deepEqual([sample.converged, sample.warnings], [true, []]);
  for (const name of Object.keys(parameters)) {
    const [estimates, errors] = [parameters, standardErrors].map((each) => each[name].flat(2));
    sample.posterior[name].flat(2).forEach(({ mean, standardDeviation }, i) => {
      assertClose(mean, estimates[i], errors[i] / 3, name);
      assertRelative(standardDeviation, errors[i], 0.15, name);
    });
  }
});

Deno.test("one column through this path has the prior and the posterior of the other", () => {
  const line = sampleMixture(faithful, { y: "waiting", k: 2, draws: 400 });
  const listed = sampleMixture(faithful, { y: ["waiting"], k: 2, draws: 400 });
  const { mean, shrinkage, degreesOfFreedom, scale } = listed.prior;
  const same = { mean: mean[0], shrinkage, shape: degreesOfFreedom / 2, scale: scale[0][0] / 2 };
  for (const [name, value] of Object.entries(same)) assertRelative(value, line.prior[name][0], 1e-4, name);
  const others = Object.values(listed.posterior).flat(3);
  Object.values(line.posterior).flat().forEach(({ mean, standardDeviation, essBulk }, i) =>
    assertClose(others[i].mean, mean, 4 * standardDeviation * Math.sqrt(1 / essBulk + 1 / others[i].essBulk))
  );
});

Deno.test("chains with opposite labels are aligned", () => {
  const { parameters } = fitMixture(ROWS, { k: 2 });
  const swapped = Object.fromEntries(
    Object.entries(parameters).map(([name, each]) => [name, each.toReversed()]),
  );
  const sample = sampleMixture(ROWS, { ...SHORT, start: [parameters, swapped] });
  assert.ok(diagnoseChains(sample.rawDraws.means[0][0]).rHat > 1.5);
  assert.ok(sample.posterior.means[0][0].rHat < 1.05);
  assert.deepEqual(
    sample.rawDraws.covariances.map((matrix) => matrix[0][1][1][7]).toSorted(),
    sample.draws.covariances.map((matrix) => matrix[1][0][1][7]).toSorted(),
  );
});

Deno.test("each form holds in every draw, and the log-likelihood is that of the observed cells", () => {
  const holds = {
    full: ([first, second]) => first[0][1] === first[1][0] && first[0][1] !== second[0][1],
    tied: ([first, second]) => String(first) === String(second),
    diagonal: ([first]) =>
      first[0][1].flat().every((entry) => entry === 0) && String(first[0][0]) !== String(first[1][1]),
    spherical: ([first]) => first[0][1].flat().every((entry) => entry === 0) && first[0][0] === first[1][1],
  };
  for (const [covariance, test] of Object.entries(holds)) {
    const sample = sampleMixture(ROWS, { ...SHORT, covariance });
    assert.ok(test(sample.draws.covariances), covariance);
    assertClose(
      sample.logLikelihood,
      multivariateExpectationStep(ROWS, sample.parameters).logLikelihood,
      1e-7,
    );
    assert.deepEqual(
      loadFit(JSON.stringify(sample)).predict(ROWS, { impute: true, draws: 9 }),
      sample.predict(ROWS, { impute: true, draws: 9 }),
    );
  }
});

Deno.test("columns whose units differ by 1e9 give the same sample", () => {
  const plain = sampleMixture(ROWS, SHORT);
  const moved = sampleMixture(ROWS.map(([a, b]) => [1e9 * a, b && b + 1e9]), SHORT);
  assertClose(moved.parameters.means.map(([a, b]) => [a / 1e9, b - 1e9]), plain.parameters.means, 1e-3);
  assertRelative(moved.parameters.covariances[1][0][1] / 1e9, plain.parameters.covariances[1][0][1], 1e-3);
});

Deno.test("nearly collinear columns keep their thin direction, also once saved", () => {
  const random = createRandom(1);
  const rows = Array.from({ length: 200 }, (_, i) => random.normal(8 * (i % 2))).map((
    a,
  ) => [a, random.normal(a, 1e-4)]);
  const { x1, x2 } = loadFit(JSON.stringify(sampleMixture(rows, SHORT))).simulate({ n: 2000 });
  assertRelative(Math.hypot(...x1.map((a, i) => a - x2[i])) / Math.sqrt(2000), 1e-4, 0.2);
});

Deno.test("what cannot be sampled is refused by name", () => {
  const refusals = [
    [{ prior: "improper" }, /applies to one column/],
    [{ ordered: true }, /ordered applies to one column/],
    [{ equalVariance: true }, /"tied"/],
    [{ prior: { degreesOfFreedom: 1 } }, /must be more than 1/],
    [{ prior: { scale: [[1, 2], [2, 1]] } }, /positive definite 2 × 2/],
    [{ prior: { mean: [0] } }, /must list 2 numbers/],
    [{ weights: ROWS.map(() => 1e9) }, /missing cells stand for/],
  ];
  for (const [options, message] of refusals) {
    assert.throws(() => sampleMixture(ROWS, { k: 2, ...options }), message);
  }
  assert.throws(
    () => sampleMixture(ROWS.map(([a], i) => [a, i, a + i]), { k: 2 }),
    /"x3" is an exact linear function/,
  );
});
