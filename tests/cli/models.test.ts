import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { join } from "node:path";
import { createRandom } from "../../lib/numeric/random.ts";
import { parseCsv, readFit } from "../../mod.ts";
import { testInFolder } from "./session.ts";

const PLAIN = ["y", "t", "u", "id"];
const HOSTILE = ["__proto__", "<script>", "a.b[0]", "=1+1"];
const SUBJECTS = [
  "007",
  "7",
  "9007199254740992",
  "9007199254740993",
  "constructor",
  "__proto__",
  "=1+1",
  "<script>",
];

const random = createRandom(1);
const ROWS = SUBJECTS.flatMap((id) => {
  const [pace, shift] = [Math.exp(0.3 * random.normal()), random.normal()];
  return [0, 1, 2, 3, 4, 5].map((time) => {
    const values = [pace * (time - shift) + 0.2 * random.normal(), time, time + random.normal()];
    return [...values.map((value) => value.toFixed(2)), id];
  });
});
const csv = (rows, delimiter = ",") => rows.map((row) => `${row.join(delimiter)}\n`).join("");

/** The arguments of each model, for columns with these names. */
const MODELS = {
  mixture: ([y]) => ["--y", y, "--k", "2"],
  experts: ([y, t]) => ["--y", y, "--x", t, "--k", "2"],
  trajectories: ([y, t, , id]) => ["--y", y, "--time", t, "--id", id, "--p0", "-1"],
  correg: ([y]) => ["--y", y],
};

for (const [kind, flagsFor] of Object.entries(MODELS)) {
  const fit = (
    file,
    names,
    ...more
  ) => ["fit", kind, file, ...flagsFor(names), "--json", "--workers", "0", ...more];
  const files = { "plain.csv": csv([PLAIN, ...ROWS]), "hostile.csv": csv([HOSTILE, ...ROWS]) };

  testInFolder(
    `${kind}: hostile names work in the fit, the report and predict`,
    files,
    async ({ succeeds, read, folder }) => {
      await succeeds(fit("plain.csv", PLAIN, "--save", "plain.json"));
      await succeeds(fit("hostile.csv", HOSTILE, "--save", "fit.json", "--report", "fit.html"));
      const report = await read("fit.html");
      assert.match(report, /__proto__/);
      assert.doesNotMatch(report, /<script/);

      const { stdout } = await succeeds("predict fit.json hostile.csv");
      assert.doesNotMatch(stdout, /(^|,)"?=/m);
      const output = parseCsv(stdout);
      const expected = (await readFit(join(folder, "plain.json"))).predict(parseCsv(files["plain.csv"]));
      assert.deepEqual(output.names, [...HOSTILE, ...Object.keys(expected)]);
      assert.deepEqual(output.column("=1+1"), ROWS.map((row) => row[3]));
      for (const [name, values] of Object.entries(expected)) {
        assert.deepEqual(output.column(name), values, name);
      }
    },
  );

  testInFolder(
    `${kind}: a spreadsheet's export gives the clean file's fit`,
    files,
    async ({ succeeds, fails, write, folder }) => {
      const rows = [
        ["", ...PLAIN.map((name) => `${name.toUpperCase()} `)],
        ...ROWS.map((row, index) => [index, ...row]),
      ];
      const text = `\ufeffOur study\n\n${csv(rows, ";")}48;NA;;;7\n;;;;\n`.replaceAll(".", ",").replaceAll(
        "-",
        "−",
      );
      await Deno.writeFile(join(folder, "export.csv"), Buffer.from(text.replaceAll("\n", "\r\n"), "utf16le"));
      const clean = JSON.parse((await succeeds(fit("plain.csv", PLAIN))).stdout);
      const { stdout, stderr } = await succeeds(fit("export.csv", PLAIN, "--save", "fit.json"));
      const messy = JSON.parse(stdout);
      assert.deepEqual([messy.n, messy.logLikelihood], [ROWS.length, clean.logLikelihood]);
      assert.match(stderr, /lines-skipped.*rows-dropped/s);

      const predicted = await succeeds("predict fit.json export.csv");
      assert.equal(parseCsv(predicted.stdout).rowCount, ROWS.length + 1);
      assert.match(predicted.stderr, /1 of 49 rows lacks/);

      await write("stray.csv", csv([PLAIN, ...ROWS.with(9, ["1", "ten", "1", "7"]), ["ten", "1", "1", "7"]]));
      await fails(fit("stray.csv", PLAIN), 1, /Column "[yt]" has "ten" in row (10|49) /);
    },
  );
}

testInFolder(
  "--level widens the band",
  { "data.csv": csv([PLAIN, ...ROWS]) },
  async ({ succeeds, fails }) => {
    await succeeds("fit experts data.csv --y y --x t --k 1 --save fit.json");
    const band = async (level) =>
      parseCsv((await succeeds(`predict fit.json - --level ${level}`, "t\n2\n")).stdout).rows()[0];
    const [narrow, wide] = [await band(0.5), await band(0.99)];
    assert.ok(wide.lower < narrow.lower && narrow.upper < wide.upper);
    await fails("predict fit.json data.csv --level 90", 1, /between 0 and 1/);
  },
);
