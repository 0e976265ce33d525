import assert from "node:assert/strict";
import * as fc from "fast-check";
import { determinant, Matrix } from "ml-matrix";
import { createRandom } from "../../../lib/inference/mod.ts";
import { gaussianCoordinates } from "../../../lib/mixture/fitting/multivariate-gibbs/sampler.ts";
import { shapeOf } from "../../../lib/mixture/fitting/multivariate-gibbs/shape.ts";
import * as steps from "../../../lib/mixture/mod.ts";
import { jacobian } from "../../../lib/numeric/differences.ts";
import { integrate } from "../../../notebooks/lesson/quadrature.ts";
import { normalLogDensity } from "../../../lib/numeric/special.ts";
import { assertClose, assertRelative, normalSample, quick } from "../../support.ts";
import { assertMonteCarlo, evidence, labelsTerm, normalTerm, total, wishartTerm } from "./exact.ts";

const COUNTS = [0, 1, 1, 4, 6, 7, 9];
const LABELS = [0, 0, 1, 2, 1, 2, 2];
const NORMAL = { concentration: [1, 2, 0.5], mean: [1, 3, 5], shrinkage: 0.3, shape: 2.5, scale: 1.5 };
const START = { weights: [0.2, 0.3, 0.5], means: [0.5, 3, 7], variances: [2, 2, 2] };
const statistics = steps.sufficientStatistics(COUNTS, steps.indicators(LABELS, 3), { trials: 10 });

/** A full conditional is right if, between two values, its ratio is that of the joint density. */
function assertConditional(logLaw, withValue, [first, second], prior, options) {
  const joint = (parameters) =>
    steps.augmentedLogLikelihood(COUNTS, LABELS, parameters, options) +
    steps.priorLogDensity(parameters, prior, options);
  assertClose(logLaw(first) - logLaw(second), joint(withValue(first)) - joint(withValue(second)), 1e-9);
}

const inverseGamma = ({ shape, scale }) => (value) => -(shape + 1) * Math.log(value) - scale / value;

for (const [name, prior] of [["conjugate", NORMAL], ["improper", "improper"]]) {
  Deno.test(`the normal conditionals have the joint density's ratios under the ${name} prior`, () => {
    const changed = (parameter, j) => (value) => ({ ...START, [parameter]: START[parameter].with(j, value) });
    const concentrations = steps.weightsConditional(statistics, prior);
    const dirichlet = (weights) =>
      total(weights.map((weight, j) => (concentrations[j] - 1) * Math.log(weight)));
    assertConditional(
      dirichlet,
      (weights) => ({ ...START, weights }),
      [[0.1, 0.6, 0.3], [0.5, 0.25, 0.25]],
      prior,
    );
    steps.meansConditional(statistics, START.variances, prior).forEach(({ mean, variance }, j) =>
      assertConditional(
        (value) => normalLogDensity(value, mean, variance),
        changed("means", j),
        [-1, 4],
        prior,
      )
    );
    for (const options of [{}, { fixed: { means: [0.5, null, 7] } }]) {
      steps.variancesConditional(statistics, START.means, prior, options).forEach((law, j) =>
        assertConditional(inverseGamma(law), changed("variances", j), [0.7, 5], prior, options)
      );
    }
    const equal = { equalVariance: true };
    const [shared] = steps.variancesConditional(statistics, START.means, prior, equal);
    assertConditional(
      inverseGamma(shared),
      (value) => ({ ...START, variances: [value, value, value] }),
      [0.7, 5],
      prior,
      equal,
    );
  });
}

