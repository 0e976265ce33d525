import assert from "node:assert/strict";
import { moments, tabulate } from "../../../lib/numeric/arrays.ts";
import { fitMixture } from "../../../mod.ts";
import { assertClose, assertRelative, dataset, warningCodes } from "../../support.ts";
import { directLogLikelihood, FORMS, randomProblem } from "./samples.ts";

const { rows, random } = randomProblem({ n: 80, dimension: 3 });
const [a, b, c] = tabulate(3, (column) => rows.map((row) => row[column]));
const pairs = rows.map(([first, second]) => [first, second]);
const total = a.map((value, i) => value + 0.1 * c[i] + 7);

Deno.test("collinear columns are named, with or without gaps, and the forms without correlations still fit", () => {
  const y = ["a", "b", "c", "total"];
  const named = /"total" is an exact linear function of "a", "c".*Leave "total" out/;
  assert.throws(() => fitMixture({ a, b, c, total }, { y, k: 2 }), named);
  assert.throws(
    () =>
      fitMixture({ a, b, c, total: total.map((value, i) => i % 3 ? value : null) }, {
        y,
        covariance: "tied",
      }),
    named,
  );
  assert.throws(
    () => fitMixture({ a, copy: a.map((value) => 1e9 * value) }, { y: ["a", "copy"] }),
    /"copy" is an exact linear function of "a"/,
  );
  const fit = fitMixture({ a, b, c, total }, { y, k: 2, covariance: ["full", "diagonal"] });
  assert.deepEqual([fit.covariance, warningCodes(fit)], ["diagonal", ["form-skipped"]]);
  assert.match(fit.warnings[0].message, named);
});

Deno.test("nearly collinear columns are fitted as if they had been pulled apart", async () => {
  const fit = fitMixture(pairs.map(([first, second]) => [first, first + 1e-4 * second]), { k: 2 });
  assertClose(fit.logLikelihood + 80 * Math.log(1e-4), fitMixture(pairs, { k: 2 }).logLikelihood, 1e-4);
  assert.deepEqual(fit.warnings, []);
  const longley = await dataset("longley");
  assert.deepEqual(fitMixture(longley, { y: ["GNP", "Population", "Year", "Employed"], k: 1 }).warnings, []);
});

Deno.test("a constant or an empty column is named", () => {
  for (const covariance of FORMS) {
    assert.throws(
      () => fitMixture({ a, flat: a.map(() => 0.1) }, { y: ["a", "flat"], covariance }),
      /Column "flat" has 1 distinct value/,
    );
  }
  assert.throws(
    () => fitMixture({ a, none: a.map(() => null) }, { y: ["a", "none"] }),
    /"none" has no values/,
  );
});

Deno.test("a sphere over units that differ by 1e9 is fitted, with a warning that names the columns", () => {
  const wide = pairs.map(([first, second]) => [first, 1e9 * second]);
  const fit = fitMixture(wide, { k: 2, covariance: "spherical" });
  assertClose(fit.logLikelihood, directLogLikelihood(wide, fit.parameters), 1e-7);
  for (const [[first], [, second]] of fit.parameters.covariances) assertRelative(first, second, 1e-12);
  assert.match(fit.warnings[0].message, /"x2" spreads about .* as "x1"/);
});

