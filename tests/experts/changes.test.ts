import assert from "node:assert/strict";
import * as fc from "fast-check";
import { bestDivisions, breakProfile, weightedLeastSquares } from "../../lib/experts/mod.ts";
import { dot, sum, tabulate } from "../../lib/numeric/arrays.ts";
import { createRandom } from "../../lib/numeric/random.ts";
import { fitExperts, loadFit, readCsv } from "../../mod.ts";
import {
  assertClose,
  assertRelative,
  casePath,
  dataset,
  quick,
  testWithOutsideFile,
  warningCodes,
} from "../support.ts";
import { scoreAnnotatedSeries } from "./annotated.ts";
import { XY } from "./support.ts";

const AUTO = { ...XY, k: "auto" };
const places = (fit) => fit.changePoints.map(({ at }) => at);

function squaresOf(design, y, weights) {
  const coefficients = weightedLeastSquares(design, y, weights);
  return sum(y.map((value, i) => weights[i] * (value - dot(design[i], coefficients)) ** 2));
}

function randomSeries(seed, n) {
  const random = createRandom(seed);
  return {
    x: tabulate(n, (i) => i + 0.9 * random.uniform()),
    y: tabulate(n, () => random.normal()),
    weights: tabulate(n, () => 0.5 + random.uniform()),
  };
}

Deno.test("the best division in three, and a break's profile, are those of enumeration", () => {
  fc.assert(
    fc.property(fc.nat(), fc.constantFrom(0, 1), (seed, degree) => {
      const { x, y, weights } = randomSeries(seed, 15);
      const design = x.map((at) => degree ? [1, at] : [1]);
      const part = (from, to) =>
        to - from < degree + 3
          ? Infinity
          : squaresOf(design.slice(from, to), y.slice(from, to), weights.slice(from, to));
      const least = Math.min(...x.flatMap((_, a) => x.map((_, b) => part(0, a) + part(a, b) + part(b, 15))));
      const { cuts: [a, b], squares } = bestDivisions({ x, y, weights }, degree, 2)[2];
      assertClose([squares, part(0, a) + part(a, b) + part(b, 15)], [least, least], 1e-9);
      for (const { at, squares } of breakProfile({ x, y, weights }, 2).slice(1)) {
        assertClose(squares, squaresOf(x.map((own) => [1, own, Math.max(own - at, 0)]), y, weights), 1e-7);
      }
    }),
    quick(6),
  );
});

Deno.test("correlated noise gets no change from k auto, which BIC's fit advises in place of a larger k", async () => {
  const table = await readCsv(casePath("autocorrelated"));
  const fooled = fitExperts(table, { x: "t", y: "y", k: [1, 2, 3], degree: 0, starts: 3 });
  assert.deepEqual([fooled.k, warningCodes(fooled)], [3, ["autocorrelated"]]);
  const fit = fitExperts(table, { x: "t", y: "y", k: "auto" });
  assert.deepEqual([fit.k, fit.degree, fit.warnings], [1, 0, []]);
});

Deno.test("k auto finds the Nile's change, and a step beside an outlier, in any units and row order", async () => {
  assert.deepEqual(places(fitExperts(await dataset("nile"), { x: "year", y: "flow", k: "auto" })), [1898.5]);
  const table = await readCsv(casePath("step-outlier"));
  const [x, y] = [table.numbers("t"), table.numbers("y")];
  const { at, lower, upper } = fitExperts({ x, y }, AUTO).changePoints[0];
  assertClose([at, lower, upper], [60.5, 60, 61], 1e-9);
  const days = x.map((day) => new Date(Date.UTC(2024, 0, day))).reverse();
  const dated = fitExperts({ x: days, y: y.map((value) => 1e9 - 1e3 * value).reverse() }, AUTO);
  assert.match(String(dated), /2024-02-29 +2024-02-29 +2024-03-01/);
});

Deno.test("k auto finds 49 changes at uneven times, and returns a fit that predicts its own likelihood", () => {
  const random = createRandom(4);
  let time = 0;
  const x = tabulate(2000, (i) => time += random.gamma(1) + (i === 700 ? 500 : 0));
  const y = x.map((_, i) => random.normal(5 * (Math.floor(i / 40) % 2)));
  const fit = loadFit(JSON.stringify(fitExperts({ x, y }, AUTO)));
  assertClose(fit.segments.map(({ rows }) => rows), new Array(50).fill(40), 2.5);
  assertClose(sum(fit.predict({ x, y }, { logDensity: true }).logDensity), fit.logLikelihood, 1e-4);
});

Deno.test("k auto takes exact data, counts, repeated times and several covariates", () => {
  const x = tabulate(120, (i) => i);
  assertClose(
    places(fitExperts({ x, y: x.map((t) => t < 30 ? 1.5 : t < 70 ? 4 : 2) }, AUTO)),
    [29.5, 69.5],
    1e-9,
  );
  const line = fitExperts({ x, y: x.map((t) => 0.1 * t) }, AUTO);
  assert.deepEqual([line.k, line.degree], [1, 1]);
  const random = createRandom(2);
  const size = x.map(() => 1 + random.integer(9));
  const events = { x, size, y: x.map((t) => random.poisson(size[t] * (t < 50 ? 1 : 3))) };
  assertClose(places(fitExperts(events, { ...AUTO, family: "poisson", exposure: "size" })), [49.5], 2.5);
  const y = x.map((t) => random.normal(t < 60 ? 0 : 4));
  assertClose(places(fitExperts({ x: x.map((t) => t >> 2), y }, AUTO)), [14.5], 1e-9);
  const several = fitExperts({ x, size, y }, { ...AUTO, x: ["x", "size"], starts: 2 });
  assert.deepEqual([several.k, several.selection.length], [2, 5]);
  assert.throws(() => fitExperts({ x, y }, { ...AUTO, degree: 2 }), /levels or lines/);
});

