import assert from "node:assert/strict";
import { join } from "node:path";
import { quantiles } from "../../../lib/numeric/arrays.ts";
import { integrate } from "../../../notebooks/lesson/quadrature.ts";
import { loadFit, MixtureSample, MultivariateMixtureSample, sampleMixture } from "../../../mod.ts";
import { attempt, inScratchFolder, ROOT } from "../../processes.ts";
import { assertClose, datasetPath, normalSample } from "../../support.ts";
import { evidence, labelsTerm, normalTerm, overDraws, total } from "./exact.ts";
import { exponential } from "./exponential.ts";

const VALUES = [-1.9, -1.1, -0.6, 0.2, 1.4, 2.3, 2.6];
const PRIOR = { mean: 0.5, shrinkage: 0.4, shape: 4, scale: 2 };
const sample = sampleMixture(VALUES, { k: 2, prior: PRIOR, thin: 1 });
const fixture = (name) =>
  Deno.readTextFileSync(new URL(`../../fixtures/format-1/${name}.json`, import.meta.url));

Deno.test("density, cdf, predict and simulate describe one posterior predictive law", () => {
  const logJoint = (groups) =>
    labelsTerm(groups, [1, 1]) + total(groups.map((group) => normalTerm([group], PRIOR)));
  const exact = [-1, 2].map((value) =>
    evidence([...VALUES, value], 2, logJoint) / evidence(VALUES, 2, logJoint)
  );
  assertClose(sample.density([-1, 2], { draws: Infinity }), exact, 0.008);
  const few = { draws: 10 };
  const [low, high] = sample.cdf([-1, 2], few);
  assertClose(integrate((x) => sample.density([x], few)[0], -1, 2), high - low, 1e-8);
  const predicted = sample.predict([-2, null, 3], { logDensity: true });
  assert.deepEqual(predicted.component, [1, null, 2]);
  assertClose(Math.exp(predicted.logDensity[2]), sample.density([3])[0], 1e-12);
  const below = sample.simulate({ n: 10_000 }).value.filter((value) => value < -1).length / 10_000;
  assertClose(below, sample.cdf([-1], { draws: Infinity })[0], 4 * Math.sqrt(0.25 / 10_000));
});

Deno.test("summaries and intervals are those of the relabelled draws", () => {
  const draws = sample.draws.variances[1].flat();
  const { mean, lower, upper } = sample.posterior.variances[1];
  assertClose([mean, lower, upper], [total(draws) / 4000, ...quantiles(draws, [0.025, 0.975])], 1e-5);
  assert.deepEqual([sample.parameters.variances[1], sample.intervals().upper.variances[1]], [mean, upper]);
  assertClose(sample.intervals(0.5).lower.variances[1], quantiles(draws, [0.25])[0], 1e-12);
});

Deno.test("each raw draw is the relabelled one, permuted whole", () => {
  const components = ({ weights, means, variances }) =>
    weights.map((weight, j) => `${weight} ${means[j]} ${variances[j]}`).toSorted();
  const three = sampleMixture(VALUES, { k: 3, prior: PRIOR, draws: 200, thin: 1 });
  assert.equal(three.toJSON().relabelling.orders.length, 6);
  assert.deepEqual(overDraws(three, components, three.rawDraws), overDraws(three, components));
  const ordered = sampleMixture(VALUES, { k: 3, prior: PRIOR, draws: 200, thin: 1, ordered: true });
  assert.deepEqual(ordered.rawDraws, ordered.draws);
  assert.ok(overDraws(ordered, ({ means: [a, b, c] }) => a <= b && b <= c).flat().every(Boolean));
});

Deno.test("a saved sample opens whole, and stays small", () => {
  const text = JSON.stringify(sample);
  const loaded = loadFit(text);
  assert.ok(loaded instanceof MixtureSample && text.length < 300_000);
  assert.deepEqual([loaded.toJSON(), loaded.rawDraws, loaded.predict(VALUES), String(loaded)], [
    sample.toJSON(),
    sample.rawDraws,
    sample.predict(VALUES),
    String(sample),
  ]);
  const waits = sampleMixture([0.1, 0.2, 5, 9], { k: 2, family: exponential, draws: 20, burnIn: 0 });
  assert.deepEqual(loadFit(JSON.stringify(waits), { family: exponential }).density([1]), waits.density([1]));
});

