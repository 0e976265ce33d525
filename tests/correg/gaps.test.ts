import assert from "node:assert/strict";
import * as fc from "fast-check";
import { fillRow, findStructure, fitCorreg } from "../../lib/correg/mod.ts";
import { loadFit } from "../../lib/load-fit.ts";
import { moments, tabulate } from "../../lib/numeric/arrays.ts";
import { createRandom } from "../../lib/numeric/random.ts";
import { readCsv } from "../../lib/table/mod.ts";
import { assertClose, casePath, quick } from "../support.ts";
import { meanSquaredError, punched, recovered, simulateProblem } from "./problems.ts";

const QUICK = { y: "y", gaps: "use", maxComponents: 1, starts: 2, repeats: 1, folds: 5 };
const problem = simulateProblem({ n: 300, p: 10, seed: 4, noise: 0.15 });
const [train, test] = [punched(problem.data, 1), punched(problem.draw(1000), 2)];
const fit = fitCorreg(train, QUICK);
const mapColumns = (data, change) =>
  Object.fromEntries(Object.entries(data).map(([name, column]) => [name, change(column, name)]));

Deno.test("with gaps used, every row is predicted, and far better than by a lasso on mean-filled columns", () => {
  const meanOf = (name) => moments(train[name].filter(Number.isFinite)).mean;
  const filled = (data) =>
    mapColumns(data, (column, name) => {
      const mean = meanOf(name);
      return column.map((value) => Number.isNaN(value) ? mean : value);
    });
  const lasso = fitCorreg(filled(train), { ...QUICK, structure: {}, penalty: "lasso" }).predict(filled(test));
  const { prediction, lower, upper } = fit.predict(test);
  assert.ok(fit.n === 300 && !prediction.includes(null));
  assert.ok(meanSquaredError(prediction, test.y) < 0.81 * meanSquaredError(lasso.prediction, test.y));
  assertClose(test.y.filter((y, row) => lower[row] < y && y < upper[row]).length / 1000, 0.9, 0.03);
  const found = findStructure(train, { x: problem.x, gaps: "use", starts: 2 });
  assert.ok(recovered(found.parameters.structure, problem.structure) >= 3);
  assert.ok(!Object.values(found.predict(test)).flat().includes(null));
});

Deno.test("filled cells are those of the readable step, the response plays no part, and input is untouched", () => {
  const { moments: { means, covariances }, marginals } = fit.toJSON();
  const scales = marginals.map(({ standardDeviation }) => standardDeviation);
  const full = scales.map((a, i) =>
    scales.map((b, j) => a * b * covariances[Math.max(i, j)][Math.min(i, j)])
  );
  fc.assert(
    fc.property(
      fc.array(fc.option(fc.integer({ min: -3, max: 3 }), { freq: 3 }), { minLength: 10, maxLength: 10 }),
      (row) => {
        const data = Object.fromEntries(problem.x.map((name, j) => [name, Float64Array.of(row[j] ?? NaN)]));
        const [result, step] = [fit.predict(data, { impute: true }), fillRow(row, means, full)];
        problem.x.forEach((name, j) => {
          assertClose(result[`imputed_${name}`][0], step.values[j], 1e-9);
          assertClose(result[`sd_${name}`][0] ** 2, step.covariance[j][j], 1e-9);
          assert.equal(data[name][0], row[j] ?? NaN);
        });
      },
    ),
    quick(),
  );
  const other = fitCorreg({ ...train, y: train.y.toReversed() }, QUICK).toJSON();
  other.moments.covariances.flat().forEach((each, at) => assertClose(each, covariances.flat()[at], 1e-9));
});

