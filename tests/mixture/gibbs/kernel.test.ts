// The fused sweeps against the readable steps, on the same random numbers.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { createRandom } from "../../../lib/inference/mod.ts";
import { readParameters, toParameters } from "../../../lib/mixture/fitting/one-column/components.ts";
import { resolveFamily } from "../../../lib/families/mod.ts";
import { drawCounts, fusedLabels, splitRows } from "../../../lib/mixture/fitting/gibbs/labels.ts";
import { drawRowLabels } from "../../../lib/mixture/fitting/multivariate-gibbs/labels.ts";
import { alignWithin, statisticCosts } from "../../../lib/mixture/fitting/gibbs/relabel.ts";
import * as steps from "../../../lib/mixture/mod.ts";
import { toGaussians } from "../../../lib/mixture/fitting/multivariate/parameters.ts";
import { makeRows } from "../../../lib/mixture/fitting/multivariate/rows.ts";
import { predictMemberships } from "../../../lib/mixture/result/one-column/predict.ts";
import { prepare, toWorkingUnits } from "../../../lib/mixture/fitting/one-column/prepare.ts";
import { assertClose, assertRelative, quick } from "../../support.ts";
import { total } from "./exact.ts";

const list = (length, make) => Array.from({ length }, (_, i) => make(i));

/** A generator whose uniforms are `next()`. */
function replaying(next, overrides = {}) {
  return Object.assign(Object.create(Object.getPrototypeOf(createRandom(1))), { uniform: next }, overrides);
}

/** The uniforms that the kernel draws for its rows: two interleaved xoroshiro128+ streams, after eight steps. */
function kernelUniforms(random, count) {
  const [a, b, c, d] = new BigUint64Array(Float64Array.from({ length: 4 }, () => random.uniform()).buffer);
  const wrap = (word) => BigInt.asUintN(64, word);
  const rotate = (word, by) => wrap(word << by) | word >> 64n - by;
  const lanes = [[a, c], [b, d]];
  return list(16 + count, (i) => {
    const [first, second] = lanes[i % 2];
    const mixed = first ^ second;
    lanes[i % 2] = [rotate(first, 24n) ^ mixed ^ wrap(mixed << 16n), rotate(mixed, 37n)];
    return Number(wrap(first + second) >> 12n | 1n) / 2 ** 52;
  }).slice(16);
}

function randomParameters(name, k, random) {
  const component = {
    normal: () => [random.normal(0, 3), 0.1 + random.gamma(1)],
    poisson: () => [0.1 + 5 * random.gamma(1)],
    binomial: () => [random.beta(2, 2)],
  };
  return toParameters(resolveFamily(name), {
    weights: random.dirichlet(list(k, () => 1)),
    components: list(k, component[name]),
  });
}

function randomProblem(name, rows, k, seed) {
  const random = createRandom(seed);
  const family = resolveFamily(name);
  const parameters = randomParameters(name, k, random);
  const mixture = readParameters(family, parameters, "parameters");
  const trials = name === "binomial"
    ? Float64Array.from({ length: rows }, () => 1 + random.integer(30))
    : undefined;
  const values = Float64Array.from(
    { length: rows },
    (_, i) => family.draw(mixture.components[random.integer(k)], random, trials?.[i]),
  );
  const prepared = prepare({ family, sample: { values, trials }, yName: "y" });
  return { random, family, parameters, mixture, values, trials, prepared, options: { family: name, trials } };
}

const problems = [
  fc.constantFrom("normal", "poisson", "binomial"),
  fc.integer({ min: 1, max: 800 }),
  fc.integer({ min: 1, max: 7 }),
  fc.nat(),
];

Deno.test("the fused sweep draws the labels that drawLabels does, for odd sizes too", () => {
  fc.assert(
    fc.property(...problems, (name, rows, k, seed) => {
      const { parameters, mixture, values, trials, prepared, options } = randomProblem(name, rows, k, seed);
      const unscaled = name === "normal" ? { ...prepared, constant: 0 } : prepared;
      const fused = fusedLabels(unscaled, splitRows({ values, trials }), k)(mixture, createRandom(seed, 1));
      const source = createRandom(seed, 1);
      const uniforms = kernelUniforms(source, rows - rows % 2);
      const labels = steps.drawLabels(
        values,
        parameters,
        replaying(() => uniforms.shift() ?? source.uniform()),
        options,
      );
      assertClose(fused, steps.sufficientStatistics(values, steps.indicators(labels, k), options), 1e-7);
      assertClose(fused.logLikelihood, steps.logLikelihood(values, parameters, options), 1e-8);
    }),
    quick(40),
  );
});

