// The t, log-normal, gamma and negative binomial families.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { createRandom } from "../../lib/inference/mod.ts";
import {
  cumulativeProbabilities,
  logDensities,
  logLikelihood,
  priorLogDensity,
} from "../../lib/mixture/mod.ts";
import { tabulate } from "../../lib/numeric/arrays.ts";
import { gradient, hessian } from "../../lib/numeric/differences.ts";
import { invertPositiveDefinite } from "../../lib/numeric/cholesky.ts";
import { integrate } from "../../notebooks/lesson/quadrature.ts";
import { gammaLowerTail, normalCdf } from "../../lib/numeric/special.ts";
import { bootstrapMixture, fitMixture, fitMixtureAsync, loadFit, readFit, sampleMixture } from "../../mod.ts";
import { assertClose, assertRelative, quick, slowTest, warningCodes } from "../support.ts";
import { assertMonteCarlo } from "./gibbs/exact.ts";
import { exponential } from "./gibbs/exponential.ts";

const DRAW = {
  t: (random, far) => (far ? 12 : 0) + random.normal() / Math.sqrt(random.gamma(1.5) / 1.5),
  lognormal: (random, far) => Math.exp(random.normal(far ? 3 : 0, 0.6)),
  gamma: (random, far) => random.gamma(3) * (far ? 10 : 0.5),
  "negative-binomial": (random, far) => random.poisson(random.gamma(4) * (far ? 20 : 1)),
};

function twoGroups(family, n, seed = 1) {
  const random = createRandom(seed);
  return tabulate(n, (i) => DRAW[family](random, i % 5 < 2));
}

/** The log-likelihood of two components in the first weight and the other parameters, and the fit's own point. */
function surface(values, fit) {
  const names = Object.keys(fit.parameters).slice(1);
  const flat = (named) => [named.weights[0], ...names.flatMap((name) => named[name])];
  const at = ([weight, ...rest]) =>
    logLikelihood(values, {
      weights: [weight, 1 - weight],
      ...Object.fromEntries(names.map((name, i) => [name, rest.slice(2 * i, 2 * i + 2)])),
    }, { family: fit.family });
  return { at, point: flat(fit.parameters), errors: flat(fit.standardErrors) };
}

Deno.test("densities and distribution functions are R's", () => {
  const cases = [
    [
      "t",
      2.7,
      { means: [1.1], scales: [0.8], degreesOfFreedom: [3.5] },
      -2.48114515705081,
      0.936930738712043,
    ],
    ["lognormal", 2.7, { logMeans: [0.4], logVariances: [0.6] }, -1.9500672161485, 0.778127558386668],
    ["gamma", 2.7, { means: [1.9], shapes: [3.5] }, -1.55334659221728, 0.808424273957091],
    ["negative-binomial", 7, { means: [4.2], sizes: [1.7] }, -2.95601772763031, 0.834943247087261],
  ];
  for (const [family, value, component, ...expected] of cases) {
    const given = [[value], { weights: [1], ...component }, { family }];
    assertClose([...logDensities(...given), ...cumulativeProbabilities(...given)], expected, 1e-12, family);
  }
  assertRelative([gammaLowerTail(7.5, 1e-3), gammaLowerTail(2e7, 2e7 + 5000)], [
    2.2512448135464e-27,
    0.868219784833035,
  ], 1e-8);
});

