import assert from "node:assert/strict";
import { join } from "node:path";
import { fitExperts, formatCsv, parseCsv } from "../../mod.ts";
import { inScratchFolder, ROOT, runDeno } from "../processes.ts";
import { assertClose, casePath } from "../support.ts";
import { drawRows } from "./support.ts";

const cli = (...args) =>
  runDeno(["run", "--allow-all", "--no-check", join(ROOT, "lib/cli/main.ts"), ...args]);

Deno.test("the command line passes every flag on, and predicts from x alone", () =>
  inScratchFolder(async (folder) => {
    const rows = drawRows(90, 5).map((row, i) => ({ ...row, z: Math.sin(i), w: 1 + i % 2 }));
    const [data, saved, fresh] = ["data.csv", "fit.json", "new.csv"].map((name) => join(folder, name));
    await Deno.writeTextFile(data, formatCsv(rows));
    await Deno.writeTextFile(fresh, "z,x\n0,1\n");
    const flags =
      "--y y --x x,z --gate x --k 1-2 --degree 1,2 --gate-degree 2 --equal-variance --weights w " +
      "--criterion icl --starts 4 --seed 3 --json";
    const printed = JSON.parse(await cli("fit", "experts", data, ...flags.split(" "), "--save", saved));
    const fit = fitExperts(rows, {
      ...{ y: "y", x: ["x", "z"], gate: "x", k: [1, 2], degree: [1, 2], gateDegree: 2 },
      ...{ equalVariance: true, weights: "w", criterion: "icl", starts: 4, seed: 3 },
    });
    assert.deepEqual(printed, fit.toJSON());
    const output = parseCsv(await cli("predict", saved, fresh, "--level", "0.5"));
    assertClose(output.numbers("upper"), fit.predict([{ x: 1, z: 0 }], { level: 0.5 }).upper, 1e-12);
  }));

Deno.test("the command line takes k auto, a family and a number of trials", async () => {
  const flags = "--x t --y event --k auto --family binomial --trials 1 --degree 0 --json".split(" ");
  const { family, model, changePoints: [{ at, lower, upper }] } = JSON.parse(
    await cli("fit", "experts", casePath("binary-change"), ...flags),
  );
  assert.deepEqual([family, model.size], ["binomial", 1]);
  assert.ok(Math.abs(at - 77.5) < 1e-9 && lower < at && at < upper);
});
