import assert from "node:assert/strict";
import * as fc from "fast-check";
import { expectationStep, logLikelihood } from "../../lib/mixture/mod.ts";
import { sum, tabulate } from "../../lib/numeric/arrays.ts";
import { invertPositiveDefinite } from "../../lib/numeric/cholesky.ts";
import { hessian } from "../../lib/numeric/differences.ts";
import { maximize } from "../../lib/numeric/optimize.ts";
import { createRandom } from "../../lib/numeric/random.ts";
import { fitMixture, fitMixtureAsync, loadFit } from "../../mod.ts";
import { assertClose, assertRelative, dataset, normalSample, quick, warningCodes } from "../support.ts";
import { anyFamily, exponential, twoGroups } from "./simulated.ts";

const heights = (await dataset("galton")).numbers("height");

/** Holds a fit to a general optimiser and to a numerical Hessian, over the free parameters that `pick` lists. */
function assertMaximumAndErrors(values, options, model, pick, build) {
  const fit = fitMixture(values, { ...options, ...model, k: 2 });
  const objective = (point) => {
    try {
      return logLikelihood(values, build(point), model);
    } catch {
      return -Infinity;
    }
  };
  const estimate = pick(fit.parameters);
  assertClose(fit.logLikelihood, maximize(objective, estimate.map((value) => 1.02 * value)).value, 1e-6);
  const covariance = invertPositiveDefinite(
    hessian(objective, estimate).map((row) => row.map((entry) => -entry)),
  );
  assertRelative(pick(fit.standardErrors), covariance.map((row, i) => Math.sqrt(row[i])), 1e-4);
  assert.equal(fit.selection[0].parameterCount, estimate.length);
  return fit;
}

const normalValues = twoGroups("normal", 90, 1).values;

Deno.test("free variances: maximum and standard errors", () => {
  assertMaximumAndErrors(
    normalValues,
    {},
    {},
    (p) => [p.weights[0], ...p.means, ...p.variances],
    ([w, a, b, c, d]) => ({ weights: [w, 1 - w], means: [a, b], variances: [c, d] }),
  );
});

Deno.test("equal variances: maximum and standard errors", () => {
  assertMaximumAndErrors(
    normalValues,
    { equalVariance: true },
    {},
    (p) => [p.weights[0], ...p.means, p.variances[1]],
    ([w, a, b, c]) => ({ weights: [w, 1 - w], means: [a, b], variances: [c, c] }),
  );
});

Deno.test("fixed parameters stay exact, follow their component, and have no standard error", () => {
  const fixed = { weights: [0.4, 0.6], means: [5.7, null], variances: [null, 1.1] };
  const fit = assertMaximumAndErrors(
    normalValues,
    { fixed },
    {},
    (p) => [p.means[0], p.variances[1]],
    ([a, d]) => ({ weights: [0.6, 0.4], means: [a, 5.7], variances: [1.1, d] }),
  );
  assert.deepEqual([fit.parameters.means[1], fit.parameters.variances[0], fit.standardErrors.means[1]], [
    5.7,
    1.1,
    null,
  ]);
});

for (const [family, name] of [["poisson", "rates"], ["binomial", "probabilities"]]) {
  Deno.test(`${family}: maximum and standard errors`, () => {
    const { values, model } = twoGroups(family, 90, 1);
    assertMaximumAndErrors(
      values,
      {},
      model,
      (p) => [p.weights[0], ...p[name]],
      ([w, a, b]) => ({ weights: [w, 1 - w], [name]: [a, b] }),
    );
  });
}

Deno.test("a rate fixed at 0 gives the zero-inflated Poisson model", () => {
  const values = [...new Array(30).fill(0), ...twoGroups("poisson", 30, 1).values];
  assertMaximumAndErrors(
    values,
    { fixed: { rates: [0, null] } },
    { family: "poisson" },
    (p) => [p.weights[0], p.rates[1]],
    ([w, b]) => ({ weights: [w, 1 - w], rates: [0, b] }),
  );
});

Deno.test("a family of the user's own is fitted, saved and checked like a built-in one", async () => {
  const random = createRandom(1);
  const values = tabulate(300, (i) => exponential.draw([i % 2 ? 0.2 : 3], random));
  const fit = assertMaximumAndErrors(
    values,
    {},
    { family: exponential },
    (p) => [p.weights[0], ...p.rates],
    ([w, a, b]) => ({ weights: [w, 1 - w], rates: [a, b] }),
  );
  assert.deepEqual(loadFit(JSON.stringify(fit), { family: exponential }).cdf([1]), fit.cdf([1]));
  assert.throws(() => loadFit(JSON.stringify(fit)), /plug-in family named "exponential"/);
  assert.throws(() => fitMixture([1, 2, -0.5, 4], { family: exponential }), /-0\.5 in row 3/);
  assert.deepEqual(
    (await fitMixtureAsync(values, { family: exponential, k: 2, workers: 2 })).toJSON(),
    fit.toJSON(),
  );
  assert.match(await fit.plot().toSvg(), /<svg/);
});

