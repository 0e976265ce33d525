// What a mixture of one column says against itself, and the intervals that it recommends.
import assert from "node:assert/strict";
import { createRandom } from "../../lib/inference/mod.ts";
import { moments, tabulate } from "../../lib/numeric/arrays.ts";
import { fitMixture, fitMixtureAsync, loadFit, readCsv, sampleMixture } from "../../mod.ts";
import {
  assertClose,
  casePath,
  dataset,
  normalSample,
  slowTest,
  testWithOutsideFile,
  warningCodes,
} from "../support.ts";
import { exponential } from "./gibbs/exponential.ts";

const messageOf = (fit, wanted) => fit.warnings.find(({ code }) => code === wanted)?.message ?? "";
const galton = await dataset("galton");
/** The 95% point of chi-squared with one degree of freedom. */
const CRITICAL = 3.841459;

const SMALL_CASES = [
  ["skewed", "crp", "normal", "lognormal", 1757.86],
  ["overdispersed", "visits", "poisson", "negative-binomial", 2511.69],
];

for (const [name, y, family, right, bic] of SMALL_CASES) {
  Deno.test(`one ${name} population cut into groups warns, and the advice finds it whole`, async () => {
    const table = await readCsv(casePath(name));
    assert.match(
      messageOf(fitMixture(table, { y, family }), "poor-fit"),
      new RegExp(`is ${name}.*--family ${right}`),
    );
    const advised = fitMixture(table, { y, family: right, k: [1, 2] });
    assert.deepEqual([advised.k, advised.warnings], [1, []]);
    assertClose(advised.bic, bic, 0.005);
  });

  slowTest(`auto finds the ${name} population whole`, async () => {
    const fit = fitMixture(await readCsv(casePath(name)), { y, family: "auto" });
    assert.deepEqual([fit.family, fit.k, fit.bic.toFixed(2)], [right, 1, bic.toFixed(2)]);
  });
}

const COLUMNS = [
  ["coalgaps", "normal", "lognormal", 1, 2404.6],
  ["rivers", "normal", "lognormal", 2, 1994.8],
  ["sp500", "normal", "t", 1, 7240.8],
  ["quine", "poisson", "negative-binomial", 1, 1128.2],
  ["visits", "poisson", "negative-binomial", 2, 24936.0],
];

for (const [name, usual, family, k, bic] of COLUMNS) {
  testWithOutsideFile(
    `${name}: ${usual} warns, and auto reaches the direct optimum`,
    `columns/${name}.csv`,
    async (path) => {
      const table = await readCsv(path);
      assert.ok(
        messageOf(fitMixture(table, { y: "y", family: usual }), "poor-fit").includes(`--family ${family}`),
      );
      const fit = fitMixture(table, { y: "y", family: "auto" });
      assert.deepEqual([fit.family, fit.k, messageOf(fit, "poor-fit")], [family, k, ""]);
      assertClose(fit.bic, bic, 0.051);
    },
  );
}

Deno.test("too few components, and outliers that decide a fit, are put in the user's units", async () => {
  const merged = fitMixture(await dataset("faithful"), { y: "eruptions", k: 1 });
  assert.match(messageOf(merged, "poor-fit"), /% of "eruptions" lies below about \d.*--k 2/);
  const pulled = fitMixture([...normalSample(100, 50, 2), 120], { k: 1 });
  assert.match(messageOf(pulled, "poor-fit"), /outliers.* to 120\).*--family t/);
});

Deno.test("two skewed groups cut into more are noticed, and many zeros are offered their point mass", () => {
  const skewed = [...normalSample(200, 0, 0.6), ...normalSample(100, 3, 0.6)].map(Math.exp);
  assert.match(
    messageOf(fitMixture(skewed, { k: 4, starts: 4 }), "poor-fit"),
    /Two log-normal components beat 4/,
  );
  const zeros = [...tabulate(70, () => 0), ...normalSample(30, 20.3, 4)];
  assert.match(messageOf(fitMixture(zeros, { k: 1 }), "poor-fit"), /--zero-mass/);
  assert.deepEqual(fitMixture(zeros, { k: 1, zeroMass: true }).warnings, []);
});

Deno.test("among families, an outlier goes to the t and not to a spike", () => {
  const fit = fitMixture([...normalSample(40, 0, 1), 60], { family: "auto", k: [1, 2], starts: 4 });
  assert.deepEqual([fit.family, fit.k], ["t", 1]);
});

Deno.test("a misfit too slight to matter is not mentioned, however many the rows", () => {
  const fit = fitMixture(normalSample(50_000, 0, 0.08).map(Math.exp), { k: 1 });
  assert.deepEqual(fit.warnings, []);
});

