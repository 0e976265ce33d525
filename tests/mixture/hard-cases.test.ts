import assert from "node:assert/strict";
import { mostCrowded } from "../../lib/mixture/fitting/one-column/crowding.ts";
import { normal } from "../../lib/families/normal.ts";
import { prepare, toWorkingUnits } from "../../lib/mixture/fitting/one-column/prepare.ts";
import { logLikelihood } from "../../lib/mixture/mod.ts";
import { nestingWarnings } from "../../lib/mixture/fitting/one-column/warnings.ts";
import { sum, tabulate } from "../../lib/numeric/arrays.ts";
import { createRandom } from "../../lib/numeric/random.ts";
import { fitMixture, parseCsv } from "../../mod.ts";
import { assertClose, assertRelative, dataset, normalSample, warningCodes } from "../support.ts";

const copies = (value, count) => new Array(count).fill(value);
const overlapping = [...normalSample(150, 0, 1), ...normalSample(50, 2, 1)];

Deno.test("overlapping groups are fitted to the end", () => {
  const fit = fitMixture(overlapping, { k: 2 });
  assertClose([fit.parameters.weights[0], fit.logLikelihood], [0.766, -336.053], 5e-4);
});

Deno.test("data times 1e-9, times 1e9 or plus 1e9 gives the same fit, transformed", () => {
  const { parameters, standardErrors, logLikelihood } = fitMixture(overlapping, { k: 2 });
  for (const [scale, shift] of [[1e-9, 0], [1e9, 0], [1, 1e9]]) {
    const fit = fitMixture(overlapping.map((value) => scale * value + shift), { k: 2 });
    assertClose(fit.logLikelihood + 200 * Math.log(scale), logLikelihood, 1e-5);
    assertClose(fit.parameters.means.map((mean) => (mean - shift) / scale), parameters.means, 1e-4);
    assertRelative(
      fit.parameters.variances.map((variance) => variance / scale ** 2),
      parameters.variances,
      1e-4,
    );
    assertRelative(fit.standardErrors.means.map((error) => error / scale), standardErrors.means, 1e-3);
  }
});

Deno.test("missing cells are dropped and counted, and predictions still line up", () => {
  const table = parseCsv("id,y\na,1\nb,\nc,2\nd,NA\ne,11\nf,null\ng,12\n");
  const fit = fitMixture(table, { y: "y", k: 2 });
  assertClose(fit.parameters.means, [1.5, 11.5], 1e-9);
  assert.match(fit.warnings.find(({ code }) => code === "rows-dropped").message, /3 of 7/);
  assert.deepEqual(fit.predict(table).component, [1, null, 1, null, 2, null, 2]);
});

Deno.test("text, infinity and unknown columns are named", () => {
  assert.throws(
    () => fitMixture({ size: [1, 2, "tall", 4] }, { y: "size" }),
    /(?=.*size)(?=.*tall)(?=.*row 3)/s,
  );
  assert.throws(
    () => fitMixture({ size: [1, Infinity, 4] }, { y: "size" }),
    /(?=.*size)(?=.*Infinity)(?=.*row 2)/s,
  );
  assert.throws(() => fitMixture({ size: [1, 2], age: [3, 4] }, { y: "mass" }), /(?=.*size)(?=.*age)/s);
});

Deno.test("a million values are fitted exactly, with small charts and a small document", () => {
  const random = createRandom(1);
  const values = new Float64Array(1e6).map((_, i) => i % 4 === 0 ? random.normal(2.5, 0.7) : random.normal());
  const fit = fitMixture(values, { k: 2 });
  assertClose(fit.parameters, { weights: [0.75, 0.25], means: [0, 2.5], variances: [1, 0.49] }, 0.015);
  assertClose(fit.logLikelihood, logLikelihood(values, fit.parameters), 1e-5);
  assert.ok(fit.converged);
  for (const part of [fit, ...fit.views.map((view) => fit.plot(view))]) {
    assert.ok(JSON.stringify(part).length < 60_000);
  }
});

Deno.test("a group of 20 among 100,000 survives the binning", () => {
  const fit = fitMixture([...normalSample(100_000, 0, 1), ...normalSample(20, 9, 0.3)], { k: 2 });
  assertClose([fit.parameters.weights[1] * 100_020, fit.parameters.means[1]], [20, 9], 1e-3);
});

Deno.test("repeated values meet a floor that scales with the data, and a warning", () => {
  const values = [...normalSample(40, 0, 1), ...copies(6, 5)];
  const [fit, scaled] = [1, 1e-9].map((scale) => fitMixture(values.map((value) => value * scale), { k: 2 }));
  assert.deepEqual(warningCodes(fit), ["spike"]);
  assertClose(fit.parameters.means, [0, 6], 1e-6);
  assertRelative(scaled.parameters.variances[1], 1e-18 * fit.parameters.variances[1], 1e-6);
  assert.equal(fit.standardErrors.variances[1], null);
});

Deno.test("rounded measurements do not let a spike win a restart or the choice of k", () => {
  const values = normalSample(200, 0, 1.5).map(Math.round);
  const fit = fitMixture(values, { k: 3 });
  assert.ok(Math.min(...fit.parameters.variances) > 0.1);
  assert.ok(warningCodes(fit).includes("repeated-values"));
  const chosen = fitMixture(values, { k: [1, 2, 3, 4, 5] });
  assert.equal(chosen.k, 1);
  assert.ok(warningCodes(chosen).includes("spike-set-aside"));
});

