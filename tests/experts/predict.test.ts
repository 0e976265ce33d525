import assert from "node:assert/strict";
import { moments, sum } from "../../lib/numeric/arrays.ts";
import { integrate } from "../../notebooks/lesson/quadrature.ts";
import { fitExperts } from "../../mod.ts";
import { assertClose } from "../support.ts";
import { directLogLikelihood, drawRows, TWO_LINES, XY } from "./support.ts";

const rows = drawRows(300, 3);
const fit = fitExperts(rows, XY);

Deno.test("the mean, the variance and the plug-in interval are those of the mixture's density", () => {
  for (const [x, level] of [[-1.5, 0.9], [0.2, 0.5], [1, 0.9], [2.5, 0.999]]) {
    const density = (y) => Math.exp(directLogLikelihood([{ x, y }], fit.parameters));
    const { prediction: [mean], variance: [variance], lower: [lower], upper: [upper] } = fit.predict([x], {
      level,
      plugIn: true,
    });
    assertClose(mean, integrate((y) => y * density(y), -10, 15), 1e-7);
    assertClose(variance, integrate((y) => (y - mean) ** 2 * density(y), -10, 15), 1e-7);
    const tail = (1 - level) / 2;
    assertClose([integrate(density, -10, lower), integrate(density, upper, 15)], [tail, tail], 1e-8);
  }
});

Deno.test("90% intervals cover 88 to 92% of new points", () => {
  const parallel = { coefficients: [[0, 1], [3, 1]], gate: [[1, 0], [0, 0]], variances: [0.1, 0.2] };
  const abrupt = { ...TWO_LINES, gate: [[0, -200], [0, 0]] };
  for (const truth of [TWO_LINES, parallel, abrupt]) {
    const coverages = [1, 2, 3].map((seed) => {
      const fresh = drawRows(4000, 100 + seed, truth);
      const { lower, upper } = fitExperts(drawRows(500, seed, truth), { ...XY, starts: 5 }).predict(fresh);
      return fresh.filter(({ y }, i) => lower[i] <= y && y <= upper[i]).length / fresh.length;
    });
    assertClose(sum(coverages) / 3, 0.9, 0.02);
  }
});

Deno.test("predict needs only x, and adds memberships when y is there", () => {
  const common = ["prediction", "variance", "lower", "upper", "regime", "gate1", "gate2"];
  assert.deepEqual(Object.keys(fit.predict([{ x: 1 }])), common);
  const full = fit.predict([{ x: 2, y: 5 }, { x: 2, y: 2 }]);
  assert.deepEqual(Object.keys(full), [...common, "component", "probability1", "probability2"]);
  assert.deepEqual([full.regime, full.component], [[2, 2], [1, 2]]);
  assert.deepEqual(fit.predict({ a: [2, 2], b: [5, 2] }, { x: "a", y: "b" }), full);
  assert.deepEqual(fit.predict([]).prediction, []);
  assert.throws(() => fit.predict([{ z: 1 }]), /"x"/);
  assert.throws(() => fit.predict([1], { level: 90 }), /level must lie between 0 and 1/);
  assert.throws(() => fit.predict([0, 1e308]), /row 2 lie too far/);
});

Deno.test("simulated rows follow the fit, at the fitted covariates or at given ones", () => {
  const { y, component } = fit.simulate({ at: new Array(20_000).fill(0.3), seed: 2 });
  const { prediction: [mean], variance: [variance], gate1: [share] } = fit.predict([0.3]);
  assertClose(moments(y), { mean, variance }, 0.04);
  assertClose(component.filter((j) => j === 1).length / 20_000, share, 0.012);
  const drawn = fit.simulate({ n: 20_000 });
  assert.deepEqual(Object.keys(drawn), ["x", "y", "component"]);
  assertClose(moments(drawn.x).mean, moments(rows.map(({ x }) => x)).mean, 0.04);
  assert.deepEqual(fit.simulate({ n: 5, seed: 9 }), fit.simulate({ n: 5, seed: 9 }));
  assert.deepEqual(fit.simulate({ at: [null] }), { x: [null], y: [null], component: [null] });
});
