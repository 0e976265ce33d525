import assert from "node:assert/strict";
import { tabulate } from "../../../lib/numeric/arrays.ts";
import { createRandom } from "../../../lib/numeric/random.ts";
import { fitMixture, loadFit, sampleMixture } from "../../../mod.ts";
import { warningCodes } from "../../support.ts";
import { randomProblem } from "./samples.ts";

const random = createRandom(5);
const normal = tabulate(300, () => [random.normal(), random.normal()]).map((
  [u, v],
) => [u, 0.6 * u + 0.8 * v]);
const messageOf = (fit, wanted) => fit.warnings.find(({ code }) => code === wanted)?.message ?? "";
const QUICK = { k: [1, 2, 3], starts: 4 };

Deno.test("one skewed population that is cut into groups is told to take logarithms, which settles it", () => {
  const rows = normal.map((row) => row.map((value) => Math.exp(0.8 * value)));
  const fit = fitMixture(rows, QUICK);
  assert.ok(fit.k > 1);
  assert.match(
    messageOf(fit, "poor-fit"),
    /may be one group that is skewed.*ln\("x\d"\), ln\("x\d"\).*--k 1/,
  );
  const logged = fitMixture(rows.map((row) => row.map(Math.log)), QUICK);
  assert.deepEqual([logged.k, logged.warnings], [1, []]);
  const sample = sampleMixture(rows, { k: 2, draws: 50, chains: 1, thin: 1 });
  assert.match(messageOf(sample, "poor-fit"), /skewed/);
  assert.ok(loadFit(JSON.stringify(sample)).plot("diagnostics"));
});

Deno.test("heavy tails that are cut into groups, and an outlier inside one, are doubted", () => {
  const tailed = normal.map((row) => {
    const precision = (random.normal() ** 2 + random.normal() ** 2 + random.normal() ** 2) / 3;
    return row.map((value) => value / Math.sqrt(precision));
  });
  assert.match(messageOf(fitMixture(tailed, QUICK), "poor-fit"), /may be one group that has heavy tails/);
  assert.match(
    messageOf(fitMixture([...normal, [-14, 17]], { k: 1 }), "poor-fit"),
    /outliers.*14, "x2" = 17/,
  );
});

Deno.test("the diagnostics follow the normal law under the right model, and leave it under a wrong one", () => {
  const gap = (rows) => {
    const { quantiles } = loadFit(JSON.stringify(fitMixture(rows, { k: 2, starts: 2 }))).toJSON().diagnostics;
    return Math.max(
      ...quantiles.filter(({ expected }) => Math.abs(expected) < 2).map(({ expected, observed }) =>
        Math.abs(observed - expected)
      ),
    );
  };
  const { rows } = randomProblem({ n: 1500, dimension: 3, missing: 0.05 });
  // The standard error of a quantile at 2 is 0.07.
  assert.ok(gap(rows) < 0.25);
  assert.ok(gap(rows.map((row) => row.map((cell) => cell && cell ** 3))) > 0.4);
});

Deno.test("a missing code and a row number among the columns are named", () => {
  const data = {
    a: normal.map(([a], i) => i % 50 ? a : -999),
    b: normal.map(([, b]) => b),
    id: normal.map((_, i) => i + 1),
  };
  const fit = fitMixture(data, { y: ["a", "b", "id"], k: 1 });
  assert.match(messageOf(fit, "suspect-code"), /--missing a:-999/);
  assert.match(messageOf(fit, "suspect-column"), /"id".*--y/);
});

Deno.test("overlapping components are weakly identified, and components apart are not", () => {
  const codes = (separation) =>
    warningCodes(
      fitMixture(randomProblem({ n: 200, form: "tied", separation }).rows, {
        k: 2,
        covariance: "tied",
        starts: 4,
      }),
    );
  assert.deepEqual([codes(1), codes(4)], [["weakly-identified"], []]);
});
