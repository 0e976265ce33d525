import assert from "node:assert/strict";
import * as fc from "fast-check";
import { findStructure, fitCorreg, loadFit } from "../../mod.ts";
import { moments, tabulate } from "../../lib/numeric/arrays.ts";
import { createRandom } from "../../lib/numeric/random.ts";
import { assertClose, assertRelative, dataset, quick, slowTest, warningCodes } from "../support.ts";
import { meanSquaredError, simulateProblem } from "./problems.ts";

const mapColumns = (data, change) =>
  Object.fromEntries(Object.entries(data).map(([name, values]) => [name, change(Array.from(values), name)]));

function draw(n, row, seed = 1) {
  const random = createRandom(seed);
  return tabulate(n, (i) => row(random, i));
}

const ONE_PASS = { y: "y", repeats: 1 };

const messageOf = (fit, code) => fit.warnings.find((warning) => warning.code === code).message;

Deno.test("units: times 1e-9, times 1e9 and plus 1e9 give the same fit, transformed", () => {
  const { data } = simulateProblem({ n: 80, p: 7, seed: 11 });
  const base = fitCorreg(data, ONE_PASS);
  const { prediction } = base.predict(data);
  for (const [scale, shift] of [[1e-9, 0], [1e9, 0], [1, 1e9]]) {
    const moved = mapColumns(data, (values) => values.map((value) => value * scale + shift));
    const fit = fitCorreg(moved, ONE_PASS);
    assert.deepEqual([fit.parameters.structure, fit.estimator, fit.penalty], [
      base.parameters.structure,
      base.estimator,
      base.penalty,
    ]);
    assertClose(fit.parameters.coefficients, base.parameters.coefficients, 1e-5);
    assertClose(fit.predict(moved).prediction.map((value) => (value - shift) / scale), prediction, 1e-5);
    assertClose(fit.bicStar - 2 * 80 * 7 * Math.log(scale), base.bicStar, 1e-2);
    assertClose(fit.logLikelihood + 80 * Math.log(scale), base.logLikelihood, 1e-4);
  }
});

Deno.test("row order changes no bit of the fit, tied responses included", () => {
  fc.assert(
    fc.property(fc.nat(1e6), (seed) => {
      const { data } = simulateProblem({ n: 45, p: 5, seed });
      data.y = data.y.map(Math.round);
      const order = createRandom(seed).permutation(45);
      const shuffled = mapColumns(data, (values) => order.map((row) => values[row]));
      assert.deepEqual(fitCorreg(shuffled, ONE_PASS).toJSON(), fitCorreg(data, ONE_PASS).toJSON());
    }),
    quick(4),
  );
});

Deno.test("missing cells drop their rows, and predictions still line up", () => {
  const data = mapColumns(simulateProblem({ n: 40, p: 4, seed: 1 }).data, (values) => values);
  const whole = fitCorreg(mapColumns(data, (values) => values.slice(3)), ONE_PASS);
  [data.x1[0], data.x3[1], data.y[2]] = [null, "NA", ""];
  const fit = fitCorreg(data, ONE_PASS);
  assert.deepEqual([fit.n, fit.parameters], [37, whole.parameters]);
  assert.match(messageOf(fit, "rows-dropped"), /3 of 40/);
  assert.deepEqual(
    fit.predict(data).prediction.map((value) => value === null),
    tabulate(40, (row) => row < 2),
  );
});

Deno.test("text or infinity among numbers, and unknown columns, are named", () => {
  const data = mapColumns(simulateProblem({ n: 20, p: 3, seed: 1 }).data, (values) => values);
  assert.throws(() => fitCorreg({ ...data, x2: data.x2.with(4, "abc") }, ONE_PASS), /"x2".*"abc".*row 5/s);
  assert.throws(
    () => fitCorreg({ ...data, x2: data.x2.with(4, Infinity) }, ONE_PASS),
    /"x2".*Infinity.*row 5/s,
  );
  assert.throws(() => fitCorreg(data, { y: "price" }), /"x1", "x2", "x3"/);
  assert.throws(() => fitCorreg(data, { y: "y", x: ["x1", "price"] }), /"price"/);
});

