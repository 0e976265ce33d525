import assert from "node:assert/strict";
import { createRandom } from "../../../lib/inference/mod.ts";
import { simulateLike, sourceOf } from "../../../lib/mixture/fitting/bootstrap/source.ts";
import { tabulate } from "../../../lib/numeric/arrays.ts";
import { fitMixture, testMixture, testMixtureAsync } from "../../../mod.ts";
import { assertClose, normalSample, warningCodes } from "../../support.ts";
import { randomProblem } from "../multivariate/samples.ts";

const twoGroups = [...normalSample(30, 0, 1), ...normalSample(30, 7, 1)];

Deno.test("the sequence rejects one group and stops at two, with the statistic of the two fits", () => {
  const test = testMixture(twoGroups, { equalVariance: true, replicates: 19, starts: 2 });
  const [one, two] = [1, 2].map((k) => fitMixture(twoGroups, { k, equalVariance: true }).logLikelihood);
  assertClose(test.tests[0].statistic, 2 * (two - one), 1e-6);
  assert.deepEqual([test.k, test.tests.length, test.tests[0].pValue, test.tests[0].statistics.length], [
    2,
    2,
    0.05,
    19,
  ]);
  assert.match(`${test}`, /k = 2 is not rejected at 5%/);
});

Deno.test("under the null, p-values are uniform", () => {
  // With 3 replicates the p-value is 1/4, 2/4, 3/4 or 1, each equally often. The bound is 3.3 standard errors.
  const pValues = tabulate(
    200,
    (seed) =>
      testMixture(randomProblem({ seed, k: 1, n: 30 }).rows, {
        k: 1,
        covariance: "tied",
        replicates: 3,
        starts: 1,
        seed,
      }).tests[0].pValue,
  );
  assertClose(
    [1, 2, 3].map((rank) => pValues.filter((p) => p <= rank / 4).length / 200),
    [0.25, 0.5, 0.75],
    0.11,
  );
});

Deno.test("a simulated sample keeps each row's gaps, trials and weight", () => {
  const { rows, parameters } = randomProblem({ missing: 0.4 });
  const drawn = simulateLike(sourceOf(rows, { weights: rows.map(() => 2) }), parameters, createRandom(1));
  assert.deepEqual([drawn.y1.length, drawn.y1.filter(Number.isNaN).length], [
    120,
    2 * rows.filter((row) => row[1] === null).length,
  ]);
  const source = sourceOf({ hits: [1, 40], tries: [2, 90], count: [1, 2] }, {
    y: "hits",
    trials: "tries",
    weights: "count",
    family: "binomial",
  });
  const { y, trials } = simulateLike(source, { weights: [1], probabilities: [1] }, createRandom(1));
  assert.deepEqual([[...y], [...trials]], [[2, 90, 90], [2, 90, 90]]);
});

Deno.test("counts and a plug-in family are tested too", () => {
  const options = { k: 1, replicates: 19, starts: 2 };
  const counts = { value: [0, 1, 2, 8, 9, 10], times: [9, 7, 3, 4, 6, 8] };
  assert.equal(
    testMixture(counts, { ...options, y: "value", weights: "times", family: "binomial", trials: 10 }).tests[0]
      .pValue,
    0.05,
  );
  assert.equal(testMixture([1, 2, 2, 3, 2, 1, 3, 2], { ...options, family: "poisson" }).tests[0].pValue, 1);
  const exponential = {
    name: "exponential",
    parameters: { scales: "positive" },
    logDensity: (value, [scale]) => -value / scale - Math.log(scale),
    estimate: (
      values,
      weights,
    ) => [
      values.reduce((total, value, i) => total + weights[i] * value, 0) / weights.reduce((a, b) => a + b),
    ],
    mean: ([scale]) => scale,
  };
  const waits = [1, 2, 3, 1, 2, 900, 2000, 1500, 400];
  assert.throws(() => testMixture(waits, { ...options, family: exponential }), /no draw function/);
  const family = { ...exponential, draw: ([scale], random) => -scale * Math.log(random.uniform()) };
  assert.equal(testMixture(waits, { ...options, family }).tests[0].pValue, 0.05);
});

Deno.test("workers give the same test", async () => {
  const { rows } = randomProblem({ missing: 0.2 });
  const options = { k: 1, replicates: 6, starts: 2, seed: 4 };
  const test = await testMixtureAsync(rows, { ...options, workers: 2 });
  assert.deepEqual(test.toJSON(), testMixture(rows, options).toJSON());
  assert.deepEqual([test.k, warningCodes(test)], [null, ["few-replicates"]]);
  assert.match(`${test}`, /too few replicates for a verdict/);
});

Deno.test("the test refuses what it cannot do, and says when time ran out", () => {
  assert.throws(() => testMixture(twoGroups, { fixed: { means: [0] } }), /no option "fixed"/);
  assert.throws(() => testMixture(twoGroups, { replicates: 1e6 }), /from 1 to 100000/);
  assert.throws(() => testMixture(twoGroups, { weights: twoGroups.map(() => 1.5) }), /whole numbers/);
  assert.throws(() => testMixture(randomProblem({}).rows, { covariance: ["full", "tied"] }), /one form/);
  assert.ok(warningCodes(testMixture(twoGroups, { timeLimit: 1e-6 })).includes("time-limit"));
});