Deno.test("EM finds the closed-form moments when one column is missing wherever another is large", () => {
  const random = createRandom(5);
  const a = tabulate(4000, () => random.normal(3, 2));
  const b = a.map((value) => value > 4 ? null : random.normal(1 - 0.7 * value, 0.5));
  const seen = a.filter((value) => value <= 4);
  const line = fitCorreg({ a: seen, y: b.filter((value) => value !== null) }, {
    y: "y",
    estimator: "complete",
  });
  const { intercept, coefficients, variance } = line.parameters;
  const found = findStructure({ a, b }, { gaps: "use", structure: { b: ["a"] }, maxComponents: 1 });
  assertClose(found.marginals[1].mean, intercept + coefficients.a * moments(a).mean, 0.02);
  assertClose(found.subRegressions[0].coefficients.a, coefficients.a, 0.01);
  assertClose(found.subRegressions[0].variance, variance, 0.01);
});

Deno.test("a structure that leaves only chance correlations is trusted, and one that misses a real one is not", () => {
  const ofFree = ({ moments: { covariances } }) => {
    const free = problem.x.flatMap((name, j) => problem.structure[name] ? [] : [j]);
    return Math.hypot(...free.flatMap((i) => free.filter((j) => j < i).map((j) => covariances[i][j])));
  };
  const given = (data, structure) =>
    findStructure(data, { x: problem.x, gaps: "use", structure, maxComponents: 1 }).toJSON();
  // The free columns are independent, so what is left of their correlations is error.
  assert.ok(ofFree(given(train, problem.structure)) < 0.5 * ofFree(given(train, {})));
  const [name, [regressor]] = Object.entries(problem.structure)[0];
  const [j, i] = [name, regressor].map((each) => problem.x.indexOf(each)).sort((a, b) => a - b);
  const [gappy, whole] = [train, problem.data].map((data) => given(data, {}).moments.covariances[i][j]);
  assertClose(gappy, whole, 0.1);
});

Deno.test("the band widens with each missing cell, and columns that never meet are not related", () => {
  const row = Object.fromEntries(problem.x.map((name, j) => [name, fit.marginals[j].mean]));
  const rows = tabulate(
    11,
    (count) => ({ ...row, ...Object.fromEntries(problem.x.slice(0, count).map((name) => [name, null])) }),
  );
  const { lower, upper } = fit.predict(rows);
  for (let i = 1; i < 11; i++) assert.ok(upper[i] - lower[i] > upper[i - 1] - lower[i - 1]);
  const random = createRandom(6);
  const column = (isSeen) => tabulate(200, (i) => isSeen(i) ? random.normal() : null);
  const apart = findStructure({ a: column((i) => i < 101), b: column((i) => i > 98) }, { gaps: "use" });
  assertClose(apart.toJSON().moments.covariances[1][0], 0, 0.2);
});

Deno.test("on a complete table the option changes nothing but what the fit can fill", () => {
  const [dropping, using] = ["drop", "use"].map((gaps) => fitCorreg(problem.data, { ...QUICK, gaps }));
  const { moments: _, ...rest } = using.toJSON();
  assert.deepEqual(rest, dropping.toJSON());
  assert.deepEqual(using.predict(problem.data), dropping.predict(problem.data));
  assert.ok(!using.predict(test).prediction.includes(null));
});

Deno.test("a fit with gaps ignores row order and units, and survives saving", () => {
  const moved = (data) =>
    mapColumns(data, (column, name) => name === "y" ? column : column.map((x) => 1e6 + 50 * x));
  const other = fitCorreg(mapColumns(moved(train), (column) => column.toReversed()), QUICK);
  const [expected, actual] = [fit.predict(test), other.predict(moved(test))];
  actual.upper.forEach((each, row) => assertClose(each, expected.upper[row], 1e-6));
  assert.deepEqual(loadFit(JSON.stringify(fit)).predict(test), expected);
  const damaged = fit.toJSON();
  damaged.moments.covariances[3].pop();
  assert.throws(() => loadFit(damaged), /moments.covariances\[3\]/);
});

