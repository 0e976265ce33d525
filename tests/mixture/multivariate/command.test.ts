import assert from "node:assert/strict";
import { command } from "../../../lib/cli/mixture.ts";
import { parseArguments } from "../../../lib/cli/flags.ts";
import { fitMixture, loadFit } from "../../../mod.ts";
import { dataset } from "../../support.ts";
import { GEYSER } from "./samples.ts";

const faithful = await dataset("faithful");

async function fitWith(words) {
  const { flags } = parseArguments(words.split(" "), command.flags, ".");
  return await command.fit(faithful, flags.withColumns(faithful.names), { workers: 0 });
}

Deno.test("the flags for columns and covariance give the library's fits", async () => {
  for (
    const [words, options] of [
      ["--y eruptions,waiting", { y: GEYSER }],
      ["--y eruptions,waiting --equal-variance --family normal", { y: GEYSER, covariance: "tied" }],
      ["--y eruptions,waiting --covariance Spherical,diagonal", {
        y: GEYSER,
        covariance: ["diagonal", "spherical"],
      }],
      ["--y waiting --covariance tied", { y: "waiting", equalVariance: true }],
      ["--y waiting --covariance diagonal", { y: "waiting" }],
    ]
  ) {
    assert.deepEqual(
      (await fitWith(`${words} --k 2`)).toJSON(),
      fitMixture(faithful, { ...options, k: 2 }).toJSON(),
    );
  }
  assert.equal((await fitWith("--y eruptions,waiting --k 1 --covariance all")).selection.length, 4);
});

Deno.test("a flag that does not apply is an error", async () => {
  for (
    const [words, message] of [
      ["--y eruptions,waiting --family poisson", /one column/],
      ["--y eruptions,waiting --trials 9", /one column/],
      ["--y eruptions,waiting --equal-variance --covariance full", /means --covariance tied/],
      ["--y eruptions,waiting --covariance diag", /must be auto, all, full, tied/],
      ["--y waiting --covariance all --trials 9", /give one form/],
      ["--y waiting --family poisson --covariance tied", /normal family/],
      ["--y waiting --replicates 9", /only with --bootstrap or --test-k/],
      ["--y waiting --test-k --level 0.9", /only with --bootstrap/],
      ["--y waiting --resample model", /only with --bootstrap/],
      ["--y waiting --bootstrap --method gibbs", /--method em/],
    ]
  ) await assert.rejects(fitWith(words), message);
});

for (const y of ["eruptions,waiting", "waiting"]) {
  Deno.test(`${y}: the bootstrap joins the summary and the charts, and survives saving`, async () => {
    const fit = await fitWith(`--y ${y} --k 1 --starts 2 --bootstrap --test-k --replicates 19 --level 0.8`);
    const loaded = loadFit(JSON.stringify(fit));
    const saved = loaded.toJSON();
    assert.match(`${loaded}`, /80% bootstrap intervals.*Likelihood-ratio tests/s);
    assert.equal(`${loaded}`, `${fit}`);
    assert.deepEqual([saved.intervals.level, saved.test.tests[0].pValue], [0.8, 0.05]);
    assert.deepEqual(fit.predict(faithful), loaded.predict(faithful));
    for (const view of ["intervals", "test"]) assert.match(await loaded.plot(view).toSvg(), /^<svg/);
    const damaged = (name, change) => () => loadFit({ ...saved, [name]: { ...saved[name], ...change } });
    assert.throws(damaged("intervals", { lower: { weights: [] } }), /intervals.lower.weights should have 1/);
    assert.throws(damaged("test", { tests: [] }), /test.tests is empty/);
  });
}

Deno.test("the format 1 fixture with a bootstrap opens whole", () => {
  const text = Deno.readTextFileSync(
    new URL("../../fixtures/format-1/mixture-bootstrap.json", import.meta.url),
  );
  const fit = loadFit(text);
  assert.deepEqual(fit.toJSON(), JSON.parse(text));
  assert.deepEqual(fit.views.slice(-2), ["intervals", "test"]);
});
