import assert from "node:assert/strict";
import { ExpertsFit, fitExperts, loadFit, renderReport } from "../../mod.ts";
import { assertClose } from "../support.ts";
import { drawRows, XY } from "./support.ts";

const rows = drawRows(80, 4);
const fit = fitExperts(rows, { ...XY, k: [1, 2] });

Deno.test("a loaded fit predicts, simulates, prints and draws as the original does", () => {
  const loaded = loadFit(JSON.stringify(fit));
  assert.ok(loaded instanceof ExpertsFit);
  const everything = (
    each,
  ) => [each.predict(rows), each.simulate(), String(each), each.views.map((view) => each.plot(view).spec)];
  assert.deepEqual(everything(loaded), everything(fit));
});

Deno.test("a fit saved in format 1 opens whole and predicts what it did", () => {
  const text = Deno.readTextFileSync(new URL("../fixtures/format-1/experts.json", import.meta.url));
  const loaded = loadFit(text);
  assert.deepEqual(loaded.toJSON(), JSON.parse(text));
  assertClose(loaded.predict({ x: [0.5], y: [2.5] }), {
    "prediction": [2.6883122337],
    "variance": [0.8301830478],
    "lower": [1.7077208708],
    "upper": [4.385080702],
    "regime": [1],
    "gate1": [0.6724062547],
    "gate2": [0.3275937453],
    "component": [1],
    "probability1": [0.9875626779],
    "probability2": [0.0124373221],
  }, 1e-9);
});

Deno.test("a saved fit with any one field spoilt, or with lengths that disagree, is refused", () => {
  const paths = (value, path = []) =>
    typeof value !== "object" || value === null
      ? []
      : (Array.isArray(value) ? Object.keys(value).slice(0, 1) : Object.keys(value))
        .flatMap((key) => [[...path, key], ...paths(value[key], [...path, key])]);
  for (const path of paths(fit.toJSON())) {
    const saved = fit.toJSON();
    path.slice(0, -1).reduce((part, key) => part[key], saved)[path.at(-1)] = { wrong: true };
    assert.throws(() => loadFit(saved), SyntaxError, path.join("."));
  }
  for (
    const [damage, message] of [
      [(saved) => saved.model.scaled.gate.pop(), /model.scaled.gate should have 2 entries/],
      [(saved) => saved.model.terms.degree = 2, /coefficients\[0\] should have 3 entries/],
      [(saved) => saved.model.terms.covariates = [1], /covariates\[0\] should be a whole number from 0 to 0/],
      [(saved) => saved.sample.x[0].pop(), /sample.x\[0\] should have 80/],
      [(saved) => saved.parameters.coefficients[0][1] += 0.1, /do not agree/],
    ]
  ) {
    const saved = fit.toJSON();
    damage(saved);
    assert.throws(() => loadFit(saved), message);
  }
});

Deno.test("hostile column names stay text, and work", async () => {
  for (
    const [y, ...x] of [["<script>", "__proto__"], ["constructor", "a.b[0]", "=1+1"], ["component", "gate1"]]
  ) {
    const data = rows.map((row, i) =>
      Object.fromEntries([[y, row.y], ...x.map((name, c) => [name, c ? i % 7 : row.x])])
    );
    const found = loadFit(JSON.stringify(fitExperts(data, { y, x, k: [1, 2], starts: 3 })));
    assert.equal(found.predict(data).component.length, 80);
    assert.deepEqual(Object.keys(found.simulate({ n: 1 })), [
      ...x,
      y,
      y === "component" ? "component_" : "component",
    ]);
    assert.ok([y, ...x].every((name) => String(found).includes(name)));
    const page = await renderReport(found);
    assert.equal(page.match(/<svg/g).length, found.views.length);
    assert.ok(!page.includes("<script>") && page.includes(x[0]));
  }
});

Deno.test("fits saved in format 2 open, and predict as they did", () => {
  const expected = {
    "experts-poisson": { prediction: [50.289543631632], lower: [38], upper: [63] },
    "experts-joined": { prediction: [7.812856099951], lower: [6.053812435497], upper: [9.571899764405] },
  };
  for (const [name, predictions] of Object.entries(expected)) {
    const fit = loadFit(Deno.readTextFileSync(new URL(`../fixtures/format-2/${name}.json`, import.meta.url)));
    assertClose(fit.predict({ x: [20], g: ["b"], m: [2] }), predictions, 1e-9);
    assert.ok(fit.views.includes("profile"));
  }
});
