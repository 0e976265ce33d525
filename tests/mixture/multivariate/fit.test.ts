import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Matrix } from "ml-matrix";
import { runPlan } from "../../../lib/inference/plan.ts";
import { prepareColumns } from "../../../lib/mixture/fitting/multivariate/prepare.ts";
import { columnsEntrant } from "../../../lib/mixture/fitting/multivariate/search.ts";
import { prepareSearch } from "../../../lib/mixture/fitting/multivariate/levels.ts";
import { FORMS as FORM_OBJECTS } from "../../../lib/mixture/steps/covariance/mod.ts";
import { tabulate } from "../../../lib/numeric/arrays.ts";
import { invertPositiveDefinite } from "../../../lib/numeric/cholesky.ts";
import { hessian } from "../../../lib/numeric/differences.ts";
import { symmetricEigen } from "../../../lib/numeric/eigen.ts";
import { maximize } from "../../../lib/numeric/optimize.ts";
import { createRandom } from "../../../lib/numeric/random.ts";
import { fitMixture, fitMixtureAsync, MultivariateMixtureFit } from "../../../mod.ts";
import { assertClose, assertRelative, dataset, quick, slowTest, warningCodes } from "../../support.ts";
import { directLogLikelihood, FLOWER, FORMS, freeParameters, GEYSER, randomProblem } from "./samples.ts";

const [faithful, iris, galaxies, galton] = await Promise.all(
  ["faithful", "iris", "galaxies", "galton"].map(dataset),
);

// mclust 6 at tolerance 1e-13, the best of 40 starts, in the order of FORMS.
const PEER_MAXIMA = [
  [faithful, GEYSER, 2, [-1130.2640, -1140.1868, -1147.8064, -1709.5293]],
  [iris, FLOWER, 3, [-180.1855, -256.3540, -307.1776, -384.3141]],
];

Deno.test("the defaults match or beat mclust's best on Old Faithful and the irises, with sound components", () => {
  for (const [table, y, k, maxima] of PEER_MAXIMA) {
    const rows = table.rows().map((row) => y.map((name) => row[name]));
    FORMS.forEach((covariance, i) => {
      for (const seed of [1, 2, 3]) {
        const fit = fitMixture(table, { y, k, covariance, seed });
        assert.ok(fit.logLikelihood > maxima[i] - 1e-3, `${covariance}, seed ${seed}: ${fit.logLikelihood}`);
        assertClose(fit.logLikelihood, directLogLikelihood(rows, fit.parameters), 1e-8);
        assert.ok(fit.converged && Math.min(...fit.parameters.weights) > 0.2);
        assert.deepEqual(fit.warnings, []);
      }
    });
  }
});

Deno.test("one call chooses k and the form, as mclust does for Old Faithful", () => {
  const fit = fitMixture(faithful, { y: GEYSER, k: [1, 2, 3, 4], covariance: ["spherical", "tied"] });
  assert.deepEqual([fit.k, fit.covariance], [3, "tied"]);
  // mclust 6 stops a little short, at 2314.3163.
  assertClose(fit.bic, 2314.3163, 0.03);
  assert.deepEqual(fit.selection.map((row) => row.parameterCount), [5, 8, 11, 14, 3, 7, 11, 15]);
  const firsts = fit.parameters.means.map(([first]) => first);
  assert.deepEqual(firsts, firsts.toSorted((a, b) => a - b));
  assert.deepEqual(fit.parameters.covariances[2], fit.parameters.covariances[0]);
});

Deno.test("a race of 36 models chooses as mclust does among them, and its leaders score as they do alone", () => {
  for (const seed of [1, 2, 3]) {
    const fit = fitMixture(iris, { y: FLOWER, k: tabulate(9, (i) => i + 1), covariance: FORMS, seed });
    assert.deepEqual([fit.k, fit.covariance, fit.selection.length, fit.warnings], [2, "full", 36, []]);
    assertClose(fit.bic, 574.0178, 1e-3);
    const runnerUp = fit.selection.find(({ k, covariance }) => k === 3 && covariance === "full");
    assertClose(runnerUp.logLikelihood, PEER_MAXIMA[1][3][0], 1e-3);
  }
});