Deno.test("the Poisson and binomial conditionals have the joint density's ratios", () => {
  const changed = (parameter, j) => (value) => ({
    weights: START.weights,
    [parameter]: [0.2, 0.4, 0.6].with(j, value),
  });
  for (const prior of [{ shape: [1, 2, 3], rate: 0.5 }, "improper"]) {
    steps.ratesConditional(statistics, prior).forEach(({ shape, rate }, j) =>
      assertConditional(
        (value) => (shape - 1) * Math.log(value) - rate * value,
        changed("rates", j),
        [0.5, 6],
        prior,
        { family: "poisson" },
      )
    );
  }
  for (const prior of [{ successes: [1, 2, 3], failures: 0.5 }, "improper"]) {
    steps.probabilitiesConditional(statistics, prior).forEach(({ successes, failures }, j) => {
      const beta = (value) => (successes - 1) * Math.log(value) + (failures - 1) * Math.log(1 - value);
      assertConditional(beta, changed("probabilities", j), [0.1, 0.7], prior, {
        family: "binomial",
        trials: 10,
      });
    });
  }
});

Deno.test("the prior density integrates to 1", () => {
  const height = (parameters, prior, options) => Math.exp(steps.priorLogDensity(parameters, prior, options));
  const shares = (weight) => ({ weights: [0.4, weight, 0.6 - weight], rates: [1, 2, 3] });
  const held = { family: "poisson", fixed: { weights: [0.4, null, null], rates: [1, 2, 3] } };
  assertClose(
    integrate((weight) => height(shares(weight), { concentration: [9, 2, 3], rate: 1 }, held), 0, 0.6),
    1,
    1e-8,
  );
  const one = (variance) => ({ weights: [1], means: [0], variances: [variance] });
  assertClose(
    integrate(
      (variance) => height(one(variance), { mean: 0, shape: 9, scale: 8 }, { fixed: { means: [0] } }),
      0.01,
      30,
    ),
    1,
    1e-6,
  );
});

Deno.test("repeating gibbsStep reaches the enumerated posterior", () => {
  const values = [-1.5, -0.8, 0.3, 1.9, 2.4];
  const prior = { mean: 0.5, shrinkage: 0.4, shape: 2.5, scale: 1.2 };
  const random = createRandom(1);
  let state = { parameters: { weights: [0.5, 0.5], means: [-1, 2], variances: [1, 1] } };
  const together = Array.from({ length: 6000 }, () => {
    state = steps.gibbsStep(values, state.parameters, prior, random);
    return Number(state.labels[0] === state.labels[2]);
  });
  const logJoint = (groups) =>
    labelsTerm(groups, [1, 1]) + total(groups.map((group) => normalTerm([group], prior)));
  const ifTogether = (groups) =>
    groups[0].includes(-1.5) === groups[0].includes(0.3) ? logJoint(groups) : -Infinity;
  assertMonteCarlo([together], evidence(values, 2, ifTogether) / evidence(values, 2, logJoint), "same label");
});

Deno.test("the order constraint refuses a first mean above the second, as well as a second below the first", () => {
  const random = createRandom(1);
  let parameters = { weights: [0.5, 0.5], means: [-0.1, 0.1], variances: [1, 1] };
  const refused = [0, 0];
  for (let sweep = 0; sweep < 300; sweep++) {
    const next =
      steps.gibbsStep([-1, 0, 1], parameters, { mean: 0, scale: 1, shrinkage: 1 }, random, { ordered: true })
        .parameters;
    assert.ok(next.means[0] < next.means[1]);
    next.means.forEach((mean, j) => refused[j] += mean === parameters.means[j]);
    parameters = next;
  }
  assert.ok(refused.every((count) => count > 10), `${refused}`);
});

Deno.test("an empty component breaks the improper prior with a clear error, and a proper one carries on", () => {
  const lopsided = { weights: [0.5, 0.5], means: [0, 100], variances: [1, 1] };
  const step = (values, prior) => steps.gibbsStep(values, lopsided, prior, createRandom(1));
  assert.throws(() => step([-1, 0, 1], "improper"), /component 2 was left with no rows.*proper prior/);
  assert.throws(() => step([-1, 0, 1, 99], "improper"), /component 2 was left with a single value/);
  assert.ok(Object.values(step([-1, 0, 1], { mean: 0, scale: 1 }).parameters).flat().every(Number.isFinite));
  assert.throws(() => step([-1, 0, 1], { mean: 0 }), /prior\.scale is needed/);
});

