// The posterior predictive density does not depend on labels, and is a ratio of two evidences.
import assert from "node:assert/strict";
import { resolveFamily } from "../../../lib/families/mod.ts";
import { sampleMixture } from "../../../lib/mixture/mod.ts";
import { logGamma, normalLogDensity, poissonLogMass } from "../../../lib/numeric/special.ts";
import {
  assertMonteCarlo,
  binomialTerm,
  evidence,
  labelsTerm,
  normalTerm,
  overDraws,
  poissonTerm,
  total,
  wishartTerm,
} from "./exact.ts";
import { exponential } from "./exponential.ts";

const RUN = { chains: 2, draws: 2000, thin: 1, burnIn: 300, accelerate: true };
const VALUES = [-1.9, -1.1, -0.6, 0.2, 1.4, 2.3, 2.3];
const NORMAL = { concentration: 1.5, mean: 0.5, shrinkage: 0.4, shape: 2.5, scale: 1.2 };
const COUNTS = [0, 0, 0, 1, 4, 6, 9];
const GAMMA = { shape: 1.5, rate: 0.4 };

const freely = (term, concentration) => (groups) =>
  labelsTerm(groups, groups.map(() => concentration)) + total(groups.map(term));
const freeNormal = freely((group) => normalTerm([group], NORMAL), 1.5);

const ONE_COLUMN = {
  "free variances": { options: { prior: NORMAL }, logJoint: freeNormal },
  "plain Gibbs": { options: { prior: NORMAL, accelerate: false }, logJoint: freeNormal },
  "the order constraint": { options: { prior: NORMAL, ordered: true }, logJoint: freeNormal },
  "three components": { k: 3, rows: VALUES.slice(0, 6), options: { prior: NORMAL }, logJoint: freeNormal },
  "row weights": {
    data: { y: VALUES.slice(0, 6), count: [1, 1, 1, 1, 1, 2] },
    options: { y: "y", weights: "count", prior: NORMAL },
    logJoint: freeNormal,
  },
  "equal variances": {
    options: { prior: NORMAL, equalVariance: true },
    logJoint: (groups) => labelsTerm(groups, [1.5, 1.5]) + normalTerm(groups, NORMAL),
  },
  "a prior for each component": {
    options: { prior: { ...NORMAL, concentration: [4, 1], mean: [2, -1] } },
    logJoint: (groups) =>
      labelsTerm(groups, [4, 1]) +
      total(groups.map((group, j) => normalTerm([group], { ...NORMAL, mean: [2, -1][j] }))),
  },
  "a fixed mean, a fixed component and a fixed weight": {
    k: 3,
    rows: VALUES.slice(0, 6),
    options: {
      prior: NORMAL,
      fixed: { weights: [0.2, null, null], means: [2, -1, null], variances: [0.5, null, null] },
    },
    logJoint: ([first, second, third]) =>
      total(first.map((value) => Math.log(0.2) + normalLogDensity(value, 2, 0.5))) +
      (second.length + third.length) * Math.log(0.8) + labelsTerm([second, third], [1.5, 1.5]) +
      normalTerm([second], { ...NORMAL, mean: -1, shrinkage: Infinity }) + normalTerm([third], NORMAL),
  },
  "Poisson counts": {
    rows: COUNTS,
    at: [0, 3, 8],
    options: { family: "poisson", prior: GAMMA },
    logJoint: freely((group) => poissonTerm(group, GAMMA), 1),
  },
  "zero-inflated counts": {
    rows: COUNTS,
    at: [0, 3, 8],
    options: { family: "poisson", prior: GAMMA, fixed: { rates: [0, null] } },
    logJoint: (groups) =>
      labelsTerm(groups, [1, 1]) + total(groups[0].map((count) => poissonLogMass(count, 0))) +
      poissonTerm(groups[1], GAMMA),
  },
  "binomial counts with uneven trials": {
    rows: [[0, 5], [1, 8], [2, 6], [7, 9], [4, 4], [9, 12]],
    data: { y: [0, 1, 2, 7, 4, 9], tries: [5, 8, 6, 9, 4, 12] },
    at: [[0, 10], [5, 10], [9, 10]],
    options: { y: "y", trials: "tries", family: "binomial", prior: { successes: 1.5, failures: 0.8 } },
    logJoint: freely((group) => binomialTerm(group, { successes: 1.5, failures: 0.8 }), 1),
  },
  "a plug-in family": {
    rows: [0.05, 0.1, 0.3, 0.3, 2.5, 6],
    at: [0.1, 1, 5],
    options: { family: exponential },
    logJoint: freely(
      (group) => logGamma(2 + group.length) - (2 + group.length) * Math.log(1 + total(group)),
      1,
    ),
  },
};

