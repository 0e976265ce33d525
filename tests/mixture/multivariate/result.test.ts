import assert from "node:assert/strict";
import { predictRows } from "../../../lib/mixture/result/multivariate/predict.ts";
import { toGaussians } from "../../../lib/mixture/fitting/multivariate/parameters.ts";
import { moments, sum, tabulate } from "../../../lib/numeric/arrays.ts";
import { fitMixture, loadFit, renderReport } from "../../../mod.ts";
import { assertClose, assertRelative } from "../../support.ts";
import { directLogDensity, FORMS, randomProblem } from "./samples.ts";

const ALL = { logDensity: true, impute: true };
const { rows } = randomProblem({ n: 100, dimension: 3, missing: 0.2, separation: 1.5 });
const fit = fitMixture(rows, { k: [2, 1] });

/** The mean and standard deviation of a row's one missing cell, by summing the density over a grid. */
function imputeOnGrid(row, column, parameters) {
  const values = tabulate(1201, (i) => (i - 600) / 25);
  const { mean, variance } = moments(
    values,
    values.map((value) => Math.exp(directLogDensity(row.with(column, value), parameters))),
  );
  return [mean, Math.sqrt(variance)];
}

Deno.test("predict lines up with the input, uses partial rows, and imputes as quadrature does", () => {
  for (const covariance of FORMS) {
    const fit = fitMixture(rows, { k: 2, covariance, starts: 2 });
    const data = [[1, null, 0.5], [null, null, null], [0, 1, 2], [null, null, -1]];
    const result = fit.predict(data, ALL);
    assertClose(
      result.logDensity,
      data.map((row, i) => i === 1 ? null : directLogDensity(row, fit.parameters)),
      1e-10,
    );
    assertClose([result.imputed_x2[0], result.sd_x2[0]], imputeOnGrid(data[0], 1, fit.parameters), 1e-8);
    assertClose([result.imputed_x1[3], result.sd_x1[3]], imputeOnGrid(data[3], 0, fit.parameters), 1e-8);
    assert.deepEqual([result.imputed_x2[2], result.sd_x2[2], result.component[1], result.imputed_x1[1]], [
      1,
      0,
      null,
      null,
    ]);
    assertClose(fit.density(data)[2], Math.exp(result.logDensity[2]), 1e-15);
  }
  assert.deepEqual(Object.keys(fit.predict(rows)), ["component", "probability1", "probability2"]);
});

Deno.test("a blend of mixtures predicts as the one mixture of all their components", () => {
  const parts = [1, 2, 3].map((seed) => randomProblem({ seed, separation: 0.5 }).parameters);
  const whole = {
    weights: parts.flatMap((part) => part.weights.map((weight) => weight / 3)),
    means: parts.flatMap((part) => part.means),
    covariances: parts.flatMap((part) => part.covariances),
  };
  const [blend, one] = [parts, [whole]].map((list) =>
    predictRows(["a", "b"], list.map((each) => toGaussians(each)), [[0.3, null]], ALL)
  );
  assertClose([blend.logDensity, blend.imputed_b, blend.sd_b, blend.probability1[0]], [
    one.logDensity,
    one.imputed_b,
    one.sd_b,
    sum([1, 3, 5].map((j) => one[`probability${j}`][0])),
  ], 1e-12);
});

Deno.test("predict finds columns by name, by place or as told, and says what is lacking", () => {
  const named = fitMixture({ a: rows.map((row) => row[0]), b: rows.map((row) => row[1]) }, {
    y: ["a", "b"],
    k: 2,
    starts: 2,
  });
  const expected = named.predict([{ b: 2, other: "text", a: 1 }]);
  assert.deepEqual(named.predict([[1, 2]]), expected);
  assert.deepEqual(named.predict({ p: [2], q: [1] }, { y: ["q", "p"] }), expected);
  assert.deepEqual(named.predict([]).component, []);
  assert.throws(() => named.predict({ a: [1] }), /no column "b"/);
  assert.throws(() => named.predict([[1, 2, 3]]), /rows of 2 values \("a", "b"\), but these have 3/);
  assert.throws(() => named.predict([1, 2]), /rows of 2 values/);
  assert.throws(() => named.predict([[1e200, 0]]), /row 1 are too far/);
  assert.throws(() => named.predict([[1, 2]], { level: 0.9 }), /no option "level"/);
});

