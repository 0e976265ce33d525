import assert from "node:assert/strict";
import { parseArguments } from "../../lib/cli/flags.ts";
import { command } from "../../lib/cli/mixture.ts";
import { fitMixture, parseCsv } from "../../mod.ts";
import { normalSample } from "../support.ts";

const amounts = normalSample(40, 1, 0.9).map((log) => Math.exp(log).toFixed(2));
const table = parseCsv(
  `y,z,cut\n${amounts.map((y, i) => `${y},${i % 4 ? y : 0},${y > 9 ? ">9" : y}`).join("\n")}`,
);

function fitWith(words) {
  const { flags } = parseArguments(words.split(" "), command.flags, ".");
  return command.fit(table, flags.withColumns(table.names), { workers: 0 });
}

Deno.test("the flags for families, zeros and profiles give the library's fits", async () => {
  for (
    const [words, options] of [
      ["--y y --family auto", { y: "y", family: "auto" }],
      ["--y z --family gamma --zero-mass", { y: "z", family: "gamma", zeroMass: true }],
      ["--y cut --family lognormal --profile --level 0.9", { y: "cut", family: "lognormal", profile: 0.9 }],
      ["--y y --covariance EII", { y: "y", equalVariance: true }],
      ["--y y --covariance VVE", { y: "y" }],
    ]
  ) {
    assert.deepEqual(
      (await fitWith(`${words} --k 1`)).toJSON(),
      fitMixture(table, { ...options, k: 1 }).toJSON(),
    );
  }
  assert.ok((await fitWith("--y y --k 1 --covariance auto")).covariance);
  await assert.rejects(fitWith("--y y,z --profile"), /--profile applies to one column/);
});

Deno.test("the bootstrap, the test and the sampler keep the family that auto chose", async () => {
  const fit = await fitWith(
    "--y y --k 1 --family auto --bootstrap --test-k --replicates 3 --starts 2 --profile",
  );
  const { family, intervals, test, profile } = fit.toJSON();
  assert.deepEqual([family, intervals.used, test.tests.length, profile.level], ["lognormal", 3, 1, 0.95]);
  assert.ok(Math.abs(test.tests[0].logLikelihoods[0] - fit.logLikelihood) < 1e-6);
  const sample = await fitWith("--y cut --k 1 --family auto --method gibbs --chains 1 --draws 50 --thin 1");
  assert.equal(sample.family, "lognormal");
  assert.ok(Math.abs(sample.parameters.logMeans[0] - 1) < 0.2);
});
