import assert from "node:assert/strict";
import * as fc from "fast-check";
import { createRandom, diagnoseChains } from "../../../lib/inference/mod.ts";
import { logLikelihood } from "../../../lib/mixture/mod.ts";
import { fitMixture, sampleMixture, sampleMixtureAsync } from "../../../mod.ts";
import { assertClose, assertRelative, dataset, normalSample, quick, warningCodes } from "../../support.ts";
import { exponential } from "./exponential.ts";

const TWO = [...normalSample(30, 0, 1), ...normalSample(20, 6, 1)];
const SHORT = { k: 2, chains: 2, draws: 100, burnIn: 80 };

Deno.test("Galton's heights converge by default, around the maximum", async () => {
  const galton = await dataset("galton");
  const sample = sampleMixture(galton, { y: "height", k: 2 });
  assert.deepEqual([sample.converged, warningCodes(sample)], [true, ["weakly-identified"]]);
  const best = fitMixture(galton, { y: "height", k: 2 });
  for (const [name, summaries] of Object.entries(sample.posterior)) {
    summaries.forEach(({ median, standardDeviation }, j) =>
      assertClose(median, best.parameters[name][j], standardDeviation / 2, name)
    );
  }
  assertClose(sample.logLikelihood, logLikelihood(galton.numbers("height"), sample.parameters), 1e-8);
  const stuck = sampleMixture(galton, { y: "height", k: 2, accelerate: false, thin: 1, draws: 300 });
  assert.deepEqual([stuck.converged, stuck.run.acceptance, warningCodes(stuck)], [false, null, [
    "not-converged",
    "weakly-identified",
  ]]);
});

Deno.test("groups that are well apart need neither jumps nor a long burn-in", () => {
  const { run, converged } = sampleMixture(TWO, { k: 2 });
  assert.deepEqual([run, converged], [
    { chains: 4, draws: 1000, burnIn: 100, thin: 1, acceptance: null },
    true,
  ]);
});

Deno.test("labels that switch within chains are aligned before any summary", () => {
  const sample = sampleMixture([...normalSample(15, -1.2, 1), ...normalSample(15, 1.2, 1)], { k: 2 });
  const { means: [first, second] } = sample.rawDraws;
  const switches = first.filter((chain, c) =>
    new Set(chain.map((mean, i) => mean < second[c][i])).size === 2
  );
  assert.equal(switches.length, 4);
  assert.ok(sample.converged);
  assertClose(sample.posterior.means.map(({ median }) => median), [-1.2, 1.2], 0.25);
  assertClose(sample.posterior.means[0].rHat, diagnoseChains(sample.draws.means[0]).rHat, 1e-4);
});

Deno.test("components that differ only in spread are aligned across chains", () => {
  const values = [...normalSample(100, 0, 1), ...normalSample(100, 0, 5)];
  const start = [[1, 25], [25, 1]].map((variances) => ({ weights: [0.5, 0.5], means: [0, 0], variances }));
  const opposed = sampleMixture(values, { start });
  assert.ok(diagnoseChains(opposed.rawDraws.variances[0]).rHat > 1.5);
  for (const sample of [opposed, sampleMixture(values, { k: 2 })]) {
    assert.ok(sample.converged);
    assertRelative(sample.parameters.variances.toSorted((a, b) => a - b), [1, 25], 0.1);
  }
});

Deno.test("chains start apart, yet all find a small far group", () => {
  const values = [...normalSample(97, 0, 1), ...normalSample(3, 20, 1)];
  for (let seed = 1; seed <= 8; seed++) {
    const { draws } = sampleMixture(values, { k: 2, seed, draws: 10, burnIn: 0, thin: 1 });
    assert.ok(draws.means[1].flat().every((mean) => Math.abs(mean - 20) < 8), `seed ${seed}`);
  }
  const overlapping = [...normalSample(1500, 0, 1), ...normalSample(1500, 2.8, 1)];
  const error = fitMixture(overlapping, { k: 2 }).standardErrors.weights[0];
  const first = sampleMixture(overlapping, { k: 2, chains: 16, draws: 1, burnIn: 0 }).posterior.weights[0];
  assert.ok(first.standardDeviation > error, `${first.standardDeviation} against ${error}`);
});