Deno.test("dropping rows and refusing them both name the option", () => {
  const dropped = fitCorreg(train, { ...QUICK, gaps: "drop" });
  assert.match(dropped.warnings[0].message, /fit 300 rows, set gaps: "use" \(--gaps use\)/);
  assert.throws(() => dropped.predict(test, { impute: true }), /gaps: "use"/);
  const data = { a: [1, null, 3, null, 5, null], b: [null, 2, null, 7, null, 1], y: [1, 2, 4, 3, 6, 5] };
  assert.throws(() => fitCorreg(data, { y: "y" }), /No row is left.*--gaps use/);
  assert.equal(fitCorreg(data, { y: "y", gaps: "use" }).n, 6);
});

Deno.test("a gap in text is a level, and an unseen level is warned of or averaged over", async () => {
  const [sites, fresh] = await Promise.all(
    ["new-level-train", "new-level"].map((name) => readCsv(casePath(name))),
  );
  const dropped = fitCorreg(sites, { y: "y", estimator: "complete" }).predict(fresh);
  [-0.09, 4.98, null, 4.08].forEach((value, row) =>
    value === null
      ? assert.equal(dropped.prediction[row], null)
      : assertClose(dropped.prediction[row], value, 0.01)
  );
  assert.deepEqual(dropped.warning.map(Boolean), [false, false, true, false]);
  const rows = sites.rows().map((row, i) => i % 4 ? row : { ...row, site: null, y: row.y + 20 });
  const using = fitCorreg(rows, QUICK);
  assert.ok(using.parameters.coefficients["site=(missing)"] > 15);
  const each = using.predict(rows.map((row) => ({ ...row, x: 1 })));
  const unseen = using.predict([{ site: "D", x: 1 }]);
  assertClose(unseen.prediction[0], moments(each.prediction).mean, 1e-9);
  assert.ok(unseen.upper[0] - unseen.lower[0] > 2 * (each.upper[0] - each.lower[0]));
  assert.match(unseen.warning[0], /"D" in "site".*averages/);
});

Deno.test("a whole weight counts as that many rows, and 0 as none", () => {
  const w = tabulate(300, (row) => row % 4);
  for (const data of [problem.data, train]) {
    const repeated = mapColumns(
      data,
      (column) => w.flatMap((count, row) => tabulate(count, () => column[row])),
    );
    const options = { ...QUICK, estimator: "complete", structure: problem.structure, maxComponents: 2 };
    const [weighted, plain] = [
      fitCorreg({ ...data, w }, { ...options, weights: "w" }),
      fitCorreg(repeated, options),
    ];
    // How far the covariances are shrunk depends on the number of distinct rows.
    const tolerance = data === train ? 0.05 : 1e-9;
    assert.equal(weighted.n, 225);
    for (const name of problem.x) {
      assertClose(weighted.parameters.coefficients[name], plain.parameters.coefficients[name], tolerance);
      assertClose(
        weighted.standardErrors.coefficients[name],
        plain.standardErrors.coefficients[name],
        tolerance,
      );
    }
    if (data === train) continue;
    assertClose(weighted.bicStar, plain.bicStar, 1e-3);
    assertClose(weighted.logLikelihood, plain.logLikelihood, 1e-8);
    assertClose(weighted.predict(data).upper[0], plain.predict(data).upper[0], 1e-9);
  }
  assert.throws(() => fitCorreg(train, { ...QUICK, weights: w.map((each) => each / 450) }), /proportions/);
});

Deno.test("a fit with gaps and weights that was saved in format 2 opens and predicts as it did", () => {
  const saved = Deno.readTextFileSync(new URL("../fixtures/format-2/correg-gaps.json", import.meta.url));
  const { prediction, upper, imputed_x } = loadFit(saved).predict([{ site: "B", x: null, z: 2 }], {
    impute: true,
  });
  assertClose([prediction[0], upper[0], imputed_x[0]], [5.035281, 6.304694, 0.986636], 1e-6);
});