Deno.test("with more columns than rows, correlations are refused by name and variances are fitted", () => {
  const wide = randomProblem({ n: 24, dimension: 40, form: "diagonal" });
  assert.throws(
    () => fitMixture(wide.rows, { k: 2 }),
    /24 rows cannot settle the correlations of 40 columns \("x1", "x2".*"diagonal"/,
  );
  const fit = fitMixture(wide.rows, { k: 2, covariance: "diagonal" });
  const { component } = fit.predict(wide.rows);
  const { mean, variance } = moments(wide.rows.filter((_, i) => component[i] === 1).map((row) => row[39]));
  assertClose([fit.parameters.means[0][39], fit.parameters.covariances[0][39][39]], [mean, variance], 1e-9);
  assert.ok(fit.logLikelihood > directLogLikelihood(wide.rows, wide.parameters));
});

Deno.test("a gross outlier gets a component and a warning, and leaves the groups alone", () => {
  const clean = fitMixture(pairs, { k: 2 });
  for (const far of [1e3, 1e7]) {
    const fit = fitMixture([...pairs, [far, far]], { k: 3 });
    assertClose(fit.parameters.means.slice(0, 2), clean.parameters.means, 1e-4);
    assert.match(fit.warnings.find(({ code }) => code === "spike").message, /Component 3 .* outliers/);
  }
});

Deno.test("a small, distant group is kept without a warning", () => {
  const fit = fitMixture(
    [...pairs, ...tabulate(6, () => [random.normal(40, 0.02), random.normal(40, 0.02)])],
    { k: 3 },
  );
  assertClose(fit.parameters.weights[2] * 86, 6, 1e-6);
  assert.deepEqual(fit.warnings, []);
});

Deno.test("repeated rows inside a group do not win as a spike", () => {
  const fit = fitMixture([...pairs, ...tabulate(6, () => pairs[0])], { k: 3 });
  assert.ok(
    fit.parameters.covariances.every(([[first, both], [, second]]) => first * second - both ** 2 > 1e-5),
  );
  assert.ok(!warningCodes(fit).includes("spike"));
});

Deno.test("a group that shares one value, far from the other, is found and named", () => {
  const fit = fitMixture(pairs.map(([first, second], i) => [first, i % 3 ? second + 20 : 0]), { k: [1, 2] });
  assertClose(fit.parameters.weights.toSorted()[0] * 80, 27, 1e-6);
  assert.match(fit.warnings[0].message, /about 27 of the rows, at "x2" = 0\./);
});

Deno.test("with barely more rows than columns, no row passes for an outlier", () => {
  assert.equal(fitMixture(randomProblem({ n: 12, dimension: 10 }).rows, { k: [1, 2] }).k, 1);
  const rare = a.map((value, i) => i < 3 ? value * value : null);
  assert.throws(
    () => fitMixture({ a, b, rare }, { y: ["a", "b", "rare"] }),
    /more than 3 values in each.*"rare"/,
  );
});

Deno.test("a column of two values is named in a warning", () => {
  const fit = fitMixture({ a, b, sex: a.map((_, i) => i % 2) }, { y: ["a", "b", "sex"], k: [1, 2] });
  assert.match(fit.warnings.find(({ code }) => code === "repeated-values").message, /"sex"/);
});

Deno.test("columns that no row has together, and rows with nothing, are reported", () => {
  const data = {
    a: [null, ...a.map((value, i) => i % 2 ? value : null)],
    b: [null, ...b.map((value, i) => i % 2 ? null : value)],
  };
  const fit = fitMixture(data, { y: ["a", "b"], k: 1 });
  assert.deepEqual([fit.n, fit.standardErrors, warningCodes(fit)], [80, null, [
    "rows-dropped",
    "never-together",
  ]]);
});

Deno.test("bad input is refused with its cause", () => {
  const y = ["a", "b"];
  const start = { weights: [1], means: [[0, 0]], covariances: [[[1, 0], [0, 1]]] };
  for (
    const [options, message] of [
      [{ y: [] }, /at least one column/],
      [{ y: ["a", "A"] }, /"a" twice/],
      [{ y: ["a", "z"] }, /no column "z"/],
      [{ y, covariance: "diag" }, /covariance must be one of/],
      [{ y, covariance: [] }, /at least one form/],
      [{ y: "a", covariance: "tied" }, /equalVariance/],
      [{ y, equalVariance: true }, /"tied"/],
      [{ y, family: "poisson" }, /only have normal/],
      [{ y, fixed: {} }, /cannot be held fixed/],
      [{ y, k: 101 }, /from 1 to 100/],
      [{ y, k: 81 }, /80 distinct rows/],
      [{ y, start, k: 2 }, /k cannot be 2/],
      [{ y, start: { ...start, covariances: [[[1, 2], [2, 1]]] } }, /positive definite/],
      [{ y, start: { ...start, means: [0] } }, /start.means\[0\] must be an array/],
      [{ y: tabulate(1001, () => "a") }, /limit is 1000/],
    ]
  ) assert.throws(() => fitMixture({ a, b }, options), message);
  assert.throws(
    () => fitMixture({ a, b: b.with(4, "tall") }, { y }),
    /"b".*"tall".*row 5|"b".*row 5.*"tall"/,
  );
  assert.throws(() => fitMixture({ a, b: b.with(4, Infinity) }, { y }), /"b".*row 5/);
});
