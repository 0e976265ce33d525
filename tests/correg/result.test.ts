import assert from "node:assert/strict";
import {
  CorregFit,
  findStructure,
  fitCorreg,
  fitCorregAsync,
  loadFit,
  renderReport,
  StructureFit,
} from "../../mod.ts";
import { moments, tabulate } from "../../lib/numeric/arrays.ts";
import { assertClose, warningCodes } from "../support.ts";
import { simulateProblem } from "./problems.ts";

const { data, x, structure, draw } = simulateProblem({ n: 150, p: 6, seed: 21 });
const fit = fitCorreg(data, { y: "y" });

Deno.test("the default compares sixteen candidates, takes the best, and says where the structure came from", () => {
  assert.equal(fit.selection.length, 16);
  const best = fit.selection.toSorted((a, b) => a.error - b.error)[0];
  assert.deepEqual([fit.estimator, fit.penalty], [best.estimator, best.penalty]);
  assert.match(String(fit), /found outside the folds/);
  assert.match(String(fit), /0\.9\d+ +x\d = [\d.]+ [+-] [\d.]+ × x\d/);
  assert.doesNotMatch(String(fitCorreg(data, { y: "y", structure })), /outside the folds/);
});

Deno.test("the intercept and the coefficients reproduce every prediction exactly", () => {
  const { intercept, coefficients } = fit.parameters;
  const byHand = tabulate(
    150,
    (row) => x.reduce((sum, name) => sum + coefficients[name] * data[name][row], intercept),
  );
  assert.deepEqual(fit.predict(data).prediction, byHand);
});

Deno.test("90% bands cover 88 to 92% of new rows, over many fits", () => {
  const shares = tabulate(30, (seed) => {
    const problem = simulateProblem({ n: 100, p: 8, seed });
    const fresh = problem.draw(400);
    const { lower, upper } = fitCorreg(problem.data, { y: "y", maxComponents: 1, starts: 2, repeats: 1 })
      .predict(fresh);
    return fresh.y.filter((y, row) => lower[row] <= y && y <= upper[row]).length / 400;
  });
  assertClose(moments(shares).mean, 0.9, 0.02);
});

Deno.test("simulated rows give back the model", () => {
  const rows = fit.simulate({ n: 20_000, seed: 3 });
  assert.deepEqual(Object.keys(rows), [...x, "y"]);
  const again = fitCorreg(rows, { y: "y", estimator: "complete" });
  assert.deepEqual(again.parameters.structure, fit.parameters.structure);
  for (const name of x) {
    assertClose(
      again.parameters.coefficients[name],
      fit.parameters.coefficients[name],
      4 * again.standardErrors.coefficients[name],
    );
  }
  assertClose(again.marginals.map(({ mean }) => mean), fit.marginals.map(({ mean }) => mean), 0.05);
  assert.notDeepEqual(fit.simulate({ n: 2, seed: 1 }), fit.simulate({ n: 2, seed: 2 }));
});

Deno.test("a loaded fit predicts, simulates, prints and draws as the original", () => {
  const fresh = draw(5);
  for (const [original, kind] of [[fit, CorregFit], [findStructure(data, { x }), StructureFit]]) {
    const loaded = loadFit(JSON.stringify(original));
    assert.ok(loaded instanceof kind);
    const everything = (
      each,
    ) => [
      each.toJSON(),
      each.predict(fresh),
      each.simulate({ n: 3 }),
      String(each),
      each.views.map((view) => each.plot(view).spec),
    ];
    assert.deepEqual(everything(loaded), everything(original));
  }
});

Deno.test("a structure alone predicts its explained columns from the free ones", () => {
  const found = findStructure({ a: [1, 2, 3, 5, 8], b: [2, 1, 7, 3, 4], total: [3, 3, 10, 8, 12] });
  assertClose(
    found.predict([{ a: 10, b: 20 }, { a: null, b: 1 }]),
    { "total.prediction": [30, null] },
    1e-10,
  );
  assert.throws(() => findStructure(data, { x, structure: {} }).predict(data), /nothing to predict/);
});