Deno.test("the default prior does not inflate groups that are far apart or unlike in spread", () => {
  const far = sampleMixture([...normalSample(50, 0, 1), ...normalSample(50, 1000, 1)], {
    ...SHORT,
    draws: 400,
  });
  assertRelative(far.parameters.variances, [1, 1], 0.08);
  const unlike = sampleMixture([...normalSample(200, 0, 0.01), ...normalSample(200, 500, 100)], {
    ...SHORT,
    draws: 400,
  });
  assertRelative(unlike.parameters.variances, [1e-4, 1e4], 0.08);
  assert.deepEqual(sampleMixture(TWO, SHORT).prior.shrinkage, [0.01, 0.01]);
});

Deno.test("outliers, ties and idle components give finite results and a warning", () => {
  const counts = [...[1, 2, 3, 19, 20, 21].flatMap((count) => new Array(10).fill(count)), 5000];
  assertRelative(
    sampleMixture(counts, { ...SHORT, k: 3, family: "poisson" }).parameters.rates,
    [2, 20, 5000],
    0.05,
  );
  const codes = (values, options) => warningCodes(sampleMixture(values, { ...SHORT, ...options }));
  assert.ok(codes([...TWO, 1000]).includes("prior-dominates"));
  assert.ok(codes([...normalSample(40, 0, 1), 6, 6, 6, 6, 6]).includes("prior-dominates"));
  assert.ok(codes(normalSample(20, 0, 1), { k: 4 }).includes("empty-component"));
  assert.ok(codes([0, 0, 1, 1, 1], { family: "binomial", trials: 1 }).includes("not-identified"));
});

Deno.test("units and row order do not matter", () => {
  const plain = sampleMixture(TWO, SHORT);
  fc.assert(
    fc.property(fc.constantFrom([0, 1e-9], [0, 1e9], [1e9, 1]), fc.nat(), ([shift, factor], seed) => {
      const moved = sampleMixture(
        createRandom(seed).permutation(50).map((i) => shift + factor * TWO[i]),
        SHORT,
      );
      assertClose(
        moved.parameters.means.map((mean) => (mean - shift) / factor),
        plain.parameters.means,
        1e-3,
      );
      assertClose(
        moved.draws.means[0][0].map((mean) => (mean - shift) / factor),
        plain.draws.means[0][0],
        2e-3,
      );
      assertRelative(
        moved.parameters.variances.map((each) => each / factor ** 2),
        plain.parameters.variances,
        1e-3,
      );
      assertClose(moved.logLikelihood + 50 * Math.log(factor), plain.logLikelihood, 1e-3);
    }),
    quick(6),
  );
});

Deno.test("a weight is a number of copies, however large", () => {
  const [y, count] = [[0, 1, 2, 5, 8, 9], [90, 70, 3, 0, 20, 11]];
  const weighted = sampleMixture({ y, count }, { ...SHORT, y: "y", weights: "count", family: "poisson" });
  const copied = sampleMixture(y.flatMap((value, i) => new Array(count[i]).fill(value)), {
    ...SHORT,
    family: "poisson",
  });
  assertClose(weighted.parameters, copied.parameters, 1e-6);
  const many = { y: "y", weights: count.map((each) => each * 1e8), family: "poisson", k: 2 };
  assertRelative(
    sampleMixture({ y }, { ...SHORT, ...many }).parameters,
    fitMixture({ y }, many).parameters,
    1e-4,
  );
});

Deno.test("fixed values and priors follow their components into sorted order", () => {
  const sample = sampleMixture(TWO, {
    ...SHORT,
    fixed: { means: [6.1, null] },
    prior: { concentration: [2, 3] },
  });
  assert.deepEqual([sample.parameters.means[1], sample.toJSON().fixed.means, sample.prior.concentration], [
    6.1,
    [null, 6.1],
    [3, 2],
  ]);
  assert.deepEqual([new Set(sample.rawDraws.means[1].flat()), sample.posterior.means[1].rHat], [
    new Set([6.1]),
    null,
  ]);
  assert.match(String(sample), /2 +mean +6\.1 +fixed/);
});