Deno.test("a point mass inside the data is reported as a spike, not hidden in an empty component", () => {
  const fit = fitMixture([...copies(0, 60), ...normalSample(140, 3, 2)], { k: 2 });
  assertClose(fit.parameters.weights, [0.3, 0.7], 1e-3);
  assert.deepEqual(warningCodes(fit), ["spike"]);
});

Deno.test("a far outlier leaves results finite and every row counted", () => {
  const counts = [...[1, 2, 3, 19, 20, 21].flatMap((value) => copies(value, 10)), 5000];
  const heights = [...normalSample(50, 0, 1), ...normalSample(50, 6, 1), 1000];
  for (const [values, family, location] of [[counts, "poisson", "rates"], [heights, "normal", "means"]]) {
    for (const k of [2, 3]) {
      const { n, parameters, logLikelihood: reported } = fitMixture(values, { family, k });
      assert.equal(n, values.length);
      assertClose(reported, logLikelihood(values, parameters, { family }), 1e-7);
      assertRelative(
        sum(parameters.weights.map((weight, j) => n * weight * parameters[location][j])),
        sum(values),
        1e-6,
      );
    }
  }
});

Deno.test("groups far apart keep their own widths", () => {
  const fit = fitMixture([...normalSample(50, 0, 1), ...normalSample(50, 1e7, 1)], { k: 2 });
  assertClose(fit.parameters.variances, [0.975, 0.975], 1e-3);
});

Deno.test("a group of 3% is found and kept, also when k is chosen", () => {
  for (const k of [2, [1, 2, 3, 4]]) {
    const fit = fitMixture([...normalSample(97, 0, 1), ...normalSample(3, 20, 1)], { k });
    assertClose(fit.parameters, { weights: [0.97, 0.03], means: [0, 20] }, 1e-6);
  }
});

Deno.test("too few distinct values are refused with their number", () => {
  assert.throws(
    () => fitMixture([...copies(100, 5), ...copies(101, 5)], { k: 3 }),
    /3 components.* 2 distinct values/,
  );
  assert.throws(() => fitMixture(copies(7, 10)), /1 distinct value/);
  assert.ok(
    warningCodes(fitMixture([...copies(100, 5), ...copies(101, 5)], { k: [1, 3] })).includes("k-skipped"),
  );
});

Deno.test("with a close pair, likelihood, trace and status belong to the parameters for 100 seeds", () => {
  const values = [...normalSample(18, 0, 1), 3, 3.1];
  for (let seed = 1; seed <= 100; seed++) {
    const fit = fitMixture(values, { k: 2, seed });
    assertClose(
      [fit.logLikelihood, fit.trace.at(-1)],
      copies(logLikelihood(values, fit.parameters), 2),
      1e-9,
    );
    const onward = fitMixture(values, { start: fit.parameters, accelerate: false });
    assert.equal(fit.converged, onward.logLikelihood - fit.logLikelihood < 1e-6);
  }
});

Deno.test("counts that are negative, fractional or above their trials are named by row", () => {
  assert.throws(() => fitMixture([1, 2, -3], { family: "poisson" }), /-3 in row 3/);
  assert.throws(() => fitMixture([1, null, 2.5], { family: "poisson" }), /2\.5 in row 3/);
  assert.throws(() => fitMixture([1, 7, 2], { family: "binomial", trials: 5 }), /7 in row 2.*5 trials/);
});

Deno.test("counts near a billion keep their digits", () => {
  const random = createRandom(2);
  const values = tabulate(200, (i) => random.poisson(1e9 + (i % 2) * 2e5));
  const fit = fitMixture(values, { family: "poisson", k: 2 });
  assertClose(fit.logLikelihood, logLikelihood(values, fit.parameters, { family: "poisson" }), 1e-4);
  assertClose(fit.parameters.rates, [1e9, 1e9 + 2e5], 2e4);
});

Deno.test("on rounded data, each further component fits at least as well or is remarked on", async () => {
  const waiting = (await dataset("faithful")).numbers("waiting").map((minutes) =>
    2 * Math.round(minutes / 2)
  );
  for (let seed = 1; seed <= 3; seed++) {
    const fit = fitMixture(waiting, { seed });
    const scores = fit.selection.filter((row) => !row.degenerate).map((row) => row.logLikelihood);
    const rises = scores.every((score, i) => i === 0 || score > scores[i - 1] - 0.01);
    assert.equal(warningCodes(fit).includes("search-unsettled"), !rises);
  }
  const row = (k, logLikelihood) => ({ k, logLikelihood, degenerate: false });
  assert.match(nestingWarnings([row(2, -10), row(3, -12)])[0].message, /For k = 3/);
});

Deno.test("a narrow group inside a wide one is located, and chance clumps are not", () => {
  const random = createRandom(1);
  const wide = tabulate(1000, () => random.normal(50, 20));
  const crowdedIn = (y) => {
    const prepared = prepare({ family: normal, sample: { values: Float64Array.from(y) }, yName: "y" });
    const window = mostCrowded(prepared, toWorkingUnits(prepared, { weights: [1], components: [[50, 400]] }));
    return window && [window.from, window.from + window.length - 1]
      .map((at) => prepared.centre + prepared.scale * prepared.coarse.values[at]);
  };
  assert.equal(crowdedIn(wide), null);
  const y = [...wide, ...normalSample(50, 30, 0.3)];
  assertClose(crowdedIn(y), [29.5, 30.5], 0.5);
  for (let seed = 1; seed <= 20; seed++) {
    assertClose(fitMixture(y, { k: 2, starts: 2, seed }).parameters.means[0], 30, 0.2);
  }
});
