import assert from "node:assert/strict";
import * as fc from "fast-check";
import { cumulativeProbabilities, expectationStep, logDensities } from "../../lib/mixture/mod.ts";
import { sum } from "../../lib/numeric/arrays.ts";
import { fitMixture, loadFit, readFit } from "../../mod.ts";
import { assertClose, dataset, quick } from "../support.ts";
import { anyFamily, twoGroups } from "./simulated.ts";

const faithful = fitMixture(await dataset("faithful"), { y: "waiting", k: [1, 2, 3] });

function fitTable(family, seed) {
  const { values, model: { trials } } = twoGroups(family, 40, seed);
  const table = trials ? { values, trials } : { values };
  return { table, fit: fitMixture(table, { y: "values", family, k: [1, 2], trials: trials && "trials" }) };
}

Deno.test("predict, density and cdf agree with the steps", () => {
  const values = [40, 67, 100];
  const predicted = faithful.predict(values, { logDensity: true });
  assert.deepEqual(Object.keys(faithful.predict(values)), ["component", "probability1", "probability2"]);
  assertClose(
    predicted.probability2,
    expectationStep(values, faithful.parameters).map((row) => row[1]),
    1e-14,
  );
  assertClose(predicted.logDensity, logDensities(values, faithful.parameters), 1e-12);
  assertClose(faithful.density({ waiting: values }), predicted.logDensity.map(Math.exp), 1e-15);
  assertClose(faithful.cdf(values), cumulativeProbabilities(values, faithful.parameters), 1e-15);
  assert.deepEqual(faithful.predict([1e6]).probability1.concat(faithful.predict([1e6]).probability2).sort(), [
    0,
    1,
  ]);
  assert.throws(() => faithful.predict({ eruptions: [3] }), /waiting/);
});

Deno.test("simulated rows refit to the parameters that made them", () => {
  for (const family of ["normal", "poisson", "binomial"]) {
    const { fit } = fitTable(family, 1);
    const rows = fit.simulate({ n: 20_000, seed: 2 });
    const refit = fitMixture(rows, { y: "values", family, k: 2, trials: rows.trials && "trials" });
    for (const [name, estimates] of Object.entries(refit.parameters)) {
      estimates.forEach((value, j) =>
        assertClose(value, fit.parameters[name][j], 4.5 * refit.standardErrors[name][j], name)
      );
    }
  }
});

Deno.test("a loaded fit predicts, simulates, summarises and draws as the original does", () => {
  fc.assert(
    fc.property(anyFamily, fc.nat(), (family, seed) => {
      const { table, fit } = fitTable(family, seed);
      const everything = (
        each,
      ) => [
        each.toJSON(),
        each.predict(table),
        each.simulate(),
        `${each}`,
        each.views.map((view) => each.plot(view).spec),
      ];
      assert.deepEqual(everything(loadFit(JSON.stringify(fit))), everything(fit));
      assertClose(sum(fit.toJSON().histogram.counts), 40, 0);
    }),
    quick(15),
  );
});

Deno.test("a fit cannot be changed", () => {
  assert.throws(() => faithful.parameters.means[0] = 0, TypeError);
  assert.throws(() => faithful.logLikelihood = 0, TypeError);
  faithful.toJSON().parameters.means[0] = 0;
  assert.ok(faithful.parameters.means[0] > 50);
});

Deno.test("every view renders, and an unknown one lists the others", async () => {
  for (const view of faithful.views) assert.match(await faithful.plot(view).toSvg(), /<path/);
  assert.throws(
    () => faithful.plot("pie"),
    /"density", "memberships", "diagnostics", "selection", "convergence"/,
  );
});

Deno.test("awkward column names stay text and work", async () => {
  for (const name of ["<script>", "a.b[0]", "__proto__", "=1+1", "component"]) {
    const table = Object.fromEntries([[name, [1, 2, 3, 11, 12, 13]]]);
    const fit = loadFit(JSON.stringify(fitMixture(table, { y: name, k: 2 })));
    assert.deepEqual(fit.predict(table).component, [1, 1, 1, 2, 2, 2]);
    assert.equal(Object.keys(fit.simulate()).length, 2);
    const { "text/html": html } = await fit[Symbol.for("Jupyter.display")]();
    assert.ok(html.includes(name.replace("<", "&lt;").replace(">", "&gt;")) && !html.includes("<script>"));
  }
});

Deno.test("a damaged or newer document is refused with the reason", () => {
  const broken = (change) => {
    const saved = faithful.toJSON();
    change(saved);
    return () => loadFit(saved);
  };
  assert.throws(broken((saved) => saved.format = 99), /format 99 by a newer latentkit/);
  assert.throws(broken((saved) => saved.parameters.variances[1] = -1), /parameters\.variances\[1\]/);
  assert.throws(broken((saved) => saved.parameters.means.pop()), /parameters\.means should have 2 entries/);
  assert.throws(broken((saved) => saved.parameters.weights[0] = 0.9), /do not sum to 1/);
  for (const field of Object.keys(faithful.toJSON()).filter((name) => name !== "diagnostics")) {
    assert.throws(broken((saved) => delete saved[field]), SyntaxError, field);
  }
  assert.throws(() => loadFit(JSON.stringify(faithful).slice(0, 200)), /cut short/);
  assert.throws(broken((saved) => delete saved.diagnostics.quantiles), /diagnostics\.quantiles/);
  assert.throws(() => loadFit("[1]"), /not a saved fit/);
});

Deno.test("a mixture saved in format 1 opens whole", async () => {
  const file = new URL("../fixtures/format-1/mixture.json", import.meta.url);
  const fit = await readFit(file);
  assert.deepEqual(fit.toJSON(), JSON.parse(await Deno.readTextFile(file)));
  // Bayes' rule at SciPy's maximum for Old Faithful's waiting times.
  assertClose(fit.predict([67]).probability1, [0.42353], 1e-4);
  for (const view of fit.views) assert.match(await fit.plot(view).toSvg(), /<svg/);
});
