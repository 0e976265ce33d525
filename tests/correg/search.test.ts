import assert from "node:assert/strict";
import { bicStar, findStructure, findStructureAsync, structureLogPrior } from "../../lib/correg/mod.ts";
import { createRandom } from "../../lib/numeric/random.ts";
import { assertClose, warningCodes } from "../support.ts";
import { allStructures, bicStarFromRows } from "./exhaustive.ts";
import { simulateProblem, smallProblem } from "./problems.ts";

const names = (p) => Array.from({ length: p }, (_, j) => `x${j + 1}`);

Deno.test("the prior sums to 1 over all structures", () => {
  for (const p of [1, 2, 3, 4, 5]) {
    const sizes = allStructures(names(p)).map((structure) =>
      Object.values(structure).map((set) => set.length)
    );
    for (const prior of ["uniform", "proportional"]) {
      assertClose(
        sizes.reduce((sum, each) => sum + Math.exp(structureLogPrior(p, each, prior)), 0),
        1,
        1e-12,
      );
    }
    const withOne = sizes.filter((each) => each.length === 1);
    const share = withOne.reduce(
      (sum, each) => sum + Math.exp(structureLogPrior(p, each, "proportional")),
      0,
    );
    assertClose(share, withOne.length / sizes.length, 1e-12);
  }
  assert.ok(Number.isFinite(structureLogPrior(2000, [3, 1], "proportional")));
  assert.throws(() => structureLogPrior(3, [3]), /from 1 to 2/);
});

Deno.test("the search returns the exhaustive optimum of 50 small problems", () => {
  const structures = new Map([3, 4, 5, 6].map((p) => [p, allStructures(names(p))]));
  let reachedByMoves = 0;
  for (let seed = 1; seed <= 50; seed++) {
    const { data, x } = smallProblem(seed);
    const prior = seed % 5 === 0 ? "proportional" : "uniform";
    const found = findStructure(data, { x, prior });
    const score = bicStarFromRows(data, found.marginals, prior);
    const least = structures.get(x.length).reduce(
      (least, structure) => Math.min(least, score(structure)),
      Infinity,
    );
    assertClose(score(found.parameters.structure), least, 1e-5, `problem ${seed}`);
    assertClose(found.bicStar, least, 1e-5, `reported for problem ${seed}`);
    if (found.toJSON().search.agreeing > 0) reachedByMoves++;
  }
  // Enumeration has the last word at this size; on more columns the moves are all there is.
  assert.ok(reachedByMoves >= 48, `the moves alone solved ${reachedByMoves}`);
});

Deno.test("the search matches or beats the true structure of larger problems", () => {
  const shapes = [
    { n: 100, p: 30 },
    { n: 25, p: 30 },
    { n: 150, p: 24, explained: 15, regressors: [1, 4] },
    { n: 150, p: 24, rSquared: 0.6, regressors: [2, 3] },
    { n: 150, p: 24, rSquared: 0.999, components: 1 },
  ];
  shapes.forEach((shape, seed) => {
    const { data, x, structure } = simulateProblem({ ...shape, seed });
    const found = findStructure(data, { x, maxComponents: 3 });
    assert.ok(found.converged);
    assert.ok(
      found.bicStar <= bicStarFromRows(data, found.marginals)(structure) + 1e-6,
      JSON.stringify(shape),
    );
  });
});

Deno.test("a given structure is scored on the search's scale, whatever the seed", () => {
  const { data, x, structure } = simulateProblem({ n: 80, p: 6, seed: 3 });
  const found = findStructure(data, { x, seed: 9 });
  assert.equal(bicStar(data, found.parameters.structure, { x }), found.bicStar);
  assert.equal(bicStar(data, {}, { x }), found.toJSON().independentBicStar);
  assertClose(bicStar(data, structure, { x }), bicStarFromRows(data, found.marginals)(structure), 1e-7);
});

Deno.test("independent columns stay free, and the cap on regressors holds", () => {
  const noise = simulateProblem({ n: 200, p: 12, explained: 0, seed: 1 });
  assert.deepEqual(findStructure(noise.data, { x: noise.x }).parameters.structure, {});
  const { data, x } = simulateProblem({ n: 200, p: 10, explained: 2, regressors: [4, 4], seed: 1 });
  const longest = (options) =>
    Math.max(
      ...Object.values(findStructure(data, { x, ...options }).parameters.structure).map((set) => set.length),
    );
  assert.deepEqual([longest({}), longest({ maxRegressors: 2 })], [4, 2]);
});

Deno.test("a small difference of two nearly equal columns is found", () => {
  const random = createRandom(5);
  const rows = Array.from({ length: 200 }, () => {
    const [before, change] = [random.normal(0, 100), random.normal()];
    const others = Object.fromEntries(names(12).map((name) => [name, random.normal()]));
    return { change, before, after: before + change + random.normal(0, 0.05), ...others };
  });
  const [relation] = findStructure(rows, { maxComponents: 1 }).subRegressions;
  assert.deepEqual([relation.column, ...Object.keys(relation.coefficients)].sort(), [
    "after",
    "before",
    "change",
  ]);
});

Deno.test("the search reports progress, heeds a time limit, and gives the same on workers", async () => {
  const { data, x } = simulateProblem({ n: 60, p: 10, seed: 2 });
  const fractions = [];
  const found = findStructure(data, { x, progress: (fraction) => fractions.push(fraction) });
  assert.ok(fractions.length > 10 && fractions.at(-1) === 1);
  assert.deepEqual(fractions, fractions.toSorted((a, b) => a - b));
  assert.deepEqual((await findStructureAsync(data, { x, workers: 2 })).toJSON(), found.toJSON());
  const hurried = findStructure(data, { x, timeLimit: 1e-9 });
  assert.deepEqual([hurried.converged, warningCodes(hurried)], [false, ["time-limit"]]);
});

Deno.test("a search that runs out of work on spectra says so, and still gives a scored structure", () => {
  const random = createRandom(1);
  const peaks = Array.from({ length: 200 }, () => Array.from({ length: 15 }, () => random.normal()));
  const absorbance = (heights, at) =>
    heights.reduce(
      (total, height, i) => total + height * Math.exp(-((i - at) ** 2) / 4),
      random.normal(0, 1e-5),
    );
  const data = Object.fromEntries(
    names(40).map((name, j) => [name, peaks.map((heights) => absorbance(heights, j * 15 / 40))]),
  );
  const found = findStructure(data, { maxComponents: 1, starts: 2 });
  assert.ok(warningCodes(found).includes("search-unsettled") && !found.converged);
  assertClose(found.bicStar, bicStar(data, found.parameters.structure, { maxComponents: 1 }), 1e-6);
  assert.ok(found.bicStar < bicStar(data, {}, { maxComponents: 1 }));
});