for (const family of Object.keys(DRAW)) {
  Deno.test(`${family}: the fit is a maximum, with its curvature as errors, and has every verb`, () => {
    const values = twoGroups(family, 150);
    const fit = fitMixture(values, { family, k: 2, starts: 4 });
    const { at, point, errors } = surface(values, fit);
    assertClose(fit.logLikelihood, at(point), 1e-8);
    assertClose(gradient(at, point).map((slope, i) => slope * errors[i]), point.map(() => 0), 1e-3);
    const covariance = invertPositiveDefinite(hessian(at, point).map((row) => row.map((each) => -each)));
    assertRelative(errors, covariance.map((row, i) => Math.sqrt(row[i])), 1e-3);
    assert.ok(fit.trace.every((value, i) => i === 0 || value >= fit.trace[i - 1] - 1e-9));

    const loaded = loadFit(JSON.stringify(fit));
    assert.deepEqual([loaded.predict([3, 40]), String(loaded)], [fit.predict([3, 40]), String(fit)]);
    const drawn = fit.simulate({ n: 4000 }).value;
    for (const cut of [1, 13]) {
      assertClose(drawn.filter((y) => y <= cut).length / 4000, fit.cdf([cut])[0], 0.03);
    }
  });

  slowTest(
    `${family}: large samples are searched in bins, workers agree, and the bootstrap is as wide as the errors`,
    async () => {
      const values = twoGroups(family, 3000);
      const fit = await fitMixtureAsync(values, { family, k: 2, workers: 2 });
      assert.deepEqual(fit.toJSON(), fitMixture(values, { family, k: 2 }).toJSON());
      const { at, point, errors } = surface(values, fit);
      assertClose(gradient(at, point).map((slope, i) => slope * errors[i]), point.map(() => 0), 1e-3);
      const [name] = Object.keys(fit.parameters).slice(1);
      const { standardErrors } = bootstrapMixture(values, { family, k: 2, replicates: 60 });
      assertRelative(standardErrors[name], fit.standardErrors[name], 0.3);
    },
  );
}

slowTest("fine bins score the longest tails as the rows do", () => {
  const random = createRandom(7);
  const values = tabulate(30_000, () => random.normal() / random.normal());
  const fit = fitMixture(values, { family: "t", k: 1 });
  assertClose(fit.logLikelihood, logLikelihood(values, fit.parameters, { family: "t" }), 1e-6);
  assertClose(fit.selection[0].logLikelihood, fit.logLikelihood, 0.01);
});

Deno.test("a change of units moves the log-likelihood by the Jacobian, and row order not at all", () => {
  const families = fc.constantFrom("t", "lognormal", "gamma");
  fc.assert(
    fc.property(families, fc.integer({ min: -9, max: 9 }), fc.nat(99), (family, power, seed) => {
      const values = twoGroups(family, 40, seed);
      const [fit, scaled] = [values, values.toReversed().map((y) => y * 10 ** power)]
        .map((each) => fitMixture(each, { family, k: 1 }));
      assertClose(scaled.logLikelihood, fit.logLikelihood - 40 * power * Math.LN10, 1e-5);
    }),
    quick(12),
  );
});

Deno.test("light tails and Poisson counts end at the edge of the range, which has no standard error", () => {
  const even = tabulate(60, (i) => 3 + i % 6);
  const [t, counts] = ["t", "negative-binomial"].map((family) => fitMixture(even, { family, k: 1 }));
  assertClose(t.parameters.degreesOfFreedom, [200], 1e-6);
  assert.deepEqual([t.standardErrors.degreesOfFreedom, counts.standardErrors.sizes], [[null], [null]]);
  assertClose(counts.logLikelihood, fitMixture(even, { family: "poisson", k: 1 }).logLikelihood, 1e-3);
});

Deno.test("every continuous family holds a far, repeated value at its floor, and says so", () => {
  for (const family of ["t", "lognormal", "gamma"]) {
    const random = createRandom(2);
    const fit = fitMixture(tabulate(80, (i) => i < 20 ? 500 : 5 + random.gamma(9)), {
      family,
      k: 2,
      starts: 4,
    });
    assertClose(fit.parameters.weights, [0.75, 0.25], 1e-3, family);
    assert.match(fit.warnings.find(({ code }) => code === "spike").message, /at 500,/);
  }
});

Deno.test("a value outside the support names its row, and zeros are offered a point mass", () => {
  assert.throws(() => fitMixture([1, 2, -3, 4], { family: "gamma" }), /-3 in row 3.*above 0$/);
  assert.throws(() => fitMixture([1, 0, 3, 4], { family: "lognormal" }), /0 in row 2.*--zero-mass/);
  assert.throws(() => fitMixture([1, 2.5, 3], { family: "negative-binomial" }), /2.5 in row 2/);
});