Deno.test("joined lines agree with R's segmented", async () => {
  const kink = fitExperts(await readCsv(casePath("kink")), { ...XY, joined: true });
  assertClose(kink.changePoints, [{ at: 41, standardError: 1.31584 }], 1e-4);
  // The tenths that lie within the profile interval run from 38.4 to 43.4.
  const [{ lower, upper }] = kink.changePoints;
  assert.deepEqual([Math.ceil(10 * lower), Math.floor(10 * upper)], [384, 434]);
  const temperature = await dataset("global-temp");
  const warming = fitExperts(temperature, { x: "year", y: "temp", joined: true });
  assertClose(warming.changePoints, [{ at: 1974.37747, standardError: 2.560216 }], 1e-4);
  assertRelative(
    warming.parameters.coefficients.map(([, slope]) => slope),
    [0.0035922452, 0.019687755],
    1e-6,
  );
  const four = loadFit(JSON.stringify(fitExperts(temperature, { x: "year", y: "temp", joined: true, k: 4 })));
  assert.ok(four.logLikelihood > 131.49715);
  assertClose(sum(four.predict(temperature, { logDensity: true }).logDensity), four.logLikelihood, 1e-3);
  four.changePoints.forEach(({ at }, j) => {
    const [before, after] = four.parameters.coefficients.slice(j).map(([a, b]) => a + b * at);
    assertClose(before, after, 1e-8);
  });
  const counts = fitExperts(await dataset("discoveries"), {
    x: "year",
    y: "count",
    joined: true,
    family: "poisson",
  });
  assertClose([counts.logLikelihood, ...places(counts)], [-199.7209264, 1887], 1e-4);
  assert.throws(
    () => fitExperts(temperature, { x: "year", y: "temp", joined: true, degree: 2 }),
    /Joined experts are lines/,
  );
  assert.throws(
    () => fitExperts({ x: [1, 2, 3], y: [1, 3, 2] }, { ...XY, joined: true }),
    /Cannot fit 2 joined lines/,
  );
});

Deno.test("a kink under separate lines gets an interval that holds every cut within 7.35 of the best", async () => {
  const table = await readCsv(casePath("kink"));
  const [x, y] = [table.numbers("x"), table.numbers("y")];
  const [{ lower, upper, abrupt }] = fitExperts(table, { ...XY, equalVariance: true }).changePoints;
  const design = x.map((at) => [1, at]);
  const cuts = x.slice(3, -4);
  const logs = cuts.map((cut) =>
    100 * Math.log(sum([0, 1].map((side) => squaresOf(design, y, x.map((at) => Number(at > cut) ^ side)))))
  );
  const within = cuts.filter((_, i) => logs[i] - Math.min(...logs) < 7.35);
  assert.ok(
    abrupt && lower <= within[0] && upper >= within.at(-1) + 1 && upper - lower < 20,
    `${lower} to ${upper}`,
  );
});

Deno.test("a wrong model is named, with the option that mends it", () => {
  const random = createRandom(6);
  const x = tabulate(300, () => 1 + 9 * random.uniform());
  const advice = (y, options, data) =>
    fitExperts({ x, y, ...data }, { ...XY, k: 1, ...options }).warnings.map(({ message }) => message).join();
  const curved = x.map((at) => random.normal(0.2 * at * at));
  assert.match(advice(curved), /bends.*--degree 2/);
  assert.equal(advice(curved, { degree: 2 }), "");
  assert.match(
    advice(x.map((at) => (2 + 3 * at) * (1 + 0.1 * random.normal()))),
    /times as large at high values.*logarithm/,
  );
  const counts = x.map((at) => random.poisson(Math.exp(0.3 * at - 1.5)));
  assert.match(advice(counts), /negative.*--family poisson/);
  assert.equal(advice(counts, { family: "poisson" }), "");
  assert.match(
    advice(x.map(() => random.poisson(4 * random.gamma(2))), { family: "poisson" }),
    /strays.*--k 2/,
  );
  const plain = x.map((at) => random.normal(at));
  assert.match(advice(plain.with(3, -999).with(9, -999)), /--missing y:-999/);
  assert.match(
    advice(plain, { x: ["x", "id"] }, { id: x.map((_, i) => i + 1) }),
    /"id" looks like a row number/,
  );
});

testWithOutsideFile(
  "k auto agrees with people who marked real series",
  "series/annotations.json",
  async (path) => {
    const { cover, f1 } = await scoreAnnotatedSeries(path);
    assert.ok(cover >= 0.7 && f1 >= 0.75, `cover ${cover}, F1 ${f1}`);
  },
);
