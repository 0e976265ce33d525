import assert from "node:assert/strict";
import { normal } from "../../lib/families/normal.ts";
import { moments } from "../../lib/numeric/arrays.ts";
import { createRandom } from "../../lib/numeric/random.ts";
import { fitMixture, loadFit, sampleMixture } from "../../mod.ts";
import { assertClose, assertRelative, normalSample, warningCodes } from "../support.ts";
import { exponential } from "./gibbs/exponential.ts";

/** A normal law with only the members that a family must have. */
const bell = {
  name: "bell",
  parameters: { means: "real", variances: "positive" },
  logDensity: (y, [mean, variance]) => -0.5 * (Math.log(2 * Math.PI * variance) + (y - mean) ** 2 / variance),
  estimate(values, weights) {
    const { mean, variance } = moments(values, weights);
    return [mean, variance];
  },
  mean: ([mean]) => mean,
};

const twoGroups = [...normalSample(60, 100, 5), ...normalSample(40, 130, 8)];

Deno.test("a plug-in does not find groups in the rounding of one group", () => {
  for (const spread of [0.8, 1.5]) {
    const fit = fitMixture(normalSample(200, 0, spread).map(Math.round), { family: bell, k: [1, 2, 3] });
    assert.equal(fit.k, 1);
    assertRelative(fit.parameters.variances[0], spread ** 2 + 1 / 12, 0.1);
  }
});

Deno.test("a plug-in holds a point mass at a floor, and says so", () => {
  const fit = fitMixture([...new Array(30).fill(-9), ...normalSample(70, 3, 2)], { family: bell, k: 2 });
  assertClose([fit.parameters.weights[0], fit.parameters.means[0]], [0.3, -9], 1e-6);
  assert.ok(fit.parameters.variances[0] > 1e-8);
  assert.deepEqual(warningCodes(fit), ["spike", "suspect-code"]);
});

Deno.test("the floor spares groups whose widths are a million times apart", () => {
  const random = createRandom(1);
  const values = Array.from({ length: 200 }, (_, i) => random.gamma(1) * (i < 60 ? 1e-3 : 1e3));
  const fit = fitMixture(values, { family: exponential, k: 2 });
  assertRelative(
    fit.parameters.rates,
    [values.slice(0, 60), values.slice(60)].map((each) => 1 / moments(each).mean),
    1e-3,
  );
  assert.deepEqual(warningCodes(fit), []);
});

Deno.test("a built-in family under another name is a plug-in with the same results", () => {
  const family = { ...normal, name: "twin" };
  const options = { k: 2, equalVariance: true, fixed: { means: [100, null] } };
  for (const call of [fitMixture, sampleMixture]) {
    const [own, builtIn] = [family, "normal"].map((family) =>
      call(twoGroups, { ...options, family }).toJSON()
    );
    assert.deepEqual({ ...own, family: "normal" }, builtIn);
  }
});

Deno.test("a location-scale family without a kernel is fitted and sampled in the user's units", () => {
  const family = {
    ...bell,
    parameterUnits: { means: "location", variances: "variance" },
    // In working units: a flat prior on the mean and on the log of the variance.
    logPrior: ([, variance]) => -Math.log(variance),
    drawComponent(values, weights, random) {
      const { total, mean, variance } = moments(values, weights);
      const drawn = total * variance / 2 / random.gamma((total - 1) / 2);
      return [random.normal(mean, Math.sqrt(drawn / total)), drawn];
    },
  };
  const [own, builtIn] = [family, "normal"].map((family) => fitMixture(twoGroups, { family, k: 2 }));
  assertClose(own.logLikelihood, builtIn.logLikelihood, 1e-6);
  assertRelative(own.standardErrors.variances, builtIn.standardErrors.variances, 1e-3);
  const sample = sampleMixture(twoGroups, { family, k: 1, draws: 300 });
  const one = fitMixture(twoGroups, { k: 1 });
  assertClose(sample.parameters.means, one.parameters.means, 0.3);
  assertClose(sample.logLikelihood, one.logLikelihood, 0.1);
});

Deno.test("a saved fit says whether its family is built in, whatever its name", () => {
  for (const name of ["gamma", "t"]) {
    const family = { ...bell, name };
    const fit = fitMixture(twoGroups, { family, k: 2 });
    const saved = fit.toJSON();
    assert.equal(saved.builtIn, undefined);
    assert.deepEqual(loadFit(saved, { family }).density([110]), fit.density([110]));
    assert.throws(() => loadFit(saved), /uses a plug-in family/);
    // A plug-in never stands in for a built-in family of the same name.
    assert.throws(
      () =>
        loadFit({ ...saved, family: `${name}2`, builtIn: true }, { family: { ...family, name: `${name}2` } }),
      /Upgrade/,
    );
  }
});