Deno.test("a point mass beside a continuous family is part of every verb", () => {
  const amounts = twoGroups("lognormal", 70);
  const values = [...amounts, ...tabulate(30, () => 0)];
  const model = { family: "lognormal", k: 2 };
  const [fit, rest] = [fitMixture(values, { ...model, zeroMass: true }), fitMixture(amounts, model)];
  const expected = rest.logLikelihood + 30 * Math.log(0.3) + 70 * Math.log(0.7);
  assertClose([fit.n, fit.zeroMass, fit.bic], [100, 0.3, -2 * expected + 6 * Math.log(100)], 1e-6);
  const loaded = loadFit(JSON.stringify(fit));
  assertClose(loaded.density([0, 2]), [0.3, 0.7 * rest.density([2])[0]], 1e-6);
  assertClose(loaded.cdf([-1, 0, 2]), [0, 0.3, 0.3 + 0.7 * rest.cdf([2])[0]], 1e-6);
  assert.deepEqual(loaded.predict([0, null, 1, 30]).component, [0, null, 1, 2]);
  assertClose(loaded.simulate({ n: 4000 }).value.filter((y) => y === 0).length, 1200, 120);
  const sample = sampleMixture(values, { ...model, zeroMass: true, chains: 1, draws: 200, thin: 1 });
  assertClose([sample.cdf([0])[0], sample.logLikelihood], [0.3, expected], 0.3);
  for (const resample of ["rows", "model"]) {
    const { lower, upper } = bootstrapMixture(values, { ...model, zeroMass: true, replicates: 19, resample });
    assert.ok(
      lower.logMeans[1] < rest.parameters.logMeans[1] && rest.parameters.logMeans[1] < upper.logMeans[1],
    );
  }
});

Deno.test("for counts the point mass is a component held at 0", () => {
  const random = createRandom(3);
  const values = tabulate(300, (i) => i % 3 === 0 ? 0 : random.poisson(2 * random.gamma(4)));
  const fit = fitMixture(values, { family: "negative-binomial", zeroMass: true, k: [1, 2] });
  assert.deepEqual([fit.k, fit.parameters.means[0], fit.toJSON().parameterCount], [2, 0, 3]);
  // At the maximum, the fit expects just as many zeros as there are.
  assertClose(300 * fit.density([0])[0], values.filter((y) => y === 0).length, 1e-2);
  assert.throws(() => fitMixture(values, { family: "poisson", zeroMass: true, k: 1 }), /at least 2/);
});

Deno.test("auto finds the family and k that made the data, and shows the comparison", () => {
  const random = createRandom(4);
  const fit = fitMixture(tabulate(200, () => DRAW.lognormal(random) ** 2), { family: "auto", k: [1, 2] });
  assert.deepEqual([fit.family, fit.k], ["lognormal", 1]);
  assert.deepEqual([...new Set(fit.selection.map(({ family }) => family))], [
    "normal",
    "t",
    "lognormal",
    "gamma",
  ]);
  assert.match(String(loadFit(JSON.stringify(fit))), /Choice of the family and k[^]*gamma/);
  assert.throws(() => fitMixture([1, 2, 3], { family: "auto", fixed: { means: [0] } }), /cannot be "auto"/);
});

Deno.test("auto scores a continuous family on counts by its mass around each", () => {
  const values = [0, 0, 0, 0, 1, 1, 1, 2, 2, 3, 5];
  const { means: [mean], variances: [variance] } = fitMixture(values, { k: 1 }).parameters;
  const below = (y) => normalCdf((y - mean) / Math.sqrt(variance));
  const row = fitMixture(values, { family: "auto", k: 1 }).selection.find(({ family }) =>
    family === "normal"
  );
  assertClose(
    row.logLikelihood,
    values.reduce((sum, y) => sum + Math.log(below(y + 0.5) - below(y - 0.5)), 0),
    1e-8,
  );
});