Deno.test("a saved fit that lacks any one field, or whose columns disagree, is refused", () => {
  const saved = fitCorreg(data, { y: "y", estimator: "joint" }).toJSON();
  const fields = (value, path = []) =>
    typeof value !== "object" || value === null
      ? []
      : Object.keys(value).slice(0, Array.isArray(value) ? 1 : undefined)
        .flatMap((key) => [[...path, key], ...fields(value[key], [...path, key])]);
  for (const path of fields(saved)) {
    // Format 1 has none of these.
    if (["uncertainty", "diagnostics"].includes(path.join())) continue;
    const copy = structuredClone(saved);
    delete path.slice(0, -1).reduce((part, key) => part[key], copy)[path.at(-1)];
    assert.throws(() => loadFit(copy), SyntaxError, path.join("."));
  }
  assert.throws(() => loadFit({ ...saved, y: null }), /damaged: y/);
  assert.throws(() => loadFit(JSON.stringify(saved).replace('"name":"x1"', '"name":"other"')), /damaged/);
});

Deno.test("hostile names stay text, and work", async () => {
  const names = ["__proto__", "<script>alert(1)</script>", "a.b[0]", "constructor", "=1+1", "toString"];
  const label = tabulate(150, (row) => names[row % 3]);
  const hostile = Object.fromEntries([...names.map((name, j) => [name, data[x[j]]]), ["valueOf", label], [
    "<b>y",
    data.y,
  ]]);
  const named = loadFit(JSON.stringify(fitCorreg(hostile, { y: "<b>y", repeats: 1 })));
  const plain = fitCorreg({ ...data, label }, { y: "y", repeats: 1 });
  assert.deepEqual(named.predict(hostile), plain.predict({ ...data, label }));
  assert.deepEqual(Object.keys(named.parameters.coefficients).slice(0, 6), names);
  assert.deepEqual(Object.keys(named.simulate({ n: 1 })), Object.keys(hostile));
  assert.equal(
    fitCorreg(hostile, { y: "<b>y", structure: named.parameters.structure, repeats: 1 }).bicStar,
    named.bicStar,
  );
  const page = await renderReport(named);
  assert.equal(page.match(/<svg/g).length, 7);
  assert.ok(!page.includes("<script>alert") && !page.includes("<b>y") && page.includes("a.b[0]"));
});

Deno.test("workers give the same fit, a signal stops it, and a time limit still returns one", async () => {
  assert.deepEqual((await fitCorregAsync(data, { y: "y", workers: 2 })).toJSON(), fit.toJSON());
  const controller = new AbortController();
  const stopped = fitCorregAsync(data, {
    y: "y",
    workers: 0,
    signal: controller.signal,
    progress: () => controller.abort(),
  });
  await assert.rejects(stopped, { name: "AbortError" });
  for (const options of [{}, { estimator: "joint", penalty: "lasso", structure }]) {
    const hurried = fitCorreg(data, { y: "y", timeLimit: 1e-9, ...options });
    assert.deepEqual([hurried.converged, warningCodes(hurried)], [false, ["time-limit"]]);
    assertClose(hurried.rSquared, fit.rSquared, 0.05);
  }
});

Deno.test("bad options and bad structures say what is wrong", () => {
  const refusals = [
    [{ y: undefined }, /findStructure/],
    [{ estimator: "best" }, /"auto", "complete"/],
    [{ alpha: 1 }, /no option "alpha"/],
    [{ folds: 1 }, /folds must be/],
    [{ x: ["x1", "y"] }, /is the response/],
    [{ x: ["x1", "x1"] }, /twice/],
    [{ structure: [["x1"]] }, /must be an object/],
    [{ structure: { x1: "x2" } }, /a list of column names/],
    [{ structure: { x1: ["x1"] } }, /by itself/],
    [{ structure: { x1: ["y"] } }, /is the response/],
    [{ structure: { x1: ["x9"] } }, /"x9", which is no covariate/],
    [{ structure: { x1: ["x2"], x2: ["x3"] } }, /"x2" is explained and also explains "x1"/],
  ];
  for (const [options, message] of refusals) {
    assert.throws(() => fitCorreg(data, { y: "y", ...options }), message);
  }
  assert.throws(() => fitCorreg({ a: [1, 2, 3], y: [1, 3, 2] }, { y: "y" }), /At least 4/);
  assert.throws(() => findStructure(tabulate(4, () => new Array(2001).fill(0))), /limit is 2000/);
});