Deno.test("on sorted rows, leaving out hopeless components changes no label", () => {
  fc.assert(
    fc.property(
      fc.integer({ min: 2, max: 5 }),
      fc.double({ min: 1, max: 15, noNaN: true }),
      fc.nat(),
      (k, gap, seed) => {
        const random = createRandom(seed);
        const parameters = {
          weights: random.dirichlet(list(k, () => 2)),
          means: list(k, (j) => gap * j),
          variances: list(k, () => Math.exp(random.normal(0, 1.5))),
        };
        const draw = (j) => random.normal(parameters.means[j], Math.sqrt(parameters.variances[j]));
        const values = Float64Array.from(list(2000, () => draw(random.categorical(parameters.weights))))
          .sort();
        const mixture = readParameters(resolveFamily(), parameters, "parameters");
        const fused = fusedLabels({ family: "normal", constant: 0 }, splitRows({ values }), k)(
          mixture,
          createRandom(seed, 1),
        );
        const uniforms = kernelUniforms(createRandom(seed, 1), values.length);
        const labels = steps.drawLabels(values, parameters, replaying(() => uniforms.shift()));
        assertClose(fused, steps.sufficientStatistics(values, steps.indicators(labels, k)), 1e-7);
        assertClose(fused.logLikelihood, steps.logLikelihood(values, parameters), 1e-8);
      },
    ),
    quick(),
  );
});

Deno.test("the kernel's blend of draws predicts as the general code does", () => {
  fc.assert(
    fc.property(...problems, (name, rows, k, seed) => {
      const { random, family, values, trials } = randomProblem(name, rows, k, seed);
      const draws = list(
        1 + seed % 5,
        () => readParameters(family, randomParameters(name, k, random), "draw"),
      );
      const [fused, general] = [true, false].map((isFused) =>
        predictMemberships({ y: "y" }, family, draws, values, { trials, logDensity: true }, isFused)
      );
      assertClose(fused, general, 1e-10);
    }),
    quick(15),
  );
  const one = [{ weights: [1], components: [[0, 1]] }];
  assert.throws(
    () => predictMemberships({ y: "y" }, resolveFamily(), one, [0, 1e200], {}, true),
    /1e\+200 of "y" in row 2/,
  );
});

Deno.test("folded ties keep the likelihood, and their labels have the E step's mean", () => {
  const values = Float64Array.of(0, 1, 2, 3, 5, 8);
  const weights = Float64Array.of(3, 1e6, 64, 65, 500, 2);
  const parameters = { weights: [0.2, 0.5, 0.3], rates: [0.5, 2, 6] };
  const options = { family: "poisson", weights };
  const family = resolveFamily("poisson");
  const rows = splitRows({ values, weights });
  assert.deepEqual([rows.single.values.length, [...rows.tied.weights]], [68, [1, 1e6, 65, 500]]);
  const sweep = fusedLabels(prepare({ family, sample: { values, weights }, yName: "y" }), rows, 3);
  const random = createRandom(1);
  const draws = list(2000, () => sweep(readParameters(family, parameters, "parameters"), random));
  assertRelative(draws[0].logLikelihood, steps.logLikelihood(values, parameters, options), 1e-12);
  assert.ok(draws.every(({ counts }) => total(counts) === total(weights)));
  const memberships = steps.expectationStep(values, parameters, options);
  for (const j of [0, 1, 2]) {
    const mean = total(memberships.map((shares, i) => weights[i] * shares[j]));
    const variance = total(memberships.map((shares, i) => weights[i] * shares[j] * (1 - shares[j])));
    assertClose(total(draws.map(({ counts }) => counts[j])) / 2000, mean, 4 * Math.sqrt(variance / 2000));
    assertRelative(
      total(draws.map(({ counts }) => (counts[j] - mean) ** 2)) / 2000,
      variance,
      4 * Math.sqrt(2 / 2000),
    );
  }
});