slowTest("a million values fit, and the saved fit and its charts stay small", () => {
  const { data, structure } = simulateProblem({ n: 250_000, p: 3, explained: 1, seed: 1 });
  const fit = fitCorreg(data, { y: "y", progress: false });
  assert.deepEqual(fit.parameters.structure, structure);
  for (const part of [fit, ...fit.views.map((view) => fit.plot(view))]) {
    assert.ok(JSON.stringify(part).length < 100_000);
  }
  assert.equal(fit.predict(data).prediction.length, 250_000);
});

Deno.test("an exact sum, a copy and a full set of dummies are named, and predictions are right", () => {
  const cases = [
    [({ x1, x2 }) => ({ x3: x1 + x2 }), { x3: ["x1", "x2"] }],
    [({ x1 }) => ({ copy: x1 }), { copy: ["x1"] }],
    [(_, i) => ({ a: +(i % 3 === 0), b: +(i % 3 === 1), c: +(i % 3 === 2) }), { c: ["a", "b"] }],
    [(_, i) => Object.fromEntries(tabulate(15, (k) => [`d${k}`, +(i % 15 === k)])), {
      d14: tabulate(14, (k) => `d${k}`),
    }],
  ];
  for (const [extra, structure] of cases) {
    const rows = draw(90, (random, i) => {
      const base = { x1: random.normal(), x2: random.normal() };
      return { ...base, ...extra(base, i), y: 1 + 2 * base.x1 - base.x2 + random.normal(0, 0.01) };
    });
    const [[column, regressors]] = Object.entries(structure);
    for (const estimator of ["auto", "complete", "explanatory", "predictive", "joint"]) {
      const fit = fitCorreg(rows, {
        y: "y",
        estimator,
        repeats: 1,
        structure: estimator === "auto" ? undefined : structure,
      });
      assert.deepEqual(fit.parameters.structure[column], regressors);
      assert.ok(Number.isFinite(fit.bicStar) && fit.subRegressions.at(-1).exact && fit.converged);
      assert.match(messageOf(fit, "exact-relation"), new RegExp(`"${column}" is an exact`));
      assertClose(fit.predict(rows).prediction, rows.map(({ x1, x2 }) => 1 + 2 * x1 - x2), 0.02);
    }
  }
});

Deno.test("a column of 0.1s is dropped by name, and one of size 1e-12 is kept", () => {
  const rows = draw(50, (random, i) => {
    const tiny = random.normal(0, 1e-12);
    return {
      flat: 0.1,
      jitter: i % 2 ? 0.3 : 0.1 + 0.2,
      empty: null,
      tiny,
      y: 3e12 * tiny + random.normal(0, 0.01),
    };
  });
  const fit = fitCorreg(rows, ONE_PASS);
  assert.match(messageOf(fit, "constant-column"), /"flat", "jitter", "empty"/);
  assert.deepEqual(Object.keys(fit.parameters.coefficients), ["tiny"]);
  assertRelative(fit.parameters.coefficients.tiny, 3e12, 0.01);
  assert.throws(() => fitCorreg(rows, { y: "y", x: ["flat"] }), /no covariate.*"flat"/);
  assert.throws(() => fitCorreg(rows, { y: "flat" }), /1 distinct value/);
});

Deno.test("text is dummy-coded, and no few-valued column wins through a collapsed mixture", () => {
  const rows = draw(300, (random, i) => {
    const [size, colour, flag] = [
      random.normal(),
      ["red", "green", "blue"][random.integer(3)],
      random.integer(2),
    ];
    const grade = Math.max(1, Math.min(5, Math.round(3 + size)));
    const spent = random.uniform() < 0.4 ? 0 : random.gamma(2);
    const y = size + 2 * +(colour === "red") - flag + random.normal(0, 0.1);
    return { id: `row ${i}`, size, colour, flag, grade, count: random.poisson(6), spent, y };
  });
  const fit = fitCorreg(rows, { y: "y", estimator: "complete" });
  assert.match(messageOf(fit, "identifier-column"), /"id"/);
  assertClose(fit.parameters.coefficients, { "colour=red": 2, "colour=green": 0, flag: -1 }, 0.05);
  assert.deepEqual(
    fit.subRegressions.map(({ column, coefficients }) => [column, ...Object.keys(coefficients)].sort()),
    [["grade", "size"]],
  );
  for (const { name, mixture, frequencies, standardDeviation } of fit.marginals) {
    if (frequencies) assert.equal(mixture.weights.length, 1, name);
    assert.ok(Math.min(...mixture.variances) > (0.02 * standardDeviation) ** 2, name);
  }
  const [red, blue] = fit.predict(["RED", "blue"].map((colour) => ({ ...rows[0], colour }))).prediction;
  assertClose(red - blue, fit.parameters.coefficients["colour=red"], 1e-12);
  assert.match(fit.predict([{ ...rows[0], colour: "pink" }]).warning[0], /never saw "pink" in "colour"/);
});