Deno.test("row order does not matter, and a weight is a number of copies", () => {
  fc.assert(
    fc.property(anyFamily, fc.nat(), (family, seed) => {
      const { values, model: { trials } } = twoGroups(family, 45, seed);
      const random = createRandom(seed, 1);
      const weights = values.map(() => random.integer(4));
      const rows = random.permutation(45).flatMap((i) => new Array(weights[i]).fill(i));
      const copied = fitMixture(rows.map((i) => values[i]), {
        family,
        k: 2,
        trials: trials && rows.map((i) => trials[i]),
      });
      const weighted = fitMixture(values, { family, k: 2, trials, weights });
      assertClose([weighted.logLikelihood, weighted.bic], [copied.logLikelihood, copied.bic], 1e-6);
      assertClose(weighted.parameters, copied.parameters, 1e-3);
    }),
    quick(),
  );
});

Deno.test("the trace never falls, with or without acceleration", () => {
  fc.assert(
    fc.property(anyFamily, fc.nat(), fc.boolean(), (family, seed, accelerate) => {
      const { values, model } = twoGroups(family, 50, seed);
      const { trace } = fitMixture(values, { ...model, k: 3, accelerate, starts: 2, maxIterations: 300 });
      assert.ok(trace.every((value, i) => i === 0 || value > trace[i - 1] - 1e-10));
    }),
    quick(),
  );
});

Deno.test("plain EM from a given start is the textbook iteration, and far slower", () => {
  const start = { weights: [0.5, 0.5], means: [60, 75], variances: [9, 9] };
  const [plain, fast] = [false, true].map((accelerate) => fitMixture(heights, { start, accelerate }));
  assertClose(plain.trace[0], logLikelihood(heights, start), 1e-8);
  assertClose(plain.logLikelihood, fast.logLikelihood, 1e-7);
  assert.ok(plain.toJSON().search.passes > 5 * fast.toJSON().search.passes);
});

Deno.test("each criterion picks its own least score, and ICL adds the entropy", () => {
  for (const [criterion, k] of [["bic", 2], ["aic", 3], ["icl", 1]]) {
    const fit = fitMixture(heights, { k: [1, 2, 3], criterion });
    assert.equal(fit.k, k);
    const entropy = -sum(
      expectationStep(heights, fit.parameters).flat().map((share) => share && share * Math.log(share)),
    );
    assertClose(
      fit.selection[k - 1].icl,
      -2 * fit.logLikelihood + (3 * k - 1) * Math.log(898) + 2 * entropy,
      1e-6,
    );
  }
});

Deno.test("a fit that is stopped early says so", () => {
  const short = fitMixture(heights, { k: 2, maxIterations: 3 });
  assert.deepEqual([short.converged, warningCodes(short)], [false, ["not-converged"]]);
  const late = fitMixture(normalSample(5000, 0, 1), { k: 12, timeLimit: 1e-9 });
  assert.ok(!late.converged && warningCodes(late).includes("time-limit"));
});

Deno.test("more components than the data can identify are reported", () => {
  const fit = fitMixture([0, 0, 0, 1, 1, 2, 2, 2], { family: "binomial", trials: 2, k: 2 });
  assert.deepEqual([fit.standardErrors, warningCodes(fit)], [null, ["not-identified"]]);
});

Deno.test("workers give the result of the plain call", async () => {
  for (const values of [heights, normalSample(3000, 0, 1).map(Math.exp)]) {
    const options = { k: [2, 3], seed: 5 };
    assert.deepEqual(
      (await fitMixtureAsync(values, { ...options, workers: 2 })).toJSON(),
      fitMixture(values, options).toJSON(),
    );
  }
});

Deno.test("bad options are refused by name", () => {
  const refusals = [
    [{ components: 2 }, /no option "components"/],
    [{ k: 1.5 }, /k must be a whole number from 1 to 100/],
    [{ k: 1e9 }, /from 1 to 100/],
    [{ family: "weibull" }, /"normal", "poisson", "binomial"/],
    [{ family: "binomial" }, /needs trials/],
    [{ family: "poisson", equalVariance: true }, /equalVariance applies to the normal family/],
    [{ k: 3, fixed: { means: [0, null] } }, /fixed has 2 components/],
    [{ fixed: { weights: [0.5, 0.6] } }, /must sum to 1/],
    [
      { start: { weights: [0.5, 0.5], means: [0, 1], variances: [1, -1] } },
      /start\.variances\[1\] must be positive/,
    ],
    [{ start: { weights: [0.5, 0.5], means: [0, 1e6], variances: [1, 1] } }, /lost all its rows/],
    [{ weights: [1, 1, -1, 1] }, /row 3/],
  ];
  for (const [options, message] of refusals) assert.throws(() => fitMixture([1, 2, 3, 4], options), message);
});