const permute = (parameters, order) =>
  Object.fromEntries(Object.entries(parameters).map(([name, each]) => [name, order.map((j) => each[j])]));

Deno.test("relabelDraw finds the least relative entropy among all permutations", () => {
  const orders = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
  const values = normalSample(15, 0, 1.5);
  fc.assert(
    fc.property(fc.nat(), (seed) => {
      const random = createRandom(seed);
      const [reference, draw] = [0, 1].map(() => ({
        weights: random.dirichlet([2, 2, 2]),
        means: [0, 1, 2].map(() => random.normal()),
        variances: [0, 1, 2].map(() => 0.3 + random.gamma(1)),
      }));
      const { order, parameters } = steps.relabelDraw(values, reference, draw);
      assert.deepEqual(parameters, permute(draw, order));
      const least = Math.min(
        ...orders.map((each) => steps.relativeEntropy(values, reference, permute(draw, each))),
      );
      assertClose(steps.relativeEntropy(values, reference, parameters), least, 1e-9);
    }),
    quick(60),
  );
});

Deno.test("relabelDraw undoes a permutation of 30 components", () => {
  const means = Array.from({ length: 30 }, (_, j) => j);
  const reference = { weights: means.map(() => 1 / 30), means, variances: means.map(() => 0.5) };
  assert.deepEqual(
    steps.relabelDraw(means, reference, permute(reference, createRandom(1).permutation(30))).parameters,
    reference,
  );
});

const WISHART = { mean: [1, -2], shrinkage: 0.7, degreesOfFreedom: 9, scale: [[2, 0.9], [0.9, 3]] };

Deno.test("the normal-inverse-Wishart update predicts as the ratio of evidences does", () => {
  const rows = [[0, 1], [2, -3], [1.5, 0.5]];
  const updated = steps.normalInverseWishartConditional(rows, WISHART);
  assertClose(
    wishartTerm([[[3, 1]]], updated),
    wishartTerm([[...rows, [3, 1]]], WISHART) - wishartTerm([rows], WISHART),
    1e-10,
  );
  assertClose(steps.normalInverseWishartConditional([], WISHART), WISHART, 0);
  assert.throws(
    () => steps.normalInverseWishartConditional([[1, null]], WISHART),
    /rows\[0\]\[1\] must be a number/,
  );
});

Deno.test("normal-inverse-Wishart draws have the law's moments", () => {
  const random = createRandom(1);
  const draws = Array.from({ length: 12_000 }, () => steps.drawNormalInverseWishart(WISHART, random));
  for (const [a, b] of [[0, 0], [0, 1], [1, 1]]) {
    const expected = WISHART.scale[a][b] / 6;
    assertMonteCarlo([draws.map(({ covariance }) => covariance[a][b])], expected, "covariance");
  }
  assertMonteCarlo(
    [draws.map(({ mean }) => (mean[0] - 1 + mean[1] + 2) ** 2)],
    (2 + 1.8 + 3) / 6 / 0.7,
    "mean",
  );
});

Deno.test("the jumps' Jacobian is that of finite differences, for every form", () => {
  for (const form of ["full", "tied", "diagonal", "spherical"]) {
    const coordinates = gaussianCoordinates(shapeOf(form, 3), 3);
    const random = createRandom(1);
    const excess = [0, 1].map(() => {
      const point = Float64Array.from({ length: coordinates.size }, () => random.normal(0, 0.5));
      assertClose(coordinates.pack(coordinates.unpack(point)), point, 1e-12);
      const free = (at) => {
        const { weights, components } = coordinates.unpack(Float64Array.from(at));
        return [
          ...weights.slice(1),
          ...components.flatMap((each, j) => form === "tied" && j > 0 ? each.slice(0, 3) : each),
        ];
      };
      return Math.abs(determinant(new Matrix(jacobian(free, [...point])))) /
        Math.exp(coordinates.logJacobian(coordinates.unpack(point)));
    });
    assertRelative(excess[0], excess[1], 1e-5, form);
  }
});