Deno.test("a component of probability 0 gets no rows", () => {
  for (const rows of [1, 7, 1e9]) {
    const shares = [0, 0.5, 0, 0.5, 0];
    drawCounts(shares, rows, createRandom(rows));
    assert.deepEqual([shares[0], shares[2], shares[4], total(shares)], [0, 0, 0, rows]);
  }
});

Deno.test("relabelling from sufficient statistics equals relabelDraw", () => {
  fc.assert(
    fc.property(...problems, (name, rows, k, seed) => {
      const { random, family, parameters, mixture, values, prepared, options } = randomProblem(
        name,
        rows + 20,
        k,
        seed,
      );
      const draw = randomParameters(name, k, random);
      const align = alignWithin(
        [list(k, (j) => j)],
        statisticCosts(prepared, toWorkingUnits(prepared, mixture)),
      );
      const order = align(toWorkingUnits(prepared, readParameters(family, draw, "draw")));
      const cost = (places) => {
        const permuted = Object.fromEntries(
          Object.entries(draw).map(([key, each]) => [key, places.map((j) => each[j])]),
        );
        return steps.expectedLogLikelihood(
          values,
          steps.expectationStep(values, parameters, options),
          permuted,
          options,
        );
      };
      assertRelative(cost(order), cost(steps.relabelDraw(values, parameters, draw, options).order), 1e-9);
    }),
    quick(15),
  );
});

Deno.test("the sweep of several columns labels and completes the rows as the readable steps do", () => {
  const sizes = [
    fc.integer({ min: 1, max: 300 }),
    fc.integer({ min: 1, max: 5 }),
    fc.integer({ min: 1, max: 4 }),
  ];
  fc.assert(
    fc.property(...sizes, fc.boolean(), fc.nat(), (count, dimension, k, diagonal, seed) => {
      const random = createRandom(seed);
      const vector = (make) => list(dimension, make);
      const unit = {
        mean: vector(() => 0),
        shrinkage: 1,
        degreesOfFreedom: dimension + 4,
        scale: vector((a) => vector((b) => 4 * (a === b))),
      };
      const drawn = list(k, () => steps.drawNormalInverseWishart(unit, random));
      const parameters = {
        weights: random.dirichlet(list(k, () => 2)),
        means: drawn.map(({ mean }) => mean),
        covariances: drawn.map(({ covariance }) =>
          covariance.map((row, a) => row.map((entry, b) => diagonal && a !== b ? 0 : entry))
        ),
      };
      const rows = list(
        count,
        (i) => vector((a) => a !== i % dimension && random.uniform() < 0.3 ? null : random.normal()),
      );
      // The two take their normal draws in different orders, so every one of them is made the same.
      const replay = (source = createRandom(seed, 1)) =>
        replaying(() => source.uniform(), { normal: () => 0.7 });
      const packed = makeRows(Float64Array.from(rows.flat(), (cell) => cell ?? NaN), dimension);
      const fused = drawRowLabels(packed, toGaussians(parameters, diagonal), replay());

      const same = replay();
      const { memberships, logLikelihood } = steps.multivariateExpectationStep(rows, parameters);
      const labels = memberships.map((shares) => same.categorical(shares));
      assertClose(fused.logLikelihood, logLikelihood, 1e-8);
      parameters.means.forEach((mean, j) => {
        const members = rows.filter((_, i) => labels[i] === j).map((row) =>
          steps.drawMissingCells(row, mean, parameters.covariances[j], same)
        );
        assert.equal(fused.counts[j], members.length);
        if (members.length === 0) return;
        const centre = vector((a) => total(members.map((row) => row[a])) / members.length);
        const product = (a, b) => total(members.map((row) => (row[a] - centre[a]) * (row[b] - centre[b])));
        const products = vector((a) => diagonal ? product(a, a) : vector((b) => product(a, b))).flat();
        assertClose(fused.means.slice(j * dimension, (j + 1) * dimension), centre, 1e-9);
        assertClose(fused.products.slice(j * products.length, (j + 1) * products.length), products, 1e-8);
      });
    }),
    quick(20),
  );
});
