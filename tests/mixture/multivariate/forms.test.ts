import assert from "node:assert/strict";
import * as fc from "fast-check";
import { multivariateExpectationStep, multivariateMaximizationStep } from "../../../lib/mixture/mod.ts";
import { countParameters } from "../../../lib/mixture/steps/covariance/entries.ts";
import { COVARIANCE_FORMS, formNamed } from "../../../lib/mixture/steps/covariance/mod.ts";
import { sum, tabulate } from "../../../lib/numeric/arrays.ts";
import { maximize } from "../../../lib/numeric/optimize.ts";
import {
  bootstrapMixture,
  fitMixture,
  fitMixtureAsync,
  loadFit,
  readCsv,
  readFit,
  sampleMixture,
} from "../../../mod.ts";
import MSTEP from "../../fixtures/mclust-mstep.json" with { type: "json" };
import {
  assertClose,
  assertRelative,
  dataset,
  quick,
  slowTest,
  testWithOutsideFile,
  warningCodes,
} from "../../support.ts";
import { directLogLikelihood, FLOWER, randomProblem } from "./samples.ts";

const iris = await dataset("iris");
const flowers = iris.rows().map((row) => FLOWER.map((name) => row[name]));

Deno.test("each of the 14 M steps and parameter counts is mclust's, whose step for VVE is finished by an optimiser", () => {
  const any = fitMixture(flowers, { k: 3, covariance: "EII", starts: 1 }).parameters;
  const memberships = flowers.map((_, i) => {
    const odds = tabulate(3, (j) => (Math.floor(i / 50) === j ? 50 : 0) + (i * (j + 2)) % 7 / 3);
    return odds.map((each) => each / sum(odds));
  });
  const expectation = { ...multivariateExpectationStep(flowers, any), memberships };
  assert.equal(new Set(Object.keys(MSTEP).map((name) => formNamed("form", name))).size, 14);
  for (const [covariance, { count, covariances }] of Object.entries(MSTEP)) {
    assertClose(
      multivariateMaximizationStep(expectation, { covariance }).covariances,
      covariances,
      1e-6,
      covariance,
    );
    assert.equal(countParameters(formNamed("form", covariance), 3, 4), count, covariance);
  }
});

Deno.test("in every form, with gaps, weights and unlike units, EM rises to a fixed point of the readable steps", () => {
  for (const covariance of COVARIANCE_FORMS) {
    const problem = fc.record({ seed: fc.nat(), dimension: fc.integer({ min: 2, max: 5 }) });
    fc.assert(
      fc.property(problem, (shape) => {
        const drawn = randomProblem({ ...shape, n: 90, missing: 0.1 });
        const rows = drawn.rows.map((row) => row.map((cell, a) => cell && cell * 3 ** a));
        const weights = rows.map((_, i) => 1 + i % 3);
        const { parameters, trace } = fitMixture(rows, { k: 2, covariance, weights, starts: 1 });
        assert.ok(trace.every((value, i) => i === 0 || value > trace[i - 1] - 1e-9), covariance);
        const expectation = multivariateExpectationStep(rows, parameters, { weights });
        assertClose(trace.at(-1), expectation.logLikelihood, 1e-7, covariance);
        const next = multivariateMaximizationStep(expectation, { covariance });
        assert.ok(
          multivariateExpectationStep(rows, next, { weights }).logLikelihood < trace.at(-1) + 1e-6,
          covariance,
        );
      }),
      quick(2),
    );
  }
});

Deno.test("with gaps, a form that shares its axes reaches the maximum of a direct optimisation", () => {
  const { rows } = randomProblem({ n: 120, missing: 0.3 });
  const fromVector = ([weight, angle, ...rest]) => {
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    const matrix = (
      [u, v],
    ) => [[u * cos * cos + v * sin * sin, (u - v) * cos * sin], [
      (u - v) * cos * sin,
      u * sin * sin + v * cos * cos,
    ]];
    return {
      weights: [weight, 1 - weight],
      means: [rest.slice(0, 2), rest.slice(2, 4)],
      covariances: [rest.slice(4, 6), rest.slice(6)].map(matrix),
    };
  };
  const fit = fitMixture(rows, { k: 2, covariance: "VVE", starts: 4 });
  const direct = maximize((vector) => directLogLikelihood(rows, fromVector(vector)) || -Infinity, [
    0.5,
    0.3,
    ...fit.parameters.means.flat(),
    1.5,
    1,
    1,
    1.5,
  ]);
  assertClose(fit.logLikelihood, direct.value, 1e-5);
});

