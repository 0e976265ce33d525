import assert from "node:assert/strict";
import * as fc from "fast-check";
import {
  nothingFixed,
  readParameters,
  toParameters,
} from "../../lib/mixture/fitting/one-column/components.ts";
import { mixtureEmModel } from "../../lib/mixture/fitting/one-column/em-model.ts";
import { resolveFamily } from "../../lib/families/mod.ts";
import * as steps from "../../lib/mixture/mod.ts";
import { prepare } from "../../lib/mixture/fitting/one-column/prepare.ts";
import { sum, tabulate } from "../../lib/numeric/arrays.ts";
import { gradient } from "../../lib/numeric/differences.ts";
import { integrate } from "../../notebooks/lesson/quadrature.ts";
import { createRandom } from "../../lib/numeric/random.ts";
import { assertClose, assertRelative, quick } from "../support.ts";
import { anyFamily, twoGroups } from "./simulated.ts";

function randomParameters(family, k, random) {
  const each = (make) => tabulate(k, make);
  const weights = random.dirichlet(each(() => 3));
  if (family === "poisson") return { weights, rates: each(() => 1 + 15 * random.uniform()) };
  if (family === "binomial") return { weights, probabilities: each(() => 0.1 + 0.8 * random.uniform()) };
  return {
    weights,
    means: each(() => random.normal(2, 2)),
    variances: each(() => 0.5 + 3 * random.uniform()),
  };
}

/** The kernel's model on rows left exactly as they are: unfolded, and in the user's units. */
function kernelModel(values, model, k) {
  const family = resolveFamily(model.family);
  const column = (given) => given && Float64Array.from(given);
  const sample = { values: column(values), weights: column(model.weights), trials: column(model.trials) };
  const prepared = prepare({ family, sample, yName: "y" });
  if (family.name === "normal") prepared.constant = 0;
  const constraints = { fixed: nothingFixed(family, k), equalVariance: false, varianceFloor: 0 };
  return { family, em: mixtureEmModel(prepared, sample, constraints) };
}

Deno.test("the fused kernel equals the E step followed by the M step, at any size", () => {
  const size = fc.oneof(fc.integer({ min: 2, max: 40 }), fc.constantFrom(495, 496, 497, 992, 1501));
  fc.assert(
    fc.property(
      anyFamily,
      size,
      fc.integer({ min: 1, max: 7 }),
      fc.boolean(),
      fc.nat(),
      (name, n, k, weighted, seed) => {
        const random = createRandom(seed, 1);
        const { values, model } = twoGroups(name, n, seed);
        if (weighted) model.weights = values.map(() => 3 * random.uniform());
        const parameters = randomParameters(name, k, random);
        const { family, em } = kernelModel(values, model, k);
        const { logLikelihood, next } = em.pass(readParameters(family, parameters, "parameters"));
        assertRelative(logLikelihood, steps.logLikelihood(values, parameters, model), 1e-12);
        const memberships = steps.expectationStep(values, parameters, model);
        assertClose(toParameters(family, next), steps.maximizationStep(values, memberships, model), 1e-10);
      },
    ),
    quick(120),
  );
});

Deno.test("the score that drives the acceleration equals finite differences", () => {
  fc.assert(
    fc.property(anyFamily, fc.nat(), (name, seed) => {
      const { values, model } = twoGroups(name, 31, seed);
      const { family, em } = kernelModel(values, model, 3);
      const mixture = readParameters(family, randomParameters(name, 3, createRandom(seed, 1)), "parameters");
      assertClose(
        em.pass(mixture).score,
        gradient((point) => em.pass(em.unpack(point)).logLikelihood, em.pack(mixture)),
        1e-6,
      );
    }),
    quick(),
  );
});

Deno.test("an EM step never lowers the likelihood", () => {
  fc.assert(
    fc.property(anyFamily, fc.nat(), (name, seed) => {
      const { values, model } = twoGroups(name, 40, seed);
      const before = randomParameters(name, 3, createRandom(seed, 1));
      const after = steps.maximizationStep(values, steps.expectationStep(values, before, model), model);
      assert.ok(steps.logLikelihood(values, after, model) >= steps.logLikelihood(values, before, model));
    }),
    quick(50),
  );
});

Deno.test("the augmented likelihood sums over all labels to the likelihood", () => {
  const values = [-0.5, 0, 0.5, 2];
  const parameters = { weights: [0.2, 0.3, 0.5], means: [0, 1, -1], variances: [1, 2, 0.5] };
  const terms = tabulate(81, (code) => {
    const labels = values.map((_, i) => Math.floor(code / 3 ** i) % 3);
    return Math.exp(steps.augmentedLogLikelihood(values, labels, parameters));
  });
  assertClose(Math.log(sum(terms)), steps.logLikelihood(values, parameters), 1e-13);
});

Deno.test("the CDF accumulates the density in every family", () => {
  const normal = { weights: [0.3, 0.7], means: [0, 2], variances: [1, 4] };
  const area = integrate((x) => Math.exp(steps.logDensities([x], normal)[0]), -Infinity, 1.3);
  assertClose(steps.cumulativeProbabilities([1.3], normal), [area], 1e-10);
  for (const model of [{ family: "poisson" }, { family: "binomial", trials: 9 }]) {
    const parameters = randomParameters(model.family, 2, createRandom(1));
    const masses = steps.logDensities([0, 1, 2, 3, 4], parameters, model).map(Math.exp);
    assertClose(
      steps.cumulativeProbabilities([-1, 4, 4.5], parameters, model),
      [0, sum(masses), sum(masses)],
      1e-13,
    );
  }
});

Deno.test("steps refuse parameters that do not fit the family", () => {
  assert.throws(
    () => steps.logLikelihood([1], { weights: [1], rates: [2] }),
    /has "rates", but the normal family/,
  );
  assert.throws(() => steps.logLikelihood([1], { weights: [1], means: [2] }), /needs a value of variances/);
  assert.throws(() => steps.maximizationStep([1, 2], [[1, 0], [1, 0]]), /index 1 has no members/);
});