Deno.test("more columns than rows give a penalised fit that leaves a residual", () => {
  const { data, draw } = simulateProblem({ n: 25, p: 45, explained: 35, noise: 0.1, seed: 4 });
  const fresh = draw(500);
  for (const estimator of ["auto", "complete"]) {
    const fit = fitCorreg(data, { y: "y", estimator, repeats: 1 });
    assert.ok(warningCodes(fit).includes("more-columns-than-rows"));
    assert.ok(fit.selection.every((each) => each.penalty !== "none" || each.estimator === "explanatory"));
    assert.ok(fit.rSquared < 0.9995);
    assert.ok(meanSquaredError(fit.predict(fresh).prediction, fresh.y) < 0.25 * moments(fresh.y).variance);
  }
  assert.throws(
    () => fitCorreg(data, { y: "y", estimator: "complete", penalty: "none" }),
    /no residual in 25 rows/,
  );
});

Deno.test("least squares is still given when only the folds lack rows for it", () => {
  const { data } = simulateProblem({ n: 8, p: 6, explained: 0, seed: 4 });
  const fit = fitCorreg(data, { y: "y", estimator: "complete" });
  assert.deepEqual([fit.penalty, fit.selection[0].error], ["none", null]);
  assert.deepEqual(loadFit(JSON.stringify(fit)).predict(data), fit.predict(data));
});

Deno.test("a response with no noise is fitted exactly, with a warning", () => {
  const { data } = simulateProblem({ n: 40, p: 6, noise: 0, seed: 2 });
  const fit = fitCorreg(data, ONE_PASS);
  assert.deepEqual([fit.estimator, fit.penalty, warningCodes(fit)], ["complete", "none", ["exact-fit"]]);
  assertClose(fit.predict(data).prediction, data.y, 1e-10);
});

Deno.test("Longley's certified values", async () => {
  const fit = fitCorreg(await dataset("longley"), { y: "Employed", estimator: "complete" });
  // NIST's certified values, in this file's units. The log-likelihood is that of R's lm.
  const certified = { "GNP.deflator": 0.0150618722713733, GNP: -0.035819179292591, Year: 1.82915146461355 };
  assertRelative(fit.parameters, { intercept: -3482.25863459582, coefficients: certified }, 1e-11);
  assertRelative(fit.standardErrors, {
    intercept: 890.420383607373,
    coefficients: { Year: 0.455478499142212 },
  }, 1e-10);
  assertClose(fit.logLikelihood, 0.906649655234, 1e-10);
});

Deno.test("dates are covariates, and of two equal relations the later column is explained", () => {
  const rows = draw(
    30,
    (random, day) => ({
      date: new Date(Date.UTC(2024, 0, day + 1)).toISOString().slice(0, 10),
      y: day + random.normal(0, 0.01),
    }),
  );
  const fit = fitCorreg(rows, ONE_PASS);
  assertClose(fit.predict([{ date: "2024-02-10" }]).prediction, [40], 0.1);
  assert.match(fit.simulate({ n: 1 }).date[0], /^202\d-/);
  const [a, b] = [rows.map(({ y }) => y), rows.map(({ y }, i) => y + Math.sin(i))];
  assert.deepEqual(findStructure({ a, b }, { maxComponents: 1 }).parameters.structure, { b: ["a"] });
  assert.deepEqual(findStructure({ b, a }, { maxComponents: 1 }).parameters.structure, { a: ["b"] });
});

Deno.test("the explanatory estimator warns when it drops a column that is hardly explained", () => {
  const { data } = simulateProblem({ n: 60, p: 3, explained: 0, seed: 1 });
  const codes = (estimator) =>
    warningCodes(fitCorreg(data, { y: "y", structure: { x1: ["x2"] }, estimator }));
  assert.deepEqual([codes("explanatory"), codes("predictive")], [["weak-relation"], []]);
});