Deno.test("simulated rows have the fitted moments", () => {
  const { x1, x3, component } = fit.simulate({ n: 40_000, seed: 2 });
  const { weights, means, covariances } = fit.parameters;
  const own = component.map((label) => +(label === 2));
  const { total, mean, variance } = moments(x1.map((value, i) => value + x3[i]), own);
  assertClose([total / 40_000, mean / 4], [weights[1], (means[1][0] + means[1][2]) / 4], 0.012);
  assertRelative(variance, covariances[1][0][0] + covariances[1][2][2] + 2 * covariances[1][0][2], 0.05);
  assert.deepEqual(fit.simulate(), fit.simulate({ n: 100, seed: 1 }));
});

Deno.test("a loaded fit is the same in every way", () => {
  const loaded = loadFit(JSON.stringify(fit));
  const facets = (
    each,
  ) => [
    each.toJSON(),
    each.predict(rows, ALL),
    each.simulate(),
    `${each}`,
    each.views.map((view) => each.plot(view).spec),
  ];
  assert.deepEqual(facets(loaded), facets(fit));
  assert.throws(() => loaded.parameters.means[0][0] = 1, TypeError);
});

Deno.test("a damaged fit is refused with the place of the damage", () => {
  for (
    const [damage, place] of [
      [(saved) => saved.parameters.means[1].pop(), /parameters.means\[1\] should have 3/],
      [(saved) => saved.parameters.covariances[0][0][1] += 0.1, /covariances\[0\] is not symmetric/],
      [(saved) => saved.parameters.covariances[1][2][2] = 0, /covariances\[1\] is not/],
      [(saved) => saved.parameters.weights[0] = 0, /do not sum to 1/],
      [(saved) => saved.y[1] = saved.y[0], /distinct names/],
      [(saved) => saved.covariance = "round", /covariance should be/],
      [(saved) => saved.covariance = "diagonal", /covariances\[0\] is not diagonal/],
      [(saved) => saved.points[3][0] = "x", /points\[3\]\[0\]/],
      [(saved) => saved.standardErrors.means.pop(), /standardErrors.means/],
      [(saved) => delete saved.selection[0].covariance, /selection\[0\].covariance is missing/],
    ]
  ) {
    const saved = fit.toJSON();
    damage(saved);
    assert.throws(() => loadFit(saved), { name: "SyntaxError", message: place });
  }
});

Deno.test("any text works as a column's name", async () => {
  const y = ["<script>", "a.b[0]", "__proto__", "=1+1", "constructor", "component"];
  const sample = randomProblem({ dimension: 6 }).rows;
  const data = Object.fromEntries(y.map((name, a) => [name, sample.map((row) => row[a])]));
  const odd = loadFit(JSON.stringify(fitMixture(data, { y, k: 2, covariance: "tied", starts: 2 })));
  assert.deepEqual(Object.keys(odd.simulate()), [...y, "component_"]);
  assert.deepEqual(odd.predict(data, ALL).imputed___proto__, sample.map((row) => row[2]));
  const page = await renderReport(odd);
  assert.ok(
    !page.includes("<script>") &&
      ["&lt;script&gt;", "a.b[0]", "__proto__", "=1+1"].every((text) => page.includes(text)),
  );
});

Deno.test("an ellipse holds its share of the component, and columns can be picked", () => {
  const { layer, encoding } = fit.plot("scatter", { columns: ["x3", "x1"] }).spec;
  assert.equal(encoding.x.axis.title, "x3");
  const [mean, matrix] = [fit.parameters.means[0], fit.parameters.covariances[0]];
  const [a, b, c] = [matrix[2][2], matrix[0][2], matrix[0][0]];
  const ring = layer[2].data.values.filter(({ component }) => component === 1);
  const shares = ring.map(({ x, y }) => [x - mean[2], y - mean[0]]).map(([u, v]) =>
    1 - Math.exp(-(c * u * u - 2 * b * u * v + a * v * v) / (a * c - b * b) / 2)
  );
  assertClose(shares, tabulate(65, () => 0.95), 1e-9);
  assert.throws(() => fit.plot("scatter", { columns: ["x1", "z"] }), /must name 2 of "x1", "x2", "x3"/);
  assert.throws(() => fit.plot("convergence", { columns: ["x1"] }), /columns/);
});

Deno.test("a fit saved in format 1 still opens whole, and predicts what it did", () => {
  const text = Deno.readTextFileSync(
    new URL("../../fixtures/format-1/mixture-multivariate.json", import.meta.url),
  );
  const old = loadFit(text);
  assert.deepEqual(old.toJSON(), JSON.parse(text));
  const { component, logDensity, imputed_waiting } = old.predict([[2, 55], [4.2, null]], ALL);
  assertClose({ component, logDensity, imputed_waiting }, {
    component: [1, 2],
    logDensity: [-3.3520022042129503, -0.8464978957358084],
    imputed_waiting: [55, 81.78404224009817],
  }, 1e-9);
});