for (
  const [name, { k = 2, rows = VALUES, data = rows, at = [-1.5, 0.5, 3], options, logJoint }] of Object
    .entries(ONE_COLUMN)
) {
  Deno.test(`the sampler matches the enumerated posterior: ${name}`, () => {
    const sample = sampleMixture(data, { k, ...RUN, ...options });
    assert.equal(sample.run.acceptance > 0.02, options.accelerate !== false);
    const family = resolveFamily(options.family);
    for (const point of at) {
      const [value, trials] = [point].flat();
      const heights = overDraws(sample, (draw) =>
        total(draw.weights.map((weight, j) => {
          const component = Object.keys(family.parameters).map((parameter) => draw[parameter][j]);
          return weight * Math.exp(family.logDensity(value, component, trials));
        })));
      assertMonteCarlo(
        heights,
        evidence([...rows, point], k, logJoint) / evidence(rows, k, logJoint),
        `density at ${point}`,
      );
    }
  });
}

Deno.test("relabelled means match the enumerated ones when a prior tells the components apart", () => {
  const means = [-1, 2];
  const logJoint = (groups) =>
    labelsTerm(groups, [1.5, 1.5]) +
    total(groups.map((group, j) => normalTerm([group], { ...NORMAL, shrinkage: 3, mean: means[j] })));
  const expectation = (of) =>
    evidence(VALUES, 2, (groups) => logJoint(groups) + Math.log(of(groups))) / evidence(VALUES, 2, logJoint);
  const { draws } = sampleMixture(VALUES, { ...RUN, prior: { ...NORMAL, shrinkage: 3, mean: means } });
  assertMonteCarlo(
    draws.weights[0],
    expectation(([first]) => (1.5 + first.length) / (3 + VALUES.length)),
    "weight",
  );
  assertMonteCarlo(
    draws.means[1],
    expectation(([, second]) => (6 + total(second)) / (3 + second.length)),
    "mean",
  );
});

const ROWS = [[-1.5, -8], [-0.7, -11], [0.1, 2], [1.2, 16], [2, 9]];
const WISHART = {
  concentration: 2,
  mean: [0.3, 1],
  shrinkage: 0.5,
  degreesOfFreedom: 6,
  scale: [[2, 6], [6, 150]],
};
const columnPrior = (a) => ({
  mean: WISHART.mean[a],
  shrinkage: 0.5,
  shape: 2.5,
  scale: WISHART.scale[a][a] / 2,
});
const column = (group, a) => group.map((row) => row[a]).filter((value) => value !== null);
const centred = (group, a) => column(group, a).map((value) => value - WISHART.mean[a]);

const FORMS = {
  full: freely((group) => wishartTerm([group], WISHART), 2),
  tied: (groups) => labelsTerm(groups, [2, 2]) + wishartTerm(groups, WISHART),
  diagonal: freely((group) => total([0, 1].map((a) => normalTerm([column(group, a)], columnPrior(a)))), 2),
  spherical: freely(
    (group) =>
      normalTerm([centred(group, 0), centred(group, 1)], { mean: 0, shrinkage: 0.5, shape: 2.5, scale: 38 }),
    2,
  ),
};

function assertPredictive(sample, evidenceOf) {
  assert.ok(sample.run.acceptance > 0.02);
  const base = evidenceOf([]);
  for (const point of [[-1, -9], [1.5, 12]]) {
    const heights = overDraws(
      sample,
      ({ weights, means, covariances }) =>
        total(covariances.map(([[first, cross], [, second]], j) => {
          const given = means[j][1] + cross / first * (point[0] - means[j][0]);
          return weights[j] *
            Math.exp(
              normalLogDensity(point[0], means[j][0], first) +
                normalLogDensity(point[1], given, second - cross ** 2 / first),
            );
        })),
    );
    assertMonteCarlo(heights, evidenceOf([point]) / base, `density at ${point}`);
  }
}

for (const [covariance, logJoint] of Object.entries(FORMS)) {
  Deno.test(`the sampler of several columns matches the enumerated posterior: ${covariance}`, () => {
    const sample = sampleMixture(ROWS, { k: 2, covariance, prior: WISHART, ...RUN });
    assertPredictive(sample, (more) => evidence([...ROWS, ...more], 2, logJoint));
  });
}

Deno.test("a missing cell is integrated out", () => {
  const sample = sampleMixture([...ROWS.slice(0, 4), [2, null]], { k: 2, prior: WISHART, ...RUN });
  const completed = (more, cell) => evidence([...ROWS.slice(0, 4), [2, cell], ...more], 2, FORMS.full);
  // On a smooth bell an even grid is all but exact, and its step cancels in the ratio.
  const cells = Array.from({ length: 70 }, (_, i) => 3 * i - 95);
  assertPredictive(sample, (more) => total(cells.map((cell) => completed(more, cell))));
});

Deno.test("each copy of a weighted row draws its own missing cell", () => {
  const rows = [...ROWS.slice(0, 4), [2, null]];
  const data = { a: rows.map(([a]) => a), b: rows.map(([, b]) => b), count: [1, 2, 1, 1, 3] };
  const sample = sampleMixture(data, {
    y: ["a", "b"],
    weights: "count",
    k: 2,
    covariance: "diagonal",
    prior: WISHART,
    ...RUN,
  });
  assertPredictive(
    sample,
    (more) => evidence([...rows, rows[1], rows[4], rows[4], ...more], 2, FORMS.diagonal),
  );
});
