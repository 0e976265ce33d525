import assert from "node:assert/strict";
import { createRandom } from "../../../lib/inference/mod.ts";
import { tabulate } from "../../../lib/numeric/arrays.ts";
import { bootstrapMixture, bootstrapMixtureAsync, fitMixture } from "../../../mod.ts";
import { assertClose, assertRelative, normalSample, warningCodes } from "../../support.ts";
import { randomProblem } from "../multivariate/samples.ts";

Deno.test("for one normal, the intervals are the textbook ones", () => {
  for (const resample of ["rows", "model"]) {
    const { lower, upper, standardErrors } = bootstrapMixture(normalSample(100, 5, 2), {
      k: 1,
      resample,
      level: 0.9,
      replicates: 499,
    });
    // The 5% point of 499 replicates has a standard error of 0.02 here.
    assertClose([lower.means[0], upper.means[0]], [5 - 1.645 * 0.2, 5 + 1.645 * 0.2], 0.06);
    assertRelative(
      [standardErrors.means[0], standardErrors.variances[0]],
      [0.2, 4 * Math.sqrt(2 / 100)],
      0.13,
    );
  }
});

Deno.test("components that sorting would swap are matched, in one column and in several", () => {
  const random = createRandom(1);
  const nested = bootstrapMixture([...normalSample(100, 0, 1), ...normalSample(100, 0, 12)], {
    k: 2,
    replicates: 59,
  });
  const narrow = nested.fit.parameters.variances.findIndex((variance) => variance < 10);
  assert.ok(nested.upper.variances[narrow] < 5 && nested.lower.variances[1 - narrow] > 50);
  const rows = normalSample(60, 0, 1).flatMap((a) => [[a, random.normal(-5)], [a, random.normal(5)]]);
  const { standardErrors, fit } = bootstrapMixture(rows, { k: 2, replicates: 199, restarts: 1 });
  assertRelative(standardErrors.means, fit.standardErrors.means, 0.2);
});

Deno.test("a table of counts is resampled as its rows would be", () => {
  const options = { y: "value", weights: "times", family: "poisson", k: 1, replicates: 399 };
  const { standardErrors } = bootstrapMixture({ value: [0, 1, 4], times: [50, 30, 20] }, options);
  assertRelative(standardErrors.rates[0], Math.sqrt((3.5 - 1.1 ** 2) / 100), 0.12);
});

Deno.test("what the model fixes or shares stays so", () => {
  const values = [...normalSample(40, 0, 1), ...normalSample(40, 6, 1)];
  const { lower, upper } = bootstrapMixture(values, {
    fixed: { means: [6, null] },
    equalVariance: true,
    replicates: 39,
  });
  assert.deepEqual([lower.means[1], upper.means[1], lower.variances[0]], [6, 6, lower.variances[1]]);
  assert.ok(lower.means[0] < 0 && upper.means[0] > 0);
});

Deno.test("workers give the same intervals, around the fit that fitMixture gives", async () => {
  const { rows } = randomProblem({ missing: 0.2, form: "diagonal" });
  const model = { k: [1, 2], covariance: "diagonal", seed: 3 };
  const result = await bootstrapMixtureAsync(rows, { ...model, replicates: 20, workers: 2 });
  assert.deepEqual(result.toJSON(), bootstrapMixture(rows, { ...model, replicates: 20 }).toJSON());
  assert.deepEqual(result.fit.toJSON(), fitMixture(rows, model).toJSON());
  assert.deepEqual([result.upper.covariances[1][0][1], warningCodes(result)], [0, ["few-replicates"]]);
  assert.equal(result.summary().tables[0].rows.length, 10);
  assert.throws(() => result.lower.weights[0] = 0, TypeError);
});

Deno.test("replicates that cannot carry the model are counted", () => {
  const result = bootstrapMixture([...tabulate(9, () => 1), 2], { k: 1, replicates: 99 });
  // A resample lacks the 2, and so is constant, with probability 0.9¹⁰ = 0.35.
  assertClose(result.toJSON().used / 99, 0.65, 0.15);
  assert.match(result.warnings.find(({ code }) => code === "replicates-dropped").message, /That is many/);
  assert.throws(() => bootstrapMixture([1, 1, 1, 2, 2, 2], { k: 2 }), /Cannot bootstrap this fit.*collapsed/);
  assert.throws(() => bootstrapMixture([1, 2, 3], { level: 95 }), /between 0 and 1/);
});

Deno.test("the summary lists each free quantity once, whatever constrains it", () => {
  const listed = (data, options) =>
    bootstrapMixture(data, { k: 2, replicates: 9, starts: 2, ...options }).summary().tables[0].rows
      .map(([name, component]) => `${name} ${component}`).filter((row) =>
        !/^(weight|mean)\b.* \d$/.test(row)
      );
  const { rows } = randomProblem({ dimension: 2 });
  assert.deepEqual(listed(rows, { covariance: "spherical" }), ["variance 1", "variance 2"]);
  assert.deepEqual(listed(rows, { covariance: "tied" }), [
    "variance of x1 all",
    "variance of x2 all",
    "covariance of x1 and x2 all",
  ]);
  assert.equal(listed(rows, { covariance: "full" }).length, 6);
  const farOut = [...normalSample(20, 1e12, 1), ...normalSample(20, 1e12 + 20, 1)];
  assert.deepEqual(listed(farOut, {}), ["variance 1", "variance 2"]);
  assert.deepEqual(listed(farOut, { equalVariance: true }), ["variance all"]);
});
