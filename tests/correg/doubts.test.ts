import assert from "node:assert/strict";
import { fitCorreg } from "../../lib/correg/mod.ts";
import { loadFit } from "../../lib/load-fit.ts";
import { tabulate } from "../../lib/numeric/arrays.ts";
import { createRandom } from "../../lib/numeric/random.ts";
import { readCsv } from "../../lib/table/mod.ts";
import { assertClose, casePath, dataset, warningCodes } from "../support.ts";
import { meanSquaredError, punched, simulateProblem } from "./problems.ts";

const QUICK = { y: "y", maxComponents: 1, starts: 1, repeats: 1 };

function rowsOf(n, respond) {
  const random = createRandom(3);
  return tabulate(n, (row) => {
    const [a, b] = [random.normal(), random.normal()];
    return { a, b, y: respond(a, b, random.normal(), row) };
  });
}
const fault = (rows, options) =>
  fitCorreg(rows, { ...QUICK, ...options }).warnings.find(({ code }) => code === "poor-fit")?.message;

Deno.test("least-squares bands are those of R's predict.lm, and plug-in ones have one width", async () => {
  const fit = fitCorreg(await dataset("longley"), {
    y: "Employed",
    x: ["GNP", "Unemployed"],
    estimator: "complete",
  });
  const rows = { GNP: [400, 900], Unemployed: [300, 100] };
  [66.849591659, 88.164504328].forEach((expected, row) =>
    assertClose(fit.predict(rows).upper[row], expected, 1e-7)
  );
  const { lower, upper } = fit.predict(rows, { plugIn: true });
  assertClose(upper[0] - lower[0], upper[1] - lower[1], 1e-9);
  const { uncertainty: _, ...old } = fit.toJSON();
  assert.deepEqual(loadFit(old).predict(rows).upper, upper);
});

Deno.test("a curve, growing noise and deciding outliers are named, and the advice removes the warning", () => {
  const curved = rowsOf(200, (a, b, noise) => b + 0.6 * a * a + noise);
  assert.match(fault(curved), /curved in "a".*square of "a"/);
  assert.equal(fault(curved.map((row) => ({ ...row, square: row.a ** 2 }))), undefined);

  const growing = rowsOf(300, (a, b, noise) => Math.exp(3 + 0.2 * (a + b) + 0.3 * noise));
  assert.match(fault(growing), /noise grows.*Math.log\(row\["y"\]\)/);
  assert.equal(fault(growing, { x: ["a", "b"], y: (row) => Math.log(row["y"]) }), undefined);

  const spoilt = rowsOf(100, (a, b, noise, row) => a + b + noise + (row === 41 ? 30 : 0));
  assert.match(fault(spoilt), /Outliers decide.*1 row of 100.*row 42/);
  assert.equal(fault(spoilt, { weights: spoilt.map((_, row) => Number(row !== 41)) }), undefined);

  const slipped = rowsOf(100, (a, b, noise) => 2 * a + b + noise);
  slipped[6].a = 300;
  assert.match(fault(slipped), /slope of "a": row 7/);
});

Deno.test("a faint curve in many rows is significant but too small to warn of", () => {
  assert.equal(fault(rowsOf(20_000, (a, b, noise) => b + 0.1 * a * a + noise)), undefined);
});

Deno.test("a code for missing values and a numeric id are named", async () => {
  const options = { y: "sbp", estimator: "complete" };
  const coded = fitCorreg(await readCsv(casePath("code-999")), options);
  assert.match(
    coded.warnings.find(({ code }) => code === "suspect-code").message,
    /-999.*--missing bmi:-999/,
  );
  const mended = fitCorreg(await readCsv(casePath("code-999"), { missing: ["bmi:-999"] }), options);
  assertClose(mended.parameters.coefficients.bmi, 1.205, 1e-3);
  assert.deepEqual(loadFit(JSON.stringify(mended)).predict([{ age: 50, bmi: -999 }]).prediction, [null]);

  const patients = await readCsv(casePath("numeric-id"));
  const { warnings } = fitCorreg(patients, { y: "y" });
  assert.match(warnings.find(({ code }) => code === "suspect-column").message, /"patient_id"/);
  assertClose(
    fitCorreg(patients, { y: "y", x: ["a", "b"], estimator: "complete" }).parameters.coefficients.a,
    1.01,
    0.02,
  );
});

Deno.test("the summary sets near-empty relations apart", () => {
  const rows = rowsOf(50, (a, b, noise) => a + b + noise).map((row, i) => ({
    ...row,
    c: row.a + Math.sin(i) / 9,
    d: Math.cos(i),
  }));
  const summary = String(fitCorreg(rows, { ...QUICK, structure: { c: ["a"], d: ["b"] } }));
  assert.match(summary, /Sub-regressions[^]*c = [^]*Near-empty relations[^]*d = /);
});

Deno.test("a large table that is out of time at once still gives a fit that predicts and can be saved", () => {
  const { data, draw, structure } = simulateProblem({ n: 1500, p: 240, seed: 2, noise: 0.1 });
  const test = draw(200);
  for (const [train, options] of [[data, { structure }], [punched(data, 1, 0.02), { gaps: "use" }]]) {
    const fit = loadFit(JSON.stringify(fitCorreg(train, { y: "y", timeLimit: 1e-6, ...options })));
    assert.deepEqual([fit.converged, warningCodes(fit)], [false, ["time-limit"]]);
    const ofMean = meanSquaredError(tabulate(200, () => data.y.reduce((a, b) => a + b) / 1500), test.y);
    assert.ok(meanSquaredError(fit.predict(test).prediction, test.y) < ofMean / 2);
    if (options.structure) assert.ok(fit.subRegressions.every(({ rSquared }) => rSquared > 0.9));
  }
});

Deno.test("rows that share a prediction are not grouped by their residuals", () => {
  const rows = rowsOf(600, (a, _, noise) => Math.sign(a) + noise).map(({ a, y }) => ({
    arm: a > 0 ? "on" : "off",
    y,
  }));
  const { warnings, diagnostics } = fitCorreg(rows, QUICK).toJSON();
  assert.deepEqual([warnings, diagnostics.groups.length], [[], 10]);
  for (const { mean } of diagnostics.groups) assertClose(mean, 0, 0.45);
});
