import assert from "node:assert/strict";
import { fitExperts, readCsv } from "../../mod.ts";
import { assertClose, assertRelative, dataset, testWithOutsideFile, warningCodes } from "../support.ts";

const SEEDS = Array.from({ length: 20 }, (_, i) => i + 1);
const slopes = (fit) => fit.parameters.coefficients.map((row) => row[1]).sort((a, b) => a - b);

// The maxima in the first two tests come from direct optimisation in SciPy.
Deno.test("global temperature reaches its supremum and changes after 1963, for 20 seeds", async () => {
  const table = await dataset("global-temp");
  for (const seed of SEEDS) {
    const fit = fitExperts(table, { x: "year", y: "temp", equalVariance: true, seed });
    assertClose(fit.logLikelihood, 107.508719, 1e-5);
    assertRelative(slopes(fit), [0.00387172218, 0.018818005], 1e-4);
    assertRelative(fit.parameters.variances, [0.0131536798, 0.0131536798], 1e-4);
    assertClose(fit.changePoints, [{
      at: 1963.5,
      before: 1963,
      after: 1964,
      abrupt: true,
      standardError: null,
    }], 1e-6);
    assert.deepEqual([fit.converged, fit.separated, fit.standardErrors.gate, warningCodes(fit)], [
      true,
      true,
      null,
      ["autocorrelated"],
    ]);
    assert.ok(fit.trace.length < 60);
  }
});

Deno.test("the tone data reaches its maximum, for 20 seeds", async () => {
  const table = await dataset("tone");
  for (const seed of SEEDS) {
    const fit = fitExperts(table, { x: "stretchratio", y: "tuned", equalVariance: true, seed });
    assertClose(fit.logLikelihood, 107.873481, 1e-5);
    assertRelative(slopes(fit), [0.0514022251, 1.00006847], 1e-3);
    assert.deepEqual([fit.converged, fit.separated, warningCodes(fit)], [true, false, ["poor-fit"]]);
  }
});

Deno.test("a narrow line inside a broad one is found from every seed", async () => {
  const table = await dataset("tone");
  for (const seed of SEEDS.slice(0, 6)) {
    // The best of 300 starts. Most starts end at 142.848, where both lines are broad.
    assertClose(fitExperts(table, { x: "stretchratio", y: "tuned", seed }).logLikelihood, 145.6503, 1e-3);
  }
});

Deno.test("the motorcycle data reaches the best of 300 starts, and BIC chooses four lines", async () => {
  const fit = fitExperts(await dataset("mcycle"), { x: "times", y: "accel", k: [2, 3, 4, 5] });
  assertClose(
    fit.selection.map((row) => row.logLikelihood),
    [-614.5367, -577.6252, -550.2449, -541.0183],
    1e-3,
  );
  assert.ok(fit.selection.every((row) => row.converged && !row.degenerate));
  assert.equal(fit.k, 4);
});

// Each figure is the best of several starts of the R package meteorits (the first) or samurais.
for (
  const [file, options, peer] of [
    ["land-temperature.csv", { x: "Year", y: "AnnualAnomaly" }, 102.854],
    ["five-regimes.csv", { x: "x", y: "y", k: 5, degree: 3 }, -975.80],
    ["railway-switch.csv", { x: "x", y: "y1", k: 5, degree: 3 }, -1948.16],
    ["railway-switch.csv", { x: "x", y: "y2", k: 5, degree: 3 }, -1945.54],
  ]
) {
  testWithOutsideFile(
    `${options.y} of ${file} beats the peer, with no degenerate expert`,
    file,
    async (path) => {
      const fit = fitExperts(await readCsv(path), options);
      assert.ok(fit.logLikelihood > peer, `${fit.logLikelihood} is not above ${peer}`);
      assert.ok(fit.converged && !fit.selection[0].degenerate);
      assert.ok(Math.min(...fit.shares) * fit.n > 3 * (fit.degree + 1));
    },
  );
}