Deno.test("a sample has the doubts and the chart of its pilot fit", async () => {
  const sample = sampleMixture(await readCsv(casePath("skewed")), {
    y: "crp",
    k: 2,
    chains: 1,
    draws: 20,
    thin: 1,
  });
  assert.ok(warningCodes(sample).includes("poor-fit"));
  assert.match(await loadFit(JSON.stringify(sample)).plot("diagnostics").toSvg(), /against the model/);
});

Deno.test("a component of one row is remarked on, whatever keeps it from being a spike", () => {
  const counts = fitMixture([...tabulate(60, (i) => i % 5), 90], { family: "poisson", k: 2 });
  const shared = fitMixture([...normalSample(60, 0, 1), 40], { equalVariance: true, k: 2 });
  assert.match(messageOf(counts, "spike"), /Component 2 holds about one row, near 90/);
  assert.match(messageOf(shared, "spike"), /Component 2 holds about one row, near 40/);
});

Deno.test("a repeated 0 is called 0", () => {
  const random = createRandom(1);
  for (let trial = 0; trial < 8; trial++) {
    const values = tabulate(60, (i) => i < 15 ? 0 : random.normal(30, 4));
    assert.match(messageOf(fitMixture(values, { k: 1 }), "repeated-values"), /value 0 makes/);
    assert.match(messageOf(fitMixture(values, { k: 2, starts: 2 }), "spike"), /at 0,/);
  }
});

Deno.test("one far value is named under the density, and does not squeeze it", () => {
  const fit = fitMixture([...normalSample(200, 0, 1), 1e6], { k: 2 });
  const { title, layer } = fit.plot().spec;
  assert.match([title.subtitle].flat().join(" "), /1 far out, as far as 1000000/);
  assert.ok(layer[0].data.values.length > 10);
  assert.ok(layer.every(({ data }) => data.values.every(({ x }) => Math.abs(x) < 5)));
});

Deno.test("Galton's heights fit, but are weakly identified until the profile is asked for", () => {
  const fit = fitMixture(galton, { y: "height" });
  assert.deepEqual(warningCodes(fit), ["weakly-identified"]);
  assert.match(fit.warnings[0].message, /--profile/);
  assert.deepEqual(fitMixture(galton, { y: "height", profile: true }).warnings, []);
});

Deno.test("the profile interval of one normal mean has its closed form", () => {
  const values = normalSample(12, 5, 2);
  const { mean, variance } = moments(values);
  const reach = Math.sqrt(variance * Math.expm1(CRITICAL / 12));
  const { lower, upper } = loadFit(JSON.stringify(fitMixture(values, { k: 1, profile: true }))).profile;
  assertClose([lower.means[0], upper.means[0]], [mean - reach, mean + reach], 0.005 * reach);
});

Deno.test("held at either end of its interval, a parameter costs the critical likelihood ratio", () => {
  const fit = fitMixture(galton, { y: "height", k: 2, profile: true });
  assert.ok(fit.profile.likelihoodRatio > CRITICAL && fit.profile.likelihoodRatio < 5.992);
  for (const name of ["weights", "means", "variances"]) {
    for (const end of [fit.profile.lower, fit.profile.upper]) {
      const held = fitMixture(galton, {
        y: "height",
        start: fit.parameters,
        fixed: { [name]: [end[name][0], null] },
      });
      assertClose(2 * (fit.logLikelihood - held.logLikelihood), fit.profile.likelihoodRatio, 0.03, name);
    }
  }
});

Deno.test("a plug-in has profile intervals too, and a surplus component has no end to its own", () => {
  const waits = [0.4, 1.1, 2.3, 0.2, 3.9];
  const { lower, upper } = fitMixture(waits, { family: exponential, k: 1, profile: 0.95 }).profile;
  const height = (rate) => 5 * Math.log(rate) - 7.9 * rate;
  for (const [rate] of [lower.rates, upper.rates]) {
    assertClose(2 * (height(5 / 7.9) - height(rate)), CRITICAL, 0.02);
  }
  const surplus = fitMixture(normalSample(100, 0, 1), { k: 2, equalVariance: true, profile: true }).profile;
  assert.ok(surplus.open && surplus.lower.weights[0] < 1e-3);
});

slowTest("workers give the same profile", async () => {
  const options = { y: "height", k: 2, profile: 0.9 };
  assert.deepEqual(
    (await fitMixtureAsync(galton, { ...options, workers: 2 })).profile,
    fitMixture(galton, options).profile,
  );
});