Deno.test("a list of one column gives the one-column result", () => {
  for (
    const [table, y, k, covariance] of [[galton, "height", 2, "full"], [
      galton,
      "height",
      [1, 2, 3],
      "diagonal",
    ], [galaxies, galaxies.names.at(-1), 6, "tied"]]
  ) {
    const line = fitMixture(table, { y, k, equalVariance: covariance === "tied" });
    const fit = fitMixture(table, { y: [y], k, covariance });
    assert.ok(fit instanceof MultivariateMixtureFit);
    assertClose([fit.logLikelihood, fit.bic], [line.logLikelihood, line.bic], 1e-6);
    for (
      const [ours, theirs, tolerance] of [[fit.parameters, line.parameters, 1e-5], [
        fit.standardErrors,
        line.standardErrors,
        1e-3,
      ]]
    ) {
      assertRelative(
        { weights: ours.weights, means: ours.means.flat(), variances: ours.covariances.flat(2) },
        theirs,
        tolerance,
      );
    }
    assert.deepEqual(warningCodes(fit), warningCodes(line));
    assertClose(fit.predict(table, { logDensity: true }), line.predict(table, { logDensity: true }), 1e-4);
    // The general search, which that path does not need, finds the same maximum by itself.
    const prepared = prepareColumns(table, { y: [y] });
    const form = FORM_OBJECTS[covariance];
    const { search } = columnsEntrant(prepareSearch(prepared, [form], 1), form, line.k, { seed: 1 });
    runPlan("", search.complete());
    assertClose(search.winner.logLikelihood + prepared.constant, line.logLikelihood, 1e-4);
  }
});

Deno.test("with missing cells, the fit and its standard errors are those of a direct optimisation", () => {
  for (const form of FORMS) {
    const { rows, parameters } = randomProblem({ seed: 3, n: 120, form, missing: 0.5, separation: 2.5 });
    const { toVector, fromVector } = freeParameters(form);
    const objective = (vector) => directLogLikelihood(rows, fromVector(vector)) || -Infinity;
    const direct = maximize(objective, toVector(parameters));
    const fit = fitMixture(rows, { start: parameters, covariance: form });
    assert.equal(fit.n, 120);
    assertClose(fit.logLikelihood, direct.value, 1e-6, form);
    assertClose(fit.parameters, fromVector(direct.point), 1e-3, form);
    assert.ok(fitMixture(rows, { k: 2, covariance: form }).logLikelihood > direct.value - 1e-6);
    const covariance = invertPositiveDefinite(hessian((vector) => -objective(vector), direct.point));
    assertRelative(toVector(fit.standardErrors), covariance.map((row, i) => Math.sqrt(row[i])), 1e-3, form);
  }
});

Deno.test("gaps do not let a thin slice of a group pass for a group", () => {
  const random = createRandom(3);
  const rows = iris.rows().map((row) => FLOWER.map((name) => random.uniform() < 0.2 ? null : row[name]));
  for (const seed of [1, 2, 3]) {
    for (const matrix of fitMixture(rows, { k: 3, seed }).parameters.covariances) {
      // The flowers were measured to 0.1 cm, which alone gives a variance of 0.01 / 12 in any direction.
      assert.ok(Math.min(...symmetricEigen(matrix.flat(), 4).values) > 0.01 / 12 / 4);
    }
  }
});

