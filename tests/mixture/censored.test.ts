import assert from "node:assert/strict";
import { createRandom } from "../../lib/inference/mod.ts";
import { cumulativeProbabilities, logLikelihood } from "../../lib/mixture/mod.ts";
import { tabulate } from "../../lib/numeric/arrays.ts";
import { invertPositiveDefinite } from "../../lib/numeric/cholesky.ts";
import { gradient, hessian } from "../../lib/numeric/differences.ts";
import { normalCdf } from "../../lib/numeric/special.ts";
import { bootstrapMixture, fitMixture, readCsv, sampleMixture } from "../../mod.ts";
import { assertClose, assertRelative, casePath } from "../support.ts";
import { assertMonteCarlo } from "./gibbs/exact.ts";

const titres = await readCsv(casePath("below-lod"));

Deno.test("values below a limit of detection give the censored maximum", () => {
  const fit = fitMixture(titres, { y: "titre", k: 2 });
  assertClose([fit.n, fit.parameters.weights[0], fit.parameters.means[0]], [300, 0.621, 1.055], 5e-4);
  assert.deepEqual(fit.warnings, []);
  assert.match(String(fit), /64 below a limit/);
  const { weights, means, variances } = fit.parameters;
  const above = weights.map((weight, j) => weight * normalCdf((means[j] - 2) / Math.sqrt(variances[j])));
  assertClose(fit.predict([">2"]).probability1, [above[0] / (above[0] + above[1])], 1e-12);
  assert.throws(() => fit.density(["<2"]), /censored/);
});

for (const family of ["normal", "t", "lognormal", "gamma", "poisson", "negative-binomial"]) {
  Deno.test(`${family}: the censored likelihood is level at the fit, and its curvature gives the errors`, () => {
    const random = createRandom(5);
    const values = tabulate(120, (i) => random.poisson(i % 4 ? 2 * random.gamma(6) : 5 * random.gamma(2.5)));
    const [low, high] = [4, 27];
    const cells = values.map((y) => y < low ? `<${low}` : y > high ? `>${high}` : y);
    const fit = fitMixture(cells, { family, k: 1 });
    const names = Object.keys(fit.parameters).slice(1);
    const at = (point) => {
      const parameters = { weights: [1], ...Object.fromEntries(names.map((name, i) => [name, [point[i]]])) };
      const isCount = family === "poisson" || family === "negative-binomial";
      const [below, upTo] = cumulativeProbabilities([isCount ? low - 1 : low, high], parameters, { family });
      return logLikelihood(values.filter((y) => y >= low && y <= high), parameters, { family }) +
        values.filter((y) => y < low).length * Math.log(below) + values.filter((y) =>
            y > high
          ).length * Math.log(1 - upTo);
    };
    const [point, errors] = [fit.parameters, fit.standardErrors].map((named) =>
      names.map((name) => named[name][0])
    );
    assertClose(fit.logLikelihood, at(point), 1e-7);
    assertClose(gradient(at, point).map((slope, i) => slope * errors[i]), point.map(() => 0), 1e-3);
    const covariance = invertPositiveDefinite(hessian(at, point).map((row) => row.map((each) => -each)));
    assertRelative(errors, covariance.map((row, i) => Math.sqrt(row[i])), 1e-2);
  });
}

Deno.test("a column of marks does what the signs do, with weights, shared variances and in bins", () => {
  const random = createRandom(6);
  const y = tabulate(600, (i) => Math.min(random.normal(i % 2 ? 0 : 5), 6));
  const table = { y, over: y.map((value) => Number(value === 6)), count: y.map(() => 2) };
  const model = { k: 2, equalVariance: true, starts: 2 };
  const marked = fitMixture(table, { ...model, y: "y", censored: "over", weights: "count" });
  const signed = fitMixture(y.map((value) => value === 6 ? ">6" : value), model);
  assertClose(marked.parameters, signed.parameters, 1e-4);
  assertClose(marked.logLikelihood, 2 * signed.logLikelihood, 1e-6);
  assert.equal(new Set(marked.parameters.variances).size, 1);
  assertClose([marked.parameters.means[1], marked.parameters.variances[0]], [5, 1], 0.15);
});

Deno.test("for counts, at most 2 is below 3", () => {
  for (const family of ["poisson", "auto"]) {
    const [first, second] = ["<=2", "<3"].map((cell) =>
      fitMixture([cell, cell, 3, 4, 6], { family, k: 1 }).selection
    );
    const row = ({ family = "poisson" }) => family === "poisson";
    assert.deepEqual(first.find(row), second.find(row));
  }
});

Deno.test("the bootstrap keeps values censored", () => {
  for (const resample of ["rows", "model"]) {
    const { fit, lower, upper } = bootstrapMixture(titres, {
      y: "titre",
      k: 2,
      starts: 2,
      replicates: 19,
      resample,
    });
    // Taken at their limit, the censored values would give a variance of 0.22.
    assert.ok(
      lower.variances[0] < fit.parameters.variances[0] && fit.parameters.variances[0] < upper.variances[0],
    );
  }
});

Deno.test("Gibbs draws the censored values, however far out, and has the posterior that a grid gives", () => {
  const prior = { mean: 2, shrinkage: 0.5 };
  const run = { k: 1, fixed: { variances: [1] }, prior, chains: 2, draws: 600, thin: 1 };
  const sample = sampleMixture([1, 2, 2.5, "<1.5", "<1.5", ">7"], run);
  const sums = [0, 0];
  for (let mean = -3; mean < 8; mean += 0.02) {
    const squares = [1, 2, 2.5].reduce((sum, y) => sum + (y - mean) ** 2, 0.5 * (mean - 2) ** 2);
    const height = Math.exp(-squares / 2) * normalCdf(1.5 - mean) ** 2 * normalCdf(mean - 7);
    [1, mean].forEach((value, i) => sums[i] += height * value);
  }
  assertMonteCarlo(sample.draws.means[0], sums[1] / sums[0], "mean");
});

Deno.test("censoring that cannot be fitted is refused with the reason", () => {
  assert.throws(() => fitMixture(["<1", "<2", ">3"]), /Every value of "value" is censored/);
  assert.throws(
    () => fitMixture([0, "<1", 2, 3], { family: "gamma", zeroMass: true }),
    /may or may not be 0/,
  );
  assert.throws(() => fitMixture(["<0", 2, 3], { family: "poisson" }), /row 1.*no count is below/);
  assert.throws(() => fitMixture([1, 2, 3], { censored: [0, 2, 0] }), /2 in row 2.*takes -1/);
});