Deno.test("the improper prior gives Student's interval for one component, and an error once one is empty", () => {
  const { lower, upper } =
    sampleMixture([1, 2, 4, 7, 8, 9, 11, 14], { k: 1, prior: "improper", draws: 2500 }).posterior.means[0];
  // t.test(c(1, 2, 4, 7, 8, 9, 11, 14)) in R.
  assertClose([lower, upper], [3.261, 10.739], 0.25);
  assert.throws(
    () => sampleMixture(TWO, { k: 4, prior: "improper" }),
    /improper prior, component \d was left with/,
  );
});

Deno.test("several k are settled by EM first", () => {
  const sample = sampleMixture([null, ...TWO], { ...SHORT, k: undefined });
  assert.deepEqual([sample.k, sample.n, sample.selection.length, warningCodes(sample)[0]], [
    2,
    50,
    5,
    "rows-dropped",
  ]);
});

Deno.test("workers give the same sample, and can be aborted", async () => {
  const rows = TWO.map((value, i) => [value, i % 9 ? Math.sin(i) : null]);
  for (const data of [TWO, rows]) {
    assert.deepEqual(
      (await sampleMixtureAsync(data, { ...SHORT, workers: 2 })).toJSON(),
      sampleMixture(data, SHORT).toJSON(),
    );
  }
  assert.notDeepEqual(sampleMixture(TWO, { ...SHORT, seed: 2 }).draws, sampleMixture(TWO, SHORT).draws);
  const plugIn = { ...SHORT, family: exponential };
  assert.deepEqual(
    (await sampleMixtureAsync([0.1, 0.2, 5, 9], { ...plugIn, workers: 2 })).draws,
    sampleMixture([0.1, 0.2, 5, 9], plugIn).draws,
  );
  const controller = new AbortController();
  const progress = (fraction) => fraction > 0.05 && controller.abort(new Error("enough"));
  await assert.rejects(
    sampleMixtureAsync(TWO, { k: 2, workers: 0, signal: controller.signal, progress }),
    /enough/,
  );
});

Deno.test("a time limit returns what there is, as not converged", () => {
  const sample = sampleMixture(TWO, { k: 2, burnIn: 1e9, timeLimit: 0.05 });
  assert.deepEqual([sample.converged, warningCodes(sample)[0], sample.trace.length], [
    false,
    "time-limit",
    4,
  ]);
});

Deno.test("bad options and sizes past the limits are refused with the remedy", () => {
  const refusals = [
    [{ draws: 1e6 }, /limit of 20,000,000 numbers. Set draws to at most 833333/],
    [{ chains: 65 }, /chains must be a whole number from 1 to 64/],
    [{ level: 95 }, /level must lie between 0 and 1/],
    [{ iterations: 5 }, /no option "iterations"/],
    [{ prior: { rate: 1 } }, /no option "rate".*shrinkage/],
    [{ prior: { scale: 0 } }, /prior\.scale must be positive/],
    [{ prior: { mean: [1, 2, 3] } }, /prior has 3 components, so k cannot be 2/],
    [{ prior: { scale: [1, 2] }, equalVariance: true }, /there is one variance/],
    [{ prior: "improper", accelerate: true }, /needs a proper prior/],
    [{ weights: TWO.map((_, i) => i === 3 ? 1.5 : 1) }, /1\.5 in row 4.*whole numbers/],
    [{ fixed: { means: [6, 0] }, ordered: true }, /fixed must list the components in that order/],
    [{ fixed: { weights: [0.5, 0.5], means: [0, 6], variances: [1, 1] } }, /nothing to sample/],
    [{ covariance: "full" }, /applies to a list of columns/],
    [{ family: "poisson" }, /row 1.*whole number/],
  ];
  for (const [options, message] of refusals) {
    assert.throws(() => sampleMixture(TWO, { k: 2, ...options }), message);
  }
  assert.throws(() => sampleMixture([100, 100, 101, 101], { k: 3 }), /2 distinct values/);
  assert.throws(
    () => sampleMixture([1, 2], { family: { ...exponential, drawComponent: undefined } }),
    /needs a function "drawComponent"/,
  );
  assert.throws(
    () => sampleMixture([1, 2], { k: 1, family: { ...exponential, drawComponent: () => [NaN] } }),
    /one finite number/,
  );
});