Deno.test("units, origins and the order of the rows do not change the fit", () => {
  const changes = fc.record({
    seed: fc.nat(),
    form: fc.constantFrom("full", "tied", "diagonal"),
    missing: fc.constantFrom(0, 0.2),
    change: fc.constantFrom([1e-9, 0], [1e9, 0], [1, 1e9]),
  });
  fc.assert(
    fc.property(changes, ({ change: [scale, shift], ...problem }) => {
      const { rows, random } = randomProblem({ ...problem, n: 90 });
      const options = { k: 2, covariance: problem.form };
      const fit = fitMixture(rows, options);
      const moved = fitMixture(
        random.permutation(90).map((i) => [rows[i][0], rows[i][1] && rows[i][1] * scale + shift]),
        options,
      );
      assertClose(
        moved.logLikelihood + rows.filter((row) => row[1] !== null).length * Math.log(scale),
        fit.logLikelihood,
        1e-4,
      );
      assertClose(
        moved.parameters.means.map(([a, b]) => [a, (b - shift) / scale]),
        fit.parameters.means,
        1e-4,
      );
      assertClose(moved.standardErrors.means.map(([a, b]) => [a, b / scale]), fit.standardErrors.means, 1e-4);
    }),
    quick(8),
  );
});

Deno.test("a weight counts as that many copies of its row", () => {
  const { rows } = randomProblem({ missing: 0.2 });
  const weights = rows.map((_, i) => i % 4);
  const [weighted, copied] = [
    fitMixture(rows, { k: 2, weights }),
    fitMixture(rows.flatMap((row, i) => tabulate(weights[i], () => row)), { k: 2 }),
  ];
  assert.equal(weighted.n, 45);
  const results = (fit) => [fit.parameters, fit.standardErrors, fit.bic, fit.selection[0].icl];
  assertClose(results(weighted), results(copied), 1e-4);
});

Deno.test("a matrix, rows and named columns give one fit", () => {
  const { rows } = randomProblem({});
  const named = fitMixture({ x1: rows.map(([a]) => a), x2: rows.map(([, b]) => b) }, {
    y: ["x1", "x2"],
    k: 2,
  });
  assert.deepEqual(fitMixture(rows, { k: 2 }).toJSON(), named.toJSON());
  assert.deepEqual(fitMixture(new Matrix(rows), { k: 2 }).toJSON(), named.toJSON());
});

Deno.test("plain EM never falls, and reports its limit honestly", () => {
  const { rows, parameters } = randomProblem({ separation: 0.7, missing: 0.3 });
  const fit = fitMixture(rows, { start: parameters, accelerate: false, maxIterations: 12 });
  assert.equal(fit.trace.length, 13);
  assertClose(
    [fit.trace[0], fit.trace[12]],
    [parameters, fit.parameters].map((at) => directLogLikelihood(rows, at)),
    1e-9,
  );
  assert.ok(fit.trace.slice(1).every((value, i) => value > fit.trace[i]));
  assert.deepEqual([fit.converged, warningCodes(fit)], [false, ["not-converged", "weakly-identified"]]);
  const hurried = fitMixture(iris, { y: FLOWER, timeLimit: 1e-6 });
  assert.ok(!hurried.converged && warningCodes(hurried).includes("time-limit"));
});

slowTest("a large sample is searched on a few rows, yet a group of 1 in 2,000 is found", () => {
  const { rows, parameters, random } = randomProblem({ n: 50_000 });
  const all = [...rows, ...tabulate(25, () => [random.normal(-12), random.normal(12)])];
  const fit = fitMixture(all, { k: 3 });
  assertClose(fit.parameters.weights[0] * all.length, 25, 0.01);
  assertClose(fit.parameters.means.slice(1), parameters.means, 0.05);
  assert.ok(JSON.stringify(fit).length < 50_000);
});

Deno.test("workers give the same fit, and can be stopped", async () => {
  const { rows } = randomProblem({ missing: 0.1 });
  const options = { k: [1, 2], covariance: ["full", "diagonal"], seed: 5 };
  assert.deepEqual(
    (await fitMixtureAsync(rows, { ...options, workers: 2 })).toJSON(),
    fitMixture(rows, options).toJSON(),
  );
  await assert.rejects(
    fitMixtureAsync(iris, { y: FLOWER, k: 9, workers: 1, signal: AbortSignal.timeout(20) }),
    { name: "TimeoutError" },
  );
});