/** One component, with two parameters free and a prior that owes nothing to the data. */
const POSTERIORS = {
  t: [{ mean: 1, shrinkage: 0.5, shape: 3, scale: 4, rate: 0.3 }, { means: [2] }, [
    "scales",
    "degreesOfFreedom",
  ]],
  gamma: [{ mean: 2, shape: 2, spread: 0.7 }, {}, ["means", "shapes"]],
  "negative-binomial": [{ mean: 2, shape: 2, spread: 0.7 }, {}, ["means", "sizes"]],
};

for (const [family, [prior, fixed, names]] of Object.entries(POSTERIORS)) {
  Deno.test(`${family}: Metropolis within Gibbs has the posterior means that a grid gives`, () => {
    const values = [1, 2, 2, 3, 4, 11];
    const sample = sampleMixture(values, { family, k: 1, prior, fixed, chains: 2, draws: 1500, thin: 1 });
    const sums = [0, 0, 0];
    // The midpoint rule in the logs. The degrees of freedom begin at 1.
    for (let a = -1.5; a < 3.5; a += 0.125) {
      for (let b = (family === "t" ? 0 : -2.5) + 0.0625; b < 4; b += 0.125) {
        const parameters = { weights: [1], ...fixed, [names[0]]: [Math.exp(a)], [names[1]]: [Math.exp(b)] };
        const height = logLikelihood(values, parameters, { family }) +
          priorLogDensity(parameters, prior, { family, fixed });
        [0, a, b].forEach((log, i) => sums[i] += Math.exp(height + a + b + log));
      }
    }
    names.forEach((name, i) => assertMonteCarlo(sample.draws[name][0], sums[i + 1] / sums[0], name));
  });
}

Deno.test("the t's prior is a density in each parameter", () => {
  const [prior] = POSTERIORS.t;
  const typical = { means: [2], scales: [1.3], degreesOfFreedom: [4] };
  for (
    const [name, from, to] of [["means", -Infinity, Infinity], ["scales", 1e-9, Infinity], [
      "degreesOfFreedom",
      1,
      200,
    ]]
  ) {
    const options = { family: "t", fixed: { ...typical, [name]: [null] } };
    const density = (x) =>
      Math.exp(priorLogDensity({ weights: [1], ...typical, [name]: [x] }, prior, options));
    assertClose(integrate(density, from, to), 1, 1e-6, name);
  }
});

Deno.test("the log-normal is sampled as the normal is on the logs", () => {
  const values = twoGroups("lognormal", 60);
  const run = { k: 2, chains: 1, draws: 100, thin: 1 };
  const [own, logs] = [
    sampleMixture(values, { ...run, family: "lognormal" }),
    sampleMixture(values.map(Math.log), run),
  ];
  assertClose(own.parameters.logVariances, logs.parameters.variances, 1e-9);
  assertRelative(own.density([2]), [logs.density([Math.log(2)])[0] / 2], 1e-6);
});

Deno.test("a plug-in named as a built-in family still fits, and its format-1 fit still opens as the plug-in", async () => {
  const saved = JSON.parse(
    await Deno.readTextFile(new URL("../fixtures/plug-in-format-1.json", import.meta.url)),
  );
  for (const name of ["gamma", "t"]) {
    const family = { ...exponential, name };
    const fit = fitMixture([0.1, 0.3, 0.2, 0.1, 0.4, 6, 14, 9, 22], { family, k: 2 });
    const old = loadFit({ ...saved, family: name }, { family });
    assert.deepEqual([saved.format, warningCodes(fit)], [1, []]);
    assertRelative(fit.parameters, old.parameters, 1e-4);
    assertRelative(old.density([3]), fit.density([3]), 1e-4);
    assert.throws(() => loadFit({ ...saved, family: name }), /plug-in family/);
  }
});

Deno.test("fits saved in format 2 open and predict", async () => {
  const open = (name) => readFit(new URL(`../fixtures/format-2/mixture-${name}.json`, import.meta.url));
  assert.deepEqual((await open("auto-zeros")).predict([0, 3]).component, [0, 1]);
  const censored = await open("censored-profile");
  assert.deepEqual([censored.predict(["<0.8", ">5"]).component, censored.profile.level], [[1, 2], 0.95]);
  assert.deepEqual((await open("gibbs-t")).predict([0, 12]).component, [1, 2]);
});
