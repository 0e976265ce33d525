import assert from "node:assert/strict";
import { formatCsv, parseCsv, readFit } from "../../mod.ts";
import { testInFolder } from "../cli/session.ts";
import { assertClose, dataset } from "../support.ts";
import { simulateProblem } from "./problems.ts";

const { data, structure } = simulateProblem({ n: 120, p: 5, seed: 21 });
const files = {
  "data.csv": formatCsv(data),
  "true.json": JSON.stringify(structure),
  "broken.json": "{ x3: x1 }",
};

testInFolder(
  "--structure reads a fit's structure or a whole saved fit, and scores it alike",
  files,
  async ({ succeeds, write }) => {
    const run = async (flags) => JSON.parse((await succeeds(`fit correg data.csv --json ${flags}`)).stdout);
    const found = await run("--y y --save fit.json");
    await write("found.json", JSON.stringify(found.parameters.structure));
    for (const file of ["found.json", "fit.json"]) {
      const given = await run(`--y y --structure ${file}`);
      assert.deepEqual([given.bicStar, given.parameters, given.search], [
        found.bicStar,
        found.parameters,
        null,
      ]);
    }
    assert.ok(found.bicStar <= (await run("--y y --structure true.json --seed 7")).bicStar);
    assertClose((await run("--structure-only --x x1,x2,x3,x4,x5")).bicStar, found.bicStar, 1e-8);

    const { intercept, coefficients } = found.parameters;
    for (const row of parseCsv((await succeeds("predict fit.json data.csv")).stdout).rows()) {
      assert.equal(
        row.prediction,
        Object.entries(coefficients).reduce((sum, [name, value]) => sum + value * row[name], intercept),
      );
    }
  },
);

testInFolder(
  "a named estimator is least squares unless a penalty is asked for",
  files,
  async ({ succeeds, fails }) => {
    const tried = async (flags) =>
      JSON.parse((await succeeds(`fit correg data.csv --y y --json ${flags}`)).stdout).selection.map((each) =>
        each.penalty
      );
    assert.deepEqual(await tried("--estimator predictive"), ["none"]);
    assert.deepEqual(await tried("--estimator complete --penalty auto"), [
      "none",
      "ridge",
      "lasso",
      "elastic-net",
    ]);
    assert.deepEqual(await tried("--penalty ridge"), ["ridge", "ridge", "ridge", "ridge"]);
    await fails("fit correg data.csv", 2, /--y is required/);
    await fails("fit correg data.csv --structure-only --y y", 2, /drop --y/);
    await fails(
      "fit correg data.csv --y y --structure broken.json",
      1,
      /broken.json should hold a structure/,
    );
  },
);

Deno.test("a regression saved in format 1 opens whole", async () => {
  const file = new URL("../fixtures/format-1/correg.json", import.meta.url);
  const fit = await readFit(file);
  assert.deepEqual(fit.toJSON(), JSON.parse(await Deno.readTextFile(file)));
  // The first fitted values of R's lm on Longley's data.
  assertClose(fit.predict(await dataset("longley")).prediction.slice(0, 3), [
    60.05565997,
    61.21601394,
    60.12471283,
  ], 1e-7);
  for (const view of fit.views) assert.match(await fit.plot(view).toSvg(), /<svg/);
});