Deno.test("samples saved in format 1 still open and predict the same", () => {
  const [one, several] = ["mixture-gibbs", "mixture-gibbs-multivariate"].map((name) => {
    const loaded = loadFit(fixture(name));
    assert.deepEqual(loaded.toJSON(), JSON.parse(fixture(name)));
    return loaded;
  });
  assertClose(one.predict([65, 70]).probability1, [0.81904152668, 0.15134074175], 1e-9);
  assert.ok(several instanceof MultivariateMixtureSample);
  assertClose(several.predict([[3, 65], [2.9, null]]).probability1, [0.18906067503, 0.16471210494], 1e-9);
});

Deno.test("a damaged sample is refused with the place of the fault", () => {
  const faults = [
    [
      "mixture-gibbs",
      (saved) => saved.draws.means[1][0].pop(),
      /draws\.means\[1\]\[0\] should have 12 entries/,
    ],
    ["mixture-gibbs", (saved) => saved.draws.variances[0][1][3] = -1, /draws\.variances\[0\]\[1\]\[3\]/],
    ["mixture-gibbs", (saved) => saved.draws.weights[0][1][3] = 0, /do not sum to 1/],
    ["mixture-gibbs", (saved) => saved.relabelling.orders[0] = [1, 1], /a permutation/],
    ["mixture-gibbs", (saved) => saved.relabelling.used[0][0] = 5, /an index of orders/],
    [
      "mixture-gibbs",
      (saved) => delete saved.posterior.means[0].lower,
      /posterior\.means\[0\]\.lower is missing/,
    ],
    ["mixture-gibbs", (saved) => saved.prior = "flat", /prior should be an object/],
    [
      "mixture-gibbs-multivariate",
      (saved) => saved.draws.covariances[0][1][0][1][2] = 1e3,
      /not positive definite/,
    ],
    [
      "mixture-gibbs-multivariate",
      (saved) => saved.draws.covariances[1][1][1] = null,
      /covariances\[1\]\[1\]\[1\]/,
    ],
    ["mixture-gibbs-multivariate", (saved) => saved.draws.means[1][1] = null, /draws\.means\[1\]\[1\]/],
  ];
  for (const [name, damage, message] of faults) {
    const saved = JSON.parse(fixture(name));
    damage(saved);
    assert.throws(() => loadFit(saved), { name: "SyntaxError", message });
  }
});

Deno.test("every view draws, under any column names", async () => {
  const values = [...normalSample(20, 0, 1), ...normalSample(20, 6, 1)];
  const records = values.map((value, i) =>
    Object.fromEntries([["<script>", value], ["__proto__", Math.sin(i)]])
  );
  for (const y of ["<script>", ["<script>", "__proto__"]]) {
    const drawn = sampleMixture(records, { y, k: [1, 2], chains: 2, draws: 20, burnIn: 0 });
    assert.equal(drawn.views.length, 7);
    for (const view of drawn.views) {
      const svg = await drawn.plot(view).toSvg();
      assert.ok(svg.includes("<path") && !/<script|NaN/.test(svg), view);
    }
  }
});

Deno.test("the command line samples, saves and predicts, and refuses the other method's flags", () =>
  inScratchFolder(async (folder) => {
    const cli = (...args) =>
      attempt(Deno.execPath(), ["run", "--allow-all", join(ROOT, "lib/cli/main.ts"), ...args]);
    const fit = ["fit", "mixture", datasetPath("faithful"), "--y", "waiting", "--k", "2"];
    const path = join(folder, "sample.json");
    const flags =
      "--method gibbs --chains 3 --draws 30 --burn-in 7 --thin 2 --level 0.8 --ordered --prior shrinkage=1,scale=20 --json";
    const saved = JSON.parse((await cli(...fit, ...flags.split(" "), "--save", path)).stdout);
    assert.deepEqual([
      saved.run.chains,
      saved.run.draws,
      saved.run.burnIn,
      saved.run.thin,
      saved.level,
      saved.ordered,
      saved.prior.scale,
    ], [3, 30, 7, 2, 0.8, true, [20, 20]]);
    assert.match(
      (await cli("predict", path, datasetPath("faithful"))).stdout,
      /^.*,component,probability1,probability2\r?\n/,
    );
    assert.match((await cli(...fit, "--chains", "2")).stderr, /--chains applies to --method gibbs/);
    assert.match(
      (await cli(...fit, "--method", "gibbs", "--starts", "2")).stderr,
      /--starts applies to --method em/,
    );
  }));
