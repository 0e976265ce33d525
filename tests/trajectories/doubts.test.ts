import assert from "node:assert/strict";
import { maximize } from "../../lib/numeric/optimize.ts";
import { marginalLogLikelihood, trajectoryModel } from "../../lib/trajectories/mod.ts";
import { fitTrajectories, loadFit, readCsv } from "../../mod.ts";
import { assertClose, casePath, dataset, slowTest, testWithOutsideFile, warningCodes } from "../support.ts";

const doubts = (fit) =>
  fit.warnings.filter(({ code }) => code === "poor-fit").map(({ message }) => message).join("\n");

Deno.test("a wrong curve, opposite slopes and a missing code are each named, with the option to try", async () => {
  const infants = fitTrajectories(await readCsv(casePath("infant-growth")), {
    id: "id",
    time: "month",
    y: "length",
  });
  assert.match(doubts(infants), /wrong shape.*--curve auto/);
  assert.doesNotMatch(String(infants), /usable/);
  assert.equal(loadFit(JSON.stringify(infants)).plot("diagnostics").spec.hconcat.length, 2);
  const weights = fitTrajectories(await readCsv(casePath("mixed-slopes")), {
    id: "id",
    time: "year",
    y: "kg",
  });
  assert.match(doubts(weights), /opposite direction.*--effects level,slope/);
  const coded = fitTrajectories(await readCsv(casePath("code-99-id")), {
    id: "ID",
    time: "TIME",
    y: "DV",
    p0: 22,
  });
  assert.match(coded.warnings.find(({ code }) => code === "suspect-code").message, /--missing DV:99/);
});

for (const name of ["cow", "berkeley", "loblolly"]) {
  testWithOutsideFile(
    `a straight line through ${name} doubts itself`,
    `cohorts/${name}-train.csv`,
    async (path) => {
      assert.ok(
        warningCodes(fitTrajectories(await readCsv(path), { id: "id", time: "time", y: "y" })).includes(
          "poor-fit",
        ),
      );
    },
  );
}

Deno.test("a well-measured subject's shift is as uncertain as t0, unless the parameters are plugged in", async () => {
  const fit = fitTrajectories(await dataset("oxboys"), { id: "Subject", time: "age", y: "height" });
  const [honest, plugIn] = [fit.subjects(), fit.subjects({ plugIn: true })];
  assertClose(honest.shift, plugIn.shift, 1e-12);
  const width = (columns, name) => columns[`${name}Upper`][0] - columns[`${name}Lower`][0];
  // 2.0595 is Student's 97.5% point on 25 degrees of freedom.
  assertClose(width(honest, "shift") / (2 * 2.0595 * fit.standardErrors.t0), 1, 0.1);
  assert.ok(width(plugIn, "shift") < width(honest, "shift") / 3);
  assertClose(width(honest, "referenceTime") / width(plugIn, "referenceTime"), 1, 0.05);
});

slowTest("no single effect of diet loses more likelihood than all of them together", async () => {
  const options = { id: "chick", time: "day", y: "weight", curve: "auto", covariates: ["diet"] };
  const [any, ...single] = fitTrajectories(await dataset("chicks"), options).toJSON().covariateTests;
  assert.ok(any.effect === "any" && single.length > 1);
  for (const { effect, statistic } of single) assert.ok(statistic <= any.statistic, effect);
});

Deno.test("few subjects' uncertainty is centred where the likelihood times the three spreads peaks", async () => {
  const boys = (await dataset("oxboys")).filter((row) => row.Subject <= 6);
  const options = { id: "Subject", time: "age", y: "height", p0: 150 };
  const { model } = trajectoryModel(boys, options);
  const { estimate } = fitTrajectories(boys, options).toJSON().uncertainty;
  const height = ([t0, ...logs]) => {
    const [v0, sigmaXi, sigmaTau, sigma] = logs.map(Math.exp);
    return marginalLogLikelihood(model, { t0, v0, sigmaXi, sigmaTau, sigma }) +
      Math.log(sigmaXi * sigmaTau * sigma);
  };
  // The climb stops once less than 0.01 is left to gain.
  assertClose(height(estimate), height(maximize(height, estimate).point), 0.02);
});