slowTest("a bound form's standard errors are the bootstrap's", () => {
  const { rows } = randomProblem({ n: 1200, dimension: 3, form: "tied" });
  const { fit, standardErrors } = bootstrapMixture(rows, {
    k: 2,
    covariance: "EEV",
    starts: 1,
    replicates: 199,
    resample: "model",
  });
  // A standard deviation of 199 replicates is good to 5%, and there are 20 of them.
  assertRelative(fit.standardErrors, standardErrors, 0.2);
});

Deno.test('"auto" chooses as mclust does for the irises, says what that means, and can be saved', async () => {
  const fit = await fitMixtureAsync(iris, { y: FLOWER, covariance: "auto", seed: 2, workers: 0 });
  assert.deepEqual([fit.covariance, fit.k, fit.selection.length, fit.warnings], ["VEV", 2, 126, []]);
  assertClose(fit.bic, 561.7285, 1e-3);
  assert.match(String(fit), /VEV: the components have the same shape, but their own sizes and orientations/);
  assert.deepEqual(loadFit(JSON.stringify(fit)).predict(iris), fit.predict(iris));
});

Deno.test("a saved fit of a bound form opens and predicts", async () => {
  const fit = await readFit(new URL("../../fixtures/format-2/mixture-vev.json", import.meta.url));
  assert.deepEqual([fit.covariance, fit.predict([[2, 55], [4.5, 80]]).component], ["VEV", [1, 2]]);
  assert.ok(fit.views.includes("diagnostics"));
});

Deno.test('"all" is the four, which answer to mclust\'s names too', () => {
  const formsOf = (covariance) =>
    fitMixture(flowers, { k: 1, covariance }).selection.map((row) => row.covariance);
  assert.deepEqual(formsOf("all"), ["full", "tied", "diagonal", "spherical"]);
  assert.deepEqual(formsOf(["VII", "VVI", "EEE", "VVV"]), formsOf("all"));
});

Deno.test("Gibbs samples the forms that have a conjugate prior, and names them when it refuses another", () => {
  const { rows } = randomProblem({ n: 400, form: "diagonal" });
  for (const covariance of ["EII", "EEI"]) {
    const sample = sampleMixture(rows, { k: 2, covariance, draws: 200, chains: 2, thin: 1 });
    assertClose(sample.parameters, fitMixture(rows, { k: 2, covariance, starts: 1 }).parameters, 0.06);
  }
  assert.throws(
    () => sampleMixture(rows, { covariance: "VEV" }),
    /VEV: there is no conjugate prior.*EII, EEI$/,
  );
});

Deno.test("a component of one row is named, though a shared covariance keeps it wide", () => {
  const fit = fitMixture([...randomProblem({ form: "tied" }).rows, [-12.5, 9.25]], {
    k: 3,
    covariance: "tied",
  });
  assert.match(
    fit.warnings.find(({ code }) => code === "spike").message,
    /about 1 of the rows, at "x1" = -?−?12.5/,
  );
});

Deno.test("rows whose rounded percentages sum to 100 do not win as a group", () => {
  const { random } = randomProblem({});
  const rows = tabulate(240, (i) => {
    const [a, b] = [random.normal(30, 3), random.normal(20, 2)];
    return [a, b, 100 - a - b + (i % 3 ? random.normal(0, 1.5) : 0)].map((value) => Number(value.toFixed(1)));
  });
  const fit = fitMixture(rows, { k: [1, 2] });
  assert.ok(
    fit.parameters.covariances.every((matrix) => sum(matrix.flat()) > 0.02) ||
      /within rounding/.test(String(fit)),
  );
  assert.equal(fit.k, 1);
});

slowTest('workers give the same "auto" fit', async () => {
  const options = { y: FLOWER, covariance: "auto", k: [2, 3] };
  assert.deepEqual(
    (await fitMixtureAsync(iris, { ...options, workers: 2 })).toJSON(),
    fitMixture(iris, options).toJSON(),
  );
});

// mclust 6.0's choices, and their BIC.
const CHOICES = {
  iris: ["VEV", 2, 561.73],
  wine: ["VVE", 3, 6849.39],
  crabs: ["EEV", 4, 2842.30],
  penguins: ["VEE", 4, 10505.22],
  ais: ["EVE", 4, 10031.67],
  olive: ["VVV", 6, 11.76],
};
for (const [name, [covariance, k, bic]] of Object.entries(CHOICES)) {
  testWithOutsideFile(
    `${name}: mclust's form and k reach its BIC, without a spike`,
    `clusters/${name}.csv`,
    async (path) => {
      const table = await readCsv(path);
      const fit = fitMixture(table, { y: table.names.filter((column) => column !== "class"), covariance, k });
      assert.ok(fit.bic <= bic && !warningCodes(fit).includes("spike"), String(fit.bic));
    },
  );
}
