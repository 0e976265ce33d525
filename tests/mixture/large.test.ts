// What a fit of one column does with all the rows of a large sample, counted and never timed.
import assert from "node:assert/strict";
import { gamma } from "../../lib/families/gamma.ts";
import { createRandom } from "../../lib/inference/mod.ts";
import { logLikelihood } from "../../lib/mixture/mod.ts";
import { tabulate } from "../../lib/numeric/arrays.ts";
import { fitMixture, sampleMixture } from "../../mod.ts";
import { assertClose, slowTest, warningCodes } from "../support.ts";

function twoGroups(n) {
  const random = createRandom(1);
  return tabulate(n, (i) => random.gamma(i % 5 < 2 ? 2 : 12));
}

const values = twoGroups(20_000);
const onRows = (fit, rows = values) => logLikelihood(rows, fit.parameters, { family: "gamma" });

/** The gamma family, counting the densities that it takes at the median row, which no bin's point equals. */
function watched() {
  const median = values.toSorted((a, b) => a - b)[values.length / 2];
  const seen = { visits: 0 };
  const logDensityOf = (component) => {
    const logDensity = gamma.logDensityOf(component);
    return (value) => {
      if (value === median) seen.visits++;
      return logDensity(value);
    };
  };
  return { seen, family: { ...gamma, name: "watched", logDensityOf } };
}

Deno.test("two passes over the rows confirm the maximum that a run on the rows alone finds", () => {
  const { seen, family } = watched();
  const fit = fitMixture(values, { family, k: 2, starts: 2 });
  assert.ok(fit.converged);
  assert.equal(seen.visits, 2 * 2);
  assertClose(fit.logLikelihood, onRows(fit), 1e-6);
  const start = { weights: [0.5, 0.5], means: [3, 10], shapes: [3, 8] };
  assertClose(fit.logLikelihood, fitMixture(values, { family: "gamma", start }).logLikelihood, 1e-6);
});

for (const run of [fitMixture, sampleMixture]) {
  Deno.test(`${run.name} makes no pass over the rows once time is up, and says so`, () => {
    const { seen, family } = watched();
    const late = run(values, { family, k: 2, timeLimit: 1e-9 });
    assert.equal(seen.visits, 0);
    assert.ok(!late.converged && warningCodes(late).includes("time-limit"));
    assertClose(late.logLikelihood, onRows(late), 0.01);
  });
}

slowTest("among families, the bins score a kernel's model as its rows do", () => {
  const many = twoGroups(100_000);
  const fit = fitMixture(many, { family: "auto", k: 2 });
  assertClose(fit.logLikelihood, onRows(fit, many), 1e-5);
  for (const family of ["normal", "lognormal"]) {
    const row = fit.selection.find((each) => each.family === family);
    assertClose(row.logLikelihood, fitMixture(many, { family, k: 2 }).logLikelihood, 0.01);
  }
});
